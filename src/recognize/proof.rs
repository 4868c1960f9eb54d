//! The proof behind `located`: every cell is shown to be empty, or within tolerance of the best fit.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::cell::{Cell, Reach, Stage, admits};
use super::fit::{Fit, LEEWAY};
use super::search::{BATCH, Search};
use crate::geometry::Pose;

/// A pose that fits at this share of the tolerance ends the attempt: proving the last few percent
/// would cost more than another touch.
const NEAR_MISS: f64 = 0.92;
const PRECISION: f64 = 0.02;
const MOST_TWINS: usize = 256;
/// Keeps the cover within a few hundred megabytes.
const MOST_CELLS: usize = 150_000;
/// A tight cell of this share of the tolerance is not split further.
const STUBBORN: f64 = 0.05;
/// The work that is spent on making a proved bound smaller.
const TIGHTENING: u64 = 1_000_000;

pub(super) enum Verdict {
    /// With the fit, its bound, and whether that rests on poses that merely look alike.
    Located(Box<Fit>, f64, bool),
    /// A pose that fits is out of tolerance, or as good as.
    Refuted,
    /// The effort was spent with neither a proof nor a counter-example.
    Undecided,
    Empty,
    OutOfTime,
}

/// The best fit, and other poses whose surface is proved to lie within some gap of its own.
struct Claim {
    fit: Fit,
    /// Of the best fit; `fit` may be a symmetric copy of it.
    cost: f64,
    twins: Vec<(Pose, f64)>,
    /// Cells within tolerance, each with its twin and bound.
    settled: Vec<(Cell, usize, f64)>,
    cleared: Vec<Pose>,
}

enum Finding {
    Within(usize, f64),
    /// With a far pose of the cell that fits, if one was found.
    Open(Option<Pose>),
}

impl Search<'_> {
    pub(super) fn prove(&mut self) -> Verdict {
        let mut queue: VecDeque<Cell> = std::mem::take(&mut self.cells).into();
        let mut claim: Option<Claim> = None;
        let verdict = loop {
            if let Some(best) =
                self.best().filter(|best| claim.as_ref().is_none_or(|claim| best.cost < claim.cost - 0.01))
            {
                let fit = self.problems[best.part].preferred_fit(best);
                let fresh = Claim {
                    cost: best.cost,
                    twins: vec![(fit.pose, 0.0)],
                    fit,
                    settled: Vec::new(),
                    cleared: Vec::new(),
                };
                queue.extend(
                    claim.replace(fresh).into_iter().flat_map(|old| old.settled).map(|(cell, ..)| cell),
                );
            }
            let witnesses = self.fits.iter().filter_map(|fit| Some((fit.part, fit.witness?)));
            if claim.as_mut().is_some_and(|claim| {
                !witnesses.into_iter().all(|(part, pose)| self.reconcile(claim, part, &pose))
            }) {
                break Verdict::Refuted;
            }
            if queue.is_empty() {
                break claim
                    .as_mut()
                    .filter(|claim| !claim.settled.is_empty())
                    .map_or(Verdict::Empty, |claim| self.conclude(claim));
            }
            if self.deadline.has_passed() {
                break Verdict::OutOfTime;
            }
            if self.is_abandoned && claim.is_some() && self.work > 4 * self.effort.polish
                || self.work > self.effort.proof / if self.is_abandoned { 4 } else { 1 }
                || queue.len() > MOST_CELLS
            {
                break Verdict::Undecided;
            }
            let mut batch: Vec<Cell> = queue.drain(..queue.len().min(BATCH)).collect();
            if let Some(claim) = &mut claim
                && !self.settle(claim, &mut batch)
            {
                queue.extend(batch);
                break Verdict::Refuted;
            }
            queue.extend(self.advance(batch));
        };
        self.cells = queue
            .into_iter()
            .chain(claim.into_iter().flat_map(|claim| claim.settled).map(|(cell, ..)| cell))
            .collect();
        verdict
    }

    /// Whether it is proved that no pose of these cells fits.
    pub(super) fn rules_out(&mut self, mut queue: VecDeque<Cell>) -> bool {
        while !queue.is_empty() && self.work < self.effort.proof && !self.deadline.has_passed() {
            let left = self.advance(queue.drain(..queue.len().min(BATCH)).collect());
            if left.iter().any(|cell| admits(&self.problems[cell.part], &cell.likeliest(), LEEWAY)) {
                return false;
            }
            queue.extend(left);
        }
        queue.is_empty()
    }

    /// Moves the cells that are within tolerance into the claim. Returns whether it still stands.
    fn settle(&mut self, claim: &mut Claim, batch: &mut Vec<Cell>) -> bool {
        let findings: Vec<(Finding, u64)> = batch.par_iter().map(|cell| self.examine(claim, cell)).collect();
        let mut stands = true;
        for (cell, (finding, work)) in std::mem::take(batch).into_iter().zip(findings) {
            self.work += work;
            match finding {
                Finding::Within(twin, bound) => claim.settled.push((cell, twin, bound)),
                Finding::Open(far) => {
                    stands = stands && far.is_none_or(|pose| self.reconcile(claim, cell.part, &pose));
                    batch.push(cell);
                }
            }
        }
        stands
    }

    fn nearest_twin(&self, claim: &Claim, pose: &Pose) -> (usize, f64) {
        let distances =
            claim.twins.iter().map(|(twin, gap)| gap + self.gauges[claim.fit.part].travel(pose, twin));
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY))
    }

    fn examine(&self, claim: &Claim, cell: &Cell) -> (Finding, u64) {
        let problem = &self.problems[cell.part];
        if cell.part != claim.fit.part {
            return (Finding::Open(None), 0);
        }
        let (twin, distance) = self.nearest_twin(claim, &cell.likeliest());
        let limit = self.tolerance - problem.slack;
        // The precise bound is wasted on a cell that is plainly too far or too large.
        let hopeless = distance > limit
            || cell.stage == Stage::Fresh
            || (cell.stage == Stage::Stalled && cell.size > limit);
        let (pose, gap) = claim.twins[twin];
        let mut reach = Reach::new(cell, if hopeless { f64::NEG_INFINITY } else { limit - gap });
        let bound = gap + self.gauges[cell.part].bound(&mut reach, &pose, limit - gap, PRECISION);
        if bound <= limit {
            return (Finding::Within(twin, bound), reach.work());
        }
        let far = [reach.farthest(), cell.likeliest()]
            .into_iter()
            .filter(|_| cell.stage != Stage::Fresh)
            .find(|pose| {
                self.nearest_twin(claim, pose).1 > NEAR_MISS * self.tolerance && admits(problem, pose, LEEWAY)
            });
        // Such a cell is as good as a pose that fits.
        let is_stubborn =
            cell.stage == Stage::Tight && cell.size < STUBBORN * self.tolerance.min(10.0 * problem.error);
        let far = far.or(is_stubborn.then(|| reach.farthest()));
        (Finding::Open(far), reach.work() + 200)
    }

    /// Whether a pose that fits is in keeping with the claim. One that is far from the best fit,
    /// but puts the surface in nearly the same place, becomes a twin.
    fn reconcile(&self, claim: &mut Claim, part: usize, pose: &Pose) -> bool {
        if part != claim.fit.part {
            return false;
        }
        if claim.cleared.contains(pose) {
            return true;
        }
        claim.cleared.push(*pose);
        let (distance, problem) = (self.nearest_twin(claim, pose).1, &self.problems[part]);
        if distance <= NEAR_MISS * self.tolerance {
            return true;
        }
        // A twin is of use only if it leaves room for the poses around it.
        let limit = (0.6 * distance).min(self.tolerance - (0.15 * self.tolerance).max(2.0 * problem.error));
        let motion = pose * claim.fit.pose.inverse();
        let gap = (claim.twins.len() < MOST_TWINS)
            .then(|| problem.model.gap_at_most(&motion, 0.05 * self.tolerance, limit))
            .flatten();
        claim.twins.extend(gap.map(|gap| (*pose, gap)));
        gap.is_some()
    }

    /// Tightens the largest bounds, since the claim's is the largest of all.
    fn conclude(&self, claim: &mut Claim) -> Verdict {
        claim.settled.sort_by(|a, b| b.2.total_cmp(&a.2));
        let (mut most, mut work) = (0f64, 0);
        for (cell, twin, bound) in claim.settled.iter().take_while(|(.., bound)| *bound > 0.0) {
            let (pose, gap) = claim.twins[*twin];
            if *bound <= most || work > TIGHTENING {
                most = most.max(*bound);
                break;
            }
            let mut reach = Reach::new(cell, f64::INFINITY);
            most = most.max(
                bound.min(gap + self.gauges[cell.part].bound(&mut reach, &pose, most - gap, 2.0 * PRECISION)),
            );
            work += reach.work();
        }
        Verdict::Located(
            Box::new(claim.fit.clone()),
            most + self.problems[claim.fit.part].slack,
            claim.twins.len() > 1,
        )
    }
}
