//! Sums and moments of samples whose weights are kept as logarithms.

use nalgebra::{DMatrix, DVector};

/// A running sum of numbers given by their logarithms.
#[derive(Clone, Copy)]
pub(crate) struct LogSum {
    largest: f64,
    scaled: f64,
}

impl LogSum {
    pub const ZERO: Self = Self { largest: f64::NEG_INFINITY, scaled: 0.0 };

    pub fn add(&mut self, ln_term: f64) {
        if ln_term > self.largest {
            self.scaled = self.scaled * (self.largest - ln_term).exp() + 1.0;
            self.largest = ln_term;
        } else if ln_term.is_finite() {
            self.scaled += (ln_term - self.largest).exp();
        }
    }

    pub fn ln(self) -> f64 {
        self.largest + self.scaled.ln()
    }
}

/// Weights that sum to one, and the logarithm of what they summed to; none if all are zero.
pub(crate) fn normalised(ln_weights: impl Iterator<Item = f64> + Clone) -> Option<(Vec<f64>, f64)> {
    let mut sum = LogSum::ZERO;
    ln_weights.clone().for_each(|ln_weight| sum.add(ln_weight));
    let ln_total = sum.ln();
    let share = |ln_weight: f64| if ln_weight.is_finite() { (ln_weight - ln_total).exp() } else { 0.0 };
    ln_total.is_finite().then(|| (ln_weights.map(share).collect(), ln_total))
}

/// How many unweighted samples would be as informative (Kish's effective sample size).
pub(crate) fn effective_count(weights: &[f64]) -> f64 {
    let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
    if squares > 0.0 { weights.iter().sum::<f64>().powi(2) / squares } else { 0.0 }
}

/// The weighted mean of vectors of `size` numbers, and their covariance.
pub(crate) fn moments(
    size: usize,
    samples: impl Iterator<Item = (f64, DVector<f64>)> + Clone,
) -> (DVector<f64>, DMatrix<f64>) {
    let samples = samples.filter(|(weight, _)| *weight > 0.0);
    let (mut total, mut mean) = (0.0, DVector::zeros(size));
    for (weight, sample) in samples.clone() {
        total += weight;
        mean.axpy(weight, &sample, 1.0);
    }
    mean /= total;
    let mut covariance = DMatrix::zeros(size, size);
    for (weight, sample) in samples {
        let offset = sample - &mean;
        covariance.syger(weight / total, &offset, &offset, 1.0);
    }
    covariance.fill_upper_triangle_with_lower_triangle();
    (mean, covariance)
}
