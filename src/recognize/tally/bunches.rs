//! Neighbouring contacts as balls. If a ball is off the surface, so is every contact in it.

use rustc_hash::FxHashMap;
use wide::{f32x4, i16x8};

use super::block::Block;
use super::distances::{Distances, STEPS};
use super::{Piece, Turns};
use crate::geometry::{Angle, Bounds, Point, Vector};
use crate::model::index::Lanes;
use crate::recognize::evidence::{Evidence, Touch};

/// Contacts are bunched within boxes of this many voxels.
const BUNCH: f64 = 1.0;
/// A block is looked over for an early end after each so many fours of balls.
const BETWEEN_LOOKS: usize = 8;
/// About so many fours are read in one unit of work.
const READS_PER_WORK: u64 = 6;
/// Counts are divided down until their sum is below this, to fit sixteen bits.
const MOST_COUNTED: usize = 30_000;
/// The balls are ranked on about so many pieces.
const SAMPLES: usize = 48;

pub(super) struct Bunches {
    balls: Vec<Ball>,
    /// The same, in the same order.
    fours: Vec<Four>,
    allowed: i16x8,
}

/// Its lengths are in voxels.
#[derive(Clone, Copy, Default)]
struct Ball {
    centre: Vector,
    /// It holds its contacts and their errors, wherever in a voxel the pivot is.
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
    /// Each is off where the distance is more than this.
    reaches: [i32; 4],
}

impl Bunches {
    /// Contacts that the stem may have made are left to the cells. Those beyond `farthest` from the
    /// pivot are outliers at every pose.
    pub fn new(evidence: &Evidence, side: f64, farthest: f64) -> Self {
        let (mut numbers, mut members) = (FxHashMap::<[i64; 3], usize>::default(), Vec::<Vec<&Touch>>::new());
        let is_near = |touch: &&Touch| touch.position.coords.norm() - touch.reach() <= farthest;
        let spare =
            evidence.outliers as i64 - evidence.touches.iter().filter(|touch| !is_near(touch)).count() as i64;
        for touch in evidence.touches.iter().filter(is_near).filter(|touch| touch.stem.is_none()) {
            let key = (touch.position.coords / (BUNCH * side)).map(|c| c.floor() as i64).into();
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
                // The last term covers single precision.
                radius: radius / side + 0.75f64.sqrt() + 1e-5 * (1.0 + lever),
                count: (touches.len() / unit) as i16,
            }
        };
        let balls: Vec<Ball> = members.iter().map(ball).collect();
        Self {
            fours: balls.chunks(4).map(Four::new).collect(),
            balls,
            allowed: i16x8::splat(spare.div_euclid(unit as i64) as i16),
        }
    }

    /// Puts first the balls that count most contacts off among these pieces, so that most tests end early.
    pub fn rank(&mut self, pieces: &[Piece], distances: &Distances) {
        let mut scores = vec![1u32; 4 * self.fours.len()];
        for (turns, blocks) in pieces.iter().step_by(1 + pieces.len() / SAMPLES) {
            let (turn, block) = (turner(turns), blocks[blocks.len() / 2]);
            for (four, scores) in self.fours.iter().zip(scores.chunks_mut(4)) {
                turn(four).each_off(distances, &block, |ball, row, off| {
                    scores[ball] += (off.to_bitmask() as u8 & block.live[row]).count_ones();
                });
            }
        }
        let mut ranked: Vec<(Ball, u32)> = self.balls.iter().copied().zip(scores).collect();
        ranked.sort_by_key(|(ball, score)| std::cmp::Reverse(i64::from(ball.count) * i64::from(*score)));
        self.balls = ranked.into_iter().map(|(ball, _)| ball).collect();
        self.fours = self.balls.chunks(4).map(Four::new).collect();
    }

    /// Keeps the places at which few enough contacts are off. Returns the work.
    pub fn sift(&self, (turns, blocks): &mut Piece, distances: &Distances) -> u64 {
        let (turn, mut turned, mut reads) = (turner(turns), Vec::with_capacity(self.fours.len()), 0);
        blocks.retain_mut(|block| {
            let mut tallies = [i16x8::ZERO; 4];
            self.fours.chunks(BETWEEN_LOOKS).enumerate().all(|(number, some)| {
                if turned.len() == number * BETWEEN_LOOKS {
                    turned.extend(some.iter().map(&turn));
                }
                for (four, turned) in some.iter().zip(&turned[number * BETWEEN_LOOKS..]) {
                    let counts = four.counts.map(i16x8::splat);
                    turned.each_off(distances, block, |ball, row, off| tallies[row] += off & counts[ball]);
                }
                reads += some.len();
                block.live = [0, 1, 2, 3]
                    .map(|row| block.live[row] & !tallies[row].simd_gt(self.allowed).to_bitmask() as u8);
                block.live != [0; 4]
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

/// Moves balls to the voxels nearest their turned centres, and grows them to hold all that they were.
fn turner(turns: &Turns) -> impl Fn(&Four) -> Turned + use<> {
    let matrix = turns.middle.to_rotation_matrix().into_inner().cast::<f32>();
    let chord = Angle::new(turns.radius).chord() as f32;
    move |Four { centres: [x, y, z], levers, radii, .. }: &Four| {
        let centres: Lanes =
            [0, 1, 2].map(|row| *x * matrix[(row, 0)] + *y * matrix[(row, 1)] + *z * matrix[(row, 2)]);
        let voxels = centres.map(|centre| centre.fast_round_int().round_float());
        let [x, y, z] = [0, 1, 2].map(|axis| centres[axis] - voxels[axis]);
        let reaches = (*radii + *levers * chord + (x * x + y * y + z * z).sqrt()) * STEPS as f32;
        Turned { voxels, reaches: reaches.fast_min(f32::from(i16::MAX).into()).fast_trunc_int().to_array() }
    }
}

impl Turned {
    /// For each ball and each row of the block, reports the places at which the ball is off.
    #[inline]
    fn each_off(&self, distances: &Distances, block: &Block, mut report: impl FnMut(usize, usize, i16x8)) {
        let firsts = distances.numbers(&[0, 1, 2].map(|axis| self.voxels[axis] + block.first[axis] as f32));
        for (ball, (first, reach)) in firsts.into_iter().zip(self.reaches).enumerate() {
            let reach = i16x8::splat(reach as i16);
            for (row, distances) in distances.rows(first).into_iter().enumerate() {
                report(ball, row, distances.simd_gt(reach));
            }
        }
    }
}
