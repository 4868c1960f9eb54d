//! The paper's objective G(X) = p(X) I(X), with the integral I over the free parameters
//! (its equation 2) estimated by Monte Carlo.

use std::ops::Range;

use nalgebra::DMatrix;
use rand_chacha::ChaCha8Rng;

use super::bank::Bank;
use super::guide::Guide;
use crate::Result;

use crate::bayes::continuous::weights::LogSum;
use crate::calibrate::mechanism::{Closure, Cycle, Kinematics, Mechanism};

/// The guide aims this much wider than each constraint, to allow for what is not linear.
const CAUTION: f64 = 1.3;
const REPAIR_STEPS: usize = 6;
/// In prior σ: about as far as the kinematics stay linear.
const LONGEST_REPAIR: f64 = 0.4;
/// A repair aims inside an outline, not at its edge.
const OVERSHOOT: f64 = 1.3;

pub(super) struct Marginal<'a> {
    pub mechanism: &'a Mechanism,
    pub bank: Bank,
    /// How fast each guided variable changes with its score.
    rates: Vec<f64>,
    /// The free variables at the middle of their distributions.
    centre: Vec<f64>,
    ln_normaliser: f64,
}

pub(super) struct Scratch<'a> {
    pub values: Vec<f64>,
    pub scores: Vec<f64>,
    kinematics: Kinematics<'a>,
    guide: Guide,
    gradient: Vec<f64>,
    /// For each constraint, its slopes by the scores and then its residual.
    rows: Vec<f64>,
}

impl<'a> Marginal<'a> {
    pub fn new(mechanism: &'a Mechanism, rng: &mut ChaCha8Rng) -> Result<Self> {
        let (bank, prior) = (Bank::new(mechanism, rng)?, |index: usize| &mechanism.variables[index].prior);
        let rates =
            bank.guided.iter().map(|&i| (prior(i).at_score(1.0) - prior(i).at_score(-1.0)) / 2.0).collect();
        let mut centre = mechanism.first_values();
        bank.guided.iter().for_each(|&index| centre[index] = prior(index).at_score(0.0));
        let ln_normaliser = mechanism.rows().map(|row| row.ln_normaliser()).sum();
        Ok(Self { mechanism, bank, rates, centre, ln_normaliser })
    }

    fn cycles(&self) -> impl Iterator<Item = &'a Cycle> + use<'a> {
        self.mechanism.cycles.iter().filter(|cycle| cycle.local.is_none())
    }

    /// ln p(X), relaxed by `temperature`.
    pub fn ln_prior(&self, unknowns: &[f64], temperature: f64) -> f64 {
        let term = |(&index, &value): (&usize, &f64)| {
            let prior = &self.mechanism.variables[index].prior;
            let value = if self.mechanism.periodic[index] { prior.mean() } else { value };
            if prior.is_custom() {
                prior.ln_kernel(value, temperature) + prior.ln_normaliser()
            } else {
                prior.ln_density(value)
            }
        };
        self.mechanism.unknowns.iter().zip(unknowns).map(term).sum()
    }

    /// Fixes the unknowns, and aims the guide for them.
    pub fn aim(&self, unknowns: &[f64], temperature: f64, scratch: &mut Scratch) {
        let Scratch { values, kinematics, guide, gradient, rows, .. } = scratch;
        let size = self.bank.guided.len();
        values.copy_from_slice(&self.centre);
        self.mechanism.set_unknowns(values, unknowns);
        guide.reset(size);
        if size == 0 {
            return;
        }
        kinematics.update(values);
        rows.clear();
        for cycle in self.cycles() {
            let closure = Closure::new(cycle, kinematics, values);
            for row in &cycle.rows {
                gradient.fill(0.0);
                closure.differentiate_error(row, gradient);
                let sigma_of = |index: usize| self.mechanism.variables[index].prior.sigma();
                let unguided = self.bank.drawn.iter().map(|&i| (gradient[i] * sigma_of(i)).powi(2));
                let own = CAUTION * row.error.sigma() * (1.0 + temperature);
                let sigma = (own * own + unguided.sum::<f64>()).sqrt();
                rows.extend(
                    self.bank.guided.iter().zip(&self.rates).map(|(&i, rate)| gradient[i] * rate / sigma),
                );
                rows.push((closure.error(row) - row.error.mean()) / sigma);
            }
        }
        let count = rows.len() / (size + 1);
        if count > 2 * (size + 1) {
            // A triangular factor says the same in fewer rows.
            let factor = DMatrix::from_row_slice(count, size + 1, rows).qr().unpack_r();
            rows.clear();
            rows.extend(factor.transpose().iter());
        }
        rows.chunks_exact(size + 1).for_each(|row| guide.observe(&row[..size], row[size]));
    }

    /// One weighted term of I(X), from `scratch.scores` and the unguided part of a stored sample.
    /// The sample's values are left in `scratch.values`.
    pub fn ln_term(&self, sample: usize, temperature: f64, scratch: &mut Scratch) -> f64 {
        let mut ln_term = self.ln_normaliser + scratch.guide.steer(&mut scratch.scores);
        self.bank.fill(self.mechanism, sample, &scratch.scores, &mut scratch.values);
        scratch.kinematics.update(&scratch.values);
        for cycle in self.cycles() {
            let closure = Closure::new(cycle, &scratch.kinematics, &scratch.values);
            let kernels = cycle.rows.iter().map(|row| row.error.ln_kernel(closure.error(row), temperature));
            ln_term += kernels.sum::<f64>();
            if ln_term == f64::NEG_INFINITY {
                break;
            }
            for excess in closure.excesses().filter(|excess| excess.distance > 0.0) {
                ln_term -= 0.5 * (excess.distance / (excess.scale * temperature)).powi(2);
            }
        }
        ln_term
    }

    /// The same for a stored sample as a whole.
    pub fn ln_stored_term(&self, sample: usize, temperature: f64, scratch: &mut Scratch) -> f64 {
        scratch.scores.copy_from_slice(self.bank.scores(sample));
        self.ln_term(sample, temperature, scratch)
    }

    pub fn has_free(&self) -> bool {
        self.mechanism.variables.len() > self.mechanism.unknowns.len()
    }

    /// Working memory, one for each thread.
    pub fn scratch(&self) -> Scratch<'a> {
        Scratch {
            values: self.centre.clone(),
            scores: vec![0.0; self.bank.guided.len()],
            kinematics: Kinematics::new(&self.mechanism.nodes),
            guide: Guide::default(),
            gradient: vec![0.0; self.centre.len()],
            rows: Vec::new(),
        }
    }

    /// Brings `genes` back into the search space.
    pub fn confine(&self, genes: &mut [f64]) {
        for (&index, gene) in self.mechanism.unknowns.iter().zip(genes) {
            // Bouncing off a limit keeps the population from piling up on it.
            let inside = self.mechanism.confined(index, *gene);
            *gene = if self.mechanism.periodic[index] {
                inside
            } else {
                self.mechanism.confined(index, 2.0 * inside - *gene)
            };
        }
    }

    /// Pulls `genes` back towards the ridge on which the function is high, if it has one.
    ///
    /// With more unknowns than equalities the solutions form a curved sheet, which any mixing of two
    /// of them leaves. A few shortest steps lead back, so that the search compares like with like.
    pub fn repair(&self, genes: &mut [f64], scratch: &mut Scratch<'a>) {
        let (mechanism, Scratch { values, kinematics, guide, gradient, rows: slope, .. }) =
            (self.mechanism, scratch);
        if self.cycles().map(|cycle| cycle.rows.len()).sum::<usize>() >= genes.len() {
            return;
        }
        let scale = |index: usize| mechanism.variables[index].prior.sigma();
        values.copy_from_slice(&self.centre);
        for _ in 0..REPAIR_STEPS {
            mechanism.set_unknowns(values, genes);
            kinematics.update(values);
            guide.reset(genes.len());
            let mut worst: f64 = 0.0;
            let mut observe = |gradient: &mut [f64], residual: f64, sigma: f64| {
                slope.clear();
                slope.extend(mechanism.unknowns.iter().map(|&index| gradient[index] * scale(index) / sigma));
                guide.observe(slope, residual / sigma);
                worst = worst.max(residual.abs() / sigma);
                gradient.fill(0.0);
            };
            gradient.fill(0.0);
            for cycle in self.cycles() {
                let closure = Closure::new(cycle, kinematics, values);
                for row in &cycle.rows {
                    closure.differentiate_error(row, gradient);
                    observe(gradient, closure.error(row) - row.error.mean(), row.error.sigma());
                }
                let outermost = closure.excesses().max_by(|a, b| a.distance.total_cmp(&b.distance));
                if let Some(excess) = outermost.filter(|excess| excess.distance > 0.0) {
                    closure.differentiate_excess(&excess, gradient);
                    observe(gradient, OVERSHOOT * excess.distance, excess.scale);
                }
            }
            let longest = guide.mean().iter().fold(LONGEST_REPAIR, |most, step| most.max(step.abs()));
            for ((&index, gene), step) in mechanism.unknowns.iter().zip(&mut *genes).zip(guide.mean()) {
                *gene = mechanism.confined(index, *gene + step * scale(index) * LONGEST_REPAIR / longest);
            }
            if worst < 10.0 {
                break;
            }
        }
    }

    /// ln G(X), relaxed by `temperature` and estimated from these stored samples.
    pub fn ln_value(
        &self,
        genes: &[f64],
        temperature: f64,
        samples: Range<usize>,
        scratch: &mut Scratch,
    ) -> f64 {
        let samples = if self.has_free() { samples } else { 0..1 };
        let (mut sum, count) = (LogSum::ZERO, samples.len() as f64);
        self.aim(genes, temperature, scratch);
        samples.for_each(|sample| sum.add(self.ln_stored_term(sample, temperature, scratch)));
        self.ln_prior(genes, temperature) + sum.ln() - count.ln()
    }
}
