//! A ray for hypotheses whose bounds overlap too much for any ray to be sure.

use super::{Rivals, TRIED_PER_PLANE};
use crate::geometry::Ray;
use crate::strategy::Prediction;

/// A bound is a worst case, and the true pose is usually within these shares of it.
const LIKELY_SHARES: [f64; 3] = [0.1, 0.25, 0.5];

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
        let tighter = LIKELY_SHARES.map(|share| self.with_bounds_times(share));
        let points = tighter.iter().chain([self]).flat_map(|rivals| rivals.candidates(TRIED_PER_PLANE));
        let rays = sure
            .into_iter()
            .chain(points.filter_map(|point| self.ray_through(&point.position, &point.direction)));
        let rated = rays.map(|ray| (self.likely_left_after(&ray, &tighter), ray));
        let (left, ray) = rated.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (left < self.hypotheses.len() as f64).then_some(ray)
    }

    /// How many hypotheses admit the reading, averaged over which is true and over its `tighter` bounds.
    fn likely_left_after(&self, ray: &Ray, tighter: &[Self]) -> f64 {
        let (possible, weights) = (self.predict(ray), self.weights());
        let admitting = |likely: &Prediction| {
            possible.iter().filter(|other| likely.overlaps(other, self.normals)).count()
        };
        let weighted = |rivals: &Self| -> f64 {
            let likely = rivals.predict(ray);
            likely
                .iter()
                .zip(&weights)
                .map(|(likely, &weight)| admitting(likely) as f64 * f64::from(weight))
                .sum()
        };
        tighter.iter().map(weighted).sum::<f64>()
            / (f64::from(weights.iter().sum::<i32>()) * tighter.len() as f64)
    }
}
