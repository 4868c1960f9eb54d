use palpate::strategy::Prediction;
use palpate::{Contact, Hypothesis, Point, Pose, Ray, Reading, Vector};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::*;

fn down_at(x: f64, y: f64) -> Ray {
    Ray::new(Point::new(x, y, 100.0), -Vector::z(), 200.0).unwrap()
}

proptest! {
    #![proptest_config(cases(600))]

    #[test]
    fn the_true_hypothesis_is_never_rejected(
        name in prop::sample::select(&PARTS),
        bound in prop::sample::select(&[0.0, 0.05, 1.0, 4.0, 30.0]),
        stylus in prop::sample::select(&[0.0, 0.0, 0.5, 3.0]),
        aligned: bool,
        seed: u64,
    ) {
        let (model, mut rng) = (part(name), rng(seed));
        let sensor = sensor().with_stylus_radius(stylus).unwrap();
        let pose = if aligned { Pose::identity() } else { any_pose(&model, 1e4, &mut rng) };
        let hypothesis = Hypothesis::new(model.clone(), pose, bound).unwrap();
        for k in 0..60 {
            // Whole numbers along an axis put rays exactly on edges and along walls.
            let along = if aligned { Vector::ith(k % 3, 1.0) } else { unit_vector(&mut rng) };
            let through = (pose * model.bounds().centre() + unit_vector(&mut rng) * rng.random_range(0.0..50.0)).map(f64::round);
            let (back, length) = if k % 4 == 0 { (rng.random_range(0.0..60.0), 50.0) } else { (150.0, 300.0) };
            let ray = Ray::new(through - along * back, along, length).unwrap();
            let prediction = Prediction::new(&hypothesis, &sensor, &ray);
            for _ in 0..4 {
                let mut probe = probe_at(&model, sensor, at_the_bound(&hypothesis, &mut rng), rng.random());
                let run_up = Ray::new(ray.at(-200.0), along, 200.0).unwrap();
                if probe.probe(&run_up).contact().is_some() {
                    continue;
                }
                let reading = probe.probe(&ray);
                prop_assert!(prediction.admits(&reading), "{reading:?} against {prediction:?}");
                if let Some(contact) = reading.contact() {
                    let (axis, half_angle) = prediction.normal_cone().unwrap();
                    prop_assert!(axis.angle(&contact.normal().unwrap()) <= half_angle + 1e-6);
                    prop_assert!(prediction.travel().unwrap().contains(&(contact.position() - ray.origin()).dot(&along)));
                }
            }
        }
    }
}

#[test]
fn a_slanted_face_has_the_closed_form_range() {
    let (tilt, bound) = (0.5f64, 0.4);
    let hypothesis = &blocks(&[[0.0; 3]], bound)[0];
    let along = Vector::new(tilt.sin(), 0.0, -tilt.cos());
    let ray = Ray::new(Point::new(30.0, 20.0, 25.0) - along * 80.0, along, 200.0).unwrap();
    for stylus in [0.0, 0.25, 2.0] {
        let prediction = Prediction::new(hypothesis, &sensor().with_stylus_radius(stylus).unwrap(), &ray);
        let (middle, half) = (80.0 - stylus / tilt.cos(), bound / tilt.cos() + 0.1);
        let (travel, (axis, half_angle)) = (prediction.travel().unwrap(), prediction.normal_cone().unwrap());
        assert!(!prediction.may_miss());
        assert!(
            (travel.start() - (middle - half)).abs() < 1e-4 && (travel.end() - (middle + half)).abs() < 1e-4
        );
        assert!((axis.z - 1.0).abs() < 1e-9);
        assert!((half_angle - hypothesis.rotation_bound() - 5f64.to_radians()).abs() < 1e-6);
    }
}

#[test]
fn a_miss_is_possible_only_within_the_bound_of_the_silhouette() {
    let hypothesis = &blocks(&[[0.0; 3]], 1.0)[0];
    let outcomes = |x: f64| {
        let prediction = Prediction::new(hypothesis, &sensor(), &down_at(x, 20.0));
        (prediction.may_miss(), prediction.travel().is_some())
    };
    assert_eq!(
        [-1.01, -0.99, 0.99, 1.01].map(outcomes),
        [(true, false), (true, true), (true, true), (false, true)]
    );
}

#[test]
fn a_sheet_must_be_touched_though_it_has_no_inside() {
    for side in [1.0, -1.0] {
        let hypothesis = Hypothesis::new(part("sheet"), Pose::identity(), 2.0).unwrap();
        let ray = Ray::new(Point::new(50.0, 20.0, 90.0 * side), Vector::z() * -side, 200.0).unwrap();
        assert!(!Prediction::new(&hypothesis, &sensor(), &ray).admits(&Reading::Miss(ray)));
    }
}

#[test]
fn readings_outside_the_range_are_rejected() {
    let prediction = Prediction::new(&blocks(&[[0.0; 3]], 0.2)[0], &sensor(), &down_at(30.0, 20.0));
    let at = |z: f64| Contact::new(Point::new(30.0, 20.0, z)).unwrap();
    assert!(prediction.admits(&at(25.29).into()) && !prediction.admits(&at(25.31).into()));
    assert!(prediction.admits(&at(25.5).with_position_error(0.31).unwrap().into()));
    assert!(!prediction.admits(&at(25.0).with_normal(Vector::new(0.2, 0.0, 1.0)).unwrap().into()));
}
