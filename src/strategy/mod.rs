//! Where to touch next.

mod directions;
mod exact;
mod inspection;
pub(crate) mod paper;
pub(crate) mod plane;
mod planner;
mod prediction;
mod rivals;
pub(crate) mod table;
mod tree;
mod votes;

pub use exact::{LineSegment, Partition, Region, SensingLine};
pub use inspection::{Inspection, Obstacle};
pub use paper::{PaperMethod, PaperPose};
pub use plane::{CellClass, ChebyshevPoint, SensingPlane};
pub use planner::{Choice, Planner, Strategy};
pub(crate) use planner::{Decision, Gauging, Situation};
#[cfg(feature = "plot")]
pub(crate) use planner::{Score, ScoredPlane};
pub use prediction::Prediction;
pub use rivals::Rivals;
pub use table::RayTable;
pub use tree::{DecisionTree, Step, resting_hypotheses};
pub use votes::Votes;
