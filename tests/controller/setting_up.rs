//! What keeps a set-up from being wrong: `palpate setup`, the checks before the first move, and the last part's place.
#![cfg(feature = "cli")]

use std::io::{BufRead, BufReader, Write};

use palpate::{Point, Setup, Vector};

use crate::bench::{ERROR, mill};
use crate::commands::{BLOCK, Ended, Shop, error_of_g54, grbl};
use crate::linuxcnc_stand_in::LinuxCncStandIn;
use crate::wire::{By, Wire};

const PROBE: &str = "--stylus-radius 1.5 --stem 1,50 --body 10 --clearance 1 --position-error 0.02";
/// The sizes of a probe, and then four answers that take what is offered.
const SIZES: [&str; 9] = ["3", "2", "51.5", "20", "100", "", "", "", ""];

fn typed(shop: &Shop, words: &str, answers: &str) -> Ended {
    let child = shop.command(words).spawn().unwrap();
    // A command that is refused may end before it reads.
    let _ = child.stdin.as_ref().unwrap().write_all(answers.as_bytes());
    child.wait_with_output().unwrap().into()
}

/// Stops at the question, so only what comes before it is tried.
fn briefed(shop: &Shop, words: &str) -> Ended {
    typed(shop, &format!("run {PROBE} --controller simulated --set-offset G54 {words}"), "no\n")
}

#[test]
fn the_guide_reads_jogged_places_and_its_file_sets_the_offset() {
    let (shop, wire) = (Shop::new(), Wire::new(LinuxCncStandIn::awkward(mill(0.0), false), By::Tcp));
    let (modes, controller) = (wire.get().modes.clone(), format!("--controller linuxcnc:{}", wire.address));
    let mut child = shop.command(&format!("setup mill.toml {controller}")).spawn().unwrap();
    let said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut questions = said.filter(|line| line.contains('?') || line.ends_with(':'));
    let mut answer = |text: &str, place: Option<[f64; 3]>| {
        questions.next().unwrap();
        assert_eq!(wire.get().modes, modes);
        place.into_iter().for_each(|place| wire.get().mill.position = place.into());
        writeln!(child.stdin.as_ref().unwrap(), "{text}").unwrap();
    };
    // The stand-in has a tool of 50 active, which is offered. Its part is where the machine's position says the ball is.
    ["3", "2", "51.5", "20", "", "", "", "", ""].into_iter().for_each(|text| answer(text, None));
    for place in [[-20.0, -20.0, -56.0], [-40.0, -97.0, -58.5], [-118.0, -42.0, -34.0]] {
        answer("", Some(place));
    }
    assert!(child.wait().unwrap().success() && wire.get().mill.feeds.is_empty());
    let setup = Setup::load(shop.0.path().join("mill.toml")).unwrap();
    assert_eq!(setup.region, Some([Point::new(-120.0, -99.0, -110.5), Point::new(-38.0, -40.0, -82.0)]));
    assert_eq!((setup.above, setup.probe_length, setup.stem), (Some(-106.0), Some(50.0), Some([1.0, 50.0])));

    wire.get().mill.position = crate::mill::HOME;
    typed(&shop, &format!("run --block 60,40,20 --setup mill.toml {controller} --set-offset G54 --yes"), "")
        .expect(0, "");
    let linuxcnc = wire.get();
    let [x, y, z, degrees] = linuxcnc.offsets[0];
    assert!(linuxcnc.mill.error_of(Point::new(x, y, z + 48.5), degrees.to_radians()) < 0.3);
}

#[test]
fn the_guide_takes_typed_places_and_writes_nothing_after_a_slip() {
    let answers = [&SIZES[..], &["0 0 -195", "140, 90, -211", "260 210 -145"]].concat();
    let shop = Shop::new();
    for (line, slip, said) in [
        (0, "1,5", "is no number"),
        (0, "", "is no number"),
        (0, "-3", "more than 0"),
        (2, "2", "more than 3"),
        (9, "", "three numbers"),
        (9, "0,5 0,5 -195,5", "three numbers"),
        (11, "260 210 -200", "higher"),
    ] {
        let mut answers = answers.clone();
        answers[line] = slip;
        typed(&shop, "setup a.toml", &(answers.join("\n") + "\n")).expect(1, said);
    }
    typed(&shop, "setup a.toml", "3\n").expect(1, "nothing was written");
    typed(&shop, "setup a.toml --controller simulated", "").expect(1, "cannot be jogged");
    assert!(shop.log("a.toml").is_none());
    typed(&shop, "setup a.toml --unit inch", &answers.join("\r\n")).expect(0, "");
    let setup = Setup::load(shop.0.path().join("a.toml")).unwrap();
    assert_eq!((setup.above, setup.stylus_radius, setup.body), (Some(-295.0), Some(1.5), Some(10.0)));
    assert!((setup.clearance.unwrap() - 2.0 / 25.4).abs() < 1e-6);
    typed(&shop, "setup a.toml", "").expect(1, "exists already");
}

#[test]
fn a_slip_in_the_probes_length_is_caught_by_the_one_that_is_active() {
    let (shop, wire) = (Shop::new(), grbl(0.0, By::Tcp));
    for (more, said) in [
        ("--offset 0,0,-7", "leaves out the ball's radius"),
        ("--offset 0,0,-8.5", "radius with the wrong sign"),
        ("--offset 0,0,5.5", "has the wrong sign"),
        ("--probe-length 70", "a tool length of 7.0000 mm"),
    ] {
        shop.run(&wire, &format!("--yes {more}"), "").expect(1, said);
    }
    shop.run(&wire, "--offset 0,0,-5.5 --probe-length 7", "").expect(2, "cannot be used with");
    shop.run(&wire, "--offset 0,0,1.5", "no\n").expect(1, "warning: the controller has a tool length");
    assert!(!shop.run(&wire, "--offset 0,0,-5.5", "no\n").expect(1, "Start?").said.contains("warning"));
    assert!(wire.get().mill.feeds.is_empty());

    let words = format!(
        "{} --controller grbl:{} --yes --probe-length 7",
        BLOCK.replace("-60,", "-65.5,"),
        wire.address
    );
    typed(&shop, &words, "").expect(0, "");
    wire.get().offsets[0].z += 5.5;
    assert!(error_of_g54(&wire, 0.0) < ERROR);
}

#[test]
fn the_question_comes_after_the_part_its_zero_the_first_move_and_the_scene() {
    let (shop, words) =
        (Shop::new(), "--block 60,40,20 --region 0,0,0,90,90,30 --upright 0,0,1,0.1 --zero max,mid,max");
    let said = briefed(&shop, &format!("{words} --scene run.svg")).expect(1, "not yes").said;
    for shown in
        ["60 × 40 × 20 mm", "(90.0000, 90.0000, 30.0000) mm", "(60.0000, 20.0000, 20.0000) mm", "first move"]
    {
        assert!(said.split("Start?").next().unwrap().contains(shown), "{said}");
    }
    assert!(!said.contains("warning") && shop.log("run.svg").is_some());
    // Showing the move does not use it up.
    typed(&shop, &format!("run {PROBE} {words} --controller simulated --ray-limit 1"), "y\n")
        .expect(3, "touch  1");
}

#[test]
fn a_mesh_in_another_unit_and_a_far_zero_get_a_warning() {
    let (shop, bracket) = (Shop::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/models/bracket.off"));
    std::fs::copy(bracket, shop.0.path().join("part.off")).unwrap();
    let warns = |more: &str, said: &str| {
        let ended =
            briefed(&shop, &format!("part.off --simulated-pose 10,10,0,0,0,0,1 --start 0,0,3000 {more}"));
        ended.said.contains(said)
    };
    assert!(warns("--region 0,0,0,2600,2600,1500", "25.4 times as large"));
    assert!(!warns("--region 0,0,0,2600,2600,1500 --model-unit mm", "warning"));
    for small in ["--region 0,0,0,5,5,3", "--region 0,0,0,5,5,3 --upright 0,0,1,0"] {
        assert!(warns(small, "too small to hold the part") && !warns(small, "Start?"));
    }
    assert!(warns("--region 0,0,0,150,150,90 --zero 500,0,0", "outside part"));
}

#[test]
fn an_offset_that_is_sure_to_be_refused_is_refused_before_any_touch() {
    let shop = Shop::new();
    let stock = "--block 60,40,20 --size-error 1,1,1 --region 0,0,0,90,90,30 --upright 0,0,1,0.1";
    let on_side = "--block 60,40,20 --region 0,0,0,90,90,70 --upright";
    for (words, said) in [
        (format!("{stock} --above 5"), "--above keeps the probe from the underside"),
        (format!("{stock} --above 5 --zero 0,0,mid"), "--above keeps"),
        (format!("{on_side} 1,0,0,1"), "tilted by 90.0°"),
        ("--block 60,40,20 --near 0,0,0,0.1,0,0,1 --within 2,1".into(), "--near allows no pose"),
    ] {
        assert!(!briefed(&shop, &words).expect(1, said).said.contains("Start?"));
    }
    for words in [
        format!("{stock} --above 5 --zero 0,0,max"),
        format!("{stock} --above 5 --table 0"),
        format!("{stock} --above -20"),
        format!("{on_side} 0,0,-1,1"),
        format!("{on_side} 0.1,0,1,10"),
        format!("{} 1,0,0,1", on_side.replace("60,40,20", "20,40,20")),
    ] {
        briefed(&shop, &words).expect(1, "Start?");
    }
    let wire = grbl(0.3, By::Tcp);
    let turned = format!("{} --controller grbl:{}", BLOCK.replace("0,0,0,1", "0,0,0.15,1"), wire.address);
    typed(&shop, &turned, "no\n").expect(1, "the part is turned by");
    typed(&shop, &format!("{turned} --origin-only"), "no\n").expect(1, "Start?");
}

#[test]
fn the_next_part_is_looked_for_where_the_last_one_was() {
    let (shop, wire) = (Shop::new(), Wire::new(LinuxCncStandIn::awkward(mill(0.03), false), By::Tcp));
    let more = format!("--controller linuxcnc:{} --zero max,mid,max --yes --json", wire.address);
    let run = |near: &str| {
        let words = BLOCK.replace("-110,-90,-60,0,0,0,1 --within 4,3.4", near);
        typed(&shop, &format!("{words} {more}"), "")
    };
    let first = run("-110,-90,-60,0,0,0,1 --within 4,3.4").expect(0, "");
    std::fs::write(shop.0.path().join("last.json"), first.out).unwrap();
    for near in ["last.json", "g54"] {
        wire.get().mill.part.translation.vector += Vector::new(0.2, -0.1, 0.0);
        let offset =
            &run(&format!("{near} --within 0.6,0.5")).expect(0, "turned by 1.7").json()["work_offset"];
        let origin: Point = serde_json::from_value(offset["origin"].clone()).unwrap();
        assert!((origin - wire.get().mill.part * Point::new(60.0, 20.0, 20.0)).norm() < 0.2);
    }
    run("G54").expect(2, "--near needs --within");
    run("G54 --within 1,1 --origin-only").expect(1, "name the last report");
    run("lost.json --within 1,1").expect(1, "lost.json");
    typed(&shop, "plan --block 60,40,20 --near G54 --within 1,1", "").expect(1, "only `palpate run`");
    typed(&shop, "plan --block 60,40,25 --near last.json --within 1,1", "").expect(1, "as it was probed");
}

#[test]
fn a_diameter_that_is_given_as_the_radius_is_named_and_sets_no_offset() {
    let wire = grbl(0.0, By::Tcp);
    let words = format!(
        "{} --controller grbl:{} --yes --json",
        BLOCK.replace("radius 1.5", "radius 3"),
        wire.address
    );
    let report = typed(&Shop::new(), &words, "").expect(4, "").json();
    assert!(report["cause"]["kind"] == "stylus_radius" && report["work_offset"].is_null(), "{report}");
}
