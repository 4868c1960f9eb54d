//! Uncertainty propagation, occupancy maps, discrete Bayesian programs and the guard.

mod avoidance;
#[cfg(feature = "cli")]
mod command;
mod formats;
mod mapping;
mod programs;
mod propagation;
mod sweeps;

use palpate::{Bounds, Point, Pose, Vector};
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() }
}

/// Uniform in a cube about the origin.
fn vector(rng: &mut ChaCha8Rng, reach: f64) -> Vector {
    Vector::from_fn(|_, _| rng.random_range(-reach..reach))
}

fn pose(rng: &mut ChaCha8Rng, reach: f64) -> Pose {
    Pose::new(vector(rng, reach), vector(rng, 2.0))
}

fn block(min: [f64; 3], max: [f64; 3]) -> Bounds {
    Bounds::new(min.into(), max.into()).unwrap()
}

/// The centres of the voxels of side 1 within `reach` of the origin.
fn centres(reach: i32) -> impl Iterator<Item = Point> {
    let along = move || (-reach..reach).map(|i| f64::from(i) + 0.5);
    along().flat_map(move |x| along().flat_map(move |y| along().map(move |z| Point::new(x, y, z))))
}

#[track_caller]
fn refused<T: std::fmt::Debug>(result: palpate::Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "`{message}` does not say `{words}`");
}
