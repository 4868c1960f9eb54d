//! Where voxels lie. In grid coordinates a voxel has side 1 and the octree spans 0 to 2²¹.

use super::octree::ROOT;
use crate::error::Error;
use crate::geometry::divisor;
use crate::{Point, Result, Vector};

/// The side of the octree, in voxels.
pub(crate) const SIDE: f64 = (1u64 << ROOT) as f64;
/// The bits of each axis in a Morton code.
pub(crate) const AXIS_BITS: [u64; 3] = [X_BITS, X_BITS << 1, X_BITS << 2];
const X_BITS: u64 = 0x1249_2492_4924_9249;
/// Anchors are multiples of this, so that maps near the origin all have the anchor zero.
const ANCHOR_STEP: f64 = SIDE / 4.0;
/// Farther from the origin, an `f64` no longer places a point well inside its voxel.
const FARTHEST_ANCHOR: i64 = 1 << 40;

/// A grid of cubes, one of whose corners is the world's origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    resolution: f64,
    /// The middle of the octree, in voxels from the world's origin.
    anchor: [i64; 3],
}

impl Lattice {
    pub(crate) fn new(resolution: f64, anchor: [i64; 3]) -> Result<Self> {
        divisor("the resolution", resolution)?;
        if let Some(far) = anchor.iter().find(|a| !(-FARTHEST_ANCHOR..=FARTHEST_ANCHOR).contains(a)) {
            return Err(Error::invalid("a map's distance from the origin in voxels", far, "at most 2^40"));
        }
        Ok(Self { resolution, anchor })
    }

    /// The same voxels, with the octree moved to hold `point` and what surrounds it.
    pub(crate) fn about(&self, point: &Point) -> Result<Self> {
        let anchor = point.map(|c| ((c / self.resolution / ANCHOR_STEP).round() * ANCHOR_STEP) as i64);
        Self::new(self.resolution, anchor.into())
    }

    pub(crate) fn resolution(&self) -> f64 {
        self.resolution
    }

    pub(crate) fn anchor(&self) -> [i64; 3] {
        self.anchor
    }

    fn shift(&self) -> Vector {
        Vector::from(self.anchor.map(|a| SIDE / 2.0 - a as f64))
    }

    pub(crate) fn grid(&self, world: &Point) -> Vector {
        world.coords / self.resolution + self.shift()
    }

    pub(crate) fn world(&self, grid: &Vector) -> Point {
        ((grid - self.shift()) * self.resolution).into()
    }
}

/// A box in grid coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub(crate) low: Vector,
    pub(crate) high: Vector,
}

impl Extent {
    pub(crate) fn around(centre: &Vector, half: f64) -> Self {
        Self { low: centre.add_scalar(-half), high: centre.add_scalar(half) }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    pub(crate) fn meets(&self, cube: Cube) -> bool {
        (0..3).all(|i| self.low[i] < cube.low[i] + cube.side() && self.high[i] > cube.low[i])
    }

    /// The most bricks that the box can meet.
    pub(crate) fn bricks(&self) -> f64 {
        (self.high - self.low).map(|side| side / 4.0 + 2.0).product()
    }

    /// Refuses a box that leaves the octree.
    pub(crate) fn check(&self) -> Result<()> {
        let limit = SIDE / 2.0 - 2.0;
        let reaches = self.low.iter().chain(&self.high).map(|c| (c - SIDE / 2.0).abs());
        let needed = reaches.map(|r| if r.is_nan() { f64::MAX } else { r.ceil() }).fold(0.0, f64::max);
        let what = "voxels from the map's middle (use a coarser resolution or a shorter range)";
        crate::error::within_limit(what, needed as u64, limit as u64)
    }
}

/// The place of an octree node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cube {
    pub(crate) low: Vector,
    /// The side is 2 to this power.
    pub(crate) level: u32,
}

impl Cube {
    pub(crate) const ROOT: Self = Self { low: Vector::new(0.0, 0.0, 0.0), level: ROOT };

    pub(crate) fn side(&self) -> f64 {
        f64::from(1u32 << self.level)
    }

    pub(crate) fn centre(&self) -> Vector {
        self.low.add_scalar(self.side() / 2.0)
    }

    /// Bits 0, 1 and 2 of `index` choose the upper half along x, y and z.
    pub(crate) fn child(&self, index: usize) -> Self {
        let half = self.side() / 2.0;
        let offset = Vector::from_fn(|axis, _| if index >> axis & 1 == 1 { half } else { 0.0 });
        Self { low: self.low + offset, level: self.level - 1 }
    }
}

/// The Morton code of the voxel that holds a point of the octree.
pub(crate) fn code(grid: &Vector) -> u64 {
    spread(grid.x as u64) | spread(grid.y as u64) << 1 | spread(grid.z as u64) << 2
}

/// Puts two zero bits between each two of the lowest 21.
fn spread(mut bits: u64) -> u64 {
    bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
    bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
    bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
    bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
    (bits | bits << 2) & X_BITS
}
