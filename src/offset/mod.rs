//! Hands a located pose back to a machine: as a work offset, as text to paste, or as a rewritten program.
//!
//! ```
//! use palpate::io::Unit;
//! use palpate::offset::{Dialect, Placement, Target};
//! use palpate::{Localizer, Model, Point, Pose, Sensor, SimulatedProbe, Vector};
//!
//! let (part, sensor) = (Model::built_in("bracket")?, Sensor::new(0.01)?);
//! let clamped = Pose::new(Vector::new(120.0, 80.0, 0.0), Vector::z() * 0.5);
//! let mut mill = SimulatedProbe::new(part.clone(), sensor, 0).with_pose(clamped)?;
//! let mut localizer = Localizer::new([part], sensor);
//! localizer.observe(mill.touch_at_random()?)?;
//! while let Some(ray) = localizer.next_ray()? {
//!     localizer.observe(mill.probe(&ray))?;
//! }
//! let target = Target::new(Dialect::LinuxCnc, Unit::Millimetre);
//! let written = target.write(&Placement::of(&localizer)?, Point::origin(), 0.2)?;
//! assert!(written.text.contains("G10 L2 P1 X"));
//! assert!(mill.distance_to(&written.offset.world_from_work()) <= written.offset.error_bound());
//! # Ok::<(), palpate::Error>(())
//! ```
//!
//! | Task | Start at |
//! |---|---|
//! | Take the located part from a run, or from a saved report | [`Placement::of`], [`SavedReport`] |
//! | Fit the pose that a controller can express | [`WorkOffset::fit`] |
//! | Write it for a mill or a robot | [`Target`] |
//! | Turn a G-code program, for a controller with no rotation | [`Rewriter`] |

mod circle;
mod commands;
mod copies;
mod dialect;
mod fit;
mod placement;
mod program;
mod saved;
mod spelling;
mod system;
mod target;
mod work_offset;
pub(crate) mod zero;

pub use dialect::Dialect;
pub use fit::Turns;
pub use placement::Placement;
pub use program::Rewriter;
pub use saved::SavedReport;
pub(crate) use spelling::short;
pub use system::WorkSystem;
pub use target::{Target, Written};
pub use work_offset::WorkOffset;
