//! Descents from many starts, to find rival solutions.

use rayon::prelude::*;

use super::{Fit, Posterior, Reading, check_possible, poor_fit};
use crate::Result;
use crate::bayes::continuous::stream;
use crate::calibrate::model::Model;

/// A solution this much less probable, in logarithm, than the best is not worth keeping.
const NEGLIGIBLE: f64 = 12.0;
/// The random stream of the first start; lower ones are the sampling solver's.
const FIRST_STREAM: u64 = 1 << 40;

pub(crate) struct Mode {
    pub posterior: Posterior,
    pub converged: bool,
    pub poor_fit: Option<String>,
}

impl Mode {
    /// The solution that a descent from `start` reaches, if it meets the constraints.
    pub fn near(model: &Model, start: Vec<f64>) -> Result<Self> {
        Self::of(Fit::new(model, start, Reading::Moments))
    }

    fn of(mut fit: Fit) -> Result<Self> {
        check_possible(&fit)?;
        Ok(Self { poor_fit: poor_fit(&fit), converged: fit.converged, posterior: fit.posterior()? })
    }

    fn covers(&self, model: &Model, other: &Self) -> bool {
        let (own, other) = (&self.posterior, &other.posterior);
        let apart =
            |i: usize| model.difference(i, own.values[i], other.values[i]).powi(2) / own.covariance[(i, i)];
        model.unknowns.iter().all(|&index| apart(index) < 1.0)
    }
}

/// The distinct solutions reached from `given` and from `random` more starts, most probable first.
/// If none meets the constraints, the error is that of the one that came nearest.
pub(crate) fn modes(model: &Model, given: &[Vec<f64>], random: usize, seed: u64) -> Result<Vec<Mode>> {
    let random = if model.unknowns.is_empty() { 0 } else { random };
    let descend = |number: usize| {
        let start = given.get(number).cloned().unwrap_or_else(|| {
            let mut rng = stream(seed, FIRST_STREAM + number as u64);
            let draws = model.unknowns.iter().map(|&index| model.variables[index].prior.draw(&mut rng));
            model.with_unknowns(&draws.collect::<Vec<_>>())
        });
        let fit = Fit::new(model, start, Reading::Moments);
        (fit.cost(), Mode::of(fit))
    };
    let mut ends: Vec<(f64, Result<Mode>)> = (0..given.len() + random).into_par_iter().map(descend).collect();
    // Costs that differ by rounding alone keep their order, so that a given start wins a tie.
    ends.sort_by(|a, b| (a.0 * 1e3).round().total_cmp(&(b.0 * 1e3).round()));
    let mut found: Vec<Mode> = Vec::new();
    for (_, end) in ends {
        match end {
            Ok(mode) if !found.iter().any(|known| known.covers(model, &mode)) => found.push(mode),
            Err(error) if found.is_empty() => return Err(error),
            _ => {}
        }
    }
    found.sort_by(|a, b| b.posterior.ln_evidence.total_cmp(&a.posterior.ln_evidence));
    let best = found.first().map_or(0.0, |mode| mode.posterior.ln_evidence);
    found.retain(|mode| mode.posterior.ln_evidence >= best - NEGLIGIBLE || !best.is_finite());
    Ok(found)
}
