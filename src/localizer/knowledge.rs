//! The searches that moves and reports rest on, and what is worked out from each.

use std::sync::Arc;

use super::Localizer;
use super::checks::Checks;
use super::shared::Allowance;
use super::turns::OpenTurn;
use crate::Result;
use crate::machine::Room;
use crate::model::Lazy;
use crate::recognize::{
    Hypothesis, Mode, Purpose, Reason, Recognition, Recognizer, Sizer, Status, Whereabouts,
};
use crate::sensor::Reading;

/// With confirmation, moves clear any part whose surface is within this share of the diagonal of its
/// model's. A margin would not do: a part of the wrong size can rule out the true pose and leave a false one.
const FOR_FAULTS: f64 = 0.005;
/// Once nothing fits, the part is taken to be within this share of the diagonal of something that does.
const FOR_INQUEST: f64 = 0.02;

/// A search's result, and what is worked out from it when first needed.
pub(super) struct Knowledge {
    /// What made the search.
    pub recognizer: Recognizer,
    pub recognition: Recognition,
    pub checks: Lazy<Checks>,
    pub open_turn: Lazy<Option<OpenTurn>>,
    /// In a resumed run, what the readings show without those that it has not checked.
    pub afresh: Lazy<Box<Knowledge>>,
    modes: Lazy<Vec<Mode>>,
    room: Lazy<Arc<Room>>,
    /// How far the true surface may be from the model's.
    allowance: f64,
}

impl Knowledge {
    pub fn new(recognizer: &Recognizer, recognition: Recognition, allowance: Allowance) -> Self {
        Self {
            recognizer: recognizer.clone(),
            recognition,
            checks: Lazy::default(),
            open_turn: Lazy::default(),
            afresh: Lazy::default(),
            modes: Lazy::default(),
            room: Lazy::default(),
            allowance: allowance.reach,
        }
    }

    pub fn status(&self) -> Status {
        self.recognition.report.status()
    }

    pub fn hypotheses(&self) -> &[Hypothesis] {
        self.recognition.report.hypotheses()
    }

    pub fn has_fit(&self) -> bool {
        self.recognition.has_fit()
    }

    /// Whether poses that are known to fit are what keeps the part from being located.
    pub fn has_rival_fits(&self) -> bool {
        matches!(self.reason(), Some(Reason::Rivals | Reason::FreeMotion | Reason::Loose))
    }

    pub fn is_open(&self) -> bool {
        !matches!(self.status(), Status::Located | Status::NoMatch)
    }

    fn reason(&self) -> Option<&Reason> {
        self.recognition.report.reason()
    }
}

impl Localizer {
    /// What the report rests on: a search with full effort, or the last move's if that one is just the same.
    pub(super) fn for_report(&self) -> Result<&Knowledge> {
        if let Some(known) = self.now.for_move.known().filter(|known| known.recognition.is_final) {
            return Ok(known);
        }
        self.now
            .for_report
            .try_get(|| self.search(&self.recognizer, self.of_sizes, Purpose::Report, self.long_proof()))
    }

    /// What the next move is planned from: a quick search, or the report's if that has been made already.
    pub(super) fn for_move(&self) -> Result<&Knowledge> {
        let search = || self.search(&self.recognizer, self.of_sizes, Purpose::Plan, self.earlier.as_ref());
        match self.now.for_move.known().or(self.now.for_report.known()) {
            Some(known) => Ok(known),
            None if self.long_proof().is_some() => self.for_report(),
            None => self.now.for_move.try_get(search),
        }
    }

    /// A search that trusts every contact, where confirmation would allow one more outlier. It guides rays,
    /// but no move's safety rests on it.
    pub(super) fn trusting(&self) -> Result<&Knowledge> {
        self.now.trusting.try_get(|| {
            let mut recognizer = self.recognizer.clone();
            recognizer.doubts_one = false;
            self.search(&recognizer, self.of_sizes, Purpose::Plan, self.earlier_trusting.as_ref())
        })
    }

    /// What paths rest on where more than the stated errors are allowed for. With confirmation, its errors are
    /// wide enough for a part that has been nudged, or is a percent off its size, and it covers the look-alike turns.
    pub(super) fn wary(&self) -> Result<&Knowledge> {
        self.now.wary.try_get(|| self.loosened_by(self.share_for_faults(), Recognizer::plan))
    }

    /// What paths rest on once a fault has shown: a search with wider errors than [`wary`](Self::wary) has.
    pub(super) fn loosened(&self) -> Result<&Knowledge> {
        self.now.loosened.try_get(|| self.loosened_by(FOR_INQUEST, Recognizer::plan))
    }

    /// What the path to the last reading rested on. `None` if nothing then said where the part is.
    pub(super) fn before_last(&self) -> Option<&Knowledge> {
        let search = || self.loosened_by(self.share_for_faults(), Recognizer::plan_before_last);
        self.now.before_last.try_get(search).ok().filter(|known| known.status() != Status::NoMatch)
    }

    fn share_for_faults(&self) -> f64 {
        if self.recognizer.doubts_one { FOR_FAULTS } else { 0.0 }
    }

    /// Allows for a part that is off its model by this share of the diagonal.
    fn loosened_by(
        &self,
        share: f64,
        search: fn(&Recognizer, &[Reading]) -> Result<Recognition>,
    ) -> Result<Knowledge> {
        let allowance = Allowance { reach: self.of_sizes.reach + share * self.diagonal(), ..self.of_sizes };
        let readings = self.readings_for_paths(allowance)?;
        let mut recognizer = self.recognizer_with(allowance)?;
        if recognizer.doubts_one {
            let alike = self.tolerance().min(FOR_FAULTS * self.diagonal());
            recognizer = recognizer.with_look_alike_turns(&self.planner.machine.axis, alike);
        }
        Ok(Knowledge::new(&recognizer, search(&recognizer, &readings)?, allowance))
    }

    /// What fits the part's sizes to the contacts that a hypothesis has matched, and to the misses.
    pub(super) fn sizer_for(&self, hypothesis: &Hypothesis) -> Result<Sizer> {
        let misses = (0..self.readings.len()).filter(|&number| self.readings[number].contact().is_none());
        let numbers: Vec<usize> =
            hypothesis.matches.iter().map(|found| found.reading).chain(misses).collect();
        self.sizer_of(&numbers)
    }

    /// What fits the part's sizes to the readings of these numbers. Their bounds do not allow for size
    /// errors.
    pub(super) fn sizer_of(&self, numbers: &[usize]) -> Result<Sizer> {
        let widen = |&number: &usize| {
            let joints = self.joints[number].as_deref();
            Ok((
                number,
                self.shared.widen(&self.readings[number], joints, &self.sensor, Allowance::default())?,
            ))
        };
        let readings = numbers.iter().map(widen).collect::<Result<Vec<_>>>()?;
        Ok(self.recognizer_with(Allowance::default())?.sizer(&readings))
    }

    /// Where the probe may go, while some pose of `knowledge` is left.
    pub(super) fn room<'a>(&'a self, knowledge: &'a Knowledge) -> Result<&'a Arc<Room>> {
        let wary =
            (self.recognizer.doubts_one || self.doubts_old_readings()).then(|| self.wary()).transpose()?;
        Ok(self.room_of(wary.filter(|wary| wary.status() != Status::NoMatch).unwrap_or(knowledge)))
    }

    pub(super) fn room_of<'a>(&self, knowledge: &'a Knowledge) -> &'a Arc<Room> {
        knowledge.room.get(|| {
            let machine = &self.planner.machine;
            let modes = if machine.obstacles.is_some() { self.modes(knowledge) } else { &[] };
            let mut part: Whereabouts = knowledge.recognizer.whereabouts(&knowledge.recognition);
            part.allowance = knowledge.allowance;
            Room::new(machine, &self.rig, part.into(), self.prior.table, modes, self.new_readings()).into()
        })
    }

    pub(super) fn modes<'a>(&self, knowledge: &'a Knowledge) -> &'a [Mode] {
        knowledge.modes.get(|| knowledge.recognizer.modes(&knowledge.recognition, self.seed()))
    }

    /// The seed of the random choices for the next touch.
    pub(super) fn seed(&self) -> u64 {
        self.planner.seed_after(&self.readings)
    }

    /// The diagonal of the largest model.
    pub(super) fn diagonal(&self) -> f64 {
        self.recognizer.models().map(|model| model.diagonal()).fold(0.0, f64::max)
    }

    fn long_proof(&self) -> Option<&Recognition> {
        self.earlier.as_ref().filter(|earlier| earlier.is_proof_long())
    }

    fn search(
        &self,
        recognizer: &Recognizer,
        allowance: Allowance,
        purpose: Purpose,
        earlier: Option<&Recognition>,
    ) -> Result<Knowledge> {
        self.planner.machine.check(&self.rig, &self.prior)?;
        Ok(Knowledge::new(
            recognizer,
            recognizer.recognize(&self.widened(allowance)?, purpose, earlier)?,
            allowance,
        ))
    }
}
