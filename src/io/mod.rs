//! File formats.
//!
//! [`Reader`] reads meshes, contacts and scans; [`ProbeLog`] keeps a run's readings safe on disk.
//! `docs/formats.md` lists the formats and limits.

mod atomic;
mod binary;
mod format;
mod limits;
pub mod map;
mod mesh;
mod number;
mod points;
mod probe_log;
pub mod problem;
mod reader;
pub mod sensing;
mod text;
mod unit;

pub(crate) use atomic::write_atomically;
pub use points::{DecimalMark, Points, Readings};
pub use probe_log::ProbeLog;
pub use reader::{Contents, Reader};
pub use unit::Unit;
