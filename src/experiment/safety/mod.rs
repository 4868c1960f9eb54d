//! The swaying scene and obstacle avoidance.

mod avoidance;
mod course;
mod pole;
mod sway;

pub use avoidance::{AvoidanceRow, AvoidanceStudy, Ending, avoidance};
pub use course::AVOIDANCE;
pub use pole::SWAY;
pub use sway::{SwayRow, SwayStudy, sway};
