//! What a report says of contacts that are not what they seem.

use palpate::{
    Contact, Localizer, Model, Point, Prior, Reason, Report, Sensor, SimulatedProbe, Status, Vector,
};

fn ball() -> Sensor {
    Sensor::new(0.05).unwrap().with_stylus_radius(1.5).unwrap()
}

fn report(model: Model, prior: Prior, contacts: impl IntoIterator<Item = Contact>) -> Report {
    let mut localizer = Localizer::new([model], ball()).with_prior(prior);
    contacts.into_iter().for_each(|contact| localizer.observe(contact).unwrap());
    localizer.report().unwrap()
}

fn touches(mut robot: SimulatedProbe, count: usize) -> Vec<Contact> {
    (0..count).map(|_| robot.touch_at_random().unwrap()).collect()
}

const SIZES: Vector = Vector::new(100.0, 60.0, 35.0);

#[test]
fn a_scaled_part_is_named_with_its_factor() {
    for (seed, scale) in (0..).zip([1.02, 0.9, 1.3]) {
        let robot = SimulatedProbe::new(Model::block(SIZES * scale).unwrap(), ball(), seed);
        let robot = if seed == 0 { robot.without_normals() } else { robot };
        let report = report(Model::block(SIZES).unwrap(), Prior::new(), touches(robot, 24));
        let Some(&Reason::Scale { factor, .. }) = report.reason() else {
            panic!("{scale}: {:?}", report.reason())
        };
        assert!(report.status() == Status::NoMatch && (factor - scale).abs() < 2e-3);
    }
}

#[test]
fn oversize_stock_is_named_with_its_sizes() {
    let robot = SimulatedProbe::new(Model::block(SIZES.add_scalar(2.0)).unwrap(), ball(), 1);
    let report = report(Model::block(SIZES).unwrap(), Prior::new(), touches(robot, 40));
    let Some(Reason::Sizes { sizes, .. }) = report.reason() else { panic!("{:?}", report.reason()) };
    assert!((0..3).all(|axis| (sizes[axis].unwrap() - SIZES[axis] - 2.0).abs() < 0.1));
}

#[test]
fn contacts_in_metres_or_inches_are_named_whether_or_not_anything_fits() {
    let model = Model::built_in("bracket").unwrap();
    for (unit, has_normals) in [(1000.0, false), (1000.0, true), (25.4, false)] {
        let shrunk = |contact: Contact| {
            let bare = Contact::new(contact.position() / unit).unwrap();
            if has_normals { bare.with_normal(*contact.normal().unwrap()).unwrap() } else { bare }
        };
        let contacts = touches(SimulatedProbe::new(model.clone(), ball(), 2), 14).into_iter().map(shrunk);
        let report = report(model.clone(), Prior::new(), contacts);
        assert!(
            matches!(report.reason(), Some(&Reason::Unit { factor, .. }) if factor == 1.0 / unit),
            "{:?}",
            report.reason()
        );
    }
}

#[test]
fn a_touch_well_short_of_the_part_is_taken_for_a_clamp_and_one_inside_it_is_not() {
    let model = Model::block(SIZES).unwrap();
    for (outside, clamps) in [(9.0, vec![5]), (-4.0, vec![])] {
        let mut contacts = touches(SimulatedProbe::new(model.clone(), ball(), 3), 30);
        let normal = *contacts[5].normal().unwrap();
        contacts[5] = Contact::new(contacts[5].position() + normal * outside).unwrap();
        let report = report(model.clone(), Prior::new(), contacts);
        let Some(reason @ Reason::Outliers { readings, on_clamps, .. }) = report.reason() else {
            panic!("{:?}", report.reason())
        };
        assert!(
            *readings == [5]
                && *on_clamps == clamps
                && reason.to_string().contains("clamp") == (outside > 0.0)
        );
    }
}

#[test]
fn spare_contacts_are_those_beyond_what_fixes_the_pose() {
    let touch = |[x, y, z]: [f64; 3], along: Vector| {
        Contact::new(Point::new(x, y, z)).unwrap().with_approach(along, 5.0).unwrap()
    };
    let sides = [
        touch([-1.5, 30.0, 20.0], Vector::x()),
        touch([10.0, -1.5, 20.0], Vector::y()),
        touch([90.0, -1.5, 20.0], Vector::y()),
    ];
    let top = [[10.0, 10.0], [90.0, 10.0], [50.0, 50.0], [30.0, 30.0]]
        .map(|[x, y]| touch([x, y, 36.5], -Vector::z()));
    let rough = Prior::new().near(palpate::Pose::identity(), 3.0, 0.05).unwrap();
    let table = rough.clone().on_table(Point::origin(), Vector::z()).unwrap();
    for (prior, on_top, spare) in [(&table, 0, 0), (&table, 1, 1), (&rough, 3, 0), (&rough, 4, 1)] {
        let report =
            report(Model::block(SIZES).unwrap(), prior.clone(), [&sides[..], &top[..on_top]].concat());
        assert_eq!((report.status(), report.spare_contacts()), (Status::Located, Some(spare)));
    }
}

#[test]
fn a_diameter_that_is_given_as_the_radius_is_named() {
    let true_ball = Sensor::new(0.05).unwrap().with_stylus_radius(0.75).unwrap();
    for (seed, model) in (0..).zip([Model::block(SIZES).unwrap(), Model::built_in("bracket").unwrap()]) {
        let contacts = touches(SimulatedProbe::new(model.clone(), true_ball, seed), 20);
        let report = report(model, Prior::new(), contacts);
        assert!(
            matches!(report.reason(), Some(&Reason::StylusRadius { radius: 0.75, .. })),
            "{:?}",
            report.reason()
        );
    }
}
