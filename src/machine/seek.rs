//! From a line to the ray along it that the machine can drive.

use super::{Room, Waypoint};
use crate::geometry::{Angle, Cone};
use crate::geometry::{Point, Ray, Vector};
use crate::model::{Among, Stylus};
use crate::recognize::Hypothesis;

/// Where no path is planned, a ray starts this share of the diagonal before all that the part can
/// fill, so that its origin can be reached from the side.
const STAND_OFF: f64 = 0.05;
/// Where paths are planned, a ray starts this share of the diagonal before its own first possible touch. It
/// ends as far past the last.
const RUN_UP: f64 = 0.015;
/// A range sensor gives up at most this share of its range to that.
const WASTED_RANGE: f64 = 0.1;
/// A ray that something cuts short ends this share before it.
const HAIR: f64 = 1e-6;

/// Why there is no ray along a line, or why it ends early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Barrier {
    /// The part cannot be on this line.
    NothingThere,
    /// The body would touch the part, or would lead the way.
    Body,
    Surroundings,
    Limits,
    /// No path leads to the ray's origin.
    NoPath,
}

impl Room {
    /// The ray along the line through a point, with what cut it short if anything did. Its clear
    /// stretch is not yet the longest: see [`with_longest_clear`](Self::with_longest_clear).
    pub fn ray_along(&self, through: &Point, along: &Vector) -> Result<(Ray, Option<Barrier>), Barrier> {
        let (axis, size) = (self.machine.axis_on(along), self.part.size());
        let at = |travel: f64| Waypoint { position: through + along * travel, axis };
        let [first, last] = self.touching_range(through, along)?;
        let [enter, mut leave] = match self.machine.limits {
            Some(limits) => limits.crossing(through, along).ok_or(Barrier::Limits)?,
            None => [f64::NEG_INFINITY, f64::INFINITY],
        };
        let run_ups = match self.sensor.beam {
            Some(beam) => {
                [beam.nearest + (STAND_OFF * size).min(WASTED_RANGE * (beam.farthest - beam.nearest)); 2]
            }
            None if self.machine.plans_paths() => [RUN_UP * size, RUN_UP * size / 20.0],
            None => [STAND_OFF * size; 2],
        };
        let mut starts = run_ups.map(|run_up| (first - run_up).max(enter + HAIR * size));
        if self.sensor.beam.is_some() {
            // Only the sensor keeps to the limits, and not its beam.
            (starts, leave) = (starts.map(|start| start.min(leave - HAIR * size)), f64::INFINITY);
        }
        if starts[0] >= first && !self.misses_part(&at(starts[0]), along, 0.0) {
            return Err(Barrier::Limits);
        }
        let from = |start: f64| {
            let farthest = self.sensor.beam.map_or(f64::INFINITY, |beam| beam.farthest);
            let wanted = farthest.min(last + RUN_UP * size - start);
            let (length, barrier) = self.drivable(&at(start), along, wanted, leave - start);
            let ray = Ray::new(at(start).position, *along, length).ok().filter(|_| start + length > first);
            Ok((ray.ok_or(barrier.unwrap_or(Barrier::NothingThere))?.with_clear(first - start), barrier))
        };
        from(starts[0]).or_else(|barrier| if starts[1] > starts[0] { from(starts[1]) } else { Err(barrier) })
    }

    /// The ray of just this length from a place where the ball can be, if nothing cuts it short.
    pub fn ray_from(&self, origin: &Point, along: &Vector, length: f64) -> Option<Ray> {
        let from = Waypoint { position: *origin, axis: self.machine.axis_on(along) };
        let is_within = |travel: f64| {
            self.machine.limits.is_none_or(|limits| limits.contains(&(origin + along * travel)))
        };
        let is_whole = from.axis.dot(along) <= 1e-9
            && is_within(0.0)
            && is_within(length)
            && self.drivable(&from, along, length, f64::INFINITY).1.is_none();
        Ray::new(*origin, *along, length).ok().filter(|_| is_whole)
    }

    /// Whether a ray in this direction can start at a place, by a path that is sure to be clear.
    pub fn has_room_at(&self, origin: &Point, along: &Vector) -> bool {
        self.is_clear(&Waypoint { position: *origin, axis: self.machine.axis_on(along) }, origin)
    }

    /// How much of a length the probe can seek along, and what ends that. The limits are `to_limits` away.
    fn drivable(
        &self,
        from: &Waypoint,
        along: &Vector,
        mut length: f64,
        to_limits: f64,
    ) -> (f64, Option<Barrier>) {
        let mut barrier = None;
        let mut stop = |travel: f64, by: Barrier| {
            if travel < length {
                (length, barrier) = (travel - HAIR * self.part.size(), Some(by));
            }
            length.max(0.0)
        };
        let mut reach = stop(to_limits, Barrier::Limits);
        if self.probe.has_stem() {
            let hit = self.relief(&from.axis).body_hit(&from.position, along, reach);
            reach = stop(hit.unwrap_or(f64::INFINITY), Barrier::Body);
        }
        let is_outside = self.surroundings.around(&from.position).is_none();
        let free = self.surroundings.free_travel(from, along, reach).filter(|_| is_outside).unwrap_or(0.0);
        stop(if free < reach { free } else { f64::INFINITY }, Barrier::Surroundings);
        (length, barrier)
    }

    /// The same ray, with all that is known to be free as its clear stretch.
    pub fn with_longest_clear(&self, ray: Ray) -> Ray {
        let (origin, along, axis) = (ray.origin(), *ray.direction(), self.machine.axis_on(&ray.direction()));
        let of_hypothesis = |hypothesis: &Hypothesis| {
            let (model, back) = (&hypothesis.model, hypothesis.world_from_body().inverse());
            let (margin, foot, way) = (hypothesis.error_bound + self.margin, back * origin, back * along);
            let of_ball = model
                .sweep(&foot, &way, ray.length(), self.probe.ball + margin)
                .map_or(ray.length(), |hit| hit.travel);
            let stem = self.machine.fixed_stem().filter(|stem| !stem.is_led(&along));
            let of_stem = stem.and_then(|stem| {
                model.sweep_rod(&stem.rod(&back, &ray), &way, of_ball, stem.radius + margin, Among::All)
            });
            of_stem.map_or(of_ball, |(travel, _)| travel)
        };
        let by_bounds = self.part.hypotheses.iter().map(of_hypothesis).fold(ray.length(), f64::min);
        // A relief is coarser than those sweeps, unless it is drawn from more than the hypotheses.
        let by_relief = (self.part.covers.len() > 1)
            .then(|| self.relief(&axis).stylus_hit(&origin, &along, ray.length()).unwrap_or(ray.length()));
        ray.with_clear(ray.clear().max(by_bounds).max(by_relief.unwrap_or(0.0)))
    }

    /// Whether the stem may trigger the probe before the ball has gone as far as `until`, at some
    /// pose that a hypothesis stands for.
    pub fn may_meet_stem(&self, hypothesis: &Hypothesis, ray: &Ray, until: f64) -> bool {
        let Some(stem) = self.machine.fixed_stem().filter(|stem| !stem.is_led(&ray.direction())) else {
            return false;
        };
        let (model, back) = (&hypothesis.model, hypothesis.world_from_body().inverse());
        let (rod, along) = (stem.rod(&back, ray), back * *ray.direction());
        let bound = hypothesis.error_bound + self.error;
        let Some((first, _)) = model.sweep_rod(&rod, &along, until, stem.radius + bound, Among::All) else {
            return false;
        };
        let steps = ((until - first) / self.probe.ball.max(bound)).clamp(1.0, 64.0) as u32;
        let step = (until - first) / f64::from(steps);
        let stylus = |k: u32| Stylus {
            ball: self.probe.ball,
            stem_radius: stem.radius,
            stem_length: stem.length,
            centre: rod.foot + along * (first + step * (f64::from(k) + 0.5)),
            doubt: bound + step / 2.0,
            doubt_along: bound + step / 2.0 * along.dot(&rod.axis).abs(),
            axis: Cone { axis: rod.axis, spread: Angle::new(hypothesis.rotation_bound) },
        };
        (0..steps).any(|k| model.may_meet_stem(&stylus(k), &mut 0))
    }

    /// The travels from `through` between which the stylus may touch the part.
    fn touching_range(&self, through: &Point, along: &Vector) -> Result<[f64; 2], Barrier> {
        let [low, high] = self.extent(along).map(|end| end - along.dot(&through.coords));
        let slab = [low - self.probe.ball - self.margin, high + self.probe.ball + self.error];
        if !self.machine.plans_paths() {
            return Ok(slab);
        }
        let axis = self.machine.axis_on(along);
        if axis.dot(along) > 1e-9 {
            return Err(Barrier::Body);
        }
        let (relief, beyond) = (self.relief(&axis), self.probe.stem_length + self.bounds().diagonal());
        let [start, end] = [slab[0] - beyond, slab[1] + beyond];
        let first = start
            + relief
                .stylus_hit(&(through + along * start), along, end - start)
                .ok_or(Barrier::NothingThere)?;
        let last = end - relief.stylus_hit(&(through + along * end), &-along, end - start).unwrap_or(0.0);
        Ok([first, last.min(slab[1])])
    }
}
