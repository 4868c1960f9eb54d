//! When a range sensor's beam is sure to return.

use crate::geometry::{Angle, Cone, Vector};

/// Outside these limits a beam may return or not, so a miss there says nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Beam {
    /// The working range, from the ray's origin.
    pub nearest: f64,
    pub farthest: f64,
    /// The greatest angle between the beam and a surface's normal, in radians.
    pub steepest: f64,
}

impl Beam {
    pub const UNLIMITED: Self =
        Self { nearest: 0.0, farthest: f64::INFINITY, steepest: std::f64::consts::FRAC_PI_2 };

    /// Whether a beam along this direction may meet one of these normals too steeply.
    pub fn may_glance(&self, along: &Vector, normals: &Cone) -> bool {
        let [least, most] = normals.range(&-along);
        most >= 0.0 && least < Angle::new(self.steepest).cos
    }

    /// Whether it returns from a surface with this normal, at this travel.
    pub fn returns(&self, travel: f64, along: &Vector, normal: &Vector) -> bool {
        (self.nearest..=self.farthest).contains(&travel) && !self.may_glance(along, &Cone::only(*normal))
    }
}
