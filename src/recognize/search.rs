//! A cover of every pose that fits, and the fits found inside it.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::Recognition;
use super::cell::{Cell, Stage};
use super::effort::{Budget, Deadline, Effort, STARTS_IF_NO_FIT, STARTS_IF_NOISY, Twins};
use super::fit::Fit;
use super::gauge::Gauge;
use super::matching::Matching;
use crate::geometry::Pose;

/// Cells are worked on this many at a time, whatever the number of threads.
pub(super) const BATCH: usize = 96;
/// Errors over this share of the diagonal leave many shallow minima.
const NOISY: f64 = 0.02;

pub(super) struct Search<'a> {
    pub matchings: &'a [Matching<'a>],
    pub gauges: Vec<Gauge>,
    pub tolerance: f64,
    pub twins: Twins,
    pub budget: Budget<'a>,
    pub cells: Vec<Cell>,
    pub fits: Vec<Fit>,
    pub extremes: Option<Extremes>,
    /// Poses spread over the cover, for fits to start from.
    pub starts: Vec<(usize, Pose)>,
    pub seeding: Seeding,
}

/// How the first cells were found. With several models, the last of these that any of them needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Seeding {
    Direct,
    Subdivided,
    /// A subdivision stopped short, and left cells too coarse to prove anything with.
    Abandoned,
}

/// What was found by pushing a fit as far as the contacts allow.
pub(super) struct Extremes {
    pub part: usize,
    pub from: Pose,
    /// Whether one of those poses is a counter-example, and so would end a proof.
    pub is_any_too_far: bool,
}

impl<'a> Search<'a> {
    pub fn new(
        matchings: &'a [Matching<'a>],
        tolerance: f64,
        effort: Effort,
        deadline: &'a Deadline,
    ) -> Self {
        let gauges = matchings.iter().map(|matching| Gauge::new(matching.model, tolerance)).collect();
        Self {
            matchings,
            gauges,
            tolerance,
            twins: Twins::USUAL,
            budget: Budget::new(effort, deadline),
            cells: Vec::new(),
            fits: Vec::new(),
            extremes: None,
            starts: Vec::new(),
            seeding: Seeding::Direct,
        }
    }

    /// Whether subdivision was given up early, so that the cells are too coarse for a proof.
    pub fn is_abandoned(&self) -> bool {
        self.seeding == Seeding::Abandoned
    }

    /// Covers the poses that fit, as tightly as a modest effort allows.
    pub fn cover(&mut self, earlier: Option<&Recognition>) {
        for matching in self.matchings {
            self.seed(matching, earlier);
        }
        self.polish();
        self.fit_at_random(self.starts_wanted(), &mut ChaCha8Rng::seed_from_u64(0));
    }

    /// Loose cells may hide a better fit than any found, the more so the larger the errors.
    fn starts_wanted(&self) -> usize {
        if self.cells.iter().all(|cell| cell.stage == Stage::Tight) {
            0
        } else if self.has_large_errors() {
            STARTS_IF_NOISY
        } else if self.best().is_none() {
            STARTS_IF_NO_FIT
        } else {
            0
        }
    }

    fn has_large_errors(&self) -> bool {
        self.matchings.iter().any(|matching| matching.error > NOISY * matching.size())
    }

    /// Works on the fresh cells first, and then on the largest.
    fn polish(&mut self) {
        let rank = |cell: &Cell| match cell.stage {
            Stage::Tight => 0.0,
            Stage::Stalled => cell.size,
            Stage::Fresh => f64::MAX,
        };
        let start = self.budget.spent();
        loop {
            self.cells.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
            let stage = self.cells.last().map_or(Stage::Tight, |cell| cell.stage);
            if !self.is_worth_polishing(stage, start) {
                break;
            }
            let is_finding = stage == Stage::Fresh && !self.is_abandoned();
            let alike = self.cells.iter().rev().take_while(|cell| cell.stage == stage).count();
            let count = alike.min(if is_finding { 2 * BATCH } else { BATCH / 4 });
            let (batch, before) = (self.cells.split_off(self.cells.len() - count), self.budget.spent());
            let left = self.advance(batch);
            self.cells.extend(left);
            if is_finding {
                self.budget.count_as_finding(before);
            }
        }
    }

    /// Whether to go on to a cell at this stage. `start` is the work that had been done when polishing began.
    fn is_worth_polishing(&mut self, stage: Stage, start: u64) -> bool {
        match stage {
            _ if self.budget.deadline.has_passed() => false,
            Stage::Tight => false,
            _ if self.is_abandoned() => self.budget.allows_rough_polish(start),
            Stage::Stalled => self.budget.allows_polish(),
            // Contracting the first cells is part of finding them, unless the answer is already plain.
            Stage::Fresh => self.budget.allows_proof(0) && !self.is_not_worth_finishing(),
        }
    }

    /// Whether it is known that no proof will come, and the detail has had its share of the work.
    pub fn is_not_worth_finishing(&mut self) -> bool {
        self.budget.may_lack_patience() && self.is_plainly_ambiguous() && !self.budget.has_patience()
    }

    /// Contracts the fresh cells and splits the others, and looks for fits in what is left.
    pub fn advance(&mut self, batch: Vec<Cell>) -> Vec<Cell> {
        let (matchings, deadline) = (self.matchings, self.budget.deadline);
        let pieces = |cell: Cell| {
            if cell.stage == Stage::Fresh { vec![cell] } else { cell.split(&matchings[cell.part]) }
        };
        let pieces: Vec<Cell> = batch.into_iter().flat_map(pieces).collect();
        let contract = |cell: Cell| {
            let (mut work, matching) = (0, &matchings[cell.part]);
            (if deadline.has_passed() { Some(cell) } else { cell.contract(matching, &mut work) }, work)
        };
        let (left, work): (Vec<Option<Cell>>, Vec<u64>) =
            pieces.into_par_iter().with_max_len(2).map(contract).unzip();
        self.budget.spend(work.iter().sum());
        let mut left: Vec<Cell> = left.into_iter().flatten().collect();
        left.sort_by(|a, b| a.size.total_cmp(&b.size));
        self.harvest(&left);
        left
    }
}
