//! A robot whose joints' zeros are in doubt.

use crate::bayes::Distribution;
use crate::calibrate::{Joint, Robot};
use crate::{Error, Pose, Result};

/// A robot, and the pose of its base.
pub type Arm = (Robot, Pose);

/// `bounds` has one value for all joints that turn, or one for each joint. `to_radians` converts those of angles.
pub fn with_joint_errors(robot: Robot, bounds: &[f64], to_radians: fn(f64) -> f64) -> Result<Robot> {
    let count = robot.joints().len();
    if bounds.len() != 1 && bounds.len() != count {
        return Err(Error::Malformed(format!(
            "--joint-error has {} values, but the robot has {count} joints",
            bounds.len()
        )));
    }
    robot.map_joints(|number, joint| {
        let bound = match (joint.is_revolute(), bounds.len() == count) {
            (true, is_own) => to_radians(bounds[if is_own { number } else { 0 }]),
            (false, true) => bounds[number],
            (false, false) => 0.0,
        };
        Ok(within("--joint-error", bound)?.into_iter().fold(joint, Joint::with_zero_error))
    })
}

/// Any value up to the bound, either way; `None` if that is zero.
pub(super) fn within(option: &str, bound: f64) -> Result<Option<Distribution>> {
    let refuse = |_| Error::Malformed(format!("{option} must be a finite number, zero or more"));
    (bound != 0.0).then(|| Distribution::uniform(-bound, bound).map_err(refuse)).transpose()
}
