//! A pose as ROS takes and gives it.

use serde_json::{Value, json};

use crate::Pose;
use crate::io::Unit;
use crate::nalgebra::Matrix6;

/// What ROS programs put for a variance that nothing bounds.
const UNKNOWN_VARIANCE: f64 = 1e6;

/// The fields of ROS's `geometry_msgs/PoseWithCovariance`, which are in metres.
pub fn ros_json(pose: &Pose, covariance: Option<&Matrix6<f64>>, unit: Unit) -> Value {
    let metres = unit.factor_to(Unit::Metre);
    let covariance = covariance
        .map_or(Matrix6::identity() * UNKNOWN_VARIANCE, |matrix| with_lengths_scaled(matrix, metres));
    let (at, turn) = (pose.translation.vector * metres, pose.rotation.coords);
    json!({
        "pose": {
            "position": {"x": at.x, "y": at.y, "z": at.z},
            "orientation": {"x": turn.x, "y": turn.y, "z": turn.z, "w": turn.w},
        },
        "covariance": covariance.transpose().as_slice(),
    })
}

/// The covariance of such a message, in `unit`. `None` for what stands for "unknown": zeros, or what is written above.
pub fn covariance_from_ros(rows: &[f64; 36], unit: Unit) -> Option<Matrix6<f64>> {
    let matrix = Matrix6::from_row_slice(rows);
    let is_unknown = matrix == Matrix6::zeros() || matrix == Matrix6::identity() * UNKNOWN_VARIANCE;
    (!is_unknown).then(|| with_lengths_scaled(&matrix, Unit::Metre.factor_to(unit)))
}

/// A pose's covariance in another unit of length.
pub(super) fn with_lengths_scaled(covariance: &Matrix6<f64>, factor: f64) -> Matrix6<f64> {
    let scale = |index: usize| if index < 3 { factor } else { 1.0 };
    covariance.map_with_location(|row, column, value| value * scale(row) * scale(column))
}
