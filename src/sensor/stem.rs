use super::{Contact, Sensor};
use crate::geometry::Vector;

/// The stem of a probe whose axis is fixed. On a sideways move it can meet an overhang before the
/// ball meets anything, and the probe then triggers just as if the ball had touched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stem {
    /// A unit vector from the ball toward the body.
    pub axis: Vector,
    pub radius: f64,
    pub length: f64,
}

impl Stem {
    /// Whether it runs in the ball's own track on a move in this direction, and so cannot touch first.
    pub fn is_led(&self, along: &Vector) -> bool {
        (self.axis + along).norm() < 1e-9
    }

    /// Whether it may be what triggered. A contact that states no direction is taken as the ball's.
    pub fn may_have_made(&self, contact: &Contact, sensor: &Sensor) -> bool {
        let error = contact.normal_error().unwrap_or(sensor.normal_error());
        contact.approach().is_some_and(|along| !self.is_led(&along))
            && contact.normal().is_none_or(|normal| normal.dot(&self.axis).abs() <= error.sin() + 1e-6)
    }
}
