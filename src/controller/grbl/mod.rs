//! Grbl 1.1, grblHAL and FluidNC.

mod dialogue;
mod reply;
mod setup;

use std::sync::atomic::AtomicBool;

use dialogue::{Dialogue, FULL_STATUS};
use reply::{Answer, Status};
use setup::{Firmware, Setup};

use super::words::{AWAY, G92_NOTE, Modes, OUR_MODES, TOWARD, axes, number, point};
use super::{Controller, Fault, Link, Profile, State, StoredOffset};
use crate::geometry::{Point, Vector};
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
    /// By a reset, which also clears the tool length and G92.
    ModesAndOffsets,
}

/// The active modes, and the offsets that go with them, in millimetres.
#[derive(Clone, Debug, Default)]
struct Frames {
    modes: Modes,
    system: StoredOffset,
    g92: Vector,
    tool: Vector,
}

impl Grbl {
    /// A controller on this link. Nothing is sent until it is first used.
    pub fn new(link: Link) -> Self {
        Self {
            dialogue: Dialogue { link, upset: None },
            setup: Setup::default(),
            found: Frames::default(),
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

    fn stored(&self, parameters: &Answer, name: &str) -> Option<StoredOffset> {
        let (origin, rest) = parameters.position(name)?;
        // Some builds of grblHAL add a rotation.
        let degrees = if rest.is_empty() { 0.0 } else { number(rest)? };
        Some(StoredOffset { origin: origin * self.setup.millimetres, heading: degrees.to_radians() })
    }

    fn frames(&mut self) -> Result<Frames, Fault> {
        let modes = Modes::parse(self.dialogue.command("$G")?.bracket("GC").unwrap_or_default())?;
        let parameters = self.parameters()?;
        let stored =
            |name| self.stored(&parameters, name).ok_or_else(|| Fault::Garbled(format!("`$#` lacks {name}")));
        let tool = parameters.bracket("TLO").unwrap_or("0");
        let tool =
            point(tool.split(',')).map(|each| each.coords).or_else(|| Some(Vector::z() * number(tool)?));
        let tool =
            tool.ok_or_else(|| Fault::Garbled("the tool length in `$#`".into()))? * self.setup.millimetres;
        Ok(Frames { system: stored(modes.system())?, g92: stored("G92")?.origin.coords, tool, modes })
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

    fn restore_offsets(&mut self) -> Result<(), Fault> {
        let (now, Frames { system, g92, tool, modes }) = (self.frames()?, self.found.clone());
        self.dialogue.command(&format!("G21 G90 {}", modes.system()))?;
        // grblHAL still shows the length, but has gone back to G49.
        if tool != Vector::zeros() {
            // Grbl takes a length along Z alone.
            let along_z = || format!("Z{}", short(tool.z, DIGITS));
            let lengths = if tool.xy().norm() == 0.0 { along_z() } else { axes(&tool.into(), DIGITS) };
            self.dialogue.command(&format!("G43.1 {lengths}"))?;
        }
        if now.g92 != g92 {
            let here = self.state()?.position - system.origin.coords - g92 - tool;
            self.dialogue.command(&format!("G92 {}", axes(&here, DIGITS)))?;
        }
        Ok(())
    }

    /// The feed that was found, in the unit of the modes that were found.
    fn found_feed(&self) -> f64 {
        let modes = &self.found.modes;
        modes.feed() * self.setup.millimetres / if modes.unit() == "G20" { 25.4 } else { 1.0 }
    }
}

impl Controller for Grbl {
    fn prepare(&mut self) -> Result<Profile, Fault> {
        let status = self.dialogue.wake()?;
        if !status.is("Idle") {
            return Err(busy(&status));
        }
        self.dialogue.clear_line()?;
        self.setup = Setup::new(&self.dialogue.command("$I")?, self.dialogue.command("$$")?)?;
        if self.setup.firmware == Firmware::GrblHal && self.setup.has_homing() {
            let full = self.dialogue.status_by(FULL_STATUS, self.dialogue.link.deadline())?;
            if full.is_homed == Some(false) {
                return Err(Fault::NotReady("it is not homed".into()));
            }
        }
        self.found = self.frames()?;
        let Frames { modes, system, g92, tool } = self.found.clone();
        modes.check_fit()?;
        if system.heading != 0.0 {
            return Err(Fault::NotReady(format!(
                "{} is turned; select a work system that is not",
                modes.system()
            )));
        }
        let position = self.state()?.position;
        let mut profile = self.setup.profile(&position);
        profile.modes = modes.lines(self.found_feed()).join(" ");
        for (name, offset) in [("a tool length", tool), ("a G92 shift", g92)] {
            if offset.norm() > 0.0 {
                profile.modes =
                    format!("{}, with {name} of {} mm", profile.modes, axes(&offset.into(), DIGITS));
            }
        }
        profile.notes.extend((g92.norm() > 0.0).then(|| G92_NOTE.into()));
        Ok(profile)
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
        Ok(State {
            position,
            is_tripped: if self.setup.shows_probe() { status.is_tripped } else { self.was_tripped },
        })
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
        self.stored(&parameters, &system.to_string())
            .ok_or_else(|| Fault::NotReady(format!("it has no {system}")))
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
                self.changed = Changed::ModesAndOffsets;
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
        if self.changed == Changed::ModesAndOffsets {
            self.restore_offsets()?;
        }
        for line in self.found.modes.lines(self.found_feed()) {
            self.dialogue.command(&line)?;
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
