//! Pictures. Each is written as SVG or PNG, by its file's ending.

mod canvas;
mod cell;
#[cfg(feature = "cli")]
mod lobing;
mod map;
mod scene;
mod sensing;

pub(crate) use canvas::COLOURS;
pub use cell::cell;
#[cfg(feature = "cli")]
pub(crate) use lobing::lobing;
pub use map::{Axis, MapSlice, map_slices};
pub(crate) use map::{Field, Track, trajectories};
#[cfg(feature = "cli")]
pub(crate) use scene::Scene;
pub use scene::scene;
pub(crate) use sensing::{Chart, Panel};
pub use sensing::{choice, partition, rivals, sensing_plane, sensing_planes};
