use std::sync::atomic::AtomicBool;

use super::settings::Frame;
use super::{Controller, Fault, Profile, Settings, State, StoredOffset, lack_of};
use crate::geometry::Point;
use crate::offset::{Turns, WorkSystem};
use crate::{Error, Result, SimulatedProbe};

/// In millimetres a second squared, as on a small mill.
const DECELERATION: f64 = 500.0;

/// A [`SimulatedProbe`] as a controller, to try a set-up with no machine. Moves take no time, and a crash
/// is an alarm.
#[derive(Debug)]
pub struct Simulated {
    probe: SimulatedProbe,
    frame: Frame,
    is_tripped: bool,
    offsets: [StoredOffset; 9],
}

impl Simulated {
    /// A controller that moves this probe. The settings are the [`Driver`](super::Driver)'s, and say how the
    /// probe's world lies on the machine.
    ///
    /// # Errors
    /// [`Error::Missing`] if the probe's [machine](SimulatedProbe::with_machine) has no start.
    pub fn new(probe: SimulatedProbe, settings: &Settings) -> Result<Self> {
        probe.position().ok_or_else(|| Error::Missing("a simulated machine needs a start".into()))?;
        Ok(Self { probe, frame: settings.frame, is_tripped: false, offsets: Default::default() })
    }

    fn held(&mut self, system: WorkSystem) -> Result<&mut StoredOffset, Fault> {
        self.offsets.get_mut(usize::from(system.number() - 1)).ok_or_else(|| lack_of(system))
    }
}

impl Controller for Simulated {
    fn prepare(&mut self) -> Result<Profile, Fault> {
        let (deceleration, resolution) = (Some(DECELERATION), 1e-7);
        Ok(Profile { deceleration, resolution, turns: Turns::AboutZ, ..Profile::new("A simulated mill") })
    }

    fn state(&mut self) -> Result<State, Fault> {
        let position = self.frame.to_machine(&self.probe.position().unwrap_or_default());
        Ok(State { position, is_tripped: self.is_tripped })
    }

    fn seek(&mut self, to: Point, _: f64, _: &AtomicBool) -> Result<Option<Point>, Fault> {
        let touched =
            self.probe.seek(self.frame.to_world(&to)).map_err(|crash| Fault::Alarm(crash.to_string()))?;
        self.is_tripped = touched.is_some();
        Ok(touched.map(|ball| self.frame.to_machine(&ball)))
    }

    /// The simulated ball stops on the surface, so it is clear at once.
    fn release(&mut self, _: Point, _: f64, _: &AtomicBool) -> Result<(), Fault> {
        self.is_tripped = false;
        Ok(())
    }

    fn offset(&mut self, system: WorkSystem) -> Result<StoredOffset, Fault> {
        self.held(system).copied()
    }

    fn set_offset(&mut self, system: WorkSystem, offset: StoredOffset) -> Result<(), Fault> {
        *self.held(system)? = offset;
        Ok(())
    }

    fn stop(&mut self) -> Result<(), Fault> {
        Ok(())
    }

    fn restore(&mut self) -> Result<(), Fault> {
        Ok(())
    }
}
