//! Distributions and Monte Carlo.

mod custom;
mod distribution;
pub(crate) mod mixture;
pub(crate) mod weights;

pub use distribution::Distribution;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// ln √(2π), the normaliser of a standard Gaussian.
pub(crate) const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_7;

/// One of many independent random streams under a seed, so that threads need not share one.
pub(crate) fn stream(seed: u64, number: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(number);
    rng
}

/// A draw from the standard Gaussian.
pub(crate) fn gaussian(rng: &mut ChaCha8Rng) -> f64 {
    rand::RngExt::sample(rng, rand_distr::StandardNormal)
}
