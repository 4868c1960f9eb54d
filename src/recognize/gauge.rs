//! Distances between poses of one part, taken across its symmetries.

use super::cell::Reach;
use crate::geometry::{Point, Pose, Vector};
use crate::model::{Model, Turn};

/// What counts of a round part's pose: where its axis is or, for a sphere, only its centre.
struct Spindle {
    ends: Vec<Point>,
    /// The axis, and the greatest distance of the surface from it.
    axis: Option<(Vector, f64)>,
    gap: f64,
}

/// Measures the distance between two poses of a part. Each must take some frame to the body frame.
pub(crate) struct Gauge {
    model: Model,
    turns: Vec<Turn>,
    /// The first so many turns are exact.
    exact: usize,
    /// For each turn, whether it puts the spindle end for end.
    reverses: Vec<bool>,
    spindle: Option<Spindle>,
}

impl Gauge {
    /// Uses the symmetries that hold well within `tolerance`.
    pub fn new(model: &Model, tolerance: f64) -> Self {
        let (symmetries, centroid) = (model.symmetries(), model.moments().0);
        let holds = |turn: &&Turn| turn.holds_within(tolerance);
        let mut turns: Vec<Turn> = symmetries.exact.iter().filter(holds).copied().collect();
        let exact = turns.len();
        let is_new = |turn: &&Turn| {
            symmetries.exact.iter().all(|known| known.rotation.dot(&turn.rotation).abs() < 1.0 - 1e-5)
        };
        if symmetries.nominal.len() > symmetries.exact.len() {
            turns.extend(symmetries.nominal.iter().filter(holds).filter(is_new));
        }
        let spindle = symmetries.round.filter(|round| round.holds_within(tolerance)).map(|round| {
            let Some(axis) = round.axis else {
                return Spindle { ends: vec![centroid], axis: None, gap: round.gap };
            };
            let end = |way: Vector| centroid + way * (model.support(&way) - way.dot(&centroid.coords));
            Spindle { ends: vec![end(axis), end(-axis)], axis: Some((axis, round.reach)), gap: round.gap }
        });
        let axis = spindle.as_ref().and_then(|spindle| spindle.axis);
        let reverses = turns
            .iter()
            .map(|turn| axis.is_some_and(|(axis, _)| (turn.rotation * axis).dot(&axis) < 0.0))
            .collect();
        Self { model: model.clone(), turns, exact, reverses, spindle }
    }

    /// The symmetric copy of `reference` that is turned least from `pose`, the gap between the
    /// copies' surfaces, and whether they are exact copies.
    pub fn copy_near(&self, reference: &Pose, pose: &Pose) -> (Pose, f64, bool) {
        if self.turns.len() == 1 {
            return (*reference, 0.0, self.spindle.is_none());
        }
        let between = pose.rotation / reference.rotation;
        let axis = self.spindle.as_ref().and_then(|spindle| spindle.axis);
        let is_reversed = axis.is_some_and(|(axis, _)| axis.dot(&(between * axis)) < 0.0);
        let likeness = |(turn, &reverses): (&Turn, &bool)| {
            if reverses == is_reversed { turn.rotation.dot(&between).abs() } else { -1.0 }
        };
        let nearest = self
            .turns
            .iter()
            .zip(&self.reverses)
            .map(likeness)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |best| best.0);
        (
            self.turns[nearest].motion * reference,
            self.turns[nearest].gap,
            nearest < self.exact && self.spindle.is_none(),
        )
    }

    /// About the root mean square travel of the surface between two poses; quick, and no bound.
    pub fn apart(&self, a: &Pose, b: &Pose) -> f64 {
        let motion = a * self.copy_near(b, a).0.inverse();
        let (centroid, spread) = self.model.moments();
        let turning = match &self.spindle {
            None => 2.0 * (spread.trace() - (motion.rotation.to_rotation_matrix() * spread).trace()),
            Some(spindle) => {
                spindle.axis.map_or(0.0, |(axis, _)| (motion * axis - axis).norm_squared() * spread.trace())
            }
        };
        ((motion * centroid - centroid).norm_squared() + turning.max(0.0)).sqrt()
    }

    /// A bound on the Hausdorff distance between the surface at two poses.
    pub fn travel(&self, a: &Pose, b: &Pose) -> f64 {
        let (copy, gap, _) = self.copy_near(b, a);
        let motion = a * copy.inverse();
        let most = |points: &[Point]| {
            points.iter().map(|point| (motion * point - point).norm_squared()).fold(0.0, f64::max).sqrt()
        };
        let spun = self.spindle.as_ref().map_or(f64::INFINITY, |spindle| {
            most(&spindle.ends)
                + spindle.axis.map_or(0.0, |(axis, reach)| (motion * axis - axis).norm() * reach)
                + spindle.gap
        });
        gap + most(self.model.envelope()).min(spun)
    }

    /// A bound on that distance between `reference` and every pose of a cell, tightened until it is at most
    /// `enough` or within `precision` of the truth.
    pub(super) fn bound(&self, reach: &mut Reach, reference: &Pose, enough: f64, precision: f64) -> f64 {
        let (copy, gap, _) = self.copy_near(reference, &reach.centre());
        let Some(spindle) = &self.spindle else {
            return gap + reach.of_points(&copy, self.model.envelope(), enough - gap, precision);
        };
        let tilt_enough = if enough.is_finite() { 0.0 } else { enough };
        let tilt = spindle
            .axis
            .map_or(0.0, |(axis, lever)| lever * reach.of_direction(&copy, &axis, tilt_enough, precision));
        let known = gap + spindle.gap + tilt;
        known + reach.of_points(&copy, &spindle.ends, enough - known, precision)
    }
}
