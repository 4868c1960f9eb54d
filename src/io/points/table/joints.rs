//! Columns that hold a robot's joint readings.

use std::f64::consts::TAU;

use super::names::in_radians;
use crate::calibrate::Robot;
use crate::io::text::quoted;
use crate::io::unit::FileUnit;
use crate::{Error, Result};

/// A header's cell that names a joint.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct JointName {
    /// Counted from 1.
    pub number: usize,
    pub column: usize,
    pub unit: String,
}

/// How one joint's readings are taken from a row.
pub(super) struct JointColumn {
    pub column: usize,
    factor: f64,
    /// Whether its unit is only assumed to be radians.
    is_assumed: bool,
}

/// The number in a name such as `j1`, `q1`, `a1` or `joint1`.
pub(super) fn joint_number(name: &str) -> Option<usize> {
    ["joint", "j", "q", "a"].iter().find_map(|prefix| name.strip_prefix(prefix)?.parse().ok())
}

/// One for each of the robot's joints, or none if no joint is named.
pub(super) fn joint_columns(
    names: &[JointName],
    robot: Option<&Robot>,
    scale: impl Fn(Option<FileUnit>) -> f64,
) -> Result<Vec<JointColumn>> {
    if names.is_empty() {
        return Ok(Vec::new());
    }
    let joints = robot.ok_or_else(|| malformed!("columns of joint readings need a robot"))?.joints();
    let column = |(joint, number): (&crate::calibrate::Joint, usize)| {
        let own = names.iter().find(|name| name.number == number).filter(|_| names.len() == joints.len());
        let JointName { column, unit, .. } = own.ok_or_else(|| {
            let count = joints.len();
            malformed!("the robot has {count} joints, so it needs the columns `j1` to `j{count}`, each once")
        })?;
        let factor = match (joint.is_revolute(), unit.is_empty()) {
            (true, true) => Some(1.0),
            (true, false) => {
                in_radians(unit).map(|is_radians| if is_radians { 1.0 } else { 1f64.to_radians() })
            }
            (false, true) => Some(scale(None)),
            (false, false) => FileUnit::named(unit).map(|unit| scale(Some(unit))),
        };
        let factor = factor.ok_or_else(|| malformed!("{} is no known unit for `j{number}`", quoted(unit)))?;
        Ok(JointColumn { column: *column, factor, is_assumed: joint.is_revolute() && unit.is_empty() })
    };
    joints.iter().zip(1..).map(column).collect()
}

impl JointColumn {
    /// In radians, or the reader's unit of length.
    pub fn reading(&self, value: f64) -> Result<f64> {
        if self.is_assumed && value.abs() > TAU {
            let expected = "within a turn, in radians; name the unit as in `j1 [deg]` or `j1 [rad]`";
            return Err(Error::invalid("a joint reading", value, expected));
        }
        Ok(value * self.factor)
    }
}
