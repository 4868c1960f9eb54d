//! The scene from above and in perspective.

use plotters::prelude::*;
use rustc_hash::FxHashMap;

use super::camera::Camera;
use super::raster::Raster;
use super::{FIXTURE, PART, PATH, RAY, RUBY, Scene};
use crate::geometry::Point;
use crate::io::Unit;
use crate::plot::canvas::{Area, Drawn, FONT, Picture};
use crate::plot::sensing::{INK, Legend, Mark, named, stroke};

const PANEL: [usize; 2] = [720, 720];
const HEADING: u32 = 56;
const GUTTER: u32 = 16;
const LEGEND_WIDTH: u32 = 340;
/// Past this many, readings are marked but not numbered.
const MOST_NUMBERED: usize = 60;
/// A number goes at the first of these places beside its mark that no other has taken.
const LABEL_OFFSETS: [(i32, i32); 4] = [(9, 4), (9, -22), (-24, 4), (-24, -22)];

pub(super) struct Views<'a> {
    pub scene: &'a Scene,
    pub unit: Unit,
}

impl Views<'_> {
    fn draw_view<B: DrawingBackend>(&self, area: &Area<B>, camera: &Camera, probe_pieces: usize) -> Drawn<B> {
        let (scene, mut raster) = (self.scene, Raster::new(camera, PANEL));
        scene.solids.iter().chain(scene.probe.iter().take(probe_pieces)).for_each(|solid| raster.draw(solid));
        paint(area, &raster.colours())?;
        for (lines, colour) in [(&scene.paths, PATH), (&scene.rays, RAY)] {
            lines.iter().try_for_each(|line| draw_line(area, camera, &raster, line, colour))?;
        }
        let mut labels: Vec<(i32, i32)> = Vec::new();
        for ((end, is_contact), number) in scene.ends.iter().zip(1..) {
            let place = camera.project(end);
            let (pixel, colour) = (
                (place.x as i32, place.y as i32),
                RAY.mix(if raster.shows(&place) == Some(true) { 1.0 } else { 0.55 }),
            );
            area.draw(&Circle::new(
                pixel,
                4,
                if *is_contact { colour.filled() } else { colour.stroke_width(2) },
            ))?;
            if scene.ends.len() <= MOST_NUMBERED {
                let corners = LABEL_OFFSETS.map(|(x, y)| (pixel.0 + x, pixel.1 + y));
                let is_free = |(x, y): &(i32, i32)| {
                    labels.iter().all(|(a, b)| (a - x).abs() > 22 || (b - y).abs() > 18)
                };
                let corner = corners.into_iter().find(is_free).unwrap_or(corners[0]);
                labels.push(corner);
                area.draw_text(&number.to_string(), &(FONT, 20).into_font().color(&INK), corner)?;
            }
        }
        Ok(())
    }

    /// A bar of a round length, and the names of the page's axes.
    fn draw_scale<B: DrawingBackend>(&self, area: &Area<B>, camera: &Camera) -> Drawn<B> {
        let most = 160.0 / camera.scale;
        let power = 10f64.powf(most.log10().floor());
        let length =
            [5.0, 2.0].map(|digit| digit * power).into_iter().find(|&length| length <= most).unwrap_or(power);
        let y = PANEL[1] as i32 - 16;
        stroke(area, [(16, y), (16 + (length * camera.scale) as i32, y)], INK.into(), true)?;
        let label = format!("{} {}; {} is to the right", length as f32, self.unit, named(&camera.axes[0]));
        area.draw_text(&label, &(FONT, 19).into_font().color(&INK), (16, y - 26))
    }
}

impl Picture for Views<'_> {
    fn size(&self) -> (u32, u32) {
        (2 * (PANEL[0] as u32 + GUTTER) + LEGEND_WIDTH, PANEL[1] as u32 + HEADING + GUTTER)
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (scene, [width, height]) = (self.scene, PANEL.map(|side| side as u32));
        let panel = |number: u32, title: &str| {
            let left = GUTTER + number * (width + GUTTER);
            page.draw_text(title, &(FONT, 26).into_font().color(&INK), (left as i32, 16))?;
            Ok(page.clone().shrink((left, HEADING), (width, height)))
        };
        let (above, area) = (Camera::from_above(&scene.focus, &scene.up, PANEL), panel(0, "From above")?);
        self.draw_view(&area, &above, 1)?;
        self.draw_scale(&area, &above)?;
        self.draw_view(
            &panel(1, "In perspective")?,
            &Camera::in_perspective(&scene.focus, &scene.up, PANEL),
            usize::MAX,
        )?;

        let mut legend = Legend::default();
        legend.heading(&scene.caption);
        let has =
            |colour: RGBColor| scene.solids.iter().chain(&scene.probe).any(|solid| solid.colour == colour);
        let entries = [
            (has(PART), Mark::Swatch(PART), "the part"),
            (has(FIXTURE), Mark::Swatch(FIXTURE), "fixtures"),
            (has(RUBY), Mark::Swatch(RUBY), "the ball"),
            (!scene.paths.is_empty(), Mark::Line(PATH), "paths"),
            (!scene.rays.is_empty(), Mark::Line(RAY), "rays, numbered at their ends"),
            (!scene.rays.is_empty(), Mark::Blank, "faint where hidden"),
        ];
        entries.into_iter().filter(|entry| entry.0).for_each(|(_, mark, text)| legend.entry(mark, text));
        legend.draw(&page.split_horizontally(self.size().0 - LEGEND_WIDTH).1)
    }
}

/// Paints pixels as rectangles: runs of one colour, joined with the like runs below them. Each
/// overlaps those after it, so that no seam shows when scaled.
fn paint<B: DrawingBackend>(area: &Area<B>, colours: &[RGBColor]) -> Drawn<B> {
    let (mut rectangles, mut open) = (Vec::<([(i32, i32); 2], RGBColor)>::new(), FxHashMap::default());
    for (line, y) in colours.chunks(PANEL[0]).zip(0..) {
        let (above, mut x) = (std::mem::take(&mut open), 0);
        for run in line.chunk_by(|a, b| a == b) {
            let (key, end) = ((x, run.len(), run[0].rgb()), x + run.len() as i32);
            let number = above.get(&key).copied().unwrap_or_else(|| {
                rectangles.push(([(x, y), (end, y)], run[0]));
                rectangles.len() - 1
            });
            rectangles[number].0[1].1 = y + 1;
            open.insert(key, number);
            x = end;
        }
    }
    rectangles
        .into_iter()
        .try_for_each(|(corners, colour)| area.draw(&Rectangle::new(corners, colour.filled())))
}

fn draw_line<B: DrawingBackend>(
    area: &Area<B>,
    camera: &Camera,
    raster: &Raster,
    line: &[Point; 2],
    colour: RGBColor,
) -> Drawn<B> {
    let ends: Vec<Point> = camera.in_front(line).iter().map(|end| camera.project(end)).collect();
    let Some((&from, &to)) = ends.first().and_then(|from| Some((from, ends.iter().find(|&to| to != from)?)))
    else {
        return Ok(());
    };
    let steps = (to - from).xy().norm().clamp(1.0, 20_000.0) as u32;
    let points: Vec<Point> =
        (0..=steps).map(|step| from.lerp(&to, f64::from(step) / f64::from(steps))).collect();
    for stretch in points.chunk_by(|a, b| raster.shows(a) == raster.shows(b)) {
        if let Some(is_seen) = raster.shows(&stretch[0]) {
            let ends = [stretch[0], stretch[stretch.len() - 1]].map(|end| (end.x as i32, end.y as i32));
            stroke(area, ends, colour.mix(if is_seen { 1.0 } else { 0.4 }), is_seen)?;
        }
    }
    Ok(())
}
