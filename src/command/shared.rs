//! Options for the errors that all contacts share: the part's sizes, the stylus's radius and a robot's joints.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use crate::calibrate::{DhConvention, Method, Robot};
use crate::command::Common;
use crate::command::job::{Arm, Settings, with_joint_errors};
use crate::command::values::{self, numbers};
use crate::{Pose, Result, Vector};

#[derive(Args)]
#[command(next_help_heading = "Calibration", group(ArgGroup::new("arm").requires("joint_error")))]
pub struct SharedOptions {
    /// Each size of the part's bounds may be off by this much, and is to be measured
    #[arg(long, value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true)]
    size_error: Option<Vector>,
    /// The stylus's true radius is within this of --stylus-radius
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    stylus_error: Option<f64>,
    /// The URDF of the robot that carries the probe. Contacts may then be joint readings
    #[arg(long, value_name = "URDF", group = "arm")]
    robot: Option<PathBuf>,
    /// The link that the probe is on [default: the end of the only chain]
    #[arg(long, value_name = "LINK", requires = "robot")]
    tip: Option<String>,
    /// In place of a URDF: a row of the Denavit-Hartenberg table, with angles in degrees; one for each joint
    #[arg(long, value_name = "A,ALPHA,D,THETA", value_parser = numbers::<4>, allow_hyphen_values = true, group = "arm")]
    dh: Vec<[f64; 4]>,
    /// The table follows Craig's modified convention
    #[arg(long, requires = "dh")]
    modified_dh: bool,
    /// The pose of the robot's base in the world [default: at the origin]
    #[arg(long, value_name = "X,Y,Z,QX,QY,QZ,QW", value_parser = values::pose, allow_hyphen_values = true, requires = "arm")]
    base: Option<Pose>,
    /// The ball's centre in the frame of the robot's last link [default: at its origin]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true, requires = "arm")]
    tool: Option<Vector>,
    /// The most that a joint's zero is off: one value for all that turn, or one for each joint, a length for one that slides
    #[arg(long, value_name = "DEG[,DEG…]", value_parser = values::list, allow_hyphen_values = true, requires = "arm")]
    joint_error: Option<values::List>,
    /// gauss-newton, or sampling, which takes seconds and respects the errors' bounds [default: gauss-newton]
    #[arg(long, value_name = "NAME")]
    solver: Option<Method>,
}

impl SharedOptions {
    pub fn added_to(&self, settings: Settings, common: &Common) -> Result<Settings> {
        let &Self { size_error, stylus_error, solver, .. } = self;
        Ok(Settings { arm: self.arm(common)?, size_error, stylus_error, solver, ..settings })
    }

    fn arm(&self, common: &Common) -> Result<Option<Arm>> {
        let Some(values::List(bounds)) = &self.joint_error else { return Ok(None) };
        let bare = if let Some(path) = &self.robot {
            Robot::load_urdf(path, self.tip.as_deref(), common.unit)?
        } else {
            let rows: Vec<[f64; 4]> = self
                .dh
                .iter()
                .map(|&[a, alpha, d, theta]| [a, alpha.to_radians(), d, theta.to_radians()])
                .collect();
            Robot::from_dh(
                if self.modified_dh { DhConvention::Modified } else { DhConvention::Standard },
                &rows,
            )?
        };
        let robot = with_joint_errors(bare, bounds, f64::to_radians)?
            .with_tool(&self.tool.unwrap_or_default().into())?;
        Ok(Some((robot, self.base.unwrap_or_default())))
    }
}
