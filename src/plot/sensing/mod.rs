//! Pictures of sensing planes, and of the studies of sensing strategies.

mod partition;
mod plane;
mod shading;
mod sheet;

pub use partition::partition;
pub use plane::{sensing_plane, sensing_planes};
