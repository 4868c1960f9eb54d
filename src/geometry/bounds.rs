use super::{Point, Vector, finite_point};
use crate::{Error, Result};

/// A box with faces along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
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
        boxes.reduce(|a, b| a.joined(&b))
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

    /// The box that is spanned by two points, in either order.
    pub(crate) fn between(a: Point, b: Point) -> Self {
        Self { min: a.inf(&b), max: a.sup(&b) }
    }

    pub(crate) fn joined(&self, other: &Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    /// What the two have in common, if anything.
    pub(crate) fn shared(&self, other: &Self) -> Option<Self> {
        let (min, max) = (self.min.sup(&other.min), self.max.inf(&other.max));
        (min.coords <= max.coords).then_some(Self { min, max })
    }

    pub(crate) fn grown(&self, by: f64) -> Self {
        Self { min: self.min.map(|c| c - by), max: self.max.map(|c| c + by) }
    }

    pub(crate) fn contains(&self, point: &Point) -> bool {
        self.min.coords <= point.coords && point.coords <= self.max.coords
    }

    /// The greatest coordinate along `direction`.
    pub(crate) fn support(&self, direction: &Vector) -> f64 {
        direction.dot(&self.centre().coords) + direction.abs().dot(&self.extents()) / 2.0
    }

    /// The travels between which the line from `origin` along `direction` is in the box.
    pub(crate) fn crossing(&self, origin: &Point, direction: &Vector) -> Option<[f64; 2]> {
        let (mut enter, mut leave) = (f64::NEG_INFINITY, f64::INFINITY);
        for axis in 0..3 {
            let [low, high] = [self.min, self.max].map(|corner| corner[axis] - origin[axis]);
            if direction[axis] != 0.0 {
                let [a, b] = [low, high].map(|wall| wall / direction[axis]);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        (enter <= leave).then_some([enter, leave])
    }

    pub(crate) fn corners(&self) -> [Point; 8] {
        let pick = |corner: usize, axis: usize| [self.min, self.max][corner >> axis & 1][axis];
        std::array::from_fn(|corner| Point::new(pick(corner, 0), pick(corner, 1), pick(corner, 2)))
    }
}
