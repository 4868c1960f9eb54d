//! The descent of a fit, on the contacts, the scan and the prior.

use nalgebra::Vector6;

use super::residual::{Residual, System};
use super::{LEEWAY, beliefs};
use crate::geometry::{Pose, Rotation, slide_and_turn};
use crate::recognize::matching::Matching;

const MOST_STEPS: usize = 24;
/// A contact is set aside, if outliers are allowed, once it is this many bounds from the surface.
const STRAY: f64 = 1.3;
/// What an outlier adds to the cost: as much as an error of five standard deviations.
const OUTLIER_COST: f64 = 25.0;
/// A scan's points share much of their error, such as that of the camera's pose, so all of them together weigh as
/// this many. A large scan could otherwise pull a fit away from the touches.
const SCAN_WORTH: f64 = 64.0;

/// Moves a pose by Gauss-Newton steps, and keeps each contact's residual there.
pub(super) struct Refiner<'a, 'p> {
    matching: &'p Matching<'a>,
    pub pose: Pose,
    pub residuals: Vec<Residual<'a>>,
    of_scan: Vec<Residual<'a>>,
}

impl<'a, 'p> Refiner<'a, 'p> {
    pub fn new(matching: &'p Matching<'a>, pose: Pose) -> Self {
        Self { matching, pose, residuals: Vec::new(), of_scan: Vec::new() }
    }

    /// Renews the residuals of the first `count` contacts, and those of the scan.
    pub fn measure(&mut self, count: usize, slack: f64) {
        renew(&mut self.residuals, self.matching, &self.pose, count, slack);
        if let Some(scan) = &self.matching.scan {
            renew(&mut self.of_scan, scan, &self.pose, scan.evidence.touches.len(), slack);
        }
    }

    /// The contacts' residuals, and then the scan's. Weights come in the same order.
    pub fn all(&self) -> impl Iterator<Item = &Residual<'a>> {
        self.residuals.iter().chain(&self.of_scan)
    }

    /// The contacts and the scan, each with how many of it may be outliers, and what one of it weighs.
    fn groups(&self) -> [(&[Residual<'a>], usize, f64); 2] {
        let scan_outliers = self.matching.scan.as_ref().map_or(0, |scan| scan.evidence.outliers);
        let scan_weight = (SCAN_WORTH / self.of_scan.len() as f64).min(1.0);
        [(&self.residuals, self.matching.evidence.outliers, 1.0), (&self.of_scan, scan_outliers, scan_weight)]
    }

    /// One for each contact's position and normal, or zero for the worst few if they may be outliers.
    pub fn weights(&self) -> Vec<[f64; 2]> {
        self.weights_beyond(STRAY)
    }

    /// The same, where only a contact that is off by this many bounds may be an outlier.
    pub fn weights_beyond(&self, stray: f64) -> Vec<[f64; 2]> {
        let mut weights = Vec::with_capacity(self.residuals.len() + self.of_scan.len());
        for (residuals, outliers, weight) in self.groups() {
            let first = weights.len();
            weights.resize(first + residuals.len(), [weight; 2]);
            if outliers > 0 {
                let mut strays: Vec<(usize, f64)> = strays(residuals, stray).collect();
                strays.sort_by(|a, b| b.1.total_cmp(&a.1));
                strays.iter().take(outliers).for_each(|&(contact, _)| weights[first + contact] = [0.0; 2]);
            }
        }
        weights
    }

    pub fn worst_ratio(&self) -> f64 {
        let kept = self.all().zip(self.weights()).filter(|(_, weights)| weights[0] > 0.0);
        kept.flat_map(|(residual, _)| residual.ratios()).fold(0.0, f64::max)
    }

    pub fn system(&self, weights: &[[f64; 2]]) -> System {
        let (mut system, mut weights) = (System::default(), weights.iter());
        for (residuals, _, weight) in self.groups() {
            for (residual, &weights) in residuals.iter().zip(&mut weights) {
                residual.add_to(&mut system, weights);
                system.cost += if weights[0] > 0.0 { 0.0 } else { OUTLIER_COST * weight };
            }
        }
        beliefs::add(self.matching, &self.pose, &mut system);
        system
    }

    /// Takes the Gauss-Newton step, held to about `trust` in length, and returns that length.
    fn step(&mut self, system: &System, trust: f64) -> f64 {
        let metric = self.matching.metric(&self.pose);
        // Damping in proportion to the cost keeps far-off starts from leaping along weak motions.
        let damping = (system.cost / 4.0).max(1e-3) / trust.powi(2);
        let step = (system.information + metric * damping)
            .cholesky()
            .map_or(Vector6::zeros(), |factor| -factor.solve(&system.gradient));
        self.shift(&step);
        step.dot(&(metric * step)).sqrt()
    }

    pub fn shift(&mut self, step: &Vector6<f64>) {
        let (slide, turn) = slide_and_turn(step);
        self.pose = Pose::from_parts(
            (self.pose.translation.vector + slide).into(),
            Rotation::new(turn) * self.pose.rotation,
        );
    }

    /// Minimises the cost of the first `count` contacts.
    pub fn descend(&mut self, count: usize, mut slack: f64) -> System {
        let (mut best, mut idle) = (None::<(Pose, System)>, 0);
        for _ in 0..MOST_STEPS {
            self.measure(count, slack);
            let system = self.system(&self.weights());
            let least = best.as_ref().map_or(f64::INFINITY, |(_, best)| best.cost);
            idle = if system.cost < 0.98 * least - 1e-3 { 0 } else { idle + 1 };
            let here = self.pose;
            let moved = self.step(&system, 0.08 * self.matching.size() + self.matching.error);
            if system.cost < least || slack > 0.02 {
                best = Some((here, system));
            }
            if slack <= 0.02 && (idle >= 3 || moved < 2e-3 * self.matching.error) {
                break;
            }
            slack = (slack / 3.0).max(0.02);
        }
        let (pose, system) = best.unwrap_or_else(|| (self.pose, System::default()));
        self.pose = pose;
        self.measure(count, slack);
        system
    }

    /// Shifts weight to the contacts that are worst off (Lawson's method for the least greatest
    /// error) until the pose `fits`.
    pub fn level(&mut self, fits: impl Fn(&Pose) -> bool) -> Option<Pose> {
        let mut weights = self.weights_beyond(LEEWAY);
        for _ in 0..12 {
            let keeps_bounds = |(residuals, outliers, _)| strays(residuals, LEEWAY).count() <= outliers;
            if self.groups().into_iter().all(keeps_bounds) {
                return fits(&self.pose).then_some(self.pose);
            }
            for (weights, residual) in weights.iter_mut().zip(self.all()) {
                *weights = [0, 1].map(|k| weights[k] * (residual.ratios()[k] / 0.85).clamp(0.7, 1.8).powi(2));
            }
            self.step(&self.system(&weights), 0.02 * self.matching.size() + self.matching.error);
            self.measure(self.residuals.len(), 0.0);
        }
        fits(&self.pose).then_some(self.pose)
    }
}

fn renew<'a>(
    residuals: &mut Vec<Residual<'a>>,
    matching: &Matching<'a>,
    pose: &Pose,
    count: usize,
    slack: f64,
) {
    for (contact, touch) in matching.evidence.touches[..count].iter().enumerate() {
        let guess = residuals.get(contact).map(|residual| residual.facet);
        let residual = Residual::new(matching, pose, touch, guess, slack);
        match residuals.get_mut(contact) {
            Some(slot) => *slot = residual,
            None => residuals.push(residual),
        }
    }
}

/// The numbers of the residuals that are off by more than so many bounds, and by how many.
fn strays(residuals: &[Residual], beyond: f64) -> impl Iterator<Item = (usize, f64)> {
    let ratios = residuals.iter().map(Residual::ratios).map(|[a, b]| a.max(b));
    ratios.enumerate().filter(move |&(_, ratio)| ratio > beyond)
}
