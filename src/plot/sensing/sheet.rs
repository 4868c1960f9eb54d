//! What pictures of a sensing plane share: axes to scale, outlines, marks and the legend.

use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::geometry::{Point, Vector};
use crate::io::Unit;
use crate::plot::canvas::{Area, COLOURS, Drawn, FONT};

use crate::strategy::Rivals;
use crate::strategy::plane::{EdgeKind, Grid, outlines};

pub(in crate::plot) const INK: RGBColor = RGBColor(30, 30, 30);
pub(super) const LEGEND_WIDTH: u32 = 400;
pub(super) const FAINT: RGBColor = RGBColor(135, 135, 135);
/// Hypotheses past this many share one colour.
pub(super) const MOST_NAMED: usize = 6;
/// Pixels left of, below, above and right of the map.
const BORDERS: [u32; 4] = [96, 62, 56, 16];

pub(super) type Pixel = (i32, i32);

/// A direction's name: `−z`, or its components.
pub(in crate::plot) fn named(axis: &Vector) -> String {
    match axis.iamax() {
        k if axis[k].abs() > 1.0 - 1e-12 => {
            format!("{}{}", if axis[k] < 0.0 { '−' } else { '+' }, ['x', 'y', 'z'][k])
        }
        _ => format!("({:.2}, {:.2}, {:.2})", axis.x, axis.y, axis.z),
    }
}

/// A number to about two figures.
pub(super) fn figures(value: f64) -> String {
    let decimals = (1.0 - value.abs().max(1e-6).log10().floor()).max(0.0) as usize;
    if value == 0.0 { "0".into() } else { format!("{value:.decimals$}") }
}

/// The colour of a hypothesis's outline, and whether it is its own.
pub(super) fn outline_colour(number: usize) -> (RGBColor, bool) {
    if number < MOST_NAMED { (COLOURS[number], true) } else { (FAINT, false) }
}

/// A map of a grid, to one scale on both axes.
pub(super) struct Sheet<B: DrawingBackend> {
    area: Area<B>,
    /// Pixels to a cell, and the pixel of the first cell's centre.
    scale: f64,
    first: [f64; 2],
}

impl<B: DrawingBackend> Sheet<B> {
    pub fn new(
        page: &Area<B>,
        grid: &Grid,
        unit: Unit,
        title: &str,
    ) -> Result<Self, DrawingAreaErrorKind<B::ErrorType>> {
        let ((width, height), [left, below, above, right]) = (page.dim_in_pixel(), BORDERS);
        let pixels = [f64::from(width - left - right), f64::from(height - below - above)];
        let counts = [grid.columns as f64, grid.rows as f64];
        let scale = (pixels[0] / counts[0]).min(pixels[1] / counts[1]);
        let middle = grid.world(counts.map(|count| (count - 1.0) / 2.0));
        let [across, up] = [0, 1].map(|k| {
            let (centre, half) = (middle.coords.dot(&grid.axes[k]), pixels[k] / scale * grid.cell / 2.0);
            centre - half..centre + half
        });
        page.draw_text(title, &(FONT, 26).into_font().color(&INK), (left as i32, 16))?;
        let mut chart: ChartContext<_, Cartesian2d<RangedCoordf64, RangedCoordf64>> = ChartBuilder::on(page)
            .margin_top(above)
            .margin_right(right)
            .x_label_area_size(below)
            .margin_left(14)
            .y_label_area_size(left - 14)
            .build_cartesian_2d(across, up)?;
        let [x, y] = grid.axes.map(|axis| format!("{} ({unit})", named(&axis).trim_start_matches('+')));
        let plain = |value: &f64| format!("{}", (value * 1e9).round() / 1e9 + 0.0);
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_desc(x)
            .y_desc(y)
            .x_labels(8)
            .y_labels(8)
            .x_label_formatter(&plain)
            .y_label_formatter(&plain);
        mesh.label_style((FONT, 19).into_font().color(&INK)).axis_style(FAINT).draw()?;
        Ok(Self::filling(chart.plotting_area().strip_coord_spec(), grid))
    }

    pub fn without_axes(
        page: &Area<B>,
        grid: &Grid,
        title: &str,
    ) -> Result<Self, DrawingAreaErrorKind<B::ErrorType>> {
        page.draw_text(title, &(FONT, 24).into_font().color(&INK), (24, 16))?;
        Ok(Self::filling(page.margin(BORDERS[2], 12, 12, 12), grid))
    }

    fn filling(area: Area<B>, grid: &Grid) -> Self {
        let (width, height) = area.dim_in_pixel();
        let [width, height, columns, rows] =
            [f64::from(width), f64::from(height), grid.columns as f64, grid.rows as f64];
        let scale = (width / columns).min(height / rows);
        Self {
            area,
            scale,
            first: [(width - scale * (columns - 1.0)) / 2.0, f64::midpoint(height, scale * (rows - 1.0))],
        }
    }

    fn pixel(&self, [column, row]: [f64; 2]) -> Pixel {
        (
            (self.first[0] + column * self.scale).round() as i32,
            (self.first[1] - row * self.scale).round() as i32,
        )
    }

    /// Paints cells, a run at a time.
    pub fn cells(&self, grid: &Grid, colours: &[RGBColor]) -> Drawn<B> {
        for (row, line) in colours.chunks(grid.columns).enumerate().rev() {
            let mut column = 0;
            for run in line.chunk_by(|a, b| a == b) {
                self.block(&[column..column + run.len(), row..row + 1], run[0])?;
                column += run.len();
            }
        }
        Ok(())
    }

    /// Paints some columns of some rows. They overlap the next by a pixel, so that no seam shows when scaled.
    fn block(&self, [columns, rows]: &[Range<usize>; 2], colour: RGBColor) -> Drawn<B> {
        let corner = self.pixel([columns.start as f64 - 0.5, rows.end as f64 - 0.5]);
        let (x, y) = self.pixel([columns.end as f64 - 0.5, rows.start as f64 - 0.5]);
        self.area.draw(&Rectangle::new([corner, (x + 1, y + 1)], colour.filled()))
    }

    /// Paints a convex polygon. Its own outline hides the seams between neighbours.
    pub fn polygon(&self, corners: &[[f64; 2]], colour: RGBColor) -> Drawn<B> {
        let pixels: Vec<Pixel> =
            corners.iter().chain(corners.first()).map(|&corner| self.pixel(corner)).collect();
        self.area.draw(&Polygon::new(pixels.clone(), colour.filled()))?;
        self.area.draw(&PathElement::new(pixels, colour))
    }

    /// Draws the visible edges of the hypotheses, the first on top.
    pub fn outlines(&self, grid: &Grid, rivals: &Rivals) -> Drawn<B> {
        let outlines = outlines(rivals, grid.along);
        // Creases are left out as the map fills up.
        outlines.iter().enumerate().rev().try_for_each(|(number, edges)| {
            self.outline(grid, edges, number, number == 0 || outlines.len() <= 4)
        })
    }

    pub fn outline(
        &self,
        grid: &Grid,
        edges: &[(EdgeKind, [Point; 2])],
        number: usize,
        with_creases: bool,
    ) -> Drawn<B> {
        let (colour, is_named) = outline_colour(number);
        edges.iter().try_for_each(|(kind, ends)| {
            let ends = ends.map(|end| self.pixel(grid.place(&end).xy().into()));
            let (width, height) = self.area.dim_in_pixel();
            match kind {
                // A line that leaves the map would be bent onto its border.
                _ if ends.iter().any(|&(x, y)| x as u32 > width || y as u32 > height) => Ok(()),
                EdgeKind::Contour => {
                    stroke(&self.area, ends, colour.mix(if is_named { 1.0 } else { 0.3 }), is_named)
                }
                EdgeKind::Crease if with_creases => stroke(&self.area, ends, colour.into(), false),
                _ => Ok(()),
            }
        })
    }

    pub fn pointer(&self, ends: [[f64; 2]; 2]) -> Drawn<B> {
        stroke(&self.area, ends.map(|end| self.pixel(end)), INK.into(), true)
    }

    pub fn mark(&self, place: [f64; 2], mark: Mark) -> Drawn<B> {
        mark.draw(&self.area, self.pixel(place))
    }

    /// The chosen point, and its circle with a radius in cells.
    pub fn target(&self, place: [f64; 2], radius: f64) -> Drawn<B> {
        let (radius, (x, y)) = ((radius * self.scale).round() as i32, self.pixel(place));
        ring(&self.area, (x, y), radius)?;
        if radius < 10 {
            // Long arms lead the eye to a circle that is too small to see.
            stroke(&self.area, [(x - 18, y), (x + 19, y)], INK.into(), true)?;
            stroke(&self.area, [(x, y - 18), (x, y + 19)], INK.into(), true)?;
        }
        self.mark(place, Mark::Cross)
    }
}

/// Wide lines are jagged in a bitmap, so a bold one is two thin ones side by side.
pub(in crate::plot) fn stroke<B: DrawingBackend>(
    area: &Area<B>,
    [a, b]: [Pixel; 2],
    colour: RGBAColor,
    bold: bool,
) -> Drawn<B> {
    let aside = if (b.0 - a.0).abs() > (b.1 - a.1).abs() { (0, 1) } else { (1, 0) };
    [(0, 0), aside][..=usize::from(bold)]
        .iter()
        .try_for_each(|(x, y)| area.draw(&PathElement::new([(a.0 + x, a.1 + y), (b.0 + x, b.1 + y)], colour)))
}

fn ring<B: DrawingBackend>(area: &Area<B>, centre: Pixel, radius: i32) -> Drawn<B> {
    area.draw(&Circle::new(centre, radius, WHITE.mix(0.35).filled()))?;
    area.draw(&Circle::new(centre, radius + 1, INK.stroke_width(3)))
}

/// A symbol on the map or in the legend.
#[derive(Clone, Copy)]
pub(in crate::plot) enum Mark {
    Swatch(RGBColor),
    Line(RGBColor),
    Contact,
    Cross,
    Target,
    Blank,
}

impl Mark {
    pub fn draw<B: DrawingBackend>(self, area: &Area<B>, (x, y): Pixel) -> Drawn<B> {
        match self {
            Self::Swatch(colour) => {
                area.draw(&Rectangle::new([(x - 14, y - 10), (x + 14, y + 10)], colour.filled()))
            }
            Self::Line(colour) => stroke(area, [(x - 14, y), (x + 14, y)], colour.into(), true),
            Self::Contact => {
                area.draw(&Circle::new((x, y), 8, WHITE.filled()))?;
                area.draw(&Circle::new((x, y), 6, INK.filled()))
            }
            Self::Cross => {
                stroke(area, [(x - 6, y), (x + 7, y)], INK.into(), true)?;
                stroke(area, [(x, y - 6), (x, y + 7)], INK.into(), true)
            }
            Self::Target => ring(area, (x, y), 12).and_then(|()| Self::Cross.draw(area, (x, y))),
            Self::Blank => Ok(()),
        }
    }
}
