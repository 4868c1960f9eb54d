//! From a line to a move that is safe to drive.

use crate::geometry::{Direction, Point, Ray, Vector, direction};
use crate::recognize::Hypothesis;
use crate::sensor::Sensor;
use crate::{Error, Result};

/// Moves start this far outside every hypothesis, as a share of the part's diagonal.
const STAND_OFF: f64 = 0.05;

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

/// The move along the line through `point` in the unit direction `along` that starts before every
/// pose that the hypotheses stand for, and ends beyond them.
pub(crate) fn ray_through(
    hypotheses: &[Hypothesis],
    sensor: &Sensor,
    point: &Point,
    along: &Vector,
) -> Result<Ray> {
    let margin =
        |hypothesis: &Hypothesis| hypothesis.error_bound + sensor.stylus_radius() + sensor.position_error();
    let span = |hypothesis: &Hypothesis| {
        let (pose, model) = (hypothesis.world_from_body(), &hypothesis.model);
        let (centre, local) =
            ((pose.translation.vector - point.coords).dot(along), pose.rotation.inverse() * along);
        let beyond = margin(hypothesis) + STAND_OFF * model.diagonal();
        (centre - model.support(&-local) - beyond, centre + model.support(&local) + beyond)
    };
    let spans = hypotheses.iter().map(span).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (start, end) = spans.ok_or_else(|| Error::Unsolvable("there is no hypothesis to plan for".into()))?;
    let ray = Ray::new(point + along * start, *along, end - start)?;
    let first_touch = |hypothesis: &Hypothesis| {
        let pose = hypothesis.world_from_body().inverse();
        let hit =
            hypothesis.model.sweep(&(pose * ray.origin()), &(pose * along), ray.length(), margin(hypothesis));
        hit.map(|hit| hit.travel)
    };
    Ok(ray.with_clear(hypotheses.iter().filter_map(first_touch).fold(ray.length(), f64::min)))
}
