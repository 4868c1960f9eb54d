//! What a search leaves behind: its report, and the cover that a later search can go on from.

use super::cell::Cell;
use super::evidence::Evidence;
use super::fit::Fit;
use super::prepared::Part;
use super::search::Seeding;
use super::{Hypothesis, Reason, Report, Status};
use crate::geometry::Pose;

/// A search goes on from an earlier one's cells if, cut into pieces of this share of the diagonal, they
/// would number less than `MOST_KEPT`.
const KEPT_SIZE: f64 = 0.05;
/// The second figure is for cells that a subdivision could soon find again.
const MOST_KEPT: [f64; 2] = [8000.0, 1000.0];
/// With fewer contacts than this, the cells are too wide to be worth keeping.
const LEAST_TOUCHES_TO_KEEP: usize = 3;
/// Look-alikes number at most so many, and differ by at most this share of the diagonal.
const MOST_LOOK_ALIKES: usize = 8;
const SMALL_FEATURE: f64 = 0.15;

/// A report, and the cover behind it.
#[derive(Clone)]
pub(crate) struct Recognition {
    pub report: Report,
    pub(super) evidence: Evidence,
    pub(super) cells: Vec<Cell>,
    /// For each hypothesis, the numbers of the cells that it stands for.
    pub(super) members: Vec<Vec<usize>>,
    pub(super) fits: Vec<Fit>,
    pub(super) starts: Vec<(usize, Pose)>,
    pub(super) seeding: Seeding,
    pub(super) had_full_effort: bool,
    /// Whether a search for a report would find just the same.
    pub is_final: bool,
}

impl Recognition {
    /// Whether some pose is known to fit.
    pub fn has_fit(&self) -> bool {
        self.report.status != Status::NoMatch && self.report.reason != Some(Reason::NoneFound)
    }

    /// Whether the part is neither located nor ruled out.
    pub fn is_open(&self) -> bool {
        !matches!(self.report.status, Status::Located | Status::NoMatch)
    }

    /// The hypothesis, if it is proved or only needs tightening.
    pub fn only_answer(&self) -> Option<&Hypothesis> {
        let is_nearly_located =
            |only: &&Hypothesis| self.report.reason == Some(Reason::Loose) && only.is_predictable();
        self.report.located().or(self.report.hypotheses.first().filter(is_nearly_located))
    }

    /// The hypothesis, if it is the only one, is tight, and lacks only its proof.
    pub fn unproved_answer(&self) -> Option<&Hypothesis> {
        let [only] = &self.report.hypotheses[..] else { return None };
        (self.report.reason == Some(Reason::Unproved) && only.is_predictable()).then_some(only)
    }

    /// If all that is left is a few tight poses that differ by small features: a bound on how far their surfaces
    /// are from the first one's.
    pub fn gap_between_look_alikes(&self, tolerance: f64) -> Option<f64> {
        let [first, others @ ..] = &self.report.hypotheses[..] else { return None };
        let is_tight = |found: &Hypothesis| found.model.is(&first.model) && found.error_bound <= tolerance;
        let are_few = self.report.reason == Some(Reason::Rivals) && others.len() < MOST_LOOK_ALIKES;
        if !are_few || !self.report.hypotheses.iter().all(is_tight) {
            return None;
        }
        let gap_to = |other: &Hypothesis| {
            let overlay = first.model.moved_by(&first.world_from_body().inv_mul(&other.world_from_body()));
            overlay.gap_at_most(tolerance / 10.0, SMALL_FEATURE * first.model.diagonal())
        };
        others.iter().try_fold(0f64, |most, other| Some(most.max(gap_to(other)?)))
    }

    /// How many contacts it let lie on something else.
    pub fn outliers(&self) -> usize {
        self.evidence.outliers
    }

    /// Whether subdivision ran its course and found no rival, and yet the proof was not finished.
    pub(super) fn is_proof_slow(&self) -> bool {
        self.seeding != Seeding::Abandoned
            && matches!(self.report.reason, Some(Reason::Unproved | Reason::NoneFound))
    }

    /// Whether it ended in a proof or a counter-example.
    pub fn is_decided(&self) -> bool {
        !matches!(self.report.reason, Some(Reason::Unproved | Reason::NoneFound | Reason::TimeLimit))
    }

    /// Whether more effort might have decided it.
    pub fn is_put_off(&self) -> bool {
        !self.is_decided() && !self.had_full_effort
    }

    /// Whether the proof is longer than any one search may be, so that only going on from this can finish it.
    pub fn is_proof_long(&self) -> bool {
        self.had_full_effort && self.is_proof_slow()
    }

    /// Whether its cells are a better start than a new search.
    pub(super) fn is_worth_keeping(&self, parts: &[Part]) -> bool {
        let pieces =
            |cell: &Cell| (cell.size / (KEPT_SIZE * parts[cell.part].model.diagonal())).powi(3).max(1.0);
        let most = if self.seeding == Seeding::Subdivided { MOST_KEPT[1] } else { MOST_KEPT[0] };
        let is_small = || self.cells.iter().map(pieces).sum::<f64>() < most;
        // Each contact makes a subdivision much cheaper, so it starts again until it has had its full effort.
        let is_worth_it = || {
            if self.is_proof_slow() {
                self.had_full_effort || self.seeding == Seeding::Direct
            } else {
                is_small()
            }
        };
        self.seeding != Seeding::Abandoned
            && self.evidence.touches.len() >= LEAST_TOUCHES_TO_KEEP
            && is_worth_it()
    }
}
