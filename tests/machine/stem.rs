//! A trigger by the stem never loses the true pose.

use palpate::strategy::Planner;
use palpate::{Localizer, Point, Pose, Prior, Ray, Reading, SimulatedProbe, Status, Vector};
use proptest::prelude::*;

use crate::cell::{Cell, ERROR, keeps, mill, seeded, sensor};
use crate::shapes::Shape;

/// A ray from one of four sides, at a height and an offset.
fn sideways(side: usize, offset: f64, height: f64) -> Ray {
    let along = [Vector::x(), -Vector::x(), Vector::y(), -Vector::y()][side];
    Ray::new(Point::new(0.0, 0.0, height) + Vector::z().cross(&along) * offset - along * 70.0, along, 140.0)
        .unwrap()
}

fn down(x: f64, y: f64) -> Ray {
    Ray::new(Point::new(x, y, 100.0), -Vector::z(), 99.0).unwrap()
}

fn observing(shape: &Shape, prior: Prior, planner: Planner, readings: &[Reading]) -> Localizer {
    let mut localizer = Localizer::new([shape.model("part")], sensor())
        .with_prior(prior)
        .with_planner(planner)
        .with_ray_limit(0);
    readings.iter().for_each(|&reading| localizer.observe(reading).unwrap());
    localizer
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn careless_sideways_moves_keep_the_true_pose(
        shape in 0..2usize,
        turn in (-0.007..0.007, -0.007..0.007, 0.0..6.3),
        rays in prop::collection::vec((0..4usize, -18.0..18.0, 1.0..30.0), 3..8),
        is_rough in any::<bool>(),
        seed in any::<u64>(),
    ) {
        let shape = &Shape::awkward()[shape];
        let truth = Pose::rotation(Vector::new(turn.0, turn.1, 0.0)) * Pose::rotation(Vector::z() * turn.2);
        let mut cell = Cell::new(&shape.placed(&truth), None, seed);
        let mut simulated = SimulatedProbe::new(shape.model("part"), sensor(), 0).with_pose(truth)?.with_machine(mill())?;
        let rays = rays.iter().map(|&(side, offset, height)| sideways(side, offset, height)).chain([down(5.0, 5.0), down(-9.0, 3.0)]);
        let mut readings = Vec::new();
        for ray in rays {
            let (reading, simulated) = (cell.seek(&ray), simulated.probe(&ray));
            let [a, b] = [reading, simulated].map(|reading| reading.contact().map_or(0.0, |contact| contact.travel()));
            prop_assert!((a - b).abs() < 2.0 * ERROR, "the two simulators disagree: {a} and {b}");
            readings.push(reading);
        }
        let prior = if is_rough { Prior::new().near(Pose::translation(4.0, 0.0, 0.0) * truth, 5.0, 0.05)? } else { Prior::new().upright(Vector::z(), Vector::z(), 0.01)? };
        let report = observing(shape, prior, Planner::new().with_machine(mill()), &readings).report()?;
        prop_assert!(keeps(&report, &truth), "{:?}, by the stem: {:?}", report.reason(), cell.by_stem);
    }
}

#[test]
fn a_trigger_under_a_roof_is_named_and_the_part_still_located() {
    let (shape, prior) =
        (Shape::mushroom(), Prior::new().near(Pose::translation(2.0, 1.0, 0.0), 5.0, 0.05).unwrap());
    let mut cell = Cell::new(&shape, None, 0);
    let on_roof = [
        sideways(0, 0.0, 37.5),
        sideways(2, 22.0, 37.5),
        sideways(2, -28.0, 37.5),
        down(-22.0, -15.0),
        down(30.0, -15.0),
        down(0.0, 15.0),
    ];
    let readings: Vec<Reading> =
        on_roof.iter().chain([&sideways(1, 0.0, 20.0)]).map(|ray| cell.seek(ray)).collect();
    assert_eq!(cell.by_stem, [false, false, false, false, false, false, true]);

    let report =
        observing(&shape, prior.clone(), Planner::new().with_machine(mill()), &readings).report().unwrap();
    let by_stem: Vec<bool> = report.located().unwrap().matches().iter().map(|found| found.by_stem).collect();
    assert!(by_stem == cell.by_stem && keeps(&report, &Pose::identity()));
    // Taken for the ball's, that contact is in thin air.
    assert_eq!(
        observing(&shape, prior, Planner::new(), &readings).report().unwrap().status(),
        Status::NoMatch
    );
}
