//! Grimson's studies of sensing strategies, on cases that `experiments/sensing.toml` defines.

mod bounds;
mod case;
#[cfg(feature = "plot")]
mod charts;
mod disambiguation;
mod touches;

pub use bounds::{BoundRow, BoundsStudy, bounds};
pub use case::{Checked, Definition};
pub use disambiguation::{DisambiguationStudy, NoiseLevel, Outcomes, Rerun, disambiguation};
pub use touches::{Histogram, TouchesStudy, touches};
