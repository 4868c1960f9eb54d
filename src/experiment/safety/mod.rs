//! The swaying scene and obstacle avoidance.

mod avoidance;
mod course;
mod pole;
mod sway;

pub use avoidance::{AvoidanceRow, AvoidanceStudy, Ending, avoidance};
pub use sway::{SwayRow, SwayStudy, sway};

use crate::{Error, Result};

/// Reads a study's definition from `experiments/`.
fn definition<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| Error::Malformed(error.to_string()))
}
