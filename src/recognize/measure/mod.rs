//! What each contact and support says of a part that is nearly placed.
//!
//! A [`Workpiece`] is a model at a pose, with any number of [`Deviation`]s from its drawing. Each contact, the
//! table and the upright side put a [`Constraint`] on it. A hypothesis's fit takes their [`Row`]s over the pose
//! alone, [`Equations`] have them over the deviations too, and calibration makes them edges of its graph.

mod constraints;
mod equations;
mod feasible;
#[cfg(test)]
mod tests;
mod workpiece;

pub(crate) use constraints::Ball;
pub(crate) use equations::{Among, Equation, Equations, left_out_in_turn};
pub(crate) use feasible::Feasible;
use nalgebra::Vector6;
pub(crate) use workpiece::{ChangeCovariance, Deviation, Way, Workpiece, change};

use crate::geometry::{Point, Vector, across, twist};

/// A bound squared over the variance along one axis, for an error that is uniform in a ball, a cone or a range.
pub(crate) const BALL: f64 = 5.0;
pub(crate) const CONE: f64 = 4.0;
const RANGE: f64 = 3.0;

/// What is known of the plane that passes through a `point` of the drawing, and has this `normal` as it is made.
#[derive(Clone, Copy)]
pub(crate) struct Constraint {
    pub point: Point,
    pub normal: Vector,
    /// It touches what is now this far in front of it.
    pub gap: Option<(f64, Doubt)>,
    /// Its normal is this direction.
    pub tilt: Option<(Vector, Doubt)>,
}

/// Worst cases, and the fits that they are taken from, are weighted by the `bound`. A reported pose and its
/// covariance are weighted by `sigma`, which is infinite where only the bound is known.
#[derive(Clone, Copy)]
pub(crate) struct Doubt {
    pub source: Source,
    pub bound: f64,
    pub sigma: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    /// The position of the reading of this number.
    Position(usize),
    Normal(usize),
    /// The table or the upright side, with the distance over which it lets the surface move.
    Support(f64),
    /// The bound on a deviation.
    Deviation,
    /// Keeps a motion that nothing measures finite.
    Extent,
}

/// If the part slides and turns by a small twist, the `gap` falls by `rate · twist`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    pub rate: Vector6<f64>,
    pub gap: f64,
}

impl Constraint {
    /// `arm` goes from the centre of turning to its point.
    pub fn rows(self, arm: Vector) -> impl Iterator<Item = (Row, Doubt)> {
        let gap = self.gap.map(|(gap, doubt)| (Row::along(&arm, &self.normal, gap), doubt));
        let tilts = self.tilt.map(|(seen, doubt)| Row::tilts(&self.normal, &seen).map(|row| (row, doubt)));
        gap.into_iter().chain(tilts.into_iter().flatten())
    }
}

impl Row {
    /// For a gap along a unit vector, at the end of an `arm` from the centre of turning.
    pub fn along(arm: &Vector, along: &Vector, gap: f64) -> Self {
        Self { rate: twist(along, &arm.cross(along)), gap }
    }

    pub fn about(axis: &Vector, gap: f64) -> Self {
        Self { rate: twist(&Vector::zeros(), axis), gap }
    }

    /// The two gaps make up the chord from `normal` to `seen`, so opposite directions do not pass for aligned.
    pub fn tilts(normal: &Vector, seen: &Vector) -> [Self; 2] {
        let sides = across(normal);
        let towards = (seen - normal * normal.dot(seen)).try_normalize(1e-12).unwrap_or(sides[0]);
        let off = towards * (seen - normal).norm();
        sides.map(|side| Self::about(&seen.cross(&side), side.dot(&off)))
    }

    pub fn over(self, bound: f64) -> Self {
        Self { rate: self.rate / bound, gap: self.gap / bound }
    }
}
