//! Grbl's modes and offsets: reading them, and setting them again after a reset.

use std::fmt;

use super::reply::Answer;
use super::setup::Firmware;
use super::{DIGITS, Grbl};
use crate::controller::modes::Modes;
use crate::controller::words::{G92_NOTE, axes, number, point};
use crate::controller::{Controller, Fault, StoredOffset};
use crate::geometry::Vector;
use crate::offset::short;

/// Codes that only a reset changes, and that can simply be given again.
const GIVEN_AGAIN: [&str; 5] = ["G61", "G61.1", "G64", "G98", "G99"];
const COOLANT: [&str; 2] = ["M7", "M8"];
/// Those that are left to the operator: the coolant must not start by itself after a stop, and the others
/// need words that `$G` does not show.
const NOT_GIVEN_AGAIN: [&str; 7] = [COOLANT[0], COOLANT[1], "G96", "M50", "M51", "M53", "M56"];
/// A length that is worked out from three reported ones is off by less than so many of their last digits.
const ROUNDING: f64 = 2.5;

/// The active modes, and the offsets that go with them, in millimetres.
#[derive(Clone, Debug, Default)]
pub(super) struct Frames {
    pub modes: Modes,
    pub system: StoredOffset,
    pub g92: Vector,
    pub tool: Vector,
}

impl Frames {
    pub fn check_fit(&self) -> Result<(), Fault> {
        self.modes.check_fit()?;
        if self.system.heading == 0.0 {
            return Ok(());
        }
        Err(Fault::NotReady(format!("{} is turned; select a work system that is not", self.modes.system())))
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let coolant = "Stopping a move, as by Ctrl-C, takes a reset. That turns off the coolant, and whatever else M7 or M8 switches.";
        let has_coolant = self.active(&COOLANT).next().is_some();
        let notes = [(self.g92.norm() > 0.0).then_some(G92_NOTE), has_coolant.then_some(coolant)];
        notes.into_iter().flatten().map(Into::into)
    }

    /// The words that a reset may lose, beyond those of [`Modes::lines`], and that can be given again.
    fn further_words(&self) -> Vec<String> {
        let numbers = ['T', 'S'].map(|letter| (letter, self.modes.value(letter)));
        let numbers = numbers.into_iter().filter(|(_, value)| *value > 0.0);
        let numbers = numbers.map(|(letter, value)| format!("{letter}{}", short(value, DIGITS)));
        self.active(&GIVEN_AGAIN).map(Into::into).chain(numbers).collect()
    }

    fn active(&self, codes: &'static [&'static str]) -> impl Iterator<Item = &'static str> {
        codes.iter().copied().filter(|code| self.modes.has(code))
    }
}

/// All that the operator would have to set again.
impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let others = self.further_words().into_iter().chain(self.active(&NOT_GIVEN_AGAIN).map(Into::into));
        f.write_str(&self.modes.lines().into_iter().chain(others).collect::<Vec<_>>().join(" "))?;
        for (name, offset) in [("a tool length", self.tool), ("a G92 shift", self.g92)] {
            if offset.norm() > 0.0 {
                write!(f, ", with {name} of {} mm", axes(&offset.into(), DIGITS))?;
            }
        }
        Ok(())
    }
}

impl Grbl {
    pub(super) fn stored(&self, parameters: &Answer, name: &str) -> Option<StoredOffset> {
        let (origin, rest) = parameters.position(name)?;
        // Some builds of grblHAL add a rotation.
        let degrees = if rest.is_empty() { 0.0 } else { number(rest)? };
        Some(StoredOffset { origin: origin * self.setup.millimetres, heading: degrees.to_radians() })
    }

    pub(super) fn frames(&mut self) -> Result<Frames, Fault> {
        let is_fluid = self.setup.firmware == Firmware::FluidNc;
        let mut modes = Modes::parse(self.dialogue.command("$G")?.bracket("GC").unwrap_or_default())?;
        // FluidNC gives its feed in millimetres, whatever the unit of its other reports.
        modes.feed *= if is_fluid { 1.0 } else { self.setup.millimetres };
        modes.feed /= if modes.unit() == "G20" { 25.4 } else { 1.0 };
        let parameters = self.parameters()?;
        let stored =
            |name| self.stored(&parameters, name).ok_or_else(|| Fault::Garbled(format!("`$#` lacks {name}")));
        let (system, g92) = (stored(modes.system())?, stored("G92")?.origin.coords);
        let tool = parameters.bracket("TLO").unwrap_or("0");
        let tool =
            point(tool.split(',')).map(|each| each.coords).or_else(|| Some(Vector::z() * number(tool)?));
        let mut tool =
            tool.ok_or_else(|| Fault::Garbled("the tool length in `$#`".into()))? * self.setup.millimetres;
        // FluidNC 4 still lists a length that a reset has cleared.
        if is_fluid {
            let active = self.dialogue.work_offset()? * self.setup.millimetres - system.origin - g92;
            let rounding = ROUNDING * self.setup.last_digit();
            if (active - tool).amax() > rounding {
                tool = active.map(|length| if length.abs() > rounding { length } else { 0.0 });
            }
        }
        Ok(Frames { modes, system, g92, tool })
    }

    /// Sets again what a reset has cleared beyond [`Modes::lines`], and returns the codes that stay lost.
    pub(super) fn undo_reset(&mut self) -> Result<Vec<&'static str>, Fault> {
        let (now, found) = (self.frames()?, self.found.clone());
        let Frames { modes, system, g92, tool } = &found;
        let kept = now.further_words();
        let words = found.further_words().into_iter().filter(|word| !kept.contains(word));
        self.dialogue.command(
            &words.fold(format!("G21 G90 {}", modes.system()), |line, word| format!("{line} {word}")),
        )?;
        // grblHAL still shows the length, but has gone back to G49.
        if *tool != Vector::zeros() {
            // Grbl takes a length along Z alone.
            let along_z = || format!("Z{}", short(tool.z, DIGITS));
            let lengths = if tool.xy().norm() == 0.0 { along_z() } else { axes(&(*tool).into(), DIGITS) };
            self.dialogue.command(&format!("G43.1 {lengths}"))?;
        }
        if now.g92 != *g92 {
            let here = self.state()?.position - system.origin.coords - g92 - tool;
            self.dialogue.command(&format!("G92 {}", axes(&here, DIGITS)))?;
        }
        Ok(found.active(&NOT_GIVEN_AGAIN).filter(|code| !now.modes.has(code)).collect())
    }
}
