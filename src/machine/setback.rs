//! How a move can end without a reading, and what the machine has shown of itself in that way.

use super::{Move, Waypoint};
use crate::Result;
use crate::geometry::{Direction, Point, Ray, Vector, direction, finite_point};

/// After so many refusals or bumps, no more moves are asked for.
const MOST_REFUSALS: usize = 30;
const MOST_BUMPS: usize = 3;

/// The end of a move that was not made as asked. Give it to
/// [`Localizer::observe_setback`](crate::Localizer::observe_setback).
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Setback {
    pub(crate) position: Option<Point>,
    pub(crate) axis: Option<Direction>,
    pub(crate) is_refusal: bool,
    pub(crate) is_bump: bool,
}

impl Setback {
    /// The machine cannot make the move, and has not moved.
    pub fn refused() -> Self {
        Self { position: None, axis: None, is_refusal: true, is_bump: false }
    }

    /// The machine cannot make the rest of the move. The ball's centre is here, and has touched nothing.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn refused_at(position: Point) -> Result<Self> {
        Ok(Self { position: Some(finite_point("the place of a stop", position)?), ..Self::refused() })
    }

    /// The ball's centre is here, on the path or the ray, and the probe has touched nothing.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn stopped(position: Point) -> Result<Self> {
        Ok(Self { is_refusal: false, ..Self::refused_at(position)? })
    }

    /// With the ball's centre here, the probe met something where the move was said to be clear.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn bumped(position: Point) -> Result<Self> {
        Ok(Self { is_bump: true, ..Self::stopped(position)? })
    }

    /// Adds the direction from the ball to the body. It is needed only if the probe turns, and the move passes
    /// that place twice.
    ///
    /// # Errors
    /// If it is zero or not finite.
    pub fn with_axis(self, ball_to_body: Vector) -> Result<Self> {
        Ok(Self { axis: Some(direction("the probe's axis", ball_to_body)?), ..self })
    }

    /// Where the ball's centre is; `None` if it has not moved.
    pub fn position(&self) -> Option<Point> {
        self.position
    }

    /// Whether the machine cannot make the move.
    pub fn is_refusal(&self) -> bool {
        self.is_refusal
    }

    /// Whether the probe met something.
    pub fn is_bump(&self) -> bool {
        self.is_bump
    }
}

/// Where the machine has gone, what it has refused, and where it has bumped.
#[derive(Clone, Debug, Default)]
pub(crate) struct Experience {
    pub reached: Vec<Waypoint>,
    pub refused: Vec<Refusal>,
    pub bumps: Vec<Waypoint>,
}

#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub places: Vec<Waypoint>,
    pub ray: Ray,
}

impl Experience {
    pub fn refuse(&mut self, asked: &Move) {
        self.refused.push(Refusal { places: asked.places().collect(), ray: asked.ray });
    }

    pub fn has_setbacks(&self) -> bool {
        !self.refused.is_empty() || !self.bumps.is_empty()
    }

    pub fn is_hopeless(&self) -> bool {
        self.refused.len() >= MOST_REFUSALS || self.bumps.len() >= MOST_BUMPS
    }
}
