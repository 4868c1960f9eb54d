//! A part that may stand taller than the stem is long: level misses let the probe go lower, but never too low.

use std::f64::consts::FRAC_PI_2;

use palpate::strategy::Planner;
use palpate::{Bounds, Localizer, Point, Pose, Prior, Ray, Reading, Status, Vector};
use proptest::prelude::*;

use crate::cell::{BALL, Cell, ERROR, START, keeps, mill, seeded, sensor};
use crate::shapes::Shape;

/// Half the width of the region.
const HALF: f64 = 85.0;

/// It is 20 mm tall as it lies, and 120 mm when it stands on an end.
fn bar() -> Shape {
    let outline = [[-60.0, 0.0], [60.0, 0.0], [60.0, 12.0], [20.0, 12.0], [20.0, 20.0], [-60.0, 20.0]];
    Shape::drawn(&outline, [-25.0, 25.0], 0.0)
}

/// The bar on the table, after it has been tipped by this angle.
fn resting(tip: f64, heading: f64, [x, y]: [f64; 2]) -> Pose {
    let turn = Pose::rotation(Vector::z() * heading) * Pose::rotation(Vector::y() * tip);
    Pose::translation(x, y, -bar().placed(&turn).bounds().min().z) * turn
}

fn on_table(truth: &Pose, region_top: f64) -> (Localizer, Cell) {
    let region = Bounds::new(Point::new(-HALF, -HALF, -1.0), Point::new(HALF, HALF, region_top)).unwrap();
    let localizer = Localizer::new([bar().model("bar")], sensor())
        .with_prior(Prior::new().within(region).on_table(Point::origin(), Vector::z()).unwrap())
        .with_planner(Planner::new().with_machine(mill()));
    let table = Shape::cuboid([-900.0, -900.0, -20.0], [900.0, 900.0, 0.0]);
    (localizer, Cell::new(&bar().placed(truth), Some(&table), 0))
}

#[test]
fn a_flat_part_is_reached_once_sweeps_have_shown_that_it_does_not_stand() {
    let truth = resting(0.0, 0.4, [10.0, -15.0]);
    let (mut localizer, mut cell) = on_table(&truth, 130.0);
    let report = cell.run(&mut localizer);
    assert!(keeps(&report, &truth) && report.status() == Status::Located, "{:?}", report.reason());
    let misses = localizer.readings().iter().take_while(|reading| reading.contact().is_none()).count();
    assert!((1..=15).contains(&misses), "{misses} misses before the first contact");
}

#[test]
fn a_stance_that_is_too_tall_for_the_region_does_not_keep_the_probe_up() {
    let truth = resting(0.0, 0.4, [10.0, -15.0]);
    let (mut localizer, mut cell) = on_table(&truth, 110.0);
    let report = cell.run(&mut localizer);
    assert!(keeps(&report, &truth) && report.status() == Status::Located, "{:?}", report.reason());
}

proptest! {
    #![proptest_config(seeded(6))]

    /// The sweeps lie close together everywhere, and graze the part on all four sides.
    #[test]
    fn sweeps_that_only_just_miss_a_standing_part_keep_the_probe_above_it(
        heading in 0.0..6.3,
        place in prop::array::uniform2(-40.0..40.0),
        height in 85.0..118.0f64,
    ) {
        let truth = resting(-FRAC_PI_2, heading, place);
        let (mut localizer, mut cell) = on_table(&truth, 130.0);
        let top = Shape::cuboid([59.0, -25.0, 0.0], [60.0, 25.0, 12.0]).placed(&truth).bounds();
        for (along, across) in [(0, 1), (1, 0)] {
            let everywhere = (-10..=10).map(|step| 8.0 * f64::from(step));
            for offset in everywhere.chain([top.min()[across] - BALL - ERROR, top.max()[across] + BALL + ERROR]) {
                let origin = Vector::ith(along, -HALF - 5.0) + Vector::ith(across, offset) + Vector::z() * height;
                let ray = Ray::new(origin.into(), Vector::ith(along, 1.0), 2.0 * HALF + 10.0).unwrap();
                if let miss @ Reading::Miss(_) = cell.seek(&ray) {
                    localizer.observe(miss).unwrap();
                }
            }
        }
        cell.ball = START;
        prop_assert!(cell.drive(&localizer.next_move().unwrap().unwrap()).contact().is_some());
    }
}
