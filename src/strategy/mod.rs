//! Where to touch next.

mod approach;
mod planner;

pub use planner::*;
