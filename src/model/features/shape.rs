//! A feature's kind, place and size, wherever it is.

use std::fmt;

use crate::geometry::{Direction, Point, spelled};

/// The kinds of [`Feature`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum FeatureKind {
    /// A flat face.
    Plane,
    /// A cylinder with material outside it.
    Bore,
    /// A cylinder with material inside it.
    Boss,
}

/// A plane, a bore or a boss.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Feature {
    /// Which of those it is.
    pub kind: FeatureKind,
    /// A point of the plane, or of the cylinder's axis.
    pub centre: Point,
    /// The plane's outward normal, or the cylinder's axis.
    pub direction: Direction,
    /// `None` for a plane. A mesh's is that of the true cylinder, which passes through its vertices.
    pub diameter: Option<f64>,
}

impl Feature {
    /// The same feature, with its centre as near to a point as it can be.
    pub(crate) fn level_with(self, point: &Point) -> Self {
        let along = *self.direction * self.direction.dot(&(point - self.centre));
        Self { centre: if self.diameter.is_some() { self.centre + along } else { point - along }, ..self }
    }
}

impl fmt::Display for FeatureKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Plane => "plane",
            Self::Bore => "bore",
            Self::Boss => "boss",
        })
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.diameter {
            Some(diameter) => write!(f, "a {} of diameter {}", self.kind, diameter as f32),
            None => write!(
                f,
                "a plane that faces {}",
                spelled(&self.direction.map(|c| (1e3 * c).round() / 1e3 + 0.0))
            ),
        }
    }
}
