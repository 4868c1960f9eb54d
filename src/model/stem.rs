use super::{Among, Model, Rod};
use crate::geometry::{Pose, Ray, Vector};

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

    /// Its axis in the body frame, with the ball at the ray's origin.
    pub fn rod(&self, body_from_world: &Pose, ray: &Ray) -> Rod {
        Rod { foot: body_from_world * ray.origin(), axis: body_from_world * self.axis, length: self.length }
    }

    /// The travel at which it meets an overhang of a placed model, if it does so before `until`.
    pub fn trigger(&self, model: &Model, body_from_world: &Pose, ray: &Ray, until: f64) -> Option<f64> {
        let (rod, along) = (self.rod(body_from_world, ray), body_from_world * *ray.direction());
        let hit = (!self.is_led(&ray.direction()))
            .then(|| model.sweep_rod(&rod, &along, until, self.radius, Among::Overhangs));
        hit.flatten().map(|(travel, _)| travel)
    }
}
