//! Poses of the tree's nodes, and their derivatives.

use nalgebra::Quaternion;

use crate::calibrate::graph::{Motion, Value};
use crate::geometry::Rotation;
use crate::{Pose, Vector};

/// A place that is fixed to a node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub node: usize,
    pub offset: Pose,
}

impl Anchor {
    /// At a node's own origin. Node 0 is the world.
    pub fn on(node: usize) -> Self {
        Self { node, offset: Pose::identity() }
    }
}

/// A fixed pose, then one motion by an amount that depends on the parameters.
#[derive(Debug)]
pub(crate) struct Node {
    pub parent: usize,
    origin: Pose,
    pub motion: Motion,
    pub amount: Value,
}

impl Node {
    pub fn new(at: Anchor, motion: Motion, amount: Value) -> Self {
        Self { parent: at.node, origin: at.offset, motion, amount }
    }

    pub fn world() -> Self {
        Self::new(Anchor::on(0), Motion::Slide(Vector::x_axis()), Value::default())
    }

    pub fn reach(&self) -> f64 {
        self.origin.translation.vector.norm()
    }

    /// The node's pose, and its axis along world axes.
    fn placed(&self, parent: &Pose, amount: f64) -> (Pose, Vector) {
        let mut pose = parent * self.origin;
        let (Motion::Slide(axis) | Motion::Turn(axis)) = self.motion;
        let axis = pose.rotation * axis.into_inner();
        if let Motion::Turn(_) = self.motion {
            let (sin, cos) = (amount / 2.0).sin_cos();
            pose.rotation = Rotation::new_unchecked(Quaternion::from_parts(cos, axis * sin)) * pose.rotation;
        } else {
            pose.translation.vector += axis * amount;
        }
        (pose, axis)
    }
}

/// A linear measure of a body's motion: `force` · (velocity of the point `at`) + `torque` · spin.
pub(crate) struct Wrench {
    pub at: Vector,
    pub force: Vector,
    pub torque: Vector,
}

#[derive(Clone)]
struct State {
    pose: Pose,
    axis: Vector,
    amount: f64,
    moved: bool,
}

/// Where every node is, for the parameter values last given.
pub(crate) struct Kinematics<'a> {
    nodes: &'a [Node],
    states: Vec<State>,
}

impl<'a> Kinematics<'a> {
    pub fn new(nodes: &'a [Node]) -> Self {
        let unset = State { pose: Pose::identity(), axis: Vector::zeros(), amount: f64::NAN, moved: false };
        Self { nodes, states: vec![unset; nodes.len()] }
    }

    pub fn at(nodes: &'a [Node], values: &[f64]) -> Self {
        let mut kinematics = Self::new(nodes);
        kinematics.update(values);
        kinematics
    }

    /// The paper's local update: only what hangs from a changed parameter is computed again.
    pub fn update(&mut self, values: &[f64]) {
        for (i, node) in self.nodes.iter().enumerate().skip(1) {
            let (amount, parent) = (node.amount.at(values), &self.states[node.parent]);
            if parent.moved || amount != self.states[i].amount {
                let (pose, axis) = node.placed(&parent.pose, amount);
                self.states[i] = State { pose, axis, amount, moved: true };
            } else {
                self.states[i].moved = false;
            }
        }
    }

    pub fn pose(&self, anchor: &Anchor) -> Pose {
        self.states[anchor.node].pose * anchor.offset
    }

    /// Adds to `gradient` the derivative of `wrench` on the motion of node `mover` relative to `base`.
    pub fn differentiate(&self, mut mover: usize, mut base: usize, wrench: &Wrench, gradient: &mut [f64]) {
        // Climbing from the later node each time meets at the common ancestor, whose motion cancels.
        while mover != base {
            let (climber, sign) = if mover > base { (&mut mover, 1.0) } else { (&mut base, -1.0) };
            let (node, state) = (&self.nodes[*climber], &self.states[*climber]);
            let load = match node.motion {
                Motion::Slide(_) => wrench.force,
                Motion::Turn(_) => {
                    wrench.torque + (wrench.at - state.pose.translation.vector).cross(&wrench.force)
                }
            };
            node.amount.differentiate(sign * state.axis.dot(&load), gradient);
            *climber = node.parent;
        }
    }
}
