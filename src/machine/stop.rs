//! Where on a move the ball has stopped, and the trail that leads there.

use super::{Move, Setback, Trail, Waypoint};
use crate::geometry::{Direction, Point, Ray, nearest_between, spelled};
use crate::{Error, Result};

/// A place is on a leg if it is within this many position errors of it.
const ON_LEG: f64 = 2.0;
/// A reported axis may be off by this much, in radians.
const AXIS_ERROR: f64 = 0.02;

/// The place of a move that is nearest to a stop.
pub(crate) struct Stop {
    /// The move's places, after where the ball began if that is known.
    places: Vec<Waypoint>,
    /// The ball is between this place and the next.
    leg: usize,
    /// On that leg, with the axis that the leg begins with.
    pub foot: Waypoint,
    pub is_on_move: bool,
}

impl Stop {
    /// Where a move passes a place twice, the earlier pass is taken, which counts less as driven. `turns` says whether
    /// the axis matters.
    pub fn find(
        trail: &Trail,
        made: &Move,
        ball: &Point,
        axis: Option<Direction>,
        turns: bool,
        error: f64,
    ) -> Result<Self> {
        let places: Vec<Waypoint> = trail.ball().into_iter().chain(made.places()).collect();
        let has_axis = |leg: &usize| {
            let (from, to) = (&places[*leg].axis, &places[leg + 1].axis);
            let is_between =
                |axis: Direction| from.angle(&axis) + axis.angle(to) <= from.angle(to) + 2.0 * AXIS_ERROR;
            axis.filter(|_| turns).is_none_or(is_between)
        };
        // Before its first waypoint, the ball may be anywhere on the last ray up to a little past where it surely came.
        let ends = |leg: usize| match trail.stop {
            Some((ray, travel)) if leg == 0 => [ray.at(travel + ON_LEG * error), ray.origin()],
            _ => [places[leg].position, places[leg + 1].position],
        };
        let distance = |leg: usize| (nearest_between(ends(leg), ball) - ball).norm();
        let mut legs: Vec<usize> = (0..places.len() - 1).filter(has_axis).collect();
        let least = legs.iter().map(|&leg| distance(leg)).fold(f64::INFINITY, f64::min);
        legs.retain(|&leg| distance(leg) <= least + ON_LEG * error);
        let Some(mut leg) = legs.first().copied() else {
            let given = axis.map_or_else(String::new, |axis| spelled(&axis));
            return Err(Error::invalid(
                "the probe's axis at the stop",
                given,
                "one that it has on this move",
            ));
        };
        if turns && axis.is_none() {
            leg = whatever_the_axis(&places, &legs).ok_or_else(|| {
                Error::Missing(
                    "the move passes that place with the probe turned in several ways, so give its axis too"
                        .into(),
                )
            })?;
        }
        let foot = Waypoint {
            position: nearest_between([places[leg].position, ends(leg)[1]], ball),
            axis: places[leg].axis,
        };
        Ok(Self { is_on_move: least <= ON_LEG * error, places, leg, foot })
    }

    /// The places that the ball has been to.
    pub fn reached(&self) -> impl Iterator<Item = Waypoint> {
        self.places[..=self.leg].iter().copied().chain([self.foot])
    }

    /// How far it has come along the move's ray, if it is on that.
    pub fn travel(&self) -> Option<f64> {
        (self.is_on_move && self.is_at_ray()).then(|| self.along_leg())
    }

    /// Whether the foot is on the move's ray.
    pub fn is_at_ray(&self) -> bool {
        self.leg + 2 == self.places.len()
    }

    fn along_leg(&self) -> f64 {
        (self.foot.position - self.places[self.leg].position).norm()
    }
}

/// The leg to go on from, if the ball may be on any of these and its axis is not known. At one or two turns on the
/// spot, the probe can get from anywhere in them to the axis that the last begins with.
fn whatever_the_axis(places: &[Waypoint], legs: &[usize]) -> Option<usize> {
    let is_turn = |leg: &usize| places[*leg].axis != places[leg + 1].axis;
    let (axes, leg) = match legs.iter().copied().filter(is_turn).collect::<Vec<_>>()[..] {
        [] => (legs[0]..=legs[0], legs[0]),
        [only] => (only..=only + 1, only),
        [first, second] if second == first + 1 => (first..=second + 1, second),
        _ => return None,
    };
    legs.iter().all(|&leg| places[axes.clone()].iter().any(|own| own.axis == places[leg].axis)).then_some(leg)
}

impl Trail {
    /// Notes that the machine has made a move as far as a stop.
    pub fn follow_to(&mut self, made: &Move, stop: &Stop, setback: &Setback, error: f64) {
        let Stop { places, leg, foot, is_on_move } = stop;
        let is_leaving_ray = *leg == 0 && self.stop.is_some();
        let is_new = |place: &usize| *place > 0 || self.waypoints.is_empty();
        let passed: Vec<Waypoint> = (0..=*leg).filter(is_new).map(|place| places[place]).collect();
        if setback.is_bump {
            self.forget_way_through(&foot.position, &places[0], *leg, ON_LEG * error);
        }
        self.waypoints.extend(passed);
        let from = places[*leg].position;
        let driven = Ray::new(from, foot.position - from, stop.along_leg()).ok();
        self.stop = match (self.stop, driven) {
            // The ball must back off along the leg: beyond the foot, and at it, the probe may touch.
            (_, Some(driven)) if *is_on_move && (setback.is_bump || stop.travel().is_some()) => {
                Some((driven, (driven.length() - error).max(0.0)))
            }
            (Some((ray, travel)), _) if *is_on_move && is_leaving_ray => {
                Some((ray, (travel - stop.along_leg()).max(0.0)))
            }
            _ => {
                self.waypoints.push(*foot);
                Ray::new(foot.position, *made.ray.direction(), made.ray.length()).ok().map(|ray| (ray, 0.0))
            }
        };
    }

    /// A way that the ball has come is no longer clear if the probe has bumped on it. Only what follows is kept.
    fn forget_way_through(&mut self, bump: &Point, ball: &Waypoint, leg: usize, near: f64) {
        let passes = |pair: &[Waypoint]| {
            let is_at_an_end = pair.iter().any(|end| (end.position - bump).norm() <= near);
            !is_at_an_end
                && (nearest_between([pair[0].position, pair[1].position], bump) - bump).norm() <= near
        };
        if leg == 0 && self.stop.is_some_and(|(_, travel)| travel > near) {
            (self.waypoints, self.is_cut_off) = (vec![*ball], true);
        } else if let Some(last) = self.waypoints.windows(2).rposition(passes) {
            self.waypoints.drain(..=last);
            self.is_cut_off = true;
        }
    }
}
