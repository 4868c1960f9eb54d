//! Runs that go on from an earlier one's readings, with the part left alone or changed.

use std::f64::consts::PI;

use palpate::controller::{Driver, Grbl, Settings, Simulated};
use palpate::io::Unit;
use palpate::machine::Machine;
use palpate::strategy::Planner;
use palpate::{Bounds, Error, Localizer, Model, Point, Pose, Prior, Reading, Sensor, SimulatedProbe, Vector};

use crate::bench::{Bench, ERROR, TOLERANCE, mill};
use crate::faults::each;
use crate::grbl::awkward;
use crate::grbl_stand_in::Firmware;
use crate::mill::HOME;
use crate::wire::{By, Mishap, Wire};

fn whole_log() -> Vec<Reading> {
    let (wire, mut bench) = (Wire::new(awkward(Firmware::Grbl, mill(0.0)), By::Tcp), Bench::new());
    bench.run(&mut Grbl::new(wire.link())).unwrap();
    bench.logged
}

#[test]
fn a_run_resumes_from_wherever_an_interrupt_left_the_ball() {
    each(12, |case| {
        let (mut grbl, mut first) = (awkward(Firmware::Grbl, mill(0.0)), Bench::new());
        grbl.port.cue = Some((14 + 5 * case, Mishap::Interrupt));
        first.settings = first.settings.with_interrupt(grbl.port.interrupt.clone());
        let wire = Wire::new(grbl, By::Tcp);
        first.run(&mut Grbl::new(wire.link())).unwrap_err();
        // The operator jogs a tripped probe clear.
        while wire.get().mill.is_tripped() {
            wire.get().mill.position.z += 1.0;
        }
        let mut second = Bench::new().after(&first.logged);
        second.run(&mut Grbl::new(wire.link())).unwrap();
        let grbl = wire.get();
        assert!(grbl.mill.error_of(grbl.offsets[0].into(), 0.0) < ERROR);
        assert_eq!(second.checked > 0, !first.logged.is_empty());
    });
}

#[test]
fn a_part_that_has_moved_is_noticed_before_any_new_reading() {
    let log = whole_log();
    for shift in [Vector::x(), -Vector::y(), Vector::z()] {
        let mut grbl = awkward(Firmware::Grbl, mill(0.0));
        grbl.mill.part.translation.vector += 0.3 * shift;
        let (offsets, wire, mut bench) = (grbl.offsets, Wire::new(grbl, By::Tcp), Bench::new().after(&log));
        let result = bench.run(&mut Grbl::new(wire.link()));
        assert!(matches!(result, Err(Error::PartChanged { distance, .. }) if distance > 0.25), "{result:?}");
        let grbl = wire.get();
        assert!(
            bench.logged.is_empty() && grbl.offsets == offsets && (grbl.mill.position - HOME).norm() < 0.01
        );
    }
}

#[test]
fn a_shift_too_small_for_the_first_touches_gives_no_wrong_offset() {
    let log = whole_log();
    for shift in [0.03, 0.07, 0.11] {
        let mut grbl = awkward(Firmware::Grbl, mill(0.0));
        grbl.mill.part.translation.vector += Vector::new(shift, -shift, 0.0);
        let (offsets, wire) = (grbl.offsets, Wire::new(grbl, By::Tcp));
        let result = Bench::new().after(&log).run(&mut Grbl::new(wire.link()));
        let grbl = wire.get();
        match result {
            Ok(stored) => assert!(grbl.mill.error_of(stored.origin, 0.0) < TOLERANCE),
            Err(_) => assert_eq!(grbl.offsets, offsets),
        }
    }
}

/// A block with one top corner pressed down, so that it has the same outline when it is turned end for end.
fn nicked_block() -> Model {
    let mut vertices: Vec<Point> = (0..8)
        .map(|k| Point::new([-30.0, 30.0][k & 1], [-20.0, 20.0][k >> 1 & 1], [0.0, 20.0][k >> 2]))
        .collect();
    vertices[7].z = 14.0;
    vertices.extend([Point::new(18.0, 20.0, 20.0), Point::new(30.0, 8.0, 20.0)]);
    let faces: [&[u32]; 7] = [
        &[0, 2, 3, 1],
        &[0, 1, 5, 4],
        &[0, 4, 6, 2],
        &[2, 6, 8, 7, 3],
        &[1, 3, 7, 9, 5],
        &[4, 5, 9, 8, 6],
        &[7, 8, 9],
    ];
    let fans = faces.iter().flat_map(|face| (2..face.len()).map(|k| [face[0], face[k - 1], face[k]]));
    Model::new("nicked", &vertices, &fans.collect::<Vec<_>>()).unwrap()
}

#[test]
fn a_part_that_is_turned_end_for_end_is_never_located_the_old_way_round() {
    let (part, sensor) = (nicked_block(), Sensor::new(ERROR).unwrap().with_stylus_radius(1.5).unwrap());
    let machine = Machine::new().with_stem(1.0, 50.0).unwrap().with_clearance(1.0).unwrap();
    let region = Bounds::new(Point::new(-35.0, -25.0, -1.0), Point::new(35.0, 25.0, 21.0)).unwrap();
    let prior = Prior::new().within(region).upright(Vector::z(), Vector::z(), 0.0).unwrap();
    let run = |heading: f64, seed: u64, earlier: &[Reading]| {
        let mut localizer = Localizer::new([part.clone()], sensor)
            .with_prior(prior.clone())
            .with_planner(Planner::new().with_seed(seed).with_machine(machine.clone()))
            .with_confirmation();
        earlier.iter().for_each(|reading| localizer.observe(*reading).unwrap());
        let truth = SimulatedProbe::new(part.clone(), sensor, seed).without_normals();
        let truth = truth.with_pose(Pose::rotation(Vector::z() * heading)).unwrap();
        let truth =
            truth.with_machine(machine.clone().with_start(Point::new(0.0, 0.0, 60.0)).unwrap()).unwrap();
        let settings = Settings::new(Unit::Millimetre);
        let mut controller = Simulated::new(truth.clone(), &settings).unwrap();
        let mut driver = Driver::prepare(&mut controller, &mut localizer, settings).unwrap();
        let report = driver.locate(&mut localizer, |_| Ok(())).and_then(|()| localizer.report());
        let error =
            report.ok().and_then(|report| Some(truth.distance_to(&report.located()?.world_from_model())));
        (error, localizer.readings().to_vec())
    };
    for seed in 0..3 {
        let (error, log) = run(0.0, seed, &[]);
        assert!(error.unwrap() < TOLERANCE);
        assert!(run(0.0, seed, &log).0.unwrap() < TOLERANCE);
        assert!(run(PI, seed, &log).0.is_none_or(|error| error < TOLERANCE), "seed {seed}");
    }
}
