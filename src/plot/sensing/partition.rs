//! The exact partition of a sensing plane.

use std::path::Path;

use plotters::prelude::*;

use super::legend::Legend;
use super::shading::{class_colour, explain_classes};
use super::sheet::{LEGEND_WIDTH, Mark, Sheet, figures, named};
use crate::Result;
use crate::io::Unit;
use crate::plot::canvas::{Area, Drawn, Picture};
use crate::strategy::{Partition, Rivals};

/// Draws the regions of a partition that was made from `rivals`, and its Chebyshev point.
///
/// # Errors
/// If the name does not end in `.svg` or `.png`, or the file cannot be written.
pub fn partition(path: impl AsRef<Path>, rivals: &Rivals, partition: &Partition, unit: Unit) -> Result<()> {
    Map { rivals, partition, unit }.save(path.as_ref())
}

struct Map<'a> {
    rivals: &'a Rivals,
    partition: &'a Partition,
    unit: Unit,
}

impl Picture for Map<'_> {
    fn size(&self) -> (u32, u32) {
        (880 + LEGEND_WIDTH, 800)
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (map, side) = page.split_horizontally(self.size().0 - LEGEND_WIDTH);
        let (grid, regions) = (&self.partition.grid, self.partition.regions());
        let title = format!("Exact partition along {}: {} regions", named(&grid.along), regions.len());
        let sheet = Sheet::new(&map, grid, self.unit, &title)?;
        for region in regions {
            region
                .triangles()
                .iter()
                .try_for_each(|corners| sheet.polygon(corners, class_colour(region.class())))?;
        }
        sheet.outlines(grid, self.rivals)?;
        let mut legend = Legend::default();
        legend.hypotheses(self.rivals.hypotheses(), self.unit);
        explain_classes(&mut legend, |class| regions.iter().any(|region| region.class() == class));
        if let Some(point) = self.partition.chebyshev_point() {
            sheet.target(grid.place(&point.position).xy().into(), point.radius / grid.cell)?;
            legend.heading("Chosen ray");
            legend.entry(Mark::Target, format!("Chebyshev radius {} {}", figures(point.radius), self.unit));
        }
        legend.draw(&side)
    }
}
