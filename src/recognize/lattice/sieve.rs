//! The tests that a box of places must pass at a set of rotations. None of them drops a pose that fits.

use nalgebra::{Matrix3, Vector3};
use wide::f32x4;

use super::batch::Batch;
use crate::geometry::{Angle, Cone, Vector};
use crate::model::index::Lanes;
use crate::recognize::evidence::Touch;
use crate::recognize::matching::Matching;
use crate::recognize::prepared::{BINS, Block, Level, ROUNDING};
use crate::recognize::turns::Turns;

/// More contacts than this cost more than they rule out.
pub(super) const MOST_CONTACTS: usize = 48;
const FOURS: usize = MOST_CONTACTS / 4;
/// One in each byte.
const ONES: u64 = u64::MAX / 255;
/// A cone of normals that is wider than this (127°) rules out too little to be tested.
const WIDEST_COS: f64 = -0.6;

/// Four contacts, along the search's axes and in voxels.
struct Four {
    positions: Lanes,
    errors: f32x4,
}

/// A contact that says something of the surface's normal.
struct Oriented {
    contact: usize,
    axis: Vector3<f32>,
    /// For each bin, the least cosine between its axis and the contact's.
    least: [f32x4; BINS / 4],
}

/// One pass's view of the contacts.
pub(super) struct Sieve<'a> {
    level: &'a Level,
    half: Vector3<f32>,
    fours: Vec<Four>,
    oriented: Vec<Oriented>,
    bin_axes: [Lanes; BINS / 4],
    /// Added to a byte that counts contacts, it sets the top bit if they are more than may be outliers.
    too_many: u64,
    spare: usize,
    /// The normals of four of the wedge's walls, and the least height of a voxel along each.
    walls: Option<(Lanes, f32x4)>,
}

/// The contacts at one set of rotations.
pub(super) struct Turned<'a> {
    matrix: Matrix3<f32>,
    voxels: [Lanes; FOURS],
    numbers: [[i32; 4]; FOURS],
    reaches: [f32x4; FOURS],
    /// Added to a contact's squared distances, it sets the top bit of each that is too far.
    too_far: [[u64; 4]; FOURS],
    /// The first voxels of blocks at which every contact is within the grid.
    inner: [[i32; 2]; 3],
    /// For each oriented contact the bins that it can be in, and those that are within its reach of
    /// each box. They are worked out when first needed.
    bins: Vec<Option<(u32, &'a [u32])>>,
    heights: f32x4,
    /// In contacts looked up.
    pub reads: u64,
}

impl Turned<'_> {
    pub fn new() -> Self {
        Self {
            matrix: Matrix3::zeros(),
            voxels: Default::default(),
            numbers: Default::default(),
            reaches: Default::default(),
            too_far: Default::default(),
            inner: Default::default(),
            bins: Vec::new(),
            heights: f32x4::ZERO,
            reads: 0,
        }
    }
}

impl<'a> Sieve<'a> {
    /// `axes` are the search's, in the probe frame, and `half` is the half sides of each set of rotations.
    pub fn new(
        matching: &Matching,
        touches: &[&Touch],
        axes: &Matrix3<f64>,
        level: &'a Level,
        half: Vector3<f32>,
        with_normals: bool,
    ) -> Self {
        let four = |some: &[&Touch]| {
            // An empty lane repeats a contact, with so large an error that it always passes.
            let touch = |lane: usize| some.get(lane).unwrap_or(&some[0]);
            let positions = [0, 1, 2, 3].map(|lane| axes.tr_mul(&touch(lane).position.coords) / level.voxel);
            let error = |lane: usize| some.get(lane).map_or(1e3, |touch| (touch.error / level.voxel) as f32);
            Four {
                positions: [0, 1, 2].map(|axis| positions.map(|position| position[axis] as f32).into()),
                errors: f32x4::from([0, 1, 2, 3].map(error)) + ROUNDING,
            }
        };
        let fours: Vec<Four> = touches.chunks(4).map(four).collect();
        let turn = Angle::new(Turns::greatest_radius(&half));
        let oriented = |(contact, touch): (usize, &&Touch)| {
            let cone = touch.normal.filter(|_| with_normals)?.widened(turn);
            let least =
                |bin: Option<Cone>| bin.map_or(2.0, |bin| bin.spread.plus(cone.spread).cos as f32 - 1e-5);
            (cone.spread.cos > WIDEST_COS).then_some(())?;
            Some(Oriented {
                contact,
                axis: axes.tr_mul(&cone.axis).cast(),
                least: in_fours(level.bins.map(least)),
            })
        };
        let bin_axes = [0, 1, 2]
            .map(|axis| in_fours(level.bins.map(|bin| bin.map_or(0.0, |bin| bin.axis[axis] as f32))));
        let spare = matching.evidence.outliers.min(MOST_CONTACTS);
        Self {
            oriented: touches.iter().enumerate().filter_map(oriented).collect(),
            bin_axes: std::array::from_fn(|k| bin_axes.map(|axis| axis[k])),
            too_many: ONES * (127 - spare as u64),
            walls: walls(matching, level),
            level,
            half,
            fours,
            spare,
        }
    }

    /// Adds to `kept` what is left of these blocks. `spread_share` of the rotations' spread is
    /// allowed for: with less than one, poses that fit may be lost.
    #[inline]
    pub fn sift(
        &self,
        turns: Turns,
        blocks: impl Iterator<Item = Block>,
        spread_share: f32,
        turned: &mut Turned<'a>,
        kept: &mut Batch,
    ) {
        self.turn(&turns, spread_share, turned);
        for block in blocks {
            let at = block.first.map(|c| i32::from(c) * self.level.stride as i32);
            if !self.is_in_wedge(at, turned) {
                continue;
            }
            let is_inner = (0..3)
                .fold(true, |all, k| all & (turned.inner[k][0] <= at[k]) & (at[k] <= turned.inner[k][1]));
            let mut live = block.live;
            if is_inner {
                let shift = at[0] + at[1] * self.level.steps[1] + at[2] * self.level.steps[2];
                live &= self
                    .near_enough(turned, |turned, four| turned.numbers[four].map(|number| number + shift));
            } else {
                live &= self.near_enough(turned, |turned, four| self.level.clamped(&turned.voxels[four], at));
            }
            if live != 0 && !self.oriented.is_empty() {
                live = self.turned_right(Block { live, ..block }, at, is_inner, turned);
            }
            if live != 0 {
                kept.blocks.push(Block { live, ..block });
            }
        }
        kept.close(turns);
    }

    #[inline]
    fn turn(&self, turns: &Turns, spread_share: f32, turned: &mut Turned) {
        let (matrix, corners) = (turns.matrix(), turns.corners(&(self.half * spread_share)));
        let (mut low, mut high) = ([f32x4::splat(f32::MAX); 3], [f32x4::splat(f32::MIN); 3]);
        for (number, four) in self.fours.iter().enumerate() {
            let [x, y, z] = four.positions;
            let image = |k: usize| x * matrix[(k, 0)] + y * matrix[(k, 1)] + z * matrix[(k, 2)];
            let voxels = self.level.voxels_of([image(0), image(1), image(2)]);
            for k in 0..3 {
                (low[k], high[k]) = (low[k].fast_min(voxels[k]), high[k].fast_max(voxels[k]));
            }
            let reaches = four.reaches(&corners);
            let squares = (reaches * reaches).fast_min(f32x4::splat(127.0)).fast_trunc_int().to_array();
            turned.too_far[number] = squares.map(|square| ONES * u64::from((127 - square) as u32));
            (turned.numbers[number], turned.voxels[number], turned.reaches[number]) =
                (self.level.numbers(&voxels), voxels, reaches);
        }
        let least = |lanes: f32x4| lanes.fast_round_int().to_array().into_iter().fold(i32::MAX, i32::min);
        turned.inner = std::array::from_fn(|k| [-least(low[k]), self.level.last[k] + least(-high[k])]);
        if let Some((normals, least)) = &self.walls {
            let height = |k: usize| normals[k] * turned.voxels[0][k].as_array()[0];
            turned.heights = height(0) + height(1) + height(2) + turned.reaches[0].as_array()[0] - *least;
        }
        turned.matrix = matrix;
        turned.bins.clear();
        turned.reads += 16 + 8 * self.fours.len() as u64;
    }

    /// Of a pose's symmetric copies, only one that puts the first contact in the wedge is needed.
    #[inline]
    fn is_in_wedge(&self, at: [i32; 3], turned: &Turned) -> bool {
        self.walls.as_ref().is_none_or(|([x, y, z], _)| {
            (turned.heights + *x * at[0] as f32 + *y * at[1] as f32 + *z * at[2] as f32)
                .simd_ge(f32x4::ZERO)
                .all()
        })
    }

    /// The boxes of a block at which few enough contacts are too far from the shell. Each byte of a word counts for one box.
    #[inline]
    fn near_enough(&self, turned: &mut Turned, numbers: impl Fn(&Turned, usize) -> [i32; 4]) -> u8 {
        let (mut counts, squares) = (self.too_many, &self.level.squares[..]);
        for four in 0..self.fours.len() {
            for (number, too_far) in numbers(turned, four).into_iter().zip(turned.too_far[four]) {
                counts += (squares[number as u32 as usize] + too_far) >> 7 & ONES;
            }
            turned.reads += 4;
            if four % 4 == 3 && counts >> 7 & ONES == ONES {
                break;
            }
        }
        // The product gathers the low bit of each byte into the top byte.
        ((!counts >> 7 & ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    }

    /// The boxes of a block at which few enough contacts are far from all surface that is turned their way.
    fn turned_right(&self, block: Block, at: [i32; 3], is_inner: bool, turned: &mut Turned<'a>) -> u8 {
        if !is_inner {
            return block.live;
        }
        let stride = self.level.stride as i32;
        let mut live = block.live;
        for lane in block.lanes() {
            let shift: i32 =
                (0..3).map(|k| (at[k] + (lane >> k & 1) as i32 * stride) * self.level.steps[k]).sum();
            let mut strays = 0;
            for (number, oriented) in self.oriented.iter().enumerate() {
                let (four, own) = (oriented.contact / 4, oriented.contact % 4);
                if number == turned.bins.len() {
                    let near = self.level.bins_within(turned.reaches[four].as_array()[own]);
                    turned.bins.push(near.map(|near| (self.bins(oriented, &turned.matrix), near)));
                    turned.reads += 8;
                }
                let Some((bins, near)) = turned.bins[number] else { continue };
                strays += usize::from(near[(turned.numbers[four][own] + shift) as u32 as usize] & bins == 0);
                turned.reads += 1;
                if strays > self.spare {
                    live &= !(1 << lane);
                    break;
                }
            }
        }
        live
    }

    #[inline]
    fn bins(&self, oriented: &Oriented, matrix: &Matrix3<f32>) -> u32 {
        let axis = matrix * oriented.axis;
        let of_four = |([x, y, z], least): (&Lanes, &f32x4)| {
            (*x * axis.x + *y * axis.y + *z * axis.z).simd_ge(*least).to_bitmask()
        };
        self.bin_axes.iter().zip(&oriented.least).rev().fold(0, |bins, four| bins << 4 | of_four(four))
    }
}

impl Four {
    /// How far each contact may be from its image at the middle rotation.
    #[inline]
    fn reaches(&self, corners: &[Vector3<f32>; 4]) -> f32x4 {
        let [x, y, z] = self.positions;
        let moved = |turn: &Vector3<f32>| {
            let [a, b, c] = [y * turn.z - z * turn.y, z * turn.x - x * turn.z, x * turn.y - y * turn.x];
            a * a + b * b + c * c
        };
        corners.iter().map(moved).fold(f32x4::ZERO, f32x4::fast_max).sqrt() + self.errors
    }
}

fn in_fours(values: [f32; BINS]) -> [f32x4; BINS / 4] {
    std::array::from_fn(|four| f32x4::from([0, 1, 2, 3].map(|lane| values[4 * four + lane])))
}

fn walls(matching: &Matching, level: &Level) -> Option<(Lanes, f32x4)> {
    let first = matching.wedge.first()?;
    let normals: [&Vector; 4] = std::array::from_fn(|lane| matching.wedge.get(lane).unwrap_or(first));
    // From the first voxel of a block's images to their middle, and from there to their sides.
    let half = level.stride as f64 + 0.5;
    let least = |normal: &Vector| {
        let centroid = (normal.dot(&matching.model.moments().0.coords) - matching.slack) / level.voxel;
        (centroid - normal.dot(&level.first.cast::<f64>().add_scalar(half)) - half * normal.abs().sum())
            as f32
    };
    Some(([0, 1, 2].map(|axis| normals.map(|normal| normal[axis] as f32).into()), normals.map(least).into()))
}
