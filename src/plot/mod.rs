//! Pictures. Each is written as SVG or PNG, by its file's ending.

mod canvas;
mod cell;
mod map;

pub use cell::*;
pub use map::*;
