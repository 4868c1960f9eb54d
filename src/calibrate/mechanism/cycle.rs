//! What closing a cycle asks of the pose of one frame, the mover, in another, the base.

use super::region::{Excess, Region};
use super::{Anchor, Kinematics, Wrench};
use crate::bayes::Distribution;
use crate::calibrate::graph::{Axis, Value};
use crate::{Point, Pose, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Measure {
    Pose(Axis),
    /// The distance of the mover's origin from the base's x axis.
    FromAxis,
    /// The distance between the origins.
    FromOrigin,
}

/// An equality constraint: `measure - target` has the distribution `error`.
#[derive(Debug)]
pub(crate) struct Row {
    pub label: &'static str,
    pub measure: Measure,
    pub target: Value,
    pub error: Distribution,
    /// No error was stated, and `error` is a very narrow stand-in.
    pub exact: bool,
}

impl Row {
    pub fn is_angle(&self) -> bool {
        matches!(self.measure, Measure::Pose(axis) if axis.is_turn())
    }

    /// An exact row has no density of its own to contribute to the evidence.
    pub fn ln_normaliser(&self) -> f64 {
        if self.exact { 0.0 } else { self.error.ln_normaliser() }
    }
}

#[derive(Debug)]
pub(crate) struct Cycle {
    pub base: Anchor,
    pub mover: Anchor,
    pub rows: Vec<Row>,
    pub region: Option<Region>,
    /// For a region that involves free parameters alone, which they are. It then shapes their
    /// prior, and is met by rejection sampling.
    pub local: Option<Vec<usize>>,
    /// The parent and child of the link or contact, for messages.
    pub frames: [usize; 2],
    pub is_contact: bool,
    pub line: Option<usize>,
}

/// A cycle at given parameter values.
pub(crate) struct Closure<'a> {
    cycle: &'a Cycle,
    kinematics: &'a Kinematics<'a>,
    values: &'a [f64],
    world_from_base: Pose,
    base_from_mover: Pose,
}

impl<'a> Closure<'a> {
    /// `kinematics` must be up to date with `values`.
    pub fn new(cycle: &'a Cycle, kinematics: &'a Kinematics<'a>, values: &'a [f64]) -> Self {
        let world_from_base = kinematics.pose(&cycle.base);
        let base_from_mover = world_from_base.inv_mul(&kinematics.pose(&cycle.mover));
        Self { cycle, kinematics, values, world_from_base, base_from_mover }
    }

    pub fn error(&self, row: &Row) -> f64 {
        let at = self.base_from_mover.translation.vector;
        let measured = match row.measure {
            Measure::Pose(axis) if axis.is_turn() => {
                let r = self.base_from_mover.rotation.to_rotation_matrix();
                match axis {
                    Axis::Rx => r[(2, 1)].atan2(r[(2, 2)]),
                    Axis::Ry => (-r[(2, 0)]).clamp(-1.0, 1.0).asin(),
                    _ => r[(1, 0)].atan2(r[(0, 0)]),
                }
            }
            Measure::Pose(axis) => at[axis as usize],
            Measure::FromAxis => at.yz().norm(),
            Measure::FromOrigin => at.norm(),
        };
        measured - row.target.at(self.values)
    }

    /// Adds the derivative of [`error`](Self::error) to `gradient`.
    pub fn differentiate_error(&self, row: &Row, gradient: &mut [f64]) {
        let at = self.base_from_mover.translation.vector;
        let outward = |v: Vector| v.try_normalize(0.0).unwrap_or_else(Vector::z);
        let (force, torque) = match row.measure {
            Measure::Pose(axis) if axis.is_turn() => (Vector::zeros(), self.angle_rate(axis)),
            Measure::Pose(axis) => (Vector::ith(axis as usize, 1.0), Vector::zeros()),
            Measure::FromAxis => (outward(Vector::new(0.0, at.y, at.z)), Vector::zeros()),
            Measure::FromOrigin => (outward(at), Vector::zeros()),
        };
        self.differentiate(at.into(), force, torque, gradient);
        row.target.differentiate(-1.0, gradient);
    }

    /// How roll, pitch or yaw changes with spin about the base's axes.
    fn angle_rate(&self, axis: Axis) -> Vector {
        let x = self.base_from_mover.rotation * Vector::x();
        let level = x.xy().norm().max(1e-6);
        let roll = Vector::new(x.x, x.y, 0.0) / (level * level);
        match axis {
            Axis::Rx => roll,
            Axis::Ry => Vector::new(-x.y, x.x, 0.0) / level,
            _ => Vector::z() - roll * x.z,
        }
    }

    /// The inequality constraints: how far each of the mover's corners is outside the base's outline.
    pub fn excesses(&self) -> impl Iterator<Item = Excess<'a>> {
        let regions = self.cycle.region.iter();
        regions.flat_map(|region| region.excesses(&self.base_from_mover, self.values))
    }

    /// Adds the derivative of an excess's distance to `gradient`.
    pub fn differentiate_excess(&self, excess: &Excess, gradient: &mut [f64]) {
        self.differentiate(excess.point, excess.outward, Vector::zeros(), gradient);
        excess.differentiate_sizes(&self.base_from_mover, gradient);
    }

    fn differentiate(&self, at: Point, force: Vector, torque: Vector, gradient: &mut [f64]) {
        let base = &self.world_from_base;
        let wrench = Wrench { at: (base * at).coords, force: base * force, torque: base * torque };
        self.kinematics.differentiate(self.cycle.mover.node, self.cycle.base.node, &wrench, gradient);
    }
}
