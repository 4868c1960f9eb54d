//! Distances to the surface on a lattice. Places are taken on the same lattice, so one read gives a
//! contact's distance at a whole block of them.

use rayon::prelude::*;
use wide::i16x8;

use super::block::{ROWS, centre_of};
use crate::geometry::{Point, Vector};
use crate::model::Model;
use crate::model::index::{Lanes, lanes};

/// Distances are held in this many steps to a voxel.
pub(super) const STEPS: f64 = 64.0;
/// The lattice reaches this many voxels past the part. A point beyond is read at the edge, where it is no farther.
const MARGIN: i32 = 8;
/// A distance of more voxels than this is only bounded from its neighbour's, which is quicker.
const EXACT_WITHIN: f64 = 5.0;

pub(super) struct Distances {
    pub side: f64,
    /// The least and greatest voxel at which a block may start.
    ends: [Lanes; 2],
    strides: [f32; 2],
    /// How far each row of a block is held after the first.
    rows: [u32; 4],
    /// From each centre to the nearest place from which the stylus touches, or less.
    steps: Vec<i16>,
}

impl Distances {
    pub fn new(model: &Model, stylus: f64, side: f64) -> Self {
        let half: [i32; 3] =
            model.half_extents().map(|half| ((half + stylus) / side).ceil() as i32 + MARGIN).into();
        let line = |number: i32| {
            let (y, z) = (number % (2 * half[1]) - half[1], number / (2 * half[1]) - half[2]);
            let (mut guess, mut voxels) = (&model.surface().facets[0], 0.0);
            (-half[0]..half[0]).map(move |x| {
                voxels -= 1.0;
                if voxels < EXACT_WITHIN {
                    let centre = Point::from(centre_of([x, y, z], side));
                    let nearest = model.nearest_from(&centre, guess);
                    let is_inside = stylus > 0.0 && model.is_inside(&centre, &nearest);
                    (guess, voxels) = (
                        nearest.facet,
                        (nearest.distance + if is_inside { stylus } else { -stylus }).abs() / side,
                    );
                }
                (voxels * STEPS) as i16
            })
        };
        let [x, y, z] = half.map(f64::from);
        Self {
            side,
            ends: [Vector::new(-x, -y, -z), Vector::new(x - 8.0, y - 2.0, z - 2.0)].map(|end| lanes(&end)),
            strides: [2.0 * x, 4.0 * x * y].map(|stride| stride as f32),
            rows: ROWS.map(|[across, up]| (2 * half[0] * (across + 2 * half[1] * up)) as u32),
            steps: (0..4 * half[1] * half[2]).into_par_iter().flat_map_iter(line).collect(),
        }
    }

    /// Where the blocks that start at four voxels are held.
    #[inline]
    pub fn numbers(&self, voxels: &Lanes) -> [i32; 4] {
        let [low, high] = &self.ends;
        let [x, y, z] =
            [0, 1, 2].map(|axis| voxels[axis].fast_max(low[axis]).fast_min(high[axis]) - low[axis]);
        (x + y * self.strides[0] + z * self.strides[1]).fast_trunc_int().to_array()
    }

    /// The distances in the rows of such a block.
    #[inline]
    pub fn rows(&self, number: i32) -> [i16x8; 4] {
        self.rows.map(|row| {
            let eight = &self.steps[number as u32 as usize + row as usize..][..8];
            i16x8::from_array(std::array::from_fn(|lane| eight[lane]))
        })
    }
}
