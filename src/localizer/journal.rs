//! The moves that were made, and what each was chosen from, so that a run can be replayed. Keeping them works
//! nothing out: that is left to whoever asks for the replay.

use std::ops::Range;
use std::sync::Arc;

use super::Localizer;
use super::assumptions::Assumptions;
use crate::Result;
use crate::geometry::{Point, Pose};
use crate::machine::{Move, Setback};
use crate::model::Model;
use crate::recognize::{Hypothesis, Prior, Purpose, Recognizer};
use crate::sensor::{Reading, Sensor};
use crate::strategy::{Choice, Decision, Rivals};

/// Only so many moves keep their grounds, which take far more memory than a move does.
const MOST_EXPLAINED: usize = 64;
/// If more readings than this came with no move, as a scan's do, they are not replayed one by one.
const MOST_REPLAYED: usize = 50;
const MOST_SAMPLES: usize = 12;

#[derive(Default)]
pub(super) struct Journal(Vec<Entry>);

/// One step of a run.
#[derive(Clone)]
pub(crate) struct Entry {
    /// The poses that were left before it. `None` if that is not known.
    pub grounds: Option<Arc<Grounds>>,
    /// Some of the poses that the planner took to stand for those.
    pub samples: Vec<(Model, Pose)>,
    /// Where the ball was, and the move.
    pub from: Option<Point>,
    pub made: Option<Move>,
    pub outcome: Outcome,
    /// The numbers of the readings that it added.
    pub readings: Range<usize>,
}

pub(crate) enum Grounds {
    /// The scored planes that gave the ray.
    Choice(Choice),
    /// The poses that another strategy aimed at.
    Rivals(Rivals),
    /// Poses that no ray was chosen for.
    Poses(Vec<Hypothesis>),
}

#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Awaited,
    Read,
    /// An earlier run's contact was touched again.
    Checked(Reading),
    Setback(Setback),
}

/// A run so far, apart from its localizer.
pub(crate) struct History {
    pub readings: Vec<Reading>,
    pub sensor: Sensor,
    pub prior: Prior,
    entries: Vec<Entry>,
    /// For the search of each first part of the readings.
    recognizer: Recognizer,
    widened: Vec<Reading>,
}

impl Grounds {
    pub fn hypotheses(&self) -> &[Hypothesis] {
        match self {
            Self::Choice(choice) => choice.scorer.rivals.hypotheses(),
            Self::Rivals(rivals) => rivals.hypotheses(),
            Self::Poses(hypotheses) => hypotheses,
        }
    }
}

impl Journal {
    /// `added` is how many readings the outcome gives the localizer.
    pub fn note(&mut self, mut entry: Entry, outcome: Outcome, added: usize) {
        entry.readings.end += added;
        let grounds = entry.grounds.filter(|_| self.0.len() < MOST_EXPLAINED);
        self.0.push(Entry { grounds, outcome, ..entry });
    }
}

impl Localizer {
    /// The entry of a move whose outcome the localizer is about to take in. That outdates its decision, so the
    /// entry can have it without a copy.
    pub(super) fn entry(&mut self, made: &Move) -> Entry {
        let decision = self.now.decision.take();
        self.entry_for(made, decision)
    }

    fn entry_for(&self, made: &Move, decision: Option<Decision>) -> Entry {
        let decision = decision.filter(|decision| decision.next.as_ref() == Some(made));
        Entry {
            grounds: self.grounds_of(decision).map(Arc::new),
            samples: self.samples(),
            from: self.trail().position(),
            made: Some(made.clone()),
            outcome: Outcome::Awaited,
            readings: self.readings.len()..self.readings.len(),
        }
    }

    pub(crate) fn history(&self) -> Result<History> {
        let mut entries = self.journal.0.clone();
        if let Some(next) = &self.pending {
            entries.push(self.entry_for(next, Some(self.decision()?.clone())));
        }
        let (mut recognizer, widened) = (self.recognizer.clone(), self.widened(self.of_sizes)?);
        recognizer.stop = None;
        Ok(History {
            readings: self.readings.clone(),
            sensor: self.sensor,
            prior: self.prior.clone(),
            entries,
            recognizer: recognizer.with_outliers_of(&widened),
            widened,
        })
    }

    fn samples(&self) -> Vec<(Model, Pose)> {
        let guides = [Assumptions::NO_BAD_CONTACT, Assumptions::MOVE, Assumptions::REPORT];
        let Some(modes) = guides.into_iter().find_map(|guide| self.now.modes.known(guide)) else {
            return Vec::new();
        };
        let spread = modes.iter().step_by(modes.len().div_ceil(MOST_SAMPLES).max(1));
        spread
            .map(|mode| (mode.model.clone(), mode.model.model_pose(&mode.body_from_world.inverse())))
            .collect()
    }

    /// It takes only what has been worked out already.
    fn grounds_of(&self, decision: Option<Decision>) -> Option<Grounds> {
        let is_planned = decision.is_some();
        if let Some(choice) = decision.and_then(|decision| decision.choice) {
            return Some(Grounds::Choice(choice));
        }
        let searches = &self.now.searches;
        let knowledge = searches.known(Assumptions::MOVE).or(searches.known(Assumptions::REPORT))?;
        let hypotheses = knowledge.hypotheses();
        Some(match self.now.rooms.known(knowledge.assumptions) {
            Some(room) if is_planned && knowledge.has_fit() => Grounds::Rivals(self.planner.rivals(
                hypotheses,
                &self.readings,
                &self.recognizer.sensor,
                room,
            )),
            _ => Grounds::Poses(hypotheses.to_vec()),
        })
    }
}

impl History {
    /// Every step in order. A reading that came with no move gets one too, which takes a quick search.
    pub fn steps(&self) -> Vec<Entry> {
        let of_moves: usize = self.entries.iter().map(|entry| entry.readings.len()).sum();
        let are_few = self.readings.len() - of_moves <= MOST_REPLAYED;
        let given = |numbers: Range<usize>| -> Vec<Entry> {
            if are_few || numbers.is_empty() {
                numbers.map(|number| self.given(number..number + 1)).collect()
            } else {
                vec![self.given(numbers)]
            }
        };
        let (mut steps, mut shown) = (Vec::new(), 0);
        for entry in &self.entries {
            steps.extend(given(shown..entry.readings.start));
            steps.push(entry.clone());
            shown = entry.readings.end;
        }
        steps.extend(given(shown..self.readings.len()));
        steps
    }

    fn given(&self, readings: Range<usize>) -> Entry {
        // The search is refused until a contact or a prior says where the part is.
        let before = self.recognizer.recognize(&self.widened[..readings.start], Purpose::Plan, None).ok();
        let grounds = before.map(|before| Arc::new(Grounds::Poses(before.report.hypotheses().to_vec())));
        Entry { grounds, samples: Vec::new(), from: None, made: None, outcome: Outcome::Read, readings }
    }
}
