//! Where the work zero is on a part.

use std::str::FromStr;

use super::{Placement, Turns, WorkOffset};
use crate::{Localizer, Model, Point, Result};

/// The work zero, in the model's coordinates.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Zero([Coordinate; 3]);

#[derive(Clone, Copy)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
enum Coordinate {
    At(f64),
    Min,
    Mid,
    Max,
}

impl FromStr for Zero {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let coordinate = |word: &str| match word.trim().to_ascii_lowercase().as_str() {
            "min" => Some(Coordinate::Min),
            "mid" => Some(Coordinate::Mid),
            "max" => Some(Coordinate::Max),
            number => number.parse().ok().filter(|value: &f64| value.is_finite()).map(Coordinate::At),
        };
        let all: Option<Vec<Coordinate>> = text.split(',').map(coordinate).collect();
        all.and_then(|all| all.try_into().ok())
            .map(Self)
            .ok_or_else(|| "expected three of: a number, min, mid or max, such as min,12.5,max".into())
    }
}

impl Default for Zero {
    fn default() -> Self {
        Point::origin().into()
    }
}

impl From<Point> for Zero {
    fn from(point: Point) -> Self {
        Self([point.x, point.y, point.z].map(Coordinate::At))
    }
}

impl Zero {
    pub(crate) fn offset_of(self, localizer: &Localizer, turns: Turns) -> Result<WorkOffset> {
        let placement = Placement::of(localizer)?;
        WorkOffset::fit(&placement, self.point(placement.model()), turns)
    }

    pub(crate) fn point(&self, model: &Model) -> Point {
        let bounds = model.bounds();
        Point::from([0, 1, 2].map(|axis| match self.0[axis] {
            Coordinate::At(value) => value,
            Coordinate::Min => bounds.min()[axis],
            Coordinate::Mid => bounds.centre()[axis],
            Coordinate::Max => bounds.max()[axis],
        }))
    }
}
