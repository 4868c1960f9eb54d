//! Distances to the surface, kept on grids of a few sizes and filled in as they are asked for.

use std::sync::atomic::{AtomicU16, Ordering};

use crate::geometry::{Point, Vector};
use crate::model::Model;

/// Voxels along the diagonal, for each grid.
const DIVISIONS: [f64; 4] = [20.0, 36.0, 64.0, 112.0];
/// Distances are stored in this many steps of the diagonal; zero means not yet known.
const STEPS: f64 = 30_000.0;

pub(in crate::recognize) struct Field {
    grids: [Grid; 4],
    step: f64,
}

struct Grid {
    side: f64,
    inverse: f64,
    /// The centre of the first voxel.
    first: Vector,
    last: Vector,
    strides: [usize; 2],
    distances: Vec<AtomicU16>,
}

impl Field {
    pub fn new(model: &Model, stylus: f64) -> Self {
        let grid = |divisions: f64| {
            let side = model.diagonal() / divisions;
            let half = model.half_extents().add_scalar(stylus.min(0.1 * model.diagonal()) + 2.0 * side);
            let last = (half * 2.0 / side).map(f64::floor);
            let [x, y, z] = [0, 1, 2].map(|axis| last[axis] as usize + 1);
            let distances = (0..x * y * z).map(|_| AtomicU16::new(0)).collect();
            Grid {
                side,
                inverse: 1.0 / side,
                first: last * -side / 2.0,
                last,
                strides: [x, x * y],
                distances,
            }
        };
        Self { grids: DIVISIONS.map(grid), step: model.diagonal() / STEPS }
    }

    /// The grid that suits tests within `radius`.
    pub fn level(&self, radius: f64) -> usize {
        self.grids
            .iter()
            .position(|grid| grid.side * super::tune("GRID", 2.0) < radius)
            .unwrap_or(self.grids.len() - 1)
    }

    /// Whether some point within `radius` of `point` can be at the distance `stylus` from the surface.
    #[inline]
    pub fn may_touch(&self, model: &Model, level: usize, point: &Point, radius: f64, stylus: f64) -> bool {
        let grid = &self.grids[level];
        let place = (point.coords - grid.first) * grid.inverse;
        let inside = place.zip_map(&grid.last, |c, last| {
            if c < 0.0 {
                0.0
            } else if c > last {
                last
            } else {
                c
            }
        });
        let voxel = inside.map(|c| (c + 0.5) as i32);
        let stored = &grid.distances
            [voxel.x as usize + voxel.y as usize * grid.strides[0] + voxel.z as usize * grid.strides[1]];
        let mut steps = stored.load(Ordering::Relaxed);
        if steps == 0 {
            // Any thread works out the same value, so a race does no harm.
            steps = (model.nearest(&(grid.first + voxel.cast() * grid.side).into()).distance / self.step)
                as u16
                + 1;
            stored.store(steps, Ordering::Relaxed);
        }
        let (distance, offset) = (f64::from(steps) * self.step, (inside - voxel.cast()).norm() * grid.side);
        let outside_squared = (place - inside).norm_squared() * grid.side * grid.side;
        let least = (distance - self.step - offset).max(0.0);
        least * least + outside_squared <= (radius + stylus).powi(2)
            && (distance + offset + radius >= stylus || outside_squared > 0.0)
    }
}
