//! The true pose is never dropped, and results do not depend on how the problem is written down.

use palpate::nalgebra::{Unit, UnitQuaternion};
use palpate::{Contact, Localizer, Pose, Sensor, SimulatedProbe, Status, Vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::shapes::{Shape, locate, moved, observing, sensor, touches};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 8,
        ..ProptestConfig::default()
    }
}

fn vector(size: f64) -> impl Strategy<Value = Vector> {
    prop::array::uniform3(-size..size).prop_map(Vector::from)
}

fn pose() -> impl Strategy<Value = Pose> {
    (vector(200.0), vector(2.0)).prop_map(|(slide, turn)| Pose::new(slide, turn))
}

/// Half of them are on an edge or a corner of their triangle.
fn weight() -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(0.0), 1 => Just(1.0), 4 => 0.0..1.0]
}

/// A triangle, a place on it, and the directions of the two errors.
type Spot = (usize, [f64; 2], Vector, Vector);

fn spots(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Spot>> {
    prop::collection::vec((0..1000usize, [weight(), weight()], vector(1.0), vector(1.0)), count)
}

/// A contact whose errors are exactly as large as the sensor allows.
fn worst(
    shape: &Shape,
    truth: &Pose,
    sensor: &Sensor,
    &(triangle, weights, shift, tilt): &Spot,
    oriented: bool,
) -> Contact {
    let (place, normal) = shape.spot(triangle, weights);
    // Straight off the surface, half of the time, is where an error matters most.
    let shift = if triangle % 2 == 0 { normal * shift.x.signum() } else { shift.normalize() };
    let contact =
        Contact::new(truth * (place + normal * sensor.stylus_radius() + shift * sensor.position_error()))
            .unwrap();
    let tilt =
        UnitQuaternion::from_axis_angle(&Unit::new_normalize(normal.cross(&tilt)), sensor.normal_error());
    if oriented { contact.with_normal(truth * (tilt * normal)).unwrap() } else { contact }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_truth_is_kept_with_errors_at_their_bounds(shape in 0..5usize, truth in pose(), spots in spots(1..14), error in 0.01..1.5, cone in 0.01..0.3) {
        let shape = [Shape::cuboid, Shape::chock, Shape::elbow, || Shape::rod(70, 0.4), || Shape::hills(7)][shape]();
        let sensor = Sensor::new(error)?.with_normal_error(cone)?;
        let report = locate(&shape.model(), sensor, spots.iter().map(|spot| worst(&shape, &truth, &sensor, spot, true)));
        prop_assert!(shape.keeps(&report, &truth), "{:?}", report.reason());
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_truth_is_kept_for_any_probe(
        shape in 0..3usize,
        truth in pose(),
        spots in spots(14..24),
        stylus in prop_oneof![Just(0.0), 0.3..6.0],
        oriented in prop_oneof![Just(0u32), any::<u32>(), Just(u32::MAX)],
        outliers in 0..2usize,
    ) {
        let shape = [Shape::cuboid, Shape::chock, || Shape::rod(24, 0.4)][shape]();
        let sensor = Sensor::new(0.15)?.with_stylus_radius(stylus)?;
        let contacts = spots.iter().enumerate().map(|(k, spot)| worst(&shape, &truth, &sensor, spot, oriented >> k & 1 == 1));
        let strays = (0..outliers).map(|_| Contact::new((truth.translation.vector + spots[0].2 * 50.0).into()).unwrap());
        let localizer = Localizer::new([shape.model()], sensor).with_outliers(outliers);
        let report = observing(localizer, contacts.chain(strays)).report()?;
        prop_assert!(shape.keeps(&report, &truth), "{:?}", report.reason());
    }

    #[test]
    fn results_follow_motion_scale_and_order(seed in 0..1000u64, motion in pose(), scale in prop_oneof![Just(1e-3), Just(25.4)], first in 0..16usize) {
        let shape = Shape::elbow();
        let contacts = touches(&mut SimulatedProbe::new(shape.model(), sensor(), seed), 16);
        let plain = locate(&shape.model(), sensor(), contacts.iter().map(|contact| moved(contact, |p| p, |v| v)));
        let mut others: Vec<Contact> = contacts.iter().map(|contact| moved(contact, |p| motion * p * scale, |v| motion * v)).collect();
        others.rotate_left(first);
        let other = locate(&shape.clone().mapped(|p| p * scale).model(), Sensor::new(0.1 * scale)?, others);
        prop_assert_eq!(plain.status(), other.status());
        if let Some((plain, other)) = plain.located().zip(other.located()) {
            let mut back = other.world_from_model();
            back.translation.vector /= scale;
            prop_assert!(shape.gap(&(motion * plain.world_from_model()), &back) < 2e-3);
            prop_assert!((other.error_bound() / scale / plain.error_bound() - 1.0).abs() < 0.1);
        }
    }
}

#[test]
fn free_space_never_drops_the_truth() {
    for seed in 0..12 {
        let shape = if seed % 3 == 0 { Shape::hills(5) } else { Shape::elbow() };
        let sensor =
            Sensor::new(0.4).unwrap().with_stylus_radius([0.0, 0.2, 3.0, 9.0][seed as usize % 4]).unwrap();
        let mut robot = SimulatedProbe::new(shape.model(), sensor, seed);
        let truth = robot.world_from_model();
        let mut readings: Vec<_> = touches(&mut robot, 4).into_iter().map(Into::into).collect();
        // Rays that graze the corners just miss or just touch.
        for (k, corner) in shape.vertices.iter().enumerate().take(24) {
            let (along, aside) =
                (Vector::ith(k % 3, 1.0), Vector::ith((k + 1) % 3, sensor.stylus_radius() + 0.01));
            readings
                .push(robot.probe(
                    &palpate::Ray::new(truth * corner + aside - along * 200.0, along, 400.0).unwrap(),
                ));
        }
        assert!(shape.keeps(&locate(&shape.model(), sensor, readings), &truth), "seed {seed}");
    }
}

#[test]
fn far_from_the_origin_the_result_is_the_same() {
    let (shape, far) = (Shape::elbow(), Vector::new(5.6e6, -5.6e7, 9e7));
    let contacts = touches(&mut SimulatedProbe::new(shape.model(), sensor(), 3), 20);
    let near = locate(&shape.model(), sensor(), contacts.iter().map(|contact| moved(contact, |p| p, |v| v)));
    let away = locate(
        &shape.clone().mapped(|p| p + far).model(),
        sensor(),
        contacts.iter().map(|c| moved(c, |p| p - far, |v| v)),
    );
    let (near, away) = (near.located().unwrap(), away.located().unwrap());
    for corner in &shape.vertices {
        assert!(
            (away.world_from_model() * (corner + far) + far - near.world_from_model() * corner).norm() < 1e-4
        );
    }
    assert!((near.error_bound() - away.error_bound()).abs() < 0.02);
}

#[test]
fn threads_do_not_change_the_result() {
    let model = Shape::rod(40, 0.4).model();
    let contacts = touches(&mut SimulatedProbe::new(model.clone(), sensor(), 1).without_normals(), 9);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut localizer = observing(Localizer::new([model.clone()], sensor()), contacts.clone());
            format!("{:?} {:?}", localizer.next_ray().unwrap(), localizer.report().unwrap())
        })
    });
    assert_eq!(one, three);
}

#[test]
fn a_search_out_of_time_says_so_and_still_covers_the_truth() {
    for shape in [Shape::elbow(), Shape::rod(70, 0.4)] {
        let mut robot = SimulatedProbe::new(shape.model(), sensor(), 5);
        let localizer = Localizer::new([shape.model()], sensor()).with_time_limit(std::time::Duration::ZERO);
        let report = observing(localizer, touches(&mut robot, 12)).report().unwrap();
        assert_eq!(report.status(), Status::Incomplete);
        assert!(shape.keeps(&report, &robot.world_from_model()));
    }
}
