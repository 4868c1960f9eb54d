//! Numbers as spreadsheets write them, with either decimal mark and with grouped digits.

use std::str::FromStr;

use crate::io::Reader;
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
        if !cell.ends_with(|c: char| c.is_ascii_digit() || c == self.symbol()) {
            return None;
        }
        let cell = cell.replace('−', "-");
        let unsigned = cell.strip_prefix(['-', '+']).map_or(cell.as_str(), str::trim_start);
        let (whole, decimals) = unsigned.split_once(self.symbol()).unwrap_or((unsigned, ""));
        let groups: Vec<&str> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        let is_digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
        let well_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3)
            && groups.iter().all(is_digits);
        let sign = cell[..cell.len() - unsigned.len()].trim_end();
        let point = if whole.len() < unsigned.len() { "." } else { "" };
        let plain = format!("{sign}{}{point}{decimals}", groups.concat());
        fast_float2::parse(plain).ok().filter(|_| groups.len() == 1 || well_grouped)
    }
}

/// The value of a cell with whichever mark makes it a number, for telling data from titles.
pub(in crate::io::points) fn any_number(cell: &str) -> Option<f64> {
    let plain = fast_float2::parse(cell).ok().or_else(|| windows_nan(cell));
    plain.or_else(|| DecimalMark::Comma.read(cell)).or_else(|| DecimalMark::Point.read(cell))
}

/// Whether the one `mark` in a number stands where a thousands separator could, as in `1,234`.
#[inline]
fn could_group(cell: &str, mark: u8) -> bool {
    cell.len() >= 5 && cell.as_bytes()[cell.len() - 4] == mark && {
        let digits = cell.trim_start_matches(['-', '+', '−']);
        (5..=7).contains(&digits.len())
            && !digits.starts_with('0')
            && digits.bytes().all(|byte| byte.is_ascii_digit() || byte == mark)
    }
}

/// The value of a plain number with a decimal comma, without the cost of [`DecimalMark::read`].
fn with_comma(cell: &str) -> Option<f64> {
    let mut buffer = [0; 32];
    let bytes = buffer.get_mut(..cell.len())?;
    bytes.copy_from_slice(cell.as_bytes());
    *bytes.iter_mut().find(|byte| **byte == b',')? = b'.';
    fast_float2::parse(bytes).ok()
}

/// What the cells so far say of one mark.
#[derive(Clone, Copy, Default)]
struct Evidence<'a> {
    /// Whether in some cell it can only start the decimals.
    is_certain: bool,
    /// The first cell in which it could group thousands, and its line.
    doubtful: Option<(&'a str, usize)>,
}

/// Reads cells, and refuses a table in which a mark that was taken for decimals may group thousands.
pub(in crate::io::points) struct Numbers<'a> {
    stated: Option<DecimalMark>,
    comma_is_likely: bool,
    point: Evidence<'a>,
    comma: Evidence<'a>,
}

impl<'a> Numbers<'a> {
    /// `comma_is_likely` where cells are split by semicolons, which is done to free the comma.
    pub fn new(stated: Option<DecimalMark>, comma_is_likely: bool) -> Self {
        Self { stated, comma_is_likely, point: Evidence::default(), comma: Evidence::default() }
    }

    #[inline]
    pub fn read(&mut self, cell: &'a str, line: usize) -> Result<f64> {
        let (value, mark) = if self.stated != Some(DecimalMark::Comma)
            && let Ok(value) = fast_float2::parse(cell)
        {
            (value, DecimalMark::Point)
        } else if self.stated != Some(DecimalMark::Point)
            && let Some(value) = with_comma(cell)
        {
            (value, DecimalMark::Comma)
        } else {
            self.read_unusual(cell)?
        };
        self.note(cell, mark, line);
        Ok(value)
    }

    /// The plain number with a decimal point that `text` starts with, and its length.
    #[inline]
    pub fn read_start(&self, text: &str) -> Option<(f64, usize)> {
        fast_float2::parse_partial(text).ok().filter(|_| self.stated != Some(DecimalMark::Comma))
    }

    /// Takes note of a cell that was read with `mark`.
    #[inline]
    pub fn note(&mut self, cell: &'a str, mark: DecimalMark, line: usize) {
        let evidence = if mark == DecimalMark::Point { &mut self.point } else { &mut self.comma };
        if could_group(cell, mark.symbol() as u8) {
            evidence.doubtful.get_or_insert((cell, line));
        } else if !evidence.is_certain {
            evidence.is_certain = cell.contains(['.', ',']);
        }
    }

    #[cold]
    fn read_unusual(&self, cell: &str) -> Result<(f64, DecimalMark)> {
        // Where both marks give a number, the one that the cell holds starts its decimals.
        let marks = match self.stated {
            Some(mark) => [mark; 2],
            None if cell.contains(',') => [DecimalMark::Comma, DecimalMark::Point],
            None => [DecimalMark::Point, DecimalMark::Comma],
        };
        let nan = windows_nan(cell).map(|nan| (nan, DecimalMark::Point));
        let read = |mark: DecimalMark| Some((mark.read(cell)?, mark));
        nan.or_else(|| marks.into_iter().find_map(read)).ok_or_else(|| not_a_number(cell))
    }

    pub fn finish(self, reader: &Reader) -> Result<()> {
        let is_used = |mark: Evidence| mark.is_certain || mark.doubtful.is_some();
        let is_decimal_comma = !is_used(self.point) && (self.comma_is_likely || self.comma.is_certain);
        let in_doubt = [
            self.point.doubtful.filter(|_| is_used(self.comma)),
            self.comma.doubtful.filter(|_| !is_decimal_comma),
        ];
        let Some((cell, line)) = in_doubt.into_iter().flatten().next().filter(|_| self.stated.is_none())
        else {
            return Ok(());
        };
        let (cell, advice) = (quoted(cell), reader.advice_for_marks());
        Err(malformed!("the mark in {cell} could start decimals or group thousands; {advice}").at_line(line))
    }
}
