//! What Grbl's `$I` and `$$` say of the firmware and the machine.

use std::fmt::Display;

use super::dialogue::Dialogue;
use super::reply::{Answer, Status};
use crate::controller::{Fault, Profile};
use crate::geometry::{Bounds, Point};

const REPORT_MASK: u32 = 10;
const REPORT_INCHES: u32 = 13;
const SOFT_LIMITS: u32 = 20;
const HARD_LIMITS: u32 = 21;
const HOMING: u32 = 22;
const HOMING_DIRECTIONS: u32 = 23;
const PULL_OFF: u32 = 27;
/// In grblHAL, its bit 0 lets the feed override act on probing moves.
const PROBING: u32 = 65;
/// Each of these three is X's, and is followed by Y's and Z's.
const STEPS: u32 = 100;
const ACCELERATION: u32 = 120;
const TRAVEL: u32 = 130;
/// The bit of grblHAL's report mask that lets a status show the probe.
const SHOWS_PINS: u32 = 4;
/// In seconds. Steps are prepared in pieces this long, and those are played out before the machine brakes.
const SEGMENT: f64 = 0.01;
/// The letters of `[OPT:]` for a build whose zero is at its switches, and one whose feed override acts on probing.
const ZERO_AT_SWITCHES: char = 'Z';
const OVERRIDES_PROBING: char = 'A';
const GREATEST_OVERRIDE: f64 = 2.0;

/// FluidNC's own settings, which `$$` never lists.
const SEGMENTS: &str = "/stepping/segments";
const HARD_STOP: &str = "/probe/hard_stop";
const MOST_SEGMENTS: f64 = 20.0;
/// Grbl's settings that FluidNC's `$$` may lack, by the names that it then has for them.
const FLUID_NAMES: [(u32, &str); 8] = [
    (REPORT_INCHES, "13"),
    (REPORT_INCHES, "/report_inches"),
    (STEPS, "/axes/x/steps_per_mm"),
    (STEPS + 1, "/axes/y/steps_per_mm"),
    (STEPS + 2, "/axes/z/steps_per_mm"),
    (ACCELERATION, "/axes/x/acceleration_mm_per_sec2"),
    (ACCELERATION + 1, "/axes/y/acceleration_mm_per_sec2"),
    (ACCELERATION + 2, "/axes/z/acceleration_mm_per_sec2"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Firmware {
    #[default]
    Grbl,
    GrblHal,
    FluidNc,
}

#[derive(Debug, Default)]
pub(super) struct Setup {
    pub firmware: Firmware,
    /// The unit of every reported length, which G20 and G21 do not change.
    pub millimetres: f64,
    version: String,
    options: String,
    settings: Answer,
}

impl Setup {
    pub fn read(dialogue: &mut Dialogue) -> Result<Self, Fault> {
        let (identity, mut settings) = (dialogue.command("$I")?, dialogue.command("$$")?);
        let version = identity.bracket("VER").unwrap_or_default();
        let firmware = match identity.bracket("FIRMWARE") {
            Some("grblHAL") => Firmware::GrblHal,
            _ if version.contains("FluidNC") => Firmware::FluidNc,
            _ => Firmware::Grbl,
        };
        if firmware == Firmware::FluidNc {
            add_unlisted(dialogue, &mut settings)?;
        }
        let no_unit =
            || Fault::Garbled("it does not give `$13`, so the unit of its positions is unknown".into());
        let millimetres =
            if settings.setting(REPORT_INCHES).ok_or_else(no_unit)? == 0.0 { 1.0 } else { 25.4 };
        let version = version.split(':').next().unwrap_or_default().to_owned();
        let options =
            identity.bracket("OPT").and_then(|all| all.split(',').next()).unwrap_or_default().to_owned();
        Ok(Self { firmware, millimetres, version, options, settings })
    }

    pub fn has_homing(&self) -> bool {
        self.bit(HOMING, 0)
    }

    pub fn shows_probe(&self) -> bool {
        self.firmware != Firmware::GrblHal || self.bit(REPORT_MASK, SHOWS_PINS)
    }

    /// FluidNC's probing moves stop at its toolsetter too.
    pub fn is_tripped(&self, status: &Status) -> bool {
        status.pins.contains('P') || (self.firmware == Firmware::FluidNc && status.pins.contains('T'))
    }

    /// The last digit of a reported length, in millimetres.
    pub fn last_digit(&self) -> f64 {
        if self.millimetres == 1.0 { 0.001 } else { 0.00254 }
    }

    pub fn profile(&self) -> Profile {
        let (name, segments) = match self.firmware {
            Firmware::Grbl => ("Grbl", 6.0),
            Firmware::GrblHal => ("grblHAL", 10.0),
            Firmware::FluidNc => {
                let stated = self.settings.setting(SEGMENTS).filter(|count| *count > 0.0);
                ("FluidNC", stated.unwrap_or(MOST_SEGMENTS))
            }
        };
        let version = self.version.rsplit("FluidNC ").next().unwrap_or_default();
        // If the steps are not given, they are taken to be a belt drive's.
        let step = 1.0 / self.of_axes(STEPS).map_or(80.0, |axes| axes.coords.min());
        Profile {
            delay: segments * SEGMENT,
            deceleration: self.of_axes(ACCELERATION).map(|axes| axes.coords.min()),
            greatest_override: if self.overrides_probing() { GREATEST_OVERRIDE } else { 1.0 },
            resolution: step.max(self.last_digit()),
            limits: self.limits(),
            notes: self.notes(),
            ..Profile::new(format!("{name} {version}").trim())
        }
    }

    fn notes(&self) -> Vec<String> {
        let notes = [
            (
                self.settings.setting(HOMING).is_some() && !self.has_homing(),
                "Homing is off, so the machine's zero is where the controller last started. A work offset holds only until it starts again.",
            ),
            (!self.shows_probe(), "The probe cannot be tested by hand, since bit 4 of $10 is off."),
            (
                self.overrides_probing(),
                "The feed override acts on probing moves. These feeds are safe up to 200%.",
            ),
            (
                self.firmware == Firmware::FluidNc,
                "Stopping a move, as by Ctrl-C, takes a reset. That turns off the user outputs (M62 to M68), so a clamp or vacuum on one lets go.",
            ),
            (
                self.bit(HARD_STOP, 0),
                "With `hard_stop` a touch may lose steps, which no reading shows. Keep the feeds low.",
            ),
        ];
        notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.into()).collect()
    }

    fn overrides_probing(&self) -> bool {
        self.options.contains(OVERRIDES_PROBING)
            || (self.firmware == Firmware::GrblHal && self.bit(PROBING, 0))
    }

    /// Each axis runs from minus its travel to zero, unless the build puts zero at a switch on its low end.
    /// With hard limits, grblHAL also keeps its pull-off from the switches. FluidNC's can be anywhere.
    fn limits(&self) -> Option<Bounds> {
        let are_known = self.bit(SOFT_LIMITS, 0) && self.firmware != Firmware::FluidNc;
        let travel = self.of_axes(TRAVEL).filter(|_| are_known)?;
        let keeps_off = self.firmware == Firmware::GrblHal && self.bit(HARD_LIMITS, 0);
        let pull_off = self.settings.setting(PULL_OFF).filter(|_| keeps_off).unwrap_or(0.0);
        let mut far = travel.map(|travel| pull_off - travel);
        if !self.options.contains(ZERO_AT_SWITCHES) {
            return Some(Bounds::between(far, [-pull_off; 3].into()));
        }
        for axis in (0..3).filter(|&axis| self.bit(HOMING_DIRECTIONS, axis as u32)) {
            far[axis] *= -1.0;
        }
        Some(Bounds::between(far, Point::origin()))
    }

    fn of_axes(&self, first: u32) -> Option<Point> {
        let of_axis = |axis| self.settings.setting(first + axis).filter(|value| *value > 0.0);
        Some(Point::new(of_axis(0)?, of_axis(1)?, of_axis(2)?))
    }

    fn bit(&self, setting: impl Display, bit: u32) -> bool {
        self.settings.setting(setting).is_some_and(|mask| mask as u32 >> bit & 1 == 1)
    }
}

/// Asks FluidNC for what its `$$` leaves out, which is more in older versions.
fn add_unlisted(dialogue: &mut Dialogue, settings: &mut Answer) -> Result<(), Fault> {
    let mut ask = |name: &str| match dialogue.command(&format!("${name}")) {
        Err(Fault::Refused(_)) => Ok(Answer::default()),
        answer => answer,
    };
    for (number, name) in FLUID_NAMES {
        if settings.setting(number).is_none() {
            settings.0.extend(ask(name)?.setting(name).map(|value| format!("${number}={value}")));
        }
    }
    for name in [SEGMENTS, HARD_STOP] {
        settings.0.extend(ask(name)?.0);
    }
    Ok(())
}
