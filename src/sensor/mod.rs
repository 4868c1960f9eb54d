//! Readings and their error model.

mod beam;
mod lobes;
mod qualification;
mod reading;
mod scan;

pub(crate) use beam::Beam;
pub use qualification::Qualification;
pub(crate) use qualification::RingTouches;
pub use reading::{Contact, Reading};
pub use scan::Scan;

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
    /// Set for a range sensor whose limits are stated.
    pub(crate) beam: Option<Beam>,
    /// By how many radians a touched face of the model may be turned away from the stated direction of travel.
    pub(crate) skew: f64,
}

impl Sensor {
    /// The default tolerance, in position errors.
    pub(crate) const USUAL_TOLERANCE: f64 = 10.0;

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
            beam: None,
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
    /// If the radius is negative or not finite, or this is a range sensor.
    pub fn with_stylus_radius(self, radius: f64) -> Result<Self> {
        Self { stylus_radius: non_negative("the stylus radius", radius)?, ..self }.checked()
    }

    /// Makes it a range sensor that sits at each ray's origin, and is sure to see a surface only between these
    /// distances from there. Rays are planned within them, and a miss is not taken to clear what is outside them.
    ///
    /// # Errors
    /// If `nearest` is negative or not below `farthest`, or the sensor has a stylus radius.
    pub fn with_working_range(self, nearest: f64, farthest: f64) -> Result<Self> {
        let nearest = non_negative("the near end of the range", nearest)?;
        if farthest.is_nan() || farthest <= nearest {
            return Err(Error::invalid("the far end of the range", farthest, &format!("above {nearest}")));
        }
        let beam = Beam { nearest, farthest, ..self.beam.unwrap_or(Beam::UNLIMITED) };
        Self { beam: Some(beam), ..self }.checked()
    }

    /// Makes it a range sensor whose beam may give no return if it is more than this many radians from the
    /// surface's normal. Rays are planned within that, and a miss rules out only the poses at which the beam would
    /// surely have returned.
    ///
    /// # Errors
    /// If it is not above zero and below a right angle, or the sensor has a stylus radius.
    pub fn with_steepest_angle(self, angle: f64) -> Result<Self> {
        let beam =
            Beam { steepest: acute("the steepest angle", angle)?, ..self.beam.unwrap_or(Beam::UNLIMITED) };
        Self { beam: Some(beam), ..self }.checked()
    }

    fn checked(self) -> Result<Self> {
        if self.beam.is_some() && self.stylus_radius > 0.0 {
            return Err(Error::Conflict("a range sensor's beam has no stylus radius".into()));
        }
        Ok(self)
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

    /// A range sensor's nearest and farthest distance, if they are stated.
    pub fn working_range(&self) -> Option<[f64; 2]> {
        let ends = |beam: Beam| [beam.nearest, beam.farthest];
        self.beam.map(ends).filter(|&range| range != ends(Beam::UNLIMITED))
    }

    /// A range sensor's steepest angle in radians, if it is stated.
    pub fn steepest_angle(&self) -> Option<f64> {
        self.beam.map(|beam| beam.steepest).filter(|&angle| angle != Beam::UNLIMITED.steepest)
    }

    /// The same sensor on a surface that may be `reach` from the model's, with normals that are turned by `warp`.
    pub(crate) fn widened(&self, reach: f64, warp: f64) -> Result<Self> {
        let position_error = positive("the position error", self.position_error + reach)?;
        Self { position_error, skew: self.skew + warp, ..*self }.with_normal_error(self.normal_error + warp)
    }

    pub(crate) fn usual_tolerance(&self) -> f64 {
        Self::USUAL_TOLERANCE * self.position_error
    }
}

fn cone(half_angle: f64) -> Result<f64> {
    acute("the normal error", half_angle)
}

fn acute(what: &str, angle: f64) -> Result<f64> {
    let allowed = angle > 0.0 && angle < std::f64::consts::FRAC_PI_2;
    let degrees = format!("{}°", angle.to_degrees() as f32);
    allowed.then_some(angle).ok_or_else(|| Error::invalid(what, degrees, "above 0° and below 90°"))
}
