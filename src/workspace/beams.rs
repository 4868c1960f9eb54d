//! A scan's beams in grid coordinates, and the voxels that they cross.

use std::array::from_fn;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::lattice::{AXIS_BITS, Extent, Lattice, code};
use super::octree::{BRICK, Node, ROOT, UNKNOWN};
use super::scan::{HIT, MISS};
use super::{BeamCounts, RangeScan, SensorModel};
use crate::geometry::direction;
use crate::{Point, Result, Vector};

/// Marks are kept in blocks of 16 × 16 × 16 voxels, so that a walk seldom looks one up.
const BLOCK: u32 = 4;

pub(super) struct Beam {
    pub(super) in_sensor: Vector,
    pub(super) end: Vector,
    /// Whether there is a surface at the end.
    pub(super) hit: bool,
}

pub(super) struct Beams {
    pub(super) origin: Vector,
    pub(super) all: Vec<Beam>,
    pub(super) counts: BeamCounts,
    extent: Extent,
}

impl Beams {
    pub(super) fn new(scan: &RangeScan, model: &SensorModel, lattice: &Lattice) -> Result<Self> {
        let cut_short = |along: &Vector| Some((*direction("a beam", *along).ok()? * model.max_range?, false));
        let returns = scan.returns.iter().map(|point| match model.max_range {
            _ if !point.iter().all(|c| c.is_finite()) || point.coords.norm_squared() == 0.0 => None,
            Some(most) if point.coords.norm() > most => cut_short(&point.coords),
            _ => Some((point.coords, true)),
        });
        let pose = scan.world_from_sensor.pose();
        let usable = returns.chain(scan.no_returns.iter().map(cut_short)).flatten();
        let beam =
            |(in_sensor, hit)| Beam { in_sensor, end: lattice.grid(&(pose * Point::from(in_sensor))), hit };
        let all: Vec<Beam> = usable.map(beam).collect();

        let origin = lattice.grid(&scan.origin()?);
        let mut extent = Extent::around(&origin, 0.0);
        for beam in &all {
            let overflowed = beam.end.iter().any(|c| c.is_nan());
            extent = extent.union(Extent::around(&beam.end, 0.0));
            if overflowed {
                extent.high.x = f64::MAX;
            }
        }
        extent.check()?;
        let returns = all.iter().filter(|beam| beam.hit).count() as u64;
        let skipped = (scan.returns.len() + scan.no_returns.len() - all.len()) as u64;
        let counts = BeamCounts { returns, clearing: all.len() as u64 - returns, skipped };
        Ok(Self { origin, all, counts, extent })
    }

    /// The most bricks that the beams can cross.
    pub(super) fn bricks(&self) -> f64 {
        let each = self.all.iter().map(|beam| (beam.end - self.origin).abs().sum() / 4.0 + 4.0);
        each.sum::<f64>().min(self.extent.bricks())
    }

    /// The voxels that a beam crosses before the one in which it ends.
    pub(super) fn crossed(&self) -> Marks {
        let share = self.all.len().div_ceil(rayon::current_num_threads()).max(1024);
        let parts = self.all.par_chunks(share).map(|beams| {
            let mut marks = Marks::default();
            for beam in beams {
                marks.walk(&self.origin, &beam.end);
            }
            marks
        });
        parts.reduce_with(Marks::union).unwrap_or_default()
    }

    /// OctoMap's evidence for one scan.
    pub(super) fn hits_and_misses(&self) -> Node {
        let (mut crossed, mut hits) = (self.crossed(), Marks::default());
        for beam in self.all.iter().filter(|beam| beam.hit) {
            let voxel = code(&beam.end);
            crossed.mark(voxel);
            hits.mark(voxel);
        }
        let mut blocks: Vec<_> = crossed.blocks.iter().collect();
        blocks.sort_unstable_by_key(|(key, _)| **key);
        let nodes = blocks.into_par_iter().with_min_len(64).map(|(key, crossed)| {
            let hits = hits.blocks.get(key).map_or(&[0; 64], |block| block);
            let eighth = |i| Node::branch(BRICK + 1, from_fn(|j| brick(crossed[8 * i + j], hits[8 * i + j])));
            (key << (3 * BLOCK), Node::branch(BLOCK, from_fn(eighth)))
        });
        Node::assemble(ROOT, BLOCK, &mut nodes.collect::<Vec<_>>())
    }
}

fn brick(crossed: u64, hits: u64) -> Node {
    if crossed == 0 {
        return Node::default();
    }
    Node::brick(from_fn(|i| [UNKNOWN, MISS, HIT, HIT][(crossed >> i & 1 | (hits >> i & 1) << 1) as usize]))
}

/// A set of voxels. Each word of a block holds one brick.
#[derive(Default)]
pub(super) struct Marks {
    blocks: FxHashMap<u64, Box<[u64; 64]>>,
}

impl Marks {
    fn block(&mut self, voxel: u64) -> &mut [u64; 64] {
        self.blocks.entry(voxel >> (3 * BLOCK)).or_insert_with(|| Box::new([0; 64]))
    }

    fn mark(&mut self, voxel: u64) {
        self.block(voxel)[(voxel >> 6 & 63) as usize] |= 1 << (voxel & 63);
    }

    /// The marks of the brick that holds a voxel.
    pub(super) fn brick(&self, voxel: u64) -> u64 {
        self.blocks.get(&(voxel >> (3 * BLOCK))).map_or(0, |block| block[(voxel >> 6 & 63) as usize])
    }

    fn union(mut self, other: Self) -> Self {
        for (key, block) in other.blocks {
            let own = self.block(key << (3 * BLOCK));
            own.iter_mut().zip(block.iter()).for_each(|(a, b)| *a |= b);
        }
        self
    }

    /// Amanatides and Woo's traversal, in fixed point and on Morton codes, so that it need not branch.
    fn walk(&mut self, from: &Vector, to: &Vector) {
        const WHOLE: f64 = (1u64 << 60) as f64;
        let mut steps = 0;
        let (mut next_wall, mut between_walls, mut increment) = ([u64::MAX; 3], [0; 3], [0; 3]);
        for axis in 0..3 {
            let (first, span) = (from[axis] as u32, to[axis] - from[axis]);
            let walls = first.abs_diff(to[axis] as u32);
            if walls > 0 {
                steps += walls;
                let wall = f64::from(first + u32::from(span > 0.0));
                next_wall[axis] = ((wall - from[axis]) / span * WHOLE) as u64;
                between_walls[axis] = (WHOLE / span.abs()).min(2.0 * WHOLE) as u64;
                // The carry or borrow runs through the other axes' bits.
                increment[axis] = if span > 0.0 { AXIS_BITS[axis].wrapping_neg() } else { u64::MAX };
            }
        }
        let mut voxel = code(from);
        let mut parts = AXIS_BITS.map(|bits| voxel & bits);
        while steps > 0 {
            let (key, block) = (voxel >> (3 * BLOCK), self.block(voxel));
            while steps > 0 && voxel >> (3 * BLOCK) == key {
                block[(voxel >> 6 & 63) as usize] |= 1 << (voxel & 63);
                let [x, y, z] = next_wall;
                let crosses = [(x < y) & (x < z), (y <= x) & (y < z), (z <= x) & (z <= y)];
                for axis in 0..3 {
                    let chosen = u64::from(crosses[axis]).wrapping_neg();
                    next_wall[axis] = next_wall[axis].wrapping_add(between_walls[axis] & chosen);
                    parts[axis] = parts[axis].wrapping_add(increment[axis] & chosen) & AXIS_BITS[axis];
                }
                voxel = parts[0] | parts[1] | parts[2];
                steps -= 1;
            }
        }
    }
}
