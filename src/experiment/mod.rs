//! Seeded studies on simulated data. Each case has its own seed, so any range of cases reruns alone.

pub mod calibration;
mod run;
pub mod safety;
pub mod sensing;
pub mod shop;

pub use run::Run;

use crate::{Error, Result};

/// Reads a study's definition from the text of its file in `experiments/`.
fn definition<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| Error::Malformed(error.to_string()))
}
