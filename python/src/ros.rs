//! ROS's messages, and dicts of the same shape. They are known by their fields, so that nothing is imported.

use palpate::io::Unit;
use palpate::job::covariance_from_ros;
use palpate::nalgebra::Matrix6;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyMapping};

use crate::arrays::{self, Any};
use crate::errors::{Result, invalid};
use crate::pose::from_pair;
use crate::units::Units;

/// A `PoseWithCovarianceStamped` holds a `PoseWithCovariance`, which holds a `Pose`.
const MOST_WRAPPERS: usize = 2;

/// The factor from a message's lengths to these.
pub fn from_metres(what: &str, units: Units) -> Result<f64> {
    let unit = units.needed_for(&format!("{what} comes from ROS, which uses metres"))?;
    Ok(Unit::Metre.factor_to(unit))
}

fn field<'py>(message: &Any<'py>, name: &str) -> PyResult<Option<Any<'py>>> {
    match message.cast::<PyMapping>() {
        Ok(dict) => dict.contains(name)?.then(|| dict.get_item(name)).transpose(),
        Err(_) => message.getattr_opt(name),
    }
}

/// Any message that holds a pose.
pub struct PoseMessage<'py> {
    in_metres: palpate::Pose,
    covariance: Option<Any<'py>>,
}

impl<'py> PoseMessage<'py> {
    /// `None` if it is no such message.
    pub fn of(what: &str, given: &Any<'py>) -> Result<Option<Self>> {
        let (mut message, mut covariance) = (given.clone(), None);
        for _ in 0..MOST_WRAPPERS {
            let Some(inner) = field(&message, "pose")? else { break };
            (covariance, message) = (field(&message, "covariance")?, inner);
        }
        let Some((position, orientation)) = field(&message, "position")?.zip(field(&message, "orientation")?)
        else {
            return Ok(None);
        };
        let position = coordinates(&format!("the position of {what}"), &position, &["x", "y", "z"])?;
        let turn = coordinates(&format!("the orientation of {what}"), &orientation, &["x", "y", "z", "w"])?;
        Ok(Some(Self { in_metres: from_pair(what, &position, &turn)?, covariance }))
    }

    pub fn in_metres(&self) -> palpate::Pose {
        self.in_metres
    }

    /// `None` if the message has none, or one that stands for "unknown".
    pub fn covariance(&self, unit: Unit) -> Result<Option<Matrix6<f64>>> {
        let Some(rows) = &self.covariance else { return Ok(None) };
        Ok(covariance_from_ros(&arrays::numbers("the covariance", rows)?, unit))
    }
}

/// A message's pose, in these units.
pub fn converted(what: &str, mut pose: palpate::Pose, units: Units) -> Result<palpate::Pose> {
    pose.translation.vector *= from_metres(what, units)?;
    Ok(pose)
}

fn coordinates<'py>(what: &str, message: &Any<'py>, names: &[&str]) -> Result<Any<'py>> {
    let one = |name: &&str| field(message, name)?.ok_or_else(|| invalid(format!("{what} has no `{name}`")));
    let values: Vec<Any> = names.iter().map(one).collect::<Result<_>>()?;
    Ok(PyList::new(message.py(), values)?.into_any())
}

/// The names and positions of a `JointState`. `None` if it is not one.
pub fn joint_state(given: &Any) -> Result<Option<(Vec<String>, Vec<f64>)>> {
    let Some((names, positions)) = field(given, "name")?.zip(field(given, "position")?) else {
        return Ok(None);
    };
    // A joint that is not the robot's may have no reading, so NaN is refused only where it is used.
    let (names, positions): (Vec<String>, Vec<f64>) = (names.extract()?, positions.extract()?);
    if names.len() != positions.len() {
        let (names, positions) = (names.len(), positions.len());
        return Err(invalid(format!("the JointState has {names} names, but {positions} positions")));
    }
    Ok(Some((names, positions)))
}
