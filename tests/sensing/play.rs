//! A localizer's rivals know how far each place of the part can move. That must rule out more, and never the truth.

use palpate::strategy::Rivals;
use palpate::{Contact, Localizer, Model, Point, Pose, Ray, Sensor, Vector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::common::*;

const ERROR: f64 = 0.5;
const NORMAL_ERROR: f64 = 0.17;

fn any_ray(model: &Model, pose: &Pose, rng: &mut ChaCha8Rng) -> Ray {
    let (along, size) = (unit_vector(rng), model.bounds().diagonal());
    let through = pose * model.bounds().centre() + unit_vector(rng) * rng.random_range(0.0..0.45 * size);
    Ray::new(through - along * 2.0 * size, along, 4.0 * size).unwrap()
}

/// Contacts whose errors all lean one way, as far as their bounds allow. The best fit is then far from the truth.
fn misleading_contacts(model: &Model, perfect: Sensor, truth: Pose, rng: &mut ChaCha8Rng) -> Vec<Contact> {
    let mut probe = probe_at(model, perfect, truth, 0);
    let (turn, pivot): (Vector, Point) = (unit_vector(rng), truth * model.bounds().centre());
    let mislead = |_| {
        let contact = probe.touch_at_random().unwrap();
        let (position, normal) = (contact.position(), contact.normal().unwrap().into_inner());
        let off = normal * 0.98 * ERROR * normal.dot(&turn.cross(&(position - pivot))).signum();
        let tilted = palpate::nalgebra::Rotation3::new(turn * 0.98 * NORMAL_ERROR) * normal;
        Contact::new(position + off).unwrap().with_normal(tilted).unwrap()
    };
    (0..7).map(mislead).collect()
}

#[test]
fn the_true_pose_admits_every_reading_and_the_others_admit_fewer_than_by_their_bounds() {
    let (mut cases, mut spared) = (0, 0);
    for seed in 36..60 {
        let (rng, stylus) = (&mut rng(seed), [0.0, 0.0, 3.0][seed as usize % 3]);
        let model = part(["housing", "block", "wedge", "bracket", "sheet"][seed as usize % 5]);
        let with_ball = |sensor: Sensor| sensor.with_stylus_radius(stylus).unwrap();
        let sensor = with_ball(Sensor::new(ERROR).unwrap().with_normal_error(NORMAL_ERROR).unwrap());
        let perfect = with_ball(Sensor::new(1e-9).unwrap().with_normal_error(1e-9).unwrap());
        let truth = any_pose(&model, 20.0, rng);
        let mut localizer = Localizer::new([model.clone()], sensor);
        for contact in misleading_contacts(&model, perfect, truth, rng) {
            localizer.observe(contact).unwrap();
        }
        let rivals = localizer.rivals().unwrap();
        if !(2..=8).contains(&rivals.hypotheses().len()) {
            continue;
        }
        cases += 1;
        let by_bounds = Rivals::new(rivals.hypotheses(), sensor).unwrap();
        let mut probe = probe_at(&model, sensor, truth, seed);
        // Whichever hypothesis stands for the true pose must last through all the rays.
        let mut left: Vec<usize> = (0..rivals.hypotheses().len()).collect();
        for _ in 0..150 {
            let ray = any_ray(&model, &truth, rng);
            let reading = probe.probe(&ray);
            let admitting = rivals.admitting(&ray, &reading);
            left.retain(|number| admitting.contains(number));
            spared +=
                by_bounds.admitting(&ray, &reading).iter().filter(|one| !admitting.contains(one)).count();
        }
        assert!(!left.is_empty(), "seed {seed}");
    }
    assert!(cases >= 5 && spared >= cases, "{spared} in {cases} cases");
}
