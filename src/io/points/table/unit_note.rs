//! A unit that a table states in a title or comment.

use crate::Result;
use crate::io::Unit;
use crate::io::text::quoted;
use crate::io::unit::FileUnit;

/// Words that make a line speak of the whole table. `Tolerance in microns` has none.
const SCOPES: [&str; 13] = [
    "unit",
    "units",
    "all",
    "coordinates",
    "positions",
    "lengths",
    "dimensions",
    "values",
    "points",
    "contacts",
    "touches",
    "xyz",
    "z",
];

/// The unit that the line states, as in `Units: mm`, `Touches (inch)` or `all in metres`.
pub(super) fn stated_unit(line: &str) -> Option<FileUnit> {
    let line = line.to_lowercase();
    let words: Vec<&str> =
        line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    // `Z offset (mm): 2` is about one value.
    let is_general =
        words.iter().any(|word| SCOPES.contains(word)) && !line.contains(|c: char| c.is_ascii_digit());
    let bracketed: Vec<&str> =
        line.split(['[', '(']).skip(1).filter_map(|rest| rest.split([']', ')']).next()).collect();
    let mut named = words.array_windows().enumerate().filter_map(|(at, &[before, word])| {
        let is_named = matches!(before, "unit" | "units") && (word != "in" || at + 2 == words.len());
        (is_named || is_general && before == "in").then_some(word)
    });
    named
        .find_map(FileUnit::named)
        .or_else(|| bracketed.into_iter().filter(|_| is_general).find_map(FileUnit::named))
}

/// The unit of a file under the title `XYZIJK`, which is in inches unless `METRIC` follows.
pub(super) fn unit_of_keyword(title: &str) -> Option<FileUnit> {
    let words: Vec<&str> = title.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
    match words[..] {
        ["XYZIJK" | "XYZ", "METRIC"] => Some(Unit::Millimetre.into()),
        ["XYZIJK"] => Some(Unit::Inch.into()),
        _ => None,
    }
}

/// The unit stated above a table, if any, and its line.
#[derive(Clone, Copy, Default)]
pub(in crate::io::points) struct UnitNote(pub(in crate::io::points) Option<(FileUnit, usize)>);

impl UnitNote {
    /// Takes note of a unit that the line states, which must agree with any stated before.
    pub fn read(&mut self, line: &str, number: usize) -> Result<()> {
        self.agree(stated_unit(line), line, number)
    }

    /// The same for a unit that the caller has found in the line.
    pub fn agree(&mut self, unit: Option<FileUnit>, line: &str, number: usize) -> Result<()> {
        match unit {
            Some(stated) if self.0.get_or_insert((stated, number)).0 != stated => {
                Err(malformed!("{} contradicts the unit stated above it", quoted(line)))
            }
            _ => Ok(()),
        }
    }

    pub fn unit(self) -> Option<FileUnit> {
        self.0.map(|(unit, _)| unit)
    }
}
