//! Pictures of sensing planes, and of the studies of sensing strategies.

mod plane;
mod shading;
mod sheet;

pub use plane::{sensing_plane, sensing_planes};
