//! What a report says of datums and other features.

use crate::geometry::{Point, Pose, PoseCovariance};
use crate::model::Feature;

/// The frame that a part's [datums](crate::Localizer::with_datums) give.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Frame {
    /// The pose that puts the model's datums on the real ones, in their order of precedence.
    pub world_from_model: Pose,
    /// The most that it can misplace a point that names a datum.
    pub error_bound: f64,
    /// The same without the motions that the datums leave free. This is what the tolerance applies to.
    pub fixed_bound: f64,
    /// How many motions they leave free. Those are taken from the rest of the part, with its wider bound.
    pub free_motions: usize,
    /// `None` if a motion is free, and the rest of the part does not measure it either.
    pub covariance: Option<PoseCovariance>,
}

/// A datum or another feature as it is made.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MeasuredFeature {
    /// In the world. Its centre is at the point that named it, or on its axis and level with that point.
    pub feature: Feature,
    /// The same feature as it is drawn, in the model's coordinates.
    pub drawn: Feature,
    /// The most that the centre can be from the true plane or axis.
    pub centre_bound: f64,
    /// The most that the direction can be off, in radians.
    pub direction_bound: f64,
    /// The most that the diameter can be off. `None` for a plane.
    pub diameter_bound: Option<f64>,
    /// The centre in the datums' frame, and so in the model's coordinates.
    pub in_frame: Point,
    /// The most that this can be from the true plane or axis, which allows for the frame's error too.
    pub in_frame_bound: f64,
    /// How many contacts are proved to be on it.
    pub contacts: usize,
}

/// How a feature is spoken of, from its place among the datums and then the others.
pub(crate) fn feature_name(number: usize, datums: usize) -> String {
    match number.checked_sub(datums) {
        None => format!("datum {}", number + 1),
        Some(other) => format!("measured feature {}", other + 1),
    }
}
