//! The two searches, held against brute force and against each other.

use nalgebra::Matrix3;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::geometry::{Rotation, Vector, best_rotation};
use crate::{Contact, SimulatedProbe};

fn touches(model: &Model, sensor: Sensor, count: usize, seed: u64) -> (SimulatedProbe, Vec<Reading>) {
    let mut robot = SimulatedProbe::new(model.clone(), sensor, seed);
    let bare = |contact: Contact| Contact::new(contact.position())?.with_normal(*contact.normal().unwrap());
    let readings = (0..count).map(|_| bare(robot.touch_at_random().unwrap()).unwrap().into()).collect();
    (robot, readings)
}

/// A roof with no symmetry: five faces.
fn roof() -> Model {
    let corners =
        [[0., 0., 0.], [9., 0., 0.], [2., 5., 0.], [0., 0., 4.], [9., 0., 7.], [2., 5., 3.]].map(Point::from);
    let triangles = [[0, 2, 1], [3, 4, 5], [0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4], [2, 0, 3], [2, 3, 5]];
    Model::new("roof", &corners, &triangles).unwrap()
}

/// The point of a face that is nearest to `point`, by looking at every triangle.
fn onto(model: &Model, face: usize, point: &Point) -> Point {
    let nearest =
        model.surface().facets.iter().filter(|facet| facet.face() == face).map(|facet| facet.nearest(point));
    nearest.min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm())).unwrap()
}

fn lies_on(model: &Model, evidence: &Evidence, faces: &[usize], pose: &Pose, leeway: f64) -> bool {
    evidence.touches.iter().zip(faces).all(|(touch, &face)| {
        let (place, cone) = (pose * touch.position, touch.cone());
        (onto(model, face, &place) - place).norm() <= touch.error * leeway
            && (pose * cone.axis).angle(&model.faces().list[face].normal.axis)
                <= cone.spread.radians() * leeway
    })
}

/// Looks for a pose with this interpretation by alternating projections from random starts.
fn is_feasible(model: &Model, evidence: &Evidence, faces: &[usize], rng: &mut ChaCha8Rng) -> bool {
    let normals = || {
        evidence
            .touches
            .iter()
            .zip(faces)
            .map(|(touch, &face)| (touch.cone().axis, model.faces().list[face].normal.axis))
    };
    let aligned = best_rotation(normals());
    let normals_agree = normals().all(|(measured, own)| (aligned * measured).angle(&own) < 0.3);
    normals_agree
        && (0..6).any(|_| {
            let mut pose =
                Pose::from_parts(Vector::from_fn(|_, _| rng.random_range(-3.0..3.0)).into(), aligned);
            (0..200).any(|_| {
                let places = evidence.touches.iter().zip(faces);
                let pairs: Vec<_> = places
                    .map(|(touch, &face)| {
                        (touch.position.coords, onto(model, face, &(pose * touch.position)).coords)
                    })
                    .collect();
                let middle = pairs.iter().map(|pair| pair.1).sum::<Vector>() / pairs.len() as f64;
                let rotation: Rotation =
                    best_rotation(pairs.iter().map(|(from, to)| (*from, to - middle)).chain(normals()));
                pose = Pose::from_parts(middle.into(), rotation);
                lies_on(model, evidence, faces, &pose, 1.0)
            })
        })
}

#[test]
fn the_tree_agrees_with_brute_force() {
    let (model, sensor) = (roof(), Sensor::new(0.1).unwrap());
    let (recognizer, mut rng) = (Recognizer::new([model.clone()], sensor), ChaCha8Rng::seed_from_u64(0));
    let mut feasible = 0;
    for seed in 0..25 {
        let (_, readings) = touches(&model, sensor, 4, seed);
        let recognition = recognizer.recognize(&readings, Purpose::Report, None).unwrap();
        let problems = Problem::for_each(&recognizer.parts, &recognition.evidence);
        let (_, leaves) = tree::interpretations(&problems[0]).unwrap();
        let all = || (0..5usize.pow(4)).map(|code| [1, 5, 25, 125].map(|place| code / place % 5));
        for faces in all().filter(|faces| is_feasible(&model, &recognition.evidence, faces, &mut rng)) {
            assert!(leaves.contains(&faces.map(Some).to_vec()), "seed {seed} lost {faces:?}");
            feasible += 1;
        }
        for witness in recognition.fits.iter().filter_map(|fit| fit.witness) {
            assert!(all().any(|faces| lies_on(&model, &recognition.evidence, &faces, &witness, 1.03)));
        }
        assert!(leaves.len() < 40, "the constraints leave {} of 625", leaves.len());
    }
    assert!(feasible > 25);
}

#[test]
fn each_search_covers_what_the_other_finds() {
    for (name, count, outliers) in
        [("bracket", 5, 0), ("bracket", 10, 1), ("wedge", 4, 0), ("block", 8, 0), ("clamp_left", 7, 0)]
    {
        let model = Model::built_in(name).unwrap();
        let sensor = Sensor::new(0.003 * model.diagonal()).unwrap();
        for seed in 0..4 {
            let (robot, readings) = touches(&model, sensor, count, seed);
            let results = [Method::Either, Method::Subdivision].map(|method| {
                let recognizer = Recognizer { outliers, method, ..Recognizer::new([model.clone()], sensor) };
                let recognition = recognizer.recognize(&readings, Purpose::Report, None).unwrap();
                let problems = Problem::for_each(&recognizer.parts, &recognition.evidence);
                assert!(tree::cells(&problems[0]).is_some());
                let witnesses = recognition.fits.iter().filter_map(|fit| fit.witness).take(12);
                let sure = witnesses.filter(|pose| cell::admits(&problems[0], pose, 1.0));
                (sure.map(|pose| problems[0].world_from_model(&pose)).collect::<Vec<_>>(), recognition.report)
            });
            for (own, other) in [(0, 1), (1, 0)] {
                for pose in results[own].0.iter().chain([&robot.world_from_model()]) {
                    let there = robot.clone().with_pose(*pose).unwrap();
                    let covers = |h: &Hypothesis| there.distance_to(&h.world_from_model) <= h.error_bound;
                    assert!(results[other].1.hypotheses.iter().any(covers), "{name}, seed {seed}");
                }
            }
        }
    }
}

#[test]
fn a_search_that_continues_agrees_with_a_new_one() {
    let model = Model::built_in("flange").unwrap();
    let sensor = Sensor::new(0.002 * model.diagonal()).unwrap();
    let recognizer = Recognizer::new([model.clone()], sensor);
    let (robot, readings) = touches(&model, sensor, 40, 1);
    let earlier = recognizer.recognize(&readings[..12], Purpose::Report, None).unwrap();
    assert!(earlier.is_worth_keeping(&recognizer.parts));
    let [continued, new] = [Some(&earlier), None]
        .map(|earlier| recognizer.recognize(&readings, Purpose::Report, earlier).unwrap().report);
    for report in [continued, new] {
        assert!(report.hypotheses.iter().any(|h| robot.distance_to(&h.world_from_model) <= h.error_bound));
        assert!(robot.distance_to(&report.hypotheses[0].world_from_model) < 0.03 * model.diagonal());
    }
}

#[test]
fn the_covariance_of_a_box_has_its_closed_form() {
    // Two contacts on each face of a block, mirrored through its middle, decouple slides from turns.
    let model = Model::built_in("block").unwrap();
    let (centre, half) = (model.bounds().centre(), model.half_extents());
    let place = |axis: usize, sign: f64, side: f64| {
        centre
            + Vector::ith(axis, sign * half[axis])
            + Vector::ith((axis + 1) % 3, side * 0.8 * half[(axis + 1) % 3])
    };
    let contacts = (0..12)
        .map(|k| Contact::new(place(k % 3, [1.0, -1.0][k / 3 % 2], [1.0, -1.0][k / 6])).unwrap().into());
    let mut recognizer = Recognizer::new([model.clone()], Sensor::new(0.1).unwrap());
    recognizer.prior = Prior::new().near(Pose::identity(), 2.0, 0.05).unwrap();
    let report = recognizer.recognize(&contacts.collect::<Vec<_>>(), Purpose::Report, None).unwrap().report;
    let found = report.located().unwrap();
    let (covariance, variance) = (found.covariance.unwrap(), 0.1 * 0.1 / 5.0 / 4.0);
    let turns =
        Matrix3::from_diagonal(&Vector::from_fn(|axis, _| variance / (0.8 * half[(axis + 2) % 3]).powi(2)));
    assert!(
        (covariance.of_point(&found.world_from_model, &centre) / variance - Matrix3::identity()).amax()
            < 1e-3
    );
    assert!((covariance.matrix().fixed_view::<3, 3>(3, 3) - turns).amax() < 1e-3 * turns.amax());
}
