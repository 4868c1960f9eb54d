//! Whole runs on the Grbl stand-in, and its refusals.

use std::sync::atomic::AtomicBool;

use palpate::controller::{Driver, Fault, Feeds, Grbl};
use palpate::io::Unit;
use palpate::offset::{Placement, Turns, WorkOffset};
use palpate::{Error, Point, Pose, Vector};

use crate::bench::{Bench, ERROR, ROUGH, TOLERANCE, fault, mill};
use crate::faults::each;
use crate::grbl_stand_in::{Firmware, GrblStandIn};
use crate::mill::{HOME, Mill};
use crate::wire::{By, WIRES, Wire};

/// In another unit, distance mode, plane and work system, with a tool length and a G92 shift.
pub fn awkward(firmware: Firmware, mill: Mill) -> GrblStandIn {
    let mut grbl = GrblStandIn::new(firmware, mill);
    for line in [
        "G10 L2 P1 X-1 Y-2 Z-3",
        "G10 L2 P2 X-30 Y-20 Z-5",
        "G55",
        "G43.1 Z7",
        "G92 X1 Y2 Z3",
        "G20 G91 G1 F10",
        "G18 T3 S1200",
    ] {
        grbl.give(line);
    }
    grbl
}

fn wired(change: impl FnOnce(&mut GrblStandIn)) -> Wire<GrblStandIn> {
    let mut grbl = awkward(Firmware::Grbl, mill(0.0));
    change(&mut grbl);
    Wire::new(grbl, By::Tcp)
}

#[test]
fn the_offset_is_right_whatever_the_firmware_its_modes_and_its_reports() {
    let cases = [
        (Firmware::Grbl, "$10=1"),
        (Firmware::Grbl, "$10=0"),
        (Firmware::Grbl, "$13=1"),
        (Firmware::GrblHal, "$10=511"),
        (Firmware::GrblHal, "$10=1"),
        (Firmware::FluidNc, "$10=1"),
        (Firmware::FluidNc, "$10=0"),
        (Firmware::FluidNc, "$13=1"),
    ];
    each(cases.len() * WIRES.len(), |case| {
        let ((firmware, setting), by) = (cases[case % cases.len()], WIRES[case / cases.len()]);
        let mut grbl = awkward(firmware, mill(0.0));
        grbl.give(setting);
        let (modes, offsets) = (grbl.modes.clone(), grbl.offsets);
        let wire = Wire::new(grbl, by);
        let stored = Bench::new().run(&mut Grbl::new(wire.link())).unwrap();

        let grbl = wire.get();
        assert!(grbl.mill.error_of(grbl.offsets[0].into(), 0.0) < ERROR, "{firmware:?} {setting} {by:?}");
        assert!((stored.origin.coords - grbl.offsets[0]).norm() < 0.003);
        assert_eq!((&grbl.modes, &grbl.offsets[1..]), (&modes, &offsets[1..]));
        assert_eq!((grbl.mill.unprotected, grbl.was_forced), (0, false));
        assert!((grbl.mill.position - HOME).norm() < 0.01);
    });
}

#[test]
fn the_offset_is_that_of_the_tools_tip_in_any_unit() {
    // The probe is 80 long, and is set 0.3 off the spindle's axis.
    let offset = Vector::new(0.3, 0.0, 1.5 - 80.0);
    for unit in [Unit::Inch, Unit::Metre] {
        let wire = wired(|_| {});
        Bench::in_world(unit, offset).run(&mut Grbl::new(wire.link())).unwrap();
        let grbl = wire.get();
        assert!(grbl.mill.error_of((grbl.offsets[0] - offset).into(), 0.0) < ERROR, "{unit}");
    }
}

#[test]
fn a_turned_part_is_refused() {
    let wire = wired(|grbl| grbl.mill = mill(0.03));
    let modes = wire.get().modes.clone();
    let result = Bench::new().run(&mut Grbl::new(wire.link()));
    assert!(matches!(result, Err(Error::OutOfTolerance { .. })), "{result:?}");
    let grbl = wire.get();
    assert_eq!((grbl.offsets[0], &grbl.modes), (Vector::new(-1.0, -2.0, -3.0), &modes));
}

#[test]
fn a_turn_or_tilt_is_never_dropped_silently() {
    let (wire, mut bench) = (wired(|grbl| grbl.mill = mill(0.03)), Bench::new());
    let (mut grbl, g54) = (Grbl::new(wire.link()), "G54".parse().unwrap());
    let mut driver = Driver::prepare(&mut grbl, &mut bench.localizer, bench.settings).unwrap();
    driver.locate(&mut bench.localizer, |_| Ok(())).unwrap();
    let (placement, report) = (Placement::of(&bench.localizer).unwrap(), bench.localizer.report().unwrap());
    let [turned, tilted] =
        [Turns::AboutZ, Turns::Any].map(|turns| WorkOffset::fit(&placement, Point::origin(), turns).unwrap());
    assert!(matches!(driver.set_offset(g54, &turned, &report, TOLERANCE), Err(Error::Unsupported(_))));
    assert!(matches!(driver.set_origin(g54, &tilted, &report, TOLERANCE), Err(Error::Unsupported(_))));
    let stored = driver.set_origin(g54, &turned, &report, TOLERANCE).unwrap();
    assert!(wire.get().mill.error_of(stored.origin, turned.heading()) < ERROR);
}

#[test]
fn the_probe_goes_back_to_its_start_if_a_reading_cannot_be_logged() {
    let (wire, mut bench) = (wired(|_| {}), Bench::new());
    let mut grbl = Grbl::new(wire.link());
    let mut driver = Driver::prepare(&mut grbl, &mut bench.localizer, bench.settings).unwrap();
    let full = driver.locate(&mut bench.localizer, |_| Err(std::io::Error::other("the disk is full").into()));
    assert!(matches!(full, Err(Error::Io(_))) && (wire.get().mill.position - HOME).norm() < 0.01);
    driver.locate(&mut bench.localizer, |_| Ok(())).unwrap();
    assert!(bench.localizer.report().unwrap().located().is_some());
}

#[test]
fn a_machine_that_is_not_ready_is_left_alone() {
    type Change = fn(&mut GrblStandIn);
    let cases: [(Change, &str); 6] = [
        (|grbl| grbl.state = "Alarm", "locked"),
        (|grbl| grbl.state = "Run", "`Run`"),
        (|grbl| grbl.state = "Hold:0", "`Hold:0`"),
        (|grbl| grbl.mill.is_jammed = true, "tripped"),
        (|grbl| grbl.give("M3"), "spindle"),
        (
            |grbl| {
                grbl.firmware = Firmware::GrblHal;
                grbl.give("$22=1");
            },
            "not homed",
        ),
    ];
    for (change, why) in cases {
        let wire = wired(change);
        let state = wire.get().state;
        let (fault, _) = fault(Bench::new().run(&mut Grbl::new(wire.link())));
        assert!(matches!(&fault, Fault::NotReady(text) if text.contains(why)), "{fault}");
        let grbl = wire.get();
        assert!(grbl.port.lines.iter().all(|line| ["$", "$I", "$$", "$G", "$#"].contains(&line.as_str())));
        assert_eq!((grbl.state, grbl.was_forced), (state, false));
    }
}

#[test]
fn half_a_line_from_another_sender_is_not_run() {
    let wire = wired(|grbl| b"G0 X-3".iter().for_each(|&byte| assert!(grbl.port.hear(byte).is_none())));
    Bench::new().run(&mut Grbl::new(wire.link())).unwrap();
    assert_eq!(wire.get().mill.unprotected, 0);
}

#[test]
fn homing_is_done_only_when_asked_for() {
    let wire = wired(|grbl| (grbl.state, grbl.mill.position) = ("Alarm", Point::origin()));
    let mut grbl = Grbl::new(wire.link());
    grbl.home(&AtomicBool::new(false)).unwrap();
    Bench::new().run(&mut grbl).unwrap();
    assert_eq!(wire.get().port.lines.iter().filter(|line| *line == "$H").count(), 1);
}

#[test]
fn the_stylus_is_never_pushed_beyond_its_overtravel() {
    for (deceleration, overtravel) in [(10.0, 1.0), (500.0, 0.3), (3000.0, 2.0)] {
        let mut mill = Mill { deceleration, delay: 0.06, ..mill(0.0) };
        // A part that is taller than its model is met between rays.
        for height in [0.0, 35.0] {
            mill.sizes.z += height;
            let (wire, mut bench) =
                (Wire::new(GrblStandIn::new(Firmware::Grbl, mill.clone()), By::Tcp), Bench::new());
            let feeds = Feeds { travel: 20_000.0, seek: 20_000.0, touch: 100.0 };
            bench.settings = bench.settings.with_feeds(feeds).unwrap().with_overtravel(overtravel).unwrap();
            let result = bench.run(&mut Grbl::new(wire.link()));
            if height > 0.0 {
                let (fault, state) = fault(result);
                assert!(
                    matches!(fault, Fault::Collision(_)) && state.contains("with the probe tripped"),
                    "{fault} {state}"
                );
            } else {
                result.unwrap();
            }
            let deepest = wire.get().mill.deepest;
            assert!(
                deepest <= overtravel && (height > 0.0 || deepest > 0.5 * overtravel),
                "{deepest} of {overtravel}"
            );
        }
    }
}

#[test]
fn a_machine_that_brakes_worse_than_it_says_is_stopped_at_its_first_touch() {
    let (wire, mut bench) = (wired(|grbl| grbl.mill.deceleration = 5.0), Bench::new());
    bench.settings = bench.settings.with_overtravel(0.8).unwrap();
    assert!(matches!(fault(bench.run(&mut Grbl::new(wire.link()))).0, Fault::Overtravel(_)));
    assert!(bench.logged.is_empty() && !wire.get().mill.is_tripped());
}

#[test]
fn moves_keep_within_the_soft_limits() {
    // The machine starts on one limit, and another runs past the part's side.
    let wire = wired(|grbl| {
        grbl.mill = Mill { position: Point::new(-20.0, 0.0, 0.0), ..mill(0.0) };
        ["$22=1", "$20=1", "$130=113"].iter().for_each(|line| grbl.give(line));
    });
    Bench::new().run(&mut Grbl::new(wire.link())).unwrap();
    let grbl = wire.get();
    assert!(grbl.mill.error_of(grbl.offsets[0].into(), 0.0) < ERROR);
}

#[test]
fn a_false_trip_is_no_reading() {
    let sound = wired(|_| {});
    Bench::new().run(&mut Grbl::new(sound.link())).unwrap();
    let slow = sound.get().mill.feeds.iter().position(|&feed| feed == 50.0).unwrap();
    // The first fast seek is followed by two moves that back off, and then by the slow touch.
    for false_trip in [slow - 3, slow] {
        let (wire, mut bench) = (wired(|grbl| grbl.mill.false_trips = vec![false_trip]), Bench::new());
        bench.run(&mut Grbl::new(wire.link())).unwrap();
        let grbl = wire.get();
        bench.check_log(&grbl.mill);
        assert!(grbl.mill.feeds.len() > sound.get().mill.feeds.len());
    }
}

#[test]
fn an_offset_that_reads_back_wrongly_is_put_back() {
    let wire = wired(|grbl| grbl.write_error = 0.01);
    let (fault, state) = fault(Bench::new().run(&mut Grbl::new(wire.link())));
    assert!(fault == Fault::NotStored && state.ends_with("G54 is as it was before."), "{fault} {state}");
    assert_eq!(wire.get().offsets[0], Vector::new(-1.0, -2.0, -3.0));
}

#[test]
fn a_jog_between_moves_ends_the_run() {
    let (wire, mut bench) = (wired(|_| {}), Bench::new());
    let mut grbl = Grbl::new(wire.link());
    let mut driver = Driver::prepare(&mut grbl, &mut bench.localizer, bench.settings).unwrap();
    let jog = |_: palpate::controller::Progress| {
        wire.get().mill.position.z += 0.5;
        Ok(())
    };
    assert!(matches!(fault(driver.locate(&mut bench.localizer, jog)).0, Fault::Displaced(_)));
    let moves = wire.get().mill.feeds.len();
    assert!(driver.locate(&mut bench.localizer, |_| Ok(())).is_err());
    assert_eq!(wire.get().mill.feeds.len(), moves);
}

#[test]
fn a_ball_that_starts_where_the_part_may_be_first_rises() {
    let beside = Point::from(ROUGH + Vector::new(-2.0, 10.0, 10.0));
    let wire = wired(|grbl| grbl.mill.position = beside);
    Bench::new().run(&mut Grbl::new(wire.link())).unwrap();
    let grbl = wire.get();
    let first = grbl.port.lines.iter().find(|line| line.contains("G38")).unwrap();
    assert!(first.contains("X0 Y0 Z") && !first.contains("Z-"), "{first}");
    assert!(grbl.mill.position.z > ROUGH.z + 20.0);
}

#[test]
fn no_offset_is_written_for_a_part_that_is_not_confirmed() {
    let (wire, mut bench) = (wired(|grbl| grbl.mill.part = Pose::from(ROUGH)), Bench::new());
    bench.localizer = bench.localizer.with_ray_limit(5);
    assert!(matches!(bench.run(&mut Grbl::new(wire.link())), Err(Error::NotLocated { .. })));
    assert!(!wire.get().port.lines.iter().any(|line| line.contains("G10")));
}

#[test]
fn steps_coarser_than_the_stated_error_are_refused() {
    let wire = wired(|grbl| grbl.give("$101=40"));
    let error = Bench::new().run(&mut Grbl::new(wire.link())).unwrap_err();
    assert!(error.to_string().contains("at least 0.05"), "{error}");
}
