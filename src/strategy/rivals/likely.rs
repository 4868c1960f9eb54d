//! A ray for hypotheses whose bounds overlap too much for any ray to be sure.

use super::{Rivals, TRIED_PER_PLANE};
use crate::geometry::{Ray, Vector, across};
use crate::recognize::Hypothesis;
use crate::sensor::{Contact, Reading};

/// Rays are proposed by the sensing planes of the hypotheses with these shares of their bounds.
const SHARES: [f64; 4] = [0.0, 0.25, 0.5, 1.0];
/// A bound is a worst case. The true pose is usually off by about this share of it.
const USUAL_SHARE: f64 = 0.15;
/// So many of the best proposals are moved sideways while that helps, by these shares of the largest bound.
const REFINED: usize = 4;
const STEPS: [f64; 3] = [0.6, 0.3, 0.15];

impl Rivals {
    /// The ray that is likeliest to decide: [`best_ray`](Self::best_ray) if that is sure to leave one
    /// hypothesis. Otherwise it leaves the fewest if the true pose is well within its bound, as it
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
        rated.sort_by(|a, b| a.0.total_cmp(&b.0));
        let refined = rated.into_iter().take(REFINED).map(|start| self.refined(start));
        let (left, ray) = refined.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (left < self.hypotheses.len() as f64).then_some(ray)
    }

    fn refined(&self, mut best: (f64, Ray)) -> (f64, Ray) {
        let bound = self.hypotheses.iter().map(Hypothesis::error_bound).fold(0.0, f64::max);
        let (along, [u, v]) = (best.1.direction(), across(&best.1.direction()));
        for step in STEPS {
            let middle = best.1.origin();
            for way in [u, v, -u, -v, u + v, u - v, v - u, -u - v] {
                let moved =
                    self.ray_through(&(middle + way * step * bound), &along).map(|ray| self.rated(ray));
                best = moved.filter(|moved| moved.0 < best.0).unwrap_or(best);
            }
        }
        best
    }

    /// How many hypotheses are likely to admit the ray's reading, averaged over which is true.
    fn rated(&self, ray: Ray) -> (f64, Ray) {
        let (predictions, weights) = (self.predict(&ray), self.weights());
        let (mut admitted, mut readings) = (0.0, 0.0);
        for (hypothesis, weight) in self.hypotheses.iter().zip(weights) {
            for reading in self.likely_readings(hypothesis, &ray) {
                let admitting = predictions.iter().filter(|prediction| prediction.admits(&reading)).count();
                admitted += f64::from(weight) * admitting as f64;
                readings += f64::from(weight);
            }
        }
        (admitted / readings, ray)
    }

    /// The exact readings at a hypothesis's pose, and with the part shifted each way along each axis.
    fn likely_readings(&self, hypothesis: &Hypothesis, ray: &Ray) -> impl Iterator<Item = Reading> {
        let (pose, stylus) = (hypothesis.world_from_body(), self.sensor.stylus_radius());
        let along = pose.inverse_transform_vector(&ray.direction());
        let reading = move |shift: Vector| {
            let origin = pose.inverse_transform_point(&(ray.origin() - shift));
            let hit = hypothesis.model.sweep(&origin, &along, ray.length(), stylus)?;
            let contact = Contact::new(ray.at(hit.travel)).ok()?;
            if self.normals { contact.with_normal(pose * hit.normal).ok() } else { Some(contact) }
        };
        let usual = USUAL_SHARE * hypothesis.error_bound;
        let shifts = (0..3).flat_map(move |axis| [-usual, usual].map(|step| Vector::ith(axis, step)));
        shifts
            .chain([Vector::zeros()])
            .map(move |shift| reading(shift).map_or(Reading::Miss(*ray), Reading::Contact))
    }
}
