//! What PLY and PCD share: a header of text lines, then numbers that may be binary.

use std::borrow::Cow;

use super::limits::{HEADER_BYTES, HEADER_LINES, LINE_BYTES};
use super::text::surplus;
use crate::Result;

/// The type of a stored number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Scalar {
    /// In bytes: 1, 2, 4 or 8.
    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    /// The number at the start of `bytes`, if they are long enough.
    #[inline]
    pub fn read(self, bytes: &[u8], big_endian: bool) -> Option<f64> {
        let bits = match self.size() {
            1 => u64::from(*bytes.first()?),
            2 => u64::from(u16::from_le_bytes(*bytes.first_chunk()?)),
            4 => u64::from(u32::from_le_bytes(*bytes.first_chunk()?)),
            _ => u64::from_le_bytes(*bytes.first_chunk()?),
        };
        let unused = 64 - 8 * self.size();
        let bits = if big_endian { bits.swap_bytes() >> unused } else { bits };
        Some(match self {
            Self::Signed(_) => ((bits << unused).cast_signed() >> unused) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Single => f64::from(f32::from_bits(bits as u32)),
            Self::Double => f64::from_bits(bits),
        })
    }
}

/// The lines of a header, read without looking at the bytes that follow it.
pub(super) struct HeaderLines<'a> {
    bytes: &'a [u8],
    /// The number of the line last returned.
    number: usize,
    /// Where the next line, or the data, starts.
    offset: usize,
}

impl<'a> HeaderLines<'a> {
    /// The header that `parse` reads, the number of its last line, and where the data start.
    pub fn read<T>(bytes: &'a [u8], parse: fn(&mut Self) -> Result<T>) -> Result<(T, usize, usize)> {
        let mut lines = Self { bytes, number: 0, offset: 0 };
        let header = parse(&mut lines).map_err(|error| error.at_line(lines.number))?;
        Ok((header, lines.number, lines.offset))
    }

    /// The next line of a header that is not complete before a line that starts with `last`.
    pub fn next_line(&mut self, last: &str) -> Result<Cow<'a, str>> {
        let rest = &self.bytes[self.offset..];
        if rest.is_empty() {
            return Err(malformed!("the file ends before the header's `{last}` line"));
        }
        self.number = HEADER_LINES.check(self.number + 1)?;
        HEADER_BYTES.check(self.offset)?;
        let length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
        let (line, end) = rest.split_at(LINE_BYTES.check(length)?);
        self.offset += length + if end.starts_with(b"\r\n") { 2 } else { end.len().min(1) };
        Ok(String::from_utf8_lossy(line))
    }
}

/// Refuses bytes after the last record, unless they only fill up a block or end a line.
pub(super) fn only_padding(rest: &[u8]) -> Result<()> {
    if rest.iter().all(|byte| *byte == 0 || byte.is_ascii_whitespace()) { Ok(()) } else { Err(surplus()) }
}
