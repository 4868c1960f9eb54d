//! When nothing in reach would settle the pose, the loop stops at once and says what would help.

use palpate::machine::Machine;
use palpate::strategy::Planner;
use palpate::{Bounds, Localizer, Point, Pose, Prior, Reason, Remedy, SimulatedProbe, Status, Vector};

use crate::cell::{keeps, mill, sensor};
use crate::shapes::Shape;

/// The remedies, or `None` if the part is located.
fn remedies(
    shape: &Shape,
    machine: Machine,
    planner: Planner,
    tolerance: f64,
    most_touches: usize,
) -> Option<Vec<Remedy>> {
    let region = Bounds::new(Point::new(-60.0, -55.0, -1.0), Point::new(55.0, 60.0, 90.0)).unwrap();
    let prior = Prior::new()
        .within(region)
        .on_table(Point::origin(), Vector::z())
        .unwrap()
        .upright(Vector::z(), Vector::z(), 0.01)
        .unwrap();
    let truth = Pose::rotation(Vector::z() * 0.4);
    let mut simulated = SimulatedProbe::new(shape.model("part"), sensor(), 0)
        .with_pose(truth)
        .unwrap()
        .without_normals()
        .with_machine(machine.clone())
        .unwrap();
    let mut localizer = Localizer::new([shape.model("part")], sensor())
        .with_prior(prior)
        .with_tolerance(tolerance)
        .unwrap()
        .with_planner(planner.with_machine(machine));
    while let Some(next) = localizer.next_move().unwrap() {
        localizer.observe(simulated.drive(&next).unwrap()).unwrap();
    }
    let report = localizer.report().unwrap();
    assert!(
        keeps(&report, &truth) && localizer.readings().len() <= most_touches,
        "{} touches",
        localizer.readings().len()
    );
    match (report.status(), report.reason()) {
        (Status::Located, _) => None,
        (Status::Ambiguous, Some(Reason::Unreachable { remedies, .. })) => Some(remedies.clone()),
        other => panic!("{other:?}"),
    }
}

#[test]
fn each_limit_is_named_and_lifting_it_locates_the_part() {
    let (shape, long) = (Shape::notched(), mill().with_stem(1.5, 100.0).unwrap());
    let high = Bounds::new(Point::new(-200.0, -200.0, 40.0), Point::new(200.0, 200.0, 300.0)).unwrap();
    for (machine, expected) in [
        (mill(), Remedy::LongerStem),
        (long.clone().with_limits(high), Remedy::MoreTravel),
        (long.clone().above(Point::new(0.0, 0.0, 30.0), Vector::z()).unwrap(), Remedy::MoreRoom),
    ] {
        assert_eq!(
            remedies(&shape, machine, Planner::new(), 0.2, 9),
            Some(vec![expected, Remedy::RoughPose])
        );
    }
    assert_eq!(remedies(&shape, long, Planner::new(), 0.2, 10), None);
}

#[test]
fn a_missing_direction_is_named() {
    let planner = Planner::new().with_directions([-Vector::z()]).unwrap();
    let found = remedies(&Shape::notched(), Machine::new(), planner, 0.2, 25).unwrap();
    assert!(
        found.iter().any(|remedy| matches!(remedy, Remedy::Direction(along) if along.z == 0.0)),
        "{found:?}"
    );
}

#[test]
fn a_tolerance_that_repeats_cannot_reach_does_not_use_up_the_rays() {
    let found = remedies(&Shape::dovetail(), mill(), Planner::new(), 0.002, 30).unwrap();
    assert!(found.contains(&Remedy::LargerTolerance), "{found:?}");
}
