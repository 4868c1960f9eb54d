//! Serial robots: kinematics, and what zero offsets can do to them.

mod bound;
mod joint;

pub use bound::ToolBound;
pub use joint::Joint;
use nalgebra::{DVector, Matrix3, Matrix6xX};

use super::graph::Motion;
use crate::bayes::Distribution;
use crate::error::within_limit;
use crate::geometry::{finite, finite_pose, require, twist};
use crate::{Error, Point, Pose, Result, Vector};

const MOST_JOINTS: u64 = 64;
const MOST_STEPS: usize = 200;

/// The order of the four motions in a row of a Denavit-Hartenberg table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DhConvention {
    /// Rz(θ) Tz(d) Tx(a) Rx(α).
    Standard,
    /// Craig's: Rx(α) Tx(a) Rz(θ) Tz(d).
    Modified,
}

/// A serial chain of joints from a base to a tool.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Robot {
    joints: Vec<Joint>,
    pub(super) last_from_tool: Pose,
    root_link: Option<String>,
    controller_base: Option<(String, Pose)>,
}

impl Robot {
    /// The chain of these joints, base first. Its tool frame is the last joint's.
    ///
    /// # Errors
    /// If there are none, more than 64, or two of one name.
    pub fn new(joints: impl IntoIterator<Item = Joint>) -> Result<Self> {
        let joints: Vec<Joint> = joints.into_iter().collect();
        within_limit("joints", joints.len() as u64, MOST_JOINTS)?;
        require(!joints.is_empty(), "the number of moving joints", 0, "at least 1")?;
        for (i, joint) in joints.iter().enumerate() {
            let is_new = joints[..i].iter().all(|earlier| earlier.name() != joint.name());
            require(is_new, "a joint's name", joint.name(), "one that is not taken")?;
        }
        Ok(Self { joints, last_from_tool: Pose::identity(), root_link: None, controller_base: None })
    }

    /// Revolute joints `j1`, `j2`, … from rows of `[a, α, d, θ]`; each reading is added to its θ.
    ///
    /// # Errors
    /// If there are no rows, more than 64, or a number is not finite.
    pub fn from_dh(convention: DhConvention, rows: &[[f64; 4]]) -> Result<Self> {
        Self::from_dh_with(convention, rows, |row, origin| {
            Joint::revolute(&format!("j{}", row + 1), origin, Vector::z())
        })
    }

    /// `joint` makes each row's joint, which must move about or along z, from its origin.
    pub(crate) fn from_dh_with(
        convention: DhConvention,
        rows: &[[f64; 4]],
        mut joint: impl FnMut(usize, &Pose) -> Result<Joint>,
    ) -> Result<Self> {
        let (mut joints, mut carried) = (Vec::new(), Pose::identity());
        for (row, &[a, alpha, d, theta]) in rows.iter().enumerate() {
            let on_x = Pose::new(Vector::x() * a, Vector::x() * alpha);
            let on_z = Pose::new(Vector::z() * d, Vector::z() * theta);
            let before = match convention {
                DhConvention::Standard => std::mem::replace(&mut carried, on_x),
                DhConvention::Modified => on_x,
            };
            joints.push(joint(row, &(before * on_z))?);
        }
        Self::new(joints)?.with_tool(&carried)
    }

    /// Mounts a tool on the present tool frame.
    ///
    /// # Errors
    /// If the pose is not finite.
    pub fn with_tool(mut self, flange_from_tool: &Pose) -> Result<Self> {
        self.last_from_tool *= finite_pose("a tool's pose", *flange_from_tool)?;
        Ok(self)
    }

    /// Replaces each joint by what `change` makes of its number and itself, for instance to give
    /// it limits or a zero error.
    ///
    /// # Errors
    /// If `change` fails, or gives two joints one name.
    pub fn map_joints(self, mut change: impl FnMut(usize, Joint) -> Result<Joint>) -> Result<Self> {
        let joints = self.joints.into_iter().enumerate().map(|(number, joint)| change(number, joint));
        Ok(Self { joints: Self::new(joints.collect::<Result<Vec<_>>>()?)?.joints, ..self })
    }

    /// Gives every revolute joint its own zero offset, each with this distribution.
    #[must_use]
    pub fn with_zero_error(self, error: &Distribution) -> Self {
        let change =
            |joint: Joint| if joint.is_revolute() { joint.with_zero_error(error.clone()) } else { joint };
        Self { joints: self.joints.into_iter().map(change).collect(), ..self }
    }

    /// The moving joints, base first.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// The root link of its URDF, if it came from one. That link's frame is the one called the base here.
    pub fn root_link(&self) -> Option<&str> {
        self.root_link.as_deref()
    }

    /// The link of its URDF from which the robot's own controller counts, and that link's pose in the
    /// [root's](Self::root_link) frame. It is `base` or else `base_link`, as in ROS-Industrial's files.
    ///
    /// On a UR the two are half a turn apart. To work in the controller's frame, give the inverse of this pose
    /// as `world_from_base`.
    pub fn controller_base(&self) -> Option<(&str, Pose)> {
        self.controller_base.as_ref().map(|(link, pose)| (link.as_str(), *pose))
    }

    pub(crate) fn with_links(self, root: String, controller_base: Option<(String, Pose)>) -> Self {
        Self { root_link: Some(root), controller_base, ..self }
    }

    /// Forward kinematics, with no zero offsets and no regard for limits.
    ///
    /// # Errors
    /// If there is not one finite reading for each joint.
    pub fn base_from_tool(&self, readings: &[f64]) -> Result<Pose> {
        self.check_count("joint readings", readings)?;
        Ok(self.walk(readings, |_, _| ()))
    }

    /// The tool's pose at readings that a real arm gave, so that one past a joint's limits is refused.
    pub(crate) fn world_from_tool(&self, world_from_base: &Pose, readings: &[f64]) -> Result<Pose> {
        self.check_limits(readings)?;
        Ok(world_from_base * self.base_from_tool(readings)?)
    }

    /// How the tool frame moves with each joint's position, and so with its zero offset. Rows are
    /// (x, y, z, rx, ry, rz) along the base's axes, as in [`PoseCovariance`](crate::PoseCovariance).
    ///
    /// # Errors
    /// If there is not one finite reading for each joint.
    pub fn jacobian(&self, readings: &[f64]) -> Result<Matrix6xX<f64>> {
        let tool = self.base_from_tool(readings)?.translation.vector;
        let mut jacobian = Matrix6xX::zeros(self.joints.len());
        self.walk(readings, |number, frame| {
            let (slide, turn) = match self.joints[number].motion {
                Motion::Slide(axis) => (frame * *axis, Vector::zeros()),
                Motion::Turn(axis) => {
                    ((frame * *axis).cross(&(tool - frame.translation.vector)), frame * *axis)
                }
            };
            jacobian.set_column(number, &twist(&slide, &turn));
        });
        Ok(jacobian)
    }

    /// Joint readings near `start` that put the tool frame's origin at `target`, in the base's frame,
    /// with no regard for its orientation or for limits.
    ///
    /// # Errors
    /// If there is not one finite reading for each joint, or the descent does not arrive.
    pub fn reach(&self, target: &Point, start: &[f64]) -> Result<Vec<f64>> {
        let mut readings = DVector::from_column_slice(start);
        for _ in 0..MOST_STEPS {
            let miss = target.coords - self.base_from_tool(readings.as_slice())?.translation.vector;
            let jacobian = self.jacobian(readings.as_slice())?.fixed_rows::<3>(0).into_owned();
            if miss.norm() <= 1e-12 * (jacobian.norm() + target.coords.norm()) {
                return Ok(readings.data.into());
            }
            let damped = &jacobian * jacobian.transpose() + Matrix3::identity() * miss.norm_squared();
            let Some(factor) = damped.cholesky() else { break };
            readings += jacobian.tr_mul(&factor.solve(&miss));
        }
        Err(Error::invalid("the tool's target", target, "within the arm's reach"))
    }

    /// Visits each joint's frame, and returns the tool's.
    fn walk(&self, readings: &[f64], mut visit: impl FnMut(usize, &Pose)) -> Pose {
        let mut frame = Pose::identity();
        for (number, (joint, &reading)) in self.joints.iter().zip(readings).enumerate() {
            frame = frame * joint.origin * joint.motion.by(reading);
            visit(number, &frame);
        }
        frame * self.last_from_tool
    }

    fn check_count(&self, what: &str, numbers: &[f64]) -> Result<()> {
        if numbers.len() != self.joints.len() {
            let expected = format!("{}, one for each joint", self.joints.len());
            return Err(Error::invalid(&format!("the number of {what}"), numbers.len(), &expected));
        }
        numbers.iter().try_for_each(|&number| finite(format_args!("one of the {what}"), number).map(drop))
    }

    /// Readings past a limit are most often degrees taken for radians.
    pub(crate) fn check_limits(&self, readings: &[f64]) -> Result<()> {
        self.check_count("joint readings", readings)?;
        for (joint, &reading) in self.joints.iter().zip(readings) {
            let Some((low, high)) = joint.limits() else { continue };
            // A joint at its stop reads a little past it.
            let locked_scale = if joint.is_revolute() { 1.0 } else { low.abs() };
            let slack = 1e-3 * if low < high { high - low } else { locked_scale };
            if reading < low - slack || reading > high + slack {
                let unit = if joint.is_revolute() { " rad" } else { "" };
                let expected = format!("within its limits, {} to {}{unit}", low as f32, high as f32);
                let what = format!("the reading of joint `{}`", joint.name());
                return Err(Error::invalid(&what, reading, &expected));
            }
        }
        Ok(())
    }
}
