//! From what is known to a decision: what the next touch is for, and when to stop.

use std::borrow::Cow;
use std::sync::Arc;

use super::checks::{Check, Checks};
use super::knowledge::Knowledge;
use super::{Calibration, Localizer};
use crate::Result;
use crate::machine::{Move, Room, Trail};
use crate::recognize::{Hypothesis, Mode, Reason, Remedy, Status};
use crate::strategy::{Decision, Gauging, Situation};

/// Plans rest on calibrations once this few hypotheses are left, and each is tight.
const FEW: usize = 8;
/// A touch that measures or checks the part keeps this share of the diagonal from edges, if it can.
const OFF_EDGES: f64 = 0.01;
/// The least information, in nats, that a touch to measure or check the part must promise. An optional one
/// must shrink some uncertainty to a third. One that is `NEEDED` must only do more than repeat earlier
/// touches.
const WORTHWHILE: f64 = 1.1;
const NEEDED: f64 = 0.15;
/// Such touches aim at this share of the tolerance, since a side's corners move more than the surface does on average.
const AIMED: f64 = 0.6;

const STOP: Decision = Decision { next: None, choice: None };

/// What a touch may be for.
struct Aim<'a> {
    guide: &'a Knowledge,
    modes: Cow<'a, [Mode]>,
    gauging: Option<Gauging>,
}

/// The aim of telling apart poses that the guide's own search has taken for one, or has not covered.
fn sorting<'a>(guide: &'a Knowledge, modes: &'a [Mode], least_gain: f64) -> Aim<'a> {
    Aim { guide, modes: modes.into(), gauging: Some(Gauging { least_gain, aside: 0.0 }) }
}

impl Localizer {
    /// The next move, or the decision to stop. Only the report's own search may end the loop, so that the
    /// report always says why it ended.
    pub(super) fn decision(&self) -> Result<&Decision> {
        self.now.decision.try_get(|| {
            let knowledge = self.for_move()?;
            if knowledge.status() == Status::NoMatch {
                return self.inquest();
            }
            if self.now.for_report.known().map(|report| self.wants_touches(report)).transpose()?
                != Some(false)
            {
                let decision = self.decide(knowledge, &self.trail_out_of(knowledge)?)?;
                if decision.next.is_some() {
                    return Ok(decision);
                }
            }
            let knowledge = self.for_report()?;
            if self.is_refuted(knowledge)? {
                return self.inquest();
            }
            let Decision { next, choice } = self.last_word()?.clone();
            let from_here =
                |next: Move| self.room(knowledge)?.move_between(&self.trail_out_of(knowledge)?, next.ray());
            Ok(Decision { next: next.map(from_here).transpose()?.flatten(), choice })
        })
    }

    /// Whether the readings show that an assumption is broken.
    pub(super) fn is_refuted(&self, knowledge: &Knowledge) -> Result<bool> {
        let no_sizes_fit =
            |checks: &Checks| checks.answers.is_empty() && checks.rivals.is_empty() && !knowledge.is_open();
        Ok(knowledge.status() == Status::NoMatch || self.checks(knowledge)?.is_some_and(no_sizes_fit))
    }

    /// Whether the loop is to ask for another move, and has one.
    pub(super) fn would_go_on(&self) -> Result<bool> {
        Ok(self.ray_limit > 0 && self.last_word()?.next.is_some())
    }

    /// The cause to report if the machine can do no more, and that is why the part is not located.
    pub(super) fn unreachable(&self) -> Result<Option<Reason>> {
        let knowledge = self.for_report()?;
        let may_be_stuck = self.planner.has_machine && self.ray_limit > 0 && knowledge.has_fit();
        if !may_be_stuck || self.would_go_on()? {
            return Ok(None);
        }
        let (trail, Some(aim)) = (Trail::default(), self.aims(knowledge)?.pop()) else { return Ok(None) };
        let remedies =
            self.planner.remedies(&self.situation(self.room(knowledge)?, &aim, &trail), self.prior.table)?;
        let is_of_machine = |remedy: &Remedy| !matches!(remedy, Remedy::RoughPose | Remedy::LargerTolerance);
        let blames_machine = self.planner.machine.is_restrictive() || remedies.iter().any(is_of_machine);
        Ok(blames_machine.then_some(Reason::Unreachable { remedies }))
    }

    pub(super) fn trail(&self) -> Trail {
        self.trail.clone().unwrap_or_else(|| self.first_trail())
    }

    /// The way that the ball has come, begun far enough back to lead out of where the part may be.
    pub(super) fn trail_out_of(&self, knowledge: &Knowledge) -> Result<Trail> {
        self.trail.clone().map_or_else(|| self.first_trail_out_of(knowledge), Ok)
    }

    /// Where the probe may go once an assumption is broken. Only confirmation allows for that.
    pub(super) fn room_after_fault(&self) -> Result<Option<&Room>> {
        let knowledge = self.recognizer.doubts_one.then(|| self.loosened()).transpose()?;
        Ok(knowledge.filter(|knowledge| knowledge.has_fit()).map(|knowledge| &**self.room_of(knowledge)))
    }

    fn inquest(&self) -> Result<Decision> {
        if self.is_plainly_turned()? {
            return Ok(STOP);
        }
        let next = self.room_after_fault()?.map(|room| self.retouch(room)).transpose()?.flatten();
        Ok(Decision { next, choice: None })
    }

    fn wants_touches(&self, knowledge: &Knowledge) -> Result<bool> {
        Ok(knowledge.is_open()
            || self.checks(knowledge)?.is_some_and(Checks::wants_touches)
            || self.open_turn(knowledge)?.is_some()
            || self.unproved_afresh(knowledge)?.is_some())
    }

    fn first_trail(&self) -> Trail {
        Trail::new(&self.planner.machine, &self.rig, self.new_readings())
    }

    /// The trail before any move has been made. The space that is kept clear for the part is larger than the
    /// part, and after the last reading it may take in that ray's origin. The space from before that reading
    /// is still valid, and so can lead the ball out.
    fn first_trail_out_of(&self, knowledge: &Knowledge) -> Result<Trail> {
        let trail = self.first_trail();
        if !trail.is_on_ray() {
            return Ok(trail);
        }
        let room = self.room(knowledge)?;
        if !room.is_shut_in(&trail) {
            return Ok(trail);
        }
        Ok(self.before_last().and_then(|before| room.led_in(&trail, self.room_of(before))).unwrap_or(trail))
    }

    pub(super) fn last_word(&self) -> Result<&Decision> {
        self.now.last_word.try_get(|| {
            let knowledge = self.for_report()?;
            if !self.wants_touches(knowledge)? {
                return Ok(STOP);
            }
            // A start that is not clear is an error for a move, but has no bearing on what is in reach.
            let trail = self.first_trail_out_of(knowledge)?;
            let is_clear = self.room(knowledge)?.check_start(&trail).is_ok();
            self.decide(knowledge, &if is_clear { trail } else { Trail::default() })
        })
    }

    fn decide(&self, knowledge: &Knowledge, trail: &Trail) -> Result<Decision> {
        let mut decision = self.sweep(knowledge, trail)?;
        if decision.next.is_some() {
            return Ok(decision);
        }
        for aim in self.aims(knowledge)?.into_iter().chain(self.making_room(knowledge)?) {
            decision = self.planner.choose(&self.situation(self.room(knowledge)?, &aim, trail))?;
            if decision.next.is_some() {
                break;
            }
        }
        Ok(decision)
    }

    /// Until the first contact, the part may lie too low for the ball. A level ray then either finds it
    /// standing tall, or helps to show that it does not, so that the probe may go lower.
    fn sweep(&self, knowledge: &Knowledge, trail: &Trail) -> Result<Decision> {
        if self.readings.iter().any(|reading| reading.contact().is_some()) {
            return Ok(STOP);
        }
        let room = self.room(knowledge)?;
        let Some(ceiling) = room.ceiling_in_the_way().filter(|ceiling| !ceiling.poses.is_empty()) else {
            return Ok(STOP);
        };
        let aim = Aim { guide: knowledge, modes: Cow::from(&ceiling.poses), gauging: None };
        self.planner
            .level(&ceiling.up)
            .map_or(Ok(STOP), |level| level.choose(&self.situation(room, &aim, trail)))
    }

    /// A resumed run keeps clear of poses that only the old readings rule out. If that bars a touch which
    /// is needed, it rules them out again.
    fn making_room<'a>(&'a self, knowledge: &'a Knowledge) -> Result<Option<Aim<'a>>> {
        let is_needed = self.doubts_old_readings()
            && (knowledge.is_open() || self.checks(knowledge)?.is_some_and(|checks| checks.lack().is_some()));
        let wary = is_needed.then(|| self.wary()).transpose()?;
        Ok(wary.filter(|wary| wary.has_rival_fits()).map(|wary| self.proving(wary)))
    }

    fn proving<'a>(&self, guide: &'a Knowledge) -> Aim<'a> {
        Aim { guide, modes: self.modes(guide).into(), gauging: None }
    }

    /// What the next touch may be for, in the order in which the aims are tried.
    fn aims<'a>(&'a self, knowledge: &'a Knowledge) -> Result<Vec<Aim<'a>>> {
        let (mut guide, mut aims) = (knowledge, Vec::new());
        // Most runs have no bad touch, and are quickest if they go on as if sure of that.
        if self.recognizer.doubts_one && knowledge.is_open() && self.trusting()?.has_fit() {
            guide = self.trusting()?;
        }
        let is_guided = !std::ptr::eq(guide, knowledge);
        let checks = self.checks(guide)?;
        // Sizes are measured from a pose that contacts hold, not from a rough one that is merely near enough.
        let is_adrift = checks.is_some_and(|checks| checks.lack().is_some())
            && guide.hypotheses().iter().any(Hypothesis::has_unmeasured_motion);
        if is_adrift || (is_guided && guide.is_open() && checks.is_none()) {
            aims.push(self.proving(guide));
        }
        if let Some(afresh) = self.unproved_afresh(knowledge)?.filter(|afresh| afresh.is_open()) {
            aims.push(self.proving(afresh));
        }
        if let Some(turn) = self.open_turn(knowledge)? {
            aims.push(sorting(knowledge, &turn.modes, f64::INFINITY));
        }
        if let Some(checks) = checks {
            if !checks.rivals.is_empty() {
                aims.push(sorting(guide, &checks.rivals, NEEDED));
            }
            aims.extend(self.gauging(guide, checks, knowledge.is_open())?);
        }
        if knowledge.is_open() {
            let calibrated = self.calibrated_modes(knowledge);
            aims.extend(calibrated.map(|modes| Aim { guide: knowledge, modes: modes.into(), gauging: None }));
            aims.push(self.proving(knowledge));
        }
        Ok(aims)
    }

    /// The aims of a touch that measures or checks the part: first one that is well clear of edges and then,
    /// if a touch is needed, any.
    fn gauging<'a>(&self, guide: &'a Knowledge, checks: &Checks, is_unproved: bool) -> Result<Vec<Aim<'a>>> {
        let mode = |check: &Check| {
            let weak_spots = check.weak_spots.iter().filter(|_| is_unproved);
            Mode::sized(&check.sizing, check.wants.iter().chain(weak_spots).copied().collect())
        };
        let modes: Vec<Mode> = checks.answers.iter().take(FEW).map(mode).collect::<Result<_>>()?;
        if modes.len() < 2 && modes.iter().all(|mode| mode.wants.is_empty()) {
            return Ok(Vec::new());
        }
        let aim = |least_gain, aside| Aim {
            guide,
            modes: modes.clone().into(),
            gauging: Some(Gauging { least_gain, aside }),
        };
        let aside = OFF_EDGES * self.diagonal() + self.of_sizes.reach;
        let is_needed = checks.lack().is_some()
            || (is_unproved && checks.answers.iter().any(|check| !check.weak_spots.is_empty()));
        let is_nearly_measured = checks.answers.iter().any(|check| check.is_nearly_measured);
        let careful = aim(if is_nearly_measured { NEEDED } else { WORTHWHILE }, aside);
        Ok(std::iter::once(careful).chain(is_needed.then(|| aim(NEEDED, 0.0))).collect())
    }

    /// The posterior in which the arm's offsets are shared, once it is a few plain peaks.
    fn calibrated_modes(&self, knowledge: &Knowledge) -> Option<Vec<Mode>> {
        let hypotheses = knowledge.hypotheses();
        let suits = (self.joints.iter().any(Option::is_some) || self.shared.stylus.is_some())
            && hypotheses.len() <= FEW
            && hypotheses.iter().all(Hypothesis::is_predictable);
        let calibrations = suits.then(|| self.measurements().quickly().of_hypotheses(hypotheses).ok())??;
        (calibrations.len() == hypotheses.len())
            .then(|| calibrations.iter().map(Calibration::mode).collect())?
    }

    fn situation<'a>(&'a self, room: &'a Arc<Room>, aim: &'a Aim, trail: &'a Trail) -> Situation<'a> {
        let (sensor, tolerance) = match aim.gauging {
            Some(_) => (&self.rig, AIMED * self.tolerance()),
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
            gauging: aim.gauging,
            room,
            trail,
        }
    }
}
