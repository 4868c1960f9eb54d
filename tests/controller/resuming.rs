//! Runs that go on from an earlier one's readings, with the part left alone or changed.

use std::f64::consts::PI;

use palpate::controller::{Driver, Fault, Grbl, Settings, Simulated};
use palpate::io::Unit;
use palpate::machine::Machine;
use palpate::strategy::Planner;
use palpate::{
    Bounds, Contact, Error, Localizer, Model, Point, Pose, Prior, Progress, Ray, Reading, Result, Run,
    Sensor, SimulatedProbe, Vector,
};

use crate::bench::{Bench, ERROR, TOLERANCE, fault, mill};
use crate::faults::each;
use crate::grbl::awkward;
use crate::grbl_stand_in::Firmware;
use crate::mill::{HOME, Mill};
use crate::wire::{By, Mishap, Wire};

fn whole_log() -> Vec<Reading> {
    let (wire, mut bench) = (Wire::new(awkward(Firmware::Grbl, mill(0.0)), By::Tcp), Bench::new());
    bench.run(&mut Grbl::new(wire.link())).unwrap();
    bench.logged
}

fn is_caught(mill: &Mill) -> bool {
    (0..500).any(|step| mill.gap(&(mill.position + Vector::z() * 0.1 * f64::from(step))) <= 0.0)
}

#[test]
fn a_ball_under_an_overhang_stops_as_it_rises_and_the_operator_is_told_why() {
    let mut grbl = awkward(Firmware::Grbl, mill(0.0));
    grbl.mill.position = grbl.mill.part * Point::new(-1.2, 20.0, -3.0);
    let (offsets, wire) = (grbl.offsets, Wire::new(grbl, By::Tcp));
    let (fault, _) = fault(Bench::new().run(&mut Grbl::new(wire.link())));
    assert!(matches!(&fault, Fault::NotReady(advice) if advice.contains("overhang")), "{fault}");
    let grbl = wire.get();
    assert!(grbl.offsets == offsets && grbl.mill.unprotected == 0 && grbl.mill.deepest < 1.0);
}

#[test]
fn a_run_resumes_from_wherever_an_interrupt_left_the_ball() {
    each(12, |case| {
        let (mut grbl, mut first) = (awkward(Firmware::Grbl, mill(0.0)), Bench::new());
        grbl.port.cue = Some((14 + 5 * case, Mishap::Interrupt));
        first.settings = first.settings.with_interrupt(grbl.port.interrupt.clone());
        let wire = Wire::new(grbl, By::Tcp);
        first.run(&mut Grbl::new(wire.link())).unwrap_err();
        // The operator jogs the probe clear if it is tripped, or caught under the block's edge.
        while is_caught(&wire.get().mill) {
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
fn a_programs_run_logs_each_reading_leaves_after_an_error_and_resumes() {
    let (folder, wire) =
        (tempfile::tempdir().unwrap(), Wire::new(awkward(Firmware::Grbl, mill(0.0)), By::Tcp));
    let run_until = |most_readings: usize| {
        let (mut bench, mut run, mut grbl) = (Bench::new(), Run::new(), Grbl::new(wire.link()));
        let logged =
            run.resume(&mut bench.localizer, folder.path().join("log.csv"), Unit::Millimetre).unwrap();
        let (mut driver, mut steps) =
            (Driver::prepare(&mut grbl, &mut bench.localizer, bench.settings).unwrap(), String::new());
        let ended = driver.run(&mut run, &mut bench.localizer, |progress, localizer| {
            steps.extend(format!("{progress:?}").chars().take(1));
            match progress {
                Progress::Read(_) if localizer.readings().len() == most_readings => {
                    Err(Error::Unsolvable("enough".into()))
                }
                _ => Ok(()),
            }
        });
        assert!((driver.position() - driver.start()).norm() < ERROR);
        (logged.readings().to_vec(), bench.localizer, steps, ended)
    };
    let (_, first, steps, ended) = run_until(2);
    assert_eq!((steps.as_str(), ended.unwrap_err().to_string().as_str()), ("MRMRL", "enough"));
    let (logged, second, steps, ended) = run_until(usize::MAX);
    ended.unwrap();
    assert!(logged == first.readings() && steps.starts_with("MC") && steps.ends_with("MRL"), "{steps}");
    assert!(second.report().unwrap().located().is_some());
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

/// The nicked block, flat on a simulated mill.
struct Table {
    machine: Machine,
    /// Half the width and depth of the region.
    reach: [f64; 2],
    seed: u64,
}

impl Table {
    /// How far the located surface is from the true one, and all of the readings.
    fn run(&self, pose: Pose, earlier: &[Reading]) -> Result<(Option<f64>, Vec<Reading>)> {
        let (part, sensor) = (nicked_block(), Sensor::new(ERROR)?.with_stylus_radius(1.5)?);
        let [x, y] = self.reach;
        let region = Bounds::new(Point::new(-x, -y, -1.0), Point::new(x, y, 21.0))?;
        let mut localizer = Localizer::new([part.clone()], sensor)
            .with_prior(Prior::new().within(region).upright(Vector::z(), Vector::z(), 0.0)?)
            .with_planner(Planner::new().with_seed(self.seed).with_machine(self.machine.clone()))
            .with_confirmation();
        earlier.iter().try_for_each(|reading| localizer.observe(*reading))?;
        let truth = SimulatedProbe::new(part, sensor, self.seed).without_normals().with_pose(pose)?;
        let truth = truth.with_machine(self.machine.clone().with_start(Point::new(0.0, 0.0, 60.0))?)?;
        let settings = Settings::new(Unit::Millimetre);
        let mut controller = Simulated::new(truth.clone(), &settings)?;
        Driver::prepare(&mut controller, &mut localizer, settings)?.locate(&mut localizer, |_| Ok(()))?;
        let error = localizer.report()?.located().map(|found| truth.distance_to(&found.world_from_model()));
        Ok((error, localizer.readings().to_vec()))
    }

    /// A part that has been changed may go unlocated, but is never hit, and never located wrongly.
    #[track_caller]
    fn check_changed(&self, pose: Pose, earlier: &[Reading]) {
        match self.run(pose, earlier) {
            Ok((error, _)) => assert!(error.is_none_or(|error| error < TOLERANCE), "{error:?}"),
            Err(error) => assert!(matches!(error, Error::PartChanged { .. }), "{error}"),
        }
    }
}

#[test]
fn a_part_that_is_turned_end_for_end_is_never_located_the_old_way_round() {
    let machine = Machine::new().with_stem(1.0, 50.0).unwrap().with_clearance(1.0).unwrap();
    for seed in 0..3 {
        let table = Table { machine: machine.clone(), reach: [35.0, 25.0], seed };
        let (error, log) = table.run(Pose::identity(), &[]).unwrap();
        assert!(error.unwrap() < TOLERANCE);
        assert!(table.run(Pose::identity(), &log).unwrap().0.unwrap() < TOLERANCE);
        table.check_changed(Pose::rotation(Vector::z() * PI), &log);
    }
}

#[test]
fn no_path_rests_on_old_readings_that_were_not_touched_again() {
    let machine = Machine::new().with_stem(1.0, 12.0).unwrap().with_body(8.0).unwrap();
    let table = Table { machine: machine.with_clearance(1.0).unwrap(), reach: [70.0, 25.0], seed: 0 };
    let across = |x| Ray::new(Point::new(x, -30.0, 12.0), Vector::y(), 60.0).unwrap();
    let down = Ray::new(Point::new(0.0, 0.0, 30.0), -Vector::z(), 20.0).unwrap();
    // The part was on the left. It has slid to the right, where its top reads the same.
    let misses = [10.0, 30.0, 50.0].map(|x| Reading::Miss(across(x)));
    let top = Reading::from(Contact::on_ray(&down, Point::new(0.0, 0.0, 21.5)).unwrap());
    for log in [misses.to_vec(), [&misses[..], &[top]].concat()] {
        table.check_changed(Pose::translation(25.0, 0.0, 0.0), &log);
        assert!(table.run(Pose::translation(-25.0, 0.0, 0.0), &log).unwrap().0.unwrap() < TOLERANCE);
    }
}
