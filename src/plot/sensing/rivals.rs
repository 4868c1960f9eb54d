//! Rival poses, each with the contacts that it fits.

use std::path::Path;

use plotters::prelude::*;

use super::sheet::{Mark, Sheet, outline_colour};
use crate::Result;
use crate::geometry::{Direction, Vector};
use crate::plot::canvas::{Area, Drawn, Picture};
use crate::sensor::{Contact, Reading};
use crate::strategy::Rivals;
use crate::strategy::plane::{Grid, normals_seen, outlines};

const MOST_SHOWN: usize = 6;
const IN_A_ROW: usize = 3;
const PANEL: u32 = 480;
/// The length of a drawn normal, in cells.
const NORMAL: f64 = 45.0;

/// Draws the first six hypotheses side by side, from the side that was touched, each with the
/// contacts among `readings` and their normals.
///
/// # Errors
/// If the name does not end in `.svg` or `.png`, or the file cannot be written.
pub fn rivals(path: impl AsRef<Path>, rivals: &Rivals, readings: &[Reading]) -> Result<()> {
    let shown = rivals.among(&(0..rivals.hypotheses.len().min(MOST_SHOWN)).collect::<Vec<_>>());
    let contacts: Vec<&Contact> = readings.iter().filter_map(Reading::contact).collect();
    let sides =
        contacts.iter().filter_map(|contact| contact.approach().or(contact.normal().map(|outward| -outward)));
    // The slant keeps a part that lies square to the axes from looking flat.
    let along = sides.map(Direction::into_inner).sum::<Vector>().try_normalize(1e-6).unwrap_or_default()
        - Vector::new(0.2, 0.15, 0.25);
    let grid = Grid::around(&shown.hypotheses, 0.0, Direction::new_normalize(along), PANEL as usize);
    Gallery { rivals: shown, total: rivals.hypotheses.len(), contacts, grid }.save(path.as_ref())
}

struct Gallery<'a> {
    rivals: Rivals,
    total: usize,
    contacts: Vec<&'a Contact>,
    grid: Grid,
}

impl Picture for Gallery<'_> {
    fn size(&self) -> (u32, u32) {
        let count = self.rivals.hypotheses.len();
        (PANEL * count.min(IN_A_ROW) as u32, PANEL * count.div_ceil(IN_A_ROW) as u32)
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (grid, (width, height)) = (&self.grid, self.size());
        let areas = page.split_evenly(((height / PANEL) as usize, (width / PANEL) as usize));
        let panels = areas.iter().zip(&self.rivals.hypotheses).zip(outlines(&self.rivals, grid.along));
        for (number, ((area, hypothesis), edges)) in panels.enumerate() {
            let title = format!("{}, pose {} of {}", hypothesis.model().name(), number + 1, self.total);
            let (sheet, (colour, _)) = (Sheet::without_axes(area, grid, &title)?, outline_colour(number));
            let shade = |normal: &Option<Vector>| {
                let depth =
                    normal.map_or(0.0, |normal| 0.42 - 0.32 * normal.dot(&Vector::new(-0.4, 0.55, -0.73)));
                let [red, green, blue] =
                    [colour.0, colour.1, colour.2].map(|full| (255.0 - depth * f64::from(255 - full)) as u8);
                RGBColor(red, green, blue)
            };
            sheet.cells(
                grid,
                &normals_seen(hypothesis, &self.rivals.sensor, grid).iter().map(shade).collect::<Vec<_>>(),
            )?;
            sheet.outline(grid, &edges, number, true)?;
            for contact in self.contacts.iter().filter(|contact| grid.cell_at(&contact.position()).is_some())
            {
                let (place, normal) = (
                    grid.place(&contact.position()),
                    contact.normal().map_or(Vector::zeros(), |normal| grid.turn() * *normal),
                );
                sheet.mark(place.xy().into(), Mark::Contact)?;
                sheet.pointer([place, place + normal * NORMAL].map(|end| end.xy().into()))?;
            }
        }
        Ok(())
    }
}
