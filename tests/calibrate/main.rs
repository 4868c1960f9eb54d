//! The kinematic graph, its solvers and its files, against independent answers.

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod commands;
mod entities;
mod examples;
mod gaussian;
mod localizer;
mod problem_files;
mod quadrature;
mod refusals;
mod robots;
mod uncertain_arm;
mod urdf;

use palpate::bayes::Distribution;
use palpate::calibrate::{Method, Solver};

const FORMAT_1: &str = include_str!("fixtures/format-1.toml");
const URDF: &str = include_str!("fixtures/scara.urdf");

fn fixture(name: &str) -> String {
    format!("{}/tests/calibrate/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn noise(sigma: f64) -> Distribution {
    Distribution::normal(0.0, sigma).unwrap()
}

fn range(low: f64, high: f64) -> Distribution {
    Distribution::uniform(low, high).unwrap()
}

fn fast() -> Solver {
    Solver::new().with_method(Method::GaussNewton)
}

fn sampling() -> Solver {
    Solver::new().with_method(Method::Sampling)
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(5);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[track_caller]
fn assert_refused<T>(result: palpate::Result<T>, words: &[&str]) {
    let Err(error) = result else { panic!("accepted, and should name {words:?}") };
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} should name {words:?}");
}
