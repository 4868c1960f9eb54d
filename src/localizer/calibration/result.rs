//! What a calibration gives: the pose, the sizes and the shared errors, each with its uncertainty.

use nalgebra::{Matrix2, Matrix3};

use crate::calibrate::{Estimate, Graph, Method};
use crate::geometry::{Direction, Point, Pose, PoseCovariance, Vector};
use crate::model::Model;
use crate::recognize::{ChangeCovariance, Mode, change};

/// One hypothesis, refined together with the [`SharedErrors`](crate::SharedErrors).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Calibration {
    pub(super) model: Model,
    pub(super) world_from_model: Pose,
    pub(super) covariance: Option<PoseCovariance>,
    pub(super) sizes: Vector,
    /// The covariance of a slide of the part's middle and a turn, both along world axes, and then of the
    /// sizes' factors.
    pub(super) joint: ChangeCovariance,
    pub(super) is_measured: [bool; 3],
    /// For stock: along each axis, the most that the low and the high side can be off.
    pub(crate) side_bounds: Option<[[f64; 2]; 3]>,
    /// Whether those bounds are proved.
    pub(crate) is_proved: bool,
    /// In the same order, how far each side rises for each unit along it.
    pub(super) slopes: [[Vector; 2]; 3],
    pub(super) log_evidence: f64,
    pub(super) probability: f64,
    pub(super) estimates: Vec<Estimate>,
    pub(super) method: Method,
    #[cfg_attr(feature = "python", serde(skip))]
    pub(super) graph: Graph,
}

/// One of the six sides of a calibrated part's bounds. It can be known where the size across it is
/// not, as the top of a block in a vise is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Side {
    /// The middle of the side, in world coordinates.
    pub centre: Point,
    /// Its outward normal, in world coordinates. A side of sawn stock may lean from the model's axis.
    pub normal: Direction,
    /// The standard deviation of its middle along that normal.
    pub sigma: f64,
    /// With a size error: the most that a corner of it can be off along that normal. This is a proof for a
    /// block or a bar, and holds to first order for other parts.
    pub error_bound: Option<f64>,
}

impl Calibration {
    /// The part.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The most probable pose. The part is stretched to its [`sizes`](Self::sizes) about the middle
    /// of its bounds, and then placed by this.
    pub fn world_from_model(&self) -> Pose {
        self.world_from_model
    }

    /// The covariance of the pose, shared errors included. `None` if the contacts leave a motion free.
    pub fn covariance(&self) -> Option<&PoseCovariance> {
        self.covariance.as_ref()
    }

    /// The sizes of the part's bounds, along the model's axes. With no size error they are the drawing's.
    pub fn sizes(&self) -> Vector {
        self.sizes
    }

    /// The covariance of the [`sizes`](Self::sizes).
    pub fn size_covariance(&self) -> Matrix3<f64> {
        let drawn = Matrix3::from_diagonal(&self.model.bounds().extents());
        drawn * self.joint.fixed_view::<3, 3>(6, 6) * drawn
    }

    /// The axes, as 0 to 2, whose size is in doubt and was not measured to the tolerance. Such a
    /// size is little more than the drawing's, and the pose is as uncertain along it.
    pub fn unmeasured(&self) -> impl Iterator<Item = usize> {
        (0..3).filter(|&axis| !self.is_measured[axis])
    }

    /// The sides of the part's bounds, in the order -x, +x, -y, +y, -z, +z of the model.
    pub fn sides(&self) -> [Side; 6] {
        let middle = self.world_from_model * self.model.bounds().centre();
        std::array::from_fn(|side| {
            let (axis, sign) = (side / 2, [-1.0, 1.0][side % 2]);
            let normal = self.world_from_model * Vector::ith(axis, sign);
            let rate = change(&normal, &Vector::zeros(), &Vector::ith(axis, self.model.half_extents()[axis]));
            Side {
                centre: middle + normal * (self.sizes[axis] / 2.0),
                normal: Direction::new_normalize(
                    normal - self.world_from_model * self.slopes[axis][side % 2],
                ),
                sigma: rate.dot(&(self.joint * rate)).max(0.0).sqrt(),
                error_bound: self.side_bounds.map(|bounds| bounds[axis][side % 2]),
            }
        })
    }

    /// The most that a lean takes a corner of a side off the square part that has these sizes.
    #[cfg(feature = "cli")]
    pub(crate) fn out_of_square(&self) -> f64 {
        self.slopes.as_flattened().iter().map(|slope| slope.abs().dot(&self.sizes) / 2.0).fold(0.0, f64::max)
    }

    /// Its probability, from 0 to 1, among the calibrations that were returned with it.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The estimates of the shared errors: each joint's zero offset, named `arm.JOINT.zero`, then `stylus
    /// radius`, and then this part's dimensions. The radius and the dimensions are whole lengths, not
    /// deviations.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// The solver that was used.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The problem that was solved, to add to or to solve another way. The part's frame is `part`.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(in crate::localizer) fn mode(&self) -> Option<Mode> {
        self.covariance?;
        let body_from_world = self.model.body_pose(&self.world_from_model).inverse();
        let back = Matrix2::identity().kronecker(body_from_world.rotation.to_rotation_matrix().matrix());
        let information =
            (back * self.joint.fixed_view::<6, 6>(0, 0) * back.transpose()).cholesky()?.inverse();
        let (model, log_weight) = (self.model.clone(), self.log_evidence);
        Some(Mode { model, body_from_world, information, log_weight, wants: Vec::new() })
    }
}
