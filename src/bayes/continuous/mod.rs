//! Distributions, Monte Carlo and the annealed genetic search.
