//! Going on from an earlier run's readings, although the part may have been changed since.
//!
//! A few of the old contacts are touched again. If they agree, the old readings help to choose rays and to
//! confirm the pose. No proof rests on them, nor any path if there is a region or rough pose. A changed
//! part can read the same in three places, if it has slid along the table or is turned end for end.

use std::collections::BTreeMap;

use super::assumptions::{Assumptions, Readings};
use super::clearance::Occasion;
use super::knowledge::Knowledge;
use super::retouching::{DIFFERENT, overshoot};
use super::shared::Allowance;
use super::{Localizer, Now, Outcome};
use crate::geometry::{Bounds, Direction, Point, Pose, Vector, finite_pose, spelled};
use crate::machine::{Machine, Move, Reach, Setback, Trail, Waypoint};
use crate::model::Lazy;
use crate::recognize::{Hypothesis, Status};
use crate::sensor::{Contact, Reading, Sensor};
use crate::{Error, Result};

/// So many old contacts are touched again, each from another side.
const RETOUCHES: usize = 3;
/// A probe that cannot turn may start this far off its axis, in radians.
const ASKEW: f64 = 0.01;

#[derive(Default)]
pub(super) struct Resumption {
    /// The number of the first reading of this run.
    pub first_new: usize,
    /// By their numbers, the old contacts that have been touched again and agree, with what they read now.
    repeated: BTreeMap<usize, Reading>,
    /// Those whose second touch the machine did not complete.
    given_up: Vec<usize>,
}

/// A move that repeats an old contact.
pub(crate) struct Retouch {
    pub next: Move,
    number: usize,
    contact: Contact,
}

impl Localizer {
    pub(crate) fn machine(&self) -> &Machine {
        &self.planner.machine
    }

    pub(crate) fn sensor(&self) -> Sensor {
        self.sensor
    }

    /// Begins a run with the ball at `position`, and takes the readings so far as an earlier run's.
    /// Returns the machine's new start, to which the ball must first rise if the part may be where it is.
    pub(crate) fn begin_at(&mut self, position: Point, limits: Option<Bounds>) -> Result<Point> {
        self.planner.machine.limits = limits;
        self.begin(&Waypoint { position, axis: self.planner.machine.axis })
    }

    /// The same for an arm whose tool is at this pose. At the start it must turn to the machine's axis.
    pub(crate) fn begin_with_tool(
        &mut self,
        tool: &Pose,
        can_reach: Option<impl Fn(&Pose) -> bool + Send + Sync + 'static>,
    ) -> Result<Waypoint> {
        let (tool, machine) = (finite_pose("the arm's pose", *tool)?, &mut self.planner.machine);
        let (own, axis) = (Direction::new_normalize(-(tool * Vector::z())), machine.axis);
        if machine.fixed_stem().is_some() && own.angle(&axis) > ASKEW {
            let expected = format!(
                "{}, which is from the probe's body to its ball",
                spelled(&(Vector::zeros() - *axis))
            );
            return Err(Error::invalid("the z axis of the arm's pose", spelled(&-*own), &expected));
        }
        machine.reach = can_reach.map(Reach::new).or(machine.reach.take());
        machine.start_rotation = tool.rotation;
        let must_turn = machine.stem.is_some() && machine.follows_ray && own.angle(&axis) > 1e-6;
        let probe =
            Waypoint { position: tool.translation.vector.into(), axis: if must_turn { own } else { axis } };
        Ok(Waypoint { position: self.begin(&probe)?, axis })
    }

    fn begin(&mut self, probe: &Waypoint) -> Result<Point> {
        self.resumption = Resumption { first_new: self.readings.len(), ..Resumption::default() };
        self.start_at(probe.position);
        Machine { axis: probe.axis, ..self.planner.machine.clone() }.check(&self.rig, &self.prior)?;
        let start = self.room(self.for_move()?)?.start_from(probe)?;
        self.start_at(start);
        Ok(start)
    }

    /// The ball is at this start again, wherever the last move left it.
    pub(crate) fn return_to(&mut self, start: Point) {
        if self.trail.is_some() || self.planner.machine.start != Some(start) {
            self.start_at(start);
        }
    }

    /// The ball has gone back to the machine's start by this way out, so later paths begin there.
    pub(crate) fn note_return(&mut self, way_out: &[Waypoint]) {
        self.earlier_paths.extend(self.trail.take().iter().flat_map(Trail::places));
        self.earlier_paths.extend(way_out.iter().map(|waypoint| waypoint.position));
        (self.pending, self.now.decision) = (None, Lazy::default());
    }

    /// The next old contact to touch again, if there is one.
    pub(crate) fn next_retouch(&self) -> Result<Option<Retouch>> {
        let repeated = &self.resumption.repeated;
        let side = |number: usize| self.readings[number].contact().and_then(Contact::approach);
        let is_new_side = |&number: &usize| {
            side(number).is_some_and(|own| {
                repeated.keys().filter_map(|&done| side(done)).all(|other| own.dot(&other).abs() < 0.9)
            })
        };
        let mut untried: Vec<(usize, Contact)> = (0..self.resumption.first_new)
            .filter(|number| repeated.len() < RETOUCHES && is_new_side(number))
            .filter(|number| !self.resumption.given_up.contains(number))
            .filter_map(|number| Some((number, *self.readings[number].contact()?)))
            .collect();
        untried.sort_by(|(_, a), (_, b)| self.steepness(a).total_cmp(&self.steepness(b)));
        for (number, contact) in untried {
            if let Some(next) = self.repeat(self.room(self.for_move()?)?, &contact)?
                && self.reaches(&next, &contact)?
            {
                return Ok(Some(Retouch { next, number, contact }));
            }
        }
        Ok(None)
    }

    /// Notes the move's result, which is not kept as a reading: a chip must not count twice.
    ///
    /// # Errors
    /// [`Error::PartChanged`] if it differs from the old contact.
    pub(crate) fn compare(&mut self, retouch: &Retouch, reading: &Reading) -> Result<()> {
        let Retouch { next, number, contact } = retouch;
        let entry = self.entry(next);
        self.journal.note(entry, Outcome::Checked(*reading), 0);
        self.follow(next, reading);
        self.now = Now::default();
        let distance = match reading {
            Reading::Contact(again) => (again.position() - contact.position()).norm(),
            Reading::Miss(_) => overshoot(&next.ray(), contact),
        };
        if distance > DIFFERENT * self.rig.position_error() {
            return Err(Error::PartChanged { reading: *number, distance });
        }
        self.resumption.repeated.insert(*number, *reading);
        Ok(())
    }

    /// That contact stays unchecked, and so no proof rests on it.
    pub(crate) fn give_up(&mut self, retouch: &Retouch, setback: &Setback) -> Result<()> {
        let entry = self.entry(&retouch.next);
        self.set_back(&retouch.next, setback)?;
        self.journal.note(entry, Outcome::Setback(*setback), 0);
        self.resumption.given_up.push(retouch.number);
        Ok(())
    }

    /// The way out once the old readings have proved false.
    pub(crate) fn way_out_after_change(&self) -> Result<Vec<Waypoint>> {
        self.way_out_when(Occasion::PartChanged)
    }

    /// Whether paths are planned without the earlier run's readings. With no prior, only those say where the
    /// part is.
    pub(super) fn doubts_old_readings(&self) -> bool {
        self.resumption.first_new > 0 && self.prior.places_the_part()
    }

    /// The readings of this run, without those of the run that it resumes.
    pub(super) fn new_readings(&self) -> &[Reading] {
        &self.readings[self.resumption.first_new..]
    }

    /// The readings that a path may rest on, widened by this allowance.
    pub(super) fn readings_for_paths(&self, allowance: Allowance) -> Result<Vec<Reading>> {
        let numbered = self.widened(allowance)?.into_iter().enumerate();
        let is_current =
            |&(number, _): &(usize, Reading)| !self.doubts_old_readings() || !self.is_old(number);
        let again = self.resumption.repeated.values();
        let again = again.map(|reading| self.shared.widen(reading, None, &self.sensor, allowance));
        again.chain(numbered.filter(is_current).map(|(_, reading)| Ok(reading))).collect()
    }

    /// What this run's readings show by themselves, if `knowledge` locates the part and they do not.
    pub(super) fn unproved_afresh(&self, knowledge: &Knowledge) -> Result<Option<&Knowledge>> {
        let has_unchecked = (0..self.resumption.first_new).any(|number| self.is_unchecked(number));
        if knowledge.status() != Status::Located || !has_unchecked {
            return Ok(None);
        }
        let readings = Readings::Checked(knowledge.assumptions.purpose);
        let afresh = self.knowledge(Assumptions { readings, ..Assumptions::REPORT })?;
        Ok(Some(afresh).filter(|afresh| afresh.status() != Status::Located))
    }

    /// The readings that this run has made or checked. The outliers of `found` are left out, so that it fits all
    /// the rest, and a proof from them is one of that pose.
    pub(super) fn checked_readings(&self, found: &[Hypothesis]) -> Result<Vec<Reading>> {
        let outliers: Vec<usize> = found.iter().flat_map(Hypothesis::outliers).collect();
        let counts = |number: &usize| !self.is_unchecked(*number) && !outliers.contains(number);
        (0..self.readings.len()).filter(counts).map(|number| self.widen(number, self.of_sizes)).collect()
    }

    /// A contact with no direction cannot be touched again. No run makes one, so it is the user's own, and is trusted.
    fn is_old(&self, number: usize) -> bool {
        number < self.resumption.first_new
            && self.readings[number].contact().is_none_or(|contact| contact.approach().is_some())
    }

    fn is_unchecked(&self, number: usize) -> bool {
        self.is_old(number) && !self.resumption.repeated.contains_key(&number)
    }

    /// Whether an unchanged part would let the ball get to where the old contact's own ray began.
    fn reaches(&self, next: &Move, contact: &Contact) -> Result<bool> {
        let (ray, error) = (next.ray(), self.rig.position_error());
        let joins = ray.length() - overshoot(&ray, contact) - contact.travel();
        let origin = Waypoint { position: ray.origin(), axis: next.axis() };
        let knowledge = self.for_move()?;
        Ok(joins <= ray.clear() + error
            || (knowledge.has_fit() && self.room_of(knowledge).is_clear(&origin, &ray.at(joins))))
    }

    fn start_at(&mut self, start: Point) {
        self.earlier_paths.extend(self.trail.iter().flat_map(Trail::places));
        self.planner.machine.start = Some(start);
        self.planner.has_machine = true;
        (self.pending, self.trail, self.now) = (None, None, Now::default());
    }
}
