use std::fmt;
use std::str::FromStr;

use crate::Error;

const NAMES: [&str; 9] = ["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"];

/// One of a controller's work coordinate systems, `G54` to `G59.3`. The default is `G54`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct WorkSystem(u8);

impl WorkSystem {
    /// The P word that names it in `G10 L2`: 1 for `G54`, up to 9 for `G59.3`.
    pub fn number(self) -> u8 {
        self.0 + 1
    }
}

impl fmt::Display for WorkSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[usize::from(self.0)])
    }
}

impl FromStr for WorkSystem {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let place = NAMES.iter().position(|known| known.eq_ignore_ascii_case(name.trim()));
        let unknown = || Error::invalid("the work system", name, "G54 to G59, or G59.1 to G59.3");
        place.map(|place| Self(place as u8)).ok_or_else(unknown)
    }
}
