//! Confirmation against the faults of a shop. No clearance is asked for, so the probe is kept off a
//! part that is not where it should be only by what confirmation allows for.

use palpate::strategy::Planner;
use palpate::{Localizer, Pose, Prior, Reason, Report, SimulatedProbe, Status, Vector};

use crate::cell::{Cell, Fault, mill, sensor};
use crate::shapes::Shape;

const TOLERANCE: f64 = 0.2;

fn parts() -> [Shape; 2] {
    [Shape::cuboid([-50.0, -30.0, 0.0], [50.0, 30.0, 40.0]), Shape::ribbed()]
}

fn truth() -> Pose {
    Pose::new(Vector::new(4.0, -3.0, 0.0), Vector::new(0.002, -0.003, 0.4))
}

fn localizer(drawn: &Shape, vise: &Shape) -> Localizer {
    let prior = Prior::new().near(Pose::translation(3.0, 2.0, -1.0) * truth(), 8.0, 0.09).unwrap();
    Localizer::new([drawn.model("part")], sensor())
        .with_prior(prior.upright(Vector::z(), Vector::z(), 0.01).unwrap())
        .with_planner(Planner::new().with_machine(mill().with_fixture(vise.model("vise"))))
        .with_tolerance(TOLERANCE)
        .unwrap()
}

/// The part is its drawing, stretched by `factors`.
fn run(drawn: &Shape, factors: Vector, fault: Fault) -> (Report, Localizer) {
    let part = drawn.stretched(&factors).placed(&truth());
    let mut localizer = localizer(drawn, &part.vise_for()).with_confirmation();
    (Cell::new(&part, Some(&part.vise_for()), 1).run_with(&mut localizer, fault), localizer)
}

fn error(report: &Report, truth: Pose) -> f64 {
    let found = report.located().unwrap_or_else(|| panic!("{:?}", report.reason()));
    let part = SimulatedProbe::new(found.model().clone(), sensor(), 0).with_pose(truth).unwrap();
    part.distance_to(&found.world_from_model())
}

#[test]
fn a_sound_part_is_confirmed_and_no_one_contact_is_needed_for_its_proof() {
    for drawn in parts() {
        let (report, confirmed) = run(&drawn, Vector::repeat(1.0), Fault::None);
        assert!(error(&report, truth()) <= report.hypotheses()[0].error_bound());
        let (readings, checked) = (confirmed.readings(), report.confirmation().unwrap());
        assert!(readings.len() <= 16 && checked.since >= 6 && report.spare_contacts().unwrap() >= 6);
        assert!(
            checked.movement <= 2.0 * TOLERANCE && checked.sizes[0].is_some() && checked.sizes[1].is_some()
        );
        for left_out in 0..readings.len() {
            let mut plain = localizer(&drawn, &drawn.placed(&truth()).vise_for()).with_ray_limit(0);
            let others = readings.iter().enumerate().filter(|&(number, _)| number != left_out);
            others.for_each(|(_, reading)| plain.observe(*reading).unwrap());
            assert!(plain.report().unwrap().hypotheses()[0].error_bound() <= 1.5 * TOLERANCE);
        }
    }
}

#[test]
fn a_proof_without_its_checks_is_not_located() {
    let (drawn, part) = (&parts()[0], parts()[0].placed(&truth()));
    let mut plain = localizer(drawn, &part.vise_for());
    let report = Cell::new(&part, Some(&part.vise_for()), 1).run(&mut plain);
    assert!(report.status() == Status::Located && report.confirmation().is_none());
    // Each touch twice over is a proof without any one, but the second six are no new look at the part.
    let mut doubled = localizer(drawn, &part.vise_for()).with_confirmation().with_ray_limit(0);
    plain.readings().iter().for_each(|reading| (0..2).for_each(|_| doubled.observe(*reading).unwrap()));
    assert_eq!(doubled.report().unwrap().reason(), Some(&Reason::Unconfirmed));
}

#[test]
fn a_chip_or_a_false_trigger_is_set_aside_wherever_it_comes() {
    for (number, early) in [(1, 0.6), (2, 12.0), (4, 0.3), (6, 0.6), (9, 0.6), (12, 0.6)] {
        let (report, localizer) = run(&parts()[number % 2], Vector::repeat(1.0), Fault::Early(number, early));
        assert!(error(&report, truth()) <= TOLERANCE);
        let contacts =
            localizer.readings().iter().enumerate().filter(|(_, reading)| reading.contact().is_some());
        let bad = contacts.map(|(reading, _)| reading).nth(number - 1);
        assert_eq!(report.hypotheses()[0].outliers().collect::<Vec<_>>(), [bad.unwrap()]);
    }
}

#[test]
fn a_part_that_moves_is_reported_as_moved_or_found_where_it_now_is() {
    let mut moved = 0;
    for number in 2..=6 {
        let drawn = &parts()[number % 2];
        // Downward too, so that the part never moves into the stylus that has just touched its top.
        let pushes = [[0.6, 0.0], [-0.6, 0.0], [0.0, 0.6], [0.0, -0.6]].map(|[x, y]| Vector::new(x, y, -0.1));
        let (_, sound) = run(drawn, Vector::repeat(1.0), Fault::None);
        let along = sound
            .readings()
            .iter()
            .filter_map(|reading| reading.contact()?.approach())
            .nth(number - 1)
            .unwrap();
        let push = pushes.into_iter().max_by(|a, b| a.dot(&along).total_cmp(&b.dot(&along))).unwrap();
        let now = Pose::from(push) * truth();
        let (report, _) = run(drawn, Vector::repeat(1.0), Fault::Moves(number, drawn.placed(&now)));
        match report.reason() {
            Some(&Reason::Moved { readings: [first, again], distance, .. }) => {
                assert!(report.status() == Status::NoMatch && first < again && distance > 0.1);
                moved += 1;
            }
            _ => assert!(error(&report, now) <= TOLERANCE),
        }
    }
    assert!(moved >= 3);
}

#[test]
fn a_part_of_the_wrong_size_is_reported_as_that() {
    for (drawn, scale) in parts().iter().zip([1.01, 0.99]) {
        let (report, _) = run(drawn, Vector::repeat(scale), Fault::None);
        let Some(&Reason::Scale { factor, .. }) = report.reason() else { panic!("{:?}", report.reason()) };
        assert!(report.status() == Status::NoMatch && (factor - scale).abs() < 3e-3, "{factor}");
    }
    let (report, _) = run(&parts()[0], Vector::new(1.01, 1.0, 1.0), Fault::None);
    let Some(&Reason::Sizes { sizes: [Some(x), y, None], .. }) = report.reason() else {
        panic!("{:?}", report.reason())
    };
    assert!((x - 101.0).abs() < 0.1 && y.is_none_or(|y| (y - 60.0).abs() < 0.1));
}

#[test]
fn a_growth_too_small_to_show_is_within_what_confirmation_states() {
    let (report, _) = run(&parts()[0], Vector::repeat(1.0001), Fault::None);
    let checked = report.confirmation().unwrap();
    assert!((1e-4..4e-3).contains(&checked.scale.unwrap()) && checked.sizes[0].unwrap() >= 0.01);
    assert_eq!(checked.sizes[2], None, "the underside is out of reach");
}
