//! A ray for hypotheses whose bounds overlap too much for any ray to be sure.

use nalgebra::Vector6;

use super::{Rivals, TRIED_PER_PLANE};
use crate::geometry::{PoseCovariance, Ray, across};
use crate::recognize::Hypothesis;
use crate::sensor::{Contact, Reading};

/// Rays are proposed by the sensing planes of the hypotheses with these shares of their bounds.
const SHARES: [f64; 4] = [0.0, 0.25, 0.5, 1.0];
/// A bound is a worst case. A ray is rated at poses that are off by so many σ or, without a covariance, by this
/// share of the bound. Its readings there are off by this share of the position error.
const USUAL_SIGMAS: f64 = 2.0;
const USUAL_SHARE: f64 = 0.15;
const USUAL_NOISE: f64 = 0.6;
/// So many of the best proposals are moved sideways while that helps, by these shares of the largest bound.
const REFINED: usize = 4;
const STEPS: [f64; 3] = [0.6, 0.3, 0.15];

impl Rivals {
    /// The ray that is likeliest to decide: [`best_ray`](Self::best_ray) if that is sure to leave one
    /// hypothesis. Otherwise it most often leaves one if the true pose is well within its bound, as it
    /// usually is. [`admitting`](Self::admitting) still never drops the true hypothesis.
    ///
    /// `None` if no ray was found that is likely to rule any out.
    pub fn likeliest_ray(&self) -> Option<Ray> {
        let sure = self.best_along(&self.directions);
        if sure.is_some_and(|ray| self.left_after(&ray) == 1.0) {
            return sure;
        }
        let points =
            SHARES.iter().flat_map(|&share| self.with_bounds_times(share).candidates(TRIED_PER_PLANE));
        let proposed = points.filter_map(|point| self.ray_through(&point.position, &point.direction));
        let mut rated: Vec<_> = sure.into_iter().chain(proposed).map(|ray| self.rated(ray)).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let refined = rated.into_iter().take(REFINED).map(|start| self.refined(start));
        let (merit, ray) = refined.min_by(|a, b| b.0.total_cmp(&a.0))?;
        (merit > 0.0).then_some(ray)
    }

    fn refined(&self, mut best: (f64, Ray)) -> (f64, Ray) {
        let bound = self.hypotheses.iter().map(Hypothesis::error_bound).fold(0.0, f64::max);
        let (along, [u, v]) = (best.1.direction(), across(&best.1.direction()));
        for step in STEPS {
            let middle = best.1.origin();
            for way in [u, v, -u, -v, u + v, u - v, v - u, -u - v] {
                let moved =
                    self.ray_through(&(middle + way * step * bound), &along).map(|ray| self.rated(ray));
                best = moved.filter(|moved| moved.0 > best.0).unwrap_or(best);
            }
        }
        best
    }

    /// The weighted merit of the ray's likely readings. That is zero if they rule nothing out, and falls with the
    /// square of the number that they leave, since to leave two is little better than to leave all.
    fn rated(&self, ray: Ray) -> (f64, Ray) {
        let merit = |left: usize| (left.max(1) as f64).powi(-2) - (self.hypotheses.len() as f64).powi(-2);
        let (predictions, mut total) = (self.predict(&ray), 0.0);
        for (hypothesis, weight) in self.hypotheses.iter().zip(self.weights()) {
            let readings = self.likely_readings(hypothesis, &ray);
            let left = |reading| predictions.iter().filter(|prediction| prediction.admits(reading)).count();
            let merits: f64 = readings.iter().map(left).map(merit).sum();
            total += f64::from(weight) * merits / readings.len() as f64;
        }
        (total, ray)
    }

    /// The readings at a hypothesis's pose, and with the part off each way by each of its usual errors.
    fn likely_readings(&self, hypothesis: &Hypothesis, ray: &Ray) -> Vec<Reading> {
        let reading = |error: Vector6<f64>, late: f64| {
            let pose =
                hypothesis.model.body_pose(&PoseCovariance::perturb(&hypothesis.world_from_model, &error));
            let (origin, along) = (
                pose.inverse_transform_point(&ray.origin()),
                pose.inverse_transform_vector(&ray.direction()),
            );
            let hit = hypothesis.model.sweep(&origin, &along, ray.length(), self.sensor.stylus_radius())?;
            let contact = Contact::new(ray.at(hit.travel + late)).ok()?;
            if self.normals { contact.with_normal(pose * hit.normal).ok() } else { Some(contact) }
        };
        let noise = USUAL_NOISE * self.sensor.position_error();
        let errors =
            usual_errors(hypothesis).into_iter().flat_map(|error| [(error, noise), (-error, -noise)]);
        errors
            .chain([(Vector6::zeros(), 0.0)])
            .map(|(error, late)| reading(error, late).map_or(Reading::Miss(*ray), Reading::Contact))
            .collect()
    }
}

/// Independent errors of a pose: the axes of its covariance, or a shift along each of the world's.
fn usual_errors(hypothesis: &Hypothesis) -> Vec<Vector6<f64>> {
    match hypothesis.covariance.and_then(|covariance| covariance.matrix().cholesky()) {
        Some(factor) => factor.l().column_iter().map(|column| column * USUAL_SIGMAS).collect(),
        None => (0..3).map(|axis| Vector6::ith(axis, USUAL_SHARE * hypothesis.error_bound)).collect(),
    }
}
