//! A fit of a block or a bar, made again with only the probe's errors where the [`stock`](crate::recognize::stock)'s
//! proof allows that.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use nalgebra::DVector;

use super::{Sizer, Sizing};
use crate::geometry::Vector;
use crate::model::Stem;
use crate::recognize::measure::{Among, BALL, Source, Workpiece};
use crate::recognize::stock::{Blank, EachSide, Premises, Proof, Sawing};
use crate::recognize::{PosedModel, Want};

const STEPS: usize = 3;

/// What is proved of a fit's sides, by the contacts that it keeps.
pub(super) struct Proved {
    premises: Arc<Premises>,
    proof: Proof,
    /// The probe's own error.
    error: f64,
    stem: Option<Stem>,
}

impl Proved {
    /// What these readings prove by themselves. `None` only if rounding makes them disagree.
    fn among(&self, among: Among) -> Option<Cow<'_, Proof>> {
        let kept = &self.proof.slacks;
        if kept.keys().all(|&reading| among(reading)) {
            return Some(Cow::Borrowed(&self.proof));
        }
        self.premises.prove(&|reading| among(reading) && kept.contains_key(&reading)).map(Cow::Owned)
    }

    pub fn side_bounds(&self, among: Among, part: &Workpiece) -> EachSide<f64> {
        self.among(among).map_or([[f64::MAX; 2]; 3], |proof| self.premises.side_bounds(&proof, part))
    }

    /// What touches must shrink for these readings to prove more of these sides.
    pub fn wants(&self, sizing: &Sizing, among: Among, sides: EachSide<bool>) -> Vec<Want> {
        let Some(proof) = self.among(among) else { return Vec::new() };
        let covariance = sizing.equations.inverse(|row| match row.source {
            Source::Position(reading) => {
                proof.slacks.get(&reading).map_or(0.0, |slack| BALL / (row.bound - row.bend + slack).powi(2))
            }
            _ => BALL * row.weight(),
        });
        let (part, error) = (&sizing.part, Some(self.error));
        if !part.has_leans() {
            return vec![Want {
                covariance: part.of_factors(&covariance),
                side: None,
                least_level: None,
                error,
            }];
        }
        let of_side = |number: usize| {
            let normal = Vector::ith(number / 2, [-1.0, 1.0][number % 2]);
            let least_level = self.stem.and_then(|stem| self.premises.least_level(&proof, &stem, &normal));
            let map = part.motion_of_side(&normal);
            Want { covariance: &map * &covariance * map.transpose(), side: Some(normal), least_level, error }
        };
        (0..6).filter(|&number| sides.as_flattened()[number]).map(of_side).collect()
    }
}

impl Sizer {
    /// The same with this much added to the error of each position, or taken from it, and with no normals.
    pub fn with_more_error(&self, more: f64) -> Self {
        let mut evidence = self.evidence.clone();
        evidence.error += more;
        evidence.paths_mut().for_each(|path| path.error += more);
        evidence
            .touches
            .iter_mut()
            .for_each(|touch| (touch.error, touch.normal) = (touch.error + more, None));
        Self { evidence }
    }

    /// The fit with its bounds proved. If the contacts disagree, there is one for each that may be the outlier, or none.
    /// `None` if no proof can start from this `cover`. The errors here must be the probe's alone.
    pub fn proved(
        &self,
        fit: &Sizing,
        blank: Blank,
        sawing: Sawing,
        cover: &[PosedModel],
    ) -> Option<Vec<Sizing>> {
        let premises = Arc::new(Premises::new(blank, sawing, &fit.part, self.evidence.clone(), cover)?);
        let mut part = fit.part.clone();
        part.deviations.extend(blank.leans(&part.model, &sawing));
        part.amounts = part.amounts.resize_vertically(part.deviations.len(), 0.0);
        let stem = self.evidence.touches.iter().find_map(|touch| touch.stem);
        let without = |aside: BTreeSet<usize>| {
            let proof = premises.prove(&|reading| !aside.contains(&reading))?;
            Some(self.refitted(
                part.clone(),
                aside,
                Proved { premises: premises.clone(), proof, error: self.evidence.error, stem },
            ))
        };
        if let Some(whole) = without(fit.aside.clone()) {
            return Some(vec![whole]);
        }
        let suspects = fit.equations.positions().filter(|_| fit.aside.len() < self.evidence.outliers);
        Some(suspects.filter_map(|(reading, _)| without(super::solve::with(&fit.aside, reading))).collect())
    }

    fn refitted(&self, mut part: Workpiece, aside: BTreeSet<usize>, proved: Proved) -> Sizing {
        let at = |part: Workpiece| {
            let mut sizing = self.sizing(part, aside.clone());
            sizing.equations.0.retain_mut(|row| {
                let Source::Position(reading) = row.source else { return true };
                let Some(&slack) = proved.proof.slacks.get(&reading) else { return false };
                (row.bound, row.bend) = (row.bound + slack, slack);
                true
            });
            sizing
        };
        for _ in 0..STEPS {
            let no_damping = DVector::zeros(6 + part.deviations.len());
            let Some(step) = at(part.clone()).equations.step(&no_damping) else { break };
            part = part.moved(&step);
        }
        let sizing = at(part);
        Sizing { proved: Some(Arc::new(proved)), ..sizing }
    }
}
