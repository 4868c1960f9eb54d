use palpate::experiment::safety::{Ending, avoidance};
use palpate::experiment::{Run, StudyFile};
use palpate::guard::{Avoidance, Behaviour, Command, Vehicle, ZONES};
use rand::RngExt;

use crate::{refused, seeded};

const OPEN: [Option<f64>; ZONES] = [Some(f64::INFINITY); ZONES];

#[test]
fn in_the_open_the_reference_is_followed_within_the_acceleration_limit() {
    for behaviour in
        [Behaviour::Prescriptive, Behaviour::Sigmoid, Behaviour::InvertedGaussian, Behaviour::Kinematic]
    {
        let guard = Avoidance::new(Vehicle::default(), behaviour).unwrap();
        let mut current = Command::default();
        for speed in [0.4, 0.8, 1.2, 1.2] {
            current = guard.command(&OPEN, current, Command::new(1.2, -0.24));
            assert!(
                (current.speed - speed).abs() < 1e-9 && (current.steering + 0.24).abs() < 1e-9,
                "{behaviour:?} {current:?}"
            );
        }
    }
}

#[test]
fn a_missing_reading_or_a_total_veto_means_stop() {
    let guard = Avoidance::new(Vehicle::default(), Behaviour::Kinematic).unwrap();
    let (moving, stop) = (Command::new(2.0, 0.12), Command::new(0.0, 0.12));
    for reading in [None, Some(f64::NAN), Some(-1.0), Some(0.0), Some(0.9)] {
        let mut distances = OPEN;
        distances[3] = reading;
        assert_eq!(guard.command(&distances, moving, moving), stop, "{reading:?}");
    }
    assert_eq!(guard.command(&OPEN, moving, Command::new(f64::NAN, 0.0)), stop);
    assert_eq!(guard.command(&OPEN, Command::new(f64::NAN, f64::NAN), moving), Command::default());
}

#[test]
fn the_kinematic_form_can_always_stop_short_of_a_point() {
    let (rng, mut moved) = (&mut seeded(0), 0);
    let guard = Avoidance::new(Vehicle::default(), Behaviour::Kinematic).unwrap();
    for _ in 0..5000 {
        let (range, turn) = (rng.random_range(0.7..3.5), rng.random_range(0.0..1.0f64));
        let (x, y) =
            (range * (turn * std::f64::consts::PI).sin(), range * (turn * std::f64::consts::PI).cos());
        let mut distances = OPEN;
        distances[(turn * 8.0) as usize] = Some(range);
        let current = Command::new(0.4 * f64::from(rng.random_range(0..6)), rng.random_range(-0.6..0.6));
        // The reference pulls hard, straight at the point.
        let next = guard.command(&distances, current, Command::new(50.0, 10.0 * y.atan2(x)));
        let (mut at, mut heading, mut speed) = ([0.0, 0.0], 0.0f64, next.speed);
        moved += usize::from(speed > 0.0);
        while speed > 1e-9 {
            for _ in 0..50 {
                heading += speed * 0.005 * next.steering.tan() / 1.2;
                at = [at[0] + speed * 0.005 * heading.cos(), at[1] + speed * 0.005 * heading.sin()];
                assert!((at[0] - x).hypot(at[1] - y) > 0.7, "{x} {y} {next:?}");
            }
            speed -= 0.4;
        }
    }
    assert!(moved > 2500, "{moved}");
}

#[test]
fn impossible_vehicles_are_refused() {
    let build = |vehicle| Avoidance::new(vehicle, Behaviour::Kinematic).map(|_| ());
    refused(build(Vehicle::default().with_body(0.0, 1.0)), "radius");
    refused(build(Vehicle::default().with_speed(2.0, 0.1)), "one step each period");
    refused(build(Vehicle::default().with_steering(2.0, 10.0)), "right angle");
    refused(build(Vehicle::default().with_period(f64::NAN)), "period");
}

#[test]
fn proscriptive_fusion_never_collides_and_prescriptive_does() {
    let study = avoidance(&Run::new(0, 0..200).unwrap(), &StudyFile::default()).unwrap();
    let row = |name| study.rows.iter().find(|row| row.name == name).unwrap();
    let (prescriptive, proscriptive) = (row("prescriptive"), row("proscriptive"));
    assert_eq!(row("prescriptive_with_stop").dead_ahead, Ending::OutOfTime);
    assert_eq!((prescriptive.dead_ahead, proscriptive.dead_ahead), (Ending::Collided, Ending::Reached));
    assert!(
        prescriptive.collisions > 0 && proscriptive.collisions == 0 && proscriptive.reached >= 180,
        "{:?}",
        study.rows
    );
}
