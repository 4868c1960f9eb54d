//! A mixture of heavy-tailed bumps, the proposal for importance sampling.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::gaussian;
use super::weights::{LogSum, effective_count, moments};

/// Student's degrees of freedom: tails heavier than any Gaussian target's keep weights bounded.
const FREEDOM: u8 = 6;
/// The share of draws that is spread evenly, so that no bump is starved by a bad first guess.
const EVEN_SHARE: f64 = 0.15;

struct Bump {
    share: f64,
    centre: DVector<f64>,
    /// The lower Cholesky factor of the scale matrix.
    root: DMatrix<f64>,
    ln_peak: f64,
}

impl Bump {
    fn new(share: f64, centre: DVector<f64>, scale: DMatrix<f64>) -> Option<Self> {
        let root = scale.cholesky()?.unpack();
        let (size, freedom) = (centre.len() as f64, f64::from(FREEDOM));
        let ln_peak = libm::lgamma(freedom.midpoint(size))
            - libm::lgamma(freedom / 2.0)
            - size / 2.0 * (freedom * std::f64::consts::PI).ln()
            - root.diagonal().iter().map(|d| d.ln()).sum::<f64>();
        Some(Self { share, centre, root, ln_peak })
    }

    fn ln_term(&self, x: &DVector<f64>, scratch: &mut DVector<f64>) -> f64 {
        x.sub_to(&self.centre, scratch);
        self.root.solve_lower_triangular_unchecked_mut(scratch);
        let freedom = f64::from(FREEDOM);
        self.share.ln() + self.ln_peak
            - freedom.midpoint(x.len() as f64) * (scratch.norm_squared() / freedom).ln_1p()
    }
}

pub(crate) struct Mixture(Vec<Bump>);

impl Mixture {
    /// Equal bumps with these centres and scale matrices; none if no matrix is positive definite.
    pub fn new(bumps: impl IntoIterator<Item = (DVector<f64>, DMatrix<f64>)>) -> Option<Self> {
        let mut bumps: Vec<Bump> =
            bumps.into_iter().filter_map(|(centre, scale)| Bump::new(1.0, centre, scale)).collect();
        let count = bumps.len() as f64;
        for bump in &mut bumps {
            bump.share /= count;
        }
        (!bumps.is_empty()).then_some(Self(bumps))
    }

    pub fn draw(&self, rng: &mut ChaCha8Rng) -> DVector<f64> {
        let mut left = rng.random::<f64>();
        let picked = self.0.iter().position(|bump| {
            left -= bump.share;
            left < 0.0
        });
        let bump = &self.0[picked.unwrap_or(0)];
        let chi_squared: f64 = (0..FREEDOM).map(|_| gaussian(rng).powi(2)).sum();
        let stretch = (f64::from(FREEDOM) / chi_squared).sqrt();
        &bump.centre + &bump.root * DVector::from_fn(bump.centre.len(), |_, _| stretch * gaussian(rng))
    }

    pub fn ln_density(&self, x: &DVector<f64>) -> f64 {
        let (mut sum, mut scratch) = (LogSum::ZERO, x.clone());
        self.0.iter().for_each(|bump| sum.add(bump.ln_term(x, &mut scratch)));
        sum.ln()
    }

    /// One expectation-maximisation step towards weighted draws (Cappé's population Monte Carlo).
    /// A bump keeps its shape unless enough draws speak for a new one.
    pub fn adapt(&mut self, draws: &[&DVector<f64>], weights: &[f64]) {
        let live: Vec<(&DVector<f64>, f64, f64)> = (draws.iter().zip(weights))
            .filter(|(_, weight)| **weight > 1e-12)
            .map(|(x, weight)| (*x, *weight, self.ln_density(x)))
            .collect();
        let even = EVEN_SHARE / self.0.len() as f64;
        for bump in &mut self.0 {
            let (size, mut scratch) = (bump.centre.len(), bump.centre.clone());
            let owned: Vec<f64> = live
                .iter()
                .map(|(x, weight, ln_all)| weight * (bump.ln_term(x, &mut scratch) - ln_all).exp())
                .collect();
            bump.share = even + (1.0 - EVEN_SHARE) * owned.iter().sum::<f64>();
            if effective_count(&owned) > 10.0 * (size + 2) as f64 {
                let (centre, scale) =
                    moments(size, owned.iter().zip(&live).map(|(w, draw)| (*w, draw.0.clone())));
                if let Some(refitted) = Bump::new(bump.share, centre, scale) {
                    *bump = refitted;
                }
            }
        }
        let total: f64 = self.0.iter().map(|bump| bump.share).sum();
        self.0.iter_mut().for_each(|bump| bump.share /= total);
    }
}
