//! The search for scans with many outliers, where no few contacts can be trusted as anchors.
//!
//! Rotations and places are divided in turn. A piece is dropped once more contacts are surely off
//! the surface than there may be outliers. While pieces are large, neighbouring contacts are tested
//! together, as one ball.

mod block;
mod bunches;
mod distances;
mod turns;

use rayon::prelude::*;

use block::Block;
use bunches::Bunches;
use distances::Distances;
use turns::Turns;

use super::cell::{Cell, Role};
use super::effort::Deadline;
use super::matching::Matching;
use super::subdivision::Subdivision;
use crate::geometry::{Bounds, Point, Pose, Rotation, Vector};

/// The side of the last lattice's voxels, as a share of the diagonal. Cells take over from there,
/// or from the lattice before if so few blocks of places are left.
const FINEST: f64 = 0.005;
const FEW_BLOCKS: usize = 800;
/// Rotations are narrowed until they move most contacts by at most this many voxels, and then the voxels are.
const TURNING: f64 = 1.0;
/// Each step narrows the sets of rotations to this share.
const NARROWING: f64 = 0.707;
const MOST_VOXELS: f64 = 20_000.0;
const MOST_BLOCKS: usize = 1_500_000;
/// If it stops short, and if it is done. Each cell of a scan takes milliseconds to contract.
const MOST_CELLS: [usize; 2] = [20, 500];
/// The most that the pieces of one cell are apart, as a share of the diagonal.
const CELL: f64 = 0.12;

/// A set of rotations, and the voxels that it may still take the pivot into.
type Piece = (Turns, Vec<Block>);

pub(super) struct Tally<'a> {
    matching: &'a Matching<'a>,
    pieces: Vec<Piece>,
    distances: Distances,
    bunches: Bunches,
    /// The most that a rotation is from the middle of its set.
    turn: f64,
    /// The distance from the pivot within which most contacts lie.
    lever: f64,
    /// No contact on the part is farther from the pivot than this and its error.
    farthest: f64,
}

impl<'a> Tally<'a> {
    /// `None` if the pivot is so far from the contacts that its places would not fit single precision.
    pub fn new(matching: &'a Matching<'a>) -> Option<Self> {
        let evidence = &matching.evidence;
        let mut reaches: Vec<f64> =
            evidence.touches.iter().map(|touch| touch.position.coords.norm() + touch.reach()).collect();
        reaches.sort_by(f64::total_cmp);
        // Of one more contact than there may be outliers, one is on the part.
        let to_part = reaches[evidence.outliers] + evidence.stylus;
        let (reach, farthest) = (to_part + matching.model.half_extents().max(), to_part + matching.width());
        let finest = finest_side(matching);
        let side = finest * (reach / finest).log2().ceil().max(0.0).exp2();
        (farthest < MOST_VOXELS * finest).then(|| Self {
            matching,
            farthest,
            pieces: Turns::all().map(|turns| (turns, vec![Block::AROUND_ORIGIN])).collect(),
            distances: Distances::new(matching.model, evidence.stylus, side),
            bunches: Bunches::new(evidence, side, farthest),
            turn: std::f64::consts::PI,
            lever: reaches[reaches.len() / 2].min(matching.size()),
        })
    }

    fn len(&self) -> usize {
        self.pieces.iter().map(|(_, blocks)| blocks.len()).sum()
    }

    fn is_turning_coarse(&self) -> bool {
        self.turn * self.lever > TURNING * self.distances.side
    }

    /// Each piece joins the first group whose first piece is within `side` of it.
    fn groups(&self, side: f64, most: usize) -> Option<Vec<Vec<(&Turns, Vector)>>> {
        let mut groups: Vec<Vec<(&Turns, Vector)>> = Vec::new();
        let least_likeness = (side / self.lever / 2.0).min(std::f64::consts::FRAC_PI_2).cos() - 1e-9;
        for (turns, blocks) in &self.pieces {
            let mut alike: Vec<usize> = (0..groups.len())
                .filter(|&k| groups[k][0].0.middle.dot(&turns.middle).abs() >= least_likeness)
                .collect();
            for place in blocks.iter().flat_map(|block| block.places(self.distances.side)) {
                let own = alike
                    .iter()
                    .copied()
                    .find(|&k| (groups[k][0].1 - place).amax() <= side)
                    .unwrap_or(groups.len());
                if own == groups.len() {
                    alike.push(own);
                    groups.push(Vec::new());
                }
                groups[own].push((turns, place));
            }
            (groups.len() <= most).then_some(())?;
        }
        Some(groups)
    }

    fn cell(&self, group: &[(&Turns, Vector)]) -> Cell {
        let first = group[0].0.middle;
        let offset = |turns: &Turns| Point::from((turns.middle / first).scaled_axis());
        let around = |points: &mut dyn Iterator<Item = Point>| {
            Bounds::around(points).unwrap_or(Bounds::between(Point::origin(), Point::origin()))
        };
        let rotation =
            Rotation::new(around(&mut group.iter().map(|(turns, _)| offset(turns))).centre().coords) * first;
        let turn = group
            .iter()
            .map(|(turns, _)| turns.middle.angle_to(&rotation) + turns.radius)
            .fold(0.0, f64::max);
        let places = around(&mut group.iter().map(|(_, place)| Point::from(*place)));
        let pose = Pose::from_parts(places.centre().into(), rotation);
        let roles = vec![Role::Undecided; self.matching.evidence.touches.len()].into();
        Cell::around(
            self.matching,
            &pose,
            &(places.extents().add_scalar(self.distances.side) / 2.0),
            turn + 1e-7,
            roles,
        )
    }
}

impl Subdivision for Tally<'_> {
    fn is_done(&self) -> bool {
        let enough = finest_side(self.matching) * if self.len() <= FEW_BLOCKS { 2.5 } else { 1.5 };
        self.pieces.is_empty() || (self.distances.side < enough && !self.is_turning_coarse())
    }

    fn is_full(&self) -> bool {
        self.len() > MOST_BLOCKS
    }

    /// Narrows the sets of rotations, or else halves the voxels, and drops what it can.
    fn refine(&mut self, deadline: &Deadline) -> u64 {
        let matching = self.matching;
        if self.is_turning_coarse() {
            self.turn *= NARROWING;
            let narrow = |(turns, blocks): Piece| {
                turns.within(self.turn, matching).into_iter().map(move |turns| (turns, blocks.clone()))
            };
            self.pieces = std::mem::take(&mut self.pieces).into_par_iter().flat_map_iter(narrow).collect();
        } else {
            let side = self.distances.side / 2.0;
            self.distances = Distances::new(matching.model, matching.evidence.stylus, side);
            self.bunches = Bunches::new(&matching.evidence, side, self.farthest);
            self.pieces
                .par_iter_mut()
                .for_each(|(_, blocks)| *blocks = blocks.iter().flat_map(|block| block.halved()).collect());
        }
        self.bunches.rank(&self.pieces, &self.distances);
        let sift = |piece| if deadline.has_passed() { 0 } else { self.bunches.sift(piece, &self.distances) };
        let work = self.pieces.par_iter_mut().map(sift).sum::<u64>();
        self.pieces.retain(|(_, blocks)| !blocks.is_empty());
        work
    }

    fn cells(&self, most: usize) -> Vec<Cell> {
        let most = most.min(MOST_CELLS[usize::from(self.is_done())]);
        let mut side = CELL * self.matching.size();
        loop {
            if let Some(groups) = self.groups(side, most) {
                return groups.iter().map(|group| self.cell(group)).collect();
            }
            side *= 1.5;
        }
    }
}

/// Voxels much smaller than the errors or the stylus would only be more.
fn finest_side(matching: &Matching) -> f64 {
    (FINEST * (matching.size() + 2.0 * matching.evidence.stylus)).max(matching.error / 2.0)
}
