//! The exact method: sensing planes and sensing lines with no grid.

mod centre;
mod comparison;
mod line;
mod partition;
mod visible;

pub use line::{LineSegment, SensingLine};
pub use partition::{Partition, Region};
