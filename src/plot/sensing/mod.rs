//! Pictures of sensing planes, and of the studies of sensing strategies.

mod legend;
mod partition;
mod plane;
mod rivals;
mod shading;
mod sheet;
mod studies;

pub use partition::partition;
pub use plane::{sensing_plane, sensing_planes};
pub use rivals::rivals;
