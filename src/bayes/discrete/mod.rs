//! Discrete Bayesian programs.
