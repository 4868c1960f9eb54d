//! What the user already knows.

use palpate::{
    Bounds, Localizer, Point, Pose, PoseCovariance, Prior, Reason, Sensor, SimulatedProbe, Status, Vector,
};

use crate::probing::run;
use crate::shapes::{Shape, observing, sensor, touches};

#[test]
fn a_region_is_enough_to_start_from() {
    let shape = Shape::elbow();
    for seed in 0..3 {
        let mut robot = SimulatedProbe::new(shape.model(), sensor(), seed);
        let middle =
            robot.world_from_model() * shape.model().bounds().centre() + Vector::new(20.0, -15.0, 5.0);
        let region = Bounds::new(middle - Vector::repeat(75.0), middle + Vector::repeat(75.0)).unwrap();
        let (report, rays) = run(
            Localizer::new([shape.model()], sensor()).with_prior(Prior::new().within(region)),
            &mut robot,
        );
        assert!(report.status() == Status::Located && rays.len() <= 12, "seed {seed}: {} rays", rays.len());
        assert!(shape.keeps(&report, &robot.world_from_model()));
    }
}

#[test]
fn a_rough_pose_settles_what_touches_alone_cannot() {
    let shape = Shape::elbow();
    for (seed, angle) in [(0, 0.05), (1, 0.25), (2, 0.6)] {
        let mut robot = SimulatedProbe::new(shape.model(), sensor(), seed).without_normals();
        let about_middle = Pose::rotation_wrt_point(
            Pose::rotation(Vector::y() * angle).rotation,
            shape.model().bounds().centre(),
        );
        let rough = Pose::translation(3.0, 0.0, 0.0) * robot.world_from_model() * about_middle;
        let prior = Prior::new().near(rough, 3.0, angle).unwrap();
        let (report, rays) = run(Localizer::new([shape.model()], sensor()).with_prior(prior), &mut robot);
        assert!(report.status() == Status::Located && rays.len() <= 18, "seed {seed}: {} rays", rays.len());
        assert!(shape.keeps(&report, &robot.world_from_model()));
    }
}

#[test]
fn a_prior_does_not_pull_a_pose_that_is_just_within_it() {
    let model = Shape::elbow().model();
    let (middle, fine) = (model.bounds().centre(), Sensor::new(0.002).unwrap());
    let mut robot = SimulatedProbe::new(model.clone(), fine, 3).without_normals();
    let (contacts, truth) = (touches(&mut robot, 24), robot.world_from_model());
    let located = |prior: Prior| {
        let localizer = Localizer::new([model.clone()], fine).with_prior(prior);
        observing(localizer, contacts.clone()).report().unwrap().located().unwrap().world_from_model()
    };
    let (distance, angle, share) = (10.0, 0.1, 0.99);
    let slid = Pose::translation(share * distance, 0.0, 0.0) * truth;
    let turn = Pose::rotation(Vector::y() * share * angle).rotation;
    let unpulled = located(Prior::new().near(truth, distance, angle).unwrap());
    for prior in [
        Prior::new().near(slid, distance, angle),
        Prior::new().near(truth * Pose::rotation_wrt_point(turn, middle), distance, angle),
        Prior::new().upright(turn * Vector::z(), truth * Vector::z(), angle),
    ] {
        let pull = unpulled.inv_mul(&located(prior.unwrap()));
        assert!((pull * middle - middle).norm() < 1e-4 && pull.rotation.angle() < 1e-5, "{pull}");
    }
}

#[test]
fn on_a_table_few_touches_do_and_no_ray_goes_through_it() {
    let shape = Shape::elbow();
    let (sensor, region) = (
        sensor().with_stylus_radius(1.0).unwrap(),
        Bounds::new(Point::new(-70.0, -70.0, 4.0), Point::new(70.0, 70.0, 90.0)).unwrap(),
    );
    let prior = Prior::new().within(region).on_table(Point::new(0.0, 0.0, 5.0), Vector::z()).unwrap();
    for (seed, resting) in (0..).zip(shape.model().resting_poses()) {
        let truth = Pose::new(Vector::new(8.0, -5.0, 5.0), Vector::z() * (1.0 + seed as f64))
            * resting.table_from_model();
        let mut robot =
            SimulatedProbe::new(shape.model(), sensor, seed).with_pose(truth).unwrap().without_normals();
        let (report, rays) =
            run(Localizer::new([shape.model()], sensor).with_prior(prior.clone()), &mut robot);
        assert!(report.status() == Status::Located && rays.len() <= 12, "seed {seed}: {} rays", rays.len());
        assert!(shape.keeps(&report, &truth));
        assert!(rays.iter().all(|ray| ray.origin().z.min(ray.at(ray.length()).z) > 6.0));
    }
}

#[test]
fn a_prior_that_the_contacts_contradict_is_named() {
    let model = Shape::elbow().model();
    let mut robot = SimulatedProbe::new(model.clone(), sensor(), 3);
    let prior =
        Prior::new().near(Pose::translation(9.0, 0.0, 0.0) * robot.world_from_model(), 2.0, 0.1).unwrap();
    let report = observing(Localizer::new([model], sensor()).with_prior(prior), touches(&mut robot, 16))
        .report()
        .unwrap();
    assert_eq!((report.status(), report.reason()), (Status::NoMatch, Some(&Reason::Prior)));
}

#[test]
fn a_belief_adds_its_information() {
    let model = Shape::elbow().model();
    let mut robot = SimulatedProbe::new(model.clone(), sensor(), 3);
    let (contacts, belief) = (touches(&mut robot, 20), PoseCovariance::from_sigmas(0.03, 1e-3).unwrap());
    let [without, with] = [Prior::new(), Prior::new().believing(robot.world_from_model(), belief).unwrap()]
        .map(|prior| {
            let report =
                observing(Localizer::new([model.clone()], sensor()).with_prior(prior), contacts.clone())
                    .report()
                    .unwrap();
            report.located().unwrap().covariance().unwrap().matrix().try_inverse().unwrap()
        });
    let expected = without + belief.matrix().try_inverse().unwrap();
    assert!(
        (with * expected.try_inverse().unwrap())
            .complex_eigenvalues()
            .iter()
            .all(|value| (value.re - 1.0).abs() < 0.05)
    );
}
