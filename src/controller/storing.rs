//! Writing a work offset, and reading it back.

use std::f64::consts::{PI, TAU};

use super::motion::Motion;
use super::{Driver, Fault, StoredOffset};
use crate::fault::machine_position;
use crate::geometry::Vector;
use crate::io::unsupported;
use crate::offset::{Turns, WorkOffset, WorkSystem};
use crate::{Error, Report, Result};

/// An offset reads back to within this many millimetres and radians. Grbl's inches have the fewest digits.
const READ_BACK: [f64; 2] = [0.003, 1e-6];
/// In radians. A smaller turn or tilt is only rounding.
const STRAIGHT: f64 = 1e-12;

/// Work offsets.
impl Driver<'_> {
    /// Reads a work offset.
    ///
    /// # Errors
    /// [`Error::Controller`], also if there is no such system.
    pub fn offset(&mut self, system: WorkSystem) -> Result<StoredOffset> {
        self.attempt(|motion| motion.controller.offset(system))
    }

    /// Writes a work offset, and returns it as it reads back. Fit it with the `turns` of the [`profile`](Self::profile).
    ///
    /// # Errors
    /// [`Error::NotLocated`] unless the report has the part located and confirmed, [`Error::OutOfTolerance`]
    /// beyond the tolerance, [`Error::Unsupported`] for a turn that the controller cannot hold, or [`Error::Controller`].
    pub fn set_offset(
        &mut self,
        system: WorkSystem,
        offset: &WorkOffset,
        report: &Report,
        tolerance: f64,
    ) -> Result<StoredOffset> {
        if self.profile().turns == Turns::None && offset.heading().abs() > STRAIGHT {
            return Err(unsupported!("the work offset is turned, and this controller cannot hold that"));
        }
        self.store(system, offset, offset.heading(), report, tolerance)
    }

    /// Writes a work offset without its turn about Z, for a program that a
    /// [`Rewriter`](crate::offset::Rewriter) has turned.
    ///
    /// # Errors
    /// As for [`set_offset`](Self::set_offset).
    pub fn set_origin(
        &mut self,
        system: WorkSystem,
        offset: &WorkOffset,
        report: &Report,
        tolerance: f64,
    ) -> Result<StoredOffset> {
        self.store(system, offset, 0.0, report, tolerance)
    }

    fn store(
        &mut self,
        system: WorkSystem,
        offset: &WorkOffset,
        heading: f64,
        report: &Report,
        tolerance: f64,
    ) -> Result<StoredOffset> {
        if report.confirmation().is_none() {
            return Err(Error::NotLocated {
                reason: "an offset is written only once it is confirmed".into(),
            });
        }
        if (offset.world_from_work() * Vector::z()).xy().norm() > STRAIGHT {
            return Err(unsupported!("the work offset is tilted, and no controller can hold that"));
        }
        offset.within(tolerance)?;
        // The world's frame is that of the tool's tip, which is what an offset is measured in.
        let origin = offset.origin() * self.motion.settings.frame.millimetres;
        let (before, wanted) = (self.offset(system)?, StoredOffset { origin, heading });
        self.attempt(Motion::check)?;
        let was = format!("{} R{:.4}", machine_position(&before.origin), before.heading.to_degrees());
        self.offsets = format!("{system} may have been changed, so check it: it was {was}.");
        let stored = self.write(system, wanted)?;
        if !is_same(&stored, &wanted) {
            if is_same(&self.write(system, before)?, &before) {
                self.offsets = format!("{system} is as it was before.");
            }
            return self.attempt(|_| Err(Fault::NotStored));
        }
        self.offsets = format!("{system} has been set; it was {was}.");
        Ok(stored)
    }

    fn write(&mut self, system: WorkSystem, offset: StoredOffset) -> Result<StoredOffset> {
        self.attempt(|motion| motion.controller.set_offset(system, offset))?;
        self.offset(system)
    }
}

fn is_same(a: &StoredOffset, b: &StoredOffset) -> bool {
    let turn = (a.heading - b.heading + PI).rem_euclid(TAU) - PI;
    (a.origin - b.origin).amax() <= READ_BACK[0] && turn.abs() <= READ_BACK[1]
}
