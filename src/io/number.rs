//! Numbers as programs write them. Spreadsheets' habits are in `points::table`.

use super::text::quoted;
use crate::{Error, Point, Result};

/// A real number, NaN or infinity.
pub(super) fn real(word: &str) -> Result<f64> {
    fast_float2::parse(word).ok().or_else(|| unusual_real(word)).ok_or_else(|| not_a_number(word))
}

#[cold]
fn unusual_real(word: &str) -> Option<f64> {
    // Exporters that heed the system's language write a decimal comma; none groups digits.
    windows_nan(word).or_else(|| fast_float2::parse(word.replacen(',', ".", 1)).ok())
}

/// What Microsoft's C library prints for a value that is not finite.
pub(super) fn windows_nan(word: &str) -> Option<f64> {
    let word = word.trim_start_matches(['-', '+']);
    ["1.#QNAN", "1.#SNAN", "1.#IND", "1.#INF", "nan("]
        .iter()
        .any(|start| word.starts_with(start))
        .then_some(f64::NAN)
}

pub(super) fn not_a_number(word: &str) -> Error {
    malformed!("{} is not a number", quoted(word))
}

/// A count or an index, which some writers spell `100.00000`.
pub(super) fn whole(word: &str) -> Result<usize> {
    word.parse().or_else(|_| {
        let value = real(word).ok().and_then(as_whole);
        value.ok_or_else(|| malformed!("{} is not a whole number, zero or more", quoted(word)))
    })
}

/// `value` as a count. One too large for the type becomes the largest, which no limit allows.
pub(super) fn as_whole(value: f64) -> Option<usize> {
    let count = value as usize;
    (count as f64 == value || count == usize::MAX).then_some(count)
}

/// The next three words as coordinates.
pub(super) fn point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<Point> {
    let mut next = || real(words.next().ok_or_else(|| malformed!("a point needs three numbers"))?);
    Ok(Point::new(next()?, next()?, next()?))
}
