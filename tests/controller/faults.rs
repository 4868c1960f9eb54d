//! Each fault at each line of a run on the Grbl stand-in, over each kind of link.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use palpate::controller::{Fault, Grbl};
use palpate::{Error, Localizer};

use crate::bench::{Bench, ERROR, mill};
use crate::grbl::awkward;
use crate::grbl_stand_in::Firmware;
use crate::wire::{By, Mishap, WIRES, Wire};

/// Runs mostly wait, so many go at once.
const AT_ONCE: usize = 24;

/// Calls `case` with each number below `count`.
pub fn each(count: usize, case: impl Fn(usize) + Sync) {
    let next = AtomicUsize::new(0);
    let work = || {
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&k| k < count)
            .for_each(&case);
    };
    std::thread::scope(|scope| (0..AT_ONCE).for_each(|_| drop(scope.spawn(work))));
}

/// Only a silence needs the timeout to pass.
pub fn timeout(mishap: Mishap) -> Duration {
    Duration::from_secs(if mishap == Mishap::Silence { 2 } else { 8 })
}

static FINISHED: LazyLock<Localizer> = LazyLock::new(|| {
    let (wire, mut bench) = (Wire::new(awkward(Firmware::Grbl, mill(0.0)), By::Tcp), Bench::new());
    bench.run(&mut Grbl::new(wire.link())).unwrap();
    bench.localizer
});

fn at_each_line(mishap: Mishap) {
    let mut cases = Vec::new();
    for (turn, firmware) in [Firmware::Grbl, Firmware::GrblHal, Firmware::FluidNc].into_iter().enumerate() {
        let sound = Wire::new(awkward(firmware, mill(0.0)), By::Tcp);
        Bench::short(&FINISHED).run(&mut Grbl::new(sound.link())).unwrap();
        let lines = sound.get().port.lines.len();
        assert!(lines > 25);
        // The firmwares take turns at the lines.
        for (shift, &by) in WIRES.iter().enumerate() {
            cases.extend(((turn + shift) % 3..lines).step_by(3).map(|line| (firmware, line, by)));
        }
    }
    each(cases.len(), |case| inject(mishap, cases[case]));
}

fn inject(mishap: Mishap, (firmware, line, by): (Firmware, usize, By)) {
    let (mut grbl, mut bench) = (awkward(firmware, mill(0.0)), Bench::short(&FINISHED));
    grbl.port.cue = Some((line, mishap));
    bench.settings = bench.settings.with_interrupt(grbl.port.interrupt.clone());
    let (modes, offsets, wire) = (grbl.modes.clone(), grbl.offsets, Wire::new(grbl, by));
    let result = bench.run(&mut Grbl::new(wire.link().with_timeout(timeout(mishap))));

    let grbl = wire.get();
    let case = format!(
        "{mishap:?} on {firmware:?} by {by:?} at line {line}, `{}`: {result:?}",
        grbl.port.lines[line]
    );
    let is_set = grbl.mill.error_of(grbl.offsets[0].into(), 0.0) < ERROR;
    assert!(grbl.mill.unprotected == 0 && !grbl.was_forced && grbl.offsets[1..] == offsets[1..], "{case}");
    assert!(is_set || grbl.offsets[0] == offsets[0], "{case}");
    bench.check_log(&grbl.mill);
    let moves_later = grbl.port.lines[line + 1..].iter().filter(|line| line.contains("G38")).count();
    assert!(moves_later <= usize::from(mishap == Mishap::Jam), "{case}");

    let (fault, state) = match result {
        Err(Error::Controller { fault, state, .. }) => (fault, state),
        // It came too late to matter.
        Ok(_) if is_set && grbl.modes == modes && moves_later == 0 => return,
        _ => panic!("{case}"),
    };
    let is_expected = match mishap {
        Mishap::Alarm => matches!(fault, Fault::Alarm(_)),
        Mishap::Reset => matches!(fault, Fault::Reset | Fault::Alarm(_)),
        Mishap::Jam => matches!(fault, Fault::Jammed | Fault::Alarm(_) | Fault::NotReady(_)),
        Mishap::Silence => fault == Fault::Silent,
        Mishap::Drop => matches!(fault, Fault::Link(_)),
        Mishap::Interrupt => fault == Fault::Interrupted,
    };
    assert!(is_expected, "{case}");

    // All that the message says must be true.
    let is_lost = by != By::Tcp && matches!(mishap, Mishap::Drop | Mishap::Silence);
    let is_under_way = ["Run", "Hold:1", "Hold:0"].contains(&grbl.state);
    assert_eq!(state.contains("could not be seen to stop"), is_under_way, "{case}");
    assert!(!is_under_way || is_lost, "{case}");
    assert!(grbl.state != "Run" || mishap == Mishap::Drop, "{case}");
    assert!(
        !is_set || state.contains("G54 may have been changed") || state.contains("G54 has been set"),
        "{case}"
    );
    assert!(!state.contains("modes are as they were") || grbl.modes == modes, "{case}\n{:?}", grbl.modes);
    if grbl.modes != modes && !state.contains("Nothing was moved") {
        assert!(
            state
                .contains("they were G20 G91 G94 G55 G18 G1 F10 T3 S1200, with a tool length of X0 Y0 Z7 mm"),
            "{case}"
        );
        assert!(is_lost || grbl.state == "Alarm" || mishap == Mishap::Reset, "{case}");
    }
    if state.contains("at rest") {
        let at = grbl.mill.position;
        assert!(state.contains(&format!("X{:.3} Y{:.3} Z{:.3}", at.x, at.y, at.z)), "{case}");
    }
}

#[test]
fn an_alarm() {
    at_each_line(Mishap::Alarm);
}

#[test]
fn a_reset() {
    at_each_line(Mishap::Reset);
}

#[test]
fn a_jammed_probe() {
    at_each_line(Mishap::Jam);
}

#[test]
fn a_silent_link() {
    at_each_line(Mishap::Silence);
}

#[test]
fn a_dropped_link() {
    at_each_line(Mishap::Drop);
}

#[test]
fn an_interrupt() {
    at_each_line(Mishap::Interrupt);
}
