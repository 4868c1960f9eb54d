//! Neighbouring contacts as balls. If a ball is off the surface, so is every contact in it.

use nalgebra::Vector3;
use rustc_hash::FxHashMap;
use wide::{f32x4, i16x8};

use super::Piece;
use crate::geometry::{Angle, Bounds, Point, Vector};
use crate::model::index::Lanes;
use crate::recognize::evidence::{Evidence, Touch};
use crate::recognize::prepared::{Block, Level, ROUNDING};
use crate::recognize::turns::Turns;

/// A block is looked over for an early end after each so many fours of balls.
const BETWEEN_LOOKS: usize = 8;
/// About so many fours are read in one unit of work.
const READS_PER_WORK: u64 = 12;
/// Counts are divided down until their sum is below this, to fit sixteen bits.
const MOST_COUNTED: usize = 30_000;
/// The balls are ranked on about so many pieces.
const SAMPLES: usize = 48;

pub(super) struct Bunches<'a> {
    level: &'a Level,
    balls: Vec<Ball>,
    /// The same, in the same order.
    fours: Vec<Four>,
    allowed: i16x8,
}

/// Its lengths are in voxels.
#[derive(Clone, Copy, Default)]
struct Ball {
    centre: Vector,
    /// It holds its contacts and their errors.
    radius: f64,
    count: i16,
}

struct Four {
    centres: Lanes,
    levers: f32x4,
    radii: f32x4,
    counts: [i16; 4],
}

/// Four balls at a set of rotations.
struct Turned {
    voxels: Lanes,
    /// Each is off where the square of the distance is more than this.
    squares: [i32; 4],
}

impl<'a> Bunches<'a> {
    /// Contacts that the stem may have made are left to the cells. Those beyond `farthest` from the
    /// pivot are outliers at every pose.
    pub fn new(evidence: &Evidence, level: &'a Level, farthest: f64) -> Self {
        // Contacts are bunched in boxes as wide as those of the places.
        let (side, width) = (level.voxel, level.voxel * level.stride as f64);
        let (mut numbers, mut members) = (FxHashMap::<[i64; 3], usize>::default(), Vec::<Vec<&Touch>>::new());
        let is_near = |touch: &&Touch| touch.position.coords.norm() - touch.reach() <= farthest;
        let spare =
            evidence.outliers as i64 - evidence.touches.iter().filter(|touch| !is_near(touch)).count() as i64;
        for touch in evidence.touches.iter().filter(is_near).filter(|touch| touch.stem.is_none()) {
            let key = (touch.position.coords / width).map(|c| c.floor() as i64).into();
            let number = *numbers.entry(key).or_insert(members.len());
            members.resize(numbers.len(), Vec::new());
            members[number].push(touch);
        }
        let unit = 1 + evidence.touches.len() / MOST_COUNTED;
        let ball = |touches: &Vec<&Touch>| {
            let centre = Bounds::around(touches.iter().map(|touch| touch.position))
                .map_or(Point::origin(), |bounds| bounds.centre());
            let radius = touches
                .iter()
                .map(|touch| (touch.position - centre).norm() + touch.error)
                .fold(0.0, f64::max);
            let lever = centre.coords.norm() / side;
            Ball {
                centre: centre.coords / side,
                // The last terms cover single precision.
                radius: radius / side + f64::from(ROUNDING) + 1e-5 * lever,
                count: (touches.len() / unit) as i16,
            }
        };
        let balls: Vec<Ball> = members.iter().map(ball).collect();
        Self {
            level,
            fours: balls.chunks(4).map(Four::new).collect(),
            balls,
            allowed: i16x8::splat(spare.div_euclid(unit as i64) as i16),
        }
    }

    /// Puts first the balls that count most contacts off among these pieces, so that most tests end early.
    pub fn rank(&mut self, pieces: &[Piece], half: &Vector3<f32>) {
        let mut scores = vec![1u32; 4 * self.fours.len()];
        for (turns, blocks) in pieces.iter().step_by(1 + pieces.len() / SAMPLES) {
            let (turn, block) = (turner(self.level, turns, half), blocks[blocks.len() / 2]);
            for (four, scores) in self.fours.iter().zip(scores.chunks_mut(4)) {
                for (score, off) in scores.iter_mut().zip(turn(four).off(self.level, block)) {
                    *score += (off.to_bitmask() as u8 & block.live).count_ones();
                }
            }
        }
        let mut ranked: Vec<(Ball, u32)> = self.balls.iter().copied().zip(scores).collect();
        ranked.sort_by_key(|(ball, score)| std::cmp::Reverse(i64::from(ball.count) * i64::from(*score)));
        self.balls = ranked.into_iter().map(|(ball, _)| ball).collect();
        self.fours = self.balls.chunks(4).map(Four::new).collect();
    }

    /// Keeps the places at which few enough contacts are off. Returns the work.
    pub fn sift(&self, (turns, blocks): &mut Piece, half: &Vector3<f32>) -> u64 {
        let (turn, mut turned, mut reads) =
            (turner(self.level, turns, half), Vec::with_capacity(self.fours.len()), 0);
        blocks.retain_mut(|block| {
            let mut tally = i16x8::ZERO;
            self.fours.chunks(BETWEEN_LOOKS).enumerate().all(|(number, some)| {
                if turned.len() == number * BETWEEN_LOOKS {
                    turned.extend(some.iter().map(&turn));
                }
                for (four, turned) in some.iter().zip(&turned[number * BETWEEN_LOOKS..]) {
                    for (off, count) in turned.off(self.level, *block).into_iter().zip(four.counts) {
                        tally += off & i16x8::splat(count);
                    }
                }
                reads += some.len();
                block.live &= !tally.simd_gt(self.allowed).to_bitmask() as u8;
                block.live != 0
            })
        });
        (reads + turned.len() / 2) as u64 / READS_PER_WORK + 1
    }
}

impl Four {
    fn new(some: &[Ball]) -> Self {
        let balls: [Ball; 4] = std::array::from_fn(|lane| some.get(lane).copied().unwrap_or_default());
        Self {
            centres: [0, 1, 2].map(|axis| balls.map(|ball| ball.centre[axis] as f32).into()),
            levers: balls.map(|ball| ball.centre.norm() as f32).into(),
            radii: balls.map(|ball| ball.radius as f32).into(),
            counts: balls.map(|ball| ball.count),
        }
    }
}

/// Turns balls by the middle rotation of a set, and grows them to hold their images under all of it.
fn turner(level: &Level, turns: &Turns, half: &Vector3<f32>) -> impl Fn(&Four) -> Turned {
    let (matrix, chord) = (turns.matrix(), Angle::new(turns.radius(half)).chord() as f32);
    move |Four { centres: [x, y, z], levers, radii, .. }: &Four| {
        let image = |k: usize| *x * matrix[(k, 0)] + *y * matrix[(k, 1)] + *z * matrix[(k, 2)];
        let reaches = *radii + *levers * chord;
        let squares = (reaches * reaches).fast_min(f32::from(i16::MAX).into());
        Turned {
            voxels: level.voxels_of([image(0), image(1), image(2)]),
            squares: squares.fast_trunc_int().to_array(),
        }
    }
}

impl Turned {
    /// For each ball, the boxes of a block at which it is off.
    #[inline]
    fn off(&self, level: &Level, block: Block) -> [i16x8; 4] {
        let at = |axis: usize| i32::from(block.first[axis]) * level.stride as i32;
        let numbers = level.clamped(&self.voxels, [at(0), at(1), at(2)]);
        let off = |ball: usize| {
            let squares = u128::from(level.squares[numbers[ball] as u32 as usize]).to_le_bytes();
            i16x8::from_u8x16_low(squares.into()).simd_gt(i16x8::splat(self.squares[ball] as i16))
        };
        [off(0), off(1), off(2), off(3)]
    }
}
