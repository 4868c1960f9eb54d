//! The paper's closed-form bounds on the error of its pose.

use std::f64::consts::SQRT_2;

use super::pose::{Pairing, estimate, pairings, triples};
use crate::geometry::{Angle, Point, Pose, Vector};
use crate::model::Model;
use crate::recognize::Hypothesis;
use crate::sensor::{Reading, Sensor};
use crate::{Error, Result};

/// One pair of well-conditioned normals gives a rotation within about this many normal errors.
pub(crate) const WORST_RHO: f64 = 4.0;

/// A pose as Grimson's paper computes it, with that paper's error bounds at some confidence.
///
/// The bounds are statistical, and assume well-conditioned faces and a rotation that is not near
/// the identity. They are no guarantee; [`Hypothesis::error_bound`] is one.
#[derive(Clone, Debug)]
pub struct PaperPose {
    pub(super) model: Model,
    pub(crate) world_from_body: Pose,
    rotation_error: f64,
    translation_error: f64,
}

impl PaperPose {
    /// Computes the pose from the faces that a hypothesis matches its contacts to. The `readings` must be
    /// those that the hypothesis came from. `None` unless it has contacts with normals on three independent
    /// faces.
    ///
    /// # Errors
    /// If the confidence is not between 0 and 1.
    pub fn new(
        hypothesis: &Hypothesis,
        readings: &[Reading],
        sensor: &Sensor,
        confidence: f64,
    ) -> Result<Option<Self>> {
        let (pairings, deviations) =
            (pairings(hypothesis, readings, sensor.stylus_radius()), deviations(confidence)?);
        Ok(estimate(&pairings).map(|world_from_body| {
            let rotation_error = rho(deviations, pairings.len()) * sensor.normal_error();
            // The paper shrinks this bound as it does the rotation's: errors are taken as uniform
            // within it, and as independent from contact to contact.
            let shrink = (deviations / (3.0 * pairings.len() as f64).sqrt()).min(1.0);
            let worst =
                translation_bound(&pairings, &world_from_body, sensor.position_error(), rotation_error);
            Self {
                model: hypothesis.model.clone(),
                world_from_body,
                rotation_error,
                translation_error: shrink * worst,
            }
        }))
    }

    /// A hypothesis with its own pose and bounds, for want of an interpretation.
    pub(super) fn given(hypothesis: &Hypothesis) -> Self {
        Self {
            model: hypothesis.model.clone(),
            world_from_body: hypothesis.world_from_body(),
            rotation_error: hypothesis.rotation_bound,
            translation_error: hypothesis.error_bound,
        }
    }

    /// The pose.
    pub fn world_from_model(&self) -> Pose {
        self.model.model_pose(&self.world_from_body)
    }

    /// The bound ρφ on the angle by which the rotation is off.
    pub fn rotation_error(&self) -> f64 {
        self.rotation_error
    }

    /// The bound |u| on how far the middle of the part's box is off.
    pub fn translation_error(&self) -> f64 {
        self.translation_error
    }

    /// The bound r on how far the point at which a ray meets a face can move along the ray.
    /// Arguments are in world coordinates; it is infinite if the face may be edge-on.
    pub fn intersection_error(&self, point: &Point, normal: &Vector, along: &Vector) -> f64 {
        // The sensing plane may be put anywhere, and the bound is least with it through the part.
        let arm = point.coords - self.world_from_body.translation.vector;
        let depth = arm.dot(along);
        self.intersection_error_at((arm - along * depth).norm() + depth.abs(), normal.dot(along).abs())
    }

    /// The bound r of [`intersection_error`](Self::intersection_error), given |v₀ − o| + |α| and |s · n|.
    pub(super) fn intersection_error_at(&self, lever: f64, facing: f64) -> f64 {
        let (u, w) = (self.translation_error, self.rotation_error.min(1.0).sin());
        if facing > w { (u + (u + lever) * w) / (facing - w) } else { f64::INFINITY }
    }

    /// The least Chebyshev value |u| + |q|, measured on the sensing plane, that keeps a ray aimed
    /// at a world point on its face.
    pub fn least_chebyshev_value(&self, point: &Point) -> f64 {
        self.translation_error
            + self.rotation_error * (point.coords - self.world_from_body.translation.vector).norm()
    }
}

/// How many standard deviations either side of its mean hold this share of a normal distribution.
pub(crate) fn deviations(confidence: f64) -> Result<f64> {
    if !(confidence > 0.0 && confidence < 1.0) {
        return Err(Error::invalid("the confidence", confidence, "above 0 and below 1"));
    }
    let halve = |[low, high]: [f64; 2], _| {
        let middle = f64::midpoint(low, high);
        if libm::erf(middle / SQRT_2) < confidence { [middle, high] } else { [low, middle] }
    };
    Ok((0..50).fold([0.0, 10.0], halve)[1])
}

/// The rotation's error in normal errors, when it is averaged over `count` contacts.
pub(crate) fn rho(deviations: f64, count: usize) -> f64 {
    (deviations * (8.0 / (3.0 * count as f64)).sqrt()).min(WORST_RHO)
}

/// The most that the averaged translation can be off, if the rotation is within `turn`.
///
/// This replaces the paper's formula, whose term sin 2ζ sin 4φ is negative past a right angle.
/// For the true normal n′ and the computed n of one contact p,
/// n · (v̂₀ − v₀) = n · δp + (n − n′) · (p − v₀), which is at most Δ = ε + |n − n′| |p − v₀|.
/// Three such slabs meet in a parallelepiped, whose farthest corner bounds the error.
pub(crate) fn translation_bound(
    pairings: &[Pairing],
    world_from_body: &Pose,
    position_error: f64,
    turn: f64,
) -> f64 {
    let (chord, centre) = (Angle::new(turn).chord(), Point::from(world_from_body.translation.vector));
    let farthest = |inverse: &nalgebra::Matrix3<f64>, [a, b, c]: [f64; 3]| {
        let corners = [[a, b, c], [a, b, -c], [a, -b, c], [a, -b, -c]];
        corners.map(|corner| (inverse * Vector::from(corner)).norm()).into_iter().fold(0.0, f64::max)
    };
    let triples = triples(pairings);
    let (mut fixed, mut growth) = (0.0, 0.0);
    for (triple, inverse) in &triples {
        let slab = |one: &Pairing| position_error + chord * ((one.position - centre).norm() + position_error);
        fixed += farthest(inverse, triple.map(slab)) / triples.len() as f64;
        growth += farthest(inverse, [chord; 3]) / triples.len() as f64;
    }
    // |p − v₀| is known only to within the error itself.
    if growth < 1.0 { fixed / (1.0 - growth) } else { f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rho_has_the_papers_value() {
        let deviations = deviations(0.95).unwrap();
        assert!((deviations - 1.959_964).abs() < 1e-6);
        assert!((rho(deviations, 10) - 1.012).abs() < 5e-4);
    }
}
