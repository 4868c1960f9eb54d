//! Inputs that have broken other tools.

use palpate::{
    Contact, FreeMotion, Localizer, Model, Point, Pose, Ray, Reason, Sensor, SimulatedProbe, Status,
    Symmetry, Vector,
};

use crate::shapes::{Shape, locate, moved, observing, sensor, touches};

fn elbow_contacts(count: usize) -> (Pose, Vec<Contact>) {
    let mut robot = SimulatedProbe::new(Shape::elbow().model(), sensor(), 3);
    (robot.world_from_model(), touches(&mut robot, count))
}

#[test]
fn an_inside_out_mesh_with_a_sliver_gives_the_same_pose() {
    let (clean, (_, contacts)) = (Shape::elbow(), elbow_contacts(20));
    let mut spoilt = clean.clone();
    spoilt.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    spoilt.vertices.push(Point::new(35.0, 0.0, 0.0));
    spoilt.triangles.extend([[0, 1, 12], [2, 2, 3]]);
    let [a, b] = [&clean, &spoilt].map(|shape| {
        locate(&shape.model(), sensor(), contacts.clone()).located().unwrap().world_from_model()
    });
    assert!(clean.gap(&a, &b) < 1e-3);
}

#[test]
fn a_mirror_image_is_never_matched() {
    let mirror = |v: Vector| Vector::new(-v.x, v.y, v.z);
    let contacts =
        elbow_contacts(20).1.into_iter().map(|contact| moved(&contact, |p| mirror(p.coords).into(), mirror));
    let report = locate(&Shape::elbow().model(), sensor(), contacts);
    assert_eq!((report.status(), report.reason()), (Status::NoMatch, Some(&Reason::MirrorImage)));
}

#[test]
fn contacts_on_one_plane_leave_two_slides_and_a_turn() {
    let up =
        |[x, y]: [f64; 2]| Contact::new(Point::new(x, y, 7.0)).unwrap().with_normal(Vector::z()).unwrap();
    let report =
        locate(&Shape::cuboid().model(), sensor(), [[0., 0.], [30., 0.], [0., 28.], [25., 25.]].map(up));
    assert_eq!((report.status(), report.reason()), (Status::Ambiguous, Some(&Reason::FreeMotion)));
    let [only] = report.hypotheses() else { panic!("{report:?}") };
    let [FreeMotion::Slide { axis: a, .. }, FreeMotion::Slide { axis: b, .. }, FreeMotion::Turn { axis, .. }] =
        only.free_motions()
    else {
        panic!("{only:?}")
    };
    assert!(a.cross(b).z.abs() > 0.999 && axis.z > 0.999 && only.covariance().is_none());
}

#[test]
fn a_mesh_in_another_unit_is_named_as_the_cause() {
    for expected in [25.4, 1000.0] {
        let report = locate(&Shape::elbow().mapped(|p| p / expected).model(), sensor(), elbow_contacts(12).1);
        assert_eq!(report.status(), Status::NoMatch);
        assert!(
            matches!(report.reason(), Some(Reason::Unit { factor, .. }) if *factor == expected),
            "{report:?}"
        );
    }
}

#[test]
fn other_mistakes_are_named_too() {
    let (model, (_, contacts)) = (Shape::elbow().model(), elbow_contacts(20));
    let inward = locate(&model, sensor(), contacts.iter().map(|contact| moved(contact, |p| p, |v| -v)));
    assert_eq!(inward.reason(), Some(&Reason::InwardNormals));
    let strict = locate(
        &model,
        Sensor::new(0.03).unwrap(),
        contacts.iter().map(|contact| moved(contact, |p| p, |v| v)),
    );
    assert!(matches!(strict.reason(), Some(Reason::ErrorBounds { .. })), "{strict:?}");
}

#[test]
fn a_ball_is_offset_along_the_normal_and_not_the_travel() {
    let (shape, sensor) = (Shape::chock(), sensor().with_stylus_radius(3.0).unwrap());
    let mut robot = SimulatedProbe::new(shape.model(), sensor, 0).with_pose(Pose::identity()).unwrap();
    let reading = robot.probe(&Ray::new(Point::new(30.0, 20.0, 100.0), -Vector::z(), 100.0).unwrap());
    let height = 20.0 + 0.3 * 40.0 + 3.0 * Vector::new(0.3, 0.15, 1.0).norm();
    assert!((reading.contact().unwrap().position().z - height).abs() <= 0.1);
    let report = locate(&shape.model(), sensor, touches(&mut robot.without_normals(), 24));
    assert!(shape.gap(&report.located().unwrap().world_from_model(), &Pose::identity()) < 0.3);
}

#[test]
fn a_hole_narrower_than_the_ball_is_not_entered() {
    let plate =
        |from: f64| Shape::prism(&[[from, 0.], [from + 20., 0.], [from + 20., 30.], [from, 30.]], 10.0, 0.0);
    let (model, ray) = (
        plate(0.0).with(&plate(23.0)).model(),
        Ray::new(Point::new(21.5, 15.0, 50.0), -Vector::z(), 100.0).unwrap(),
    );
    let [thin, thick] = [1.0, 2.5].map(|radius| {
        let sensor = Sensor::new(1e-6).unwrap().with_stylus_radius(radius).unwrap();
        SimulatedProbe::new(model.clone(), sensor, 0).with_pose(Pose::identity()).unwrap().probe(&ray)
    });
    assert!(thin.contact().is_none() && (thick.contact().unwrap().position().z - 12.0).abs() < 1e-5);
}

#[test]
fn symmetric_poses_are_one_hypothesis() {
    for (shape, turns) in [(Shape::cuboid(), 0), (Shape::rod(96, 0.0), 1)] {
        let mut robot = SimulatedProbe::new(shape.model(), sensor(), 2);
        let report = locate(&shape.model(), sensor(), touches(&mut robot, 30));
        assert_ne!(shape.model().symmetry(), Symmetry::None);
        assert!(shape.keeps(&report, &robot.world_from_model()));
        assert_eq!((report.hypotheses().len(), report.located().unwrap().free_motions().len()), (1, turns));
    }
}

#[test]
fn a_feature_below_the_tolerance_does_not_stop_a_proof() {
    let pimple = Shape::prism(&[[5., 5.], [7., 5.], [7., 7.], [5., 7.]], 25.3, 0.0)
        .mapped(|p| Point::new(p.x, p.y, p.z.max(24.9)));
    let shape = Shape::cuboid().with(&pimple);
    let mut robot = SimulatedProbe::new(shape.model(), sensor(), 2);
    let localizer = Localizer::new([shape.model()], sensor()).with_tolerance(1.5).unwrap();
    let report = observing(localizer, touches(&mut robot, 30)).report().unwrap();
    assert_eq!((shape.model().symmetry(), report.status()), (Symmetry::None, Status::Located));
    assert!(shape.keeps(&report, &robot.world_from_model()) && report.hypotheses()[0].error_bound() > 0.3);
}

#[test]
fn degenerate_requests_are_refused_or_answered() {
    let refusal = |localizer: Localizer| localizer.report().unwrap_err().to_string();
    let (model, contact) = (Shape::elbow().model(), Contact::new(Point::origin()).unwrap());
    assert!(refusal(Localizer::new([model.clone()], sensor())).contains("no contacts"));
    assert!(
        refusal(observing(Localizer::new(Vec::<Model>::new(), sensor()), [contact])).contains("no model")
    );
    assert!(
        refusal(observing(Localizer::new([model.clone()], sensor()).with_outliers(9), [contact]))
            .contains("outliers")
    );
    for count in [1, 5] {
        let report = locate(&model, sensor(), vec![contact; count]);
        assert!(
            report.status() == Status::Ambiguous
                && report.hypotheses().iter().all(|h| h.error_bound().is_finite())
        );
        assert!(Shape::elbow().keeps(&report, &Pose::rotation(Vector::new(1.0, 2.0, 0.5))));
    }
}
