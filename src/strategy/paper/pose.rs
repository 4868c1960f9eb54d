//! The paper's pose: an axis and angle averaged over pairs of normals, and a translation averaged
//! over triples of planes.

use nalgebra::Matrix3;

use crate::geometry::{Direction, Point, Pose, Rotation, Vector};
use crate::recognize::Hypothesis;
use crate::sensor::Reading;

/// Pairs and triples grow fast, and more contacts than this add little.
const MOST_CONTACTS: usize = 30;
/// The paper averages over well-conditioned cases only. Here those are the ones whose
/// determinant is at least this share of the best.
const WELL_CONDITIONED: f64 = 0.5;
/// Normals whose triple product is below this (about 3° out of one plane) are not independent.
const LEAST_TRIPLE_PRODUCT: f64 = 0.05;

/// A contact and the plane of the face that an interpretation gives it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pairing {
    pub position: Point,
    pub sensed: Vector,
    /// The face's normal, in the body frame.
    pub normal: Vector,
    /// The distance of the face's plane from the body's origin, with the stylus radius.
    pub offset: f64,
}

/// The contacts of a hypothesis's interpretation that have a face and a normal.
pub(crate) fn pairings(hypothesis: &Hypothesis, readings: &[Reading], stylus: f64) -> Vec<Pairing> {
    let pairings = hypothesis.matches.iter().filter_map(|matched| {
        let (contact, faces) = (readings.get(matched.reading)?.contact()?, hypothesis.model.faces());
        let (sensed, face) = (contact.normal()?.into_inner(), faces.list.get(matched.face?)?);
        // A sheet can be touched from behind.
        let side = (hypothesis.world_from_model * face.normal.axis).dot(&sensed).signum();
        let normal = face.normal.axis * side;
        Some(Pairing {
            position: contact.position(),
            sensed,
            normal,
            offset: normal.dot(&face.inside.coords) + stylus,
        })
    });
    pairings.take(MOST_CONTACTS).collect()
}

/// Those of `cases` whose measure is near the best.
fn well_conditioned<T>(mut cases: Vec<T>, measure: impl Fn(&T) -> f64) -> Vec<T> {
    let best = cases.iter().map(&measure).fold(0.0, f64::max);
    cases.retain(|case| measure(case) >= WELL_CONDITIONED * best);
    cases
}

/// The rotation that takes the faces' normals to the sensed ones; `None` with fewer than two.
pub(crate) fn rotation(pairings: &[Pairing]) -> Option<Rotation> {
    let pairs = (0..pairings.len()).flat_map(|i| (0..i).map(move |j| (&pairings[i], &pairings[j])));
    let axes = pairs.map(|(a, b)| (a.normal - a.sensed).cross(&(b.normal - b.sensed)));
    let axes = well_conditioned(axes.collect(), Vector::norm);
    // (r, θ) and (−r, −θ) are one rotation, so the axes are turned to agree before they are averaged.
    let first = *axes.first()?;
    let sum: Vector = axes.iter().map(|axis| axis.normalize() * axis.dot(&first).signum()).sum();
    let Some(axis) = Direction::try_new(sum, 0.0).filter(|axis| axis.x.is_finite()) else {
        return Some(Rotation::identity());
    };
    let lever = |one: &&Pairing| 1.0 - axis.dot(&one.sensed) * axis.dot(&one.normal);
    let (mut cos, mut sin) = (0.0, 0.0);
    for one in well_conditioned(pairings.iter().collect(), lever) {
        // Equation (1), with the sign of its sine corrected.
        cos += 1.0 - (1.0 - one.sensed.dot(&one.normal)) / lever(&one);
        sin += axis.cross(&one.normal).dot(&one.sensed) / lever(&one);
    }
    let angle = f64::atan2(sin, cos);
    angle.is_finite().then(|| Rotation::from_axis_angle(&axis, angle))
}

/// The well-conditioned triples, each with the inverse of the matrix whose rows are its normals.
pub(crate) fn triples(pairings: &[Pairing]) -> Vec<([&Pairing; 3], Matrix3<f64>)> {
    let numbers = (0..pairings.len()).flat_map(|i| (0..i).flat_map(move |j| (0..j).map(move |k| [i, j, k])));
    let rows = |triple: &[&Pairing; 3]| Matrix3::from_rows(&triple.map(|one| one.normal.transpose()));
    let size = |triple: &[&Pairing; 3]| rows(triple).determinant().abs();
    let independent = numbers
        .map(|triple| triple.map(|k| &pairings[k]))
        .filter(|triple| size(triple) >= LEAST_TRIPLE_PRODUCT);
    let kept = well_conditioned(independent.collect(), size);
    kept.into_iter().filter_map(|triple| Some((triple, rows(&triple).try_inverse()?))).collect()
}

/// `world_from_body`; `None` without three independent normals.
pub(crate) fn estimate(pairings: &[Pairing]) -> Option<Pose> {
    let (rotation, triples) = (rotation(pairings)?, triples(pairings));
    let anchor = triples.first()?.0[0].position;
    let height = |one: &Pairing| (rotation * one.normal).dot(&(one.position - anchor)) - one.offset;
    let sum: Vector =
        triples.iter().map(|(triple, inverse)| inverse * Vector::from(triple.map(height))).sum();
    Some(Pose::from_parts((anchor + rotation * sum / triples.len() as f64).into(), rotation))
}
