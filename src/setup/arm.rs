//! A robot whose joints' zeros are in doubt.

use super::{Options, Setup};
use crate::bayes::Distribution;
use crate::calibrate::{DhConvention, Joint, Robot};
use crate::{Pose, Result};

impl Setup {
    pub(super) fn build_arm(&self) -> Result<Option<(Robot, Pose)>> {
        let (None, Some(bounds)) = (&self.arm, &self.joint_error) else { return Ok(self.arm.clone()) };
        let bare = match (&self.robot, self.modified_dh) {
            (Some(path), _) => Robot::load_urdf(path, self.tip.as_deref(), self.unit.unwrap_or_default())?,
            (None, Some(true)) => Robot::from_dh(DhConvention::Modified, &self.dh)?,
            (None, _) => Robot::from_dh(DhConvention::Standard, &self.dh)?,
        };
        let robot = with_joint_errors(self, bare, bounds, f64::to_radians)?;
        Ok(Some((robot.with_tool(&self.tool.unwrap_or_default().into())?, self.base.unwrap_or_default())))
    }
}

/// `bounds` has one value for all joints that turn, or one for each joint. `to_radians` converts those of angles.
///
/// # Errors
/// If there is another number of them, or one is negative. The error names the option as `setup` does.
pub fn with_joint_errors(
    setup: &Setup,
    robot: Robot,
    bounds: &[f64],
    to_radians: fn(f64) -> f64,
) -> Result<Robot> {
    let count = robot.joints().len();
    if bounds.len() != 1 && bounds.len() != count {
        let counts = format!("has {} values, but the robot has {count} joints", bounds.len());
        return Err(setup.refuse("joint_error", counts));
    }
    robot.map_joints(|number, joint| {
        let bound = match (joint.is_revolute(), bounds.len() == count) {
            (true, is_own) => to_radians(bounds[if is_own { number } else { 0 }]),
            (false, true) => bounds[number],
            (false, false) => 0.0,
        };
        Ok(within(setup, "joint_error", bound)?.into_iter().fold(joint, Joint::with_zero_error))
    })
}

/// Any value up to an option's bound, either way; `None` if that is zero.
pub(super) fn within(setup: &Setup, field: &str, bound: f64) -> Result<Option<Distribution>> {
    let refuse = |_| setup.refuse(field, "must be a finite number, zero or more");
    (bound != 0.0).then(|| Distribution::uniform(-bound, bound).map_err(refuse)).transpose()
}
