//! Pictures. Each is written as SVG or PNG, by its file's ending.

mod canvas;
mod cell;
mod map;
mod sensing;

pub use cell::*;
pub use map::*;
pub use sensing::*;
