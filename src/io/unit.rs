use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A unit of length. Only files have one: the rest of the library works in whatever it is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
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
    pub(super) const ALL: [Self; 3] = [Self::Millimetre, Self::Metre, Self::Inch];

    /// The factor that converts lengths in this unit to `other`.
    pub fn factor_to(self, other: Self) -> f64 {
        other.per(self.into())
    }

    /// How many of this unit make one of a file's.
    pub(super) fn per(self, stated: FileUnit) -> f64 {
        stated.millimetres / self.millimetres()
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
        let named = FileUnit::named(name);
        let unit = Self::ALL.into_iter().find(|&unit| named == Some(unit.into()));
        unit.ok_or_else(|| Error::invalid("the unit", name, "mm, m or inch"))
    }
}

/// A unit that a file states. Files use more of them than [`Unit`] offers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct FileUnit {
    millimetres: f64,
}

impl FileUnit {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace("meter", "metre");
        let millimetres = match name.as_str() {
            "um" | "µm" | "μm" | "micron" | "microns" | "micrometre" | "micrometres" => 0.001,
            "mm" | "millimetre" | "millimetres" => 1.0,
            "cm" | "centimetre" | "centimetres" => 10.0,
            "m" | "metre" | "metres" => 1000.0,
            "mil" | "mils" | "thou" => 0.0254,
            "in" | "in." | "inch" | "inches" | "\"" | "\"\"" | "zoll" => 25.4,
            "ft" | "foot" | "feet" => 304.8,
            _ => return None,
        };
        Some(Self { millimetres })
    }
}

impl From<Unit> for FileUnit {
    fn from(unit: Unit) -> Self {
        Self { millimetres: unit.millimetres() }
    }
}
