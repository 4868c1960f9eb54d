//! The fast solver: damped Gauss-Newton on unknown and free parameters together. Under the
//! Gaussian (Laplace) approximation, integrating the free ones out is inverting the whole matrix.
//!
//! A distribution that is not Gaussian counts as the Gaussian of the same mean and σ, which keeps
//! the covariance right and forgoes only what its shape could add. Everything is scaled by the
//! prior σ of its parameter, so that no length unit matters.

mod diagnosis;
mod laplace;
mod optima;
mod system;

pub(super) use diagnosis::{check_possible, check_supports, near_a_limit, poor_fit, spread_along};
pub(super) use laplace::{Posterior, undetermined};
use nalgebra::DVector;
pub(super) use optima::{Optimum, optima};
use system::System;
pub(super) use system::Treatment;

use super::mechanism::Mechanism;

const MOST_ITERATIONS: usize = 200;
/// Stop once the next step is this short, squared, in posterior σ.
const SETTLED: f64 = 1e-8;
/// A search that stalls with a step this short, squared, has arrived for all practical ends.
const NEARLY_SETTLED: f64 = 1e-2;

/// Where a descent ended.
pub(super) struct Descent<'a> {
    pub values: Vec<f64>,
    pub converged: bool,
    system: System<'a>,
}

impl<'a> Descent<'a> {
    /// Descends from `values` to the nearest minimum.
    pub fn new(mechanism: &'a Mechanism, mut values: Vec<f64>, treatment: Treatment) -> Self {
        let (mut system, mut trial) = (System::new(mechanism, treatment), System::new(mechanism, treatment));
        system.linearise(&values, true);
        let (mut moved, mut damping, mut remaining) = (values.clone(), 0.0, f64::INFINITY);
        for _ in 0..MOST_ITERATIONS {
            let Some(step) = system.step(&values, damping) else {
                damping = f64::max(10.0 * damping, 1e-12);
                continue;
            };
            remaining = -step.dot(&system.slope);
            if remaining < SETTLED || damping > 1e6 {
                break;
            }
            apply(mechanism, &system, &values, &step, &mut moved);
            trial.linearise(&moved, true);
            if trial.cost < system.cost {
                std::mem::swap(&mut system, &mut trial);
                std::mem::swap(&mut values, &mut moved);
                damping = if damping > 1e-12 { damping / 5.0 } else { 0.0 };
            } else {
                damping = f64::max(10.0 * damping, 1e-6);
            }
        }
        Self { values, converged: remaining < NEARLY_SETTLED && system.cost.is_finite(), system }
    }

    /// Half the sum of the squared, whitened residuals, priors included.
    pub fn cost(&self) -> f64 {
        self.system.cost
    }
}

fn apply(mechanism: &Mechanism, system: &System, from: &[f64], step: &DVector<f64>, to: &mut [f64]) {
    for (index, variable) in mechanism.variables.iter().enumerate() {
        let value = from[index] + step[index] * variable.prior.sigma();
        to[index] = if system.is_bounded(index) { mechanism.confined(index, value) } else { value };
    }
}
