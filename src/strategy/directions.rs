//! The directions in which a probe can travel.

use crate::geometry::{Direction, Vector, direction};
use crate::{Error, Result};

/// Down first, as most machines probe.
pub(super) fn world_axes() -> Vec<Direction> {
    // Subtracting keeps negative zeros out of what is printed.
    let both = |axis: Direction| [Direction::new_unchecked(Vector::zeros() - *axis), axis];
    [Vector::z_axis(), Vector::x_axis(), Vector::y_axis()].into_iter().flat_map(both).collect()
}

pub(super) fn sensing_directions(given: impl IntoIterator<Item = Vector>) -> Result<Vec<Direction>> {
    let directions = given.into_iter().map(|along| direction("a sensing direction", along));
    let directions = directions.collect::<Result<Vec<_>>>()?;
    if directions.is_empty() {
        return Err(Error::invalid("the number of sensing directions", 0, "at least 1"));
    }
    Ok(directions)
}
