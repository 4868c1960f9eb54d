//! What numbers, points, directions and poses must be, to be taken in.

use std::fmt::Display;

use super::{Direction, Point, Pose, Vector, spelled};
use crate::{Error, Result};

/// Larger numbers would overflow when areas and volumes are squared, and so would ratios to smaller ones.
const LARGEST: f64 = 1e30;
const SMALLEST: f64 = 1e-30;
const FINITE: &str = "finite (at most 1e30)";

/// Refuses a `value` of `what` that is not as `expected`.
#[inline]
pub(crate) fn require(is_valid: bool, what: impl Display, value: impl Display, expected: &str) -> Result<()> {
    if is_valid { Ok(()) } else { Err(Error::invalid(&what.to_string(), value, expected)) }
}

/// Passes `value` on if geometry can be computed with it.
pub(crate) fn finite(what: impl Display, value: f64) -> Result<f64> {
    require(value.abs() <= LARGEST, what, format_args!("{value:?}"), FINITE).map(|()| value)
}

/// The same for a value that others are divided by.
pub(crate) fn divisor(what: &str, value: f64) -> Result<f64> {
    let is_valid = (SMALLEST..=LARGEST).contains(&value);
    require(is_valid, what, format_args!("{value:?}"), "above zero (1e-30 to 1e30)").map(|()| value)
}

pub(crate) fn finite_point(what: &str, point: Point) -> Result<Point> {
    let usable = point.iter().all(|c| c.abs() <= LARGEST);
    usable.then_some(point).ok_or_else(|| Error::invalid(what, spelled(&point.coords), FINITE))
}

/// The direction of `vector`, whatever its length.
pub(crate) fn direction(what: &str, vector: Vector) -> Result<Direction> {
    let largest = vector.amax();
    if !vector.iter().all(|c| c.is_finite()) || largest == 0.0 {
        return Err(Error::invalid(what, spelled(&vector), "finite and not zero"));
    }
    // Leaving unit vectors untouched lets a saved direction read back bit for bit.
    if (vector.norm_squared() - 1.0).abs() <= 4.0 * f64::EPSILON {
        return Ok(Direction::new_unchecked(vector));
    }
    Ok(Direction::new_normalize(vector / largest))
}

/// Passes `pose` on if it is a finite rigid motion.
pub(crate) fn finite_pose(what: &str, pose: Pose) -> Result<Pose> {
    finite_point(what, pose.translation.vector.into())?;
    let length = pose.rotation.norm();
    let what = format_args!("the length of the quaternion in {what}");
    require((length - 1.0).abs() < 1e-6, what, length, "1").map(|()| pose)
}
