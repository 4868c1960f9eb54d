//! Maps of gridded sensing planes.

use std::path::Path;

use plotters::prelude::*;

use super::legend::Legend;
use super::shading::Shading;
use super::sheet::{LEGEND_WIDTH, Mark, Sheet, figures, named};
use crate::Result;
use crate::error::within_limit;
use crate::geometry::{Point, Ray};
use crate::io::Unit;
use crate::plot::canvas::{Area, Drawn, Picture};
use crate::sensor::Reading;
use crate::strategy::{Rivals, SensingPlane};

const MOST_PANELS: u64 = 24;
const PANELS_IN_A_ROW: usize = 3;

/// Draws the sensing plane across a ray: the outline of each hypothesis, what a ray in each cell
/// would tell, the contacts among `readings`, and the ray's own point with its circle.
///
/// # Errors
/// If the name does not end in `.svg` or `.png`, or the file cannot be written.
pub fn sensing_plane(
    path: impl AsRef<Path>,
    rivals: &Rivals,
    ray: &Ray,
    readings: &[Reading],
    unit: Unit,
) -> Result<()> {
    let plane = SensingPlane::along(rivals, ray.direction());
    let radius = plane
        .grid
        .cell_at(&ray.origin())
        .map_or(0.0, |cell| plane.region_of(cell).radius(cell) * plane.grid.cell);
    let mut notes = vec![(Mark::Target, format!("Chebyshev radius {} {unit}", figures(radius)))];
    let (left, count) = (rivals.left_after(ray), rivals.hypotheses.len());
    if left == 1.0 && count > 1 {
        notes.push((Mark::Blank, "any reading leaves one pose".into()));
    } else if left < count as f64 - 0.05 {
        notes.push((Mark::Blank, format!("leaves ≤ {left:.1} poses on average")));
    }
    let title = format!("Sensing plane, probing along {}", named(&ray.direction()));
    let panels = vec![Panel { plane, title, target: Some((ray.origin(), radius)) }];
    Map { rivals, readings, unit, panels, notes }.save(path.as_ref())
}

/// Draws the sensing plane of each direction side by side, each with its Chebyshev point.
///
/// # Errors
/// As [`sensing_plane`], or if there are more than 24 directions.
pub fn sensing_planes(
    path: impl AsRef<Path>,
    rivals: &Rivals,
    readings: &[Reading],
    unit: Unit,
) -> Result<()> {
    within_limit("directions in one picture", rivals.directions.len() as u64, MOST_PANELS)?;
    let panel = |&along| {
        let plane = SensingPlane::along(rivals, along);
        let target = plane.chebyshev_point().map(|point| (point.position, point.radius));
        let spare =
            target.map_or(String::new(), |(_, radius)| format!(": radius {} {unit}", figures(radius)));
        Panel { plane, title: format!("Along {}{spare}", named(&along)), target }
    };
    let notes = vec![(Mark::Target, "the ray, and how far it may stray".into())];
    Map { rivals, readings, unit, panels: rivals.directions.iter().map(panel).collect(), notes }
        .save(path.as_ref())
}

struct Panel {
    plane: SensingPlane,
    title: String,
    target: Option<(Point, f64)>,
}

struct Map<'a> {
    rivals: &'a Rivals,
    readings: &'a [Reading],
    unit: Unit,
    panels: Vec<Panel>,
    notes: Vec<(Mark, String)>,
}

impl Map<'_> {
    /// Rows and columns of panels.
    fn layout(&self) -> (usize, usize) {
        (self.panels.len().div_ceil(PANELS_IN_A_ROW), self.panels.len().min(PANELS_IN_A_ROW))
    }

    fn contacts(&self) -> impl Iterator<Item = Point> {
        self.readings.iter().filter_map(|reading| Some(reading.contact()?.position()))
    }

    fn draw_panel<B: DrawingBackend>(&self, page: &Area<B>, panel: &Panel, shading: Shading) -> Drawn<B> {
        let (plane, grid) = (&panel.plane, &panel.plane.grid);
        let sheet = Sheet::new(page, grid, self.unit, &panel.title)?;
        let colours: Vec<_> = (0..grid.len()).map(|cell| shading.colour(plane, cell)).collect();
        sheet.cells(grid, &colours)?;
        sheet.outlines(grid, self.rivals)?;
        for contact in self.contacts().filter(|contact| grid.cell_at(contact).is_some()) {
            sheet.mark(grid.place(&contact).xy().into(), Mark::Contact)?;
        }
        let target = panel.target.filter(|(point, _)| grid.cell_at(point).is_some());
        target.map_or(Ok(()), |(point, radius)| {
            sheet.target(grid.place(&point).xy().into(), radius / grid.cell)
        })
    }
}

impl Picture for Map<'_> {
    fn size(&self) -> (u32, u32) {
        match self.layout() {
            (1, 1) => (880 + LEGEND_WIDTH, 800),
            (rows, columns) => (620 * columns as u32 + LEGEND_WIDTH, (640 * rows as u32).max(720)),
        }
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (maps, side) = page.split_horizontally(self.size().0 - LEGEND_WIDTH);
        let planes: Vec<_> = self.panels.iter().map(|panel| &panel.plane).collect();
        let shading = Shading::new(&planes, self.rivals.hypotheses.len());
        for (area, panel) in maps.split_evenly(self.layout()).iter().zip(&self.panels) {
            self.draw_panel(area, panel, shading)?;
        }
        let mut legend = Legend::default();
        legend.hypotheses(&self.rivals.hypotheses, self.unit);
        if self.contacts().next().is_some() {
            legend.entry(Mark::Contact, "contacts so far");
        }
        shading.explain(&mut legend, &planes);
        legend.heading("Chosen ray");
        self.notes.iter().for_each(|(mark, text)| legend.entry(*mark, text));
        legend.draw(&side)
    }
}
