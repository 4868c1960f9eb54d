//! The search for scans with many outliers, where no few contacts can be trusted as anchors.
//!
//! Rotations and places are divided in turn. A piece is dropped once more contacts are surely off
//! the surface than there may be outliers. While pieces are large, neighbouring contacts are tested
//! together, as one ball.

mod bunches;

use nalgebra::Vector3;
use rayon::prelude::*;

use bunches::Bunches;

use super::cell::Cell;
use super::effort::Deadline;
use super::evidence::nth_least;
use super::matching::Matching;
use super::prepared::{Block, Voxels};
use super::subdivision::Subdivision;
use super::turns::{Turns, WIDEST};
use crate::geometry::{Bounds, Point, Rotation};

/// Cells take over once the boxes of places are within so many of the smallest, or so many errors: the second figure if
/// few blocks are left.
const FINE_ENOUGH: [f64; 2] = [1.5, 2.5];
const FEW_BLOCKS: usize = 1600;
/// Rotations are narrowed until they move most contacts by at most this many boxes, and then the boxes are.
const TURNING: f64 = 0.75;
/// Boxes are numbered in sixteen bits, so no contact may be more than so many of the smallest from the pivot.
const MOST_BOXES: f64 = 20_000.0;
const MOST_BLOCKS: usize = 1_500_000;
/// If it stops short, and if it is done. Each cell of a scan takes milliseconds to contract.
const MOST_CELLS: [usize; 2] = [20, 500];
/// The most that the pieces of one cell are apart, as a share of the diagonal, and its growth while cells are too many.
const CELL: f64 = 0.12;
const CELL_GROWTH: f64 = 1.5;

/// A set of rotations, and the boxes that it may still take the pivot into.
type Piece = (Turns, Vec<Block>);

/// The middle of a set of rotations, the most that any is turned from it, and one box's centre.
#[derive(Clone, Copy)]
struct Member {
    middle: Rotation,
    radius: f64,
    place: Point,
}

pub(super) struct Tally<'a> {
    matching: &'a Matching<'a>,
    pieces: Vec<Piece>,
    voxels: &'a Voxels,
    level: usize,
    bunches: Bunches<'a>,
    /// The half sides of each set of rotations.
    half: Vector3<f32>,
    /// The distance from the pivot within which most contacts lie.
    lever: f64,
    /// No contact on the part is farther from the pivot than this and its error.
    farthest: f64,
}

impl<'a> Tally<'a> {
    /// `None` if the pivot is so far from the contacts that its places cannot be numbered.
    pub fn new(matching: &'a Matching<'a>, voxels: &'a Voxels) -> Option<Self> {
        let evidence = &matching.evidence;
        let reaches = evidence.touches.iter().map(|touch| touch.position.coords.norm() + touch.reach());
        let to_part = nth_least(reaches.clone(), evidence.outliers)? + evidence.stylus;
        let (reach, farthest) = (to_part + matching.model.half_extents().max(), to_part + matching.width());
        let lever = nth_least(reaches, evidence.touches.len() / 2)?.min(matching.size());
        // The eight boxes that meet at the origin hold every place.
        let (level, all) = (voxels.level_for(reach), Block { first: [-1; 3], live: u8::MAX });
        (farthest < MOST_BOXES * voxels.side(0)).then(|| Self {
            matching,
            farthest,
            pieces: Turns::all().map(|turns| (turns, vec![all])).collect(),
            voxels,
            level,
            bunches: Bunches::new(evidence, voxels.level(level), farthest),
            half: Vector3::repeat(WIDEST),
            lever,
        })
    }

    fn len(&self) -> usize {
        self.pieces.iter().map(|(_, blocks)| blocks.len()).sum()
    }

    fn side(&self) -> f64 {
        self.voxels.side(self.level)
    }

    fn is_turning_coarse(&self) -> bool {
        Turns::greatest_radius(&self.half) * self.lever > TURNING * self.side()
    }

    /// Halves each set of rotations along its longest side.
    fn halve_turns(&mut self) {
        let (matching, mut half) = (self.matching, self.half);
        half[self.half.imax()] /= 2.0;
        let shifts = Turns::shifts(&self.half, &half);
        let halves = |(parent, blocks): Piece| {
            let halves = shifts.iter().map(move |shift| Turns { gibbs: parent.gibbs + shift, ..parent });
            halves.filter(|turns| is_needed(matching, turns, &half)).map(move |turns| (turns, blocks.clone()))
        };
        self.pieces = std::mem::take(&mut self.pieces).into_par_iter().flat_map_iter(halves).collect();
        self.half = half;
    }

    /// Each box of each piece joins the first group whose first member is within `side` of it.
    fn groups(&self, side: f64, most: usize) -> Option<Vec<Vec<Member>>> {
        let mut groups: Vec<Vec<Member>> = Vec::new();
        let least_likeness = (side / self.lever / 2.0).min(std::f64::consts::FRAC_PI_2).cos() - 1e-9;
        for (turns, blocks) in &self.pieces {
            let (middle, radius) = (turns.rotation(), turns.radius(&self.half));
            let mut alike: Vec<usize> = (0..groups.len())
                .filter(|&k| groups[k][0].middle.dot(&middle).abs() >= least_likeness)
                .collect();
            for place in blocks.iter().flat_map(|block| block.places()) {
                let place = Point::from(place.cast::<f64>().add_scalar(0.5) * self.side());
                let near = alike.iter().copied().find(|&k| (groups[k][0].place - place).amax() <= side);
                let own = near.unwrap_or(groups.len());
                if own == groups.len() {
                    alike.push(own);
                    groups.push(Vec::new());
                }
                groups[own].push(Member { middle, radius, place });
            }
            (groups.len() <= most).then_some(())?;
        }
        Some(groups)
    }

    fn cell(&self, group: &[Member]) -> Option<Cell> {
        let first = group.first()?.middle;
        let offsets =
            Bounds::around(group.iter().map(|member| (member.middle / first).scaled_axis().into()))?;
        let rotation = Rotation::new(offsets.centre().coords) * first;
        let turn =
            group.iter().map(|member| member.middle.angle_to(&rotation) + member.radius).fold(0.0, f64::max);
        let places = Bounds::around(group.iter().map(|member| member.place))?.grown(self.side() / 2.0);
        Some(Cell::within(self.matching, &places, rotation, turn + 1e-6))
    }
}

impl Subdivision for Tally<'_> {
    fn is_done(&self) -> bool {
        let enough =
            self.voxels.side(0).max(self.matching.error) * FINE_ENOUGH[usize::from(self.len() <= FEW_BLOCKS)];
        self.pieces.is_empty() || (self.side() < enough && !self.is_turning_coarse())
    }

    fn is_full(&self) -> bool {
        self.len() > MOST_BLOCKS
    }

    /// Narrows the sets of rotations, or else halves the boxes, and drops what it can.
    fn refine(&mut self, deadline: &Deadline) -> u64 {
        let matching = self.matching;
        if self.is_turning_coarse() {
            self.halve_turns();
        } else {
            self.level -= 1;
            self.bunches = Bunches::new(&matching.evidence, self.voxels.level(self.level), self.farthest);
            self.pieces
                .par_iter_mut()
                .for_each(|(_, blocks)| *blocks = blocks.iter().flat_map(|block| block.halved()).collect());
        }
        self.bunches.rank(&self.pieces, &self.half);
        let sift = |piece| {
            if deadline.has_passed() { 0 } else { self.bunches.sift(piece, &self.half) }
        };
        let work = self.pieces.par_iter_mut().map(sift).sum::<u64>();
        self.pieces.retain(|(_, blocks)| !blocks.is_empty());
        work
    }

    fn cells(&self, most: usize) -> Vec<Cell> {
        let most = most.min(MOST_CELLS[usize::from(self.is_done())]);
        let mut side = CELL * self.matching.size();
        loop {
            if let Some(groups) = self.groups(side, most) {
                return groups.iter().filter_map(|group| self.cell(group)).collect();
            }
            side *= CELL_GROWTH;
        }
    }
}

/// Whether some rotation of a set may suit the prior, and be the least turned of its symmetric copies.
fn is_needed(matching: &Matching, turns: &Turns, half: &Vector3<f32>) -> bool {
    let (middle, radius) = (turns.rotation(), turns.radius(half));
    let likeness = matching.quotient.iter().map(|turn| (turn.rotation * middle).w.abs()).fold(0.0, f64::max);
    let has_lesser_copy = 2.0 * likeness.min(1.0).acos() + 2.0 * radius + 1e-3 < middle.angle();
    !turns.is_another_bases(half) && !has_lesser_copy && matching.may_turn(&middle, radius)
}
