//! The proof behind `located`: every cell is shown to be empty, or within tolerance of the best fit.

mod twins;

use std::collections::VecDeque;

use rayon::prelude::*;

use super::cell::{Cell, Reach, Stage, admits};
use super::effort::{LOOKING, PUSHING, TIGHTENING};
use super::fit::{Fit, LEEWAY, extreme_near};
use super::search::{BATCH, Search};
use crate::geometry::Pose;

/// A pose that fits at this share of the tolerance ends the attempt: proving the last few percent
/// would cost more than another touch.
const NEAR_MISS: f64 = 0.92;
/// A cell's bound is brought within this share of the least possible.
const PRECISION: f64 = 0.02;
/// A tight cell is not split further once it is below this share of the tolerance, and of `STUBBORN_ERRORS` errors.
const STUBBORN: f64 = 0.05;
const STUBBORN_ERRORS: f64 = 10.0;
/// A fit takes over the claim if its cost is less by this much.
const BETTER: f64 = 0.01;

pub(super) enum Verdict {
    /// Every cell is within tolerance. It holds the best fit, its error bound, and whether that bound counts
    /// on twins or on any turn, and so says nothing of the rotation.
    Located(Box<Fit>, f64, bool),
    /// A pose that fits is out of tolerance, or so near its edge that a proof would not pay.
    Refuted,
    /// The effort was spent with neither a proof nor a counter-example.
    Undecided,
    /// No pose fits.
    Empty,
    OutOfTime,
}

/// The best fit, and other poses whose surface is proved to lie within some gap of its own.
struct Claim {
    fit: Fit,
    /// The cost of the best fit, of which `fit` may be a symmetric copy.
    cost: f64,
    twins: Vec<(Pose, f64)>,
    /// Cells within tolerance, each with its twin and bound.
    settled: Vec<(Cell, usize, f64)>,
    /// Poses that have been held against it, and whether each is in keeping with it.
    judged: Vec<(Pose, bool)>,
    /// Whether a cell was settled at any turn, by where its centroid is.
    ignores_turns: bool,
}

/// How one cell stands to a claim.
enum Finding {
    /// It is within tolerance, by the twin of this number and with this bound.
    Within(usize, f64),
    /// It is within this bound however the part is turned.
    WithinAtAnyTurn(f64),
    /// It is not settled. This holds a far pose in it that fits, if one was found.
    Open(Option<Pose>),
}

impl Claim {
    fn into_cells(self) -> impl Iterator<Item = Cell> {
        self.settled.into_iter().map(|(cell, ..)| cell)
    }
}

impl Search<'_> {
    /// Settles, contracts and splits cells until none is open, a counter-example is found, or the effort is spent.
    pub(super) fn prove(&mut self) -> Verdict {
        let mut queue: VecDeque<Cell> = std::mem::take(&mut self.cells).into();
        let mut claim: Option<Claim> = None;
        let verdict = loop {
            if let Some(better) = self.better_claim(claim.as_ref()) {
                queue.extend(claim.replace(better).into_iter().flat_map(Claim::into_cells));
            }
            if !queue.is_empty() && self.budget.deadline.has_passed() {
                break Verdict::OutOfTime;
            }
            if claim.as_mut().is_some_and(|claim| !self.suits_every_witness(claim)) {
                break Verdict::Refuted;
            }
            if queue.is_empty() {
                let claim = claim.as_mut().filter(|claim| !claim.settled.is_empty());
                break claim.map_or(Verdict::Empty, |claim| self.conclude(claim));
            }
            if let Some(verdict) = self.reason_to_stop(queue.len()) {
                break verdict;
            }
            let mut batch: Vec<Cell> = queue.drain(..queue.len().min(BATCH)).collect();
            if claim.as_mut().is_some_and(|claim| !self.settle(claim, &mut batch)) {
                queue.extend(batch);
                break Verdict::Refuted;
            }
            queue.extend(self.advance(batch));
        };
        // No twin is proved once the time is up, so a pose may then only seem to be a counter-example.
        let is_cut_short = matches!(verdict, Verdict::Refuted) && self.budget.deadline.has_passed();
        self.cells = queue.into_iter().chain(claim.into_iter().flat_map(Claim::into_cells)).collect();
        if is_cut_short { Verdict::OutOfTime } else { verdict }
    }

    /// A claim on the best fit, unless the present one is as good.
    fn better_claim(&self, claim: Option<&Claim>) -> Option<Claim> {
        let best = self.best().filter(|best| claim.is_none_or(|claim| best.cost < claim.cost - BETTER))?;
        let fit = self.matchings[best.part].preferred_fit(best);
        Some(Claim {
            cost: best.cost,
            twins: vec![(fit.pose, 0.0)],
            fit,
            settled: Vec::new(),
            judged: Vec::new(),
            ignores_turns: false,
        })
    }

    fn suits_every_witness(&self, claim: &mut Claim) -> bool {
        self.witnesses().all(|(part, pose)| self.reconcile(claim, part, &pose))
    }

    /// Why the proof is to end with these cells still open, if it is.
    fn reason_to_stop(&mut self, open: usize) -> Option<Verdict> {
        let has_fit = self.best().is_some();
        let may_go_on = if self.is_abandoned() {
            self.budget.allows_rough_proof(has_fit)
        } else {
            self.budget.allows_proof(open)
        };
        let is_refuted = if may_go_on && !self.is_abandoned() {
            self.is_not_worth_finishing()
        } else {
            self.is_plainly_ambiguous()
        };
        if is_refuted {
            return Some(Verdict::Refuted);
        }
        (!may_go_on).then_some(Verdict::Undecided)
    }

    fn is_far(&self, distance: f64) -> bool {
        distance > NEAR_MISS * self.tolerance
    }

    /// Whether it is proved that no pose of these cells fits.
    pub(super) fn rules_out(&mut self, mut queue: VecDeque<Cell>) -> bool {
        while !queue.is_empty() && self.budget.allows_proof(queue.len()) && !self.budget.deadline.has_passed()
        {
            let left = self.advance(queue.drain(..queue.len().min(BATCH)).collect());
            if left.iter().any(|cell| admits(&self.matchings[cell.part], &cell.likeliest(), LEEWAY)) {
                return false;
            }
            queue.extend(left);
        }
        queue.is_empty()
    }

    /// Moves the cells that are within tolerance into the claim. Returns whether it still stands.
    fn settle(&mut self, claim: &mut Claim, batch: &mut Vec<Cell>) -> bool {
        let findings: Vec<(Finding, u64)> =
            batch.par_iter().with_max_len(4).map(|cell| self.examine(claim, cell)).collect();
        let mut stands = true;
        for (cell, (finding, work)) in std::mem::take(batch).into_iter().zip(findings) {
            self.budget.spend(work);
            match finding {
                Finding::Within(twin, bound) => claim.settled.push((cell, twin, bound)),
                Finding::WithinAtAnyTurn(bound) => {
                    claim.settled.push((cell, 0, bound));
                    claim.ignores_turns = true;
                }
                Finding::Open(far) => {
                    stands = stands && far.is_none_or(|pose| self.reconcile(claim, cell.part, &pose));
                    batch.push(cell);
                }
            }
        }
        if is_mostly_open(batch) {
            self.offer_twins(claim);
            stands = stands && self.outlasts_pushes(claim, batch);
        }
        stands
    }

    /// Looks harder for a counter-example in two of the cells that are open. Returns whether the claim still stands.
    fn outlasts_pushes(&mut self, claim: &mut Claim, open: &[Cell]) -> bool {
        let (part, matching) = (claim.fit.part, &self.matchings[claim.fit.part]);
        let own = || {
            open.iter()
                .filter(|cell| cell.part == part && cell.stage != Stage::Fresh && matching.evidence.is_few())
        };
        let from_edge = |cell: &Cell| (self.nearest_twin(claim, &cell.likeliest()).1 - self.tolerance).abs();
        // The cell that is nearest to the tolerance's edge, and the one that has resisted most.
        let starts: Vec<Pose> = [
            own().min_by(|a, b| from_edge(a).total_cmp(&from_edge(b))),
            own().min_by(|a, b| a.size.total_cmp(&b.size)),
        ]
        .into_iter()
        .filter_map(|cell| Some(cell?.likeliest()))
        .collect();
        let push = |start: &Pose| {
            let twin = &claim.twins[self.nearest_twin(claim, start).0].0;
            extreme_near(matching, &self.gauges[part].copy_near(twin, start).0, start, self.tolerance / 2.0)
        };
        let found: Vec<Pose> = starts.par_iter().filter_map(push).collect();
        self.budget.spend(PUSHING * (starts.len() * matching.evidence.touches.len()) as u64);
        found.iter().all(|pose| self.reconcile(claim, part, pose))
    }

    fn examine(&self, claim: &Claim, cell: &Cell) -> (Finding, u64) {
        let matching = &self.matchings[cell.part];
        if cell.part != claim.fit.part {
            return (Finding::Open(None), 0);
        }
        let (twin, distance) = self.nearest_twin(claim, &cell.likeliest());
        let limit = self.tolerance - matching.slack;
        let hopeless = is_hopeless(cell, distance, limit);
        let (pose, gap) = claim.twins[twin];
        let mut reach = Reach::new(cell, if hopeless { f64::NEG_INFINITY } else { limit - gap });
        let bound = gap + self.gauges[cell.part].bound(&mut reach, &pose, limit - gap, PRECISION);
        if bound <= limit {
            return (Finding::Within(twin, bound), reach.work());
        }
        if let Some(bound) = self.bound_at_any_turn(claim, cell, limit) {
            return (Finding::WithinAtAnyTurn(bound), reach.work());
        }
        let is_far_fit =
            |pose: &Pose| self.is_far(self.nearest_twin(claim, pose).1) && admits(matching, pose, LEEWAY);
        let far = [reach.farthest(), cell.likeliest()]
            .into_iter()
            .filter(|_| cell.stage != Stage::Fresh)
            .find(is_far_fit);
        let far = far.or(self.is_stubborn(cell).then(|| reach.farthest()));
        (Finding::Open(far), reach.work() + LOOKING)
    }

    /// A tolerance near the part's own size can hold however the part is turned. Such a bound says
    /// little, so only a long proof takes it.
    fn bound_at_any_turn(&self, claim: &Claim, cell: &Cell, limit: f64) -> Option<f64> {
        let model = self.matchings[cell.part].model;
        let may_hold_at_any_turn = limit > model.radius() / 2.0;
        let gap = (self.budget.is_long() && may_hold_at_any_turn).then(|| model.gap_under_any_turn())?;
        let travel =
            Reach::new(cell, limit).of_points(&claim.fit.pose, &[model.moments().0], limit - gap, PRECISION);
        Some(gap + travel).filter(|&bound| bound <= limit)
    }

    /// Whether an open cell is so small that it is as good as a pose that fits.
    fn is_stubborn(&self, cell: &Cell) -> bool {
        let scale = self.tolerance.min(STUBBORN_ERRORS * self.matchings[cell.part].error);
        cell.stage == Stage::Tight && cell.size < STUBBORN * scale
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
            most + self.matchings[claim.fit.part].slack,
            claim.twins.len() > 1 || claim.ignores_turns,
        )
    }
}

/// Whether so many cells of a batch stay open that a twin or a counter-example is likely among them.
fn is_mostly_open(open: &[Cell]) -> bool {
    open.len() > BATCH / 2
}

/// Whether a cell is so plainly too far or too large that a precise bound would be wasted on it.
fn is_hopeless(cell: &Cell, distance: f64, limit: f64) -> bool {
    distance > limit || cell.stage == Stage::Fresh || (cell.stage == Stage::Stalled && cell.size > limit)
}
