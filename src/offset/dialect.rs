//! The controllers that an offset is written for, and what each can take.

use std::fmt;
use std::str::FromStr;

use super::Turns;
use super::system::EXTENDED;
use crate::Error;
use crate::io::Unit;

/// A controller's way of writing a frame. `docs/offsets.md` shows each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// `linuxcnc`: `G10 L2` with `R`.
    LinuxCnc,
    /// `grbl`: `G10 L2`, with no rotation. It serves grblHAL and FluidNC too.
    Grbl,
    /// `fanuc`: `G10 L2` and `G68`.
    Fanuc,
    /// `haas`: `G10 L2` and `G68`.
    Haas,
    /// `siemens`: a settable frame of a Sinumerik.
    Siemens,
    /// `heidenhain`: cycles 7 and 10.
    Heidenhain,
    /// `ur`: a URScript pose, in metres and as a rotation vector.
    Ur,
    /// `kuka`: a KRL base, with A, B and C in degrees.
    Kuka,
    /// `abb`: a RAPID work object, with the quaternion's scalar first.
    Abb,
    /// `matrix`: four rows of four.
    Matrix,
}

const NAMES: [(Dialect, &str); 10] = [
    (Dialect::LinuxCnc, "linuxcnc"),
    (Dialect::Grbl, "grbl"),
    (Dialect::Fanuc, "fanuc"),
    (Dialect::Haas, "haas"),
    (Dialect::Siemens, "siemens"),
    (Dialect::Heidenhain, "heidenhain"),
    (Dialect::Ur, "ur"),
    (Dialect::Kuka, "kuka"),
    (Dialect::Abb, "abb"),
    (Dialect::Matrix, "matrix"),
];

impl Dialect {
    /// What its text can express. No mill is given a tilt, which takes rotary axes to keep the tool square.
    pub fn turns(self) -> Turns {
        match self {
            Self::Grbl => Turns::None,
            Self::LinuxCnc | Self::Fanuc | Self::Haas | Self::Siemens | Self::Heidenhain => Turns::AboutZ,
            Self::Ur | Self::Kuka | Self::Abb | Self::Matrix => Turns::Any,
        }
    }

    /// What text of this form has been run on, or `None` if it only follows a manual or needs no controller.
    pub(crate) fn run_on(self) -> Option<&'static str> {
        match self {
            Self::LinuxCnc => Some("the LinuxCNC 2.9 interpreter"),
            Self::Grbl => Some("Grbl 1.1h in a simulator"),
            _ => None,
        }
    }

    /// How many work systems it has, from G54 on.
    pub(super) fn systems(self) -> u8 {
        match self {
            Self::LinuxCnc => 9,
            Self::Grbl | Self::Fanuc | Self::Haas => 6,
            Self::Siemens => 4,
            _ => 0,
        }
    }

    /// The code of its extended systems.
    pub(super) fn extended(self) -> Option<&'static str> {
        let [of_fanuc, of_haas] = EXTENDED;
        match self {
            Self::Fanuc => Some(of_fanuc),
            Self::Haas => Some(of_haas),
            _ => None,
        }
    }

    /// The units that it takes, the usual one first.
    pub(super) fn units(self) -> &'static [Unit] {
        match self {
            Self::Ur => &[Unit::Metre],
            Self::Kuka | Self::Abb => &[Unit::Millimetre],
            Self::Matrix => &[Unit::Millimetre, Unit::Metre, Unit::Inch],
            _ => &[Unit::Millimetre, Unit::Inch],
        }
    }

    /// The decimals of a length in `unit`, and of an angle in degrees.
    pub(super) fn decimals(self, unit: Unit) -> [usize; 2] {
        let [of_millimetres, of_degrees] = match self {
            Self::Fanuc | Self::Haas | Self::Heidenhain => [3, 3],
            Self::Grbl => [3, 6],
            _ => [4, 6],
        };
        let more = match unit {
            Unit::Millimetre => 0,
            Unit::Inch => 1,
            Unit::Metre => 3,
        };
        [of_millimetres + more, of_degrees]
    }

    /// `text` must not hold what would end the comment.
    pub(super) fn comment(self, text: &str) -> String {
        match self {
            Self::LinuxCnc | Self::Grbl => format!("({text})"),
            Self::Fanuc | Self::Haas => format!("({})", text.to_ascii_uppercase()),
            Self::Siemens | Self::Heidenhain | Self::Kuka => format!("; {text}"),
            Self::Ur | Self::Matrix => format!("# {text}"),
            Self::Abb => format!("! {text}"),
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|(dialect, _)| dialect == self).map_or("", |(_, name)| name))
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name));
        let expected = || format!("one of {}", NAMES.map(|(_, name)| name).join(", "));
        found.map(|&(dialect, _)| dialect).ok_or_else(|| Error::invalid("the controller", name, &expected()))
    }
}
