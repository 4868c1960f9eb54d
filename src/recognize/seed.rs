//! The first cells of a search: between them they hold every pose that fits.

use super::cell::{Cell, Role};
use super::choice::Cheaper;
use super::evidence::is_crowded;
use super::prepared::Voxels;
use super::problem::Problem;
use super::search::Search;
use super::stance::stances;
use super::subdivision::Subdivision;
use super::tally::Tally;
use super::{Recognition, tree};
use crate::geometry::{Point, Pose, Vector};
use crate::model::Lazy;

/// A rough pose is narrow within this share of the diagonal, and so many radians.
const NARROW: [f64; 2] = [0.1, 0.3];
const MOST_WITH_VOXELS: usize = 4;
/// A tree with more leaves than this would cost more than a subdivision.
const MOST_LEAVES: usize = 600;
const MOST_CELLS: usize = 30_000;
/// Enough to show the shape of an answer that will not be proved.
const CELLS_IF_ABANDONED: usize = 200;
const KEPT_STARTS: usize = 250;
/// The work after which subdivision first looks whether the answer is plainly ambiguous.
const FIRST_CHECK: u64 = 300_000;
/// It tries so many starts then. If `PLENTY` give new poses that fit, finer pieces would only be more.
const SCOUTS: usize = 24;
const PLENTY: usize = 5;

/// How the first cells were found. With several models, the last of these that any of them needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Seeding {
    Direct,
    Subdivided,
    /// A subdivision stopped short, and left cells too coarse to prove anything with.
    Abandoned,
}

impl Search<'_> {
    /// Uses the first search that suits the problem, as they come in order of cost.
    pub(super) fn seed(&mut self, problem: &Problem, earlier: Option<&Recognition>) {
        // A library of parts would take gigabytes if each kept its voxels.
        let passing = Lazy::default();
        let kept = if self.problems.len() <= MOST_WITH_VOXELS { &problem.part.voxels } else { &passing };
        let voxels = kept.get(|| Voxels::new(problem.model, problem.evidence.stylus));
        let (evidence, is_narrow) = (&problem.evidence, is_narrow(problem));
        if is_narrow && earlier.is_none() {
            self.cells.push(whole(problem));
        } else if let Some(cells) = (!is_narrow).then(|| tree::faces::cells(problem)).flatten() {
            self.cells.extend(cells);
        } else if let Some(earlier) = earlier {
            self.resume(problem, earlier);
        } else if is_too_small_for_contacts(problem) {
            // No pose fits.
        } else if is_crowded(evidence.touches.len(), evidence.outliers)
            && let Some(mut tally) = Tally::new(problem)
        {
            self.subdivide(problem, &mut tally);
        } else if let Some(stances) = stances(problem) {
            self.cells.extend(stances.iter().flat_map(|stance| stance.cells(problem, &pivot_box(problem))));
        } else if let Some(cells) = tree::patches::cells(problem, MOST_LEAVES) {
            self.cells.extend(cells);
        } else if let Some(mut pieces) = Cheaper::new(problem, voxels) {
            self.subdivide(problem, &mut pieces);
        } else {
            self.cells.push(whole(problem));
        }
    }

    /// More readings only ever remove poses, so the cells of an earlier search still hold them all.
    fn resume(&mut self, problem: &Problem, earlier: &Recognition) {
        let before = problem.evidence.places_in(&earlier.evidence);
        self.cells.extend(
            earlier
                .cells
                .iter()
                .filter(|cell| cell.part == problem.number)
                .map(|cell| cell.renewed(&before, earlier.is_proof_slow())),
        );
    }

    pub(super) fn subdivide(&mut self, problem: &Problem, pieces: &mut dyn Subdivision) {
        let (mut work, mut checkpoint) = (0, FIRST_CHECK);
        let of_problem = |poses: Vec<Pose>| poses.into_iter().map(|pose| (problem.number, pose));
        while !pieces.is_done() && !pieces.is_full() && !self.budget.deadline.has_passed() {
            let expected = work + pieces.work_ahead();
            if expected > checkpoint {
                checkpoint = expected * 2;
                if self.is_hopeless(expected, || of_problem(pieces.poses(SCOUTS)).collect()) {
                    break;
                }
            }
            if !self.budget.allows_subdivision(expected) {
                break;
            }
            work += pieces.refine(self.budget.deadline);
        }
        let is_done = pieces.is_done() || (pieces.is_nearly_done() && self.is_plainly_ambiguous());
        if !is_done {
            self.starts.extend(of_problem(pieces.poses(KEPT_STARTS)));
        }
        self.seeding = self.seeding.max(if is_done { Seeding::Subdivided } else { Seeding::Abandoned });
        self.cells.extend(pieces.cells(if is_done { MOST_CELLS } else { CELLS_IF_ABANDONED }));
    }

    /// Whether fits from a few starts show that no proof will come, and that the detail is not worth the work.
    fn is_hopeless(&mut self, expected: u64, starts: impl FnOnce() -> Vec<(usize, Pose)>) -> bool {
        let before = self.witnesses().count();
        if !self.is_plainly_ambiguous() {
            self.fit_from(starts());
        }
        let is_plentiful = self.witnesses().count() >= before + PLENTY;
        self.is_plainly_ambiguous() && (is_plentiful || !self.budget.has_patience_for(expected))
    }
}

/// Whether the rough pose is so good that one cell around it needs no search.
fn is_narrow(problem: &Problem) -> bool {
    problem
        .rough
        .is_some_and(|(_, distance, angle)| distance < NARROW[0] * problem.size() && angle < NARROW[1])
}

fn is_too_small_for_contacts(problem: &Problem) -> bool {
    let evidence = &problem.evidence;
    evidence.outliers == 0 && evidence.span() > 2.0 * (problem.model.radius() + evidence.stylus)
}

/// One cell for everything that the prior, or failing that the contacts' reach, allows.
fn whole(problem: &Problem) -> Cell {
    let roles = vec![Role::Undecided; problem.evidence.touches.len()].into();
    if let Some((pose, distance, angle)) = problem.rough {
        let lever = pose.inverse_transform_point(&Point::origin()).coords.norm();
        return Cell::around(
            problem,
            &pose,
            &Vector::repeat(distance + lever * angle.min(2.0)),
            angle,
            roles,
        );
    }
    Cell::around(problem, &Pose::identity(), &pivot_box(problem), f64::INFINITY, roles)
}

/// The half sides of a box about the body's origin that holds the pivot, by the contacts' reach or the prior's.
fn pivot_box(problem: &Problem) -> Vector {
    let evidence = &problem.evidence;
    let is_untouched = evidence.touches.len() <= evidence.outliers;
    if let Some((pose, distance, _)) = problem.rough.filter(|_| is_untouched) {
        return Vector::repeat(pose.translation.vector.norm() + distance);
    }
    let reach = match evidence.prior.region.filter(|_| is_untouched) {
        Some(region) => (region.centre() - evidence.pivot).norm() + region.diagonal() / 2.0,
        None => evidence
            .touches
            .iter()
            .map(|touch| touch.position.coords.norm() + touch.reach() + evidence.stylus)
            .fold(0.0, f64::max),
    };
    problem.model.half_extents().add_scalar(reach)
}
