//! Fits a pose and a stretch to the contacts, from a pose that is nearly right.

use std::collections::BTreeSet;

use nalgebra::DVector;

use super::{Sizing, Stretch};
use crate::geometry::{Pose, Vector};
use crate::model::Model;
use crate::recognize::Hypothesis;
use crate::recognize::evidence::Evidence;
use crate::recognize::measure::Workpiece;

const MOST_STEPS: usize = 40;
/// While the gaps are large, a step goes about this share of the diagonal at most.
const TRUST: f64 = 0.05;
/// Of no more contacts than this, each is tried as the last outlier.
const FEW: usize = 32;
/// So many of the contacts that do not fit are each tried on another face.
const REMATCHED: usize = 8;

/// The readings and the prior, with no allowance for the part's sizes in their errors.
pub(crate) struct Sizer {
    pub(in crate::recognize) evidence: Evidence,
}

impl Sizer {
    /// At a hypothesis's own pose, with the drawing's sizes.
    pub fn at(&self, hypothesis: &Hypothesis, stretch: Stretch) -> Sizing {
        let aside = hypothesis.matches.iter().filter(|found| found.face.is_none() || found.by_stem);
        let part = stretch.on(&hypothesis.model, &hypothesis.world_from_body());
        self.sizing(part, aside.map(|found| found.reading).collect())
    }

    /// The fit from a start at which every size is `scale` times the drawing's, if it is within the bounds.
    pub fn near_scale(
        &self,
        model: &Model,
        world_from_body: &Pose,
        scale: f64,
        stretch: Stretch,
    ) -> Option<Sizing> {
        let part = stretch.on(model, world_from_body).with_factors(&Vector::repeat(scale));
        self.with_outliers(&part, 0.05 * model.diagonal(), self.evidence.outliers).into_iter().next()
    }

    /// The fits with the fewest outliers, up to `allowed`. A contact on the part starts within a few times `reach` of it.
    pub(super) fn with_outliers(&self, start: &Workpiece, reach: f64, allowed: usize) -> Vec<Sizing> {
        let strays = self.sizing(start.clone(), BTreeSet::new()).strays(3.0 * reach);
        let mut aside: BTreeSet<usize> = strays.into_iter().take(allowed).collect();
        loop {
            let solved = self.descend(start, &aside);
            let (spare, strays) = (allowed - solved.aside.len(), solved.strays(0.0));
            if solved.fits() {
                return vec![solved];
            }
            if let Some(rematched) = self.rematched(&solved, &strays) {
                return vec![rematched];
            }
            if spare == 0 {
                return Vec::new();
            }
            if self.evidence.touches.len() <= FEW {
                // Two contacts that check only each other leave it open which is wrong.
                let without = |(reading, _)| self.descend(start, &with(&aside, reading));
                let each = solved.equations.positions().map(without);
                let fitting: Vec<Sizing> = each.filter(Sizing::fits).collect();
                if !fitting.is_empty() {
                    return fitting;
                }
            }
            if strays.is_empty() {
                return Vec::new();
            }
            aside.extend(&strays[..spare.min(strays.len()).div_ceil(4)]);
        }
    }

    /// A contact near an edge that is matched to the wrong side holds the fit there. The others,
    /// fitted without it, move it to the right one.
    fn rematched(&self, stuck: &Sizing, strays: &[usize]) -> Option<Sizing> {
        let retry = |reading: &usize| {
            let freed =
                Some(self.descend(&stuck.part, &with(&stuck.aside, *reading))).filter(Sizing::fits)?;
            Some(self.descend(&freed.part, &stuck.aside)).filter(Sizing::fits)
        };
        strays.iter().take(REMATCHED).find_map(retry)
    }

    /// Gauss-Newton, with the contacts matched to the surface again at each step.
    fn descend(&self, start: &Workpiece, aside: &BTreeSet<usize>) -> Sizing {
        let diagonal = start.model.diagonal();
        // About how far one of each unknown moves the surface.
        let lever = |unknown, _| if (3..6).contains(&unknown) { diagonal / 2.0 } else { 1.0 };
        let levers = DVector::from_fn(6 + start.deviations.len(), lever);
        let (mut sizing, mut caution) = (self.sizing(start.clone(), aside.clone()), 1.0);
        for _ in 0..MOST_STEPS {
            let damping =
                (&levers / (TRUST * diagonal)).map(|c| c * c) * caution * (1.0 + sizing.cost()) / 4.0;
            let Some(step) = sizing.equations.step(&damping) else { break };
            let (part, length) = (sizing.part.moved(&step), step.component_mul(&levers).norm());
            if length < 0.01 * self.evidence.error || part.factors().min() < 0.05 {
                break;
            }
            let moved = self.sizing(part, aside.clone());
            // A long step takes a ball round an edge, where its equation no longer holds.
            if moved.cost() < sizing.cost() {
                (sizing, caution) = (moved, (caution / 4.0).max(1.0));
            } else {
                caution *= 16.0;
            }
        }
        sizing
    }
}

pub(super) fn with(readings: &BTreeSet<usize>, one_more: usize) -> BTreeSet<usize> {
    readings.iter().copied().chain([one_more]).collect()
}

impl Sizing {
    /// The contacts that are off the surface by more than their bound and `beyond`, the farthest first.
    fn strays(&self, beyond: f64) -> Vec<usize> {
        let gaps =
            self.equations.positions().map(|(reading, row)| (reading, (row.gap.abs() - beyond) / row.bound));
        let mut strays: Vec<(usize, f64)> = gaps.filter(|&(_, ratio)| ratio > 1.0).collect();
        strays.sort_by(|a, b| b.1.total_cmp(&a.1));
        strays.into_iter().map(|(reading, _)| reading).collect()
    }
}
