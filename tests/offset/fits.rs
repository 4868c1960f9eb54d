//! The fitted pose, against closed forms and a search.

use std::f64::consts::{FRAC_PI_2, PI};

use palpate::offset::{Turns, WorkOffset, WorkSystem};
use palpate::{Error, Model, Point, Pose, Sensor, SimulatedProbe, Vector};
use rand::RngExt;

use crate::common::*;

fn fit(model: &Model, pose: &Pose, turns: Turns) -> WorkOffset {
    WorkOffset::fit(&placed(model, pose), Point::origin(), turns).unwrap()
}

#[test]
fn what_can_be_expressed_is_kept_exactly() {
    let (model, zero) = (part("bracket"), Point::new(5.0, -7.0, 11.0));
    let tilted = Pose::new(Vector::new(1.0, 2.0, 3.0), Vector::new(0.4, -2.0, 1.0));
    for (pose, turns) in [
        (flat([9.0, 8.0, 7.0], 0.0), Turns::None),
        (flat([9.0, 8.0, 7.0], -170.0), Turns::AboutZ),
        (tilted, Turns::Any),
    ] {
        let offset = WorkOffset::fit(&placed(&model, &pose), zero, turns).unwrap();
        assert!((offset.origin() - pose * zero).norm() < 1e-9 && offset.lost() < 1e-9);
        assert!(offset.world_from_work().rotation.angle_to(&pose.rotation) < 1e-7);
        assert!((offset.error_bound() - BOUND).abs() < 1e-9);
    }
    assert!((fit(&model, &flat([0.0; 3], 190.0), Turns::AboutZ).heading().to_degrees() + 170.0).abs() < 1e-9);
}

#[test]
fn a_block_loses_the_chord_of_half_its_diagonal_across_the_turn() {
    let (model, angle) = (part("block"), 0.003f64);
    let chord = |a: f64, b: f64| a.hypot(b) * (angle / 2.0).sin();
    let tilted = flat([100.0, 50.0, 0.0], 40.0) * Pose::rotation(Vector::x() * angle);
    assert!((fit(&model, &tilted, Turns::AboutZ).lost() - chord(40.0, 25.0)).abs() < 1e-6);
    assert!(
        (fit(&model, &Pose::rotation(Vector::z() * angle), Turns::None).lost() - chord(60.0, 40.0)).abs()
            < 1e-6
    );
}

#[test]
fn no_search_finds_a_pose_that_moves_the_surface_much_less() {
    let rng = &mut rng(1);
    for name in ["bracket", "wedge", "clamp_left", "housing"] {
        let (model, corners) = (part(name), corners(name));
        for turns in [Turns::None, Turns::AboutZ].repeat(3) {
            let may_turn = f64::from(turns == Turns::AboutZ);
            let pose = flat(within(300.0, rng).into(), may_turn * rng.random_range(-180.0..180.0))
                * Pose::rotation(within(0.01, rng));
            let offset = fit(&model, &pose, turns);
            let mut best = offset.world_from_work();
            assert!((apart(&best, &pose, &corners) - offset.lost()).abs() < 1e-9);
            assert!(
                (best * Vector::z() - Vector::z()).norm() < 1e-12
                    && (may_turn == 1.0 || offset.heading() == 0.0)
            );
            for step in 0..4000 {
                let size = 0.1 * 0.999f64.powi(step);
                let other =
                    best * Pose::new(within(size, rng), Vector::z() * may_turn * within(size / 50.0, rng).x);
                if apart(&other, &pose, &corners) < apart(&best, &pose, &corners) {
                    best = other;
                }
            }
            assert!(offset.lost() < 1.05 * apart(&best, &pose, &corners), "{name}");
        }
    }
}

#[test]
fn a_symmetric_part_takes_the_pose_that_is_expressed_best() {
    let (block, bar) = (part("block"), Model::cylinder(30.0, 50.0).unwrap());
    let over = |degrees| flat([70.0, 20.0, 25.0], degrees) * Pose::rotation(Vector::x() * PI);
    for (model, pose, turns, degrees) in [
        (&block, over(160.0), Turns::AboutZ, -20.0),
        (&block, flat([0.0; 3], 160.0), Turns::AboutZ, 160.0),
        (&block, flat([0.0; 3], 180.0), Turns::None, 0.0),
        (&bar, flat([5.0; 3], 77.3), Turns::None, 0.0),
        (&bar, over(12.4), Turns::None, 0.0),
        (&part("flange"), flat([5.0; 3], 180.0), Turns::None, 0.0),
    ] {
        let offset = fit(model, &pose, turns);
        let truth =
            SimulatedProbe::new(model.clone(), Sensor::new(0.01).unwrap(), 0).with_pose(pose).unwrap();
        assert!((offset.heading().to_degrees() - degrees).abs() < 1e-6);
        assert!(truth.distance_to(&offset.world_from_work()) <= offset.lost() + 1e-9);
        assert!(offset.lost() < 0.005 * model.bounds().diagonal(), "{model:?} loses {}", offset.lost());
    }
    assert!(fit(&bar, &Pose::rotation(Vector::x() * FRAC_PI_2), Turns::AboutZ).lost() > 10.0);
}

#[test]
fn a_refusal_says_what_was_lost() {
    let model = part("bracket");
    for (turn, turns, said) in [
        (Vector::x() * 2f64.to_radians(), Turns::AboutZ, "tilted by 2.00°"),
        (Vector::x() * PI, Turns::AboutZ, "tilted by 180°"),
        (Vector::z() * -30f64.to_radians(), Turns::None, "turned by -30.0°"),
        (Vector::x() * 1e-4, Turns::AboutZ, "probing leaves 0.0100"),
    ] {
        let offset = fit(&model, &Pose::rotation(turn), turns);
        let error = offset.within(0.999 * offset.error_bound()).unwrap_err();
        assert!(matches!(error, Error::OutOfTolerance { .. }) && error.to_string().contains(said), "{error}");
        assert!(offset.within(offset.error_bound()).is_ok() && offset.within(f64::NAN).is_err());
    }
}

#[test]
fn work_systems_have_the_numbers_of_g10() {
    for (name, number) in [("G54", 1), ("g59", 6), ("G59.1", 7), ("G59.3", 9)] {
        let system: WorkSystem = name.parse().unwrap();
        assert_eq!((system.number(), system.to_string()), (number, name.to_uppercase()));
    }
    assert!(["G53", "G59.4", "54", ""].iter().all(|name| name.parse::<WorkSystem>().is_err()));
}
