//! Grbl 1.1, grblHAL and FluidNC.

mod dialogue;
mod frames;
mod reply;
mod setup;

use std::sync::atomic::AtomicBool;

use dialogue::{Dialogue, FULL_STATUS};
use frames::Frames;
use reply::{Answer, Status};
use setup::{Firmware, Setup};

use super::modes::{Modes, OUR_MODES};
use super::words::{AWAY, TOWARD, axes};
use super::{Controller, Fault, Link, Profile, State, StoredOffset, lack_of};
use crate::geometry::Point;
use crate::offset::{WorkSystem, short};
use crate::{Error, Result};

/// Grbl counts in 32-bit floats, so more digits would add nothing.
const DIGITS: usize = 4;

/// Grbl 1.1, grblHAL or FluidNC. Its work offsets cannot be turned.
#[derive(Debug)]
pub struct Grbl {
    dialogue: Dialogue,
    setup: Setup,
    found: Frames,
    /// What an earlier run found, and did not restore.
    earlier: Option<Modes>,
    /// What the last move showed of the probe, for firmware whose status does not.
    was_tripped: bool,
    is_moving: bool,
    changed: Changed,
}

/// What there is to restore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Changed {
    Nothing,
    Modes,
    /// A reset clears every mode, the tool length and G92.
    ByReset,
}

impl Grbl {
    /// A controller on this link. Nothing is sent until it is first used.
    pub fn new(link: Link) -> Self {
        Self {
            dialogue: Dialogue { link, upset: None },
            setup: Setup::default(),
            found: Frames::default(),
            earlier: None,
            was_tripped: false,
            is_moving: false,
            changed: Changed::Nothing,
        }
    }

    /// Runs the homing cycle, which the probe does not protect. Nothing else here ever homes. It is for
    /// boards that forget their position when their port is opened.
    ///
    /// # Errors
    /// [`Error::Controller`] if the controller is busy, or homing fails or is interrupted.
    pub fn home(&mut self, interrupt: &AtomicBool) -> Result<()> {
        let status = self.dialogue.wake().map_err(Fault::before_moving)?;
        if !status.is("Idle") && !status.is("Alarm") {
            return Err(busy(&status).before_moving());
        }
        let homed = self.dialogue.clear_line().and_then(|()| self.dialogue.home(interrupt));
        homed.map_err(|fault| Error::Controller { fault, state: "The machine is not homed.".into() })
    }

    fn parameters(&mut self) -> Result<Answer, Fault> {
        self.dialogue.command("$#")
    }

    /// Makes a probing move, and returns where the probe changed its state if it did. Grbl refuses
    /// `G53 G38`, so the move is by distances, which no offset changes.
    fn probe(
        &mut self,
        code: &str,
        to: Point,
        feed: f64,
        interrupt: &AtomicBool,
    ) -> Result<Option<Point>, Fault> {
        let distances = axes(&(to - self.state()?.position).into(), DIGITS);
        let line = format!("{} {code} {distances} F{}", OUR_MODES.join(" "), short(feed, 1));
        (self.changed, self.is_moving) = (self.changed.max(Changed::Modes), true);
        let answer = self.dialogue.probe(&line, interrupt);
        self.is_moving = !matches!(answer, Ok(_) | Err(Fault::Refused(_)));
        // grblHAL can be set not to report a probing move by itself.
        let answer = Some(answer?).filter(|own| own.bracket("PRB").is_some());
        match answer.map_or_else(|| self.parameters(), Ok)?.position("PRB") {
            Some((position, "1")) => Ok(Some(position * self.setup.millimetres)),
            Some((_, "0")) => Ok(None),
            _ => Err(Fault::Garbled("a probing move with no `[PRB:…]`".into())),
        }
    }
}

impl Controller for Grbl {
    fn prepare(&mut self) -> Result<Profile, Fault> {
        let status = self.dialogue.wake()?;
        if !status.is("Idle") {
            return Err(busy(&status));
        }
        self.dialogue.clear_line()?;
        self.setup = Setup::read(&mut self.dialogue)?;
        if self.setup.firmware == Firmware::GrblHal && self.setup.has_homing() {
            let full = self.dialogue.status_by(FULL_STATUS, self.dialogue.link.deadline())?;
            if full.is_homed == Some(false) {
                return Err(Fault::NotReady("it is not homed".into()));
            }
        }
        self.found = self.frames()?;
        self.found.check_fit()?;
        let mut profile = self.setup.profile();
        if self.found.modes.inherit(self.earlier.take(), &mut profile.notes) {
            self.changed = Changed::Modes;
        }
        profile.tool_length = Some(self.found.tool.z).filter(|length| *length != 0.0);
        profile.modes = self.found.to_string();
        profile.notes.extend(self.found.notes());
        Ok(profile)
    }

    fn inherit_modes(&mut self, earlier: &str) {
        self.earlier = Modes::parse(earlier).ok();
    }

    fn state(&mut self) -> Result<State, Fault> {
        // After some alarms Grbl answers nothing at all.
        self.dialogue.upset.clone().map_or(Ok(()), Err)?;
        let mut status = self.dialogue.status()?;
        if !status.is("Idle") {
            // That may have answered a question from during the last move.
            std::thread::sleep(self.dialogue.link.pause());
            status = self.dialogue.status()?;
        }
        if !status.is("Idle") {
            return Err(busy(&status));
        }
        let mut position = status.position * self.setup.millimetres;
        if status.is_in_work_frame {
            let Frames { system, g92, tool, .. } = self.frames()?;
            position += system.origin.coords + g92 + tool;
        }
        let is_tripped =
            if self.setup.shows_probe() { self.setup.is_tripped(&status) } else { self.was_tripped };
        Ok(State { position, is_tripped })
    }

    fn seek(&mut self, to: Point, feed: f64, interrupt: &AtomicBool) -> Result<Option<Point>, Fault> {
        let touched = self.probe(TOWARD, to, feed, interrupt)?;
        self.was_tripped = touched.is_some();
        Ok(touched)
    }

    fn release(&mut self, to: Point, feed: f64, interrupt: &AtomicBool) -> Result<(), Fault> {
        self.was_tripped = self.probe(AWAY, to, feed, interrupt)?.is_none();
        Ok(())
    }

    fn offset(&mut self, system: WorkSystem) -> Result<StoredOffset, Fault> {
        let parameters = self.parameters()?;
        self.stored(&parameters, &system.to_string()).ok_or_else(|| lack_of(system))
    }

    fn set_offset(&mut self, system: WorkSystem, offset: StoredOffset) -> Result<(), Fault> {
        self.changed = self.changed.max(Changed::Modes);
        // Under G80, Grbl refuses any line that names an axis.
        self.dialogue.command("G0")?;
        let line = format!("G21 G90 G10 L2 P{} {}", system.number(), axes(&offset.origin, DIGITS));
        self.dialogue.command(&line).map(drop)
    }

    fn stop(&mut self) -> Result<(), Fault> {
        if self.is_moving && self.dialogue.upset.is_none() {
            let dialogue = &mut self.dialogue;
            let has_reset =
                dialogue.halt().or_else(|_| dialogue.link.reopen().and_then(|()| dialogue.halt()))?;
            if has_reset {
                self.changed = Changed::ByReset;
            }
        }
        self.is_moving = false;
        Ok(())
    }

    fn restore(&mut self) -> Result<(), Fault> {
        if self.changed == Changed::Nothing && self.dialogue.upset != Some(Fault::Reset) {
            return Ok(());
        }
        // Lines sent to a busy controller would run later, when nobody expects them.
        if matches!(self.state(), Err(Fault::Link(_) | Fault::Silent)) {
            self.dialogue.link.reopen()?;
        }
        self.state()?;
        self.dialogue.clear_line()?;
        let lost = if self.changed == Changed::ByReset { self.undo_reset()? } else { Vec::new() };
        for line in self.found.modes.lines() {
            self.dialogue.command(&line)?;
        }
        if !lost.is_empty() {
            return Err(Fault::NotReady(format!("a reset has ended {}", lost.join(" "))));
        }
        self.changed = Changed::Nothing;
        Ok(())
    }
}

fn busy(status: &Status) -> Fault {
    Fault::NotReady(if status.is("Alarm") {
        "it is locked until it is homed, or its alarm is cleared".into()
    } else {
        format!("its state is `{}`, and must be `Idle`", status.state)
    })
}
