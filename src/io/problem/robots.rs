//! The `[robots]` of a problem file, and the zero errors of its arms.

use std::path::Path;

use super::reader::Reader;
use super::spec::{self, DhRow, Name, Number};
use crate::calibrate::{DhConvention, Joint, Robot};
use crate::io::Unit;
use crate::{Error, Place, Pose, Result, Vector};

impl Reader {
    pub fn robot(&self, robot: &spec::Robot, folder: &Path, unit: Unit) -> Result<Robot> {
        let bare = match (&robot.urdf, &robot.tip, &robot.dh, &robot.convention) {
            (Some(file), tip, None, None) => {
                let tip = tip.as_ref().map(|tip| tip.get_ref().as_str());
                // Wrapping keeps both places: the line here, and the URDF's own file and line.
                let wrap = |cause| Error::At { place: Place::default(), cause: Box::new(cause) };
                self.at(file, |file| Robot::load_urdf(folder.join(file), tip, unit).map_err(wrap))?
            }
            (None, None, Some(rows), Some(convention)) => self.dh_robot(rows, convention)?,
            _ => {
                let choices = "either `urdf` (and perhaps `tip`), or `dh` and `convention`";
                return Err(malformed!("a robot needs {choices}"));
            }
        };
        let (xyz, rpy) = (robot.tool_xyz.as_ref(), robot.tool_rpy.as_ref());
        bare.with_tool(&self.pose(["tool_xyz", "tool_rpy"], xyz, rpy)?)
    }

    fn dh_robot(&self, rows: &[toml::Spanned<DhRow>], convention: &Name) -> Result<Robot> {
        let convention = self.at(convention, |name| match name.as_str() {
            "standard" => Ok(DhConvention::Standard),
            "modified" => Ok(DhConvention::Modified),
            _ => Err(Error::invalid("`convention`", name, "standard or modified")),
        })?;
        let entry =
            |key, number: &Option<Number>| number.as_ref().map_or(Ok(0.0), |number| self.number(key, number));
        let numbers = |DhRow { a, alpha, d, theta, .. }: &DhRow| {
            Ok([entry("a", a)?, entry("alpha", alpha)?, entry("d", d)?, entry("theta", theta)?])
        };
        let table = rows.iter().map(|row| numbers(row.get_ref())).collect::<Result<Vec<_>>>()?;
        Robot::from_dh_with(convention, &table, |i, origin| {
            self.at(&rows[i], |row| self.dh_joint(i, row, origin))
        })
    }

    fn dh_joint(&self, number: usize, row: &DhRow, origin: &Pose) -> Result<Joint> {
        let name = row.name.clone().unwrap_or_else(|| format!("j{}", number + 1));
        let joint =
            if row.prismatic { Joint::prismatic } else { Joint::revolute }(&name, origin, Vector::z())?;
        let Some(limits) = &row.limits else { return Ok(joint) };
        let [low, high] = self.numbers("limits", limits)?;
        joint.with_limits(low, high)
    }

    pub fn with_zero_errors(&self, mut robot: Robot, arm: &spec::Arm) -> Result<Robot> {
        if let Some(law) = &arm.zero_error {
            robot = robot.with_zero_error(&self.error("zero_error", law)?);
        }
        for (name, law) in &arm.zero_errors {
            let known = robot.joints().iter().any(|joint| joint.name() == name);
            self.at(law, |_| known.then_some(()).ok_or_else(|| Error::unknown("joint", name)))?;
        }
        robot.map_joints(|_, joint| match arm.zero_errors.get(joint.name()) {
            Some(law) => Ok(joint.with_zero_error(self.error("zero_errors", law)?)),
            None => Ok(joint),
        })
    }
}
