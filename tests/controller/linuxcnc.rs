//! Whole runs on the LinuxCNC stand-in, sound and faulty.

use std::sync::LazyLock;

use palpate::controller::{Fault, Feeds, LinuxCnc};
use palpate::{Localizer, Point};

use crate::bench::{Bench, ERROR, fault, mill};
use crate::faults::{each, timeout};
use crate::linuxcnc_stand_in::LinuxCncStandIn;
use crate::mill::HOME;
use crate::wire::{By, Mishap, Wire};

fn wired(is_2_10: bool, change: impl FnOnce(&mut LinuxCncStandIn)) -> Wire<LinuxCncStandIn> {
    let mut linuxcnc = LinuxCncStandIn::awkward(mill(0.03), is_2_10);
    change(&mut linuxcnc);
    Wire::new(linuxcnc, By::Tcp)
}

fn error_of_g54(linuxcnc: &LinuxCncStandIn) -> f64 {
    let [x, y, z, degrees] = linuxcnc.offsets[0];
    linuxcnc.mill.error_of(Point::new(x, y, z), degrees.to_radians())
}

#[test]
fn the_offset_is_right_on_both_versions_in_either_machine_unit() {
    each(4, |case| {
        let wire = wired(case & 1 == 1, |linuxcnc| {
            (linuxcnc.unit, linuxcnc.has_screen) = (if case < 2 { 1.0 } else { 25.4 }, true);
        });
        let modes = wire.get().modes.clone();
        let offsets = wire.get().offsets;
        Bench::new().run(&mut LinuxCnc::new(wire.link())).unwrap();
        let linuxcnc = wire.get();
        assert!(error_of_g54(&linuxcnc) < ERROR, "case {case}");
        assert_eq!((&linuxcnc.modes, &linuxcnc.offsets[1..]), (&modes, &offsets[1..]));
        assert!((linuxcnc.mill.position - HOME).norm() < 0.001);
    });
}

#[test]
fn a_feed_override_does_not_take_the_stylus_beyond_its_overtravel() {
    let (wire, mut bench) = (wired(false, |linuxcnc| linuxcnc.percent = 200.0), Bench::new());
    bench.settings =
        bench.settings.with_feeds(Feeds { travel: 9000.0, seek: 9000.0, touch: 9000.0 }).unwrap();
    bench.run(&mut LinuxCnc::new(wire.link())).unwrap();
    let deepest = wire.get().mill.deepest;
    assert!((1.0..=2.0).contains(&deepest), "{deepest}");
}

#[test]
fn a_jerk_limit_or_an_external_offset_does_not_either() {
    type Change = fn(&mut LinuxCncStandIn);
    let cases: [Change; 4] = [
        |linuxcnc| (linuxcnc.jerk_key, linuxcnc.mill.jerk) = ("[TRAJ]MAX_LINEAR_JERK", 1000.0),
        |linuxcnc| (linuxcnc.jerk_key, linuxcnc.mill.jerk) = ("[AXIS_Z]MAX_JERK", 20_000.0),
        |linuxcnc| (linuxcnc.jerk_key, linuxcnc.mill.jerk, linuxcnc.unit) = ("[AXIS_X]MAX_JERK", 300.0, 25.4),
        |linuxcnc| (linuxcnc.offset_ratio, linuxcnc.mill.deceleration) = (0.8, 100.0),
    ];
    each(cases.len(), |case| {
        let (wire, mut bench) = (wired(true, cases[case]), Bench::new());
        bench.settings =
            bench.settings.with_feeds(Feeds { travel: 9000.0, seek: 9000.0, touch: 50.0 }).unwrap();
        bench.run(&mut LinuxCnc::new(wire.link())).unwrap();
        let deepest = wire.get().mill.deepest;
        assert!((0.6..=2.0).contains(&deepest), "case {case}: {deepest}");
    });
}

#[test]
fn a_machine_that_is_not_ready_gets_no_command() {
    type Change = fn(&mut LinuxCncStandIn);
    let cases: [(Change, &str); 3] = [
        (|linuxcnc| linuxcnc.is_on = false, "emergency stop"),
        (|linuxcnc| linuxcnc.is_homed = false, "not homed"),
        (|linuxcnc| linuxcnc.is_running = true, "running a program"),
    ];
    for (change, why) in cases {
        let wire = wired(true, change);
        let (fault, _) = fault(Bench::new().run(&mut LinuxCnc::new(wire.link())));
        assert!(matches!(&fault, Fault::NotReady(text) if text.contains(why)), "{fault}");
        assert!(
            !wire
                .get()
                .heard
                .iter()
                .any(|line| ["set mdi", "set mode", "set abort"].iter().any(|set| line.starts_with(set)))
        );
    }
}

#[test]
fn passwords_are_used_and_never_shown() {
    for (given, is_right) in
        [(["s3same", "op3n"], true), (["s3same", "s3cret"], false), (["s3cret", "op3n"], false)]
    {
        let wire = wired(true, |linuxcnc| linuxcnc.passwords = ["s3same", "op3n"]);
        let mut linuxcnc = LinuxCnc::new(wire.link()).with_passwords(Some(given[0]), Some(given[1])).unwrap();
        let result = Bench::new().run(&mut linuxcnc);
        let shown = format!("{result:?} {linuxcnc:?}");
        assert!(
            result.is_ok() == is_right && given.iter().all(|password| !shown.contains(password)),
            "{shown}"
        );
    }
    let wire = wired(true, |_| {});
    let refused = LinuxCnc::new(wire.link()).with_passwords(None, Some("a\nset mdi G0 Z-9")).unwrap_err();
    assert!(!refused.to_string().contains("mdi"));
}

static FINISHED: LazyLock<Localizer> = LazyLock::new(|| {
    let (wire, mut bench) = (wired(false, |_| {}), Bench::new());
    bench.run(&mut LinuxCnc::new(wire.link())).unwrap();
    bench.localizer
});

#[test]
fn each_fault_at_each_line_of_g_code() {
    let sound = wired(false, |_| {});
    Bench::short(&FINISHED).run(&mut LinuxCnc::new(sound.link())).unwrap();
    let lines = sound.get().port.lines.clone();
    let mishaps =
        [Mishap::Alarm, Mishap::Reset, Mishap::Jam, Mishap::Silence, Mishap::Drop, Mishap::Interrupt];
    each(lines.len() * mishaps.len(), |case| {
        let (step, mishap) = (case / mishaps.len(), mishaps[case % mishaps.len()]);
        // A dwell is half of the step that prints a value.
        if !lines[step].starts_with("G4 ") && (mishap != Mishap::Reset || lines[step].contains("G38")) {
            inject(mishap, step);
        }
    });
}

fn inject(mishap: Mishap, step: usize) {
    let (wire, mut bench) = (
        wired(step.is_multiple_of(2), |linuxcnc| linuxcnc.port.cue = Some((step, mishap))),
        Bench::short(&FINISHED),
    );
    bench.settings = bench.settings.with_interrupt(wire.get().port.interrupt.clone());
    let modes = wire.get().modes.clone();
    let result = bench.run(&mut LinuxCnc::new(wire.link().with_timeout(timeout(mishap))));

    let linuxcnc = wire.get();
    let case = format!("{mishap:?} at step {step}, `{}`: {result:?}", linuxcnc.port.lines[step]);
    let is_set = error_of_g54(&linuxcnc) < ERROR;
    assert!(!linuxcnc.is_running && (is_set || linuxcnc.offsets[0] == [1.0, 2.0, 3.0, 4.0]), "{case}");
    assert!(linuxcnc.modes == modes || !linuxcnc.is_on, "{case}\n{:?}", linuxcnc.modes);
    bench.check_log(&linuxcnc.mill);
    let moves_later = linuxcnc.port.lines[step + 1..].iter().filter(|line| line.contains("G38")).count();
    assert!(moves_later <= usize::from(mishap == Mishap::Jam), "{case}");
    if result.is_ok() {
        return assert!(is_set && moves_later == 0, "{case}");
    }
    let (fault, state) = fault(result);
    assert!(
        !is_set || state.contains("G54 may have been changed") || state.contains("G54 has been set"),
        "{case}"
    );
    assert!(!state.contains("modes are as they were") || linuxcnc.modes == modes, "{case}");
    let is_expected = match mishap {
        Mishap::Alarm => matches!(fault, Fault::Alarm(_)),
        Mishap::Reset => matches!(fault, Fault::Unfinished(_)),
        Mishap::Jam => matches!(fault, Fault::Jammed | Fault::Collision(_) | Fault::NotReady(_)),
        Mishap::Silence => fault == Fault::Silent,
        Mishap::Drop => matches!(fault, Fault::Link(_)),
        Mishap::Interrupt => fault == Fault::Interrupted,
    };
    assert!(is_expected, "{case}");
}
