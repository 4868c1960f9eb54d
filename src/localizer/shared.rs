//! Errors that all contacts have in common.

use std::f64::consts::PI;

use crate::bayes::Distribution;
use crate::calibrate::Robot;
use crate::error::non_negative;
use crate::geometry::{Point, Pose, Vector, finite_point, finite_pose, require};
use crate::model::Model;
use crate::recognize::Stretch;
use crate::recognize::measure::{Deviation, Way};
use crate::sensor::{Qualification, Reading, Sensor};
use crate::{Error, Result};

/// Errors that are the same at every touch: an arm's zero offsets, the stylus's radius and the
/// part's sizes and dimensions. Recognition allows for the worst that they can do, and
/// [`Localizer::calibrate`](crate::Localizer::calibrate) estimates them with the pose.
///
/// Each is bounded by its distribution's range or, where that has no end, by 4 σ from the mean.
#[derive(Clone, Debug, Default)]
pub struct SharedErrors {
    pub(super) arm: Option<Arm>,
    pub(super) stylus: Option<Distribution>,
    pub(super) dimensions: Vec<Dimension>,
    sizes: Option<Vector>,
    pub(super) surface: Surface,
    pub(super) probe: Option<Box<Qualification>>,
}

/// How a part as it is made differs from its mesh.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Surface {
    /// Away from edges.
    pub error: f64,
    /// Within `reach` of an edge, material may be missing, or stand out by `burr`.
    pub reach: f64,
    pub burr: f64,
}

impl Surface {
    /// What an edge can add to the error of a contact.
    pub fn of_edges(&self) -> f64 {
        self.reach.max(self.burr)
    }

    pub fn anywhere(&self) -> f64 {
        self.error + self.of_edges()
    }

    /// A ball of this radius is away from the edges of a face if no other face is this near to its centre.
    pub fn clear_of_edges(&self, ball: f64) -> f64 {
        ball + self.error + self.reach.hypot(self.burr)
    }
}

/// How far the true surface may be from the model's: each point within `reach`, and each normal within `warp` radians.
#[derive(Clone, Copy, Default)]
pub(super) struct Allowance {
    pub reach: f64,
    pub warp: f64,
}

impl Allowance {
    pub fn on_sensor(self, sensor: &Sensor) -> Result<Sensor> {
        sensor.widened(self.reach, self.warp)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Arm {
    pub robot: Robot,
    pub world_from_base: Pose,
    pub offset_bounds: Vec<f64>,
    /// The most that the ball can be from where the readings put it, in any posture.
    pub drift: f64,
    /// The most that the tool can be turned from where the readings put it, in any posture.
    pub sway: f64,
}

impl Arm {
    pub fn world_from_tool(&self, joints: &[f64]) -> Result<Pose> {
        self.robot.world_from_tool(&self.world_from_base, joints)
    }
}

/// A plane of a model that may lie off its place.
#[derive(Clone, Debug)]
pub(super) struct Dimension {
    pub name: String,
    pub model: Model,
    pub deviation: Deviation,
    pub nominal: f64,
    pub error: Distribution,
}

impl SharedErrors {
    /// No shared errors. Add each with one of the `with_` methods.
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

    /// Each size of the part's bounds, along the model's axes, may be off by this much, as sawn stock
    /// is. The part is stretched about the middle of its bounds, and a round one stays round. The
    /// loop then touches until the sizes that it can reach are measured.
    ///
    /// # Errors
    /// If an error is negative or not finite.
    pub fn with_size_error(self, errors: Vector) -> Result<Self> {
        errors.iter().try_for_each(|&error| non_negative("a size error", error).map(drop))?;
        Ok(Self { sizes: Some(errors).filter(|errors| errors.max() > 0.0), ..self })
    }

    /// The real surface is within this distance of the mesh, away from edges. The sensor's position error is then
    /// the probe's and the machine's alone. Every guarantee holds for any such part.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_surface_error(mut self, error: f64) -> Result<Self> {
        self.surface.error = non_negative("the surface error", error)?;
        Ok(self)
    }

    /// Within `reach` of an edge, material may be missing, or stand out by `burr`. Measured normals are then not used.
    ///
    /// # Errors
    /// If either is negative or not finite.
    pub fn with_edge_break(mut self, reach: f64, burr: f64) -> Result<Self> {
        self.surface.reach = non_negative("the reach of an edge break", reach)?;
        self.surface.burr = non_negative("the height of a burr", burr)?;
        Ok(self)
    }

    /// The probe trips late and runs out as it did on a ring gauge. The sensor's position error is then what is left
    /// beside those. Contacts on [datums](crate::Localizer::with_datums) and measured features are corrected, and all
    /// else allows for the whole size of the correction.
    #[must_use]
    pub fn with_probe(self, probe: Qualification) -> Self {
        Self { probe: Some(probe.into()), ..self }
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
        let expected = format!("on the surface of `{}`", model.name());
        require(nearest.distance <= near, format_args!("the far end of `{name}`"), to, &expected)?;
        let is_across = length.abs() >= 1e-3 * near;
        require(is_across, format_args!("the dimension `{name}`"), 0, "across the face at its far end")?;
        let normal = outward * length.signum();
        let way = Way::Shift { normal, offset: normal.dot(&nearest.point.coords), near: 1e-2 * near };
        let deviation = Deviation { way, bound: bound(&error) };
        let (model, nominal) = (model.clone(), length.abs());
        self.dimensions.push(Dimension { name, model, deviation, nominal, error });
        Ok(self)
    }

    pub(super) fn stretch(&self) -> Stretch {
        self.sizes.map_or(Stretch::None, Stretch::Sizes)
    }

    /// What the size errors can do to any of the models.
    pub(super) fn allowance<'a>(
        &self,
        models: impl Iterator<Item = &'a Model>,
        own: &Sensor,
    ) -> Result<Allowance> {
        let mut most = Allowance::default();
        for (model, errors) in models.filter_map(|model| Some((model, self.sizes?))) {
            let sizes = model.bounds().extents();
            if let Some(axis) = (0..3).find(|&axis| errors[axis] > 0.0 && errors[axis] >= sizes[axis]) {
                let what = format!("the size error along {}", ["x", "y", "z"][axis]);
                let expected = format!("below {}, the size of `{}`", sizes[axis] as f32, model.name());
                return Err(Error::invalid(&what, errors[axis], &expected));
            }
            let shares = self.stretch().shares(model);
            let (reach, warp) = (shares.component_mul(&model.half_extents()).norm(), model.warp(&shares));
            most.reach = most.reach.max(reach + own.stylus_radius() * warp);
            most.warp = most.warp.max(warp);
        }
        Ok(most)
    }

    /// A sensor whose bounds cover these errors too, but for the sizes, in any posture of the arm.
    pub(super) fn worst_sensor(&self, own: &Sensor) -> Result<Sensor> {
        self.probe.iter().try_for_each(|probe| probe.check_sensor(own))?;
        let [drift, sway] = self.arm_bounds();
        let mut sensor = Allowance { reach: self.shape_bound() + drift, warp: sway }.on_sensor(own)?;
        // An arm that is off does not travel in the direction that it reports, and a made face need not face as drawn.
        sensor.skew = if drift > 0.0 || self.surface.anywhere() + self.of_probe() > 0.0 { PI } else { 0.0 };
        Ok(sensor)
    }

    /// The reading with bounds that cover these errors too, with `more` in place of the size errors. Its
    /// joint readings, if known, make the bounds tighter.
    pub(super) fn widen(
        &self,
        reading: &Reading,
        joints: Option<&[f64]>,
        own: &Sensor,
        more: Allowance,
    ) -> Result<Reading> {
        let Reading::Contact(contact) = reading else { return Ok(*reading) };
        let [mut drift, sway] = self.arm_bounds();
        if let Some((arm, joints)) = self.arm.as_ref().zip(joints) {
            drift = drift.min(arm.robot.worst_case(joints, &arm.offset_bounds)?.position());
        }
        let position = contact.position_error().unwrap_or(own.position_error()) + self.shape_bound() + drift;
        let normal = contact.normal_error().unwrap_or(own.normal_error()) + sway;
        let contact = if self.surface.of_edges() > 0.0 { contact.without_normal() } else { *contact };
        Ok(contact.with_position_error(position + more.reach)?.with_normal_error(normal + more.warp)?.into())
    }

    /// The most that the stylus, the probe, the dimensions and the surface's error can move a contact off the model's surface.
    fn shape_bound(&self) -> f64 {
        let dimensions: f64 = self.dimensions.iter().map(|dimension| dimension.deviation.bound).sum();
        dimensions + self.stylus.as_ref().map_or(0.0, bound) + self.surface.anywhere() + self.of_probe()
    }

    /// The most that a qualified probe's contact is off before it is corrected.
    pub(super) fn of_probe(&self) -> f64 {
        self.probe.as_deref().map_or(0.0, Qualification::size)
    }

    /// The most that the arm can add to the errors of a position and of a normal.
    pub(super) fn arm_bounds(&self) -> [f64; 2] {
        self.arm.as_ref().map_or([0.0; 2], |arm| [arm.drift, arm.sway])
    }
}

fn bound(error: &Distribution) -> f64 {
    let (low, high) = error.support();
    let end =
        |end: f64| if end.is_finite() { end } else { error.mean() + 4.0 * error.sigma() * end.signum() };
    end(low).abs().max(end(high).abs())
}
