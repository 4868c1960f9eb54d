//! Whether a fit can be believed.

use nalgebra::{DMatrix, DVector};

use super::system::{WALL, is_flat};
use super::{Fit, Posterior, Reading};
use crate::Result;
use crate::calibrate::model::{Closure, Cycle, Kinematics, Model};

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
fn worst_miss<'a>(fit: &Fit<'a>, reading: Reading) -> Option<Miss<'a>> {
    let mut worst: Option<Miss> = None;
    for cycle in &fit.system.model.cycles {
        let closure = Closure::new(cycle, &fit.system.kinematics, &fit.values);
        let of_rows = cycle.rows.iter().map(|row| {
            let error = closure.error(row);
            // A custom density may have long tails, so only its range can rule a value out.
            let by_range = reading == Reading::Supports || row.error.is_custom();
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
pub(crate) fn check_possible(fit: &Fit) -> Result<()> {
    let model = fit.system.model;
    let Some(miss) = worst_miss(fit, Reading::Moments) else { return Ok(()) };
    if miss.sigmas > IMPOSSIBLE {
        return Err(model.impossible(miss.cycle, &miss.describe()));
    }
    for (variable, value) in model.variables.iter().zip(&fit.values) {
        let sigmas = (value - variable.prior.mean()).abs() / variable.prior.sigma();
        if sigmas > IMPOSSIBLE && !variable.prior.is_custom() {
            let why = format!("it needs `{}` to be {sigmas:.0} σ from its mean", variable.name);
            return Err(model.impossible(miss.cycle, &why));
        }
    }
    Ok(())
}

/// Refuses a problem whose hard limits leave no room near `values`.
pub(crate) fn check_supports(model: &Model, values: &[f64]) -> Result<()> {
    let start = values.iter().enumerate().map(|(index, &value)| model.confined(index, value)).collect();
    let fit = Fit::new(model, start, Reading::Supports);
    match worst_miss(&fit, Reading::Supports).filter(|miss| miss.sigmas > 3.0 / WALL) {
        Some(miss) => Err(model.impossible(miss.cycle, &miss.describe())),
        None => Ok(()),
    }
}

/// A warning, if the residuals are larger than the stated errors give once in ten thousand times.
pub(crate) fn poor_fit(fit: &Fit) -> Option<String> {
    let model = fit.system.model;
    let rows = model.cycles.iter().flat_map(|cycle| &cycle.rows).filter(|row| !row.exact).count();
    let freedom = rows.saturating_sub(model.variables.iter().filter(|v| is_flat(v)).count()).max(1) as f64;
    // Wilson and Hilferty's approximation of the χ² quantile.
    let spread = 2.0 / (9.0 * freedom);
    if 2.0 * fit.cost() <= freedom * (1.0 - spread + 3.72 * spread.sqrt()).powi(3) {
        return None;
    }
    let worst = model.describe(worst_miss(fit, Reading::Moments)?.cycle);
    Some(format!(
        "the constraints agree less than their errors allow (χ² is {:.1} on {freedom} degrees of freedom), \
         so the uncertainty is understated; the worst is the {worst}",
        2.0 * fit.cost()
    ))
}

/// The first range or outline that cuts into the posterior, by name.
pub(crate) fn near_a_limit(model: &Model, posterior: &Posterior) -> Option<String> {
    let Posterior { values, covariance, .. } = posterior;
    for &index in model.unknowns.iter().filter(|index| !posterior.undetermined.contains(index)) {
        let (low, high) = model.variables[index].prior.support();
        let room = f64::min(values[index] - low, high - values[index]);
        if !model.periodic[index] && room < NEAR * covariance[(index, index)].sqrt() {
            return Some(format!("the range of `{}`", model.variables[index].name));
        }
    }
    let mut bounded = model.cycles.iter().filter(|cycle| cycle.region.is_some()).peekable();
    bounded.peek()?;
    let (kinematics, mut gradient) = (Kinematics::at(&model.nodes, values), DVector::zeros(values.len()));
    let cut = bounded.find(|cycle| {
        let closure = Closure::new(cycle, &kinematics, values);
        closure.excesses().any(|excess| {
            gradient.fill(0.0);
            closure.differentiate_excess(&excess, gradient.as_mut_slice());
            -excess.distance < NEAR * spread_along(covariance, gradient.as_slice())
        })
    });
    cut.map(|cycle| format!("the outline in the {}", model.describe(cycle)))
}

/// The σ of a linear function of the variables.
pub(crate) fn spread_along(covariance: &DMatrix<f64>, gradient: &[f64]) -> f64 {
    let entries: Vec<(usize, &f64)> =
        gradient.iter().enumerate().filter(|(_, entry)| **entry != 0.0).collect();
    let column = |j: usize| entries.iter().map(|&(i, a)| a * covariance[(i, j)]).sum::<f64>();
    entries.iter().map(|&(j, b)| b * column(j)).sum::<f64>().max(0.0).sqrt()
}
