use std::f64::consts::FRAC_PI_2;

use nalgebra::{Isometry2, Vector2};

use crate::Result;
use crate::error::positive;
use crate::geometry::require;

/// As on the paper's vehicle, speeds are 0 to 5 steps and steering angles −5 to 5.
pub(super) const STEPS: i32 = 5;

/// A forward speed and a steering angle, positive to the left.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Command {
    /// The forward speed.
    pub speed: f64,
    /// The angle of the steered wheels.
    pub steering: f64,
}

impl Command {
    /// The command with these values.
    pub fn new(speed: f64, steering: f64) -> Self {
        Self { speed, steering }
    }
}

/// A car-like vehicle that only drives forward. Its body is a disc about the middle of its
/// unsteered axle, where its range sensor also is.
///
/// The default is a golf cart, in metres and seconds. [`Avoidance::new`](super::Avoidance::new) checks the values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Vehicle {
    pub(crate) radius: f64,
    wheelbase: f64,
    pub(crate) top_speed: f64,
    pub(crate) acceleration: f64,
    pub(crate) steering_limit: f64,
    pub(super) steering_rate: f64,
    pub(crate) period: f64,
}

impl Default for Vehicle {
    fn default() -> Self {
        Self {
            radius: 0.7,
            wheelbase: 1.2,
            top_speed: 2.0,
            acceleration: 1.6,
            steering_limit: 0.6,
            steering_rate: 1.5,
            period: 0.25,
        }
    }
}

impl Vehicle {
    /// Sets the radius of the body and the distance between the axles.
    pub fn with_body(self, radius: f64, wheelbase: f64) -> Self {
        Self { radius, wheelbase, ..self }
    }

    /// Sets the top speed, and the limit on both acceleration and braking.
    pub fn with_speed(self, top: f64, acceleration: f64) -> Self {
        Self { top_speed: top, acceleration, ..self }
    }

    /// Sets the largest steering angle, and how fast it can change while the vehicle moves.
    pub fn with_steering(self, limit: f64, rate: f64) -> Self {
        Self { steering_limit: limit, steering_rate: rate, ..self }
    }

    /// Sets the time for which each command holds.
    pub fn with_period(self, period: f64) -> Self {
        Self { period, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        positive("the vehicle's radius", self.radius)?;
        positive("the wheelbase", self.wheelbase)?;
        positive("the period", self.period)?;
        let limit = positive("the steering limit", self.steering_limit)?;
        require(limit < FRAC_PI_2, "the steering limit", limit, "below a right angle")?;
        let rates = [
            ("the acceleration", self.acceleration, positive("the top speed", self.top_speed)?),
            ("the steering rate", self.steering_rate, self.steering_limit),
        ];
        for (what, rate, range) in rates {
            let least = range / f64::from(STEPS) / self.period;
            let expected = format!("at least {least}, which is one step each period");
            require(positive(what, rate)? >= least * (1.0 - 1e-9), what, rate, &expected)?;
        }
        Ok(())
    }

    pub(super) fn speeds(&self) -> impl Iterator<Item = f64> + Clone {
        (0..=STEPS).map(|step| self.top_speed * f64::from(step) / f64::from(STEPS))
    }

    pub(super) fn steerings(&self) -> impl Iterator<Item = f64> + Clone {
        (-STEPS..=STEPS).map(|step| self.steering_limit * f64::from(step) / f64::from(STEPS))
    }

    pub(super) fn curvature(&self, steering: f64) -> f64 {
        libm::tan(steering) / self.wheelbase
    }

    /// The pose, in the vehicle's present frame, after it has driven `distance` at a steering angle.
    pub(crate) fn arc(&self, steering: f64, distance: f64) -> Isometry2<f64> {
        let half_turn = self.curvature(steering) * distance / 2.0;
        let (sin, cos) = libm::sincos(half_turn);
        let chord = if half_turn == 0.0 { distance } else { distance * sin / half_turn };
        Isometry2::new(Vector2::new(cos, sin) * chord, 2.0 * half_turn)
    }

    /// The distance covered in one period at `speed` and in braking from it by whole steps.
    pub(super) fn stopping_distance(&self, speed: f64) -> f64 {
        let step = self.top_speed / f64::from(STEPS);
        let each_period = step * (self.acceleration * self.period / step + 1e-6).floor();
        speed * self.period * (1.0 + speed / (2.0 * each_period))
    }
}
