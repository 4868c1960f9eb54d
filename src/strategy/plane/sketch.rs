//! What pictures need of a hypothesis's view.

use super::view::{Canvas, View};
use super::{EdgeKind, Grid};
use crate::geometry::{Direction, Point, Vector};
use crate::recognize::Hypothesis;
use crate::sensor::Sensor;
use crate::strategy::Rivals;

/// The visible edges of each hypothesis, in world coordinates, found on a grid fine enough to draw.
pub(crate) fn outlines(rivals: &Rivals, along: Direction) -> Vec<Vec<(EdgeKind, [Point; 2])>> {
    let grid = Grid::around(&rivals.hypotheses, 0.0, along, 1024);
    let mut canvas = Canvas::new(&grid);
    let outline = |hypothesis| {
        let (_, edges) = View::new(hypothesis, &rivals.sensor, &grid, &mut canvas);
        edges.iter().map(|edge| (edge.kind, edge.ends.map(|end| grid.world(end)))).collect()
    };
    rivals.hypotheses.iter().map(outline).collect()
}

/// The normal, along the grid's axes, of the face that is seen in each cell.
pub(crate) fn normals_seen(hypothesis: &Hypothesis, sensor: &Sensor, grid: &Grid) -> Vec<Option<Vector>> {
    let (view, _) = View::new(hypothesis, sensor, grid, &mut Canvas::new(grid));
    let mut normals = vec![None; grid.len()];
    for (row, line) in normals.chunks_mut(grid.columns).enumerate() {
        for run in view.nominal.row(row) {
            line[run.start.into()..run.end.into()].fill(Some(view.facings[run.label as usize].normal));
        }
    }
    normals
}
