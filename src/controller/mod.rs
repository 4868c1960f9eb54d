//! Drives a machine's controller, from a clamped part to its work offset.
//!
//! A [`Driver`] makes a [`Localizer`](crate::Localizer)'s moves on any [`Controller`]: [`LinuxCnc`], [`Grbl`],
//! [`Simulated`] or one of your own. None of this has run on a physical machine.
//!
//! ```
//! use palpate::controller::{Driver, Settings, Simulated};
//! use palpate::io::Unit;
//! use palpate::machine::Machine;
//! use palpate::offset::{Placement, Turns, WorkOffset};
//! use palpate::strategy::Planner;
//! use palpate::{Localizer, Model, Point, Pose, Prior, Sensor, SimulatedProbe, Vector};
//!
//! let (part, sensor) = (Model::built_in("wedge")?, Sensor::new(0.02)?.with_stylus_radius(2.0)?);
//! let mill = Machine::new().with_stem(1.5, 50.0)?.with_body(20.0)?.with_clearance(1.0)?;
//! let settings = Settings::new(Unit::Millimetre);
//! let probe = SimulatedProbe::new(part.clone(), sensor, 0)
//!     .with_pose(Pose::translation(2.0, -1.0, 0.0))?
//!     .with_machine(mill.clone().with_start(Point::new(0.0, 0.0, 150.0))?)?;
//! let mut controller = Simulated::new(probe, &settings)?;
//!
//! let mut localizer = Localizer::new([part], sensor)
//!     .with_prior(Prior::new().near(Pose::identity(), 5.0, 0.05)?.upright(Vector::z(), Vector::z(), 0.0)?)
//!     .with_planner(Planner::new().with_machine(mill))
//!     .with_confirmation();
//! let mut driver = Driver::prepare(&mut controller, &mut localizer, settings)?;
//! driver.locate(&mut localizer, |_| Ok(()))?;
//! let offset = WorkOffset::fit(&Placement::of(&localizer)?, Point::origin(), Turns::AboutZ)?;
//! let stored = driver.set_offset("G54".parse()?, &offset, &localizer.report()?, 0.2)?;
//! driver.finish()?;
//! assert!((stored.origin - Point::new(2.0, -1.0, 0.0)).norm() <= offset.error_bound());
//! # Ok::<(), palpate::Error>(())
//! ```

mod aftermath;
mod driver;
mod feeds;
mod grbl;
mod link;
mod linuxcnc;
mod modes;
mod modes_file;
mod motion;
mod profile;
mod settings;
mod simulated;
mod storing;
mod words;

use std::sync::atomic::{AtomicBool, Ordering};

pub use driver::Driver;
pub use feeds::Feeds;
pub use grbl::Grbl;
pub use link::Link;
pub use linuxcnc::LinuxCnc;
pub use profile::Profile;
pub use settings::Settings;
pub use simulated::Simulated;

pub use crate::Progress;
pub use crate::fault::Fault;
use crate::geometry::Point;
use crate::offset::WorkSystem;

/// A three-axis machine with a touch probe.
///
/// Positions are in the machine's own frame, with no work offset or tool length taken out. Lengths are in
/// millimetres and feeds in millimetres a minute, whatever modes are active. The [`Driver`] checks the result
/// of each move, so an implementation need only say what happened.
pub trait Controller {
    /// Checks that the machine is homed and idle with its spindle off, and notes its modes. Moves nothing.
    ///
    /// # Errors
    /// [`Fault::NotReady`] if it is not. Here and below, any fault of the machine or its link.
    fn prepare(&mut self) -> Result<Profile, Fault>;

    /// Before [`prepare`](Self::prepare): gives the [`modes`](Profile::modes) that an earlier run found and did
    /// not restore. If that run's own modes are still in force, these count as found. By default they are ignored.
    fn inherit_modes(&mut self, _earlier: &str) {}

    /// Where the machine stands, and what the probe reads now.
    ///
    /// # Errors
    /// If the machine is moving, or has failed.
    fn state(&mut self) -> Result<State, Fault>;

    /// Goes straight to a position, and brakes if the probe trips. Returns once the machine is at rest,
    /// with the position at which it tripped.
    ///
    /// # Errors
    /// [`Fault::Interrupted`] as soon as `interrupt` is set. After any error, [`stop`](Self::stop) is called.
    fn seek(&mut self, to: Point, feed: f64, interrupt: &AtomicBool) -> Result<Option<Point>, Fault>;

    /// With the probe tripped: goes straight to a position, and brakes once the probe is clear.
    ///
    /// # Errors
    /// As for [`seek`](Self::seek). It is no error if the probe stays tripped.
    fn release(&mut self, to: Point, feed: f64, interrupt: &AtomicBool) -> Result<(), Fault>;

    /// Reads a work offset.
    ///
    /// # Errors
    /// If the controller has no such system.
    fn offset(&mut self, system: WorkSystem) -> Result<StoredOffset, Fault>;

    /// Writes a work offset, and does not select it.
    ///
    /// # Errors
    /// If the controller refuses it.
    fn set_offset(&mut self, system: WorkSystem, offset: StoredOffset) -> Result<(), Fault>;

    /// Ends a move of ours that is under way, and returns once the machine is at rest. It clears no alarm,
    /// and leaves another's program running.
    ///
    /// # Errors
    /// If the machine cannot be seen to have stopped.
    fn stop(&mut self) -> Result<(), Fault>;

    /// Puts back the modes that [`prepare`](Self::prepare) found.
    ///
    /// # Errors
    /// If they were changed, and the controller takes no commands.
    fn restore(&mut self) -> Result<(), Fault>;
}

/// The state of a machine that is at rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    /// Its position, in the machine's frame and in millimetres.
    pub position: Point,
    /// Whether the probe reads as touching.
    pub is_tripped: bool,
}

/// A work offset as a controller holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StoredOffset {
    /// The work zero, in the machine's frame and in millimetres.
    pub origin: Point,
    /// The turn about Z in radians, anticlockwise as seen from above.
    pub heading: f64,
}

fn lack_of(system: WorkSystem) -> Fault {
    Fault::NotReady(format!("it has no {system}"))
}

fn check_interrupt(interrupt: &AtomicBool) -> Result<(), Fault> {
    if interrupt.load(Ordering::Relaxed) { Err(Fault::Interrupted) } else { Ok(()) }
}
