//! `Robot`.

use std::path::PathBuf;

use palpate::Setup;
use palpate::calibrate::{self, DhConvention};
use palpate::job::with_joint_errors;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any};
use crate::calling::briefly;
use crate::errors::Result;
use crate::joints::Joints;
use crate::pickling::{Reduced, reduce};
use crate::pose::{Pose, pose};
use crate::units::Units;

/// The arm that carries the probe. A localizer allows for the errors of its joints' zeros, and calibrates them.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Robot {
    /// With the pose of its base.
    pub arm: (calibrate::Robot, palpate::Pose),
    pub units: Units,
}

impl Robot {
    fn new(
        bare: calibrate::Robot,
        joint_error: &Any,
        base: Option<&Any>,
        tool: Option<&Any>,
        units: Units,
    ) -> Result<Self> {
        let robot = with_joint_errors(
            &Setup::default(),
            bare,
            &arrays::list("joint_error", joint_error)?,
            |radians| radians,
        )?;
        let robot = robot.with_tool(&arrays::maybe_vector("tool", tool)?.unwrap_or_default().into())?;
        Ok(Self {
            arm: (robot, base.map(|base| pose("base", base, units)).transpose()?.unwrap_or_default()),
            units,
        })
    }
}

#[pymethods]
impl Robot {
    /// Reads a URDF file, and converts its metres to `unit`, by default millimetres.
    ///
    /// `joint_error` is the most that a zero is off: radians for all joints that turn, or one value
    /// for each joint, which is a length if it slides. `tip` names the link that the probe is on, if
    /// there is a choice. `tool` is the ball's centre in that link's frame, and `base` is the robot's
    /// pose in the world.
    #[staticmethod]
    #[pyo3(signature = (path, *, joint_error, tip=None, tool=None, base=None, unit=None))]
    fn load(
        path: PathBuf,
        joint_error: &Any,
        tip: Option<&str>,
        tool: Option<&Any>,
        base: Option<&Any>,
        unit: Option<&str>,
    ) -> Result<Self> {
        let units = Units::of_file(unit)?;
        let bare = briefly(joint_error.py(), || calibrate::Robot::load_urdf(path, tip, units.unit()))?;
        Self::new(bare, joint_error, base, tool, units)
    }

    /// Joints that turn, from the Denavit-Hartenberg rows (a, alpha, d, theta), with angles in radians.
    ///
    /// `modified` says that they follow Craig's convention. `unit` only says what the lengths are in. The rest is as for `load`.
    #[staticmethod]
    #[pyo3(signature = (rows, *, joint_error, modified=false, tool=None, base=None, unit=None))]
    fn from_dh(
        rows: &Any,
        joint_error: &Any,
        modified: bool,
        tool: Option<&Any>,
        base: Option<&Any>,
        unit: Option<&str>,
    ) -> Result<Self> {
        let convention = if modified { DhConvention::Modified } else { DhConvention::Standard };
        let bare = calibrate::Robot::from_dh(convention, &arrays::rows("rows", rows)?)?;
        Self::new(bare, joint_error, base, tool, Units::of_numbers(unit)?)
    }

    /// The names of the moving joints, base first. Joint readings come in this order, or as a ROS `JointState`.
    #[getter]
    fn joint_names(&self) -> Vec<&str> {
        self.arm.0.joints().iter().map(calibrate::Joint::name).collect()
    }

    /// The pose of the ball's centre at these joint readings, if no zero is off.
    fn world_from_tool(&self, joints: &Any) -> Result<Pose> {
        let (robot, world_from_base) = &self.arm;
        Ok(Pose::new(
            world_from_base
                * robot.base_from_tool(&Joints::of(joints)?.for_robot(Some(robot), self.units)?)?,
            None,
            self.units,
        ))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        format!("<Robot with the joints {}>", self.joint_names().join(", "))
    }
}
