//! Rays that test whether chosen points of a located part are there.

use std::fmt;

use super::{Prediction, Rivals};
use crate::geometry::{Point, Ray, Vector, finite_point};
use crate::recognize::Hypothesis;
use crate::sensor::Reading;
use crate::{Error, Result};

/// A named point may lie this far from the mesh, as a share of the diagonal: curves are divided into flats.
const ON_SURFACE: f64 = 2e-3;
/// Rays that meet the surface at less than about 15° skid, and their depth says little.
const LEAST_FACING: f64 = 0.25;
/// A share of the diagonal.
const ROUNDING: f64 = 1e-6;
/// Two flats are of one curved wall if the cosine between them is above this.
const SAME_WALL: f64 = 0.95;

/// The test of one point of a located part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Inspection {
    /// A ray that must touch the part at the point.
    #[non_exhaustive]
    Reachable {
        /// The move.
        ray: Ray,
        /// The readings that a part with this point gives.
        expected: Prediction,
    },
    /// No ray in the allowed directions is sure to touch the point, for this reason.
    Unreachable(Obstacle),
}

/// Why a point cannot be inspected.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Obstacle {
    /// It lies this far from the model's surface.
    OffSurface(f64),
    /// In each direction it is turned away, or the stylus meets something else first.
    Hidden,
    /// It is in view, but so near an edge that the error in the pose could take the ray past it.
    NearEdge,
    /// It is in view, but the machine cannot bring the ball there without touching something else.
    OutOfReach,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OffSurface(distance) => write!(f, "it is {} from the model's surface", *distance as f32),
            Self::Hidden => f.write_str("it is hidden or turned away in every allowed direction"),
            Self::OutOfReach => {
                f.write_str("the machine cannot bring the ball there without touching something else")
            }
            Self::NearEdge => f.write_str("it is too near an edge for the pose's error bound"),
        }
    }
}

impl Inspection {
    /// Plans the ray with the narrowest range of readings for a point in model coordinates.
    ///
    /// # Errors
    /// If `located` holds more than one hypothesis, or the point is not finite.
    pub fn new(located: &Rivals, in_model: Point) -> Result<Self> {
        let ([hypothesis], sensor) = (located.hypotheses(), &located.sensor) else {
            return Err(Error::invalid(
                "the number of poses",
                located.hypotheses.len(),
                "1 to inspect a part",
            ));
        };
        let (model, world_from_body) = (&hypothesis.model, hypothesis.world_from_body());
        let nearest =
            model.nearest(&(finite_point("a point to inspect", in_model)? - model.bounds().centre().coords));
        if nearest.distance > ON_SURFACE * model.diagonal() {
            return Ok(Self::Unreachable(Obstacle::OffSurface(nearest.distance)));
        }
        let (rounding, normal) = (ROUNDING * model.diagonal(), world_from_body * nearest.facet.normal.axis);
        let widest = 2.0 * (hypothesis.error_bound / LEAST_FACING + sensor.position_error() + rounding);
        let (mut best, mut narrowest) = (Self::Unreachable(Obstacle::Hidden), f64::INFINITY);
        for along in &located.directions {
            let normal = if nearest.facet.solid { normal } else { normal * -normal.dot(along).signum() };
            let aim = world_from_body * nearest.point + normal * sensor.stylus_radius();
            let line = Line { located, hypothesis, aim, normal, along: **along };
            if -normal.dot(along) < LEAST_FACING {
                continue;
            }
            let ray = if line.is_open_for(model.diagonal() + 2.0 * sensor.stylus_radius()) {
                located.ray_through(&aim, along)
            } else if let Some(run_up) = line.run_up_in_hollow() {
                line.ray_from(run_up, widest)
            } else {
                continue;
            };
            let passes = |ray: &Ray| (ray.at(ray.length()) - aim).dot(along) > hypothesis.error_bound;
            let Some(ray) = ray.filter(passes) else {
                if matches!(best, Self::Unreachable(Obstacle::Hidden)) {
                    best = Self::Unreachable(Obstacle::OutOfReach);
                }
                continue;
            };
            let expected = Prediction::new(hypothesis, sensor, &ray);
            match expected
                .travel()
                .map(|travel| travel.end() - travel.start())
                .filter(|&width| width <= widest && !expected.may_miss())
            {
                Some(width) if width < narrowest => {
                    (best, narrowest) = (Self::Reachable { ray, expected }, width);
                }
                None if narrowest.is_infinite() => best = Self::Unreachable(Obstacle::NearEdge),
                _ => {}
            }
        }
        Ok(best)
    }

    /// Its ray, if it has one.
    pub fn ray(&self) -> Option<Ray> {
        match self {
            Self::Reachable { ray, .. } => Some(*ray),
            Self::Unreachable(_) => None,
        }
    }

    /// Whether the reading on its ray shows the point to be present; `None` if it has no ray.
    /// A part that has the point is never called absent while errors keep their bounds.
    pub fn is_present(&self, reading: &Reading) -> Option<bool> {
        match self {
            Self::Reachable { expected, .. } => Some(expected.admits(reading)),
            Self::Unreachable(_) => None,
        }
    }
}

/// The line on which the ball comes to a point, in the world.
struct Line<'a> {
    located: &'a Rivals,
    hypothesis: &'a Hypothesis,
    /// The ball's centre as it touches, and the surface's normal there.
    aim: Point,
    normal: Vector,
    along: Vector,
}

impl Line<'_> {
    /// How far the ball goes from a place on the line, and the normal that it meets.
    fn sweep(&self, back: f64, way: &Vector) -> Option<(f64, Vector)> {
        let (pose, ball) = (self.hypothesis.world_from_body(), self.located.sensor.stylus_radius());
        let from = pose.inverse_transform_point(&(self.aim - self.along * back));
        let hit = self.hypothesis.model.sweep(&from, &pose.inverse_transform_vector(way), f64::MAX, ball)?;
        Some((hit.travel, pose * hit.normal))
    }

    /// Whether the ball meets nothing else on its way from so far back. In a bore it may meet the next flat first.
    fn is_open_for(&self, back: f64) -> bool {
        self.sweep(back, &self.along).is_none_or(|(travel, normal)| {
            let share = if normal.dot(&self.normal) > SAME_WALL { ON_SURFACE } else { ROUNDING };
            (travel - back).abs() <= share * self.hypothesis.model.diagonal()
        })
    }

    /// For the wall of a bore or a pocket: half the way to the other side. Only a planned path can lead there.
    fn run_up_in_hollow(&self) -> Option<f64> {
        let machine = &self.located.room().machine;
        let off_wall = 2.0 * ON_SURFACE * self.hypothesis.model.diagonal();
        let run_up = (off_wall + self.sweep(off_wall, &-self.along)?.0) / 2.0;
        (machine.plans_paths() && machine.can_go_sideways() && run_up > off_wall && self.is_open_for(run_up))
            .then_some(run_up)
    }

    /// The ray from so far back, if the machine can get there and only its ball can touch.
    fn ray_from(&self, run_up: f64, beyond: f64) -> Option<Ray> {
        let (room, origin) = (self.located.room(), self.aim - self.along * run_up);
        let ray = room.with_longest_clear(room.ray_from(&origin, &self.along, run_up + beyond)?);
        let latest = Prediction::latest(self.hypothesis, &self.located.sensor, &ray).unwrap_or(ray.length());
        let is_safe =
            room.has_room_at(&origin, &self.along) && !room.may_meet_stem(self.hypothesis, &ray, latest);
        (is_safe && self.located.moves(&[ray]).is_ok()).then_some(ray)
    }
}
