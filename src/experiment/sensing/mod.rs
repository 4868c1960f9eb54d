//! Grimson's studies of sensing strategies, on cases that `experiments/sensing.toml` defines.

mod bounds;
pub(crate) mod case;
#[cfg(feature = "plot")]
mod charts;
mod definition;
mod disambiguation;
mod draw;
pub(crate) mod scores;
pub(crate) mod study;
mod touches;

pub use bounds::{BoundRow, BoundsStudy, bounds};
pub use definition::{BUILT_IN, Definition};
pub use disambiguation::{Details, DisambiguationStudy, Rerun, disambiguation};
pub use draw::Checked;
pub use study::draw_cases;
pub use touches::{Histogram, TouchesStudy, touches};
