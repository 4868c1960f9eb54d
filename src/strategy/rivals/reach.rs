//! Which rays of some rivals the machine can drive, and how it gets to them.

use std::sync::Arc;

use super::Rivals;
use crate::geometry::{Point, Ray, Vector, direction, spelled};
use crate::machine::{Machine, Move, Room, Trail, Waypoint};
use crate::recognize::{Hypothesis, Mode, Prior, Whereabouts};
use crate::sensor::Sensor;
use crate::strategy::{ChebyshevPoint, Prediction, Reach};
use crate::{Error, Result};

/// On a machine.
impl Rivals {
    /// Gives only rays that this machine can reach and drive, clear of every hypothesis, and on
    /// which its stem cannot trigger before its ball.
    ///
    /// # Errors
    /// If its values cannot all be true, or its start is not clear.
    pub fn with_machine(self, machine: &Machine) -> Result<Self> {
        machine.check(&self.sensor, &Prior::new())?;
        let rivals = Self { room: room(machine, &self.hypotheses, &self.sensor), ..self };
        rivals.room.check_start(&rivals.trail())?;
        Ok(rivals)
    }

    /// The moves that drive these rays of its own in turn from the machine's start, wherever each
    /// stops, and then the [way out](crate::Localizer::way_out).
    ///
    /// # Errors
    /// If no path leads to one of them.
    pub fn moves(&self, rays: &[Ray]) -> Result<(Vec<Move>, Option<Vec<Waypoint>>)> {
        let (mut trail, mut moves) = (self.trail(), Vec::new());
        for ray in rays {
            let next = self.room.move_between(&trail, *ray)?.ok_or_else(out_of_reach)?;
            trail.follow_blindly(&next);
            moves.push(next);
        }
        Ok((moves, self.room.machine.plans_paths().then(|| self.room.way_out(&trail)).transpose()?))
    }

    /// The ray through a Chebyshev point. It starts before every hypothesis, and ends beyond them
    /// unless the machine must stop sooner.
    ///
    /// # Errors
    /// If the machine cannot drive it, or the hypotheses lie so far apart that it cannot be computed.
    pub fn ray_at(&self, point: &ChebyshevPoint) -> Result<Ray> {
        self.ray_along(&point.position, &point.direction)
    }

    /// The same for any line, given by a point of it and the direction of travel.
    ///
    /// # Errors
    /// As for [`ray_at`](Self::ray_at), or if the direction is zero or not finite.
    pub fn ray_along(&self, through: &Point, along: &Vector) -> Result<Ray> {
        self.ray_through(through, &*direction("a ray's direction", *along)?).ok_or_else(|| {
            if self.room.machine.is_restrictive() {
                return out_of_reach();
            }
            let expected = "on a line that passes near the hypotheses, and not too far along it";
            Error::invalid("the ray's point", spelled(&through.coords), expected)
        })
    }

    /// The ray along a line, if the machine can get there and only its ball can touch.
    pub(crate) fn ray_through(&self, through: &Point, along: &Vector) -> Option<Ray> {
        let ray = self.room.with_longest_clear(self.room.ray_along(through, along).ok()?.0);
        let is_safe = !self.hypotheses.iter().any(|hypothesis| self.may_meet_stem(hypothesis, &ray));
        (is_safe && self.room.move_to(&self.trail(), ray).is_ok_and(|found| found.is_some())).then_some(ray)
    }

    /// Whether the machine can drive a line as far as it would go on each hypothesis's reported
    /// pose, but for one that may then be told by a miss. It is a quick test, and promises nothing.
    pub(crate) fn reach_along(&self, through: &Point, along: &Vector) -> Reach {
        let (ray, cut_by) = match self.room.ray_along(through, along) {
            Ok(found) => found,
            Err(barrier) => return Some(barrier).into(),
        };
        let (stem, mut misses, mut is_cut_short) = (self.room.machine.fixed_stem(), 0, false);
        for hypothesis in &self.hypotheses {
            let back = hypothesis.world_from_body().inverse();
            let hit = hypothesis.model.sweep(
                &(back * ray.origin()),
                &(back * along),
                f64::MAX,
                self.sensor.stylus_radius(),
            );
            let travel = hit.map_or(f64::INFINITY, |hit| hit.travel);
            if stem.is_some_and(|stem| {
                stem.trigger(&hypothesis.model, &back, &ray, travel.min(ray.length())).is_some()
            }) {
                return Reach::Body;
            }
            misses += usize::from(travel > ray.length());
            is_cut_short |= hit.is_some() && travel > ray.length();
        }
        cut_by.filter(|_| is_cut_short && misses >= self.hypotheses.len().min(2)).into()
    }

    pub(crate) fn room(&self) -> &Arc<Room> {
        &self.room
    }

    fn trail(&self) -> Trail {
        Trail::new(&self.room.machine, &self.sensor, &[])
    }

    pub(super) fn may_meet_stem(&self, hypothesis: &Hypothesis, ray: &Ray) -> bool {
        let latest = || Prediction::latest(hypothesis, &self.sensor, ray).unwrap_or(ray.length());
        self.room.machine.fixed_stem().is_some_and(|stem| !stem.is_led(&ray.direction()))
            && self.room.may_meet_stem(hypothesis, ray, latest())
    }
}

pub(super) fn room(machine: &Machine, hypotheses: &[Hypothesis], sensor: &Sensor) -> Arc<Room> {
    let modes: Vec<Mode> = hypotheses.iter().filter(|_| machine.obstacles.is_some()).map(Mode::of).collect();
    Room::new(machine, sensor, Whereabouts::of(hypotheses).into(), None, &modes, &[]).into()
}

fn out_of_reach() -> Error {
    Error::Unsolvable("the machine cannot drive a ray along that line".into())
}
