//! Where to touch next.

mod approach;
pub(crate) mod paper;
pub(crate) mod plane;
mod planner;
mod prediction;
mod rivals;

pub use paper::{PaperMethod, PaperPose};
pub use plane::{CellClass, ChebyshevPoint, SensingPlane};
pub use planner::*;
pub use prediction::Prediction;
pub use rivals::Rivals;
