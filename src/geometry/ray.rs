use super::{Direction, Point, Vector, direction, finite_point};
use crate::Result;
use crate::error::positive;

/// A straight probing move: the path of the stylus ball's centre, or of a range sensor's beam.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Ray {
    origin: Point,
    direction: Direction,
    length: f64,
    clear: f64,
}

impl Ray {
    /// A move of `length` from `origin`. The direction need not have unit length.
    ///
    /// # Errors
    /// If a value is not finite, the direction is zero or the length is not above zero.
    pub fn new(origin: Point, along: Vector, length: f64) -> Result<Self> {
        Ok(Self {
            origin: finite_point("a ray's origin", origin)?,
            direction: direction("a ray's direction", along)?,
            length: positive("a ray's length", length)?,
            clear: 0.0,
        })
    }

    /// Says how much of the move is known to be free; kept between zero and its length.
    #[must_use]
    pub fn with_clear(self, clear: f64) -> Self {
        Self { clear: clear.max(0.0).min(self.length), ..self }
    }

    /// The same ray with another length; `None` if that is not above zero.
    pub(crate) fn cut_to(self, length: f64) -> Option<Self> {
        (length > 0.0).then(|| Self { length, ..self }.with_clear(self.clear))
    }

    /// Where the move starts.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The direction of travel.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// The length of the move. If the probe goes this far without a touch, the reading is a miss.
    pub fn length(&self) -> f64 {
        self.length
    }

    /// How much of the move is outside the part under every hypothesis, and may be driven fast.
    pub fn clear(&self) -> f64 {
        self.clear
    }

    /// The point reached after `travel`.
    pub fn at(&self, travel: f64) -> Point {
        self.origin + self.direction.into_inner() * travel
    }
}
