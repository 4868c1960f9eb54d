//! Readings and their error model.

mod reading;

pub use reading::{Contact, Reading};

use crate::error::{non_negative, positive};
use crate::{Error, Result};

/// What a probe promises of its readings: a ball for the position and a cone for the normal.
///
/// Guarantees rest on these bounds alone. Statistics take errors as uniform within them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Sensor {
    position_error: f64,
    normal_error: f64,
    stylus_radius: f64,
    /// By how many radians a touched face of the model may be turned away from the stated direction of travel.
    pub(crate) skew: f64,
}

impl Sensor {
    /// A point probe whose true position is within `position_error` of the measured one, and
    /// whose normals, if it reports any, are good to 5°.
    ///
    /// # Errors
    /// If the error is not above zero.
    pub fn new(position_error: f64) -> Result<Self> {
        Ok(Self {
            position_error: positive("the position error", position_error)?,
            normal_error: 5f64.to_radians(),
            stylus_radius: 0.0,
            skew: 0.0,
        })
    }

    /// Sets the half-angle, in radians, of the cone around a measured normal.
    ///
    /// # Errors
    /// If it is not above zero and below a right angle.
    pub fn with_normal_error(self, half_angle: f64) -> Result<Self> {
        Ok(Self { normal_error: cone(half_angle)?, ..self })
    }

    /// Says that positions are centres of a ball of this radius.
    ///
    /// # Errors
    /// If the radius is negative or not finite.
    pub fn with_stylus_radius(self, radius: f64) -> Result<Self> {
        Ok(Self { stylus_radius: non_negative("the stylus radius", radius)?, ..self })
    }

    /// The radius of the ball around a measured position that holds the true one.
    pub fn position_error(&self) -> f64 {
        self.position_error
    }

    /// The half-angle of the cone around a measured normal that holds the true one.
    pub fn normal_error(&self) -> f64 {
        self.normal_error
    }

    /// The radius of the stylus ball; zero for a point probe or range sensor.
    pub fn stylus_radius(&self) -> f64 {
        self.stylus_radius
    }

    pub(crate) fn usual_tolerance(&self) -> f64 {
        10.0 * self.position_error
    }
}

fn cone(half_angle: f64) -> Result<f64> {
    let allowed = half_angle > 0.0 && half_angle < std::f64::consts::FRAC_PI_2;
    let degrees = format!("{}°", half_angle.to_degrees() as f32);
    allowed
        .then_some(half_angle)
        .ok_or_else(|| Error::invalid("the normal error", degrees, "above 0° and below 90°"))
}
