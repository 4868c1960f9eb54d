//! Distances to the surface, kept on grids of a few sizes and filled in as they are asked for.

use std::sync::atomic::{AtomicI16, Ordering};

use wide::f32x4;

use crate::geometry::{Point, Vector};
use crate::model::Model;
use crate::model::index::{Lanes, lanes};

/// Voxels along the diagonal, for each grid.
const DIVISIONS: [f64; 4] = [24.0, 40.0, 64.0, 100.0];
/// Distances are stored in this many steps of the diagonal, rounded away from zero, and negative
/// inside the part. Zero means not yet known.
const STEPS: f64 = 20_000.0;
/// A grid suits patches whose radius is at least this many of its voxels.
const VOXELS_IN_RADIUS: f64 = 1.2;

pub(in crate::recognize) struct Field(pub [Grid; 4]);

/// Its lengths are in voxels, from the centre of the first.
pub(in crate::recognize) struct Grid {
    side: f64,
    pub inverse: f64,
    pub first: Vector,
    last: Lanes,
    strides: [f32; 2],
    step: f32,
    stylus: f32,
    distances: Vec<AtomicI16>,
}

impl Field {
    pub fn new(model: &Model, stylus: f64) -> Self {
        Self(DIVISIONS.map(|divisions| {
            let side = model.diagonal() / divisions;
            let half = model.half_extents().add_scalar(stylus.min(0.1 * model.diagonal()) + 2.0 * side);
            let last = (half * 2.0 / side).map(f64::floor);
            let [x, y, z] = [0, 1, 2].map(|axis| last[axis] as usize + 1);
            Grid {
                side,
                inverse: 1.0 / side,
                first: last * -side / 2.0,
                last: lanes(&last),
                strides: [x as f32, (x * y) as f32],
                step: (divisions / STEPS) as f32,
                stylus: (stylus / side) as f32,
                distances: (0..x * y * z).map(|_| AtomicI16::new(0)).collect(),
            }
        }))
    }

    /// The grid that suits spans whose patches have this radius.
    pub fn grid_for(model: &Model, radius: f64) -> usize {
        DIVISIONS
            .iter()
            .position(|divisions| model.diagonal() / divisions * VOXELS_IN_RADIUS < radius)
            .unwrap_or(3)
    }
}

impl Grid {
    /// How many of four balls hold no point at the stylus's distance from the surface.
    #[inline]
    pub fn count_off(&self, model: &Model, centre: &Lanes, radius: f32x4) -> u32 {
        let inside: Lanes = std::array::from_fn(|k| centre[k].fast_max(f32x4::ZERO).fast_min(self.last[k]));
        let voxel = inside.map(|c| c.fast_round_int().round_float());
        let numbers =
            (voxel[0] + voxel[1] * self.strides[0] + voxel[2] * self.strides[1]).fast_trunc_int().to_array();
        let mut steps = numbers.map(|number| self.distances[number as usize].load(Ordering::Relaxed));
        if steps.contains(&0) {
            steps = std::array::from_fn(|lane| {
                self.fill(model, numbers[lane] as usize, voxel.map(|c| c.as_array()[lane]))
            });
        }
        let distance = wide::i32x4::from_array(steps.map(i32::from)).round_float() * self.step;
        let squared = |a: &Lanes, b: &Lanes| {
            (0..3).map(|k| (a[k] - b[k]) * (a[k] - b[k])).fold(f32x4::ZERO, |a, b| a + b)
        };
        // The step also covers the rounding of single precision.
        let (slack, outside) = (squared(&inside, &voxel).sqrt() + 2.0 * self.step, squared(centre, &inside));
        let (least, reach) = ((distance - slack).fast_max(f32x4::ZERO), radius + self.stylus + self.step);
        let too_far = (least * least + outside).simd_gt(reach * reach);
        let too_near =
            (distance + slack + radius).simd_lt(f32x4::splat(self.stylus)) & outside.simd_eq(f32x4::ZERO);
        (too_far | too_near).to_bitmask().count_ones()
    }

    /// Any thread works out the same value, so a race does no harm.
    #[cold]
    fn fill(&self, model: &Model, number: usize, voxel: [f32; 3]) -> i16 {
        let mut steps = self.distances[number].load(Ordering::Relaxed);
        if steps == 0 {
            let centre = Point::from(self.first + Vector::from(voxel.map(f64::from)) * self.side);
            let nearest = model.nearest(&centre);
            let length = (nearest.distance / model.diagonal() * STEPS).min(32_000.0) as i16 + 1;
            steps = if model.is_inside(&centre, &nearest) { -length } else { length };
            self.distances[number].store(steps, Ordering::Relaxed);
        }
        steps
    }
}
