//! Probability without geometry: distributions, sampling and discrete Bayesian programs.

pub(crate) mod continuous;
pub mod discrete;

pub use continuous::Distribution;
