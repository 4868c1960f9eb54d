//! Numbers as spreadsheets write them, with one decimal mark for the whole table.

use std::str::FromStr;

use crate::io::number::{not_a_number, windows_nan};
use crate::io::text::quoted;
use crate::{Error, Result};

/// The mark before a number's decimals. The other one may group its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(Error::invalid("the decimal mark", name, "point or comma")),
        }
    }
}

impl DecimalMark {
    fn symbol(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    /// The value of `cell` if it is a number with this mark.
    fn read(self, cell: &str) -> Option<f64> {
        let cell = cell.replace('−', "-");
        let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
        let (whole, decimals) = unsigned.split_once(self.symbol()).unwrap_or((unsigned, ""));
        let groups: Vec<&str> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        let is_digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
        let well_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3)
            && groups.iter().all(is_digits);
        let sign = &cell[..cell.len() - unsigned.len()];
        let point = if whole.len() < unsigned.len() { "." } else { "" };
        let plain = format!("{sign}{}{point}{decimals}", groups.concat());
        fast_float2::parse(plain).ok().filter(|_| groups.len() == 1 || well_grouped)
    }
}

/// The value of a cell with whichever mark makes it a number, for telling data from titles.
pub(super) fn any_number(cell: &str) -> Option<f64> {
    let plain = fast_float2::parse(cell).ok().or_else(|| windows_nan(cell));
    plain.or_else(|| DecimalMark::Comma.read(cell)).or_else(|| DecimalMark::Point.read(cell))
}

/// Reads cells, and refuses a table whose marks disagree or could all be thousands separators.
pub(super) struct Numbers<'a> {
    stated: Option<DecimalMark>,
    /// The first cell that was read with each mark, and its line.
    with_point: Option<(&'a str, usize)>,
    with_comma: Option<(&'a str, usize)>,
    comma_is_certain: bool,
}

impl<'a> Numbers<'a> {
    /// `comma_is_likely` where cells are split by semicolons, which is done to free the comma.
    pub(super) fn new(stated: Option<DecimalMark>, comma_is_likely: bool) -> Self {
        Self { stated, with_point: None, with_comma: None, comma_is_certain: comma_is_likely }
    }

    #[inline]
    pub(super) fn read(&mut self, cell: &'a str, line: usize) -> Result<f64> {
        match fast_float2::parse(cell) {
            Ok(value) if self.with_point.is_some() || !cell.contains('.') => Ok(value),
            _ => self.read_marked(cell, line),
        }
    }

    fn read_marked(&mut self, cell: &'a str, line: usize) -> Result<f64> {
        if let Some(nan) = windows_nan(cell) {
            return Ok(nan);
        }
        if let Some(mark) = self.stated {
            return mark.read(cell).ok_or_else(|| not_a_number(cell));
        }
        let (as_point, as_comma) = (DecimalMark::Point.read(cell), DecimalMark::Comma.read(cell));
        let value = match (as_point, as_comma) {
            (None, None) => return Err(not_a_number(cell)),
            (Some(value), Some(_)) if !cell.contains(['.', ',']) => return Ok(value),
            (Some(value), _) if as_comma.is_none() || cell.contains('.') => {
                self.with_point.get_or_insert((cell, line));
                value
            }
            (_, Some(value)) | (Some(value), None) => {
                self.with_comma.get_or_insert((cell, line));
                self.comma_is_certain |= as_point.is_none();
                value
            }
        };
        let Some(((point, _), (comma, _))) = self.with_point.zip(self.with_comma) else { return Ok(value) };
        let (point, comma) = (quoted(point), quoted(comma));
        Err(Error::Malformed(format!("{point} and {comma} use different decimal marks; {REMEDY}")))
    }

    pub(super) fn finish(self) -> Result<()> {
        let Some((cell, line)) = self.with_comma.filter(|_| !self.comma_is_certain) else { return Ok(()) };
        let doubt = format!("the comma in {} could mark decimals or thousands; {REMEDY}", quoted(cell));
        Err(Error::Malformed(doubt).at_line(line))
    }
}

const REMEDY: &str = "say which is meant with --decimal-mark point or --decimal-mark comma";
