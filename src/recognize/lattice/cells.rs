//! Neighbouring pieces gathered into cells.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::batch::Batch;
use super::{Lattice, SMALL};
use crate::geometry::{Pose, Vector};
use crate::recognize::cell::Cell;
use crate::recognize::gather::{Gathering, Group, LEAST_GROWTH};
use crate::recognize::turns::Turns;

/// The side of a group, in boxes of places. Where errors keep the boxes large, contraction gains little,
/// so cells start wider and are split only as far as the tolerance needs.
const GROUP_SIDE: f64 = 8.0;
const WIDE_GROUP_SIDE: f64 = 16.0;
/// Merging leaves about one group of so many.
const MERGED: usize = 3;
/// A group seldom has more blocks than this.
const BLOCKS_IN_GROUP: usize = 60;
/// The side grows as this power of the excess of groups.
const GROWTH: f64 = 0.3;

/// Cells that hold every piece, made large enough that there are at most about `most`.
pub(super) fn gathered(lattice: &Lattice, most: usize) -> Vec<Cell> {
    let mut side = if lattice.level > SMALL { WIDE_GROUP_SIDE } else { GROUP_SIDE };
    // Pieces lie on sheets of about three dimensions.
    side *= (lattice.len() as f64 / (BLOCKS_IN_GROUP * most) as f64).max(1.0).cbrt();
    loop {
        let gathering = gather(lattice, side);
        let is_largest = side * lattice.side() > 4.0 * lattice.matching.size();
        if gathering.len() <= MERGED * most || is_largest {
            let groups = gathering.merged(|(), ()| ());
            return groups.par_iter().map(|group| cell(lattice, group, side)).collect();
        }
        side *= (gathering.len() as f64 / (MERGED * most) as f64).powf(GROWTH).max(LEAST_GROWTH);
    }
}

/// About how many cells there would be.
pub(super) fn count(lattice: &Lattice) -> usize {
    gather(lattice, GROUP_SIDE).len() / MERGED
}

/// What a Gibbs vector is multiplied by, so that a group of this side is one wide.
fn scales(lattice: &Lattice, side: f64) -> Vector3<f32> {
    (lattice.levers * 2.0 / (side * lattice.side())).cast()
}

/// The coordinates are the scaled Gibbs vector, the place over `side`, and twice the base's number.
/// That last one keeps the bases in groups of their own.
fn gather(lattice: &Lattice, side: f64) -> Gathering<(), 7> {
    let (mut gathering, scales, side) = (Gathering::new(), &scales(lattice, side), side as f32);
    for (turns, blocks) in lattice.batches.iter().flat_map(Batch::iter) {
        let (gibbs, base) = (turns.gibbs.component_mul(scales), 2.0 * f32::from(turns.base));
        for block in blocks {
            // The bits of the boxes that come first, and last, along each axis.
            let [low, high] = [0, 1].map(|end| {
                let offsets = [0x55, 0x33, 0x0f]
                    .map(|firsts: u8| [block.live & firsts == 0, block.live & !firsts != 0][end]);
                let [x, y, z] = [0, 1, 2].map(|k| f32::from(block.first[k] + i16::from(offsets[k])) / side);
                [gibbs.x, gibbs.y, gibbs.z, x, y, z, base]
            });
            gathering.add(low, high);
        }
    }
    gathering
}

fn cell(lattice: &Lattice, group: &Group<(), 7>, side: f64) -> Cell {
    let scales = &scales(lattice, side);
    let three = |from: usize| {
        let [min, max] = [group.min, group.max].map(|end| Vector3::from_fn(|k, _| end[from + k]));
        ((max + min) / 2.0, (max - min) / 2.0)
    };
    let ((gibbs, spread), (place, half_sides)) = (three(0), three(3));
    let turns = Turns { base: (group.min[6] / 2.0) as u8, gibbs: gibbs.component_div(scales) };
    let half = (spread.component_div(scales) + lattice.half).add_scalar(1e-6);
    let in_body = |boxes: Vector3<f32>, more: f64| -> Vector {
        (boxes.cast() * side).add_scalar(more) * lattice.side()
    };
    let pose = Pose::from_parts(in_body(place, 0.5).into(), lattice.rotation(&turns));
    let axes = turns.rotation().to_rotation_matrix() * Matrix3::from_diagonal(&turns.extents(&half));
    let mut cell =
        Cell::boxed(lattice.matching, &pose, &in_body(half_sides, 0.501), &axes, turns.radius(&half));
    cell.anchor = Some((lattice.touches[0].position, 0.0));
    cell
}
