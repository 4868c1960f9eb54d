//! File formats.
//!
//! [`Reader`] reads meshes, contacts and scans; [`ProbeLog`] keeps a run's readings safe on disk.
//! `docs/formats.md` lists the formats and limits.

/// An [`Error::Malformed`](crate::Error::Malformed) with a formatted message.
macro_rules! malformed {
    ($($message:tt)+) => { $crate::Error::Malformed(format!($($message)+)) };
}

/// The same for [`Error::Unsupported`](crate::Error::Unsupported).
macro_rules! unsupported {
    ($($message:tt)+) => { $crate::Error::Unsupported(format!($($message)+)) };
}

mod atomic;
mod binary;
mod built_in;
mod format;
mod limits;
mod map;
mod mesh;
mod number;
mod points;
mod probe_log;
mod problem;
mod reader;
#[cfg(feature = "cli")]
mod robot_frame;
mod sensing;
mod spelling;
mod text;
mod unit;
mod xml;

pub(crate) use atomic::write_atomically;
#[cfg(feature = "cli")]
pub(crate) use map::starts_with_node;
pub use map::{MapFormat, is_scan_log, read_scan_log};
pub use points::{DecimalMark, Points, Readings};
pub use probe_log::ProbeLog;
pub use problem::Problem;
pub use reader::{Contents, Reader};
#[cfg(feature = "cli")]
pub(crate) use robot_frame::RobotFrame;
#[cfg(feature = "cli")]
pub(crate) use sensing::{Measured, ReportJson, feature_json};
pub(crate) use sensing::{NamedPoints, from_json, from_toml, line_at, pose, with_text};
pub use sensing::{read_checklist, read_named_points, read_poses};
pub(crate) use spelling::Spelling;
pub(crate) use text::quoted;
pub use unit::Unit;
pub(crate) use {malformed, unsupported};
