//! Limits on a search. Work is counted, not timed, so that results repeat on any machine; the
//! deadline is a backstop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::evidence::{Evidence, Touch};

/// About how much work one core does in a second. One unit of work is the cheapest step of a search:
/// looking at one facet, or testing one [span](super::anchors) by distance.
const WORK_PER_SECOND: f64 = 1.2e7;
/// A report's subdivision, and then its proof, may each take this share of the time limit.
const SHARE_OF_TIME_LIMIT: f64 = 0.25;
/// The default time limit. A shorter one brings the deadline forward, but leaves the budgets as they are.
const USUAL_SECONDS: f64 = 30.0;
/// Six measured numbers fix a pose, and a seventh is the first that can rule out its rivals.
const NUMBERS_TO_SINGLE_OUT: f64 = 7.0;
/// The effort before a plan starts at this, and doubles with each further number that is measured.
const LEAST_SECONDS: f64 = 0.1;
/// Past this the machine would notice the wait, so it takes three more numbers to double the effort.
const NOTICED_SECONDS: f64 = 1.0;
/// The work for making the hypotheses tight: about 30 ms.
const POLISH: u64 = 400_000;
/// The same where the cells themselves must be tight.
const LONGER_POLISH: u64 = 3 * POLISH;
/// The same before a plan, where the cells are too coarse to prove anything: about 8 ms.
const ROUGH_POLISH: u64 = 100_000;
/// A proof on such cells may take this many times their polish.
const ROUGH_PROOF: u64 = 4;
/// While no pose is known to fit, it may take one part in this many of a whole proof's work instead.
const ROUGH_PROOF_WITHOUT_FIT: u64 = 6;
/// An answer that is known to be ambiguous gets a third of the whole work for its detail, but no less
/// and no more than these: 50 to 200 ms.
const PATIENCE: [u64; 2] = [600_000, 2_500_000];
/// Past this work, about a second, a proof settles for a looser answer where that is quicker.
const LONG: u64 = 12_000_000;
/// The work for making a proved bound smaller: about 80 ms.
pub(super) const TIGHTENING: u64 = 1_000_000;
/// The work for the bound of one hypothesis among several is this, divided by the precision that is asked of it.
const BOUNDING: f64 = 2000.0;
/// Keeps the cover within about a hundred megabytes.
const MOST_CELLS: usize = 100_000;

/// What pushing a pose outward is charged, for each contact.
pub(super) const PUSHING: u64 = 200;
/// What looking for a far pose in a cell is charged.
pub(super) const LOOKING: u64 = 200;

/// Fits from random starts, if errors are large enough to leave many shallow minima.
pub(super) const STARTS_IF_NOISY: usize = 600;
/// The same if errors are small, but nothing has been found to fit.
pub(super) const STARTS_IF_NO_FIT: usize = 64;
/// The search for the posterior's modes makes at most this many rounds of fits from random starts.
pub(super) const MODE_ROUNDS: usize = 6;
/// The starts in one such round.
pub(super) const MODE_STARTS: usize = 96;
/// Where the cells are coarse most starts fail, and slowly, so fewer are tried.
pub(super) const MODE_STARTS_IF_COARSE: usize = 64;
/// About so many cells are looked at for modes in which nothing has been found to fit.
pub(super) const CELLS_FOR_DOUBTS: usize = 200;
/// About so many cells are looked at for leaders of new clusters.
pub(super) const CELLS_FOR_LEADERS: usize = 500;
/// At most this many clusters without a witness get a short proof that they are empty.
pub(super) const MOST_PEEKS: usize = 16;
/// None gets one if the cover has more cells or more witnesses than these.
const FEW_CELLS: usize = 200;
const FEW_WITNESSES: usize = 16;

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// The answer is wanted from these readings, so no effort is spared.
    Report,
    /// More touches will follow. One more makes a proof several times cheaper, so a costly proof waits.
    Plan,
}

/// Which twins a proof takes. Each costs a comparison of whole surfaces, and every cell is measured against it.
#[derive(Clone, Copy)]
pub(crate) struct Twins {
    pub most: usize,
    /// The most that one's surface may be from the best fit's, if that is less than the tolerance allows.
    pub widest: f64,
}

impl Twins {
    pub const USUAL: Self = Self { most: 256, widest: f64::INFINITY };
    /// Enough for a few flips, or for a spin that is nearly fixed.
    pub const FEW: Self = Self { most: 12, ..Self::USUAL };
}

/// The work that each stage may take.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The work of subdivision, before it hands over the cells that it has.
    subdivision: u64,
    polish: u64,
    rough_polish: u64,
    patience: u64,
    /// For proving that one pose is left, or none.
    proof: u64,
    /// Whether this is a report's effort, which is the most that any search gets.
    pub is_full: bool,
}

impl Effort {
    /// For trying out a guess at what went wrong.
    pub const GLANCE: Self = Self::brief(8_000_000, POLISH, 4_000_000);
    /// For trying out one of many such guesses.
    pub const GLIMPSE: Self = Self::brief(3_000_000, POLISH / 2, 600_000);
    /// For seeing whether a new search is easier than an old one that is slow.
    pub const RETRY: Self = Self::brief(4_000_000, POLISH, 4_000_000);
    /// For a scan, which is searched once. It goes on although no proof will come: about two seconds for each stage.
    pub const SCAN: Self = Self { patience: 24_000_000, ..Self::brief(24_000_000, POLISH, 24_000_000) };
    /// For ruling out a few cells.
    pub const PEEK: Self = Self::brief(0, 0, 100_000);

    const fn brief(subdivision: u64, polish: u64, proof: u64) -> Self {
        Self { subdivision, polish, rough_polish: polish, patience: PATIENCE[1], proof, is_full: false }
    }

    pub fn polishing_longer(self) -> Self {
        Self { polish: LONGER_POLISH, proof: self.proof + LONGER_POLISH, ..self }
    }

    /// The effort for a search of this evidence. A plan never gets more than a report would.
    pub fn new(purpose: Purpose, evidence: &Evidence, time_limit: Duration) -> Self {
        let full = time_limit.as_secs_f64().max(USUAL_SECONDS) * SHARE_OF_TIME_LIMIT;
        let seconds = if purpose == Purpose::Plan { full.min(seconds_before_plan(evidence)) } else { full };
        let work = (seconds * WORK_PER_SECOND) as u64;
        let rough_polish = if purpose == Purpose::Plan { ROUGH_POLISH } else { POLISH };
        let patience = (work / 3).clamp(PATIENCE[0], PATIENCE[1]);
        Self {
            subdivision: work,
            polish: POLISH,
            rough_polish,
            patience,
            proof: work,
            is_full: seconds == full,
        }
    }
}

fn seconds_before_plan(evidence: &Evidence) -> f64 {
    // A position is one number, a sharp normal another, and a rough one half of one.
    let of_touch = |touch: &Touch| match (touch.sharp_normal(), touch.normal) {
        (Some(_), _) => 2.0,
        (None, Some(_)) => 1.5,
        (None, None) => 1.0,
    };
    let numbers: f64 = evidence.touches.iter().map(of_touch).sum();
    // Misses since the last contact show that plans rest on the wrong poses.
    let last = evidence.touches.iter().map(|touch| touch.reading).max();
    let astray = evidence.misses.iter().filter(|miss| last.is_some_and(|last| miss.reading > last)).count();
    let spare = (numbers + astray as f64 - evidence.outliers as f64 - NUMBERS_TO_SINGLE_OUT).max(0.0);
    let seconds = LEAST_SECONDS * spare.exp2();
    seconds.min(NOTICED_SECONDS * (seconds / NOTICED_SECONDS).cbrt())
}

/// Whether a hypothesis's bound, which is wanted to this precision, may take more work.
pub(super) fn is_worth_tightening(work: u64, precision: f64) -> bool {
    work as f64 * precision <= BOUNDING
}

/// Whether a cover is small enough for short proofs that some of its clusters are empty.
pub(super) fn is_worth_peeking(cells: usize, witnesses: usize) -> bool {
    cells <= FEW_CELLS && witnesses <= FEW_WITNESSES
}

/// The work that one search has done, and each decision on whether it may do more.
pub(super) struct Budget<'a> {
    effort: Effort,
    pub deadline: &'a Deadline,
    /// The work done so far on cells and fits.
    work: u64,
    /// The part of that which went into the first contraction of the cells that subdivision found.
    finding: u64,
    was_short: bool,
}

impl<'a> Budget<'a> {
    pub fn new(effort: Effort, deadline: &'a Deadline) -> Self {
        Self { effort, deadline, work: 0, finding: 0, was_short: false }
    }

    pub fn spend(&mut self, work: u64) {
        self.work += work;
    }

    pub fn spent(&self) -> u64 {
        self.work
    }

    /// Counts the work since `before` as finding the cells, and not as polishing them.
    pub fn count_as_finding(&mut self, before: u64) {
        self.finding += self.work - before;
    }

    /// Whether a search with a report's effort might have gone another way.
    pub fn was_short(&self) -> bool {
        self.was_short || self.deadline.has_passed()
    }

    pub fn is_long(&self) -> bool {
        self.work > LONG
    }

    pub fn allows_subdivision(&mut self, expected: u64) -> bool {
        self.is_within(expected, self.effort.subdivision)
    }

    /// Whether so much is worth spending on an answer that is known to be ambiguous.
    pub fn has_patience_for(&mut self, expected: u64) -> bool {
        self.is_within(expected, self.effort.patience)
    }

    /// Whether any effort's patience is spent. Until then there is no need to ask whether the answer is ambiguous.
    pub fn may_lack_patience(&self) -> bool {
        self.work > PATIENCE[0]
    }

    pub fn has_patience(&mut self) -> bool {
        self.has_patience_for(self.work)
    }

    pub fn allows_polish(&self) -> bool {
        self.work <= self.effort.polish + self.finding
    }

    /// Whether cells that are too coarse to prove anything may be polished further. `before` is the work
    /// that had been done when polishing began.
    pub fn allows_rough_polish(&mut self, before: u64) -> bool {
        self.is_within(self.work - before, self.effort.rough_polish)
    }

    /// Whether a proof on coarse cells may go on. It can still find a counter-example or, if no pose has
    /// been found to fit, show that none does.
    pub fn allows_rough_proof(&mut self, has_fit: bool) -> bool {
        let limit = ROUGH_PROOF * self.effort.rough_polish;
        self.is_within(
            self.work,
            if has_fit { limit } else { limit.max(self.effort.proof / ROUGH_PROOF_WITHOUT_FIT) },
        )
    }

    pub fn allows_proof(&mut self, cells: usize) -> bool {
        cells <= MOST_CELLS && self.is_within(self.work, self.effort.proof)
    }

    fn is_within(&mut self, work: u64, limit: u64) -> bool {
        self.was_short |= work > limit;
        work <= limit
    }
}

/// A time, and a flag by which another thread can bring it forward.
pub(super) struct Deadline(Option<Instant>, Option<Arc<AtomicBool>>);

impl Deadline {
    pub fn after(limit: Duration, stop: Option<Arc<AtomicBool>>) -> Self {
        Self(Instant::now().checked_add(limit), stop)
    }

    pub fn has_passed(&self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline) || self.is_stopped()
    }

    pub fn is_stopped(&self) -> bool {
        self.1.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed))
    }
}
