//! A frame from a part's datums, and the measuring of its other features.
//!
//! The part is first found within its surface error. A contact that the cover proves to be on one feature, and away
//! from its edges, then measures that feature with only the probe's error.
//!
//! 1. Each feature is [`fitted`] by itself, in the world, with a worst case for anything that is linear in it.
//! 2. The [`precedence`] of the datums takes the features to the frame.
//! 3. A [`survey`] holds the two, and says what they still lack. [`touches`] finds the move that best supplies it.
//! 4. A [`checklist`] holds the measured features against their limits.

mod checklist;
mod corrected;
mod fitted;
mod named;
mod precedence;
mod survey;
mod touches;

pub use checklist::{Check, Checklist, Quantity, Verdict};
use named::Named;
use precedence::Precedence;
pub(crate) use survey::{Basis, Survey};
pub(crate) use touches::Bench;

use crate::error::within_limit;
use crate::geometry::{Point, Vector};
use crate::model::Model;
use crate::recognize::feature_name;
use crate::{Error, Result};

const MOST_DATUMS: u64 = 3;
/// No ray that keeps the ball ahead of the probe's body can measure a plane that is this many radians from its axis.
const UNDERNEATH: f64 = 2.6;

/// The features that a user has named.
#[derive(Clone)]
pub(crate) struct Datums {
    /// The datums, and then the others.
    named: Vec<Named>,
    precedence: Precedence,
}

impl Datums {
    /// Each point is in the model's coordinates. There must be a datum.
    pub fn new(model: &Model, datums: &[Point], others: &[Point]) -> Result<Self> {
        within_limit("datums", datums.len() as u64, MOST_DATUMS)?;
        let mut named: Vec<Named> = Vec::new();
        for (number, point) in datums.iter().chain(others).enumerate() {
            named.push(Named::new(model, &feature_name(number, datums.len()), *point, named.first())?);
        }
        let precedence = Precedence::new(model, &named[..datums.len()]).map_err(|number| {
            let shape = named[number].shape;
            Error::Conflict(format!(
                "datum {}, {shape}, fixes no motion that those before it leave free",
                number + 1
            ))
        })?;
        Ok(Self { named, precedence })
    }

    /// Adds those of a checklist's features that are not named yet.
    pub fn add(&mut self, model: &Model, checklist: &Checklist) -> Result<()> {
        for wanted in checklist.wanted(model)? {
            if !self.named.iter().any(|named| wanted.is(&named.in_model(model), model)) {
                let mut named = Named::new(model, "a point with limits", wanted.point, self.named.first())?;
                named.wanted_at = wanted.drawn.centre - model.bounds().centre().coords;
                self.named.push(named);
            }
        }
        Ok(())
    }

    /// Refuses a datum that faces away from a probe whose axis is within `doubt` radians of this direction of the model.
    pub fn check_reach(&self, axis: &Vector, doubt: f64) -> Result<()> {
        let is_under = |named: &Named| {
            named.shape.diameter.is_none() && named.shape.direction.angle(axis) - doubt > UNDERNEATH
        };
        let Some(number) = self.named[..self.precedence.datums].iter().position(is_under) else {
            return Ok(());
        };
        let shape = self.named[number].shape;
        Err(Error::Conflict(format!(
            "datum {}, {shape}, is turned away from the probe, which cannot touch it",
            number + 1
        )))
    }
}
