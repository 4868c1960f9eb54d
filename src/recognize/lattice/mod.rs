//! The search on a lattice: all six dimensions of pose space are divided, and each piece is tested
//! against stored distances with every contact.
//!
//! It trusts no contact more than another, so large errors cost it little. Places lie on the lattice
//! of the distances, so at each set of rotations one read tests a contact at eight places.

mod batch;
mod cells;
mod sieve;

use nalgebra::{Matrix3, Rotation3, Vector3};
use rayon::prelude::*;

use batch::Batch;
use sieve::{MOST_CONTACTS, Sieve, Turned};

use super::cell::Cell;
use super::effort::Deadline;
use super::evidence::{Touch, nth_least};
use super::matching::Matching;
use super::prepared::{Block, Voxels};
use super::subdivision::Subdivision;
use super::turns::{Turns, WIDEST};
use crate::geometry::{Pose, Rotation, Vector};

/// Rotations are divided until they move a typical contact by at most this many boxes of places.
const TURNING: f64 = 0.85;
/// No axis counts as having less than this share of the greatest lever, as a set of rotations mixes the axes a little.
const LEAST_LEVER: f64 = 0.4;
/// Nor less than this share of the diagonal.
const SHORTEST_LEVER: f64 = 0.05;
/// The level of boxes that the search starts at.
const COARSEST: usize = 6;
/// Contacts farther from the pivot than so many diagonals would not fit single precision.
const FARTHEST: f64 = 4.0;
/// From this level down, boxes are small enough for cells and fits to start from. Normals cost more than they rule out below it.
const SMALL: usize = 2;
const BLOCKS_IN_BATCH: usize = 1024;
/// Keeps the blocks, with those of the next pass, within about a hundred megabytes.
const MOST_BLOCKS: usize = 1_500_000;
const READS_PER_WORK: u64 = 20;
/// The work ahead is judged on so many blocks. One that the sample leaves at its last level stands for so many more tests.
const SAMPLE: usize = 400;
const TESTS_BEYOND: f64 = 60.0;
/// Boxes under this many errors wide are not divided. The second figure is for errors so large that no box is ever small.
const FINEST_BY_ERROR: [f64; 2] = [0.8, 1.5];
/// With so many blocks of fine boxes, the poses that fit are too many for finer ones to pay.
const MANY_BLOCKS: usize = 400_000;
/// Errors up to this share of the diagonal add nothing to a cell's cost.
const SMALL_ERROR: f64 = 0.002;
/// What one more level costs, in the units of `suits_cells`. It is tuned on simulated touches of CAD parts.
const COST_OF_LEVEL: f64 = 1200.0;
/// The look ahead for starts keeps about this many blocks for each pose, and allows for this share of each set of rotations.
const BLOCKS_PER_START: usize = 30;
const SPREAD_FOR_STARTS: f32 = 0.6;
/// A cell costs the root of the number of faces, and this much more.
const COST_OF_PLAIN_CELL: f64 = 10.0;

pub(super) struct Lattice<'a> {
    matching: &'a Matching<'a>,
    voxels: &'a Voxels,
    touches: Vec<&'a Touch>,
    /// The contacts' principal axes in the probe frame. Rotations are divided along these.
    axes: Rotation,
    /// The contacts' typical distance from each axis.
    levers: Vector,
    /// The half sides of each set of rotations.
    half: Vector3<f32>,
    level: usize,
    batches: Vec<Batch>,
    is_done: bool,
}

impl<'a> Lattice<'a> {
    /// Contacts that the stem may have made are left to the cells. `None` if too few others are near the pivot.
    pub fn new(matching: &'a Matching<'a>, voxels: &'a Voxels) -> Option<Self> {
        let (evidence, model) = (&matching.evidence, matching.model);
        let is_usable = |touch: &&Touch| {
            touch.stem.is_none() && touch.position.coords.norm() < FARTHEST * matching.size()
        };
        let touches: Vec<&Touch> = evidence.touches.iter().filter(is_usable).take(MOST_CONTACTS).collect();
        let reaches = touches.iter().map(|touch| touch.position.coords.norm() + touch.error);
        let to_part =
            nth_least(reaches, evidence.outliers).filter(|&reach| reach < FARTHEST * matching.size())?;
        let side = voxels.side(COARSEST);
        let [x, y, z]: [i16; 3] =
            model.half_extents().map(|half| ((half + evidence.stylus + to_part) / side).ceil() as i16).into();
        let along = |half: i16| (-half..half).step_by(2);
        let firsts = || along(x).flat_map(|x| along(y).flat_map(move |y| along(z).map(move |z| [x, y, z])));
        let of_base = |turns| {
            let mut batch = Batch::default();
            batch.push(turns, firsts().map(|first| Block { first, live: u8::MAX }));
            batch
        };
        let (axes, levers) = principal_axes(&touches, matching.size());
        Some(Self {
            matching,
            voxels,
            touches,
            axes,
            levers,
            half: Vector3::repeat(WIDEST),
            level: COARSEST,
            batches: Turns::all().map(of_base).collect(),
            is_done: false,
        })
    }

    /// Whether the pieces are fine enough for a sample of them to stand for all.
    pub fn can_estimate(&self) -> bool {
        self.level < COARSEST
    }

    fn len(&self) -> usize {
        self.batches.iter().map(|batch| batch.blocks.len()).sum()
    }

    fn side(&self) -> f64 {
        self.voxels.side(self.level)
    }

    /// How far a typical contact moves within a set of rotations with these half sides.
    fn turning(&self, half: &Vector3<f32>) -> Vector {
        half.cast().component_mul(&self.levers) * 2.0
    }

    fn is_turning_coarse(&self, half: &Vector3<f32>) -> bool {
        self.turning(half).norm() > TURNING * self.side()
    }

    /// The half sides of the next sets of rotations; each axis is halved at most once.
    fn next_half(&self) -> Vector3<f32> {
        let mut half = self.half;
        while self.is_turning_coarse(&half) {
            let axis = self.turning(&half).imax();
            if half[axis] < self.half[axis] {
                break;
            }
            half[axis] /= 2.0;
        }
        half
    }

    /// About how many blocks the next pass makes of each.
    fn tests_per_block(&self) -> f64 {
        let shrinking = self.half.product() / self.next_half().product();
        if shrinking > 1.0 { shrinking.into() } else { 4.0 }
    }

    /// Divides the rotations, or else the places.
    fn pass(&mut self, spread_share: f32, deadline: Option<&Deadline>) -> Option<u64> {
        let half = self.next_half();
        let halves_places = half == self.half;
        let level = self.level - usize::from(halves_places);
        let shifts = Turns::shifts(&self.half, &half);
        let axes = self.axes.to_rotation_matrix().into_inner();
        let sieve =
            Sieve::new(self.matching, &self.touches, &axes, self.voxels.level(level), half, level >= SMALL);
        let has_prior = self.matching.has_prior_turn();
        let sift = |batches: &[Batch]| {
            deadline.is_none_or(|deadline| !deadline.has_passed()).then_some(())?;
            let (mut turned, mut kept, mut full) = (Turned::new(), Batch::default(), Vec::new());
            for (parent, blocks) in batches.iter().flat_map(Batch::iter) {
                for shift in &shifts {
                    let turns = Turns { gibbs: parent.gibbs + shift, ..parent };
                    if halves_places {
                        sieve.sift(
                            turns,
                            blocks.iter().flat_map(|block| block.halved()),
                            spread_share,
                            &mut turned,
                            &mut kept,
                        );
                    } else if !turns.is_another_bases(&half)
                        && (!has_prior || self.matching.may_turn(&self.rotation(&turns), turns.radius(&half)))
                    {
                        sieve.sift(turns, blocks.iter().copied(), spread_share, &mut turned, &mut kept);
                    }
                    if kept.blocks.len() >= BLOCKS_IN_BATCH {
                        full.push(kept.take());
                    }
                }
            }
            full.extend((!kept.blocks.is_empty()).then(|| kept.take()));
            Some((full, turned.reads))
        };
        let before = self.len();
        let together =
            (self.batches.len() * BLOCKS_IN_BATCH / 2 / before.max(1)).clamp(1, 1 + self.batches.len() / 16);
        let sifted: Vec<(Vec<Batch>, u64)> =
            self.batches.par_chunks(together).map(sift).collect::<Option<_>>()?;
        let work = sifted.iter().map(|(_, reads)| reads).sum::<u64>() / READS_PER_WORK;
        self.batches = sifted.into_iter().flat_map(|(batches, _)| batches).collect();
        (self.half, self.level) = (half, level);
        Some(work)
    }

    /// Of `body_from_probe`.
    fn rotation(&self, turns: &Turns) -> Rotation {
        turns.rotation() / self.axes
    }

    /// Whether the boxes are as small as the errors make useful, or as can be.
    fn is_at(&self, level: usize) -> bool {
        let is_finest = self.level <= level
            || self.side() < FINEST_BY_ERROR[usize::from(self.level > SMALL)] * self.matching.error;
        self.batches.is_empty() || (is_finest && !self.is_turning_coarse(&self.half))
    }

    /// Whether cells would cost less from here than from the next level, with the work of getting there.
    fn suits_cells(&self) -> bool {
        let matching = self.matching;
        if self.level > SMALL || self.len() > MANY_BLOCKS {
            return self.level < SMALL;
        }
        // A cell shrinks fast only where its contacts are clear of edges, which detail and large errors both put off.
        let detail = COST_OF_PLAIN_CELL + (matching.model.face_count() as f64).sqrt();
        let cost = || {
            cells::count(self) as f64 * detail * (matching.error / (SMALL_ERROR * matching.size())).max(1.0)
        };
        self.len() < MANY_BLOCKS / 4 && cost() < COST_OF_LEVEL
    }

    /// About `most` of the blocks, evenly picked.
    fn thinned(&self, most: usize) -> Self {
        let (step, mut skipped) = (self.len().div_ceil(most).max(1), 0);
        let thin = |batches: &[Batch]| {
            let mut kept = Batch::default();
            for (turns, blocks) in batches.iter().flat_map(Batch::iter) {
                kept.push(turns, blocks.iter().copied().skip(skipped).step_by(step));
                skipped = (skipped + step - blocks.len() % step) % step;
            }
            kept
        };
        let batches = self.batches.chunks(1 + self.batches.len() / 16).map(thin).collect();
        Self { batches, touches: self.touches.clone(), ..*self }
    }
}

impl Subdivision for Lattice<'_> {
    fn is_done(&self) -> bool {
        self.is_done
    }

    fn is_nearly_done(&self) -> bool {
        self.level <= SMALL && self.len() <= MANY_BLOCKS
    }

    fn is_full(&self) -> bool {
        self.len() > MOST_BLOCKS
    }

    fn work_ahead(&self) -> u64 {
        if !self.can_estimate() {
            return 0;
        }
        // A sample is followed down, and thinned as it grows (Knuth, *Estimating the Efficiency of Backtrack Programs*).
        let (mut sample, mut blocks, mut tests) = (self.thinned(SAMPLE), self.len() as f64, 0.0);
        while !sample.is_at(SMALL) {
            let before = sample.len() as f64;
            tests += blocks * sample.tests_per_block();
            sample.pass(1.0, None);
            blocks *= sample.len() as f64 / before;
            sample = sample.thinned(SAMPLE);
        }
        let per_test = (self.touches.len() + 4) as f64 / READS_PER_WORK as f64;
        ((tests + if sample.is_at(0) { 0.0 } else { blocks * TESTS_BEYOND }) * per_test) as u64
    }

    /// Goes down one level.
    fn refine(&mut self, deadline: &Deadline) -> u64 {
        let mut work = 0;
        while let Some(more) = self.pass(1.0, Some(deadline)) {
            work += more;
            if !self.is_turning_coarse(&self.half) {
                self.is_done = self.is_at(0) || self.suits_cells();
                break;
            }
            if self.is_full() {
                break;
            }
        }
        work
    }

    /// The middles of coarse pieces seldom fit, so a sample of them is first followed down to small ones.
    fn poses(&self, count: usize) -> Vec<Pose> {
        let mut sample = self.thinned(BLOCKS_PER_START * count);
        while !sample.is_at(SMALL) {
            let mut deeper = sample.thinned(BLOCKS_PER_START * count);
            deeper.pass(SPREAD_FOR_STARTS, None);
            if deeper.len() < count {
                break;
            }
            sample = deeper;
        }
        let middle = |(turns, blocks): (Turns, &[Block])| {
            let place =
                blocks[blocks.len() / 2].places().next()?.cast::<f64>().add_scalar(0.5) * sample.side();
            Some(Pose::from_parts(place.into(), sample.rotation(&turns)))
        };
        sample.thinned(count).batches.iter().flat_map(Batch::iter).filter_map(middle).collect()
    }

    fn cells(&self, most: usize) -> Vec<Cell> {
        cells::gathered(self, most)
    }
}

/// With the root mean square distance of the contacts from each.
fn principal_axes(touches: &[&Touch], size: f64) -> (Rotation, Vector) {
    let spread = touches.iter().map(|touch| touch.position.coords * touch.position.coords.transpose());
    let eigen = (spread.sum::<Matrix3<f64>>() / touches.len() as f64).symmetric_eigen();
    let axes = eigen.eigenvectors * eigen.eigenvectors.determinant().signum();
    let levers = eigen.eigenvalues.map(|own| (eigen.eigenvalues.sum() - own).max(0.0).sqrt());
    let least = (LEAST_LEVER * levers.max()).max(SHORTEST_LEVER * size);
    (
        Rotation::from_rotation_matrix(&Rotation3::from_matrix_unchecked(axes)),
        levers.map(|lever| lever.max(least)),
    )
}
