//! What every picture shares: font, colours and saving.

use std::path::Path;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::io::write_atomically;
use crate::{Error, Result};

pub(super) const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which readers with any colour vision can tell apart.
pub(crate) const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

pub(super) type Area<B> = DrawingArea<B, Shift>;
pub(super) type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

/// Something that can draw itself on a white page.
pub(super) trait Picture {
    /// Width and height in pixels.
    fn size(&self) -> (u32, u32);

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B>;

    fn save(&self, path: &Path) -> Result<()> {
        let ending = path.extension().map(|e| e.to_string_lossy().to_lowercase());
        let bytes = match ending.as_deref() {
            Some("svg") => svg(self),
            Some("png") => png(self),
            _ => Err(Error::Unsupported("a picture's name must end in .svg or .png".into())),
        };
        let bytes = bytes.map_err(|error| error.in_file(path))?;
        write_atomically(path, |file| Ok(file.write_all(&bytes)?))
    }
}

fn render<B: DrawingBackend>(picture: &(impl Picture + ?Sized), backend: B) -> Result<()> {
    static FONT_LOADED: Once = Once::new();
    FONT_LOADED.call_once(|| {
        // The font is built in; were it ever refused, drawing text would report that.
        let _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
    });
    let page = backend.into_drawing_area();
    let drawn = page.fill(&WHITE).and_then(|()| picture.draw(&page)).and_then(|()| page.present());
    drawn.map_err(|error| Error::Unsolvable(format!("the picture cannot be drawn: {error}")))
}

fn svg(picture: &(impl Picture + ?Sized)) -> Result<Vec<u8>> {
    let mut text = String::new();
    render(picture, SVGBackend::with_string(&mut text, picture.size()))?;
    Ok(text.into_bytes())
}

fn png(picture: &(impl Picture + ?Sized)) -> Result<Vec<u8>> {
    let (width, height) = picture.size();
    let mut pixels = vec![0; 3 * width as usize * height as usize];
    render(picture, BitMapBackend::with_buffer(&mut pixels, (width, height)))?;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
    written.map_err(std::io::Error::from)?;
    Ok(bytes)
}
