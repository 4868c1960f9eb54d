//! The simulated probe on a machine: it follows paths, its stem triggers, and it reports crashes.

use super::SimulatedProbe;
use crate::geometry::{Point, Ray, Vector, turn_between};
use crate::machine::{Machine, Move, Probe, Surroundings, Waypoint};
use crate::model::Among;
use crate::recognize::Prior;
use crate::sensor::Reading;
use crate::{Error, Result};

/// The ball stops this share of the diagonal short of what it touches, so that leaving is no crash.
const GRAZE: f64 = 1e-7;
/// A ray that meets the surface at a shallower angle than this, in radians, stops no farther short for it.
const SHALLOWEST: f64 = 1e-4;
/// A turn is tested at this many axes.
const TURN_STEPS: u32 = 32;

impl SimulatedProbe {
    /// Puts the probe on this machine, at its start. Its fixtures, least height and limits are
    /// taken as they truly are, with no clearance. A map is only a belief, and is left out.
    ///
    /// # Errors
    /// If the machine's values cannot all be true.
    pub fn with_machine(self, machine: Machine) -> Result<Self> {
        machine.check(&self.sensor, &Prior::new())?;
        Ok(Self {
            ball: machine.start.map(|position| Waypoint { position, axis: machine.axis }),
            machine,
            ..self
        })
    }

    /// Follows the move's path, and drives its ray until the ball or the stem touches the part.
    /// A move with no path jumps to its origin.
    ///
    /// # Errors
    /// [`Error::Crash`] if anything else touches anything, the stylus touches before the end of the
    /// clear stretch, or the ball leaves the limits.
    pub fn drive(&mut self, next: &Move) -> Result<Reading> {
        let (ray, axis) =
            (next.ray(), if self.machine.follows_ray { next.axis() } else { self.machine.axis });
        self.ball = self.ball.filter(|_| next.path().is_some());
        let ends = [0.0, ray.clear()].map(|travel| Waypoint { position: ray.at(travel), axis });
        next.path().into_iter().flatten().chain(&ends).try_for_each(|waypoint| self.go(waypoint, false))?;
        let stop = self.stop_on(&ray).unwrap_or(ray.length());
        self.go(&Waypoint { position: ray.at(stop), axis }, true)?;
        Ok(self.probe(&ray))
    }

    /// Follows a [way out](crate::Localizer::way_out), and then goes straight to the machine's start.
    ///
    /// # Errors
    /// [`Error::Crash`] if anything touches anything, or the ball leaves the limits.
    pub fn leave(&mut self, path: &[Waypoint]) -> Result<()> {
        let start = self.machine.start.map(|position| Waypoint { position, axis: self.machine.axis });
        path.iter().chain(&start).try_for_each(|waypoint| self.go(waypoint, false))
    }

    /// Where the ball is, once the machine's start or a move has said so.
    pub(crate) fn position(&self) -> Option<Point> {
        self.ball.map(|ball| ball.position)
    }

    /// Moves the ball by a step on which nothing may touch.
    pub(crate) fn shift_ball(&mut self, step: &Vector) -> Result<()> {
        self.ball.map_or(Ok(()), |ball| self.go(&Waypoint { position: ball.position + step, ..ball }, false))
    }

    /// Goes straight on to a place, and gives the reading if the stylus touches the part first.
    pub(crate) fn seek(&mut self, to: Point) -> Result<Option<Point>> {
        let from = self.position().unwrap_or(to);
        let ray = Ray::new(from, to - from, (to - from).norm())?;
        let stop = self.stop_on(&ray).map_or(to, |travel| ray.at(travel));
        self.go(&Waypoint { position: stop, axis: self.machine.axis }, true)?;
        Ok(self.touch(&ray).map(|contact| contact.position()))
    }

    /// The travel at which a trip stops the ball. The shallower the ray, the sooner it must stop to leave the same gap.
    fn stop_on(&self, ray: &Ray) -> Option<f64> {
        let (travel, normal) = self.trigger(ray)?;
        let (gap, closing) = (GRAZE * self.model.diagonal(), normal.dot(&ray.direction()).abs());
        Some(travel - (gap / closing.max(SHALLOWEST)).min(travel).max(gap))
    }

    /// The travel at which the ball or the stem first touches the part, and the world normal there.
    pub(super) fn trigger(&self, ray: &Ray) -> Option<(f64, Vector)> {
        let pose = self.part().body_pose(&self.world_from_model);
        let (foot, along) =
            (pose.inverse_transform_point(&ray.origin()), pose.inverse_transform_vector(&ray.direction()));
        let of_ball = self
            .part()
            .sweep(&foot, &along, ray.length(), self.sensor.stylus_radius())
            .map(|hit| (hit.travel, hit.normal));
        let of_stem =
            self.machine.fixed_stem().filter(|stem| !stem.is_led(&ray.direction())).and_then(|stem| {
                let rod = stem.rod(&pose.inverse(), ray);
                let until = of_ball.map_or(ray.length(), |(travel, _)| travel);
                let (travel, gap) = self.part().sweep_rod(&rod, &along, until, stem.radius, Among::All)?;
                Some((travel, (gap.on_rod - gap.on_facet).try_normalize(0.0).unwrap_or(-along)))
            });
        of_stem.or(of_ball).map(|(travel, normal)| (travel, pose * normal))
    }

    /// Turns the probe as the waypoint has it, if it can turn, and goes there in a straight line.
    fn go(&mut self, to: &Waypoint, is_seeking: bool) -> Result<()> {
        let to = Waypoint { axis: if self.machine.follows_ray { to.axis } else { self.machine.axis }, ..*to };
        let from = self.ball.replace(to).unwrap_or(to);
        let turn = turn_between(&from.axis, &to.axis);
        for step in (1..TURN_STEPS).filter(|_| from.axis != to.axis) {
            let axis = turn.powf(f64::from(step) / f64::from(TURN_STEPS)) * from.axis;
            self.pass(&Waypoint { axis, ..from }, &from.position, false)?;
        }
        self.pass(&Waypoint { position: from.position, ..to }, &to.position, is_seeking)
    }

    fn pass(&self, from: &Waypoint, to: &Point, is_seeking: bool) -> Result<()> {
        let (length, along) =
            ((to - from.position).norm(), (to - from.position).try_normalize(0.0).unwrap_or(*from.axis));
        let crash =
            |what: String, travel: f64| Err(Error::Crash { what, at: from.position + along * travel });
        if self.machine.limits.is_some_and(|limits| !limits.contains(to)) {
            return crash("the ball left the limits".into(), length);
        }
        let (ball, world_from_body) =
            (self.sensor.stylus_radius(), self.part().body_pose(&self.world_from_model));
        if let Some((travel, name)) = Surroundings::exact(&self.machine, ball).first_met(from, &along, length)
        {
            return crash(format!("the probe met {name}"), travel);
        }
        let touches =
            Probe::new(&self.machine, ball).touches(from, self.part(), &world_from_body, &along, length);
        let mut named =
            ["ball", "stem", "body"].into_iter().zip(touches).skip(if is_seeking { 2 } else { 0 });
        match named.find_map(|(piece, travel)| Some((piece, travel?))) {
            Some((piece, travel)) => crash(format!("the {piece} met the part"), travel),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Model, Pose, Sensor};

    #[test]
    fn going_back_from_a_glancing_touch_is_no_crash() {
        let sensor = Sensor::new(0.02).unwrap().with_stylus_radius(2.0).unwrap();
        for slope in [0.1, 1e-3, 1e-4] {
            // The ball meets the block's top, which is at z = 25, at x = 30.
            let (start, along) = (Point::new(5.0, 20.0, 27.0 + 25.0 * slope), Vector::new(1.0, 0.0, -slope));
            let probe = SimulatedProbe::new(Model::built_in("block").unwrap(), sensor, 0);
            let machine = Machine::new().with_start(start).unwrap();
            let mut probe = probe.with_pose(Pose::identity()).unwrap().with_machine(machine).unwrap();
            let touched = probe.seek(start + along * 40.0).unwrap().unwrap();
            assert!((touched.x - 30.0).abs() < 0.03);
            probe.leave(&[]).unwrap();
        }
    }
}
