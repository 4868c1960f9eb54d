//! Pictures. Each is written as SVG or PNG, by its file's ending.

mod canvas;
mod cell;
mod map;
mod sensing;

pub(crate) use canvas::COLOURS;
pub use cell::cell;
pub use map::{Axis, MapSlice, map_slices};
pub(crate) use map::{Field, Track, trajectories};
pub(crate) use sensing::{Chart, Panel};
pub use sensing::{partition, rivals, sensing_plane, sensing_planes};
