//! From readings to hypotheses.
//!
//! 1. The [`seed`] covers every pose that fits with [`cell`]s. They come from the interpretation
//!    [`tree`], the headings of a known [`stance`], or a [`subdivision`]: on a [`lattice`], between
//!    two [`anchors`], or by a [`tally`] of a scan's outliers. A part that was [`scanned`] starts from the scan's cover.
//! 2. The [`search`] contracts and splits them, and finds a [`fit`] in each that has one.
//! 3. The [`proof`] shows that all of them are within tolerance of the best fit, or else they are
//!    [`cluster`]ed into hypotheses. If none is left, [`diagnose`] looks for the cause.
//!
//! How much work each step may take is decided in [`effort`]. A constant is tuned unless its comment derives it.

mod anchors;
mod background;
mod ceiling;
mod cell;
mod choice;
mod cluster;
mod copies;
mod cover;
mod diagnose;
mod effort;
mod evidence;
mod fit;
mod frame;
mod gather;
mod gauge;
mod harvest;
mod hypothesis;
mod intake;
mod lattice;
mod look_alike;
mod matching;
pub(crate) mod measure;
mod modes;
mod play;
mod prepared;
mod prior;
mod proof;
mod reason;
mod recognition;
mod report;
mod sample;
mod scanned;
mod search;
mod seed;
mod sizing;
mod stance;
mod starts;
mod stock;
mod subdivision;
mod tally;
#[cfg(test)]
mod tests;
mod tree;
mod turns;
mod whereabouts;

use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

pub(crate) use background::Background;
pub(crate) use ceiling::Ceiling;
pub(crate) use copies::SizingStarts;
pub(crate) use cover::{Cover, Touching};
use diagnose::Trial;
use effort::{Deadline, Effort};
pub(crate) use effort::{Purpose, Twins};
use evidence::Evidence;
pub(crate) use frame::feature_name;
pub use frame::{Frame, MeasuredFeature};
pub(crate) use gauge::Gauge;
pub use hypothesis::{FreeMotion, Hypothesis, Match};
use matching::Matching;
pub(crate) use measure::{ChangeCovariance, change};
pub(crate) use modes::{Mode, Want};
pub(crate) use play::Play;
use prepared::Part;
pub use prior::Prior;
pub(crate) use prior::Table;
use proof::Verdict;
pub use reason::{Reason, Remedy};
pub(crate) use recognition::Recognition;
pub use report::{Confirmation, Report, Status};
use scanned::Scanned;
use search::{Search, Seeding};
pub(crate) use sizing::{ALIKE, Sizer, Sizing, Stretch};
pub(crate) use stock::{Blank, EachSide, Sawing};
pub(crate) use whereabouts::{PosedModel, Whereabouts};

use crate::Result;
use crate::geometry::Point;
use crate::model::{Lazy, Model, Stem};
use crate::sensor::{Reading, Sensor};

/// The models and what is asked of a search. Clones share what has been worked out for the models.
#[derive(Clone)]
pub(crate) struct Recognizer {
    parts: Arc<[Part]>,
    /// The sensor's stylus radius must not change, since each part keeps tables that are worked out for that
    /// radius.
    pub sensor: Sensor,
    pub stem: Option<Stem>,
    tolerance: Option<f64>,
    pub twins: Twins,
    /// The number of outliers allowed is `outliers`, or `outlier_share` of the contacts if that is more.
    pub outliers: usize,
    pub outlier_share: f64,
    /// Whether one more is allowed, so that no proof rests on any one contact.
    pub doubts_one: bool,
    /// Whether the cover is to prove which feature a contact is on, and not only that the pose is within tolerance.
    pub needs_tight_cells: bool,
    pub background: Background,
    pub prior: Prior,
    scanned: Arc<Lazy<Arc<Scanned>>>,
    pub time_limit: Duration,
    /// Once set, it ends a search as the time limit would.
    pub stop: Option<Arc<AtomicBool>>,
}

/// What a search takes from an earlier one.
#[derive(Clone, Copy)]
enum Start<'r> {
    /// Its cells and its fits.
    From(&'r Recognition),
    /// At most its fits.
    Afresh(Option<&'r Recognition>),
}

impl Recognizer {
    pub fn new(models: impl IntoIterator<Item = Model>, sensor: Sensor) -> Self {
        Self {
            parts: models.into_iter().map(Part::new).collect(),
            sensor,
            stem: None,
            tolerance: None,
            twins: Twins::USUAL,
            outliers: 0,
            outlier_share: 0.0,
            doubts_one: false,
            needs_tight_cells: false,
            background: Background::default(),
            prior: Prior::new(),
            scanned: Arc::default(),
            time_limit: Duration::from_secs(30),
            stop: None,
        }
    }

    pub fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(self.sensor.usual_tolerance())
    }

    /// The tolerance also decides which near-symmetries of the models count.
    pub fn set_tolerance(&mut self, tolerance: f64) {
        let held = |part: &Part| Part { model: part.model.held_to(tolerance), ..part.clone() };
        (self.parts, self.tolerance) = (self.parts.iter().map(held).collect(), Some(tolerance));
    }

    /// The same search for another model.
    pub fn for_only(&self, model: Model) -> Self {
        Self { parts: Arc::new([Part::new(model)]), scanned: Arc::default(), ..self.clone() }
    }

    fn deadline(&self) -> Deadline {
        Deadline::after(self.time_limit, self.stop.clone())
    }

    pub fn models(&self) -> impl Iterator<Item = &Model> {
        self.parts.iter().map(|part| &part.model)
    }

    /// `earlier` is this recognizer's result for some first part of the same readings.
    pub fn recognize(
        &self,
        readings: &[Reading],
        purpose: Purpose,
        earlier: Option<&Recognition>,
    ) -> Result<Recognition> {
        let (deadline, of_part) = (self.deadline(), self.sorted(readings).0);
        let outliers = self.allowed_outliers(&of_part);
        if of_part.len() > sample::size(outliers) {
            return self.recognize_by_sample(readings, &of_part, purpose, &deadline);
        }
        let kept = earlier
            .filter(|earlier| earlier.is_worth_keeping(&self.parts) && earlier.evidence.outliers == outliers);
        // A cover that was laid before the telling contacts came can cost far more than a new one.
        if kept.is_some_and(Recognition::is_proof_slow) {
            let fresh =
                self.search(self.evidence(readings, None)?, Effort::RETRY, Start::Afresh(None), &deadline);
            if fresh.seeding != Seeding::Abandoned && !fresh.is_proof_slow() && !deadline.has_passed() {
                return Ok(Recognition { is_final: false, ..fresh });
            }
        }
        let evidence = self.evidence(readings, kept.map(|kept| kept.evidence.pivot))?;
        let effort = Effort::new(purpose, &evidence, self.time_limit);
        let effort = if self.needs_tight_cells { effort.polishing_longer() } else { effort };
        let start = kept.map_or(Start::Afresh(earlier.filter(|_| purpose == Purpose::Plan)), Start::From);
        Ok(self.search(evidence, effort, start, &deadline))
    }

    /// The same search, with as many outliers as these readings allow however many of them it is given.
    pub fn with_outliers_of(&self, readings: &[Reading]) -> Self {
        let outliers = self.allowed_outliers(&self.sorted(readings).0);
        self.with_outliers(outliers)
    }

    /// The same search with just this many outliers.
    pub fn with_outliers(&self, outliers: usize) -> Self {
        Self { outliers, outlier_share: 0.0, doubts_one: false, ..self.clone() }
    }

    fn search(&self, evidence: Evidence, effort: Effort, start: Start, deadline: &Deadline) -> Recognition {
        let matchings = Matching::for_each(&self.parts, &evidence);
        let new_search =
            || Search { twins: self.twins, ..Search::new(&matchings, self.tolerance(), effort, deadline) };
        let (mut search, mut held_back) = (new_search(), Vec::new());
        let (kept, recalled) = match start {
            Start::From(earlier) => (Some(earlier), Some(earlier)),
            Start::Afresh(earlier) => (None, earlier),
        };
        if let Some(earlier) = recalled {
            search.recall(earlier);
        }
        search.seeding = kept.map_or(Seeding::Direct, |kept| kept.seeding);
        // If this may be the last search, it goes as the report's would, and can then stand for it.
        let may_be_final = kept.is_none() && !search.is_plainly_ambiguous();
        if may_be_final && recalled.is_some() {
            held_back = std::mem::replace(&mut search, new_search()).fits;
        }
        search.cover(kept);
        let verdict = search.prove();
        let is_final = may_be_final && !search.budget.was_short();
        if !is_final && !matches!(verdict, Verdict::Located(..)) {
            held_back.into_iter().for_each(|fit| search.keep(fit));
        }
        if matches!(verdict, Verdict::Refuted) {
            search.drop_empty_clusters();
        }
        let (hypotheses, members) = match &verdict {
            Verdict::Located(fit, bound, has_twins) => {
                let found = search.hypothesis(fit, &search.cells.iter().collect::<Vec<_>>(), *bound);
                let rotation_bound = if *has_twins { PI } else { found.rotation_bound };
                (vec![Hypothesis { rotation_bound, ..found }], vec![(0..search.cells.len()).collect()])
            }
            _ => search.hypotheses(),
        };
        let (status, reason) = status_of(&search, &verdict, &hypotheses);
        let Search { cells, fits, starts, seeding, .. } = search;
        Recognition {
            report: Report::new(status, reason, hypotheses, evidence.set_aside.clone()),
            evidence,
            cells,
            members,
            fits,
            starts,
            seeding,
            had_full_effort: effort.is_full,
            is_final,
        }
    }

    /// The mistake that explains why nothing fits, or why far too much does.
    pub fn likeliest_mistake(&self, recognition: &Recognition) -> Option<Reason> {
        let (parts, evidence, deadline) = (&self.parts, &recognition.evidence, &self.deadline());
        let status = recognition.report.status;
        if !matches!(status, Status::NoMatch | Status::Ambiguous) {
            return None;
        }
        let outliers = evidence.outliers.saturating_sub(self.doubts_one.into());
        let trial =
            Trial { parts, evidence: &Evidence { outliers, scanned: None, ..evidence.clone() }, deadline };
        if status == Status::Ambiguous {
            return trial.wrong_unit();
        }
        // Confirmation looks for a wrong size, so that is its likeliest finding.
        let wrong_size = self.doubts_one.then(|| trial.slightly_wrong_size()).flatten();
        let of_scan = || trial.fault_of_scan(evidence.scanned()?);
        Some(wrong_size.or_else(of_scan).unwrap_or_else(|| trial.likeliest_cause()))
    }

    /// The numbers of the hypotheses of `earlier` that are not ruled out by `readings`, which go on from its own.
    pub fn surviving(&self, earlier: &Recognition, readings: &[Reading]) -> Result<Vec<usize>> {
        let evidence = self.evidence(readings, Some(earlier.evidence.pivot))?;
        let (matchings, deadline) = (Matching::for_each(&self.parts, &evidence), self.deadline());
        let before = evidence.places_in(&earlier.evidence);
        let survives = |&hypothesis: &usize| {
            let cells =
                earlier.members[hypothesis].iter().map(|&cell| earlier.cells[cell].renewed(&before, false));
            evidence.outliers != earlier.evidence.outliers
                || !Search::new(&matchings, self.tolerance(), Effort::GLANCE, &deadline)
                    .rules_out(cells.collect())
        };
        Ok((0..earlier.members.len()).filter(survives).collect())
    }

    /// The peaks of the posterior that a recognition leaves.
    pub fn modes(&self, recognition: &Recognition, seed: u64) -> Vec<Mode> {
        let (matchings, deadline) = (Matching::for_each(&self.parts, &recognition.evidence), self.deadline());
        // One loose answer needs tightening first. Its unproved fringe would only draw touches away from that.
        let has_doubts = recognition.report.reason != Some(Reason::Loose);
        let Recognition { cells, fits, starts, seeding, .. } = recognition.clone();
        Search {
            cells,
            fits,
            starts,
            seeding,
            ..Search::new(&matchings, self.tolerance(), Effort::GLANCE, &deadline)
        }
        .modes(seed, has_doubts)
    }

    /// What fits the part's sizes together with its pose, from some readings and their numbers.
    pub fn sizer(&self, readings: &[(usize, Reading)]) -> Sizer {
        let readings: Vec<(usize, &Reading)> =
            readings.iter().map(|(number, reading)| (*number, reading)).collect();
        let outliers = self.allowed_outliers(&readings);
        Sizer {
            evidence: Evidence::new(
                &readings,
                &self.sensor,
                self.stem,
                outliers,
                &self.prior,
                Point::origin(),
            ),
        }
    }
}

/// What a proof's verdict means to the user, given the hypotheses that are left.
fn status_of(search: &Search, verdict: &Verdict, hypotheses: &[Hypothesis]) -> (Status, Option<Reason>) {
    match (verdict, hypotheses) {
        (Verdict::Located(..), _) => (Status::Located, None),
        (Verdict::Empty, _) | (_, []) => (Status::NoMatch, Some(Reason::Unexplained)),
        (Verdict::OutOfTime, _) => (Status::Incomplete, Some(Reason::TimeLimit)),
        (Verdict::Refuted, [only]) if only.error_bound <= search.tolerance => (Status::Located, None),
        (Verdict::Undecided, _) if search.best().is_none() => (Status::Ambiguous, Some(Reason::NoneFound)),
        (Verdict::Undecided, _) => (Status::Ambiguous, Some(Reason::Unproved)),
        (Verdict::Refuted, [only]) if only.has_unmeasured_motion() => {
            (Status::Ambiguous, Some(Reason::FreeMotion))
        }
        (Verdict::Refuted, [_]) => (Status::Ambiguous, Some(Reason::Loose)),
        (Verdict::Refuted, _) => (Status::Ambiguous, Some(Reason::Rivals)),
    }
}
