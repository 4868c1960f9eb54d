//! A scan first, and touches second.

use std::f64::consts::TAU;

use palpate::strategy::Planner;
use palpate::{Bounds, Error, Localizer, Point, Pose, Prior, Reason, Scan, SimulatedProbe, Status, Vector};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitSphere};

use crate::cell::{Cell, cast, keeps, mill, seeded, sensor};
use crate::shapes::Shape;

const SCAN_ERROR: f64 = 1.5;
const CAMERA: Point = Point::new(250.0, -200.0, 450.0);
/// The camera sees the table this far each way.
const VIEW: f64 = 120.0;
const TOLERANCE: f64 = 0.2;

/// One view of a part on a table. Every point is off by `shift`, and by as much more as the bound allows.
fn view(part: &Shape, pixels: usize, shift: Vector, seed: u64) -> Vec<Point> {
    let (mesh, mut rng) = (part.mesh(), ChaCha8Rng::seed_from_u64(seed));
    let pixel = |_| {
        let spot = Point::new(rng.random_range(-VIEW..VIEW), rng.random_range(-VIEW..VIEW), 0.0);
        let along = (spot - CAMERA).normalize();
        let seen = cast(&mesh, &CAMERA, &along).map_or(spot, |(travel, _)| CAMERA + along * travel);
        seen + shift + Vector::from(UnitSphere.sample(&mut rng)) * (0.999 * SCAN_ERROR - shift.norm())
    };
    (0..pixels).map(pixel).collect()
}

fn on_table() -> Prior {
    Prior::new().on_table(Point::origin(), Vector::z()).unwrap()
}

fn localizer(shape: &Shape, prior: Prior) -> Localizer {
    let localizer = Localizer::new([shape.model("part")], sensor()).with_tolerance(TOLERANCE).unwrap();
    localizer.with_prior(prior).with_planner(Planner::new().with_machine(mill()))
}

fn set_down(shape: &Shape, heading: f64, [x, y]: [f64; 2]) -> Pose {
    let resting = shape.model("part").resting_poses()[0].table_from_model();
    Pose::new(Vector::new(x, y, 0.0), Vector::z() * heading) * resting
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn the_truth_is_kept_and_no_move_crashes_with_errors_and_outliers_at_their_bounds(
        part in 0..3usize,
        heading in 0.0..TAU,
        place in prop::array::uniform2(-20.0..20.0),
        shift in prop::sample::select(&[0.0, 1.2][..]),
        outliers in prop::sample::select(&[0, 3, 12][..]),
        seed in any::<u64>(),
    ) {
        let shape = &Shape::awkward()[part];
        let truth = set_down(shape, heading, place);
        let placed = shape.placed(&truth);
        let mut points = view(&placed, 4000, Vector::new(0.6, 0.0, 0.8) * shift, seed);
        let stray = |k| placed.bounds().max() + Vector::new(-7.0 * f64::from(k), -3.0 * f64::from(k), 9.0);
        points.extend((0..outliers).map(stray));
        let scan = Scan::new(points, SCAN_ERROR)?.with_outliers(outliers as usize);
        let mut localizer = localizer(shape, on_table().scanned(scan));
        prop_assert!(keeps(&localizer.report()?, &truth));
        let report = Cell::new(&placed, None, seed).run(&mut localizer);
        prop_assert!(keeps(&report, &truth));
        prop_assert_eq!(report.status(), Status::Located, "{:?}", report.reason());
        prop_assert!(localizer.readings().len() <= 8, "{} touches", localizer.readings().len());
    }
}

#[test]
fn a_large_scan_from_a_camera_that_is_off_does_not_pull_the_answer() {
    let shape = Shape::ribbed();
    let truth = set_down(&shape, 1.0, [5.0, -9.0]);
    let placed = shape.placed(&truth);
    let scan = Scan::new(view(&placed, 100_000, Vector::x() * 1.4, 0), SCAN_ERROR).unwrap();
    let report = Cell::new(&placed, None, 0).run(&mut localizer(&shape, on_table().scanned(scan)));
    let found = report.located().unwrap();
    let simulated = SimulatedProbe::new(found.model().clone(), sensor(), 0).with_pose(truth).unwrap();
    let error = simulated.distance_to(&found.world_from_model());
    assert!(error <= found.error_bound() && error < TOLERANCE / 2.0, "{error}");
}

#[test]
fn a_scan_alone_locates_a_part_in_any_orientation_and_leaves_out_what_is_outside_the_region() {
    let shape = Shape::ribbed();
    let truth = Pose::new(Vector::new(0.0, 0.0, 70.0), Vector::new(0.3, -0.2, 2.0));
    let region = Bounds::new(Point::new(-VIEW, -VIEW, 5.0), Point::new(VIEW, VIEW, 200.0)).unwrap();
    let scan = Scan::new(view(&shape.placed(&truth), 6000, Vector::zeros(), 1), SCAN_ERROR).unwrap();
    let localizer = localizer(&shape, Prior::new().within(region).scanned(scan));
    let report = localizer.with_tolerance(8.0).unwrap().report().unwrap();
    assert!(report.status() == Status::Located && keeps(&report, &truth), "{:?}", report.reason());
}

#[test]
fn a_faulty_scan_is_named_as_the_cause() {
    let shape = Shape::ribbed();
    let truth = set_down(&shape, 0.4, [0.0, 0.0]);
    let points = view(&shape.placed(&truth), 4000, Vector::zeros(), 2);
    let scanned = |points: &[Point]| {
        localizer(&shape, on_table().scanned(Scan::new(points.iter().copied(), SCAN_ERROR).unwrap()))
    };

    let in_metres: Vec<Point> = points.iter().map(|point| point / 1000.0).collect();
    let refusal = scanned(&in_metres).report().unwrap_err();
    assert!(matches!(&refusal, Error::Unsolvable(why) if why.contains("check its unit")), "{refusal}");

    let with_stray = [&points[..], &[Point::new(0.0, 0.0, 100.0)]].concat();
    let report = scanned(&with_stray).report().unwrap();
    let Some(Reason::Scan { cause: Some(cause), .. }) = report.reason() else {
        panic!("{:?}", report.reason())
    };
    assert!(matches!(**cause, Reason::Outliers { .. }), "{cause}");

    let moved = Pose::translation(9.0, 9.0, 0.0) * truth;
    let mut simulated = SimulatedProbe::new(shape.model("part"), sensor(), 0).with_pose(moved).unwrap();
    let mut localizer = scanned(&points);
    (0..8).for_each(|_| localizer.observe(simulated.touch_at_random().unwrap()).unwrap());
    assert!(matches!(localizer.report().unwrap().reason(), Some(Reason::Scan { cause: None, .. })));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_takes_a_scan_in_its_own_unit_and_without_the_contacts_offset() {
    let (shape, folder) = (Shape::ribbed(), tempfile::tempdir().unwrap());
    let truth = set_down(&shape, 0.4, [3.0, -8.0]);
    let line = |point: &Point| format!("{} {} {}\n", point.x / 1e3, point.y / 1e3, point.z / 1e3);
    let points: String = view(&shape.placed(&truth), 4000, Vector::zeros(), 3).iter().map(line).collect();
    std::fs::write(folder.path().join("scan.xyz"), points + "nan nan nan\n").unwrap();
    std::fs::write(folder.path().join("part.off"), shape.off()).unwrap();
    let words = "locate part.off --scan scan.xyz --scan-unit m --scan-error 1.5 --scan-outliers 1% --table 0 \
                 --offset 0,0,50 --stylus-radius 2 --tolerance 8 --json";
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_palpate"));
    let output = command.args(words.split_whitespace()).current_dir(folder.path()).output().unwrap();
    let (model, text) = (shape.model("part"), String::from_utf8(output.stdout).unwrap());
    let saved = palpate::offset::SavedReport::parse(
        &text,
        std::slice::from_ref(&model),
        palpate::io::Unit::Millimetre,
    );
    let (found, simulated) =
        (saved.unwrap().placement, SimulatedProbe::new(model, sensor(), 0).with_pose(truth).unwrap());
    assert!(simulated.distance_to(&found.world_from_model()) <= found.error_bound());
}
