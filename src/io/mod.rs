//! File formats.

mod atomic;
pub mod map;
pub mod problem;
mod text;
mod unit;

pub(crate) use atomic::write_atomically;
pub use unit::Unit;
