//! Misses, outliers, scans and contacts with errors of their own.

use palpate::{
    Contact, Localizer, Model, Point, Pose, Ray, Reading, Reason, Sensor, SimulatedProbe, Status, Vector,
};

use crate::shapes::{Shape, locate, moved, observing, sensor, touches};

#[test]
fn a_miss_or_a_free_path_rules_out_a_rival() {
    let (plain, post) =
        (Shape::chock(), Shape::prism(&[[20., 10.], [30., 10.], [30., 20.], [20., 20.]], 50.0, 0.0));
    let taller = plain.clone().with(&post);
    let models = [plain.model(), Model::new("taller", &taller.vertices, &taller.triangles).unwrap()];
    let exact = |triangle| plain.spot(triangle, [0.2, 0.2]);
    let contacts: Vec<Reading> = (4..12)
        .chain([0, 2])
        .map(exact)
        .map(|(p, n)| Contact::new(p).unwrap().with_normal(n).unwrap().into())
        .collect();
    let report = |extra: &[Reading]| {
        observing(Localizer::new(models.clone(), sensor()), [&contacts, extra].concat()).report().unwrap()
    };
    assert_eq!(report(&[]).reason(), Some(&Reason::Rivals));
    let through_post = Ray::new(Point::new(-20.0, 15.0, 46.0), Vector::new(1.0, 0.0, -0.08), 200.0).unwrap();
    let short = Ray::new(through_post.origin(), *through_post.direction(), 30.0).unwrap();
    assert_eq!(report(&[Reading::Miss(short)]).reason(), Some(&Reason::Rivals));
    let steeper = Ray::new(through_post.origin(), Vector::new(1.0, 0.0, -0.2), 200.0).unwrap();
    let mut robot = SimulatedProbe::new(plain.model(), sensor(), 0).with_pose(Pose::identity()).unwrap();
    let behind_post = robot.probe(&steeper);
    assert!(behind_post.contact().unwrap().position().x > 31.0);
    for evidence in [Reading::Miss(Ray::new(through_post.origin(), Vector::x(), 200.0).unwrap()), behind_post]
    {
        assert!(report(&[evidence]).hypotheses().iter().all(|h| h.model().name() == "part"));
    }
}

#[test]
fn a_miss_through_the_part_is_reported_by_number() {
    let shape = Shape::chock();
    let mut robot = SimulatedProbe::new(shape.model(), sensor(), 0).with_pose(Pose::identity()).unwrap();
    let mut readings: Vec<Reading> = touches(&mut robot, 16).into_iter().map(Into::into).collect();
    readings.insert(5, Reading::Miss(Ray::new(Point::new(30.0, 20.0, 100.0), -Vector::z(), 200.0).unwrap()));
    let report = locate(&shape.model(), sensor(), readings);
    assert!(
        report.hypotheses().is_empty()
            && matches!(report.reason(), Some(Reason::FreeSpace { readings, .. }) if readings == &[5])
    );
}

#[test]
fn outliers_are_listed_if_allowed_and_named_if_not() {
    for (shape, normals) in [(Shape::elbow(), true), (Shape::elbow(), false), (Shape::hills(12), true)] {
        let robot = SimulatedProbe::new(shape.model(), sensor(), 4);
        let mut robot = if normals { robot } else { robot.without_normals() };
        let mut contacts = touches(&mut robot, 26);
        let clamp = robot.world_from_model() * Point::new(45.0, 35.0, 24.0);
        contacts.insert(7, moved(&contacts[0], |_| clamp, |v| v));
        let report = observing(Localizer::new([shape.model()], sensor()).with_outliers(2), contacts.clone())
            .report()
            .unwrap();
        assert!(shape.keeps(&report, &robot.world_from_model()));
        assert_eq!(report.hypotheses()[0].outliers().collect::<Vec<_>>(), [7]);
        let strict = locate(&shape.model(), sensor(), contacts);
        assert!(
            matches!(strict.reason(), Some(Reason::Outliers { readings, .. }) if readings == &[7]),
            "{:?}",
            strict.reason()
        );
    }
}

#[test]
fn a_contact_with_a_wide_error_of_its_own_is_no_outlier() {
    let shape = Shape::elbow();
    let mut robot = SimulatedProbe::new(shape.model(), sensor(), 3);
    let mut contacts = touches(&mut robot, 20);
    contacts[0] = moved(&contacts[0], |p| p + *contacts[0].normal().unwrap() * 2.0, |v| v);
    assert_eq!(locate(&shape.model(), sensor(), contacts.clone()).status(), Status::NoMatch);
    contacts[0] = contacts[0].with_position_error(2.2).unwrap();
    assert!(
        shape.gap(
            &locate(&shape.model(), sensor(), contacts).located().unwrap().world_from_model(),
            &robot.world_from_model()
        ) < 0.4
    );
}

#[test]
fn a_scan_is_refined_and_verified_on_all_its_points() {
    let shape = Shape::hills(40);
    let mut robot = SimulatedProbe::new(shape.model(), sensor(), 1).without_normals();
    let mut scan: Vec<Contact> =
        touches(&mut robot, 3000).iter().map(|contact| moved(contact, |p| p, |v| v)).collect();
    let report = locate(&shape.model(), sensor(), scan.clone());
    let found = report.located().unwrap();
    assert!(
        found.matches().len() == 3000
            && shape.gap(&found.world_from_model(), &robot.world_from_model()) < 0.03
    );
    let up = robot.world_from_model() * Vector::z();
    scan.push(moved(&scan[100], |p| p + up * 0.6, |v| v));
    assert_eq!(locate(&shape.model(), sensor(), scan).status(), Status::NoMatch);
}

#[test]
fn with_errors_a_tenth_of_the_part_the_best_fit_comes_first() {
    let (shape, sensor) = (Shape::elbow(), Sensor::new(8.0).unwrap());
    for seed in 0..2 {
        let mut robot = SimulatedProbe::new(shape.model(), sensor, seed).without_normals();
        let contacts: Vec<Contact> =
            touches(&mut robot, 40).iter().map(|contact| moved(contact, |p| p, |v| v)).collect();
        let near_truth = palpate::Prior::new().near(robot.world_from_model(), 5.0, 0.2).unwrap();
        let told =
            observing(Localizer::new([shape.model()], sensor).with_prior(near_truth), contacts.clone())
                .report()
                .unwrap();
        let report = locate(&shape.model(), sensor, contacts);
        assert!(shape.keeps(&report, &robot.world_from_model()));
        assert!(report.hypotheses()[0].rms() <= 1.02 * told.hypotheses()[0].rms(), "seed {seed}");
    }
}
