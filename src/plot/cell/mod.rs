//! Pictures of a robot cell and its uncertainty.

use std::path::Path;

use plotters::prelude::*;

use super::canvas::{Area, COLOURS, Drawn, FONT, Picture};
use crate::calibrate::{Solution, Stroke};
use crate::error::within_limit;
use crate::io::Unit;
use crate::{Bounds, Error, Point, Result};

const SAMPLES: usize = 40;
const MOST_SOLUTIONS: u64 = 8;
const VIEW: (u32, u32) = (560, 440);
const TITLE: u32 = 34;
/// Pixels around each view's plot: left and bottom hold the labels.
const MARGIN: u32 = 12;
const LABELS: (u32, u32) = (64, 44);

/// Draws each titled solution's cell from the side and from above: boldly at the solution, and
/// faintly at 40 samples of its uncertainty. All share one scale, so they can be compared by eye.
///
/// # Errors
/// If there are no solutions or more than eight, they hold no arm or entity to draw, or the file
/// cannot be written as SVG or PNG.
pub fn cell(path: impl AsRef<Path>, solutions: &[(&str, &Solution)], unit: Unit) -> Result<()> {
    within_limit("solutions in a picture", solutions.len() as u64, MOST_SOLUTIONS)?;
    let row = |(title, solution): &(&str, &Solution)| Row {
        title: title.chars().filter(|c| !c.is_control()).collect(),
        bold: solution.sketch(),
        faint: solution.sampled_sketches(SAMPLES).into_iter().flatten().collect(),
    };
    let rows: Vec<Row> = solutions.iter().map(row).collect();
    let points =
        rows.iter().flat_map(|row| row.bold.iter().chain(&row.faint)).flat_map(|stroke| &stroke.points);
    let bounds = Bounds::around(points.copied()).filter(|bounds| bounds.diagonal().is_normal());
    let bounds = bounds.ok_or_else(|| Error::Unsolvable("there is no arm or entity to draw".into()))?;
    Workcell { rows, bounds, unit }.save(path.as_ref())
}

struct Row {
    title: String,
    bold: Vec<Stroke>,
    faint: Vec<Stroke>,
}

struct Workcell {
    rows: Vec<Row>,
    bounds: Bounds,
    unit: Unit,
}

impl Picture for Workcell {
    fn size(&self) -> (u32, u32) {
        (2 * VIEW.0, (VIEW.1 + TITLE) * self.rows.len() as u32)
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        for (row, area) in self.rows.iter().zip(page.split_evenly((self.rows.len(), 1))) {
            let (heading, views) = area.split_vertically(TITLE);
            heading.draw_text(&row.title, &(FONT, 20).into_font().color(&BLACK), (16, 10))?;
            for (upward, view) in [2, 1].into_iter().zip(views.split_evenly((1, 2))) {
                self.draw_view(&view, row, upward)?;
            }
        }
        Ok(())
    }
}

impl Workcell {
    fn draw_view<B: DrawingBackend>(&self, view: &Area<B>, row: &Row, upward: usize) -> Drawn<B> {
        let pixels = [VIEW.0 - LABELS.0, VIEW.1 - LABELS.1].map(|side| f64::from(side - 2 * MARGIN));
        let (centre, extents) = (self.bounds.centre(), self.bounds.extents());
        let per_pixel = 1.06 * f64::max(extents.x / pixels[0], extents.y.max(extents.z) / pixels[1]);
        // Far from the origin a tiny range would have no distinct ticks.
        let per_pixel = per_pixel.max(1e-12 * centre.coords.amax());
        let range = |axis: usize, pixels: f64| {
            centre[axis] - per_pixel * pixels / 2.0..centre[axis] + per_pixel * pixels / 2.0
        };
        let mut chart = ChartBuilder::on(view)
            .margin(MARGIN)
            .y_label_area_size(LABELS.0)
            .x_label_area_size(LABELS.1)
            .build_cartesian_2d(range(0, pixels[0]), range(upward, pixels[1]))?;
        let plain = |number: &f64| (*number as f32 + 0.0).to_string();
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.06))
            .x_labels(6)
            .y_labels(6)
            .x_label_formatter(&plain)
            .y_label_formatter(&plain)
            .label_style((FONT, 14))
            .x_desc(format!(
                "x ({}), seen from {}",
                self.unit,
                if upward == 2 { "the side" } else { "above" }
            ))
            .y_desc(format!("{} ({})", ["x", "y", "z"][upward], self.unit))
            .draw()?;

        let mut owners: Vec<(bool, usize)> =
            row.bold.iter().map(|stroke| (!stroke.is_arm, stroke.owner)).collect();
        owners.sort_unstable();
        owners.dedup();
        let line = |stroke: &Stroke, opacity: f64, width: u32| {
            let rank = owners.partition_point(|owner| *owner < (!stroke.is_arm, stroke.owner));
            let points: Vec<(f64, f64)> =
                stroke.points.iter().map(|point: &Point| (point.x, point[upward])).collect();
            PathElement::new(points, COLOURS[rank.min(COLOURS.len() - 1)].mix(opacity).stroke_width(width))
        };
        chart.draw_series(row.faint.iter().map(|stroke| line(stroke, 0.14, 1)))?;
        chart.draw_series(row.bold.iter().map(|stroke| line(stroke, 1.0, 1)))?;
        Ok(())
    }
}
