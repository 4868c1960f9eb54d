use std::fmt;
use std::str::FromStr;

use crate::Error;

const NAMES: [&str; 9] = ["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"];
/// Fanuc's code and Haas's for their extended systems, which a P word tells apart.
pub(super) const EXTENDED: [&str; 2] = ["G54.1", "G154"];
const MOST_EXTENDED: u8 = 99;

/// One of a controller's work coordinate systems: `G54` to `G59.3`, or an extended one such as Fanuc's `G54.1 P7`
/// or Haas's `G154 P7`. The default is `G54`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct WorkSystem(u8);

impl WorkSystem {
    /// The P word that names it in `G10 L2`: 1 for `G54`, up to 9 for `G59.3`. An extended system has no such
    /// word, and gives a larger number.
    pub fn number(self) -> u8 {
        self.0 + 1
    }

    /// The code and the P word of an extended system.
    pub(crate) fn extended(self) -> Option<(&'static str, u8)> {
        let place = self.0.checked_sub(NAMES.len() as u8)?;
        Some((EXTENDED.get(usize::from(place / MOST_EXTENDED))?, place % MOST_EXTENDED + 1))
    }
}

impl fmt::Display for WorkSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.extended() {
            Some((code, number)) => write!(f, "{code} P{number}"),
            None => f.write_str(NAMES[usize::from(self.0)]),
        }
    }
}

impl FromStr for WorkSystem {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let name_alone = name.trim().to_ascii_uppercase();
        let place = match name_alone.split_once('P') {
            None => NAMES.iter().position(|known| *known == name_alone),
            Some((code, number)) => place_of_extended(code.trim_end(), number),
        };
        let expected = "G54 to G59, G59.1 to G59.3, or G54.1 or G154 with P1 to P99";
        place.map(|place| Self(place as u8)).ok_or_else(|| Error::invalid("the work system", name, expected))
    }
}

fn place_of_extended(code: &str, number: &str) -> Option<usize> {
    let family = EXTENDED.iter().position(|known| *known == code)?;
    let number = number.parse::<u8>().ok().filter(|number| (1..=MOST_EXTENDED).contains(number))?;
    Some(NAMES.len() + family * usize::from(MOST_EXTENDED) + usize::from(number - 1))
}
