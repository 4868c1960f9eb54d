//! Errors that all contacts have in common.

use crate::bayes::Distribution;
use crate::calibrate::Robot;
use crate::geometry::{Point, Pose, Vector, finite_point, finite_pose};
use crate::model::Model;
use crate::sensor::{Reading, Sensor};
use crate::{Error, Result};

/// Errors that are the same at every touch: an arm's zero offsets, the stylus's radius and the
/// part's dimensions. Recognition allows for the worst that they can do, and
/// [`Localizer::calibrate`](crate::Localizer::calibrate) estimates them with the pose.
///
/// Each is bounded by its distribution's range or, where that has no end, by 4 σ from the mean.
#[derive(Clone, Debug, Default)]
pub struct SharedErrors {
    pub(super) arm: Option<Arm>,
    pub(super) stylus: Option<Distribution>,
    pub(super) dimensions: Vec<Dimension>,
}

#[derive(Clone, Debug)]
pub(super) struct Arm {
    pub robot: Robot,
    pub world_from_base: Pose,
    pub offset_bounds: Vec<f64>,
    /// The most that the ball can be from where the readings put it, in any posture.
    pub drift: f64,
    /// The same for the tool's orientation.
    pub sway: f64,
}

/// A plane of a model that may lie off its place, in the body frame.
#[derive(Clone, Debug)]
pub(super) struct Dimension {
    pub name: String,
    pub model: Model,
    pub normal: Vector,
    pub offset: f64,
    pub nominal: f64,
    pub error: Distribution,
}

impl SharedErrors {
    /// There are none.
    pub fn new() -> Self {
        Self::default()
    }

    /// The probe is carried by this robot, whose tool frame is at the ball's centre and whose joints
    /// state their zero errors.
    ///
    /// # Errors
    /// If the pose is not finite, or a sliding joint has no limits.
    pub fn with_arm(self, robot: Robot, world_from_base: Pose) -> Result<Self> {
        let world_from_base = finite_pose("the arm's base", world_from_base)?;
        let offset_bounds: Vec<f64> =
            robot.joints().iter().map(|joint| joint.zero_error().map_or(0.0, bound)).collect();
        let anywhere = robot.worst_case_anywhere(&offset_bounds)?;
        let (drift, sway) = (anywhere.position(), anywhere.angle());
        Ok(Self { arm: Some(Arm { robot, world_from_base, offset_bounds, drift, sway }), ..self })
    }

    /// The stylus's true radius is the sensor's plus this error.
    #[must_use]
    pub fn with_stylus_error(self, error: Distribution) -> Self {
        Self { stylus: Some(error), ..self }
    }

    /// The distance from the point `from` to the face at `to`, both in the model's coordinates, is
    /// the drawing's plus this error. That face moves along its normal, with any in the same plane.
    ///
    /// # Errors
    /// If a point is not finite, `to` is not on the surface, or `from` is in that face's plane.
    pub fn with_dimension(
        mut self,
        name: impl Into<String>,
        model: &Model,
        [from, to]: [Point; 2],
        error: Distribution,
    ) -> Result<Self> {
        let name = name.into();
        let in_body =
            |end| Ok::<_, Error>(finite_point("a dimension's end", end)? - model.bounds().centre().coords);
        let (from, nearest) = (in_body(from)?, model.nearest(&in_body(to)?));
        let (outward, near) = (nearest.facet.normal.axis, 1e-3 * model.diagonal());
        let length = outward.dot(&(nearest.point - from));
        if nearest.distance > near {
            let expected = format!("on the surface of `{}`", model.name());
            return Err(Error::invalid(&format!("the far end of `{name}`"), to, &expected));
        }
        if length.abs() < 1e-3 * near {
            return Err(Error::invalid(
                &format!("the dimension `{name}`"),
                0,
                "across the face at its far end",
            ));
        }
        let (model, normal) = (model.clone(), outward * length.signum());
        let offset = normal.dot(&nearest.point.coords);
        self.dimensions.push(Dimension { name, model, normal, offset, nominal: length.abs(), error });
        Ok(self)
    }

    /// A sensor whose bounds cover these errors too, in any posture of the arm.
    pub(super) fn worst_sensor(&self, own: &Sensor) -> Result<Sensor> {
        let (drift, sway) = self.arm_bounds();
        let mut sensor = Sensor::new(own.position_error() + self.shape_bound() + drift)?
            .with_normal_error(own.normal_error() + sway)?
            .with_stylus_radius(own.stylus_radius())?;
        sensor.is_steady = drift == 0.0;
        Ok(sensor)
    }

    /// The reading with bounds that cover these errors too. Its joints, if known, make them tighter.
    pub(super) fn widen(&self, reading: &Reading, joints: Option<&[f64]>, own: &Sensor) -> Result<Reading> {
        let Reading::Contact(contact) = reading else { return Ok(*reading) };
        let (mut drift, sway) = self.arm_bounds();
        if let Some((arm, joints)) = self.arm.as_ref().zip(joints) {
            drift = drift.min(arm.robot.worst_case(joints, &arm.offset_bounds)?.position());
        }
        let position = contact.position_error().unwrap_or(own.position_error()) + self.shape_bound() + drift;
        let normal = contact.normal_error().unwrap_or(own.normal_error()) + sway;
        Ok(contact.with_position_error(position)?.with_normal_error(normal)?.into())
    }

    /// The most that the stylus and the dimensions can move a contact off the model's surface.
    fn shape_bound(&self) -> f64 {
        let dimensions: f64 = self.dimensions.iter().map(|dimension| bound(&dimension.error)).sum();
        dimensions + self.stylus.as_ref().map_or(0.0, bound)
    }

    /// The most that the arm can add to the errors of a position and of a normal.
    pub(super) fn arm_bounds(&self) -> (f64, f64) {
        self.arm.as_ref().map_or((0.0, 0.0), |arm| (arm.drift, arm.sway))
    }
}

fn bound(error: &Distribution) -> f64 {
    let (low, high) = error.support();
    let end =
        |end: f64| if end.is_finite() { end } else { error.mean() + 4.0 * error.sigma() * end.signum() };
    end(low).abs().max(end(high).abs())
}
