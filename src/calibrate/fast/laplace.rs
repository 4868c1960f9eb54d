//! The Gaussian that approximates the posterior where a descent ended.

use nalgebra::DMatrix;

use super::Descent;
use super::system::is_flat;
use crate::bayes::continuous::LN_ROOT_TAU;
use crate::calibrate::mechanism::Mechanism;
use crate::{Error, Result};

/// A direction is open when the data leave it more than this share of its prior variance.
const OPEN: f64 = 0.5;

/// What is believed of all the variables.
#[derive(Debug)]
pub(crate) struct Posterior {
    pub values: Vec<f64>,
    /// The expected product of the errors of `values`.
    pub covariance: DMatrix<f64>,
    pub ln_evidence: f64,
    pub undetermined: Vec<usize>,
    /// Equally weighted samples, where the belief is not taken as Gaussian.
    pub draws: Vec<Vec<f64>>,
}

impl Descent<'_> {
    /// Inequalities are left out of the covariance: they only ever narrow it.
    pub fn posterior(&mut self) -> Result<Posterior> {
        let (mechanism, cost) = (self.system.mechanism, self.system.cost);
        if self.system.pressed {
            self.system.linearise(&self.values, false);
            self.system.cost = cost;
        }
        let determined =
            |(covariance, _): &(DMatrix<f64>, f64)| undetermined(mechanism, covariance).is_empty();
        let (covariance, ln_root_determinant, undetermined) = match self.invert(0.0, 0.0).filter(determined) {
            Some((covariance, ln_root)) => (covariance, ln_root, Vec::new()),
            None => {
                // Where the data are silent, the width of the range is all that is known.
                let inverse = [0.0, 1e-14, 1e-10].into_iter().find_map(|rounding| self.invert(1.0, rounding));
                let overflow =
                    || Error::Unsolvable("the problem's numbers differ too much in scale to solve".into());
                let (covariance, ln_root) = inverse.ok_or_else(overflow)?;
                let open = undetermined(mechanism, &covariance);
                (covariance, ln_root, open)
            }
        };
        let rows = mechanism.rows().filter(|row| !row.exact);
        let of_rows: f64 = rows.map(|row| -row.error.sigma().ln() - LN_ROOT_TAU).sum();
        let flat = mechanism.variables.iter().filter(|variable| is_flat(variable)).count() as f64;
        let ln_evidence = of_rows + flat * (LN_ROOT_TAU - 12f64.sqrt().ln()) - cost - ln_root_determinant;
        let values = self.values.clone();
        Ok(Posterior { values, covariance, ln_evidence, undetermined, draws: Vec::new() })
    }

    /// The covariance, and half the logarithm of the scaled information's determinant.
    fn invert(&self, for_flat: f64, rounding: f64) -> Option<(DMatrix<f64>, f64)> {
        let (variables, mut matrix) = (&self.system.mechanism.variables, self.system.information.clone());
        for (i, variable) in variables.iter().enumerate() {
            matrix[(i, i)] += rounding * matrix[(i, i)] + if is_flat(variable) { for_flat } else { 0.0 };
        }
        let factor = matrix.cholesky()?;
        let ln_root = factor.ln_determinant() / 2.0;
        let mut covariance = factor.inverse();
        for (i, variable) in variables.iter().enumerate() {
            covariance.row_mut(i).scale_mut(variable.prior.sigma());
            covariance.column_mut(i).scale_mut(variable.prior.sigma());
        }
        (ln_root.is_finite() && covariance.iter().all(|entry| entry.is_finite()))
            .then_some((covariance, ln_root))
    }
}

/// The unknowns that owe most of their variance to directions which the data leave open.
pub(crate) fn undetermined(mechanism: &Mechanism, covariance: &DMatrix<f64>) -> Vec<usize> {
    let (unknowns, sigma) = (&mechanism.unknowns, |index: usize| mechanism.variables[index].prior.sigma());
    let share = |a: usize, b: usize| covariance[(a, b)] / (sigma(a) * sigma(b));
    if unknowns.iter().map(|&index| share(index, index)).sum::<f64>() < OPEN {
        return Vec::new();
    }
    let scaled = DMatrix::from_fn(unknowns.len(), unknowns.len(), |i, j| share(unknowns[i], unknowns[j]));
    let Some(eigen) = scaled.clone().try_symmetric_eigen(f64::EPSILON, 100 * unknowns.len()) else {
        return unknowns.clone();
    };
    let owed = |i: usize| -> f64 {
        let open = eigen.eigenvalues.iter().enumerate().filter(|(_, variance)| **variance > OPEN);
        open.map(|(k, variance)| variance * eigen.eigenvectors[(i, k)].powi(2)).sum()
    };
    (0..unknowns.len()).filter(|&i| owed(i) > scaled[(i, i)] / 2.0).map(|i| unknowns[i]).collect()
}
