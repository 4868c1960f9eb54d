//! What Grbl's `$I` and `$$` say of the firmware and the machine.

use super::reply::Answer;
use crate::controller::{Fault, Profile};
use crate::geometry::{Bounds, Point};

const REPORT_MASK: u32 = 10;
const REPORT_INCHES: u32 = 13;
const SOFT_LIMITS: u32 = 20;
const HOMING: u32 = 22;
const HOMING_DIRECTIONS: u32 = 23;
/// Each of these three is X's, and is followed by Y's and Z's.
const STEPS: u32 = 100;
const ACCELERATION: u32 = 120;
const TRAVEL: u32 = 130;
/// The bit of grblHAL's report mask that lets a status show the probe.
const SHOWS_PINS: u32 = 4;
/// In seconds. Steps are prepared in pieces this long, and those are played out before the machine brakes.
const SEGMENT: f64 = 0.01;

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
    settings: Answer,
}

impl Setup {
    pub fn new(identity: &Answer, settings: Answer) -> Result<Self, Fault> {
        let version = identity.bracket("VER").unwrap_or_default();
        let firmware = match identity.bracket("FIRMWARE") {
            Some("grblHAL") => Firmware::GrblHal,
            _ if version.contains("FluidNC") => Firmware::FluidNc,
            _ => Firmware::Grbl,
        };
        let no_unit = || Fault::Garbled("`$$` lacks `$13`, so the unit of its positions is unknown".into());
        let millimetres =
            if settings.setting(REPORT_INCHES).ok_or_else(no_unit)? == 0.0 { 1.0 } else { 25.4 };
        let version = version.split(':').next().unwrap_or_default().to_owned();
        Ok(Self { firmware, millimetres, version, settings })
    }

    pub fn has_homing(&self) -> bool {
        self.bit(HOMING, 0)
    }

    pub fn shows_probe(&self) -> bool {
        self.firmware != Firmware::GrblHal || self.bit(REPORT_MASK, SHOWS_PINS)
    }

    /// For a machine that is at `position`.
    pub fn profile(&self, position: &Point) -> Profile {
        let (name, segments) = match self.firmware {
            Firmware::Grbl => ("Grbl", 6.0),
            Firmware::GrblHal => ("grblHAL", 10.0),
            Firmware::FluidNc => ("FluidNC", 12.0),
        };
        let version = self.version.rsplit("FluidNC ").next().unwrap_or_default();
        let mut profile = Profile::new(format!("{name} {version}").trim());
        profile.delay = segments * SEGMENT;
        profile.deceleration = self.of_axes(ACCELERATION).map(|axes| axes.coords.min());
        let last_digit: f64 = if self.millimetres == 1.0 { 0.001 } else { 0.00254 };
        // FluidNC may not list its steps. They are then taken to be a belt drive's.
        profile.resolution = last_digit.max(1.0 / self.of_axes(STEPS).map_or(80.0, |axes| axes.coords.min()));
        profile.limits = self.limits(position, profile.resolution);
        if !self.has_homing() {
            let note = "Homing is off, so the machine's zero is where the controller last started. A work offset holds only until it starts again.";
            profile.notes.push(note.into());
        }
        if !self.shows_probe() {
            profile.notes.push("The probe cannot be tested by hand, since bit 4 of $10 is off.".into());
        }
        profile
    }

    /// Each axis runs from minus its travel to zero, except in builds that put zero at a switch on its low end.
    /// FluidNC's can be anywhere.
    fn limits(&self, position: &Point, step: f64) -> Option<Bounds> {
        let are_known = self.bit(SOFT_LIMITS, 0) && self.firmware != Firmware::FluidNc;
        let mut far = self.of_axes(TRAVEL).filter(|_| are_known)?;
        for axis in 0..3 {
            let is_at_low_switch = position[axis] > -step && self.bit(HOMING_DIRECTIONS, axis as u32);
            far[axis] *= if position[axis] > step || is_at_low_switch { 1.0 } else { -1.0 };
        }
        Some(Bounds::between(Point::origin(), far))
    }

    fn of_axes(&self, first: u32) -> Option<Point> {
        let of_axis = |axis| self.settings.setting(first + axis).filter(|value| *value > 0.0);
        Some(Point::new(of_axis(0)?, of_axis(1)?, of_axis(2)?))
    }

    fn bit(&self, setting: u32, bit: u32) -> bool {
        self.settings.setting(setting).is_some_and(|mask| mask as u32 >> bit & 1 == 1)
    }
}
