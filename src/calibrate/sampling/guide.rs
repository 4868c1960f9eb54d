//! Steering samples towards values that close the cycles.
//!
//! A contact that is good to 0.5 mm on an arm that is good to 15 mm rejects nearly all samples of
//! the prior. So each is moved to where a linear model says that the cycles close, and is weighted
//! for having been moved. The estimate stays unbiased however poor the linear model is.

/// A Gaussian over scores: `mean` plus a product of factors I - γvvᵀ applied to a standard one
/// (Potter's square-root update, left unmultiplied because there are few rows and many scores).
#[derive(Default)]
pub(super) struct Guide {
    mean: Vec<f64>,
    directions: Vec<f64>,
    gains: Vec<f64>,
    ln_determinant: f64,
    scratch: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, entry)| *to += factor * entry);
}

impl Guide {
    /// Back to the standard Gaussian.
    pub fn reset(&mut self, size: usize) {
        self.mean.clear();
        self.mean.resize(size, 0.0);
        self.directions.clear();
        self.gains.clear();
        self.ln_determinant = 0.0;
    }

    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    fn factors(&self) -> impl DoubleEndedIterator<Item = (&[f64], &f64)> {
        self.directions.chunks_exact(self.mean.len().max(1)).zip(&self.gains)
    }

    /// Conditions on `residual + slope · scores` being a standard Gaussian.
    pub fn observe(&mut self, slope: &[f64], residual: f64) {
        let mut v = std::mem::take(&mut self.scratch);
        v.clear();
        v.extend_from_slice(slope);
        self.factors().for_each(|(direction, gain)| shrink(&mut v, direction, *gain));
        let variance = 1.0 + dot(&v, &v);
        let pull = -(residual + dot(slope, &self.mean)) / variance;
        if variance > 1.0 && variance.is_finite() && pull.is_finite() {
            self.directions.extend_from_slice(&v);
            self.factors().rev().for_each(|(direction, gain)| shrink(&mut v, direction, *gain));
            add_scaled(&mut self.mean, pull, &v);
            self.gains.push(1.0 / (variance + variance.sqrt()));
            self.ln_determinant -= variance.ln() / 2.0;
        }
        self.scratch = v;
    }

    /// Moves standard scores, and returns the logarithm of the weight that makes up for it.
    pub fn steer(&self, scores: &mut [f64]) -> f64 {
        let before = dot(scores, scores);
        self.factors().rev().for_each(|(direction, gain)| shrink(scores, direction, *gain));
        add_scaled(scores, 1.0, &self.mean);
        self.ln_determinant + (before - dot(scores, scores)) / 2.0
    }
}

fn shrink(vector: &mut [f64], direction: &[f64], gain: f64) {
    add_scaled(vector, -gain * dot(direction, vector), direction);
}
