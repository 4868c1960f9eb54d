//! Which column holds what, from the names in a header.

use super::joints::{JointName, joint_number};
use super::names::{in_radians, is_unit, place_of, split_unit, understood};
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

pub(super) fn is_length(place: usize) -> bool {
    place < 3 || (Field::Travel as usize..=Field::Clear as usize).contains(&place)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::io::points) struct Columns {
    /// The column of each of [`NAMES`].
    pub index: [Option<usize>; PLACES],
    pub units: [Option<FileUnit>; PLACES],
    pub angle_in_radians: bool,
    pub(super) joints: Vec<JointName>,
    /// The names that mean nothing here, quoted.
    pub unused: Vec<String>,
}

impl Columns {
    /// The user's own list, in which a name that means nothing is a mistake.
    pub fn from_list(names: &[impl AsRef<str>], reader: &Reader) -> Result<Self> {
        let columns = Self::from_header(names, true, reader)?;
        match columns.unused.first() {
            Some(name) => Err(Error::invalid("a column's name", name, &format!("_, {}", NAMES.join(", ")))),
            None => Ok(columns),
        }
    }

    /// The first `count` of [`NAMES`], side by side from column `first`.
    pub fn in_order(first: usize, count: usize) -> Self {
        Self {
            index: std::array::from_fn(|place| (place < count).then_some(first + place)),
            ..Self::default()
        }
    }

    /// The columns in use.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.index.iter().flatten().copied().chain(self.joints.iter().map(|joint| joint.column))
    }

    /// Without a robot, names such as `a1` mean nothing.
    pub fn from_header(cells: &[impl AsRef<str>], has_robot: bool, reader: &Reader) -> Result<Self> {
        let names = understood(cells, reader.robot());
        // Alone, `i` is a counter.
        let ijk = ["i", "j", "k"];
        let has_ijk = ijk.iter().all(|letter| names.iter().any(|(name, _)| name == letter))
            && !names.iter().any(|(name, _)| place_of(name) == Some(Field::Normal as usize));
        let mut columns = Self::default();
        for (column, (name, unit)) in names.iter().enumerate() {
            let as_normal = ijk.iter().position(|letter| has_ijk && letter == name).map(|axis| 3 + axis);
            match place_of(name).or(as_normal) {
                Some(place) if columns.index[place].replace(column).is_some() => {
                    let (name, option) = (NAMES[place], reader.option("columns"));
                    return Err(malformed!("two columns could be `{name}`; choose with {option}"));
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
                return Err(malformed!("there is no column `{}`", NAMES[first + axis]));
            }
        }
        Ok(columns)
    }

    /// Where the user's list gives no unit, takes the one in the header that it replaces.
    pub fn inherit_units(&mut self, header: &[impl AsRef<str>], reader: &Reader) -> Result<()> {
        for place in 0..PLACES {
            let cell = self.index[place].and_then(|column| header.get(column));
            if let Some(cell) = cell.filter(|_| self.units[place].is_none()) {
                self.set_unit(place, &split_unit(cell.as_ref()).1, reader)?;
            }
        }
        for joint in self.joints.iter_mut().filter(|joint| joint.unit.is_empty()) {
            let unit = header.get(joint.column).map(|cell| split_unit(cell.as_ref()).1).unwrap_or_default();
            if is_unit(&unit) {
                joint.unit = unit;
            }
        }
        Ok(())
    }

    /// Takes the units from a row such as `mm,mm,mm` under the header, if this is one.
    pub fn take_unit_row(&mut self, cells: &[&str], reader: &Reader) -> Result<bool> {
        let unit = |column: Option<usize>| {
            let cell = column.and_then(|column| cells.get(column)).copied().unwrap_or_default();
            cell.trim_matches(['[', ']', '(', ')']).to_lowercase()
        };
        let units = self.index.map(unit);
        let is_unit_row = match self.index[0] {
            Some(_) => units[..3].iter().all(|unit| unit == "-" || FileUnit::named(unit).is_some()),
            None => self.joints.iter().all(|joint| is_unit(&unit(Some(joint.column)))),
        };
        if !is_unit_row {
            return Ok(false);
        }
        for joint in &mut self.joints {
            let stated = unit(Some(joint.column));
            if is_unit(&stated) {
                joint.unit = stated;
            }
        }
        let mut stated = units.iter().enumerate().filter(|(_, unit)| *unit != "-");
        stated.try_for_each(|(place, unit)| self.set_unit(place, unit, reader)).map(|()| true)
    }

    fn set_unit(&mut self, place: usize, unit: &str, reader: &Reader) -> Result<()> {
        let unknown = || {
            let advice =
                format!("rename the column, or use {} as in x[mm],y[mm],z[mm]", reader.option("columns"));
            malformed!("{} is no known unit for `{}`; {advice}", quoted(unit), NAMES[place])
        };
        if place == Field::NormalError as usize && !unit.is_empty() {
            self.angle_in_radians = in_radians(unit).ok_or_else(unknown)?;
        } else if is_length(place) && !unit.is_empty() {
            self.units[place] = Some(FileUnit::named(unit).ok_or_else(unknown)?);
        }
        Ok(())
    }
}
