//! A pose as ROS takes it.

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

/// A pose's covariance in another unit of length.
pub(super) fn with_lengths_scaled(covariance: &Matrix6<f64>, factor: f64) -> Matrix6<f64> {
    let scale = |index: usize| if index < 3 { factor } else { 1.0 };
    covariance.map_with_location(|row, column, value| value * scale(row) * scale(column))
}
