//! Payeur's evidence from one viewpoint, merged from its spherical grid into an octree.
//!
//! Beams of one viewpoint share their pose error, so they are not independent: a voxel takes the
//! highest probability that any of them gives it. Lengths here are in voxels.

use std::array::from_fn;

use rayon::prelude::*;

use super::beams::{Beams, Marks};
use super::column::{Column, HALF_DIAGONAL, Influence, SIGMAS, Sight};
use super::lattice::{Cube, Extent, Lattice, code};
use super::octree::{BRICK, Node, Odds, UNKNOWN, odds};
use super::profile::near_sensor;
use super::spherical::SphericalGrid;
use super::{RangeScan, SensorModel};
use crate::error::within_limit;
use crate::{Result, Vector};

/// No single viewpoint is surer than this that a voxel is free, or that it is occupied.
const LEAST: f64 = 0.02;
const MOST: f64 = 0.999;
/// A probability nearer than this to a half is no evidence.
const NO_EVIDENCE: f64 = 0.005;
/// Bounds the time for one scan, as the limit on bricks bounds its memory.
const MOST_MEETINGS: u64 = 1 << 33;

pub(super) struct Viewpoint {
    origin: Vector,
    sensor_sigma: f64,
    grid: SphericalGrid,
    sights: Vec<Sight>,
    columns: Vec<Column>,
    extent: Extent,
    /// About how often a beam's neighbourhood meets a brick.
    meetings: f64,
}

impl Viewpoint {
    pub(super) fn new(
        beams: &Beams,
        scan: &RangeScan,
        model: &SensorModel,
        lattice: &Lattice,
    ) -> Result<Self> {
        let (origin, voxel) = (beams.origin, lattice.resolution());
        let offsets: Vec<Vector> = beams.all.iter().map(|beam| beam.end - origin).collect();
        let grid = SphericalGrid::new(&offsets, model.beam_spacing);
        let chain = scan.world_from_sensor.prepared(model.propagation);
        let sensor_sigma = chain.origin().largest_sigma() / voxel;
        let sights = Sight::of(beams, grid.cell_angle());
        let columns = Column::of(beams, &chain, model, lattice, grid.cell_angle());

        let (mut extent, mut meetings) = (Extent::around(&origin, 1.0), 0.0);
        for (end, reach, bricks) in sights.iter().map(Sight::size).chain(columns.iter().map(Column::size)) {
            extent = extent.union(Extent::around(&(origin + end), reach));
            meetings += bricks;
        }
        extent.check()?;
        let what = "meetings of a beam and a brick of voxels (use a coarser resolution or a shorter range)";
        within_limit(what, meetings as u64, MOST_MEETINGS)?;
        Ok(Self { origin, sensor_sigma, grid, sights, columns, extent, meetings })
    }

    /// The most bricks that the evidence can fill.
    pub(super) fn bricks(&self) -> f64 {
        self.meetings.min(self.extent.bricks())
    }

    pub(super) fn evidence(&self, beams: &Beams) -> Node {
        let (sights, columns): (Vec<_>, Vec<_>) =
            (self.sights.iter().collect(), self.columns.iter().collect());
        self.node(Cube::ROOT, &sights, &columns, &beams.crossed())
    }

    /// From the sensor to a cube's centre, and the radius that holds its voxels' centres.
    fn ball(&self, cube: Cube) -> (Vector, f64) {
        (cube.centre() - self.origin, (cube.side() - 1.0) * HALF_DIAGONAL)
    }

    /// Each node passes to its children only the beams that can matter to it.
    fn node(&self, cube: Cube, sights: &[&Sight], columns: &[&Column], crossed: &Marks) -> Node {
        if !self.extent.meets(cube) {
            return Node::default();
        }
        let (offset, radius) = self.ball(cube);
        let sights: Vec<&Sight> =
            sights.iter().copied().filter(|sight| sight.meets(&offset, radius)).collect();
        let in_sight = !sights.is_empty();
        let columns: Vec<&Column> =
            columns.iter().copied().filter(|c| c.meets(&offset, radius, in_sight)).collect();
        if !in_sight && columns.is_empty() {
            return Node::default();
        }
        if cube.level == BRICK {
            return self.brick(cube, &columns, crossed.brick(code(&cube.low)));
        }
        let child = |index| self.node(cube.child(index), &sights, &columns, crossed);
        if cube.level < 5 {
            return Node::branch(cube.level, from_fn(child));
        }
        let mut children: Vec<Node> = (0..8).into_par_iter().map(child).collect();
        Node::branch(cube.level, from_fn(|index| std::mem::take(&mut children[index])))
    }

    fn brick(&self, cube: Cube, columns: &[&Column], crossed: u64) -> Node {
        let (free, mut cells, mut near) = (odds(LEAST), [UNKNOWN; 64], Vec::new());
        for (eighth, cells) in cells.chunks_mut(8).enumerate() {
            let cube = cube.child(eighth);
            let offsets: [Vector; 8] = from_fn(|index| cube.child(index).centre() - self.origin);
            let seen: [bool; 8] =
                from_fn(|i| crossed >> (8 * eighth + i) & 1 == 1 || self.grid.sees(&offsets[i]));
            let ((offset, radius), in_sight) = (self.ball(cube), seen.contains(&true));
            near.clear();
            near.extend(columns.iter().filter(|column| column.meets(&offset, radius, in_sight)));
            let plain = near.is_empty() && offset.norm() - radius > SIGMAS * self.sensor_sigma;
            for (index, cell) in cells.iter_mut().enumerate() {
                *cell = match (plain, seen[index]) {
                    (true, true) => free,
                    (true, false) => UNKNOWN,
                    (false, seen) => self.voxel(&offsets[index], &near, seen),
                };
            }
        }
        Node::brick(cells)
    }

    fn voxel(&self, offset: &Vector, columns: &[&Column], mut seen: bool) -> Odds {
        let mut highest = near_sensor(offset.norm(), self.sensor_sigma).max(LEAST);
        for column in columns {
            match column.influence(offset, highest, seen) {
                Some(Influence::Surface(MOST..)) => return odds(MOST),
                Some(Influence::Surface(probability)) => highest = highest.max(probability),
                Some(Influence::Shadow) => seen = false,
                None => {}
            }
        }
        let evidence = highest > 0.5 + NO_EVIDENCE || seen && highest < 0.5 - NO_EVIDENCE;
        if evidence { odds(highest) } else { UNKNOWN }
    }
}
