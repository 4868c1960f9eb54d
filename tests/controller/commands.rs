//! `palpate run` as a user meets it.
#![cfg(feature = "cli")]

use std::io::Write;
use std::process::{Child, Command, Output, Stdio};

use palpate::Vector;
use palpate::io::{ProbeLog, Unit};
use serde_json::Value;
use tempfile::TempDir;

use crate::bench::{ERROR, mill};
use crate::grbl::awkward;
use crate::grbl_stand_in::{Firmware, GrblStandIn};
use crate::linuxcnc_stand_in::LinuxCncStandIn;
use crate::wire::{By, Mishap, WIRES, Wire};

pub const BLOCK: &str =
    "run --block 60,40,20 --stylus-radius 1.5 --stem 1,50 --clearance 1 --position-error 0.02
    --near -110,-90,-60,0,0,0,1 --within 4,3.4 --upright 0,0,1,0 --set-offset G54";

pub struct Shop(pub TempDir);

impl Shop {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        command.current_dir(&self.0).args(words.split_whitespace());
        command.env_remove("PALPATE_LINUXCNC_PASSWORD").env_remove("PALPATE_LINUXCNC_ENABLE_PASSWORD");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn start(&self, wire: &Wire<GrblStandIn>, more: &str) -> Child {
        self.command(&format!("{BLOCK} --controller grbl:{} {more}", wire.address)).spawn().unwrap()
    }

    pub fn run(&self, wire: &Wire<GrblStandIn>, more: &str, typed: &str) -> Ended {
        let child = self.start(wire, more);
        child.stdin.as_ref().unwrap().write_all(typed.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }

    pub fn log(&self, name: &str) -> Option<String> {
        std::fs::read_to_string(self.0.path().join(name)).ok()
    }
}

#[derive(Debug)]
pub struct Ended {
    status: Option<i32>,
    pub out: String,
    pub said: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let [out, said] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), out, said }
    }
}

impl Ended {
    #[track_caller]
    pub fn expect(self, status: i32, said: &str) -> Self {
        assert!(self.status == Some(status) && self.said.contains(said), "{self:?}");
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

pub fn grbl(heading: f64, by: By) -> Wire<GrblStandIn> {
    Wire::new(awkward(Firmware::Grbl, mill(heading)), by)
}

pub fn error_of_g54(wire: &Wire<GrblStandIn>, heading: f64) -> f64 {
    let grbl = wire.get();
    grbl.mill.error_of(grbl.offsets[0].into(), heading)
}

#[test]
fn a_simulated_run_finds_the_part_that_was_placed_and_leaves_no_log() {
    let (shop, pose) = (Shop::new(), "--simulated-pose -109,-91,-60.5,0,0,0.01,1 --zero max,min,max");
    let run = |more| {
        Ended::from(
            shop.command(&format!("{BLOCK} --controller simulated --yes --json {more}")).output().unwrap(),
        )
    };
    let report = run(pose).expect(0, "touch  1").json();
    let (turn, offset) = (2.0 * 0.01f64.atan(), &report["work_offset"]);
    let origin: Vector = serde_json::from_value(offset["origin"].clone()).unwrap();
    let truth = Vector::new(-109.0 + 60.0 * turn.cos(), -91.0 + 60.0 * turn.sin(), -40.5);
    assert!((origin - truth).norm() <= offset["error_bound"].as_f64().unwrap());
    assert!((offset["heading"].as_f64().unwrap() - turn).abs() < 2e-3);
    for seed in ["--seed 1", "--seed 2 --table -60"] {
        let report = run(seed).expect(0, "").json();
        assert!(
            report["true_error"].as_f64().unwrap()
                <= report["hypotheses"][0]["error_bound"].as_f64().unwrap()
        );
    }
    assert_eq!(shop.0.path().read_dir().unwrap().count(), 0);
}

/// The paths of `run.glb` must lead to the origin of every ray that made a contact.
fn check_paths(shop: &Shop, log: &str) {
    let bytes = std::fs::read(shop.0.path().join("run.glb")).unwrap();
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    let json: Value = serde_json::from_slice(&bytes[20..20 + length]).unwrap();
    let number = json["nodes"].as_array().unwrap().iter().position(|node| node["name"] == "paths").unwrap();
    let middle: Vector = serde_json::from_value(json["nodes"][number]["translation"].clone()).unwrap();
    let [from, count] =
        ["byteOffset", "byteLength"].map(|key| json["bufferViews"][number][key].as_u64().unwrap() as usize);
    let numbers = bytes[28 + length + from..][..count].as_chunks().0.iter();
    let numbers: Vec<f64> = numbers.map(|bytes| f32::from_le_bytes(*bytes).into()).collect();
    for reading in ProbeLog::open(shop.0.path().join(log), Unit::Millimetre).unwrap().1.readings() {
        let Some(contact) = reading.contact() else { continue };
        let origin = contact.position() - *contact.approach().unwrap() * contact.travel();
        let is_near = |corner| (middle + Vector::from_column_slice(corner) - origin.coords).norm() < 1.0;
        assert!(numbers.chunks(3).any(is_near), "no path leads to {origin}");
    }
}

#[test]
fn a_small_tilt_gets_more_touches_and_a_large_one_no_offset() {
    let shop = Shop::new();
    let run = |tilt: f64, seed: u32| {
        let pose = format!("--simulated-pose -109,-91,-60,0,{},0.01,1", tilt / 2.0);
        let words = format!(
            "{BLOCK} --controller simulated --yes --json --seed {seed} {pose} --log {tilt}-{seed}.csv --scene run.glb"
        );
        Ended::from(shop.command(&words.replace("--upright 0,0,1,0", "")).output().unwrap())
    };
    let mut has_touched_on = false;
    for seed in 0..4 {
        let ended = run(0.0024, seed).expect(0, "");
        // The block's ends are 30 from its middle.
        assert!(
            (30.0 * 0.0024..=0.2).contains(&ended.json()["work_offset"]["error_bound"].as_f64().unwrap())
        );
        has_touched_on |= ended.said.contains("more tightly");
        check_paths(&shop, &format!("0.0024-{seed}.csv"));
    }
    assert!(has_touched_on && run(0.01, 0).expect(1, "tilted").json()["work_offset"].is_null());
}

#[test]
fn it_asks_before_it_moves_and_before_it_writes() {
    for &by in WIRES {
        let shop = Shop::new();
        for (typed, said) in [("", "--yes"), ("n\n", "was not yes"), ("\n", "was not yes")] {
            let wire = grbl(0.0, by);
            shop.run(&wire, "", typed).expect(1, said);
            assert!(wire.get().mill.feeds.is_empty() && shop.log("palpate-run.csv").is_none());
        }
        let wire = grbl(0.0, by);
        let modes = wire.get().modes.clone();
        let ended = shop
            .run(&wire, "--log a.csv", "y\nno\n")
            .expect(1, "Change G54 from (-1.0000, -2.0000, -3.0000) mm");
        assert!(
            ended.out.starts_with("located") && error_of_g54(&wire, 0.0) > 1.0 && wire.get().modes == modes
        );
        let wire = grbl(0.0, by);
        assert!(shop.run(&wire, "", "y\nYes\n").expect(0, "G92").out.contains("G54 is set"));
        assert!(error_of_g54(&wire, 0.0) < ERROR);
    }
}

#[test]
fn the_same_command_resumes_and_then_starts_afresh_on_the_next_part() {
    let (shop, wire) = (Shop::new(), grbl(0.0, By::Tcp));
    wire.get().port.cue = Some((40, Mishap::Alarm));
    shop.run(&wire, "--yes", "").expect(6, "the same command resumes");
    let before = shop.log("palpate-run.csv").unwrap();
    shop.run(&grbl(0.0, By::Tcp), "--yes", "").expect(0, "as before");
    assert!(before.lines().count() > 3 && shop.log("palpate-last-run.csv").unwrap().starts_with(&before));

    std::fs::write(shop.0.path().join("palpate-run.csv"), &before).unwrap();
    let next = grbl(0.0, By::Tcp);
    next.get().mill.part.translation.vector += Vector::repeat(0.5);
    shop.run(&next, "--yes", "").expect(4, "now starts afresh");
    assert_eq!(shop.log("palpate-last-run.csv").unwrap(), before);
    shop.run(&next, "--yes", "").expect(0, "touch  1");
    assert!(error_of_g54(&next, 0.0) < ERROR);
}

#[test]
fn misses_alone_are_not_resumed() {
    let without_part = || {
        let wire = grbl(0.0, By::Tcp);
        wire.get().mill.part.translation.vector.z -= 100.0;
        wire
    };
    let (whole, cut, shop) = (without_part(), without_part(), Shop::new());
    Shop::new().run(&whole, "--yes", "").expect(4, "Every ray missed");
    let last_move = whole.get().port.lines.iter().rposition(|line| line.contains("G38")).unwrap();
    cut.get().port.cue = Some((last_move, Mishap::Alarm));
    shop.run(&cut, "--yes", "").expect(6, "now starts afresh");
    let misses = shop.log("palpate-last-run.csv").unwrap();
    assert!(misses.ends_with("miss\n") && shop.log("palpate-run.csv").is_none(), "{misses}");

    // A log that is named is resumed all the same, and may be why nothing fits.
    shop.run(&grbl(0.0, By::Tcp), "--yes --log palpate-last-run.csv", "").expect(4, "may have been changed");
}

#[test]
fn a_region_that_is_too_small_for_the_part_is_named_as_the_cause() {
    let (shop, wire) = (Shop::new(), grbl(0.0, By::Tcp));
    shop.run(&wire, "--yes --region -110,-90,-60,-100,-80,-50", "").expect(4, "No ray was made");
    assert!(wire.get().mill.feeds.is_empty());
}

#[cfg(unix)]
#[test]
fn a_signal_stops_the_machine_in_mid_move() {
    for (signal, &by) in ["-INT", "-TERM", "-HUP"].into_iter().zip(WIRES.iter().cycle()) {
        let (shop, wire) = (Shop::new(), grbl(0.0, by));
        // The stand-in's own flag goes nowhere, but the move stays under way.
        wire.get().port.cue = Some((30, Mishap::Interrupt));
        let (modes, mut child) = (wire.get().modes.clone(), shop.start(&wire, "--yes"));
        while wire.get().state != "Run" && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill {signal} {}", child.id()))
                .status()
                .unwrap()
                .success()
        );
        Ended::from(child.wait_with_output().unwrap()).expect(6, "interrupted\nThe machine is at rest");
        let grbl = wire.get();
        assert!(grbl.state == "Idle" && !grbl.was_forced && grbl.modes == modes);
        assert!(shop.log("palpate-run.csv").unwrap().ends_with("contact\n"));
    }
}

/// Kills a run once its move is under way.
fn kill(mut child: Child, is_moving: impl Fn() -> bool) {
    while !is_moving() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn the_run_after_a_kill_restores_the_modes_from_before_it() {
    // The second kill comes before any reading, and after the third the operator sets modes of their own.
    for (line, typed) in [(30, None), (6, None), (30, Some("G21 G90 G0"))] {
        let (shop, wire) = (Shop::new(), grbl(0.0, By::Tcp));
        wire.get().give("G90");
        wire.get().port.cue = Some((line, Mishap::Interrupt));
        let mut modes = wire.get().modes.clone();
        kill(shop.start(&wire, "--yes"), || wire.get().state == "Run");
        wire.get().state = "Idle";
        wire.get().mill.position = crate::mill::HOME;
        if let Some(typed) = typed {
            wire.get().give(typed);
            modes = wire.get().modes.clone();
        }
        shop.run(&wire, "--yes", "").expect(0, "");
        assert_eq!(wire.get().modes, modes);
        assert_eq!(shop.0.path().read_dir().unwrap().count(), 1, "only the log is left");
    }
}

#[test]
fn the_same_holds_on_linuxcnc() {
    let (shop, wire) = (Shop::new(), Wire::new(LinuxCncStandIn::awkward(mill(0.03), false), By::Tcp));
    let mut command = shop.command(&format!("{BLOCK} --yes --controller linuxcnc:{}", wire.address));
    let modes = wire.get().modes.clone();
    // It is the second move.
    wire.get().port.cue = Some((20, Mishap::Interrupt));
    kill(command.spawn().unwrap(), || wire.get().is_running);
    wire.get().is_running = false;
    Ended::from(command.output().unwrap()).expect(0, "G20 G90");
    let now = wire.get().modes.clone();
    assert_eq!((now.codes, now.system, now.feed), (modes.codes, modes.system, modes.feed));
}

#[test]
fn a_file_of_modes_is_read_in_its_first_format_or_refused() {
    let after_kill = |text: Option<&str>| {
        let (shop, wire) = (Shop::new(), grbl(0.0, By::Tcp));
        wire.get().give("G21 G91 G38.3 Z-1 F400");
        text.iter()
            .for_each(|text| std::fs::write(shop.0.path().join("palpate-run.csv.modes"), text).unwrap());
        let ended = shop.run(&wire, "", "no\n");
        let modes = wire.get().modes.clone();
        (ended, (modes.is_inch, modes.is_relative, modes.feed))
    };
    let first = include_str!("recorded/modes-format-1.json");
    assert_eq!(after_kill(Some(first)).1, (true, false, 254.0));
    for (text, said) in [
        (None, "G91 will be left in force"),
        (Some(&*first.replace(":1", ":2")), "format 2"),
        (Some(&first[..20]), "palpate-run.csv.modes"),
        (Some(&first.replace("G90", "")), "palpate-run.csv.modes"),
    ] {
        let (ended, modes) = after_kill(text);
        ended.expect(1, said);
        assert_eq!(modes, (false, true, 400.0));
    }
}

#[test]
fn an_error_after_the_offset_is_written_does_not_hide_that() {
    let unread = |wire: &Wire<GrblStandIn>| {
        let shop = Shop::new();
        let mut child = shop.start(wire, "--yes");
        drop(child.stdout.take());
        Ended::from(child.wait_with_output().unwrap())
    };
    let (said, wire) = ("G54 has been set; it was X-1.000 Y-2.000 Z-3.000 mm", grbl(0.0, By::Tcp));
    unread(&wire).expect(1, said);
    assert!(error_of_g54(&wire, 0.0) < ERROR);
    Shop::new().run(&grbl(0.0, By::Tcp), "--yes --scene nowhere/run.svg", "").expect(1, said);

    let (written, failing) =
        (wire.get().port.lines.iter().position(|line| line.contains("G10")), grbl(0.0, By::Tcp));
    failing.get().port.cue = written.map(|line| (line + 1, Mishap::Alarm));
    unread(&failing).expect(6, "G54 may have been changed");
}

#[test]
fn a_turned_part_on_grbl_gets_its_origin_only_when_that_is_asked_for() {
    let (shop, wire) = (Shop::new(), grbl(0.03, By::Tcp));
    let refused = shop.run(&wire, "--yes --json --log a.csv", "").expect(1, "--origin-only").json();
    assert!(
        refused["status"] == "located" && refused["work_offset"].is_null() && error_of_g54(&wire, 0.03) > 1.0
    );
    let report = shop.run(&wire, "--yes --json --origin-only", "").expect(0, "").json();
    assert!(error_of_g54(&wire, report["work_offset"]["heading_left"].as_f64().unwrap()) < ERROR);
}

#[test]
fn passwords_come_from_the_environment_and_stay_unseen() {
    let (shop, mut linuxcnc) = (Shop::new(), LinuxCncStandIn::awkward(mill(0.03), false));
    linuxcnc.passwords = ["s3same", "op3n"];
    let wire = Wire::new(linuxcnc, By::Tcp);
    let run = |address: &str, enable: &str| {
        let mut command = shop.command(&format!("{BLOCK} --yes --controller linuxcnc:{address}"));
        command.env("PALPATE_LINUXCNC_PASSWORD", "s3same").env("PALPATE_LINUXCNC_ENABLE_PASSWORD", enable);
        let ended = Ended::from(command.output().unwrap());
        let all = format!("{ended:?} {:?}", shop.log("palpate-last-run.csv"));
        assert!(["s3same", "op3n", "s3cret"].iter().all(|password| !all.contains(password)), "{all}");
        ended
    };
    run(&wire.address, "s3cret").expect(6, "the enable password");
    run(&wire.address.replace("//", "//me:s3cret@"), "op3n").expect(1, "cannot hold a password");
    run(&wire.address, "op3n").expect(0, "");
}

#[test]
fn mistakes_are_refused_before_anything_moves() {
    let (shop, wire) = (Shop::new(), grbl(0.0, By::Tcp));
    for (more, status, said) in [
        ("--no-confirm", 2, "cannot be used with"),
        ("--feeds 100,0,10", 1, "a feed is 0"),
        ("--overtravel 1e-9", 1, "the slowest feed"),
        ("--probe-axis along", 1, "cannot point the probe"),
        ("--limits -300,-300,-300,0,0,-10", 1, "within the limits"),
        ("--link-timeout 0", 2, "more than zero"),
    ] {
        shop.run(&wire, &format!("--yes {more}"), "").expect(status, said);
    }
    let other = |words: String| Ended::from(shop.command(&words).output().unwrap());
    let here = format!("{BLOCK} --yes --controller grbl:{}", wire.address);
    other(here.replace("G54", "G59.1")).expect(6, "it has no G59.1");
    other(here.replace("--stem 1,50", "")).expect(1, "give --stem");
    other(BLOCK.into()).expect(2, "--controller");
    for address in
        ["grbl://", "grbl://localhost", "grbl:", "linuxcnc://:5007", "linuxcnc://localhost:0", "mach3://a"]
    {
        other(format!("{BLOCK} --controller {address}")).expect(2, "expected");
    }
    other(format!("{BLOCK} --controller grbl:no-such-port")).expect(6, "Nothing was moved");
    assert!(wire.get().mill.feeds.is_empty());
}
