//! Protected moves and two-step touches, each held against what the machine then reports.

use super::feeds::PROBE_DELAY;
use super::{Controller, Fault, Feeds, Profile, Settings, State, check_interrupt};
use crate::fault::machine_position;
use crate::geometry::{Bounds, Point, Ray, nearest_between};
use crate::machine::Move;

/// In millimetres. The ball backs off this far from a touch, or to its ray's origin if that is nearer.
const BACK_OFF: f64 = 1.0;
/// A trip that the slow touch does not repeat is passed over, so many times on one ray.
const FALSE_TRIPS: usize = 2;
/// Rounding a move to whole steps, and its report to a few digits, puts it off by fewer steps than this.
const ROUNDING: f64 = 3.0;

/// How a ray ended, in the world.
pub(super) enum Outcome {
    Touched(Point),
    /// The ball got this far, and touched nothing.
    Reached(Point),
}

/// All of its own lengths are the machine's, and those of its arguments and results are the world's.
pub(super) struct Motion<'a> {
    pub controller: &'a mut dyn Controller,
    pub profile: Profile,
    pub settings: Settings,
    pub feeds: Feeds,
    pub position_error: f64,
    pub limits: Option<Bounds>,
    /// Where the machine was last seen at rest.
    pub position: Point,
    /// The end of a move that has been sent, and not seen to end.
    pub target: Option<Point>,
}

impl Motion<'_> {
    /// Goes straight to a place. Nothing may touch on the way.
    pub fn go(&mut self, to: &Point, feed: f64) -> Result<(), Fault> {
        self.seek(to, feed)?.map_or(Ok(()), |_| Err(Fault::Collision(self.position)))
    }

    /// Follows the move's path and drives its ray. After a touch the ball has backed off along the ray.
    pub fn make(&mut self, next: &Move) -> Result<Outcome, Fault> {
        let ray = next.ray();
        let fast = next.fast_travel() - self.in_world(self.rounding());
        let path = next.path().into_iter().flatten().map(|waypoint| waypoint.position);
        for place in path.chain([ray.origin(), ray.at(fast.max(0.0))]) {
            self.go(&place, self.feeds.travel)?;
        }
        self.touch(&ray)
    }

    /// The machine at rest, where it was left.
    pub fn check(&mut self) -> Result<State, Fault> {
        check_interrupt(&self.settings.interrupt)?;
        let state = self.controller.state()?;
        let moved = (state.position - self.position).norm();
        if moved <= self.rounding() { Ok(state) } else { Err(Fault::Displaced(moved)) }
    }

    /// A fast seek, and a slow touch that must agree with it.
    fn touch(&mut self, ray: &Ray) -> Result<Outcome, Fault> {
        let travel = |point: &Point| ray.direction().dot(&(point - ray.origin()));
        let late =
            self.profile.greatest_override * self.feeds.seek / 60.0 * (self.profile.sampling + PROBE_DELAY);
        let agree = self.in_world(2.0 * self.position_error + late + self.rounding());
        for _ in 0..=FALSE_TRIPS {
            let Some(fast) = self.seek(&ray.at(ray.length()), self.feeds.seek)? else {
                return Ok(Outcome::Reached(self.settings.frame.to_world(&self.position)));
            };
            let away = ray.at((travel(&fast) - self.in_world(BACK_OFF)).max(0.0));
            self.back_off(&fast, &away)?;
            let beyond = ray.at((travel(&fast) + agree).min(ray.length()));
            if let Some(slow) = self.seek(&beyond, self.feeds.touch)? {
                // A jammed probe shows only now, so the reading waits for this.
                self.back_off(&slow, &away)?;
                if (slow - fast).norm() <= agree {
                    return Ok(Outcome::Touched(slow));
                }
            }
        }
        Err(Fault::Erratic)
    }

    /// Leaves the surface, and is protected again as soon as the probe is clear.
    fn back_off(&mut self, touched: &Point, to: &Point) -> Result<(), Fault> {
        let overshoot = (self.position - self.settings.frame.to_machine(touched)).norm();
        if self.check()?.is_tripped
            && let Some(target) = self.aim(to)
        {
            self.controller.release(target, self.feeds.seek, &self.settings.interrupt)?;
            self.arrive()?;
        }
        self.go(to, self.feeds.seek)?;
        let is_within = overshoot <= self.settings.overtravel + self.position_error;
        if is_within { Ok(()) } else { Err(Fault::Overtravel(overshoot)) }
    }

    /// Where the probe tripped, if it did.
    fn seek(&mut self, to: &Point, feed: f64) -> Result<Option<Point>, Fault> {
        if self.check()?.is_tripped {
            return Err(Fault::Jammed);
        }
        let (from, Some(target)) = (self.position, self.aim(to)) else { return Ok(None) };
        let tripped = self.controller.seek(target, feed, &self.settings.interrupt)?;
        let State { position, is_tripped } = self.arrive()?;
        // A probe may also trip in the very last step.
        let Some(tripped) = tripped.or(is_tripped.then_some(position)) else {
            let short = (target - position).norm();
            let is_there = short <= self.rounding();
            return is_there
                .then_some(None)
                .ok_or_else(|| Fault::Unfinished(format!("it ended {short:.3} mm off")));
        };
        // Controllers keep the last touch, and may give it again.
        let aside = (tripped - nearest_between([from, position], &tripped)).norm();
        let is_on_the_way = aside <= self.position_error + self.rounding();
        if !is_on_the_way {
            let at = machine_position(&tripped);
            return Err(Fault::Garbled(format!("a touch at {at}, which the move did not pass")));
        }
        Ok(Some(self.settings.frame.to_world(&tripped)))
    }

    /// The target of a move to this place, unless the machine is there already. A controller refuses a whole
    /// move that ends a hair beyond its limits, so the target keeps inside them by more than its rounding.
    fn aim(&mut self, to: &Point) -> Option<Point> {
        let to = self.settings.frame.to_machine(to);
        let inner = self.limits.map(|limits| limits.grown(-self.profile.resolution));
        let target = inner.map_or(to, |inner| to.sup(&inner.min()).inf(&inner.max()));
        self.target = Some(target).filter(|target| (target - self.position).amax() > self.profile.resolution);
        self.target
    }

    fn arrive(&mut self) -> Result<State, Fault> {
        let state = self.controller.state()?;
        (self.position, self.target) = (state.position, None);
        Ok(state)
    }

    fn rounding(&self) -> f64 {
        ROUNDING * self.profile.resolution
    }

    fn in_world(&self, millimetres: f64) -> f64 {
        millimetres / self.settings.frame.millimetres
    }
}
