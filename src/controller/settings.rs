use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Feeds;
use super::modes_file::ModesFile;
use crate::Result;
use crate::error::positive;
use crate::geometry::{Point, Vector, finite_point};
use crate::io::Unit;

/// How a [`Driver`](super::Driver) moves, and how the world lies on the machine. Lengths are given in the
/// localizer's unit.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(super) frame: Frame,
    /// These three are kept in millimetres.
    pub(super) feeds: Feeds,
    pub(super) overtravel: f64,
    pub(super) deceleration: Option<f64>,
    pub(super) interrupt: Arc<AtomicBool>,
    pub(super) modes_file: Option<ModesFile>,
}

/// The world is the machine's frame plus an offset, in another unit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The world's unit of length.
    pub millimetres: f64,
    offset: Vector,
}

impl Frame {
    pub fn to_machine(self, ball: &Point) -> Point {
        (ball - self.offset) * self.millimetres
    }

    pub fn to_world(self, position: &Point) -> Point {
        position / self.millimetres + self.offset
    }
}

impl Settings {
    /// For a localizer that works in `unit`. Feeds are 2000, 400 and 50 mm a minute, and the overtravel is 2 mm.
    pub fn new(unit: Unit) -> Self {
        Self {
            frame: Frame { millimetres: unit.factor_to(Unit::Millimetre), offset: Vector::zeros() },
            feeds: Feeds { travel: 2000.0, seek: 400.0, touch: 50.0 },
            overtravel: 2.0,
            deceleration: None,
            interrupt: Arc::default(),
            modes_file: None,
        }
    }

    /// Sets what is added to the machine's position to give the ball's centre. For a probe whose length was
    /// set at its tip, z is the ball's radius less that length. Work offsets are then right for any tool
    /// whose length was set in the same way.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn with_offset(mut self, offset: Vector) -> Result<Self> {
        self.frame.offset = finite_point("the offset", offset.into())?.coords;
        Ok(self)
    }

    /// Sets the greatest feeds. Each is lowered if the machine could not stop from it within the overtravel.
    ///
    /// # Errors
    /// If one is not above zero.
    pub fn with_feeds(self, feeds: Feeds) -> Result<Self> {
        for feed in [feeds.travel, feeds.seek, feeds.touch] {
            positive("a feed", feed)?;
        }
        Ok(Self { feeds: feeds.scaled(self.frame.millimetres), ..self })
    }

    /// Sets how far the stylus can be pushed, in any direction, without harm.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_overtravel(self, overtravel: f64) -> Result<Self> {
        Ok(Self { overtravel: positive("the overtravel", overtravel)? * self.frame.millimetres, ..self })
    }

    /// Sets how hard the machine brakes, per second squared. The controller's own figure holds if it is less.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_deceleration(self, deceleration: f64) -> Result<Self> {
        let deceleration = positive("the deceleration", deceleration)? * self.frame.millimetres;
        Ok(Self { deceleration: Some(deceleration), ..self })
    }

    /// Stops the machine and ends the run once this flag is set, as by a handler of Ctrl-C.
    #[must_use]
    pub fn with_interrupt(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..self }
    }

    /// Keeps the controller's modes in this file until they are restored. If the run is killed, the next one
    /// that has the same file restores them. Without it, that one would restore the killed run's G21 and G91.
    #[must_use]
    pub fn with_modes_file(self, path: impl Into<PathBuf>) -> Self {
        Self { modes_file: Some(ModesFile(path.into())), ..self }
    }
}
