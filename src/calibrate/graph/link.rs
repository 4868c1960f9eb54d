use super::Value;
use crate::bayes::Distribution;
use crate::geometry::{Rotation, yaw_pitch_roll};
use crate::{Direction, Pose, Vector};

/// One of the six parameters of a relative pose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// The slide along x.
    X,
    /// The slide along y.
    Y,
    /// The slide along z.
    Z,
    /// The turn about x (roll).
    Rx,
    /// The turn about y (pitch).
    Ry,
    /// The turn about z (yaw).
    Rz,
}

impl Axis {
    pub(crate) const ALL: [Self; 6] = [Self::X, Self::Y, Self::Z, Self::Rx, Self::Ry, Self::Rz];
    pub(crate) const SLIDES: [Self; 3] = [Self::X, Self::Y, Self::Z];
    /// In the order in which they are applied, from parent to child.
    pub(crate) const TURNS: [Self; 3] = [Self::Rz, Self::Ry, Self::Rx];

    pub(crate) fn name(self) -> &'static str {
        ["x", "y", "z", "rx", "ry", "rz"][self as usize]
    }

    pub(crate) fn is_turn(self) -> bool {
        self as usize >= 3
    }

    pub(crate) fn step(self, amount: Value) -> Step {
        let axis = Vector::ith_axis(self as usize % 3);
        Step::Move(if self.is_turn() { Motion::Turn(axis) } else { Motion::Slide(axis) }, amount)
    }
}

/// A motion with one degree of freedom.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Motion {
    Slide(Direction),
    Turn(Direction),
}

impl Motion {
    pub fn by(self, amount: f64) -> Pose {
        match self {
            Self::Slide(axis) => (axis.into_inner() * amount).into(),
            Self::Turn(axis) => {
                Pose::from_parts(Vector::zeros().into(), Rotation::from_axis_angle(&axis, amount))
            }
        }
    }
}

/// Links and robots alike come down to a row of these.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Fixed(Pose),
    Move(Motion, Value),
}

impl Step {
    pub fn reversed(&self) -> Self {
        match self {
            Self::Fixed(pose) => Self::Fixed(pose.inverse()),
            Self::Move(motion, amount) => Self::Move(*motion, -amount.clone()),
        }
    }
}

/// How far one parameter of a link may stray from its value.
#[derive(Clone, Debug, Default)]
pub(crate) enum Play {
    #[default]
    Exact,
    Error(Distribution),
    Open,
}

/// What is known, measured or wanted of a child frame's pose in its parent.
///
/// The child slides by (x, y, z) along the parent's axes and is then turned by Rz·Ry·Rx, as in
/// URDF. Errors of slides lie along the parent's axes, and errors of turns about the child's.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Link {
    pub(crate) values: [Value; 6],
    pub(crate) play: [Play; 6],
}

impl Link {
    /// The link whose six parameters are exactly zero.
    pub fn new() -> Self {
        Self::default()
    }

    /// The link that is exactly this pose.
    pub fn at(parent_from_child: &Pose) -> Self {
        let (t, [yaw, pitch, roll]) =
            (parent_from_child.translation, yaw_pitch_roll(&parent_from_child.rotation));
        Self { values: [t.x, t.y, t.z, roll, pitch, yaw].map(Value::from), ..Self::default() }
    }

    /// Sets one parameter to a number, a [`Parameter`](super::Parameter) or a sum of them.
    pub fn with(mut self, axis: Axis, value: impl Into<Value>) -> Self {
        self.values[axis as usize] = value.into();
        self
    }

    /// Adds an error of this link's own to one parameter: a tolerance, or a sensor's noise.
    pub fn with_error(mut self, axis: Axis, error: Distribution) -> Self {
        self.play[axis as usize] = Play::Error(error);
        self
    }

    /// Says nothing about one parameter, as for a sensor that does not measure it. Such a link
    /// can close a cycle but cannot place a frame.
    pub fn with_open(mut self, axis: Axis) -> Self {
        self.play[axis as usize] = Play::Open;
        self
    }

    pub(crate) fn steps(&self, axes: [Axis; 3]) -> impl Iterator<Item = Step> {
        axes.into_iter().map(|axis| axis.step(self.values[axis as usize].clone()))
    }
}
