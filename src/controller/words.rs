//! The words of G-code and of replies that controllers have in common.

use crate::geometry::Point;
use crate::offset::short;

/// No machine is this many millimetres long, so a larger number is noise.
const LARGEST: f64 = 1e9;

/// Moves that end when the probe trips, and when it clears. Neither raises an alarm if it does not.
pub(super) const TOWARD: &str = "G38.3";
pub(super) const AWAY: &str = "G38.5";

/// Such as `X1.5 Y0 Z-2`.
pub(super) fn axes(values: &Point, digits: usize) -> String {
    let [x, y, z] = [values.x, values.y, values.z].map(|value| short(value, digits));
    format!("X{x} Y{y} Z{z}")
}

pub(super) fn number(word: &str) -> Option<f64> {
    word.trim().parse().ok().filter(|value: &f64| value.abs() < LARGEST)
}

/// The first three of some numbers; a machine may have more axes.
pub(super) fn point<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Point> {
    let mut next = || number(words.next()?);
    Some(Point::new(next()?, next()?, next()?))
}

pub(super) const G92_NOTE: &str = "A G92 or G52 shift is active. It will stay on top of any new work offset.";
