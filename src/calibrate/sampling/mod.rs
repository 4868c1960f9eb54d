//! The paper's solver: an annealed genetic search on a Monte Carlo estimate of the marginal
//! density of the unknowns. The paper stops at the peak; sampling around it gives the uncertainty.

mod bank;
mod genetic;
mod guide;
mod importance;
mod marginal;

use genetic::{SAMPLES_NEEDED, search};
use marginal::Marginal;
use nalgebra::{DMatrix, DVector};

use super::fast::{Optimum, Posterior, check_supports, optima, undetermined};
use super::graph::Goal;
use super::mechanism::Mechanism;

use crate::bayes::continuous::stream;
use crate::bayes::continuous::weights::{effective_count, moments, normalised};
use crate::error::within_limit;
use crate::{Error, Result};

const MOST_UNKNOWNS: u64 = 32;
const MOST_PARAMETERS: u64 = 200;
const MOST_TERMS: u64 = 4000;
/// Descents from random starts, which find the rivals of the search's peak.
const EXTRA_STARTS: usize = 48;
/// With fewer effective draws than this, their moments are worse than the Gaussian approximation.
const FEWEST_DRAWS: f64 = 50.0;
const DRAWS_KEPT: usize = 2000;

/// Refuses a problem that would take this solver more than minutes.
pub(super) fn check_size(mechanism: &Mechanism) -> Result<()> {
    within_limit("unknowns for the sampling solver", mechanism.unknowns.len() as u64, MOST_UNKNOWNS)?;
    within_limit("parameters for the sampling solver", mechanism.variables.len() as u64, MOST_PARAMETERS)?;
    let motions: usize = mechanism.nodes.iter().map(|node| node.amount.terms.len()).sum();
    let inequalities: u64 = mechanism.regions().map(|region| region.size().0 * region.size().1 / 8).sum();
    let terms = (motions + mechanism.rows().count()) as u64 + inequalities;
    within_limit("motions and constraints for the sampling solver", terms, MOST_TERMS)
}

pub(super) fn solve(mechanism: &Mechanism, seed: u64, warnings: &mut Vec<String>) -> Result<Posterior> {
    check_size(mechanism)?;
    let mut rng = stream(seed, 0);
    let marginal = Marginal::new(mechanism, &mut rng)?;
    let searched = mechanism.with_unknowns(&search(&marginal, &mut rng));
    let mut optima = optima(mechanism, &[searched.clone(), mechanism.first_values()], EXTRA_STARTS, seed)?;
    let mut guesses: Vec<(&[f64], &Posterior)> =
        optima.iter().map(|optimum| (optimum.posterior.values.as_slice(), &optimum.posterior)).collect();
    let first = *guesses.first().ok_or_else(|| Error::Unsolvable("no solution was found".into()))?;
    guesses.push((&searched, first.1));

    let mut scratch = marginal.scratch();
    let mut height = |values: &[f64]| {
        marginal.ln_value(&mechanism.unknowns_in(values), 0.0, 0..SAMPLES_NEEDED, &mut scratch)
    };
    let heights = guesses.iter().map(|guess| (height(guess.0), guess.0));
    let (ln_peak, peak) =
        heights.fold((f64::NEG_INFINITY, first.0), |best, next| if next.0 > best.0 { next } else { best });
    if mechanism.goal == Goal::Command {
        if !ln_peak.is_finite() {
            check_supports(mechanism, peak)?;
        }
        return commanded(mechanism, peak, first.1.undetermined.clone(), seed);
    }

    let draws = importance::draws(&marginal, &guesses, seed);
    let weighted = normalised(draws.iter().map(|draw| draw.ln_weight));
    let Some((weights, ln_total)) = weighted.filter(|(weights, _)| effective_count(weights) >= FEWEST_DRAWS)
    else {
        check_supports(mechanism, first.0)?;
        warnings
            .push("too few samples met the constraints, so the result is the Gaussian approximation".into());
        if let others @ 1.. = optima.len() - 1 {
            warnings.push(format!("{others} other solutions fit too, and the covariance leaves them out"));
        }
        let Optimum { posterior, poor_fit, .. } = optima.swap_remove(0);
        warnings.extend(poor_fit);
        return Ok(posterior);
    };
    if mechanism.rows().all(|row| row.error.is_normal()) {
        warnings.extend(optima[0].poor_fit.clone());
    }

    let about = |centre: &[f64]| {
        let offsets = draws.iter().zip(&weights).map(|(draw, &weight)| {
            let each =
                draw.values.iter().enumerate().map(|(i, &value)| mechanism.difference(i, value, centre[i]));
            (weight, DVector::from_iterator(draw.values.len(), each))
        });
        moments(centre.len(), offsets)
    };
    let (shift, mut covariance) = about(peak);
    let mut values: Vec<f64> = (0..peak.len()).map(|i| mechanism.confined(i, peak[i] + shift[i])).collect();
    // The mean has the least squared error, but between two solutions it is no solution at all.
    if height(&values) < ln_peak - 1.0 - mechanism.unknowns.len() as f64 / 2.0 {
        warnings.push(
            "quite different solutions fit: the most probable is given, and the covariance spans them all"
                .into(),
        );
        values = given_unknowns(&marginal, peak);
        let (shift, spread) = about(&values);
        covariance = spread + &shift * shift.transpose();
    }
    let mut open = undetermined(mechanism, &covariance);
    open.extend(&first.1.undetermined);
    open.sort_unstable();
    open.dedup();
    let ln_evidence = ln_total - (draws.len() as f64).ln();
    let draws = resampled(&weights).map(|index| draws[index].values.clone()).collect();
    Ok(Posterior { values, covariance, ln_evidence, undetermined: open, draws })
}

/// Systematic resampling: the indices of equally weighted draws.
fn resampled(weights: &[f64]) -> impl Iterator<Item = usize> {
    let mut total = 0.0;
    weights.iter().enumerate().flat_map(move |(index, weight)| {
        let before = f64::round(total);
        total += weight * DRAWS_KEPT as f64;
        std::iter::repeat_n(index, (total.round() - before) as usize)
    })
}

/// The unknowns of `values`, with the free variables at their means given those.
fn given_unknowns(marginal: &Marginal, values: &[f64]) -> Vec<f64> {
    let mut scratch = marginal.scratch();
    marginal.aim(&marginal.mechanism.unknowns_in(values), 0.0, &mut scratch);
    let sample =
        |i| (marginal.ln_stored_term(i, 0.0, &mut scratch), DVector::from_column_slice(&scratch.values));
    let samples: Vec<(f64, DVector<f64>)> = (0..SAMPLES_NEEDED).map(sample).collect();
    let Some((weights, _)) = normalised(samples.iter().map(|sample| sample.0)) else {
        return values.to_vec();
    };
    let weighted = weights.iter().zip(&samples).map(|(weight, sample)| (*weight, sample.1.clone()));
    moments(values.len(), weighted).0.data.into()
}

/// What follows from commanding the unknowns of `values`: they are certain, and nothing has been
/// learnt of the free variables. The evidence is the paper's I(X).
pub(super) fn commanded(
    mechanism: &Mechanism,
    values: &[f64],
    undetermined: Vec<usize>,
    seed: u64,
) -> Result<Posterior> {
    let marginal = Marginal::new(mechanism, &mut stream(seed, 0))?;
    let (bank, unknowns) = (&marginal.bank, mechanism.unknowns_in(values));
    let ln_value = marginal.ln_value(&unknowns, 0.0, 0..bank.len, &mut marginal.scratch());
    let mut values = mechanism.with_unknowns(&unknowns);
    let draw = |sample| {
        let mut values = values.clone();
        bank.fill(mechanism, sample, bank.scores(sample), &mut values);
        values
    };
    let draws: Vec<Vec<f64>> = (0..bank.len.min(DRAWS_KEPT)).map(draw).collect();
    let mut covariance = DMatrix::zeros(values.len(), values.len());
    bank.guided.iter().for_each(|&i| covariance[(i, i)] = mechanism.variables[i].prior.sigma().powi(2));
    let drawn = |draw: &Vec<f64>| {
        (1.0, DVector::from_iterator(bank.drawn.len(), bank.drawn.iter().map(|&i| draw[i])))
    };
    let (mean, spread) = moments(bank.drawn.len(), draws.iter().map(drawn));
    for (a, &i) in bank.drawn.iter().enumerate() {
        values[i] = mean[a];
        bank.drawn.iter().enumerate().for_each(|(b, &j)| covariance[(i, j)] = spread[(a, b)]);
    }
    let ln_evidence = ln_value - marginal.ln_prior(&unknowns, 0.0);
    Ok(Posterior { values, covariance, ln_evidence, undetermined, draws })
}
