//! Sensing planes and the strategies built on them.

mod common;
mod pictures;
mod plane;
mod prediction;
