use nalgebra::{Matrix3, Matrix6, Vector6};

use super::{Point, Pose, Rotation, require, slide_and_turn, twist};
use crate::Result;
use crate::error::non_negative;

/// The covariance of a pose, in ROS order (x, y, z, rx, ry, rz) along world axes:
/// true t = t + δt and true R = exp(δr) R.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct PoseCovariance(Matrix6<f64>);

impl PoseCovariance {
    /// A covariance from its whole 6 × 6 matrix.
    ///
    /// # Errors
    /// If it is not finite, symmetric and positive semi-definite.
    pub fn new(matrix: Matrix6<f64>) -> Result<Self> {
        // Lengths and angles differ in scale, so the checks are made on correlations.
        let sigmas = matrix.diagonal().map(|v| if v > 0.0 { v.sqrt() } else { 1.0 });
        let scaled = Matrix6::from_fn(|i, j| matrix[(i, j)] / (sigmas[i] * sigmas[j]));
        let valid = scaled.iter().all(|v| v.is_finite())
            && matrix.diagonal().min() >= 0.0
            && (scaled - scaled.transpose()).amax() < 1e-6
            && (scaled + Matrix6::identity() * 1e-9).cholesky().is_some();
        let expected = "finite, symmetric and positive semi-definite";
        require(valid, "a pose covariance", "not valid", expected)?;
        Ok(Self::symmetrised(matrix))
    }

    /// Independent errors, with one standard deviation for each slide and one for each turn.
    ///
    /// # Errors
    /// If either is negative or not finite.
    pub fn from_sigmas(translation: f64, rotation: f64) -> Result<Self> {
        let t = non_negative("the σ of a translation", translation)?.powi(2);
        let r = non_negative("the σ of a rotation", rotation)?.powi(2);
        Ok(Self(Matrix6::from_diagonal(&Vector6::new(t, t, t, r, r, r))))
    }

    /// For matrices that are covariances by construction.
    pub(crate) fn symmetrised(matrix: Matrix6<f64>) -> Self {
        Self((matrix + matrix.transpose()) / 2.0)
    }

    /// The matrix.
    pub fn matrix(&self) -> &Matrix6<f64> {
        &self.0
    }

    /// The covariance, along world axes, of a point that moves with the pose.
    pub fn of_point(&self, world_from_model: &Pose, in_model: &Point) -> Matrix3<f64> {
        let arm = world_from_model.rotation * in_model.coords;
        let mut jacobian = nalgebra::Matrix3x6::identity();
        jacobian.fixed_columns_mut::<3>(3).copy_from(&-arm.cross_matrix());
        jacobian * self.0 * jacobian.transpose()
    }

    /// The error (δt, δr) that takes `estimate` to `truth`.
    pub(crate) fn error(estimate: &Pose, truth: &Pose) -> Vector6<f64> {
        let slide = truth.translation.vector - estimate.translation.vector;
        let turn = (truth.rotation * estimate.rotation.inverse()).scaled_axis();
        twist(&slide, &turn)
    }

    /// `estimate` with the error (δt, δr) applied.
    pub(crate) fn perturb(estimate: &Pose, error: &Vector6<f64>) -> Pose {
        let (slide, turn) = slide_and_turn(error);
        Pose::from_parts(
            (estimate.translation.vector + slide).into(),
            Rotation::new(turn) * estimate.rotation,
        )
    }
}
