//! Moves that are refused, stop early, or end in a bump.

use super::{Localizer, Outcome};
use crate::geometry::{Point, Ray, spelled};
use crate::machine::{Move, Setback, Stop, Waypoint};
use crate::sensor::Reading;
use crate::{Error, Result};

/// When a move is not made as asked.
impl Localizer {
    /// Answers the move that was asked for with a setback, in place of a reading.
    ///
    /// - After a stop, the next path starts where the ball is. What was driven of the ray counts as a miss.
    /// - After a bump, the next path backs off, and all later moves keep away from that place.
    /// - After a refusal, moves like that one are avoided. A refusal does not count towards the limit on rays.
    ///
    /// If no move is left, or after 30 refusals or 3 bumps, the report's cause is
    /// [`Unreachable`](crate::Reason::Unreachable).
    ///
    /// # Errors
    /// If no move has been asked for, the ball is off the move and its way back is not surely clear, or its axis is
    /// needed and not given. The move can then be answered again.
    pub fn observe_setback(&mut self, setback: Setback) -> Result<()> {
        let nothing_asked =
            || Error::Unsolvable("no move has been asked for, so none can be refused or stopped".into());
        let made = self.pending.clone().ok_or_else(nothing_asked)?;
        let entry = self.entry(&made);
        let driven = self.set_back(&made, &setback)?;
        self.journal.note(entry, Outcome::Setback(setback), usize::from(driven.is_some()));
        self.pending = None;
        self.rays_given = self.rays_given.saturating_sub(usize::from(setback.is_refusal));
        driven.map_or(Ok(()), |ray| self.record(Reading::Miss(ray), None))
    }

    /// Gives what was driven of the ray, if that is more than was known to be free.
    pub(super) fn set_back(&mut self, made: &Move, setback: &Setback) -> Result<Option<Ray>> {
        let mut driven = None;
        if let Some(ball) = setback.position {
            let (mut trail, error) = (self.trail(), self.rig.position_error());
            let stop = self.stop_on(made, setback, &ball)?;
            let experience = &mut self.planner.machine.experience;
            experience.reached.extend(stop.reached());
            if setback.is_bump {
                experience.bumps.push(Waypoint { position: ball, ..stop.foot });
            }
            if made.path().is_some() {
                trail.follow_to(made, &stop, setback, error);
                self.trail = Some(trail);
            }
            // What a bump met may be the part, so the ray before it is not counted on.
            let travel = stop.travel().filter(|&travel| travel > made.ray().clear() && !setback.is_bump);
            driven = travel.and_then(|travel| made.ray().cut_to(travel));
        }
        if setback.is_refusal {
            self.planner.machine.experience.refuse(made);
        }
        self.planner.has_machine = true;
        self.now = std::mem::take(&mut self.now).keeping_searches();
        Ok(driven)
    }

    fn stop_on(&self, made: &Move, setback: &Setback, ball: &Point) -> Result<Stop> {
        let machine = &self.planner.machine;
        let turns = machine.follows_ray && machine.stem.is_some();
        let stop = Stop::find(&self.trail(), made, ball, setback.axis, turns, self.rig.position_error())?;
        if stop.is_on_move || made.path().is_none() {
            return Ok(stop);
        }
        let (knowledge, at) = (self.for_move()?, Waypoint { position: *ball, ..stop.foot });
        let keeps_axis = !turns || setback.axis.is_some_and(|axis| axis.angle(&at.axis) < 1e-3);
        if keeps_axis && knowledge.has_fit() {
            let room = self.room(knowledge)?;
            // A path is clear whether it was driven or not, but the ray up to the foot may pass through the part.
            let can_go_back = !stop.is_at_ray() || room.is_clear(&stop.foot, &made.ray().origin());
            if can_go_back && room.is_clear(&at, &stop.foot.position) {
                return Ok(stop);
            }
        }
        let off = (ball - stop.foot.position).norm() as f32;
        let expected = format!("on the move, or where the way back to it is surely clear; it is {off} off");
        Err(Error::invalid("the place of the stop", spelled(&ball.coords), &expected))
    }
}
