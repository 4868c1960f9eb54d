//! Where Grbl, grblHAL and FluidNC differ, by their versions and settings.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use palpate::controller::{Controller, Fault, Feeds, Grbl, Profile};
use palpate::{Point, Vector};

use crate::bench::{Bench, ERROR, fault, mill};
use crate::grbl::awkward;
use crate::grbl_stand_in::{Firmware, GrblStandIn};
use crate::wire::{By, StandIn, Wire};

fn wired(firmware: Firmware, change: impl FnOnce(&mut GrblStandIn)) -> Wire<GrblStandIn> {
    let mut grbl = awkward(firmware, mill(0.0));
    change(&mut grbl);
    Wire::new(grbl, By::Tcp)
}

fn profile(wire: &Wire<GrblStandIn>) -> Profile {
    Grbl::new(wire.link()).prepare().unwrap()
}

/// Interrupts a run in mid-move, and returns what is said of the machine's state.
fn stop(wire: &Wire<GrblStandIn>) -> String {
    let (mut bench, interrupt) = (Bench::new(), Arc::<AtomicBool>::default());
    bench.settings = bench.settings.with_interrupt(interrupt.clone());
    wire.get().dawdles = true;
    let (fault, state) = std::thread::scope(|scope| {
        let run = scope.spawn(|| fault(bench.run(&mut Grbl::new(wire.link()))));
        while wire.get().state != "Run" && !run.is_finished() {
            std::thread::sleep(Duration::from_millis(5));
        }
        interrupt.store(true, Ordering::Relaxed);
        run.join().unwrap()
    });
    assert_eq!(fault, Fault::Interrupted);
    state
}

/// How far the stylus is pushed in a run that goes as fast as its overtravel of 2 allows.
fn deepest(wire: &Wire<GrblStandIn>) -> f64 {
    let mut bench = Bench::new();
    bench.settings = bench.settings.with_feeds(Feeds { travel: 9000.0, seek: 9000.0, touch: 50.0 }).unwrap();
    bench.run(&mut Grbl::new(wire.link())).unwrap();
    wire.get().mill.deepest
}

#[test]
fn a_tool_length_that_fluidnc_only_remembers_is_not_switched_on() {
    for setting in ["$10=1", "$10=0", "$13=1"] {
        let wire = wired(Firmware::FluidNc, |grbl| {
            grbl.receive(0x18);
            [setting, "G55"].iter().for_each(|line| grbl.give(line));
        });
        let modes = wire.get().modes.clone();
        let state = stop(&wire);
        let grbl = wire.get();
        assert_eq!((&grbl.modes, modes.tool), (&modes, 0.0), "{setting}");
        let height: f64 = state.split(' ').find_map(|word| word.strip_prefix('Z')?.parse().ok()).unwrap();
        assert!((height - grbl.mill.position.z).abs() < 0.01, "{state}");
    }
}

#[test]
fn a_stop_restores_every_mode_or_says_that_it_has_not() {
    for firmware in [Firmware::Grbl, Firmware::GrblHal, Firmware::FluidNc] {
        let wire = wired(firmware, |_| {});
        let mut modes = wire.get().modes.clone();
        let state = stop(&wire);
        assert_eq!(wire.get().modes, modes);
        assert!(state.contains("modes are as they were"), "{state}");

        let wire = wired(firmware, |grbl| grbl.give("M8"));
        let state = stop(&wire);
        modes.has_coolant = false;
        assert_eq!(wire.get().modes, modes);
        assert!(state.contains("could not be restored") && state.contains("M8"), "{state}");
    }
}

#[test]
fn outputs_that_a_stop_turns_off_are_named_before_the_run() {
    let says = |wire, what| profile(&wire).notes.iter().any(|note| note.contains(what));
    assert!(says(wired(Firmware::FluidNc, |_| {}), "user outputs"));
    assert!(says(wired(Firmware::Grbl, |grbl| grbl.give("M8")), "coolant"));
    assert!(!says(wired(Firmware::Grbl, |_| {}), "turns off"));
}

#[test]
fn fluidnc_is_asked_for_the_settings_that_it_does_not_list() {
    for version in [[3, 7, 8], [3, 9, 4]] {
        let wire = wired(Firmware::FluidNc, |grbl| {
            grbl.version = version;
            ["$13=1", "$22=1"].iter().for_each(|line| grbl.give(line));
        });
        assert!(!profile(&wire).notes.concat().contains("Homing is off"));
        Bench::new().run(&mut Grbl::new(wire.link())).unwrap();
        let grbl = wire.get();
        assert!(grbl.mill.error_of(grbl.offsets[0].into(), 0.0) < ERROR, "{version:?}");
    }
}

#[test]
fn a_probe_on_fluidncs_toolsetter_pin_counts_as_the_probe() {
    let wire = wired(Firmware::FluidNc, |grbl| grbl.probe_pin = 'T');
    Bench::new().run(&mut Grbl::new(wire.link())).unwrap();
    let grbl = wire.get();
    assert!(grbl.mill.error_of(grbl.offsets[0].into(), 0.0) < ERROR);
}

#[test]
fn a_longer_queue_of_steps_lowers_the_feeds() {
    for segments in [Some("20"), None] {
        let wire = wired(Firmware::FluidNc, |grbl| {
            grbl.mill.delay = 0.2;
            grbl.configuration.remove("/stepping/segments");
            grbl.configuration.extend(segments.map(|count| ("/stepping/segments".into(), count.into())));
        });
        assert!((1.0..=2.0).contains(&deepest(&wire)));
    }
}

#[test]
fn a_stop_without_braking_is_warned_of() {
    for (value, is_hard) in [("true", true), ("false", false)] {
        let wire = wired(Firmware::FluidNc, |grbl| {
            grbl.configuration.insert("/probe/hard_stop".into(), value.into());
        });
        assert_eq!(profile(&wire).notes.concat().contains("hard_stop"), is_hard);
    }
}

#[test]
fn a_feed_override_that_acts_on_probing_does_not_take_the_stylus_beyond_its_overtravel() {
    for firmware in [Firmware::Grbl, Firmware::GrblHal, Firmware::FluidNc] {
        let wire =
            wired(firmware, |grbl| (grbl.options, grbl.percent, grbl.mill.delay) = ("VA", 200.0, 0.075));
        assert!((1.0..=2.0).contains(&deepest(&wire)), "{firmware:?}");
    }
}

#[test]
fn the_limits_are_the_firmwares_own() {
    // X homes at its low end. Each has hard limits with a pull-off of 3, and stands at zero.
    for (firmware, options, low, high) in [
        (Firmware::Grbl, "V", [-200.0; 3], [0.0; 3]),
        (Firmware::Grbl, "VZ", [0.0, -200.0, -200.0], [200.0, 0.0, 0.0]),
        (Firmware::GrblHal, "V", [-197.0; 3], [-3.0; 3]),
        (Firmware::GrblHal, "VZ", [0.0, -197.0, -197.0], [197.0, 0.0, 0.0]),
    ] {
        let wire = wired(firmware, |grbl| {
            (grbl.options, grbl.is_homed, grbl.mill.position) = (options, true, Point::origin());
            ["$22=1", "$20=1", "$21=1", "$23=1", "$27=3"].iter().for_each(|line| grbl.give(line));
        });
        let limits = profile(&wire).limits.unwrap();
        assert_eq!([limits.min(), limits.max()], [low, high].map(Point::from), "{firmware:?} {options}");
    }
}

#[test]
fn moves_on_grblhal_keep_the_pull_off_from_its_switches() {
    // The limit runs past the part's side.
    let wire = wired(Firmware::GrblHal, |grbl| {
        (grbl.is_homed, grbl.mill.position) = (true, Vector::repeat(-3.0).into());
        ["$22=1", "$20=1", "$21=1", "$27=3", "$130=116"].iter().for_each(|line| grbl.give(line));
    });
    Bench::new().run(&mut Grbl::new(wire.link())).unwrap();
    let grbl = wire.get();
    assert!(grbl.mill.error_of(grbl.offsets[0].into(), 0.0) < ERROR);
}

#[cfg(all(unix, feature = "serial"))]
#[test]
fn grblhals_greeting_on_usb_is_no_reset() {
    let wire = Wire::new(awkward(Firmware::GrblHal, mill(0.0)), By::Terminal);
    let due = std::time::Instant::now() + Duration::from_millis(200);
    wire.get().port.greeting = Some((due, "GrblHAL 1.1f ['$' or '$HELP' for help]"));
    let mut grbl = Grbl::new(wire.link());
    grbl.prepare().unwrap();
    std::thread::sleep(due.saturating_duration_since(std::time::Instant::now()));
    grbl.state().unwrap();
    assert!(wire.get().port.greeting.is_none());
}
