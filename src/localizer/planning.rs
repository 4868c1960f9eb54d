//! From the readings to a decision: which search a move rests on, and when to stop.

use std::sync::Arc;

use super::{Calibration, Localizer};
use crate::Result;
use crate::machine::{Room, Trail};
use crate::model::Lazy;
use crate::recognize::{Hypothesis, Mode, Purpose, Reason, Recognition, Remedy, Status};
use crate::strategy::{Decision, Situation};

/// Plans rest on calibrations once this few hypotheses are left, and each is tight.
const FEW: usize = 8;

/// A search's result, and what planning works out from it.
pub(super) struct Knowledge {
    pub recognition: Recognition,
    modes: Lazy<Vec<Mode>>,
    room: Lazy<Arc<Room>>,
}

impl Knowledge {
    pub fn status(&self) -> Status {
        self.recognition.report.status()
    }

    pub fn hypotheses(&self) -> &[Hypothesis] {
        self.recognition.report.hypotheses()
    }

    /// Whether some pose is known to fit.
    pub fn has_fit(&self) -> bool {
        self.status() != Status::NoMatch && self.recognition.report.reason() != Some(&Reason::NoneFound)
    }

    /// Whether poses that are known to fit are what keeps the part from being located.
    fn has_rival_fits(&self) -> bool {
        matches!(self.recognition.report.reason(), Some(Reason::Rivals | Reason::FreeMotion | Reason::Loose))
    }

    fn is_open(&self) -> bool {
        !matches!(self.status(), Status::Located | Status::NoMatch)
    }
}

impl Localizer {
    pub(super) fn for_report(&self) -> Result<&Knowledge> {
        self.now.for_report.try_get(|| self.search(Purpose::Report, self.long_proof()))
    }

    /// The report's knowledge serves too, where it is at hand.
    pub(super) fn for_move(&self) -> Result<&Knowledge> {
        match self.now.for_move.known().or(self.now.for_report.known()) {
            Some(known) => Ok(known),
            None if self.long_proof().is_some() => self.for_report(),
            None => self.now.for_move.try_get(|| self.search(Purpose::Plan, self.earlier.as_ref())),
        }
    }

    /// Only the report may end the loop, so that it always says why the loop ended.
    pub(super) fn decision(&self) -> Result<&Decision> {
        self.now.decision.try_get(|| {
            let (knowledge, trail, stop) =
                (self.for_move()?, self.trail(), Decision { next: None, choice: None });
            let is_answered = self.now.for_report.known().is_some_and(|report| !report.is_open());
            if knowledge.status() == Status::NoMatch || is_answered {
                return Ok(stop);
            }
            let decision = if knowledge.is_open() { self.decide(knowledge, &trail)? } else { stop.clone() };
            if decision.next.is_some() {
                return Ok(decision);
            }
            let knowledge = self.for_report()?;
            if !knowledge.is_open() {
                return Ok(stop);
            }
            let Decision { next, choice } = self.last_word()?.clone();
            let from_here = next.map(|next| self.room(knowledge).move_between(&trail, next.ray()));
            Ok(Decision { next: from_here.transpose()?.flatten(), choice })
        })
    }

    /// The cause to report if the machine can do no more, and that is why the part is not located.
    pub(super) fn unreachable(&self) -> Result<Option<Reason>> {
        let knowledge = self.for_report()?;
        let may_be_stuck = self.planner.has_machine
            && self.ray_limit > 0
            && knowledge.status() == Status::Ambiguous
            && knowledge.has_fit();
        if !may_be_stuck || self.last_word()?.next.is_some() {
            return Ok(None);
        }
        let trail = Trail::default();
        let situation = self.situation(knowledge, self.modes(knowledge), &trail);
        let remedies = self.planner.remedies(&situation, self.recognizer.prior.table)?;
        let is_of_machine = |remedy: &Remedy| !matches!(remedy, Remedy::RoughPose | Remedy::LargerTolerance);
        let blames_machine = self.planner.machine.is_restrictive() || remedies.iter().any(is_of_machine);
        Ok(blames_machine.then_some(Reason::Unreachable { remedies }))
    }

    pub(super) fn trail(&self) -> Trail {
        self.trail.clone().unwrap_or_else(|| self.first_trail())
    }

    pub(super) fn room<'a>(&self, knowledge: &'a Knowledge) -> &'a Arc<Room> {
        knowledge.room.get(|| {
            let (machine, recognizer) = (&self.planner.machine, &self.recognizer);
            let modes = if machine.obstacles.is_some() { self.modes(knowledge) } else { &[] };
            let part = recognizer.whereabouts(&knowledge.recognition).into();
            Room::new(machine, &recognizer.sensor, part, recognizer.prior.table, modes, &self.readings).into()
        })
    }

    fn long_proof(&self) -> Option<&Recognition> {
        self.earlier.as_ref().filter(|earlier| earlier.is_proof_long())
    }

    fn first_trail(&self) -> Trail {
        Trail::new(&self.planner.machine, &self.recognizer.sensor, &self.readings)
    }

    fn last_word(&self) -> Result<&Decision> {
        self.now.last_word.try_get(|| {
            // A start that is not clear is an error for a move, but has no bearing on what is in reach.
            let (knowledge, trail) = (self.for_report()?, self.first_trail());
            let is_clear = self.room(knowledge).check_start(&trail).is_ok();
            self.decide(knowledge, &if is_clear { trail } else { Trail::default() })
        })
    }

    fn search(&self, purpose: Purpose, earlier: Option<&Recognition>) -> Result<Knowledge> {
        self.planner.machine.check(&self.recognizer.sensor, &self.recognizer.prior)?;
        let recognition = self.recognizer.recognize(&self.widened()?, purpose, earlier)?;
        Ok(Knowledge { recognition, modes: Lazy::default(), room: Lazy::default() })
    }

    fn decide(&self, knowledge: &Knowledge, trail: &Trail) -> Result<Decision> {
        if let Some(modes) = self.calibrated_modes(knowledge) {
            let decision = self.planner.choose(&self.situation(knowledge, &modes, trail))?;
            if decision.next.is_some() {
                return Ok(decision);
            }
        }
        self.planner.choose(&self.situation(knowledge, self.modes(knowledge), trail))
    }

    fn modes<'a>(&self, knowledge: &'a Knowledge) -> &'a [Mode] {
        knowledge
            .modes
            .get(|| self.recognizer.modes(&knowledge.recognition, self.planner.seed_after(&self.readings)))
    }

    /// The posterior in which the arm's offsets are shared, once it is a few plain peaks.
    fn calibrated_modes(&self, knowledge: &Knowledge) -> Option<Vec<Mode>> {
        let hypotheses = knowledge.hypotheses();
        let suits = self.joints.iter().any(Option::is_some)
            && hypotheses.len() <= FEW
            && hypotheses.iter().all(Hypothesis::is_predictable);
        let calibrations = suits.then(|| self.measurements().calibrate(hypotheses).ok())??;
        (calibrations.len() == hypotheses.len())
            .then(|| calibrations.iter().map(Calibration::mode).collect())?
    }

    fn situation<'a>(
        &'a self,
        knowledge: &'a Knowledge,
        modes: &'a [Mode],
        trail: &'a Trail,
    ) -> Situation<'a> {
        Situation {
            hypotheses: knowledge.hypotheses(),
            modes,
            readings: &self.readings,
            sensor: &self.recognizer.sensor,
            tolerance: self.recognizer.tolerance(),
            ray_limit: self.ray_limit,
            is_unproved: !knowledge.has_rival_fits(),
            room: self.room(knowledge),
            trail,
        }
    }
}
