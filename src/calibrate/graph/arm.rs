//! Robots in a graph.

use super::{Frame, Graph, Parameter, Shape, Step, Tie, Value};
use crate::Result;
use crate::bayes::Distribution;
use crate::calibrate::Robot;

/// A [`Robot`] that stands in a graph. All its tool frames share one set of zero offsets.
#[derive(Clone, Debug)]
pub struct Arm {
    robot: Robot,
    base: Frame,
    offsets: Vec<Option<Parameter>>,
}

impl Arm {
    /// The zero offsets (true position minus reading) of the joints that have a zero error.
    pub fn offsets(&self) -> impl Iterator<Item = Parameter> {
        self.offsets.iter().flatten().copied()
    }
}

impl Graph {
    /// Stands a robot on `base`. Each joint's zero error becomes a free parameter named
    /// `name.JOINT.zero`.
    ///
    /// # Errors
    /// If such a name is taken.
    pub fn arm(&mut self, name: &str, robot: &Robot, base: Frame) -> Result<Arm> {
        self.check_frame(base)?;
        let offsets = robot.joints().iter().map(|joint| {
            let free =
                |error: &Distribution| self.free(&format!("{name}.{}.zero", joint.name()), error.clone());
            joint.zero_error().map(free).transpose()
        });
        Ok(Arm { offsets: offsets.collect::<Result<_>>()?, robot: robot.clone(), base })
    }

    /// Adds the frame where the arm's tool was at these joint readings.
    ///
    /// # Errors
    /// If the name is taken, or the readings are too few, too many or outside the joint limits.
    pub fn tool_at(&mut self, name: &str, arm: &Arm, readings: &[f64]) -> Result<Frame> {
        arm.robot.check_limits(readings)?;
        self.add_tool(name, arm, readings.iter().map(|&reading| reading.into()))
    }

    /// Adds a tool frame whose joint readings are unknowns, named `name.JOINT`, within the limits.
    /// A locked joint is no unknown.
    ///
    /// # Errors
    /// If a name is taken, or a sliding joint has no limits.
    pub fn tool_to_command(&mut self, name: &str, arm: &Arm) -> Result<Frame> {
        self.check_new_frame(name)?;
        let joints = arm.robot.joints().iter();
        let readings = joints.map(|joint| match joint.range()? {
            (low, high) if low == high => Ok(Value::from(low)),
            (low, high) => self
                .unknown(&format!("{name}.{}", joint.name()), Distribution::uniform(low, high)?)
                .map(Value::from),
        });
        let readings = readings.collect::<Result<Vec<_>>>()?;
        self.add_tool(name, arm, readings.into_iter())
    }

    fn add_tool(&mut self, name: &str, arm: &Arm, readings: impl Iterator<Item = Value>) -> Result<Frame> {
        let mut steps = Vec::with_capacity(2 * arm.offsets.len() + 1);
        for ((joint, offset), reading) in arm.robot.joints().iter().zip(&arm.offsets).zip(readings) {
            let position = offset.map(Value::from).unwrap_or_default() + reading;
            self.check_value("a joint's position", &position)?;
            steps.extend([Step::Fixed(joint.origin), Step::Move(joint.motion, position)]);
        }
        steps.push(Step::Fixed(arm.robot.last_from_tool));
        self.add_placed(name, arm.base, Shape::ORIGIN, Tie::Steps { steps, is_arm: true })
    }
}
