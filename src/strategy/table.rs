//! Rays worked out beforehand for each way that two poses of one part can differ.

use nalgebra::Vector4;
use rayon::prelude::*;

use super::Rivals;
use crate::error::within_limit;
use crate::geometry::{Point, Pose, Ray, Rotation, Vector};
use crate::model::Model;
use crate::recognize::Hypothesis;
use crate::sensor::Sensor;
use crate::{Error, Result};

/// Nine steps make two million slots.
const MOST_STEPS: u64 = 9;
/// A slot is wide, so a finer sensing plane would add nothing.
const CELLS: usize = 32;
/// Points are stored in this many parts of the diagonal.
const PARTS: f64 = 1000.0;

/// A ray in the first pose's body frame: the number of its direction (+x, −x, +y, −y, +z, −z),
/// then the point where it touches.
pub(crate) type Slot = Option<[i16; 4]>;

/// Rays that are worked out beforehand, to tell any two poses of one part apart.
///
/// The ways in which one pose can differ from another are divided into ranges, called *slots*, and the
/// table holds one ray for each. It has no unit of length.
///
/// Use it where there is no time to plan between touches. Otherwise use [`Rivals::best_ray`] for given
/// poses, or [`Localizer::next_move`](crate::Localizer::next_move) to find a part.
#[derive(Clone, Debug)]
pub struct RayTable {
    pub(crate) model: Model,
    pub(crate) steps: usize,
    pub(crate) slots: Vec<Slot>,
}

impl RayTable {
    /// Plans a ray for the middle of each slot, and calls `progress` after each. Each of the six
    /// parameters of the relative pose is cut into `steps`, which makes 4 × `steps`⁶ slots.
    ///
    /// # Errors
    /// If `steps` is not from 1 to 9.
    pub fn new(model: Model, sensor: Sensor, steps: usize, progress: &(dyn Fn() + Sync)) -> Result<Self> {
        let first = Hypothesis::new(model.clone(), model.model_pose(&Pose::identity()), 0.0)?;
        let plan = |slot: usize| {
            let second = Hypothesis::new(
                model.clone(),
                model.model_pose(&middle(slot, steps, model.diagonal())),
                0.0,
            )?;
            let planned = plan(&Rivals::new([first.clone(), second], sensor)?.with_grid(CELLS)?);
            progress();
            planned
        };
        let slots = (0..Self::slot_count(steps)?).into_par_iter().map(plan).collect::<Result<_>>()?;
        Ok(Self { model, steps, slots })
    }

    /// The number of slots in a table of this many steps.
    ///
    /// # Errors
    /// If `steps` is not from 1 to 9.
    pub fn slot_count(steps: usize) -> Result<usize> {
        if steps == 0 {
            return Err(Error::invalid("the number of a table's steps", steps, "at least 1"));
        }
        within_limit("steps in a table", steps as u64, MOST_STEPS)?;
        Ok(4 * steps.pow(6))
    }

    /// A ray that is sure to tell the first two hypotheses apart: the stored one, turned to an
    /// allowed direction and verified against their bounds. `None` if it fails; then plan one.
    ///
    /// # Errors
    /// If there are fewer than two hypotheses, or they are not of the table's model.
    pub fn look_up(&self, rivals: &Rivals) -> Result<Option<Ray>> {
        let [a, b, ..] = rivals.hypotheses() else {
            return Err(Error::invalid("the number of poses", 1, "at least 2 to look up a ray"));
        };
        if let Some(other) = [a, b]
            .iter()
            .find(|one| !one.model.is(&self.model) && !same_shape(&one.model, &fingerprint(&self.model)))
        {
            return Err(Error::Unsolvable(format!(
                "the table is for `{}`, not for `{}`",
                self.model.name(),
                other.model.name()
            )));
        }
        let (pair, size) = (rivals.among(&[0, 1]), a.model.diagonal());
        for [first, second] in [[a, b], [b, a]].map(|order| order.map(Hypothesis::world_from_body)) {
            let Some([way, x, y, z]) = self.slots[slot_of(&first.inv_mul(&second), self.steps, size)] else {
                continue;
            };
            let target = first * Point::from([x, y, z].map(|part| f64::from(part) / PARTS * size));
            let stored = first * Vector::ith(way as usize / 2, if way % 2 == 0 { 1.0 } else { -1.0 });
            let mut allowed: Vec<_> =
                rivals.directions.iter().filter(|along| along.dot(&stored) > 0.0).collect();
            allowed.sort_by(|a, b| b.dot(&stored).total_cmp(&a.dot(&stored)));
            for along in allowed {
                let Some(ray) = rivals.ray_through(&target, along) else { continue };
                if pair.left_after(&ray) == 1.0 {
                    return Ok(Some(ray));
                }
            }
        }
        Ok(None)
    }
}

fn plan(pair: &Rivals) -> Result<Slot> {
    let Some(ray) = pair
        .candidates(1)
        .first()
        .filter(|point| point.nominal_left == 1.0)
        .map(|point| pair.ray_at(point))
        .transpose()?
    else {
        return Ok(None);
    };
    let Some(travel) = pair.predict(&ray).iter().find_map(|prediction| prediction.travel()) else {
        return Ok(None);
    };
    let target =
        ray.at(f64::midpoint(*travel.start(), *travel.end())) * PARTS / pair.hypotheses[0].model.diagonal();
    let (axis, [x, y, z]) = (ray.direction().iamax(), target.map(|c| c.round() as i16).into());
    Ok(Some([2 * axis as i16 + i16::from(ray.direction()[axis] < 0.0), x, y, z]))
}

/// A slot's number has the quaternion's largest component as its first digit. Then come the other
/// three as shares of that one, and the slide in half diagonals, each cut into steps from −1 to 1.
fn slot_of(relative: &Pose, steps: usize, diagonal: f64) -> usize {
    let turn = relative.rotation.coords;
    let shares = (turn / turn[turn.iamax()]).remove_row(turn.iamax());
    let slide = relative.translation.vector * 2.0 / diagonal;
    let digit = |value: &f64| ((f64::midpoint(*value, 1.0) * steps as f64) as usize).min(steps - 1);
    shares.iter().chain(&slide).fold(turn.iamax(), |slot, value| slot * steps + digit(value))
}

fn middle(slot: usize, steps: usize, diagonal: f64) -> Pose {
    let value =
        |place: usize| (2 * (slot / steps.pow(5 - place as u32) % steps) + 1) as f64 / steps as f64 - 1.0;
    let turn: Vector4<f64> = Vector::from_fn(|place, _| value(place)).insert_row(slot / steps.pow(6), 1.0);
    let slide = Vector::from_fn(|place, _| value(3 + place)) * diagonal / 2.0;
    Pose::from_parts(slide.into(), Rotation::new_normalize(turn.into()))
}

/// Numbers that do not depend on the unit, and change with the shape or its orientation in the file.
pub(crate) fn fingerprint(model: &Model) -> Vec<f64> {
    let ((centre, spread), size) = (model.moments(), model.diagonal());
    let lengths = centre.iter().copied().chain(model.half_extents().data.0[0]).map(|length| length / size);
    let areas = [spread.m11, spread.m22, spread.m33, spread.m12, spread.m13, spread.m23, model.area()];
    lengths.chain(areas.map(|area| area / size / size)).collect()
}

pub(crate) fn same_shape(model: &Model, stored: &[f64]) -> bool {
    let own = fingerprint(model);
    own.len() == stored.len() && own.iter().zip(stored).all(|(a, b)| (a - b).abs() < 1e-6)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_middle_of_a_slot_is_in_it() {
        for steps in 1..4 {
            (0..4 * usize::pow(steps, 6)).for_each(|slot| {
                assert_eq!(super::slot_of(&super::middle(slot, steps, 7.0), steps, 7.0), slot);
            });
        }
    }
}
