//! Whether the end of a descent can be believed.

use nalgebra::{DMatrix, DVector};

use super::system::{WALL, is_flat};
use super::{Descent, Posterior, Treatment};
use crate::Result;
use crate::calibrate::mechanism::{Closure, Cycle, Kinematics, Mechanism};

/// A best fit that misses by this many σ is a contradiction, not bad luck.
const IMPOSSIBLE: f64 = 10.0;
/// A limit nearer than this many σ cuts off a noticeable part of a Gaussian.
const NEAR: f64 = 2.5;

struct Miss<'a> {
    cycle: &'a Cycle,
    what: &'static str,
    by: f64,
    sigmas: f64,
}

impl Miss<'_> {
    fn describe(&self) -> String {
        format!("at the best fit its {} is out by {:.3e}", self.what, self.by.abs())
    }
}

/// The constraint that is furthest from being met.
fn worst_miss<'a>(descent: &Descent<'a>, treatment: Treatment) -> Option<Miss<'a>> {
    let mut worst: Option<Miss> = None;
    for cycle in &descent.system.mechanism.cycles {
        let closure = Closure::new(cycle, &descent.system.kinematics, &descent.values);
        let of_rows = cycle.rows.iter().map(|row| {
            let error = closure.error(row);
            // A custom density may have long tails, so only its range can rule a value out.
            let by_range = treatment == Treatment::Supports || row.error.is_custom();
            let by = error - if by_range { row.error.nearest(error) } else { row.error.mean() };
            (row.label, by, row.error.sigma())
        });
        let of_region = closure
            .excesses()
            .map(|excess| ("place within the outline", excess.distance.max(0.0), excess.scale));
        for (what, by, sigma) in of_rows.chain(of_region) {
            let sigmas = if by.is_nan() { f64::INFINITY } else { by.abs() / sigma };
            if worst.as_ref().is_none_or(|worst| sigmas > worst.sigmas) {
                worst = Some(Miss { cycle, what, by, sigmas });
            }
        }
    }
    worst
}

/// Refuses a fit that breaks a constraint, or meets it only by absurd values of the parameters.
pub(crate) fn check_possible(descent: &Descent) -> Result<()> {
    let mechanism = descent.system.mechanism;
    let Some(miss) = worst_miss(descent, Treatment::Moments) else { return Ok(()) };
    if miss.sigmas > IMPOSSIBLE {
        return Err(mechanism.impossible(miss.cycle, &miss.describe()));
    }
    for (variable, value) in mechanism.variables.iter().zip(&descent.values) {
        let sigmas = (value - variable.prior.mean()).abs() / variable.prior.sigma();
        if sigmas > IMPOSSIBLE && !variable.prior.is_custom() {
            let why = format!("it needs `{}` to be {sigmas:.0} σ from its mean", variable.name);
            return Err(mechanism.impossible(miss.cycle, &why));
        }
    }
    Ok(())
}

/// Refuses a problem whose hard limits leave no room near `values`.
pub(crate) fn check_supports(mechanism: &Mechanism, values: &[f64]) -> Result<()> {
    let start = values.iter().enumerate().map(|(index, &value)| mechanism.confined(index, value)).collect();
    let descent = Descent::new(mechanism, start, Treatment::Supports);
    match worst_miss(&descent, Treatment::Supports).filter(|miss| miss.sigmas > 3.0 / WALL) {
        Some(miss) => Err(mechanism.impossible(miss.cycle, &miss.describe())),
        None => Ok(()),
    }
}

/// A warning, if the residuals are larger than the stated errors give once in ten thousand times.
pub(crate) fn poor_fit(descent: &Descent) -> Option<String> {
    let mechanism = descent.system.mechanism;
    let rows = mechanism.rows().filter(|row| !row.exact).count();
    let freedom =
        rows.saturating_sub(mechanism.variables.iter().filter(|v| is_flat(v)).count()).max(1) as f64;
    // Wilson and Hilferty's approximation of the χ² quantile.
    let spread = 2.0 / (9.0 * freedom);
    if 2.0 * descent.cost() <= freedom * (1.0 - spread + 3.72 * spread.sqrt()).powi(3) {
        return None;
    }
    let worst = mechanism.describe(worst_miss(descent, Treatment::Moments)?.cycle);
    Some(format!(
        "the constraints agree less than their errors allow (χ² is {:.1} on {freedom} degrees of freedom), \
         so the uncertainty is understated; the worst is the {worst}",
        2.0 * descent.cost()
    ))
}

/// The first range or outline that cuts into the posterior, by name.
pub(crate) fn near_a_limit(mechanism: &Mechanism, posterior: &Posterior) -> Option<String> {
    let Posterior { values, covariance, .. } = posterior;
    for &index in mechanism.unknowns.iter().filter(|index| !posterior.undetermined.contains(index)) {
        let (low, high) = mechanism.variables[index].prior.support();
        let room = f64::min(values[index] - low, high - values[index]);
        if !mechanism.periodic[index] && room < NEAR * covariance[(index, index)].sqrt() {
            return Some(format!("the range of `{}`", mechanism.variables[index].name));
        }
    }
    let mut bounded = mechanism.cycles.iter().filter(|cycle| cycle.region.is_some()).peekable();
    bounded.peek()?;
    let (kinematics, mut gradient) = (Kinematics::at(&mechanism.nodes, values), DVector::zeros(values.len()));
    let cut = bounded.find(|cycle| {
        let closure = Closure::new(cycle, &kinematics, values);
        closure.excesses().any(|excess| {
            gradient.fill(0.0);
            closure.differentiate_excess(&excess, gradient.as_mut_slice());
            -excess.distance < NEAR * spread_along(covariance, gradient.as_slice())
        })
    });
    cut.map(|cycle| format!("the outline in the {}", mechanism.describe(cycle)))
}

/// The σ of a linear function of the variables.
pub(crate) fn spread_along(covariance: &DMatrix<f64>, gradient: &[f64]) -> f64 {
    let entries: Vec<(usize, &f64)> =
        gradient.iter().enumerate().filter(|(_, entry)| **entry != 0.0).collect();
    let column = |j: usize| entries.iter().map(|&(i, a)| a * covariance[(i, j)]).sum::<f64>();
    entries.iter().map(|&(j, b)| b * column(j)).sum::<f64>().max(0.0).sqrt()
}
