//! Plane cuts through occupancy maps.

use std::fmt;
use std::path::Path;

use plotters::prelude::*;

use crate::error::within_limit;
use crate::io::Unit;
use crate::plot::canvas::{Area, COLOURS, Drawn, FONT, Picture};
use crate::workspace::OccupancyMap;
use crate::{Bounds, Error, Point, Result};

/// The side of a plot in pixels, and what a panel needs beside and below it.
const PLOT: u32 = 480;
const FRAME: (u32, u32) = (90, 85);
const LEGEND: u32 = 50;
const MOST_SLICES: u64 = 16;
const UNKNOWN: RGBColor = RGBColor(205, 205, 205);

/// An axis of the world frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// The first.
    X,
    /// The second.
    Y,
    /// The third.
    Z,
}

const NAMES: [&str; 3] = ["x", "y", "z"];

/// A cut through a map, square to an axis.
#[derive(Clone)]
pub struct MapSlice<'a> {
    map: &'a OccupancyMap,
    axis: usize,
    level: f64,
    title: Option<&'a str>,
    window: Option<Bounds>,
    outlined: Option<&'a (dyn Fn(&Point) -> bool + Sync)>,
}

impl fmt::Debug for MapSlice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MapSlice({} = {})", NAMES[self.axis], self.level)
    }
}

impl<'a> MapSlice<'a> {
    /// The plane on which the coordinate along `axis` is `level`.
    pub fn new(map: &'a OccupancyMap, axis: Axis, level: f64) -> Self {
        Self { map, axis: axis as usize, level, title: None, window: None, outlined: None }
    }

    pub(crate) fn titled(self, title: &'a str) -> Self {
        Self { title: Some(title), ..self }
    }

    pub(crate) fn within(self, window: Bounds) -> Self {
        Self { window: Some(window), ..self }
    }

    /// Draws the edge of the solid whose points pass `inside`.
    pub(crate) fn outlining(self, inside: &'a (dyn Fn(&Point) -> bool + Sync)) -> Self {
        Self { outlined: Some(inside), ..self }
    }

    fn draw<B: DrawingBackend>(&self, panel: &Area<B>, unit: Unit) -> Drawn<B> {
        let [right, up] = [[1, 2], [0, 2], [0, 1]][self.axis];
        let window = self.window.or_else(|| self.map.bounds());
        let (centre, side) = window.map_or((Point::origin(), self.map.resolution()), |window| {
            (window.centre(), window.extents()[right].max(window.extents()[up]))
        });
        let (left, bottom) = (centre[right] - side / 2.0, centre[up] - side / 2.0);
        let plane = format!("{} = {} {unit}", NAMES[self.axis], self.level as f32);
        let mut chart = ChartBuilder::on(panel)
            .caption(self.title.unwrap_or(&plane), (FONT, 18))
            .margin(10)
            .x_label_area_size(40)
            .y_label_area_size(70)
            .build_cartesian_2d(left..left + side, bottom..bottom + side)?;

        let at = |column: f64, row: f64| {
            (left + side * column / f64::from(PLOT), bottom + side * row / f64::from(PLOT))
        };
        let point = |column: u32, row: u32| {
            let mut point = Point::from([self.level; 3]);
            (point[right], point[up]) = at(f64::from(column) + 0.5, f64::from(row) + 0.5);
            point
        };
        let pixel = |column: u32, row: u32| {
            let edge = self.outlined.is_some_and(|inside| {
                let here = inside(&point(column, row));
                [(2, 0), (0, 2)].iter().any(|(x, y)| inside(&point(column + x, row + y)) != here)
            });
            if edge { BLACK } else { self.map.probability(&point(column, row)).map_or(UNKNOWN, shade) }
        };
        // Equal rows and runs of equal pixels become one rectangle, which keeps an SVG small.
        let rows: Vec<Vec<RGBColor>> =
            (0..PLOT).map(|row| (0..PLOT).map(|c| pixel(c, row)).collect()).collect();
        let mut row = 0.0;
        for band in rows.chunk_by(|a, b| a == b) {
            let (top, mut column) = (row + band.len() as f64, 0.0);
            chart.draw_series(band[0].chunk_by(|a, b| a == b).map(|run| {
                let start = column;
                column += run.len() as f64;
                Rectangle::new([at(start, row), at(column, top)], run[0].filled())
            }))?;
            row = top;
        }
        let [x_name, y_name] = [right, up].map(|axis| format!("{} ({unit})", NAMES[axis]));
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .label_style((FONT, 14))
            .x_labels(6)
            .y_labels(6)
            .x_desc(x_name)
            .y_desc(y_name)
            .draw()
    }
}

/// Blue when free, through white at a half, to red when occupied.
fn shade(probability: f64) -> RGBColor {
    let (RGBColor(r, g, b), strength) =
        (if probability < 0.5 { COLOURS[5] } else { COLOURS[1] }, (2.0 * probability - 1.0).abs().sqrt());
    let mix = |full: u8| (255.0 - strength * f64::from(255 - full)) as u8;
    RGBColor(mix(r), mix(g), mix(b))
}

/// Draws slices side by side. `unit` labels the axes.
///
/// # Errors
/// If there are no slices or more than 16, a level is not finite, the name does not end in .svg or
/// .png, or the file cannot be written.
pub fn map_slices(slices: &[MapSlice<'_>], unit: Unit, path: impl AsRef<Path>) -> Result<()> {
    within_limit("slices", slices.len() as u64, MOST_SLICES)?;
    if slices.is_empty() {
        return Err(Error::invalid("the number of slices", 0, "at least 1"));
    }
    if let Some(slice) = slices.iter().find(|slice| !slice.level.is_finite()) {
        return Err(Error::invalid("a slice's level", slice.level, "finite"));
    }
    let columns = if slices.len() == 4 { 2 } else { slices.len().min(3) };
    Slices { slices, unit, grid: (slices.len().div_ceil(columns), columns) }.save(path.as_ref())
}

struct Slices<'a> {
    slices: &'a [MapSlice<'a>],
    unit: Unit,
    /// Rows and columns.
    grid: (usize, usize),
}

impl Picture for Slices<'_> {
    fn size(&self) -> (u32, u32) {
        (self.grid.1 as u32 * (PLOT + FRAME.0), self.grid.0 as u32 * (PLOT + FRAME.1) + LEGEND)
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (plots, legend) = page.split_vertically(self.size().1 - LEGEND);
        for (slice, panel) in self.slices.iter().zip(&plots.split_evenly(self.grid)) {
            slice.draw(panel, self.unit)?;
        }
        let text = |text, x| legend.draw(&Text::new(text, (x, 16), (FONT, 15)));
        let swatch = |colour: RGBColor, x, width| {
            legend.draw(&Rectangle::new([(x, 14), (x + width, 32)], colour.filled()))
        };
        text("free, 0", 80)?;
        (0..40).try_for_each(|step| swatch(shade(f64::from(step) / 39.0), 132 + 4 * step, 4))?;
        text("1, occupied", 300)?;
        swatch(UNKNOWN, 410, 18)?;
        text("unknown", 435)?;
        if self.slices.iter().any(|slice| slice.outlined.is_some()) {
            legend.draw(&PathElement::new([(530, 23), (550, 23)], BLACK.stroke_width(2)))?;
            text("true object", 557)?;
        }
        Ok(())
    }
}
