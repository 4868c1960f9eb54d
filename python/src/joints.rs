//! A robot's joint readings, in order or by name.

use palpate::calibrate::{Joint, Robot};
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any};
use crate::errors::{Result, invalid};
use crate::ros;
use crate::units::Units;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Joints {
    pub values: Vec<f64>,
    /// Those of a `JointState`, whose lengths are in metres.
    names: Option<Vec<String>>,
}

impl From<Vec<f64>> for Joints {
    fn from(values: Vec<f64>) -> Self {
        Self { values, names: None }
    }
}

impl Joints {
    pub fn of(given: &Any) -> Result<Self> {
        match ros::joint_state(given)? {
            Some((names, values)) => Ok(Self { values, names: Some(names) }),
            None => Ok(arrays::list("joints", given)?.into()),
        }
    }

    pub fn are_named(&self) -> bool {
        self.names.is_some()
    }

    /// In the robot's order and unit. With no robot they are left as they are, for the library to refuse.
    pub fn for_robot(self, robot: Option<&Robot>, units: Units) -> Result<Vec<f64>> {
        let (Some(names), Some(robot)) = (&self.names, robot) else { return Ok(self.values) };
        let reading = |joint: &Joint| {
            let name = joint.name();
            let refuse = |fault| {
                invalid(format!("the JointState has {fault} for `{name}`; it names {}", names.join(", ")))
            };
            let mut found = names.iter().zip(&self.values).filter(|(other, _)| *other == name);
            let (_, &value) = found.next().ok_or_else(|| refuse("no position"))?;
            if found.next().is_some() {
                return Err(refuse("two positions"));
            }
            if !value.is_finite() {
                return Err(refuse("no finite position"));
            }
            if joint.is_revolute() {
                return Ok(value);
            }
            Ok(value * ros::from_metres(&format!("the position of `{name}`"), units)?)
        };
        robot.joints().iter().map(reading).collect()
    }
}
