//! Pictures of maps and guarded motion.

mod slices;
mod tracks;

pub use slices::{Axis, MapSlice, map_slices};
pub(crate) use tracks::{Field, Track, trajectories};
