//! Bayesian refinement of one pose: Gauss-Newton on the contacts and the prior, with the evidence
//! by Laplace's approximation.

mod beliefs;
mod extreme;
mod freedom;
mod refiner;
mod residual;

use nalgebra::Matrix6;

pub(super) use extreme::extreme_near;
use refiner::Refiner;
use residual::{Residual, System};

use super::Match;
use super::cell::admits;
use super::matching::Matching;
use crate::geometry::{Pose, Vector};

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
        let mut refiner = Refiner::new(matching, start);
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
        let mut refiner = Refiner::new(matching, *pose);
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
        let mut refiner = Refiner::new(matching, *pose);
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
        let mut refiner = Refiner::new(matching, self.pose);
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
        let of_scan = matching.scan.as_ref().map(|scan| Box::new(self.planes(scan)));
        Planes { contacts: kept.map(|(found, _)| plane(found)).collect(), of_scan }
    }
}

pub(super) struct Planes {
    /// For each contact on the part: its number, and the normal and offset of a plane through it.
    contacts: Vec<(usize, Vector, f64)>,
    of_scan: Option<Box<Self>>,
}

impl Planes {
    /// Whether `pose` leaves every contact within `slack` of its plane, and on the same side.
    pub fn hold(&self, matching: &Matching, pose: &Pose, slack: f64) -> bool {
        let of_scan = self.of_scan.as_ref().zip(matching.scan.as_ref());
        of_scan.is_none_or(|(planes, scan)| planes.hold(scan, pose, slack))
            && self.contacts.iter().all(|(contact, normal, offset)| {
                let (touch, cone) =
                    (&matching.evidence.touches[*contact], matching.evidence.touches[*contact].cone());
                (normal.dot(&(pose * touch.position).coords) - offset).abs() <= 3.0 * touch.error + slack
                    && normal.dot(&(pose.rotation * cone.axis)) >= cone.spread.cos - 0.2
            })
    }
}
