//! Parts with many faces, whose pose only one small feature decides. A sample of the surface would miss it.

use std::f64::consts::{PI, TAU};

use palpate::strategy::{Planner, resting_hypotheses};
use palpate::{
    Bounds, Localizer, Point, Pose, Prior, Ray, Reason, SharedErrors, SimulatedProbe, Symmetry, Vector,
};
use proptest::prelude::*;

use crate::cell::{Cell, mill, seeded, sensor};
use crate::shapes::{Shape, rectangle, rounded};
use crate::stock::{TOLERANCE, calibration, on_table, side_errors, sizing};

/// It has two rows of small holes, with 48 faces each. Without the pocket, a half turn would leave it the same.
fn plate(pocket: [f64; 2], depth: f64) -> Shape {
    let centres = (0..22).flat_map(|k| [-26.0, 26.0].map(|y| [4.2 * f64::from(k) - 44.1, y]));
    let holes = centres.map(|centre| (rounded(centre, [1.2; 2], 1.2, 12), 5.0));
    let pockets: Vec<_> = holes.chain([(rectangle(pocket, [3.0; 2]), depth)]).collect();
    Shape::plate(&rectangle([0.0; 2], [50.0, 30.0]), 20.0, &pockets)
}

/// The flat is five tolerances deep, and yet only a four-hundredth of the diagonal.
fn disc_with_flat() -> Shape {
    let rim = rounded([0.0; 2], [150.0; 2], 150.0, 90);
    Shape::plate(&rim.iter().copied().filter(|[x, _]| *x < 149.0).collect::<Vec<_>>(), 20.0, &[])
}

fn about_z(heading: f64) -> Pose {
    Pose::rotation(Vector::z() * heading)
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn stock_is_found_the_right_way_round(
        pocket in (10.0..40.0, -18.0..18.0),
        depth in 0.5..3.0,
        growth in prop::array::uniform3(-1.99..1.99),
        heading in 0.0..TAU,
    ) {
        let (drawn, truth) = (plate(pocket.into(), depth), about_z(heading) * Pose::translation(0.0, 0.0, growth[2] / 2.0));
        let part = drawn.stretched(&Vector::from(growth).component_div(&drawn.bounds().extents()).add_scalar(1.0));
        let mut localizer = sizing(drawn.model("stock"), on_table()).with_planner(Planner::new().with_machine(mill()));
        let report = Cell::new(&part.placed(&truth), None, 0).run(&mut localizer);
        let found = calibration(&localizer, &report);
        prop_assert!(found.model().face_count() > 2000);
        prop_assert!(found.world_from_model().rotation.angle_to(&truth.rotation) < 0.01);
        for (side, off) in found.sides().iter().zip(side_errors(&found, &part, &truth)) {
            prop_assert!(off <= side.error_bound.unwrap() && off <= TOLERANCE, "{side:?} is {off} off");
        }
    }
}

#[test]
fn stock_has_two_answers_until_a_ray_meets_its_feature_or_passes_through_it() {
    let drawn = plate([30.0, 10.0], 12.0);
    let mut cell = Cell::new(&drawn, None, 0);
    let mut localizer = sizing(drawn.model("stock"), on_table()).with_ray_limit(0);
    let mut touch = |localizer: &mut Localizer, origin: [f64; 3], along: Vector, length: f64| {
        localizer.observe(cell.seek(&Ray::new(origin.into(), along, length).unwrap())).unwrap();
    };
    for side in [-1.0, 1.0] {
        touch(&mut localizer, [60.0 * side, 0.0, 10.0], Vector::x() * -side, 20.0);
        for x in [-35.0, 35.0] {
            touch(&mut localizer, [x, 40.0 * side, 10.0], Vector::y() * -side, 20.0);
        }
    }
    touch(&mut localizer, [0.0, 0.0, 30.0], -Vector::z(), 20.0);
    assert_eq!(localizer.report().unwrap().reason(), Some(&Reason::Rivals));
    // This ray ends in the pocket, above its floor.
    touch(&mut localizer, [30.0, 10.0, 30.0], -Vector::z(), 11.0);
    let found = calibration(&localizer, &localizer.report().unwrap());
    assert!(localizer.readings()[7].contact().is_none() && found.world_from_model().rotation.angle() < 0.01);
}

#[test]
fn the_flat_of_a_disc_fixes_its_spin() {
    let (drawn, truth) = (disc_with_flat(), about_z(0.35));
    let prior = Prior::new()
        .near(Pose::identity(), 5.0, 0.5)
        .unwrap()
        .on_table(Point::origin(), Vector::z())
        .unwrap();
    let rigid = Localizer::new([drawn.model("disc")], sensor()).with_prior(prior.clone());
    assert!(matches!(drawn.model("disc").symmetry(), Symmetry::Axial { .. }));
    for localizer in [rigid, sizing(drawn.model("disc"), prior)] {
        let mut localizer = localizer.with_planner(Planner::new().with_machine(mill()));
        let report = Cell::new(&drawn.placed(&truth), None, 0).run(&mut localizer);
        let found = calibration(&localizer, &report);
        // The flat's ends are 18 mm from its middle.
        assert!(18.0 * found.world_from_model().rotation.angle_to(&truth.rotation) <= TOLERANCE);
        assert!(!matches!(found.model().symmetry(), Symmetry::Axial { .. }) && found.covariance().is_some());
    }
}

#[test]
fn a_disc_with_a_flat_may_be_oval() {
    let (drawn, truth) = (disc_with_flat(), about_z(2.0));
    let part = drawn.stretched(&Vector::new(1.004, 0.996, 1.0));
    let region = Bounds::new(Point::new(-170.0, -170.0, -1.0), Point::new(170.0, 170.0, 30.0)).unwrap();
    let mut localizer = sizing(drawn.model("disc"), on_table().within(region))
        .with_planner(Planner::new().with_machine(mill()));
    let report = Cell::new(&part.placed(&truth), None, 0).run(&mut localizer);
    let found = calibration(&localizer, &report);
    assert!((found.sizes() - part.bounds().extents()).amax() < TOLERANCE);
    assert!(18.0 * found.world_from_model().rotation.angle_to(&truth.rotation) <= TOLERANCE);
}

#[test]
fn a_hole_that_the_ball_only_sinks_into_is_in_reach() {
    let holes = [[20.0, 12.0], [32.0, -9.0]].map(|centre| (rounded(centre, [1.5; 2], 1.5, 6), 10.0));
    let drawn = Shape::plate(&rectangle([0.0; 2], [50.0, 30.0]), 25.0, &holes);
    let region = Bounds::new(Point::new(-70.0, -70.0, -5.0), Point::new(70.0, 70.0, 40.0)).unwrap();
    let rigid = Localizer::new([drawn.model("plate")], sensor()).with_prior(on_table().within(region));
    let sizes = SharedErrors::new().with_size_error(Vector::repeat(0.5)).unwrap();
    let stock = sizing(drawn.model("plate"), on_table()).with_shared_errors(sizes).unwrap();
    for (localizer, truth) in [(rigid, about_z(0.2)), (stock, about_z(0.2 + PI))] {
        let mut localizer = localizer.with_planner(Planner::new().with_machine(mill()));
        let report = Cell::new(&drawn.placed(&truth), None, 0).run(&mut localizer);
        assert!(
            calibration(&localizer, &report).world_from_model().rotation.angle_to(&truth.rotation) < 0.01
        );
    }
}

#[test]
fn the_simulator_measures_the_feature() {
    let distance = |shape: &Shape, pose: Pose| {
        let part = SimulatedProbe::new(shape.model("part"), sensor(), 0);
        part.with_pose(Pose::identity()).unwrap().distance_to(&pose)
    };
    // The pocket's floor is its depth from the other pose's top.
    for (pocket, depth, expected) in
        [([30.0, 10.0], 0.4, 0.4), ([-17.0, 18.0], 2.5, 2.5), ([41.0, -3.0], 7.0, 7.0)]
    {
        let measured = distance(&plate(pocket, depth), about_z(PI));
        assert!((0.99 * expected..=expected + 1e-9).contains(&measured), "{measured}");
    }
    let depth_of_flat = 150.0 * (1.0 - 7f64.to_radians().cos());
    assert!((distance(&disc_with_flat(), about_z(PI / 2.0)) - depth_of_flat).abs() < 0.01 * depth_of_flat);
}

#[test]
fn resting_poses_that_differ_only_by_the_feature_are_both_listed() {
    let model = plate([30.0, 10.0], 2.0).model("plate");
    assert_eq!(resting_hypotheses(&model, 2, 0.1).unwrap().len(), 2 * model.resting_poses().len());
}
