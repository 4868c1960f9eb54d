//! The posterior around the solutions found, by adaptive importance sampling.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rayon::prelude::*;

use super::marginal::Marginal;

use crate::bayes::continuous::mixture::Mixture;
use crate::bayes::continuous::weights::{LogSum, effective_count, normalised};
use crate::bayes::continuous::{gaussian, stream};
use crate::calibrate::fast::Posterior;
use crate::calibrate::mechanism::Mechanism;

const BATCH: usize = 128;
const BATCHES_A_ROUND: u64 = 16;
const ADAPTING_ROUNDS: u64 = 3;
const MOST_ROUNDS: u64 = 24;
const SAMPLES_A_DRAW: usize = 4;
/// Enough effective draws for means good to 0.02 σ.
const PLENTY: f64 = 2500.0;

/// A value of the unknowns, with the free variables of one of its samples.
pub(super) struct Draw {
    unknowns: DVector<f64>,
    pub values: Vec<f64>,
    pub ln_weight: f64,
}

/// For each unknown, the middle of the turn in which a periodic one is counted. It is cut open
/// where it is farthest from every solution.
fn middles(mechanism: &Mechanism, centres: &[&[f64]]) -> Vec<f64> {
    let middle = |&index: &usize| {
        let mut angles: Vec<f64> = centres.iter().map(|values| values[index].rem_euclid(TAU)).collect();
        angles.sort_by(f64::total_cmp);
        let next = angles.iter().skip(1).copied().chain(angles.first().map(|first| first + TAU));
        let widest = angles.iter().zip(next).max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)));
        widest.filter(|_| mechanism.periodic[index]).map_or(0.0, |(from, to)| from.midpoint(to) - PI)
    };
    mechanism.unknowns.iter().map(middle).collect()
}

/// Weighted draws, whose mean weight is the evidence. `found` are Gaussian guesses at the peaks.
pub(super) fn draws(marginal: &Marginal, found: &[(&[f64], &Posterior)], seed: u64) -> Vec<Draw> {
    let (mechanism, unknowns) = (marginal.mechanism, &marginal.mechanism.unknowns);
    let middles = middles(mechanism, &found.iter().map(|guess| guess.0).collect::<Vec<_>>());
    let unwrapped = |values: &[f64]| {
        let each = unknowns
            .iter()
            .zip(&middles)
            .map(|(&i, &middle)| middle + mechanism.difference(i, values[i], middle));
        DVector::from_iterator(unknowns.len(), each)
    };
    let peaks = found.iter().map(|(values, shape)| {
        (unwrapped(values), shape.covariance.select_rows(unknowns).select_columns(unknowns) * 1.5)
    });
    // A bump as wide as the prior catches what the search missed.
    let prior = |k: usize| &mechanism.variables[unknowns[k]].prior;
    let everywhere = (
        DVector::from_fn(unknowns.len(), |k, _| {
            if mechanism.periodic[unknowns[k]] { middles[k] } else { prior(k).mean() }
        }),
        DMatrix::from_diagonal(&DVector::from_fn(unknowns.len(), |k, _| prior(k).sigma().powi(2))),
    );
    let Some(mut mixture) = Mixture::new(peaks.chain([everywhere])) else { return Vec::new() };

    let mut kept = Vec::new();
    for round in 0..MOST_ROUNDS {
        let batches = (round * BATCHES_A_ROUND..(round + 1) * BATCHES_A_ROUND).collect::<Vec<_>>();
        let batch = |number| batch(marginal, &mixture, &middles, seed, number);
        kept.extend(batches.into_par_iter().map(batch).collect::<Vec<_>>().into_iter().flatten());
        let weights = normalised(kept.iter().map(|draw: &Draw| draw.ln_weight)).map(|(weights, _)| weights);
        if round < ADAPTING_ROUNDS {
            if let Some(weights) = weights.filter(|weights| effective_count(weights) > 10.0) {
                mixture.adapt(&kept.iter().map(|draw| &draw.unknowns).collect::<Vec<_>>(), &weights);
            }
            kept.clear();
        } else if weights.is_some_and(|weights| effective_count(&weights) > PLENTY) {
            break;
        }
    }
    kept
}

fn batch(marginal: &Marginal, mixture: &Mixture, middles: &[f64], seed: u64, number: u64) -> Vec<Draw> {
    let (mechanism, mut rng, mut scratch) =
        (marginal.mechanism, stream(seed, 1 + number), marginal.scratch());
    let samples = if marginal.has_free() { SAMPLES_A_DRAW } else { 1 };
    let draw = |_| {
        let unknowns = mixture.draw(&mut rng);
        let mut turns = mechanism.unknowns.iter().zip(middles).zip(&unknowns);
        let ln_prior = marginal.ln_prior(unknowns.as_slice(), 0.0);
        if !ln_prior.is_finite()
            || turns.any(|((&i, middle), x)| mechanism.periodic[i] && (x - middle).abs() > PI)
        {
            return Draw { unknowns, values: Vec::new(), ln_weight: f64::NEG_INFINITY };
        }
        marginal.aim(unknowns.as_slice(), 0.0, &mut scratch);
        let (mut sum, mut values) = (LogSum::ZERO, Vec::new());
        for _ in 0..samples {
            scratch.scores.fill_with(|| gaussian(&mut rng));
            let ln_term = marginal.ln_term(rng.random_range(0..marginal.bank.len), 0.0, &mut scratch);
            sum.add(ln_term);
            // One sample is kept, each with a chance in proportion to its term.
            if rng.random::<f64>() < (ln_term - sum.ln()).exp() {
                values.clone_from(&scratch.values);
            }
        }
        let ln_weight = ln_prior + sum.ln() - (samples as f64).ln() - mixture.ln_density(&unknowns);
        Draw { unknowns, ln_weight: if values.is_empty() { f64::NEG_INFINITY } else { ln_weight }, values }
    };
    (0..BATCH).map(draw).collect()
}
