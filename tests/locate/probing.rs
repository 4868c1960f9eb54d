//! The closed loop.

use palpate::strategy::{Planner, Strategy};
use palpate::{Hypothesis, Localizer, Model, Pose, Ray, Reading, Report, SimulatedProbe, Status, Vector};

use crate::shapes::{Shape, observing, sensor, touches};

/// Probes until the localizer stops, checking that no ray's clear stretch touches the part.
pub fn run(mut localizer: Localizer, robot: &mut SimulatedProbe) -> (Report, Vec<Ray>) {
    let mut rays = Vec::new();
    while let Some(ray) = localizer.next_ray().unwrap() {
        let reading = robot.probe(&ray);
        assert!(
            reading.contact().is_none_or(|contact| contact.travel() >= ray.clear() && contact.travel() > 0.0)
        );
        localizer.observe(reading).unwrap();
        rays.push(ray);
    }
    (localizer.report().unwrap(), rays)
}

#[test]
fn every_built_in_part_is_told_from_the_others_and_located() {
    let models = ["block", "bracket", "clamp_left", "clamp_right", "flange", "housing", "wedge"]
        .map(|name| Model::built_in(name).unwrap());
    for (seed, model) in (0..).zip(&models) {
        let mut robot = SimulatedProbe::new(model.clone(), sensor(), seed);
        let (report, rays) =
            run(observing(Localizer::new(models.clone(), sensor()), touches(&mut robot, 3)), &mut robot);
        let found = report.located().unwrap();
        assert!(
            found.model().name() == model.name() && rays.len() <= 14,
            "{}: {} rays",
            model.name(),
            rays.len()
        );
        assert!(
            robot.distance_to(&found.world_from_model()) <= found.error_bound() && found.error_bound() <= 1.0
        );
    }
}

#[test]
fn a_touch_trigger_probe_locates_parts_too() {
    let sensor = sensor().with_stylus_radius(1.5).unwrap();
    for (seed, shape) in (0..).zip([Shape::elbow(), Shape::rod(96, 0.0), Shape::hills(10)]) {
        let mut robot = SimulatedProbe::new(shape.model(), sensor, seed).without_normals();
        let (report, rays) =
            run(observing(Localizer::new([shape.model()], sensor), touches(&mut robot, 3)), &mut robot);
        assert!(report.status() == Status::Located && rays.len() <= 15, "seed {seed}: {} rays", rays.len());
        assert!(shape.keeps(&report, &robot.world_from_model()));
    }
}

#[test]
fn planned_rays_need_far_fewer_touches_than_random_ones() {
    let model = Model::built_in("bracket").unwrap();
    let [best, random] = [Strategy::Best, Strategy::Random].map(|strategy| {
        let rays = |seed| {
            let mut robot = SimulatedProbe::new(model.clone(), sensor(), seed);
            let localizer = Localizer::new([model.clone()], sensor())
                .with_planner(Planner::new().with_strategy(strategy));
            run(observing(localizer, touches(&mut robot, 3)), &mut robot).1.len()
        };
        (0..8).map(rays).sum::<usize>()
    });
    assert!(3 * best < 2 * random, "{best} and {random}");
}

#[test]
fn the_loop_ends_when_nothing_can_tell_two_parts_apart() {
    let shape = Shape::chock();
    let mut robot = SimulatedProbe::new(shape.model(), sensor(), 0);
    let (report, rays) = run(
        observing(Localizer::new([shape.model(), shape.model()], sensor()), touches(&mut robot, 3)),
        &mut robot,
    );
    assert!(
        report.status() == Status::Ambiguous && report.hypotheses().len() == 2 && rays.len() < 20,
        "{} rays",
        rays.len()
    );
}

#[test]
fn poses_from_elsewhere_are_told_apart_in_the_allowed_direction() {
    let shape = Shape::elbow();
    let poses =
        [Pose::identity(), Pose::new(Vector::new(70.0, 45.0, 0.0), Vector::z() * std::f64::consts::PI)];
    let hypotheses = poses.map(|pose| Hypothesis::new(shape.model(), pose, 0.5).unwrap());
    let planner = Planner::new().with_directions([-Vector::z()]).unwrap();
    let ray = planner.next_ray(&hypotheses, &[], &sensor()).unwrap().unwrap();
    let depths = poses.map(|pose| {
        match SimulatedProbe::new(shape.model(), sensor(), 0).with_pose(pose).unwrap().probe(&ray) {
            Reading::Contact(contact) => contact.position().z,
            _ => -100.0,
        }
    });
    assert!(ray.direction().z == -1.0 && (depths[0] - depths[1]).abs() > 1.5);
}

#[test]
fn rays_do_not_skim_the_edge_of_a_thin_plate_for_long() {
    let plate = Shape::prism(&[[0.0, 0.0], [45.0, 0.0], [45.0, 3.0], [2.0, 3.0]], 24.0, 0.0).model();
    for seed in 0..20 {
        let mut robot = SimulatedProbe::new(plate.clone(), sensor(), seed);
        let (report, rays) =
            run(observing(Localizer::new([plate.clone()], sensor()), touches(&mut robot, 3)), &mut robot);
        assert!(report.status() == Status::Located && rays.len() <= 15, "seed {seed}: {} rays", rays.len());
    }
}

#[test]
fn one_more_reading_is_admitted_by_the_true_hypothesis_and_by_few_others() {
    let (shape, mut before, mut after) = (Shape::elbow(), 0, 0);
    for seed in 0..12 {
        let mut robot = SimulatedProbe::new(shape.model(), sensor(), seed);
        let mut localizer = observing(Localizer::new([shape.model()], sensor()), touches(&mut robot, 5));
        let report = localizer.report().unwrap();
        let Some(ray) = localizer.next_ray().unwrap() else { continue };
        let left = localizer.admitting(robot.probe(&ray)).unwrap();
        let holds_truth = |&number: &usize| {
            let hypothesis = &report.hypotheses()[number];
            robot.distance_to(&hypothesis.world_from_model()) <= hypothesis.error_bound()
        };
        assert!(left.iter().any(holds_truth), "seed {seed}");
        (before, after) = (before + report.hypotheses().len() - 1, after + left.len() - 1);
    }
    assert!(3 * after < before, "{after} of {before} rivals are left");
}
