//! Fits a pose and a stretch to the contacts, from a pose that is nearly right.

use std::collections::BTreeSet;

use super::{Change, Sizing, Stretch, information};
use crate::geometry::{Pose, Vector};
use crate::model::Model;
use crate::recognize::Hypothesis;
use crate::recognize::evidence::Evidence;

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
        let mut sizing = Sizing {
            aside: aside.map(|found| found.reading).collect(),
            ..start(&hypothesis.model, &hypothesis.world_from_body(), stretch)
        };
        sizing.rows = self.rows(&sizing, &Vector::zeros());
        sizing
    }

    /// The fit from a start at which every size is `scale` times the drawing's, if it is within the bounds.
    pub fn near_scale(
        &self,
        model: &Model,
        world_from_body: &Pose,
        scale: f64,
        stretch: Stretch,
    ) -> Option<Sizing> {
        let sizing = Sizing { factors: Vector::repeat(scale), ..start(model, world_from_body, stretch) };
        self.with_outliers(sizing, 0.05 * model.diagonal(), self.evidence.outliers).into_iter().next()
    }

    /// The fits with the fewest outliers, up to `allowed`. A contact on the part starts within a few times `reach` of it.
    pub(super) fn with_outliers(&self, mut sizing: Sizing, reach: f64, allowed: usize) -> Vec<Sizing> {
        sizing.rows = self.rows(&sizing, &Vector::zeros());
        sizing.aside = sizing.strays(3.0 * reach).into_iter().take(allowed).collect();
        loop {
            let solved = self.descend(sizing.clone());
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
            let without = |readings: &[usize]| Sizing {
                aside: sizing.aside.iter().chain(readings).copied().collect(),
                ..sizing.clone()
            };
            if self.evidence.touches.len() <= FEW {
                // Two contacts that check only each other leave it open which is wrong.
                let each = solved.positions().map(|(reading, _)| self.descend(without(&[reading])));
                let fitting: Vec<Sizing> = each.filter(Sizing::fits).collect();
                if !fitting.is_empty() {
                    return fitting;
                }
            }
            if strays.is_empty() {
                return Vec::new();
            }
            sizing = without(&strays[..spare.min(strays.len()).div_ceil(4)]);
        }
    }

    /// A contact near an edge that is matched to the wrong side holds the fit there. The others,
    /// fitted without it, move it to the right one.
    fn rematched(&self, stuck: &Sizing, strays: &[usize]) -> Option<Sizing> {
        let retry = |reading: &usize| {
            let mut freed = stuck.clone();
            freed.aside.insert(*reading);
            let freed = Some(self.descend(freed)).filter(Sizing::fits)?;
            Some(self.descend(Sizing { aside: stuck.aside.clone(), ..freed })).filter(Sizing::fits)
        };
        strays.iter().take(REMATCHED).find_map(retry)
    }

    /// Gauss-Newton, with the contacts matched to the surface again at each step.
    fn descend(&self, mut sizing: Sizing) -> Sizing {
        let diagonal = sizing.model.diagonal();
        let mut stretches = Vector::from_fn(|k, _| {
            let column = sizing.basis.column(k);
            column.dot(&sizing.factors.add_scalar(-1.0)) / column.norm_squared().max(f64::MIN_POSITIVE)
        });
        // About how far one of each unknown moves the surface.
        let lever = |k: usize| match k / 3 {
            0 => 1.0,
            1 => diagonal / 2.0,
            _ => sizing.basis.column(k - 6).max() * diagonal / 2.0,
        };
        let levers = Change::from_fn(|k, _| lever(k));
        sizing.rows = self.rows(&sizing, &stretches);
        let mut caution = 1.0;
        for _ in 0..MOST_STEPS {
            let mut matrix = information(sizing.rows.iter().map(|row| (row, row.weight())));
            let damping =
                (levers / (TRUST * diagonal)).map(|c| c * c) * caution * (1.0 + sizing.cost()) / 4.0;
            matrix.set_diagonal(&(matrix.diagonal() + damping));
            let pull: Change = sizing.rows.iter().map(|row| row.rate * (row.gap * row.weight())).sum();
            let Some(step) = matrix.cholesky().map(|factor| factor.solve(&pull)) else { break };
            let [slide, turn, stretch] = [0, 3, 6].map(|first| Vector::from(step.fixed_rows::<3>(first)));
            let factors = (sizing.basis * (stretches + stretch)).add_scalar(1.0);
            if step.component_mul(&levers).norm() < 0.01 * self.evidence.error || factors.min() < 0.05 {
                break;
            }
            let mut moved = Sizing {
                world_from_body: sizing.world_from_body * Pose::new(slide, turn),
                factors,
                ..sizing.clone()
            };
            moved.rows = self.rows(&moved, &(stretches + stretch));
            // A long step takes a ball round an edge, where its equation no longer holds.
            if moved.cost() < sizing.cost() {
                (sizing, stretches, caution) = (moved, stretches + stretch, (caution / 4.0).max(1.0));
            } else {
                caution *= 16.0;
            }
        }
        sizing
    }
}

pub(super) fn start(model: &Model, world_from_body: &Pose, stretch: Stretch) -> Sizing {
    Sizing {
        model: model.clone(),
        world_from_body: *world_from_body,
        factors: Vector::repeat(1.0),
        aside: BTreeSet::new(),
        basis: stretch.basis(model),
        rows: Vec::new(),
        left_out: 0.0,
    }
}

impl Sizing {
    /// The contacts that are off the surface by more than their bound and `beyond`, the farthest first.
    fn strays(&self, beyond: f64) -> Vec<usize> {
        let gaps = self.positions().map(|(reading, row)| (reading, (row.gap.abs() - beyond) / row.bound));
        let mut strays: Vec<(usize, f64)> = gaps.filter(|&(_, ratio)| ratio > 1.0).collect();
        strays.sort_by(|a, b| b.1.total_cmp(&a.1));
        strays.into_iter().map(|(reading, _)| reading).collect()
    }
}
