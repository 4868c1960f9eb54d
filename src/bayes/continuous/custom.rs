//! A density that the user supplies, and the Metropolis chain that samples it.

use std::fmt;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::gaussian;
use crate::error::positive;
use crate::{Error, Result};

const QUADRATURE_POINTS: usize = 4096;
const METROPOLIS_STEPS: usize = 32;

pub(super) struct Custom {
    density: Box<dyn Fn(f64) -> f64 + Send + Sync>,
    pub low: f64,
    pub high: f64,
    pub mean: f64,
    pub sigma: f64,
    pub mode: f64,
    area: f64,
}

impl Custom {
    pub fn new(low: f64, high: f64, density: Box<dyn Fn(f64) -> f64 + Send + Sync>) -> Result<Self> {
        let step = (high - low) / QUADRATURE_POINTS as f64;
        let places = (0..QUADRATURE_POINTS).map(|i| low + (i as f64 + 0.5) * step);
        let table: Vec<(f64, f64)> = places.map(|x| (x, density(x))).collect();
        if let Some((x, value)) = table.iter().find(|(_, value)| !(value.is_finite() && *value >= 0.0)) {
            return Err(Error::invalid(&format!("the density at {x}"), value, "zero or more"));
        }
        let total: f64 = table.iter().map(|(_, value)| value).sum();
        positive("the area under a density", total)?;
        let mean = table.iter().map(|(x, value)| x * (value / total)).sum::<f64>();
        let variance = table.iter().map(|(x, value)| (x - mean).powi(2) * (value / total)).sum::<f64>();
        let sigma = (variance + step * step / 12.0).sqrt();
        let mode = table.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(mean, |highest| highest.0);
        Ok(Self { density, low, high, mean, sigma, mode, area: total * step })
    }

    pub fn density(&self, x: f64) -> f64 {
        if (self.low..=self.high).contains(&x) { (self.density)(x).max(0.0) / self.area } else { 0.0 }
    }

    /// Walks on from `current`. Jumps across the whole range alternate with short steps, so that
    /// the chain both crosses between peaks and explores a narrow one.
    pub fn metropolis(&self, mut current: f64, rng: &mut ChaCha8Rng) -> f64 {
        let mut height = self.density(current);
        for step in 0..METROPOLIS_STEPS {
            let candidate = match step % 4 {
                1 => current + 2.4 * self.sigma * gaussian(rng),
                3 => current + 0.2 * self.sigma * gaussian(rng),
                _ => self.low + (self.high - self.low) * rng.random::<f64>(),
            };
            let candidate_height = self.density(candidate);
            if rng.random::<f64>() * height < candidate_height {
                (current, height) = (candidate, candidate_height);
            }
        }
        current
    }
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a density from {} to {}", self.low, self.high)
    }
}
