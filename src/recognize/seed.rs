//! The first cells of a search: between them they hold every pose that fits.

use super::anchors::Anchored;
use super::cell::{Cell, Role};
use super::evidence::is_crowded;
use super::problem::Problem;
use super::search::Search;
use super::stance::stances;
use super::tally::Tally;
use super::{Recognition, tree};
use crate::geometry::{Point, Pose, Vector};

/// The work that is worth spending on the detail of an answer that is known to be ambiguous.
const PATIENCE: u64 = 2_500_000;
/// Subdivision goes no finer with more spans than this, for memory's sake.
const MOST_SPANS: usize = 1_500_000;
const MOST_CELLS: usize = 30_000;
/// Enough to show the shape of an answer that will not be proved.
const CELLS_IF_ABANDONED: usize = 200;
/// Each takes milliseconds to contract.
const CELLS_OF_A_SCAN: usize = 500;
const KEPT_STARTS: usize = 1500;
/// The work after which subdivision first looks whether the answer is plainly ambiguous.
const FIRST_CHECK: u64 = 300_000;
/// So many new poses from two dozen starts show that poses that fit are plentiful.
const PLENTY: usize = 5;

/// Which search makes the first cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Method {
    /// The interpretation tree where it suits, else subdivision.
    #[default]
    Either,
    #[cfg(test)]
    Subdivision,
}

impl<'a> Search<'a> {
    pub(super) fn seed(&mut self, problem: &'a Problem<'a>, method: Method, earlier: Option<&Recognition>) {
        let is_narrow =
            problem.rough.is_some_and(|(_, distance, angle)| angle < 0.3 && distance < 0.1 * problem.size());
        if is_narrow && earlier.is_none() {
            self.cells.push(whole(problem));
        } else if let Some(cells) =
            (method == Method::Either && !is_narrow).then(|| tree::cells(problem)).flatten()
        {
            self.cells.extend(cells);
        } else if let Some(earlier) = earlier {
            self.resume(problem, earlier);
        } else if problem.evidence.outliers == 0
            && problem.evidence.span() > 2.0 * (problem.model.radius() + problem.evidence.stylus)
        {
            // The contacts are too far apart for this model.
        } else if is_crowded(problem.evidence.touches.len(), problem.evidence.outliers)
            && let Some(tally) = Tally::new(problem)
        {
            self.count_outliers(tally);
        } else if let Some(stances) = stances(problem) {
            self.cells.extend(stances.iter().flat_map(|stance| stance.cells(problem, &pivot_box(problem))));
        } else if let Some(anchored) = Anchored::new(problem) {
            self.subdivide(problem, anchored);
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

    fn count_outliers(&mut self, mut tally: Tally) {
        while !tally.is_done()
            && !self.deadline.has_passed()
            && tally.len() < MOST_SPANS
            && tally.work < self.effort.spans
        {
            tally.refine(self.deadline);
        }
        self.is_abandoned |= !tally.is_done();
        self.cells.extend(tally.cells(if tally.is_done() {
            CELLS_OF_A_SCAN
        } else {
            CELLS_IF_ABANDONED / 10
        }));
    }

    fn subdivide(&mut self, problem: &'a Problem<'a>, mut anchored: Anchored<'a>) {
        let mut checkpoint = FIRST_CHECK;
        while !anchored.is_done() && !self.deadline.has_passed() && anchored.len() < MOST_SPANS {
            let expected = anchored.work + anchored.work_left();
            if expected > checkpoint {
                let before = self.witnesses();
                self.fit_from(anchored.poses(24).into_iter().map(|pose| (problem.number, pose)).collect());
                // Where poses that fit are plentiful, finer spans would only be more.
                let is_plentiful = self.witnesses() >= before + PLENTY;
                if (is_plentiful || expected > PATIENCE) && self.is_plainly_ambiguous() {
                    break;
                }
                checkpoint = expected * 3 / 2;
            }
            if expected > self.effort.spans {
                break;
            }
            anchored.refine(self.deadline);
        }
        self.starts.extend(anchored.poses(KEPT_STARTS).into_iter().map(|pose| (problem.number, pose)));
        self.is_abandoned |= !anchored.is_done();
        self.cells.extend(anchored.cells(if anchored.is_done() { MOST_CELLS } else { CELLS_IF_ABANDONED }));
    }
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
