//! From a reading to the next move: search, find the first goal that has a use for a touch, and choose its ray.

use std::sync::Arc;

use super::Localizer;
use super::assumptions::Assumptions;
use super::clearance::Occasion;
use super::goals::{Aim, GOALS, Goal};
use super::knowledge::Knowledge;
use crate::Result;
use crate::datums::Survey;
use crate::machine::{Room, Trail};
use crate::recognize::{Reason, Remedy, Status};
use crate::strategy::{Decision, Situation};

/// A touch that measures or checks the part aims at this share of the tolerance, since a side's corners move more
/// than the surface does on average.
const AIMED: f64 = 0.6;

const STOP: Decision = Decision { next: None, choice: None };

impl Localizer {
    /// The next move, or the decision to stop.
    pub(super) fn decision(&self) -> Result<&Decision> {
        self.now.decision.try_get(|| {
            let quick = self.for_move()?;
            if quick.status() == Status::NoMatch {
                return self.look_for_cause();
            }
            if !self.is_known_to_be_done()? {
                let decision = self.serve_goals(quick, &self.trail_out_of(quick)?)?;
                if decision.next.is_some() {
                    return Ok(decision);
                }
            }
            // Only the report's own search may end the loop, so that the report always says why it ended.
            let full = self.for_report()?;
            if self.is_refuted(full)? {
                return self.look_for_cause();
            }
            let Decision { mut next, choice } = self.last_word()?.clone();
            if let Some(from_start) = next {
                next = self.room(full)?.move_between(&self.trail_out_of(full)?, from_start.ray())?;
            }
            Ok(Decision { next, choice })
        })
    }

    fn serve_goals(&self, knowledge: &Knowledge, trail: &Trail) -> Result<Decision> {
        let mut decision = STOP;
        for goal in GOALS {
            for aim in goal.aims(self, knowledge)? {
                let situation = self.situation(self.room(knowledge)?, &aim, trail);
                decision = match aim.level {
                    _ if aim.is_for_datums && aim.gauging.is_none() => {
                        situation.room.check_start(trail)?;
                        Decision {
                            next: self.touch_on_feature(aim.guide, situation.room, trail)?,
                            choice: None,
                        }
                    }
                    None => self.planner.choose(&situation)?,
                    Some(up) => self.planner.level(&up).map_or(Ok(STOP), |level| level.choose(&situation))?,
                };
                if decision.next.is_some() {
                    return Ok(decision);
                }
            }
        }
        Ok(decision)
    }

    /// What the planner would do from the machine's start, on the report's knowledge.
    pub(super) fn last_word(&self) -> Result<&Decision> {
        self.now.last_word.try_get(|| {
            let knowledge = self.for_report()?;
            if self.lacks(knowledge)?.is_empty() {
                return Ok(STOP);
            }
            // A start that is not clear is an error for a move, but has no bearing on what is in reach.
            let trail = self.first_trail_out_of(knowledge)?;
            let is_clear = self.room(knowledge)?.check_start(&trail).is_ok();
            self.serve_goals(knowledge, &if is_clear { trail } else { Trail::default() })
        })
    }

    /// Whether the report's search has been made already, and lacks nothing.
    fn is_known_to_be_done(&self) -> Result<bool> {
        let Some(full) = self.now.searches.known(Assumptions::REPORT) else { return Ok(false) };
        Ok(self.lacks(full)?.is_empty())
    }

    /// Once nothing fits, confirmation touches the first contacts again, unless the cause is plain.
    fn look_for_cause(&self) -> Result<Decision> {
        if self.is_plainly_turned()? {
            return Ok(STOP);
        }
        let Some(room) = self.room_when(Occasion::NothingFits)? else { return Ok(STOP) };
        Ok(Decision { next: self.retouch(room)?, choice: None })
    }

    /// Whether the readings show that an assumption is broken.
    pub(super) fn is_refuted(&self, knowledge: &Knowledge) -> Result<bool> {
        let no_sizes_fit = self
            .checks(knowledge)?
            .is_some_and(|checks| checks.answers.is_empty() && checks.rivals.is_empty());
        Ok(knowledge.status() == Status::NoMatch || (no_sizes_fit && !knowledge.is_open()))
    }

    /// The cause to report if the machine can do no more, and that is why the part is not located.
    pub(super) fn unreachable(&self) -> Result<Option<Reason>> {
        let knowledge = self.for_report()?;
        let may_be_stuck =
            (self.planner.has_machine || self.datums.is_some()) && self.ray_limit > 0 && knowledge.has_fit();
        if !may_be_stuck || self.last_word()?.next.is_some() {
            return Ok(None);
        }
        if let Some(reason) =
            self.survey(knowledge)?.and_then(Survey::out_of_reach).filter(|_| !knowledge.is_open())
        {
            return Ok(Some(reason));
        }
        if self
            .survey(knowledge)?
            .is_some_and(|survey| matches!(survey.lack(), Some((Reason::Uneven { .. }, _))))
        {
            return Ok(None);
        }
        let mut last = None;
        for goal in GOALS.into_iter().filter(|&goal| goal != Goal::Room) {
            last = goal.aims(self, knowledge)?.pop().or(last);
        }
        let (trail, Some(aim)) = (Trail::default(), last) else { return Ok(None) };
        let remedies =
            self.planner.remedies(&self.situation(self.room(knowledge)?, &aim, &trail), self.prior.table)?;
        let is_of_machine = |remedy: &Remedy| !matches!(remedy, Remedy::RoughPose | Remedy::LargerTolerance);
        let blames_machine = self.planner.machine.is_restrictive() || remedies.iter().any(is_of_machine);
        Ok(blames_machine.then_some(Reason::Unreachable { remedies }))
    }

    fn situation<'a>(&'a self, room: &'a Arc<Room>, aim: &'a Aim, trail: &'a Trail) -> Situation<'a> {
        let (sensor, tolerance) = match aim.gauging {
            Some(_) if aim.is_for_datums => (&self.rig, self.rig.position_error()),
            Some(_) => (&self.rig, AIMED * self.pose_tolerance()),
            None => (&self.recognizer.sensor, self.recognizer.tolerance()),
        };
        Situation {
            hypotheses: aim.guide.hypotheses(),
            modes: &aim.modes,
            readings: &self.readings,
            sensor,
            tolerance,
            ray_limit: self.ray_limit,
            is_unproved: !aim.guide.has_rival_fits(),
            has_broken_edges: self.shared.surface.of_edges() > 0.0,
            gauging: aim.gauging,
            room,
            trail,
        }
    }
}
