//! Bayesian refinement of one pose: Gauss-Newton on the contacts and the prior, with the evidence
//! by Laplace's approximation.

mod beliefs;
mod extreme;
mod freedom;
mod residual;

use nalgebra::{Matrix6, Vector6};

pub(super) use extreme::extreme_near;
use residual::{Residual, System};

use super::Match;
use super::cell::admits;
use super::matching::Matching;
use crate::geometry::{Pose, Rotation, slide_and_turn};

const MOST_STEPS: usize = 24;
/// A contact is set aside, if outliers are allowed, once it is this many bounds from the surface.
const STRAY: f64 = 1.3;
/// What an outlier adds to the cost: as much as an error of five standard deviations.
const OUTLIER_COST: f64 = 25.0;
/// A witness may pass the bounds by this factor, since errors at their very edge leave no room.
pub(super) const LEEWAY: f64 = 1.02;
/// A witness is sought near a fit whose errors are within this many bounds.
const PLAUSIBLE: f64 = 2.5;

/// A pose that fits the contacts better, by least squares, than any other near it.
#[derive(Clone)]
pub(super) struct Fit {
    /// The number of its model, and so of its [`Matching`].
    pub part: usize,
    pub pose: Pose,
    /// The sum of squared errors in standard deviations.
    pub cost: f64,
    /// The inverse covariance of a slide and a turn about the pivot, along the body's axes.
    pub information: Matrix6<f64>,
    /// A pose near it that keeps every error bound, if one was found. The least-squares pose itself may break
    /// one.
    pub witness: Option<Pose>,
}

impl Fit {
    pub fn new(matching: &Matching, start: &Pose) -> Self {
        let start = matching.preferred_copy(start);
        let mut refiner = Refiner { matching, pose: start, residuals: Vec::new() };
        let mut system = refiner.descend(matching.evidence.subset(), 0.15);
        let all = matching.evidence.touches.len();
        if refiner.residuals.len() < all {
            if refiner.worst_ratio() < 3.0 {
                system = refiner.descend(all, 0.02);
            } else {
                system.cost *= all as f64 / refiner.residuals.len() as f64;
            }
        }
        let (pose, plausible) = (refiner.pose, refiner.worst_ratio() < PLAUSIBLE);
        let fits = |pose: &Pose| admits(matching, pose, LEEWAY);
        let witness =
            plausible.then(|| refiner.level(fits)).flatten().or_else(|| fits(&start).then_some(start));
        let fit =
            Self { part: matching.number, pose, cost: system.cost, information: system.measured, witness };
        if plausible { fit } else { fit.or_its_witness(matching) }
    }

    /// The same fit, moved to its witness if that costs less. A descent can end at a pose that does
    /// not fit, which must not be reported for one that does.
    pub fn or_its_witness(self, matching: &Matching) -> Self {
        let there = self.witness.map(|witness| Self::at(matching, &witness));
        there
            .filter(|there| there.cost < self.cost)
            .map_or(self.clone(), |there| Self { witness: self.witness, ..there })
    }

    /// The cost and information at a pose as it is.
    pub fn at(matching: &Matching, pose: &Pose) -> Self {
        let mut refiner = Refiner { matching, pose: *pose, residuals: Vec::new() };
        refiner.measure(matching.evidence.touches.len(), 0.02);
        let System { cost, measured, .. } = refiner.system(&refiner.weights());
        Self { part: matching.number, pose: *pose, cost, information: measured, witness: None }
    }

    /// The logarithm of the posterior mass around it, up to a constant shared by all models. Along
    /// motions that the contacts leave open it counts the poses within `extent`.
    pub fn log_evidence(&self, matching: &Matching, extent: f64) -> f64 {
        let information = self.information + matching.metric(&self.pose) / extent.powi(2);
        let log_root =
            information.cholesky().map_or(0.0, |factor| factor.l_dirty().diagonal().map(f64::ln).sum());
        (matching.quotient.len() as f64).ln() - self.cost / 2.0 - log_root
    }

    /// Each contact's face and residual, in the order of the readings.
    pub fn matches(&self, matching: &Matching) -> Vec<Match> {
        Self::matches_at(matching, &self.pose)
    }

    pub fn matches_at(matching: &Matching, pose: &Pose) -> Vec<Match> {
        let mut refiner = Refiner { matching, pose: *pose, residuals: Vec::new() };
        refiner.measure(matching.evidence.touches.len(), 0.02);
        let found = refiner.residuals.iter().zip(&matching.evidence.touches).zip(refiner.weights());
        let mut matches: Vec<Match> = found
            .map(|((residual, touch), weights)| {
                if weights[0] > 0.0 {
                    return Match {
                        reading: touch.reading,
                        face: Some(residual.facet.face()),
                        residual: residual.distance,
                        by_stem: residual.is_of_stem,
                    };
                }
                let place = pose * touch.position;
                let nearest = matching.model.nearest(&place);
                let side = if matching.model.is_inside(&place, &nearest) { -1.0 } else { 1.0 };
                Match {
                    reading: touch.reading,
                    face: None,
                    residual: side * nearest.distance - matching.evidence.stylus,
                    by_stem: false,
                }
            })
            .collect();
        matches.sort_by_key(|found| found.reading);
        matches
    }

    /// The tangent planes of the contacts, to tell whether another pose has the same interpretation.
    pub fn planes(&self, matching: &Matching) -> Planes {
        let mut refiner = Refiner { matching, pose: self.pose, residuals: Vec::new() };
        refiner.measure(matching.evidence.subset(), 0.02);
        let kept = refiner
            .residuals
            .iter()
            .enumerate()
            .zip(refiner.weights())
            .filter(|((_, residual), weights)| weights[0] > 0.0 && !residual.is_of_stem);
        let plane = |(contact, residual): (usize, &Residual)| {
            let (normal, place) = (residual.normal, self.pose * matching.evidence.touches[contact].position);
            (contact, normal, normal.dot(&place.coords))
        };
        Planes(kept.map(|(found, _)| plane(found)).collect())
    }
}

/// For each contact on the part: its number, and the normal and offset of a plane through it.
pub(super) struct Planes(Vec<(usize, crate::geometry::Vector, f64)>);

impl Planes {
    /// Whether `pose` leaves every contact within `slack` of its plane, and on the same side.
    pub fn hold(&self, matching: &Matching, pose: &Pose, slack: f64) -> bool {
        self.0.iter().all(|(contact, normal, offset)| {
            let (touch, cone) =
                (&matching.evidence.touches[*contact], matching.evidence.touches[*contact].cone());
            (normal.dot(&(pose * touch.position).coords) - offset).abs() <= 3.0 * touch.error + slack
                && normal.dot(&(pose.rotation * cone.axis)) >= cone.spread.cos - 0.2
        })
    }
}

/// Moves a pose by Gauss-Newton steps, and keeps each contact's residual there.
struct Refiner<'a, 'p> {
    matching: &'p Matching<'a>,
    pose: Pose,
    residuals: Vec<Residual<'a>>,
}

impl Refiner<'_, '_> {
    fn measure(&mut self, count: usize, slack: f64) {
        for (contact, touch) in self.matching.evidence.touches[..count].iter().enumerate() {
            let guess = self.residuals.get(contact).map(|residual| residual.facet);
            let residual = Residual::new(self.matching, &self.pose, touch, guess, slack);
            match self.residuals.get_mut(contact) {
                Some(slot) => *slot = residual,
                None => self.residuals.push(residual),
            }
        }
    }

    /// One for each contact's position and normal, or zero for the worst few if they may be outliers.
    fn weights(&self) -> Vec<[f64; 2]> {
        self.weights_beyond(STRAY)
    }

    /// The same, where only a contact that is off by this many bounds may be an outlier.
    fn weights_beyond(&self, stray: f64) -> Vec<[f64; 2]> {
        let mut weights = vec![[1.0; 2]; self.residuals.len()];
        let evidence = &self.matching.evidence;
        if evidence.outliers > 0 {
            let ratios = self.residuals.iter().map(Residual::ratios).map(|[a, b]| a.max(b));
            let mut strays: Vec<(usize, f64)> =
                ratios.enumerate().filter(|&(_, ratio)| ratio > stray).collect();
            strays.sort_by(|a, b| b.1.total_cmp(&a.1));
            strays.iter().take(evidence.outliers).for_each(|&(contact, _)| weights[contact] = [0.0; 2]);
        }
        weights
    }

    fn worst_ratio(&self) -> f64 {
        let kept = self.residuals.iter().zip(self.weights()).filter(|(_, weights)| weights[0] > 0.0);
        kept.flat_map(|(residual, _)| residual.ratios()).fold(0.0, f64::max)
    }

    fn system(&self, weights: &[[f64; 2]]) -> System {
        let mut system = System::default();
        for (residual, &weights) in self.residuals.iter().zip(weights) {
            residual.add_to(&mut system, weights);
            system.cost += if weights[0] > 0.0 { 0.0 } else { OUTLIER_COST };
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

    fn shift(&mut self, step: &Vector6<f64>) {
        let (slide, turn) = slide_and_turn(step);
        self.pose = Pose::from_parts(
            (self.pose.translation.vector + slide).into(),
            Rotation::new(turn) * self.pose.rotation,
        );
    }

    /// Minimises the cost of the first `count` contacts.
    fn descend(&mut self, count: usize, mut slack: f64) -> System {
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
    fn level(&mut self, fits: impl Fn(&Pose) -> bool) -> Option<Pose> {
        let mut weights = self.weights_beyond(LEEWAY);
        for _ in 0..12 {
            let strays = self
                .residuals
                .iter()
                .filter(|residual| residual.ratios().iter().any(|&ratio| ratio > LEEWAY));
            if strays.count() <= self.matching.evidence.outliers {
                return fits(&self.pose).then_some(self.pose);
            }
            for (weights, residual) in weights.iter_mut().zip(&self.residuals) {
                *weights = [0, 1].map(|k| weights[k] * (residual.ratios()[k] / 0.85).clamp(0.7, 1.8).powi(2));
            }
            self.step(&self.system(&weights), 0.02 * self.matching.size() + self.matching.error);
            self.measure(self.residuals.len(), 0.0);
        }
        fits(&self.pose).then_some(self.pose)
    }
}
