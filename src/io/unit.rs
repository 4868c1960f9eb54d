use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A unit of length. Only files have one: the rest of the library works in whatever it is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// `mm`
    #[default]
    Millimetre,
    /// `m`
    Metre,
    /// `inch`
    Inch,
}

impl Unit {
    /// The factor that converts lengths in this unit to `other`.
    pub fn factor_to(self, other: Self) -> f64 {
        self.millimetres() / other.millimetres()
    }

    fn millimetres(self) -> f64 {
        match self {
            Self::Millimetre => 1.0,
            Self::Metre => 1000.0,
            Self::Inch => 25.4,
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Millimetre => "mm",
            Self::Metre => "m",
            Self::Inch => "inch",
        })
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "mm" => Ok(Self::Millimetre),
            "m" => Ok(Self::Metre),
            "inch" => Ok(Self::Inch),
            _ => Err(Error::invalid("the unit", name, "mm, m or inch")),
        }
    }
}
