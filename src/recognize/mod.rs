//! From readings to hypotheses.

mod hypothesis;

pub use hypothesis::{FreeMotion, Hypothesis, Match};
