//! The first cells of a search: between them they hold every pose that fits.

use super::cell::Cell;
use super::choice::Choice;
use super::evidence::is_crowded;
use super::matching::Matching;
use super::prepared::Voxels;
use super::search::{Search, Seeding};
use super::stance::stances;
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
/// A subdivision that is given up leaves about this many cells: enough to show the shape of an answer that
/// will not be proved.
const CELLS_IF_ABANDONED: usize = 200;
const KEPT_STARTS: usize = 250;
/// The work after which subdivision first looks whether the answer is plainly ambiguous.
const FIRST_CHECK: u64 = 300_000;
/// That check makes fits from so many starts. If `PLENTY` of them give new poses that fit, dividing further
/// would only give more such poses.
const CHECKED_STARTS: usize = 24;
const PLENTY: usize = 5;

impl Search<'_> {
    /// Uses the first search that suits the model and the contacts, trying the cheapest first.
    pub(super) fn seed(&mut self, matching: &Matching, earlier: Option<&Recognition>) {
        match earlier {
            Some(earlier) if matching.scan.is_some() => return self.resume(matching, earlier),
            None if self.seed_from_scan(matching) => return,
            _ => {}
        }
        // A library of parts would take gigabytes if each kept its voxels.
        let passing = Lazy::default();
        let models = self.matchings.chunk_by(|a, b| a.model.is(b.model)).count();
        let kept = if models <= MOST_WITH_VOXELS { &*matching.part.voxels } else { &passing };
        let voxels = kept.get(|| Voxels::new(matching.model, matching.evidence.stylus));
        let (evidence, is_narrow) = (&matching.evidence, is_narrow(matching));
        if is_narrow && earlier.is_none() {
            self.cells.push(whole(matching));
        } else if let Some(cells) = (!is_narrow).then(|| tree::faces::cells(matching)).flatten() {
            self.cells.extend(cells);
        } else if let Some(earlier) = earlier {
            self.resume(matching, earlier);
        } else if is_too_small_for_contacts(matching) {
            // No pose fits.
        } else if is_crowded(evidence.touches.len(), evidence.outliers)
            && let Some(tally) = Tally::new(matching, voxels)
        {
            self.subdivide(matching, Choice::only(tally));
        } else if let Some(stances) = stances(matching) {
            self.cells.extend(stances.iter().flat_map(|stance| stance.cells(matching, &pivot_box(matching))));
        } else if let Some(cells) = tree::patches::cells(matching, MOST_LEAVES) {
            self.cells.extend(cells);
        } else if let Some(choice) = Choice::new(matching, voxels) {
            self.subdivide(matching, choice);
        } else {
            self.cells.push(whole(matching));
        }
    }

    /// More readings only ever remove poses, so the cells of an earlier search still hold them all.
    fn resume(&mut self, matching: &Matching, earlier: &Recognition) {
        let before = matching.evidence.places_in(&earlier.evidence);
        self.cells.extend(
            earlier
                .cells
                .iter()
                .filter(|cell| cell.part == matching.number)
                .map(|cell| cell.renewed(&before, earlier.is_proof_slow())),
        );
    }

    pub(super) fn subdivide(&mut self, matching: &Matching, mut choice: Choice) {
        let (mut work, mut checkpoint) = (0, FIRST_CHECK);
        let of_matching = |poses: Vec<Pose>| poses.into_iter().map(|pose| (matching.number, pose));
        loop {
            let pieces = &choice.chosen;
            if pieces.is_done() || pieces.is_full() || self.budget.deadline.has_passed() {
                break;
            }
            let expected = work + pieces.work_ahead();
            if expected > checkpoint {
                checkpoint = expected * 2;
                if self.is_hopeless(expected, || of_matching(pieces.poses(CHECKED_STARTS)).collect()) {
                    break;
                }
            }
            if !self.budget.allows_subdivision(expected) {
                break;
            }
            work += choice.refine(self.budget.deadline);
        }
        let pieces = choice.chosen;
        let is_done = pieces.is_done() || (pieces.is_nearly_done() && self.is_plainly_ambiguous());
        if !is_done {
            self.starts.extend(of_matching(pieces.poses(KEPT_STARTS)));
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
fn is_narrow(matching: &Matching) -> bool {
    matching
        .rough
        .is_some_and(|(_, distance, angle)| distance < NARROW[0] * matching.size() && angle < NARROW[1])
}

fn is_too_small_for_contacts(matching: &Matching) -> bool {
    let evidence = &matching.evidence;
    evidence.outliers == 0 && evidence.width() > 2.0 * (matching.model.radius() + evidence.stylus)
}

/// One cell for everything that the prior, or failing that the contacts' reach, allows.
fn whole(matching: &Matching) -> Cell {
    if let Some((pose, distance, angle)) = matching.rough {
        let lever = pose.inverse_transform_point(&Point::origin()).coords.norm();
        let half_sides = Vector::repeat(distance + lever * angle.min(2.0));
        return Cell::around(matching, &pose, &half_sides, angle);
    }
    Cell::around(matching, &Pose::identity(), &pivot_box(matching), f64::INFINITY)
}

/// The half sides of a box about the body's origin that holds the pivot, by the contacts' reach or the prior's.
fn pivot_box(matching: &Matching) -> Vector {
    let evidence = &matching.evidence;
    let is_untouched = evidence.touches.len() <= evidence.outliers;
    if let Some((pose, distance, _)) = matching.rough.filter(|_| is_untouched) {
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
    matching.model.half_extents().add_scalar(reach)
}
