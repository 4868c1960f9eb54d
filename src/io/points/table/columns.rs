//! Which column holds what, from the names in a header.

use super::joints::{JointName, joint_number};
use crate::io::Reader;
use crate::io::text::quoted;
use crate::io::unit::FileUnit;
use crate::{Error, Result};

/// What a column can hold. The first three are vectors, and so take three columns each.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Position = 0,
    Normal = 3,
    Approach = 6,
    Travel = 9,
    PositionError,
    Clear,
    NormalError,
    Outcome,
}

pub(super) const PLACES: usize = 14;
pub(super) const NAMES: [&str; PLACES] = [
    "x",
    "y",
    "z",
    "nx",
    "ny",
    "nz",
    "dx",
    "dy",
    "dz",
    "travel",
    "position_error",
    "clear",
    "normal_error",
    "outcome",
];

/// Words that may stand before or after an axis's letter, for the position, normal and approach.
const QUALIFIERS: [&[&str]; 3] = [
    &[
        "",
        "p",
        "pos",
        "position",
        "point",
        "coord",
        "coordinate",
        "axis",
        "actual",
        "act",
        "measured",
        "meas",
        "contact",
        "probe",
    ],
    &["n", "normal", "norm"],
    &["d", "dir", "direction", "approach"],
];

pub(super) fn is_length(place: usize) -> bool {
    place < 3 || (Field::Travel as usize..=Field::Clear as usize).contains(&place)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::io) struct Columns {
    /// The column of each of [`NAMES`].
    pub(super) index: [Option<usize>; PLACES],
    pub(super) units: [Option<FileUnit>; PLACES],
    pub(super) angle_in_radians: bool,
    pub(super) joints: Vec<JointName>,
    /// The names that mean nothing here, quoted.
    pub(super) unused: Vec<String>,
}

/// A header cell as a bare lower-case name and its unit: `Pos X [mm]` is `posx` and `mm`.
fn split_unit(cell: &str) -> (String, String) {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\'').to_lowercase();
    let is_unit = |word: &str| FileUnit::named(word).is_some() || in_radians(word).is_some();
    let bracketed =
        cell.split_once(['[', '(', '{']).map(|(name, unit)| (name, unit.trim_end_matches([']', ')', '}'])));
    let suffixed = || cell.rsplit_once(['_', ' ', '/', ',', '.', '-']).filter(|(_, unit)| is_unit(unit));
    let (name, unit) = bracketed.or_else(suffixed).unwrap_or((&cell, ""));
    let name = name.trim_end().trim_end_matches(" in");
    (name.chars().filter(|c| c.is_alphanumeric()).collect(), unit.trim().trim_start_matches("in ").into())
}

pub(super) fn in_radians(unit: &str) -> Option<bool> {
    match unit {
        "rad" | "radian" | "radians" => Some(true),
        "deg" | "degree" | "degrees" | "°" => Some(false),
        _ => None,
    }
}

/// The place in [`NAMES`] of a name in lower case, without punctuation.
pub(in crate::io::points) fn place_of(name: &str) -> Option<usize> {
    let of_axis = |(axis, letter): (usize, char)| {
        // One letter after the axis says too little: `XN` may be a nominal value.
        let qualifier =
            name.strip_suffix(letter).or_else(|| name.strip_prefix(letter).filter(|word| word.len() > 1))?;
        QUALIFIERS.iter().position(|words| words.contains(&qualifier)).map(|triple| 3 * triple + axis)
    };
    let exact = NAMES.iter().position(|known| known.bytes().filter(|&byte| byte != b'_').eq(name.bytes()));
    exact.or_else(|| "xyz".chars().enumerate().find_map(of_axis))
}

/// How many of x, y and z the cells name.
pub(super) fn axes_named(cells: &[impl AsRef<str>]) -> usize {
    let places: Vec<usize> = cells.iter().filter_map(|cell| place_of(&split_unit(cell.as_ref()).0)).collect();
    (0..3).filter(|axis| places.contains(axis)).count()
}

/// Whether the cells name a robot's first joint.
pub(super) fn names_joints(cells: &[impl AsRef<str>]) -> bool {
    cells.iter().any(|cell| joint_number(&split_unit(cell.as_ref()).0) == Some(1))
}

impl Columns {
    /// The user's own list, in which a name that means nothing is a mistake.
    pub(in crate::io) fn from_list(names: &str, reader: &Reader) -> Result<Self> {
        let columns = Self::from_header(&names.split(',').collect::<Vec<_>>(), true, reader)?;
        match columns.unused.first() {
            Some(name) => Err(Error::invalid("a column's name", name, &format!("_, {}", NAMES.join(", ")))),
            None => Ok(columns),
        }
    }

    /// The first `count` of [`NAMES`], side by side from column `first`.
    pub(in crate::io::points) fn in_order(first: usize, count: usize) -> Self {
        Self {
            index: std::array::from_fn(|place| (place < count).then_some(first + place)),
            ..Self::default()
        }
    }

    /// Without a robot, names such as `a1` mean nothing.
    pub(super) fn from_header(cells: &[impl AsRef<str>], has_robot: bool, reader: &Reader) -> Result<Self> {
        let names: Vec<(String, String)> = cells.iter().map(|cell| split_unit(cell.as_ref())).collect();
        // Alone, `i` is a counter.
        let ijk = ["i", "j", "k"];
        let has_ijk = ijk.iter().all(|letter| names.iter().any(|(name, _)| name == letter))
            && !names.iter().any(|(name, _)| place_of(name) == Some(Field::Normal as usize));
        let mut columns = Self::default();
        for (column, (name, unit)) in names.iter().enumerate() {
            let as_normal = ijk.iter().position(|letter| has_ijk && letter == name).map(|axis| 3 + axis);
            match place_of(name).or(as_normal) {
                Some(place) if columns.index[place].replace(column).is_some() => {
                    let name = NAMES[place];
                    return Err(Error::Malformed(format!(
                        "two columns could be `{name}`; choose with {}",
                        reader.option("columns")
                    )));
                }
                Some(place) => columns.set_unit(place, unit, reader)?,
                None if name.is_empty() => {}
                None => match joint_number(name).filter(|_| has_robot) {
                    Some(number) => columns.joints.push(JointName { number, column, unit: unit.clone() }),
                    None => columns.unused.push(quoted(cells[column].as_ref())),
                },
            }
        }
        for first in [0, 3, 6] {
            let triple = &columns.index[first..first + 3];
            if let Some(axis) = triple.iter().position(Option::is_none)
                && ((first == 0 && columns.joints.is_empty()) || triple.iter().any(Option::is_some))
            {
                return Err(Error::Malformed(format!("there is no column `{}`", NAMES[first + axis])));
            }
        }
        Ok(columns)
    }

    /// Where the user's list gives no unit, takes the one in the header that it replaces.
    pub(super) fn inherit_units(&mut self, header: &[impl AsRef<str>], reader: &Reader) -> Result<()> {
        for place in 0..PLACES {
            let cell = self.index[place].and_then(|column| header.get(column));
            if let Some(cell) = cell.filter(|_| self.units[place].is_none()) {
                self.set_unit(place, &split_unit(cell.as_ref()).1, reader)?;
            }
        }
        Ok(())
    }

    /// Takes the units from a row such as `mm,mm,mm` under the header, if this is one.
    pub(super) fn take_unit_row(&mut self, cells: &[&str], reader: &Reader) -> Result<bool> {
        let unit = |place: usize| {
            let cell = self.index[place].and_then(|column| cells.get(column)).copied().unwrap_or_default();
            cell.trim_matches(['[', ']', '(', ')']).to_lowercase()
        };
        let units: [String; PLACES] = std::array::from_fn(unit);
        if !units[..3].iter().all(|unit| unit == "-" || FileUnit::named(unit).is_some()) {
            return Ok(false);
        }
        let mut stated = units.iter().enumerate().filter(|(_, unit)| *unit != "-");
        stated.try_for_each(|(place, unit)| self.set_unit(place, unit, reader)).map(|()| true)
    }

    fn set_unit(&mut self, place: usize, unit: &str, reader: &Reader) -> Result<()> {
        let unknown = || {
            Error::Malformed(format!(
                "{} is no known unit for `{}`; rename the column, or use {} as in x[mm],y[mm],z[mm]",
                quoted(unit),
                NAMES[place],
                reader.option("columns")
            ))
        };
        if place == Field::NormalError as usize && !unit.is_empty() {
            self.angle_in_radians = in_radians(unit).ok_or_else(unknown)?;
        } else if is_length(place) && !unit.is_empty() {
            self.units[place] = Some(FileUnit::named(unit).ok_or_else(unknown)?);
        }
        Ok(())
    }
}
