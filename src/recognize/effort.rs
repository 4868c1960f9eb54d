//! Limits on a search. Work is counted, not timed, so that results repeat on any machine; the
//! deadline is a backstop.

use std::time::{Duration, Instant};

use super::evidence::Evidence;

/// About how much work one core does in a second. The unit is one span tested by distance, or one
/// facet looked at.
const WORK_PER_SECOND: f64 = 1.2e7;
/// The effort before a plan. It doubles with each number measured past the seven that can single out a pose.
const LEAST_SECONDS: f64 = 0.15;
const POLISH: u64 = 400_000;

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The answer is wanted from these readings, so no effort is spared.
    Report,
    /// More touches will follow. One more makes a proof several times cheaper, so a costly proof waits.
    Plan,
}

#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// For subdivision, before it hands over what it has.
    pub spans: u64,
    /// For making the hypotheses tight.
    pub polish: u64,
    /// For proving that one pose is left, or none.
    pub proof: u64,
    /// Whether no search is given more.
    pub is_full: bool,
}

impl Effort {
    /// For trying out a guess at what went wrong.
    pub const GLANCE: Self = Self { spans: 8_000_000, polish: 400_000, proof: 4_000_000, is_full: false };
    /// For one of many guesses.
    pub const GLIMPSE: Self = Self { spans: 3_000_000, polish: 200_000, proof: 600_000, is_full: false };
    /// For seeing whether a new search is easier than an old one that is slow.
    pub const RETRY: Self = Self { spans: 4_000_000, polish: POLISH, proof: 4_000_000, is_full: false };
    /// For ruling out a few cells.
    pub const PEEK: Self = Self { spans: 0, polish: 0, proof: 100_000, is_full: false };

    pub fn new(purpose: Purpose, evidence: &Evidence, time_limit: Duration) -> Self {
        let numbers: usize =
            evidence.touches.iter().map(|touch| if touch.normal.is_some() { 2 } else { 1 }).sum();
        // Misses since the last contact show that plans rest on the wrong poses.
        let last = evidence.touches.iter().map(|touch| touch.reading).max();
        let astray =
            evidence.misses.iter().filter(|miss| last.is_some_and(|last| miss.reading > last)).count();
        let spare = (numbers + astray) as f64 - evidence.outliers as f64 - 7.0;
        let full = time_limit.as_secs_f64().max(30.0) / 4.0;
        let seconds =
            if purpose == Purpose::Plan { full.min(LEAST_SECONDS * spare.max(0.0).exp2()) } else { full };
        let work = (seconds * WORK_PER_SECOND) as u64;
        Self { spans: work, polish: POLISH, proof: work / 3 * 2, is_full: seconds == full }
    }
}

pub(super) struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(limit: Duration) -> Self {
        Self(Instant::now().checked_add(limit))
    }

    pub fn has_passed(&self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
