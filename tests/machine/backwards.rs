//! Confirmation against a part that is loaded the wrong way round, and yet sits where its rough pose says.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use palpate::strategy::Planner;
use palpate::{Localizer, Pose, Prior, Reading, Reason, Report, SharedErrors, Vector};

use crate::cell::{Cell, mill, sensor};
use crate::shapes::{Shape, rectangle, rounded};

fn bored(outline: &[[f64; 2]], depth: f64) -> Shape {
    Shape::plate(outline, 25.0, &[(rounded([18.0, 5.0], [6.0; 2], 6.0, 6), depth)])
}

fn oblong() -> Vec<[f64; 2]> {
    rectangle([0.0; 2], [50.0, 30.0])
}

fn localizer(drawn: &Shape) -> Localizer {
    let rough = Pose::new(Vector::new(1.0, -0.5, 0.5), Vector::z() * 0.01);
    let prior =
        Prior::new().near(rough, 2.0, 0.02).unwrap().upright(Vector::z(), Vector::z(), 0.005).unwrap();
    Localizer::new([drawn.model("part")], sensor())
        .with_prior(prior)
        .with_planner(Planner::new().with_machine(mill()))
        .with_confirmation()
}

/// The cell fails the test if the probe meets the part as it really lies.
fn run(localizer: &mut Localizer, drawn: &Shape, turn: f64) -> Report {
    let truth =
        Pose::rotation_wrt_point(Pose::rotation(Vector::z() * turn).rotation, drawn.bounds().centre());
    Cell::new(&drawn.placed(&truth), None, 0).run(localizer)
}

fn assert_turned(report: &Report, turn: f64) {
    let Some(&Reason::Turned { angle, .. }) = report.reason() else {
        panic!("{turn}: {:?}", report.reason())
    };
    assert!(report.located().is_none() && (angle - turn).abs() < 0.05, "{turn}: {angle}");
}

#[test]
fn each_turn_at_which_the_outline_is_the_same_is_named() {
    let hexagon =
        (0..6).map(|k| (TAU * f64::from(k) / 6.0).sin_cos()).map(|(sin, cos)| [45.0 * cos, 45.0 * sin]);
    for (outline, turn) in
        [(oblong(), PI), (rectangle([0.0; 2], [35.0; 2]), FRAC_PI_2), (hexagon.collect(), TAU / 6.0)]
    {
        let drawn = bored(&outline, 8.0);
        assert_turned(&run(&mut localizer(&drawn), &drawn, turn), turn);
    }
}

#[test]
fn a_round_part_is_caught_at_any_turn() {
    let drawn = bored(&rounded([0.0; 2], [40.0; 2], 40.0, 30), 8.0);
    let report = run(&mut localizer(&drawn), &drawn, 2.0);
    assert!(matches!(report.reason(), Some(Reason::Turned { .. })), "{:?}", report.reason());
}

#[test]
fn moves_keep_clear_of_a_tall_rib_at_the_wrong_end() {
    let outline = [[-50.0, 0.0], [50.0, 0.0], [50.0, 75.0], [38.0, 75.0], [38.0, 30.0], [-50.0, 30.0]];
    let drawn = Shape::drawn(&outline, [-25.0, 25.0], 0.0);
    assert_turned(&run(&mut localizer(&drawn), &drawn, PI), PI);
}

#[test]
fn stock_that_is_loaded_backwards_is_named_though_its_feature_is_within_the_size_errors() {
    let (drawn, sizes) =
        (bored(&oblong(), 1.0), SharedErrors::new().with_size_error(Vector::repeat(1.0)).unwrap());
    assert_turned(&run(&mut localizer(&drawn).with_shared_errors(sizes).unwrap(), &drawn, PI), PI);
}

#[test]
fn a_part_that_is_the_right_way_round_is_confirmed_only_by_touches_that_show_it() {
    let drawn = bored(&oblong(), 8.0);
    let mut confirming = localizer(&drawn);
    assert_eq!(run(&mut confirming, &drawn, 0.0).confirmation().unwrap().open_turn, None);
    let is_telling = |reading: &Reading| {
        let near = |contact: &palpate::Contact, side: f64| {
            (contact.position().x - 18.0 * side).hypot(contact.position().y - 5.0 * side) < 6.0
        };
        reading.contact().is_none_or(|contact| near(contact, 1.0) || near(contact, -1.0))
    };
    assert!(confirming.readings().iter().any(is_telling) && confirming.readings().len() <= 17);

    // Touches all round and on the top's corners leave only the turn unconfirmed.
    let (mut untold, ball) = (localizer(&drawn).with_ray_limit(0), sensor().stylus_radius());
    let touch = |x: f64, y: f64, z: f64| palpate::Contact::new([x, y, z].into()).unwrap();
    for [x, y] in [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].repeat(2) {
        untold.observe(touch(x * (50.0 + ball), y * 25.0, 15.0)).unwrap();
        untold.observe(touch(x * 45.0, y * (30.0 + ball), 15.0)).unwrap();
        untold.observe(touch(x * 45.0, y * 25.0, 25.0 + ball)).unwrap();
    }
    assert_eq!(untold.report().unwrap().reason(), Some(&Reason::Unconfirmed));
    (0..2).for_each(|_| untold.observe(touch(-18.0, -5.0, 25.0 + ball)).unwrap());
    assert_eq!(untold.report().unwrap().confirmation().unwrap().open_turn, None);
}

#[test]
fn a_turn_that_nothing_in_reach_shows_is_reported_with_the_pose() {
    let drawn = bored(&oblong(), 8.0).placed(&Pose::rotation(Vector::x() * PI));
    let report = run(&mut localizer(&drawn), &drawn, 0.0);
    let checked = report.confirmation().unwrap_or_else(|| panic!("{:?}", report.reason()));
    assert!((checked.open_turn.unwrap() - PI).abs() < 0.05);
}

#[test]
fn a_turn_that_is_a_symmetry_is_no_mistake() {
    let drawn = Shape::plate(&oblong(), 25.0, &[]);
    assert_eq!(run(&mut localizer(&drawn), &drawn, PI).confirmation().unwrap().open_turn, None);
}
