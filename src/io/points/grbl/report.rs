//! One `[PRB:x,y,z:s]`.

use crate::io::Unit;
use crate::io::number::real;
use crate::io::text::quoted;
use crate::{Point, Result};

pub(super) const REPORT: &str = "[PRB:";

#[derive(Clone, PartialEq)]
pub(super) struct Report {
    pub(super) position: Point,
    /// The axes after Z, which a build with more than three has.
    pub(super) other_axes: Vec<f64>,
    /// Grbl 0.9g and older do not say.
    pub(super) touched: Option<bool>,
    /// The unit that the digits suggest: Grbl prints millimetres to three decimals, inches to four.
    pub(super) looks_like: Option<Unit>,
}

impl Report {
    /// Parses what follows `[PRB:`. Once one report has had a flag, one without it is damaged.
    pub(super) fn parse(text: &str, needs_flag: bool) -> Result<Self> {
        let malformed = || malformed!("expected `x,y,z:0]` or `x,y,z:1]`, not {}", quoted(text));
        let (body, _) = text.split_once(']').ok_or_else(malformed)?;
        let (axes, touched) = match body.split_once(':') {
            Some((axes, flag @ ("0" | "1"))) => (axes, Some(flag == "1")),
            None if !needs_flag => (body, None),
            _ => return Err(malformed()),
        };
        let numbers = axes.split(',').map(|word| real(word.trim())).collect::<Result<Vec<_>>>()?;
        let &[x, y, z, ref other_axes @ ..] = numbers.as_slice() else { return Err(malformed()) };
        let looks_like = match axes.split([',', '.']).nth(1).map(str::len) {
            Some(3) => Some(Unit::Millimetre),
            Some(4) => Some(Unit::Inch),
            _ => None,
        };
        Ok(Self { position: Point::new(x, y, z), other_axes: other_axes.to_vec(), touched, looks_like })
    }
}
