//! The prior that one side is up, and which of a part's symmetric poses is reported.

use std::f64::consts::{PI, TAU};

use palpate::{Localizer, Model, Pose, Prior, Reason, Report, SimulatedProbe, Status, Vector};
use proptest::prelude::*;

use crate::cell::{keeps, seeded, sensor};
use crate::shapes::Shape;

fn located_by(model: &Model, truth: Pose, prior: Prior, contacts: usize, seed: u64) -> Report {
    let mut simulated =
        SimulatedProbe::new(model.clone(), sensor(), seed).with_pose(truth).unwrap().without_normals();
    let mut localizer = Localizer::new([model.clone()], sensor()).with_prior(prior);
    (0..contacts).for_each(|_| localizer.observe(simulated.touch_at_random().unwrap()).unwrap());
    localizer.report().unwrap()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_pose_at_the_edge_of_the_cone_is_kept(
        name in prop::sample::select(&["block", "bracket", "flange", "wedge"][..]),
        side in prop_oneof![Just(Vector::z()), Just(-Vector::x()), prop::array::uniform3(-1.0..1.0).prop_map(Vector::from)],
        tilt in prop::sample::select(&[0.0, 0.005, 0.1, 0.29, 0.8, 2.0][..]),
        (heading, lean) in (0.0..TAU, 0.0..TAU),
        contacts in 1..14usize,
        seed in any::<u64>(),
    ) {
        let level = Pose::face_towards(&[0.0; 3].into(), &side.into(), &Vector::new(0.3, 0.9, 0.1)).inverse();
        let truth = Pose::new(Vector::new(9.0, -4.0, 70.0), Vector::new(lean.cos(), lean.sin(), 0.0) * tilt) * Pose::rotation(Vector::z() * heading) * level;
        let report = located_by(&Model::built_in(name)?, truth, Prior::new().upright(side, Vector::z(), tilt)?, contacts, seed);
        prop_assert!(keeps(&report, &truth), "{:?}", report.reason());
        if let Some(found) = report.located() {
            prop_assert!((found.world_from_model() * side).angle(&Vector::z()) < tilt + 2e-3);
        }
    }
}

#[test]
fn a_bar_on_a_table_is_kept_on_whichever_of_its_many_flats_it_lies() {
    let angle = |k: u32| TAU * (f64::from(k) + 0.3 * f64::from(k).sin()) / 50.0;
    let outline: Vec<[f64; 2]> = (0..50).map(|k| [10.0 * angle(k).cos(), 10.0 * angle(k).sin()]).collect();
    let bar = Shape::drawn(&outline, [0.0, 60.0], 0.1).model("bar");
    for (resting, seed) in bar.resting_poses().iter().step_by(6).zip(0..) {
        let truth = Pose::rotation(Vector::z() * seed as f64) * resting.table_from_model();
        let prior = Prior::new().on_table([0.0; 3].into(), Vector::z()).unwrap();
        assert!(keeps(&located_by(&bar, truth, prior, 4 + seed as usize, seed), &truth), "seed {seed}");
    }
}

#[test]
fn a_part_that_is_not_upright_is_refused_by_that_name() {
    let (model, prior) =
        (Shape::dovetail().model("part"), Prior::new().upright(Vector::z(), Vector::z(), 0.02).unwrap());
    let report = located_by(&model, Pose::rotation(Vector::x() * 0.05), prior, 20, 0);
    assert_eq!((report.status(), report.reason()), (Status::NoMatch, Some(&Reason::Prior)));
}

#[test]
fn of_symmetric_poses_the_least_turned_or_the_nearest_is_reported() {
    let turn = |angle: f64| Pose::rotation(Vector::z() * angle);
    let upright = |side: Vector| Prior::new().upright(side, Vector::z(), 0.01).unwrap();
    let (block, flange) = (Model::built_in("block").unwrap(), Model::built_in("flange").unwrap());
    let over = Pose::rotation(Vector::x() * PI);
    for (model, truth, prior, expected) in [
        (&block, turn(PI + 0.3), upright(Vector::z()), turn(0.3)),
        (&block, turn(0.3) * over, upright(-Vector::z()), turn(0.3) * over),
        (&flange, turn(2.0 * PI / 3.0 + 0.2), upright(Vector::z()), turn(0.2)),
        (&block, turn(0.3), Prior::new().near(turn(3.0), 200.0, PI).unwrap(), turn(PI + 0.3)),
    ] {
        let report = located_by(model, truth, prior, 150, 1);
        let found = report
            .located()
            .unwrap_or_else(|| panic!("{}: {:?}", model.name(), report.reason()))
            .world_from_model();
        let angle = |rotation| found.rotation.angle_to(&rotation);
        // Upside down, both copies are turned as far from the world's axes.
        let off = angle(expected.rotation).min(if expected == turn(0.3) * over {
            angle((turn(PI) * expected).rotation)
        } else {
            PI
        });
        assert!(off < 0.02 && keeps(&report, &truth), "{}: {off}", model.name());
    }
}

#[test]
fn a_round_bar_is_reported_least_turned_though_its_flats_are_all_unlike() {
    let corner = |k: u32| (TAU * (f64::from(k) + 0.3 * f64::from(k).sin()) / 120.0).sin_cos();
    let outline: Vec<[f64; 2]> = (0..120).map(corner).map(|(z, x)| [10.0 * x, 10.0 * z]).collect();
    let (bar, on_end) =
        (Shape::drawn(&outline, [0.0, 30.0], 0.0).model("bar"), Pose::rotation(Vector::x() * PI / 2.0));
    let (truth, sensor) = (Pose::rotation(Vector::z() * 2.0) * on_end, palpate::Sensor::new(0.2).unwrap());
    let mut simulated = SimulatedProbe::new(bar.clone(), sensor, 0).with_pose(truth).unwrap();
    let mut localizer = Localizer::new([bar], sensor)
        .with_prior(Prior::new().upright(Vector::y(), Vector::z(), 0.01).unwrap());
    (0..20).for_each(|_| localizer.observe(simulated.touch_at_random().unwrap()).unwrap());
    let report = localizer.report().unwrap();
    let found = report.located().unwrap().world_from_model();
    assert!(found.rotation.angle_to(&on_end.rotation) < 0.1 && keeps(&report, &truth), "{found}");
}
