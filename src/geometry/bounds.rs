use super::{Point, Vector, finite_point};
use crate::{Error, Result};

/// A box with faces along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    min: Point,
    max: Point,
}

impl Bounds {
    /// The box between two corners.
    ///
    /// # Errors
    /// If a corner is not finite, or `min` is above `max` on some axis.
    pub fn new(min: Point, max: Point) -> Result<Self> {
        let (min, max) = (finite_point("a box's corner", min)?, finite_point("a box's corner", max)?);
        if (0..3).any(|axis| min[axis] > max[axis]) {
            return Err(Error::invalid("a box's low corner", min, &format!("at or below {max}")));
        }
        Ok(Self { min, max })
    }

    /// The smallest box that holds the points, if there are any.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        let boxes = points.into_iter().map(|point| Self { min: point, max: point });
        boxes.reduce(|a, b| Self { min: a.min.inf(&b.min), max: a.max.sup(&b.max) })
    }

    /// The corner with the least coordinates.
    pub fn min(&self) -> Point {
        self.min
    }

    /// The corner with the greatest coordinates.
    pub fn max(&self) -> Point {
        self.max
    }

    /// The middle of the box.
    pub fn centre(&self) -> Point {
        self.min + self.extents() / 2.0
    }

    /// The length of each side.
    pub fn extents(&self) -> Vector {
        self.max - self.min
    }

    /// The distance between opposite corners.
    pub fn diagonal(&self) -> f64 {
        self.extents().norm()
    }

    pub(crate) fn corners(&self) -> [Point; 8] {
        let pick = |corner: usize, axis: usize| [self.min, self.max][corner >> axis & 1][axis];
        std::array::from_fn(|corner| Point::new(pick(corner, 0), pick(corner, 1), pick(corner, 2)))
    }
}
