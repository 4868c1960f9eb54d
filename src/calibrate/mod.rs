//! The probabilistic kinematic graph and its solvers.
