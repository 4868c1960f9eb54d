//! Where each of the paper's bounds holds, and how loose it is beside ours.

use std::ops::RangeInclusive;

use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use serde_json::{Value, json};

use super::Definition;
use super::draw::Draw;
use crate::experiment::Run;
use crate::experiment::lines::joined;
use crate::experiment::statistics::interval;
use crate::geometry::{Pose, Ray, Vector};
use crate::strategy::paper::bounds::{WORST_RHO, translation_bound};
use crate::strategy::paper::pose::{Pairing, pairings, rotation, triples};
use crate::strategy::{PaperPose, Prediction};
use crate::{Contact, Hypothesis, Match, Model, Result};

/// Two normals are well conditioned if they are this near orthogonal, and γ and |η| are at most this.
const WELL_CONDITIONED: f64 = 0.5;

/// Each bound, against the error that it is meant to hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BoundsStudy {
    /// The number of cases.
    pub cases: usize,
    /// One row for each bound that some case could test.
    pub rows: Vec<BoundRow>,
}

/// One bound. Sizes are in the sensor's normal error for a rotation, and else in its position error.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BoundRow {
    /// What is bounded.
    pub quantity: &'static str,
    /// Which bound it is.
    pub bound: &'static str,
    /// How often it was tested.
    pub samples: usize,
    /// How often its formula gave no number.
    pub undefined: usize,
    /// How often the error was within it.
    pub held: usize,
    /// The 95% interval of the share that held, where it is defined. `None` if a case gives several
    /// samples, since those are not independent.
    pub held_interval: Option<[f64; 2]>,
    /// The median of the bound.
    pub median_bound: f64,
    /// The median of the error.
    pub median_error: f64,
}

type Name = (&'static str, &'static str);

const ANY_PAIR: Name = ("rotation", "paper, 4φ, any two faces");
const GOOD_PAIR: Name = ("rotation", "paper, 4φ, well conditioned");
const AVERAGED: Name = ("rotation", "paper, ρφ");
const OUR_ROTATION: Name = ("rotation", "ours");
const AS_PRINTED: Name = ("translation", "paper, as printed");
const DERIVED: Name = ("translation", "paper, derived again");
const SHRUNK: Name = ("translation", "paper, at its confidence");
const INTERSECTION: Name = ("ray intersection", "paper, r");
const OUR_RANGE: Name = ("ray intersection", "ours");
const CHEBYSHEV: Name = ("sideways move", "paper, least Chebyshev value");
const OUR_BOUND: Name = ("surface move", "ours");
const ROWS: [Name; 11] = [
    ANY_PAIR,
    GOOD_PAIR,
    AVERAGED,
    OUR_ROTATION,
    AS_PRINTED,
    DERIVED,
    SHRUNK,
    INTERSECTION,
    OUR_RANGE,
    CHEBYSHEV,
    OUR_BOUND,
];

struct Sample {
    name: Name,
    error: f64,
    bound: f64,
    held: bool,
}

impl Sample {
    fn line(&self) -> Value {
        let (Self { name: (quantity, name), error, bound, held }, is_defined) = (self, !self.bound.is_nan());
        json!({"quantity": quantity, "bound": name, "size": bound, "error": error, "held": is_defined.then_some(held)})
    }
}

fn sample(name: Name, error: f64, bound: f64, unit: f64) -> Sample {
    Sample { name, error: error / unit, bound: bound / unit, held: error <= bound }
}

/// Estimates the pose from random contacts, by the paper's method (which is told each contact's
/// true face) and by ours (which is not).
///
/// # Errors
/// If a part's contacts never fix its pose.
pub fn bounds(run: &Run, definition: &Definition) -> Result<BoundsStudy> {
    let cases = run.each(|number, rng| {
        let case = Draw::new(definition, number, definition.usual_noise, rng)?;
        let report = case.localizer()?.report()?;
        let start = case.line(report.hypotheses());
        let samples = samples(case, report.hypotheses(), rng)?;
        let line = joined(start, json!({"samples": samples.iter().map(Sample::line).collect::<Value>()}));
        Ok((samples, line))
    })?;
    let row = |name @ (quantity, bound): Name| {
        let samples: Vec<&Sample> = cases.iter().flatten().filter(|sample| sample.name == name).collect();
        let median = |value: fn(&&Sample) -> f64| {
            let mut values: Vec<f64> = samples.iter().map(value).filter(|value| !value.is_nan()).collect();
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied()
        };
        let undefined = samples.iter().filter(|sample| sample.bound.is_nan()).count();
        let held = samples.iter().filter(|sample| sample.held).count();
        let is_one_a_case = ![ANY_PAIR, GOOD_PAIR].contains(&name);
        Some(BoundRow {
            quantity,
            bound,
            samples: samples.len(),
            undefined,
            held,
            held_interval: interval(held, samples.len() - undefined).filter(|_| is_one_a_case),
            median_bound: median(|sample| sample.bound)?,
            median_error: median(|sample| sample.error)?,
        })
    };
    Ok(BoundsStudy { cases: cases.len(), rows: ROWS.into_iter().filter_map(row).collect() })
}

fn samples(mut case: Draw, candidates: &[Hypothesis], rng: &mut ChaCha8Rng) -> Result<Vec<Sample>> {
    let (ray, contact) = case.touch_at_random(rng)?;
    let (epsilon, phi) = (case.sensor.position_error(), case.sensor.normal_error());
    let truth = true_interpretation(&case)?;
    let (true_pose, pairings) = (truth.world_from_body(), pairings(&truth, &case.readings, 0.0));
    let true_hit = meet(case.model, &true_pose, &ray);
    let mut samples = single_pairs(&pairings, &true_pose, phi);
    samples.extend(as_printed(&pairings, &true_pose, epsilon, phi));

    if let Some(paper) = PaperPose::new(&truth, &case.readings, &case.sensor, case.definition.confidence)? {
        let pose = paper.world_from_body;
        let off = (pose.translation.vector - true_pose.translation.vector).norm();
        let moved = pose * true_pose.inverse() * contact.position() - contact.position();
        samples.extend([
            sample(AVERAGED, pose.rotation.angle_to(&true_pose.rotation), paper.rotation_error(), phi),
            sample(DERIVED, off, translation_bound(&pairings, &pose, epsilon, WORST_RHO * phi), epsilon),
            sample(SHRUNK, off, paper.translation_error(), epsilon),
            sample(
                CHEBYSHEV,
                moved.cross(&ray.direction()).norm(),
                paper.least_chebyshev_value(&contact.position()),
                epsilon,
            ),
        ]);
        // The paper's bound is for a ray that stays on its face.
        if let Some((expected, actual)) =
            meet(case.model, &pose, &ray).zip(true_hit).filter(|(a, b)| a.face == b.face)
        {
            let bound =
                paper.intersection_error(&ray.at(expected.travel), &expected.normal, &ray.direction());
            samples.push(sample(INTERSECTION, (expected.travel - actual.travel).abs(), bound, epsilon));
        }
    }

    samples.extend(ours(&case, candidates, &true_pose, (&ray, contact), true_hit));
    Ok(samples)
}

/// Our first hypothesis. If the report has others, its bounds are widened to cover those too, since
/// the report does not say which is true.
fn ours(
    case: &Draw,
    all: &[Hypothesis],
    true_pose: &Pose,
    (ray, contact): (&Ray, Contact),
    true_hit: Option<Meeting>,
) -> Vec<Sample> {
    let (epsilon, phi) = (case.sensor.position_error(), case.sensor.normal_error());
    let Some(first) = all.first() else {
        return [OUR_ROTATION, OUR_BOUND].map(|name| sample(name, f64::INFINITY, 0.0, 1.0)).into();
    };
    let pose = first.world_from_body();
    let turn_to = |other: &Pose| {
        let alike = case.model.symmetries().exact.iter();
        alike.map(|turn| (pose.rotation * turn.rotation).angle_to(&other.rotation)).fold(f64::MAX, f64::min)
    };
    let widest = |bound: &dyn Fn(&Hypothesis) -> f64| all.iter().map(bound).fold(0.0, f64::max);
    let rotation_bound = widest(&|one| turn_to(&one.world_from_body()) + one.rotation_bound);
    let error_bound = widest(&|one| case.apart(first, one) + one.error_bound);
    let mut samples = vec![
        sample(OUR_ROTATION, turn_to(true_pose), rotation_bound, phi),
        sample(OUR_BOUND, case.error(first), error_bound, epsilon),
    ];
    let predictions: Vec<_> = all.iter().map(|one| Prediction::new(one, &case.sensor, ray)).collect();
    let travels = predictions.iter().filter_map(Prediction::travel).map(RangeInclusive::into_inner);
    let range = travels.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    if let Some(((expected, actual), (low, high))) = meet(case.model, &pose, ray).zip(true_hit).zip(range) {
        let error = (expected.travel - actual.travel).abs();
        let held = predictions.iter().any(|prediction| prediction.admits(&contact.into()));
        samples.push(Sample { held, ..sample(OUR_RANGE, error, (high - low) / 2.0 - epsilon, epsilon) });
    }
    samples
}

#[derive(Clone, Copy)]
struct Meeting {
    travel: f64,
    face: usize,
    normal: Vector,
}

fn meet(model: &Model, world_from_body: &Pose, ray: &Ray) -> Option<Meeting> {
    let back = world_from_body.inverse();
    let hit = model.sweep(&(back * ray.origin()), &(back * *ray.direction()), ray.length(), 0.0)?;
    Some(Meeting { travel: hit.travel, face: hit.facet.face(), normal: world_from_body * hit.normal })
}

/// The true pose, with each contact on the nearest face whose normal it can have.
fn true_interpretation(case: &Draw) -> Result<Hypothesis> {
    let truth = Hypothesis::new(case.model.clone(), case.probe.world_from_model(), 0.0)?;
    let (back, least_cos) = (truth.world_from_body().inverse(), case.sensor.normal_error().cos() - 1e-9);
    let matched = |(reading, contact): (usize, &Contact)| {
        let (position, normal) = (back * contact.position(), back * *contact.normal()?);
        let facets =
            case.model.surface().facets.iter().filter(|facet| facet.normal.axis.dot(&normal) >= least_cos);
        let distances = facets.map(|facet| ((facet.nearest(&position) - position).norm(), facet.face()));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(residual, face)| Match {
            by_stem: false,
            reading,
            face: Some(face),
            residual,
        })
    };
    let matches = case
        .readings
        .iter()
        .filter_map(|reading| reading.contact())
        .enumerate()
        .filter_map(matched)
        .collect();
    Ok(Hypothesis { matches, ..truth })
}

fn single_pairs(pairings: &[Pairing], truth: &Pose, phi: f64) -> Vec<Sample> {
    let mut samples = Vec::new();
    for (a, b) in pairings.iter().enumerate().flat_map(|(k, a)| pairings[..k].iter().map(move |b| (a, b))) {
        let Some(found) = rotation(&[*a, *b]).filter(|_| a.normal.cross(&b.normal).norm() > 0.1) else {
            continue;
        };
        let [gamma, other_gamma] = [a, b].map(|one| one.normal.dot(&(truth * one.normal)));
        let [u, v] = [a, b].map(|one| (one.normal - truth * one.normal).normalize());
        let is_good = [a.normal.dot(&b.normal).abs(), gamma, other_gamma, u.dot(&v).abs()]
            .iter()
            .all(|&value| value <= WELL_CONDITIONED);
        let names = [ANY_PAIR, GOOD_PAIR].into_iter().take(1 + usize::from(is_good));
        samples.extend(names.map(|name| sample(name, found.angle_to(&truth.rotation), WORST_RHO * phi, phi)));
    }
    samples
}

/// The translation from one triple of sensed normals, and the paper's formula for its error, which
/// is not a number where the term under its root is negative.
fn as_printed(pairings: &[Pairing], truth: &Pose, epsilon: f64, phi: f64) -> Option<Sample> {
    let (triple, inverse) = *triples(pairings).first()?;
    let (mut found, mut bound) = (Vector::zeros(), 0.0);
    for k in 0..3 {
        let [own, i, j] = [k, k + 1, k + 2].map(|place| triple[place % 3]);
        let (s, zeta) = (own.sensed.dot(&own.position.coords) - own.offset, i.normal.angle(&j.normal));
        found += i.sensed.cross(&j.sensed) * s;
        let most = s.abs() + epsilon + own.position.coords.norm() * (2.0 - 2.0 * phi.cos()).sqrt();
        let along = s.abs() * zeta.sin() - most * (zeta - 2.0 * phi).sin();
        bound += (along * along + most * most * (2.0 * zeta).sin() * (4.0 * phi).sin()).sqrt();
    }
    let scale = inverse.determinant();
    Some(sample(AS_PRINTED, (found * scale - truth.translation.vector).norm(), bound * scale.abs(), epsilon))
}
