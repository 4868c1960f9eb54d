//! Descents from many starts, to find rival solutions.

use rayon::prelude::*;

use super::{Descent, Posterior, Treatment, check_possible, poor_fit};
use crate::Result;
use crate::bayes::continuous::stream;
use crate::calibrate::mechanism::Mechanism;

/// A solution this much less probable, in logarithm, than the best is not worth keeping.
const NEGLIGIBLE: f64 = 12.0;
/// The random stream of the first start; lower ones are the sampling solver's.
const FIRST_STREAM: u64 = 1 << 40;

/// A solution that is locally the most probable, with the Gaussian around it.
pub(crate) struct Optimum {
    pub posterior: Posterior,
    pub converged: bool,
    pub poor_fit: Option<String>,
}

impl Optimum {
    /// The solution that a descent from `start` reaches, if it meets the constraints.
    pub fn near(mechanism: &Mechanism, start: Vec<f64>) -> Result<Self> {
        Self::of(Descent::new(mechanism, start, Treatment::Moments))
    }

    fn of(mut descent: Descent) -> Result<Self> {
        check_possible(&descent)?;
        let (poor_fit, converged) = (poor_fit(&descent), descent.converged);
        Ok(Self { poor_fit, converged, posterior: descent.posterior()? })
    }

    fn covers(&self, mechanism: &Mechanism, other: &Self) -> bool {
        let (own, other) = (&self.posterior, &other.posterior);
        let apart = |i: usize| {
            mechanism.difference(i, own.values[i], other.values[i]).powi(2) / own.covariance[(i, i)]
        };
        mechanism.unknowns.iter().all(|&index| apart(index) < 1.0)
    }
}

/// The distinct solutions reached from `given` and from `random` more starts, most probable first.
/// If none meets the constraints, the error is that of the one that came nearest.
pub(crate) fn optima(
    mechanism: &Mechanism,
    given: &[Vec<f64>],
    random: usize,
    seed: u64,
) -> Result<Vec<Optimum>> {
    let random = if mechanism.unknowns.is_empty() { 0 } else { random };
    let descend = |number: usize| {
        let start = given.get(number).cloned().unwrap_or_else(|| {
            mechanism
                .with_unknowns(&mechanism.random_unknowns(&mut stream(seed, FIRST_STREAM + number as u64)))
        });
        let descent = Descent::new(mechanism, start, Treatment::Moments);
        (descent.cost(), Optimum::of(descent))
    };
    let mut ends: Vec<(f64, Result<Optimum>)> =
        (0..given.len() + random).into_par_iter().map(descend).collect();
    // Costs that differ by rounding alone keep their order, so that a given start wins a tie.
    ends.sort_by(|a, b| (a.0 * 1e3).round().total_cmp(&(b.0 * 1e3).round()));
    let mut found: Vec<Optimum> = Vec::new();
    for (_, end) in ends {
        match end {
            Ok(optimum) if !found.iter().any(|known| known.covers(mechanism, &optimum)) => {
                found.push(optimum);
            }
            Err(error) if found.is_empty() => return Err(error),
            _ => {}
        }
    }
    found.sort_by(|a, b| b.posterior.ln_evidence.total_cmp(&a.posterior.ln_evidence));
    let best = found.first().map_or(0.0, |optimum| optimum.posterior.ln_evidence);
    found.retain(|optimum| optimum.posterior.ln_evidence >= best - NEGLIGIBLE || !best.is_finite());
    Ok(found)
}
