//! A sensing plane as plain data, with every cell worked out: what pictures and Python show of it.

mod grimson;
mod sampling;

use rayon::prelude::*;

pub(super) use sampling::Sampling;

use super::plane::{Clearance, Grid};
use super::rivals::cells_along_grid;
use super::{CellClass, Rivals};
use crate::Result;
use crate::geometry::{Direction, Point, Vector};
use crate::machine::Barrier;
use crate::recognize::Hypothesis;
use crate::sensor::Sensor;

/// How much of a plane is wanted.
#[derive(Clone, Copy, Debug)]
pub struct MapDetail {
    /// The most cells along its longer side.
    pub cells: usize,
    /// How many of the first hypotheses have their depths and faces in it.
    pub poses: usize,
}

impl MapDetail {
    /// # Errors
    /// If there are fewer than 8 cells, or more than 2048.
    pub fn new(cells: usize, poses: usize) -> Result<Self> {
        Ok(Self { cells: cells_along_grid(cells)?, poses })
    }
}

/// What keeps the ball from the part in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub enum Reach {
    /// Nothing does.
    Open,
    /// The probe's body or stem would touch.
    Body,
    /// A fixture, the table or an obstacle.
    Surroundings,
    /// The machine's limits, or its reach.
    Limits,
    /// No path leads there.
    NoPath,
}

impl Reach {
    /// Its name for programs.
    pub fn key(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Body => "body",
            Self::Surroundings => "surroundings",
            Self::Limits => "limits",
            Self::NoPath => "no_path",
        }
    }
}

impl From<Option<Barrier>> for Reach {
    fn from(barrier: Option<Barrier>) -> Self {
        match barrier {
            None | Some(Barrier::NothingThere) => Self::Open,
            Some(Barrier::Body) => Self::Body,
            Some(Barrier::Surroundings) => Self::Surroundings,
            Some(Barrier::Limits) => Self::Limits,
            Some(Barrier::NoPath) => Self::NoPath,
        }
    }
}

/// A grid of parallel rays. Each list has an entry for each cell, row by row.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct PlaneMap {
    /// The direction of travel.
    pub along: Direction,
    /// Seen from the probe, columns run to the right along the first, and rows upward along the second.
    pub axes: [Vector; 2],
    /// The middle of the first cell. The plane goes through the world's origin.
    pub origin: Point,
    /// The side of a cell.
    pub cell: f64,
    /// The number of cells in a row.
    pub columns: usize,
    /// The number of rows.
    pub rows: usize,
    /// What a reading is sure to tell apart.
    pub classes: Vec<CellClass>,
    /// At most how many hypotheses it leaves, averaged over which is true.
    pub left: Vec<f64>,
    /// Nats for each second in the planner's planes. In Grimson's, the number of hypotheses that are not left.
    pub worth: Vec<f64>,
    /// Whether the machine can get there.
    pub reach: Vec<Reach>,
    /// How far a cell's middle is inside the best region; zero outside it.
    pub distance: Vec<f64>,
    /// The column and row of the chosen ray.
    pub target: Option<[usize; 2]>,
    /// The hypotheses that are shown.
    pub hypotheses: Vec<Hypothesis>,
    /// What the ball meets on each of them.
    pub views: Vec<PoseView>,
    #[cfg_attr(not(feature = "plot"), allow(dead_code, reason = "only outlines need it"))]
    sensor: Sensor,
}

/// What the ball meets in each cell at one pose, if nothing stops it sooner. `None` is a miss.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct PoseView {
    /// How far beyond the plane its centre stops.
    pub depths: Vec<Option<f64>>,
    /// The number of the model's face.
    pub faces: Vec<Option<usize>>,
}

/// What a strategy makes of one cell.
pub(super) struct Cell {
    pub class: CellClass,
    pub left: f64,
    pub worth: f64,
    pub reach: Reach,
    pub is_best: bool,
}

impl PlaneMap {
    /// `cells` are those of the sampling's places.
    pub(super) fn new(rivals: &Rivals, sampling: &Sampling, cells: &[Cell], poses: usize) -> Self {
        let (grid, stylus) = (&sampling.grid, rivals.sensor.stylus_radius());
        let class = |(number, cell): (usize, &Cell)| {
            let is_touched = |hypothesis| touch(hypothesis, stylus, grid, number).is_some();
            match cell.reach {
                _ if !rivals.hypotheses.iter().any(is_touched) => CellClass::Empty,
                Reach::Open => cell.class,
                _ => CellClass::OutOfReach,
            }
        };
        let view = |hypothesis| {
            let touches = (0..grid.len()).into_par_iter().map(|cell| touch(hypothesis, stylus, grid, cell));
            let (depths, faces) = touches.map(Option::unzip).unzip();
            PoseView { depths, faces }
        };
        let clearance = Clearance::new(grid, cells.iter().map(|cell| cell.is_best));
        let hypotheses = &rivals.hypotheses[..poses.min(rivals.hypotheses.len())];
        Self {
            along: grid.along,
            axes: grid.axes,
            origin: grid.origin,
            cell: grid.cell,
            columns: grid.columns,
            rows: grid.rows,
            classes: cells.par_iter().enumerate().map(class).collect(),
            left: cells.iter().map(|cell| cell.left).collect(),
            worth: cells.iter().map(|cell| cell.worth).collect(),
            reach: cells.iter().map(|cell| cell.reach).collect(),
            distance: (0..grid.len()).map(|cell| clearance.radius(cell) * grid.cell).collect(),
            target: sampling.target,
            hypotheses: hypotheses.to_vec(),
            views: hypotheses.iter().map(view).collect(),
            sensor: rivals.sensor,
        }
    }

    /// The radius of the largest disc around the chosen ray whose cells are all in the best region.
    pub fn radius(&self) -> f64 {
        self.target.map_or(0.0, |[column, row]| self.distance[row * self.columns + column])
    }

    /// The middle of the cell in a column and row.
    pub fn point(&self, place: [usize; 2]) -> Point {
        self.grid().world(place.map(|c| c as f64))
    }

    /// The sharp edges that the probe can see of each hypothesis, as the world points of their ends.
    #[cfg(feature = "plot")]
    pub fn outlines(&self) -> Vec<Vec<[Point; 2]>> {
        use super::plane::{EdgeKind, outlines};
        let Ok(rivals) = Rivals::new(self.hypotheses.clone(), self.sensor) else { return Vec::new() };
        let sharp = |(kind, ends)| (kind != EdgeKind::Gentle).then_some(ends);
        let each = outlines(&rivals, self.along).into_iter();
        each.map(|edges| edges.into_iter().filter_map(sharp).collect()).collect()
    }

    pub(crate) fn grid(&self) -> Grid {
        let &Self { along, axes, origin, cell, columns, rows, .. } = self;
        Grid { along, axes, origin, cell, columns, rows }
    }
}

/// The depth and the face at which the ball of a cell stops.
fn touch(hypothesis: &Hypothesis, stylus: f64, grid: &Grid, cell: usize) -> Option<(f64, usize)> {
    let (model, pose) = (&hypothesis.model, hypothesis.world_from_body());
    let (middle, along) = (
        pose.inverse_transform_point(&grid.world(grid.centre(cell))),
        pose.inverse_transform_vector(&grid.along),
    );
    let reach = model.diagonal() + 2.0 * stylus;
    let start = -middle.coords.dot(&along) - reach;
    let hit = model.sweep(&(middle + along * start), &along, 2.0 * reach, stylus)?;
    Some((start + hit.travel, hit.facet.face()))
}
