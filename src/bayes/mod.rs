//! Probability without geometry: distributions, sampling, search and discrete Bayesian programs.

pub mod continuous;
pub mod discrete;
