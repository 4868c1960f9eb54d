//! Discrete Bayesian programs, after Koike, Pradalier, Bessière and Mazer, *Proscriptive Bayesian
//! Programming Application for Collision Avoidance*.
//!
//! A [`Program`] has variables, a decomposition of their joint distribution into terms, and a
//! [`Form`] for each term. [`Program::ask`] answers a question exactly.

mod answer;
mod factor;
mod form;
mod program;
mod shape;

pub use answer::Answer;
pub use form::Form;
pub use program::Program;
pub use shape::Shape;
