//! The probabilistic kinematic graph and its solvers, after Mekhnacha, Mazer and Bessière.
//!
//! A [`Graph`] holds frames, the [`Link`]s between them and the contacts between their entities.
//! Any number in it may be *unknown* (to be found), *free* (known only as a distribution, and
//! integrated out) or fixed. Solving it gives a [`Solution`]: values, covariance and evidence.
//!
//! ```
//! use palpate::bayes::Distribution;
//! use palpate::calibrate::Graph;
//! use palpate::Vector;
//!
//! // The height of a table, from four touches by a ball of radius 2.
//! let mut graph = Graph::new();
//! let height = graph.unknown("height", Distribution::uniform(0.0, 1000.0)?)?;
//! let top = graph.plane("top", Graph::WORLD, [0.0.into(), 0.0.into(), height * 1.0], Vector::z())?;
//! for (i, z) in [702.1, 701.9, 702.2, 701.8].into_iter().enumerate() {
//!     let ball = graph.sphere(&format!("ball {i}"), Graph::WORLD, [i as f64, 0.0, z], 2.0)?;
//!     graph.touch(ball, top, Distribution::normal(0.0, 0.2)?)?;
//! }
//! let solution = graph.solve()?;
//! let found = solution.estimate(height)?;
//! assert!((found.value() - 700.0).abs() < 1e-6 && (found.sigma() - 0.1).abs() < 1e-6);
//! # Ok::<(), palpate::Error>(())
//! ```

mod baseline;
mod fast;
mod graph;
mod mechanism;
mod robot;
mod sampling;
#[cfg(feature = "plot")]
mod sketch;
mod solution;
mod solver;

pub use graph::{Arm, Axis, Frame, Goal, Graph, Link, Parameter, Value};
pub use robot::{DhConvention, Joint, Robot, ToolBound};
#[cfg(feature = "plot")]
pub(crate) use sketch::Stroke;
pub use solution::{Estimate, Solution};
pub use solver::{Method, Solver};
