//! Logs that no reader knows, points spread over lines, and the frames that files state. All are simulated.

use palpate::io::{DecimalMark, Reader};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::common::{assert_refused, assert_warns, positions, readings, readings_with, resaved};
use crate::controllers::TOUCHED;

fn picking(lines: &str, columns: &str) -> Reader {
    Reader::default().with_lines(lines).with_columns(columns).unwrap()
}

/// The two touches, each in this layout.
fn written(layout: &str) -> String {
    let fill = |text: String, value: &f64| text.replacen("{}", &format!("{value:?}"), 1);
    TOUCHED.iter().map(|point| point.iter().fold(format!("{layout}\n"), fill)).collect()
}

#[test]
fn the_numbers_of_any_picked_line_are_read() {
    for (layout, lines, columns) in [
        ("///NPOS 0,0,0,2,0,0\nP0001={},{},{},180.0,0.0,15.0\nMOVL P001 V=10.0", "P0", "x,y,z"),
        ("Send: PROBE\nRecv: // probe at {},{} is z={}", "probe at", "x,y,z"),
        ("\x1b[1;32m[INFO] touch {} {} {}\x1b[0m", "] touch", "x,y,z"),
        ("// probe at {},{} is z={}\nok", "probe", "x,y,z"),
        ("2024-01-31 10:15:00,123 touch 7 east {} north {} up {}", "touch", "_,x,y,z"),
        ("31.01.2024T10:15:00.5+01:00 SP-1 U{}V{}W{}", "sp-", "x,y,z"),
        ("; hit 1.0 2.0 3.0\nhit {} {} {}\nhit 1.0 2.0 3.0 failed", "hit", "x,y,z"),
        ("<p a=\"{}\" b=\"{}\" c=\"{}\"/>", "<p ", "x,y,z"),
    ] {
        for (form, bytes) in resaved(&written(layout)) {
            let file = readings_with(&picking(lines, columns), "a.txt", bytes);
            let file = file.unwrap_or_else(|error| panic!("{layout}, {form}: {error}"));
            assert_eq!(positions(&file), TOUCHED, "{layout}, {form}");
        }
    }
    let only_three =
        readings_with(&Reader::default().with_lines("at"), "a.txt", written("it is at {} by {} by {}"));
    assert_eq!(positions(&only_three.unwrap()), TOUCHED);
    let pasted = written("probe at {} by {} by {}").replacen(' ', "\u{a0}", 1);
    assert_eq!(positions(&readings_with(&picking("probe at", "x,y,z"), "a.txt", pasted).unwrap()), TOUCHED);
    let more = readings_with(&picking("p", "x,y,z"), "a.txt", "P[7] = 1.5 cm by 2.5 cm by 3.5 cm\n").unwrap();
    assert_warns(&more, "these are read: 7 1.5 2.5");
}

#[test]
fn picked_lines_whose_numbers_may_be_shifted_are_refused() {
    let reader = picking("at", "x,y,z");
    for (text, line, cause) in [
        ("at 1.5,2.5 is 3.5\nat 4.5,5.", 2, "fewer numbers"),
        ("at 1.5,2.5 is 3.5\nat try 2: 4.5,5.5 is 6.5\n", 2, "4 numbers, but line 1 has 3"),
        ("at 1,5 by 2,5 by 3,5\n", 1, "--decimal-mark"),
    ] {
        assert_refused(readings_with(&reader, "a.txt", text), line, cause);
    }
    assert_refused(readings("a.jbi", "P0001=1.5,2.5,3.5,90.0\n"), 1, "pick them with --lines");
    let file =
        readings_with(&reader.with_decimal_mark(DecimalMark::Comma), "a.txt", "at 1,5 by -2,5 by 3 cm\n");
    assert_eq!(positions(&file.unwrap()), [[15.0, -25.0, 30.0]]);
}

#[test]
fn a_lone_point_does_not_stand_in_for_many_lines_of_numbers() {
    let touches = written("Recv: // probe at {},{} is z={}");
    for (start, line) in [("Recv: // PROBE_ACCURACY at X:1.0 Y:2.0 Z:70.0", 1), ("from (1.0, 2.0, 70.0)", 2)]
    {
        assert_refused(readings("a.log", format!("{start}\n{touches}")), line, "--lines");
    }
    let forces = written("u=0.5 v=0.1 w=9.5\nu=0.5 v=0.2 w=9.5\nX{} Y{} Z{}").repeat(2);
    assert_warns(&readings("a.log", forces).unwrap(), "8 lines such as");
}

#[test]
fn each_axis_may_have_a_line() {
    for layout in [
        "header:\n  stamp:\n    sec: 17\n  frame_id: base\npoint:\n  x: {}\n  y: {}\n  z: {}\n---",
        "pose:\n  position:\n    x: {}\n    y: {}\n    z: {}\n  orientation:\n    w: 0.0\n    x: 1.0\n    y: 0.0\n    z: 0.0\n\
         covariance: [0.0, 0.1, 0.0, 0.0]",
        "target:\n  position:\n    x: 1\n    y: 2\n    z: 3\ntouch:\n  position:\n    x: {}\n    y: {}\n    z: {}",
        "- x: {}\n  y: {}\n  z: {}",
        "{\n  \"at\": {\n    \"x\": {},\n    \"y\": {},\n    \"z\": {}\n  }\n},",
        "X = {}\nY = {}\nZ = {}",
    ] {
        for (form, bytes) in resaved(&written(layout)) {
            let file = readings("a.yaml", bytes).unwrap_or_else(|error| panic!("{layout}, {form}: {error}"));
            assert_eq!(positions(&file), TOUCHED, "{layout}, {form}");
        }
    }
    let text = written("point:\n  x: {}\n  y: {}\n  z: {}");
    assert_eq!(readings("a.yaml", &text).unwrap().line(1), Some(6));
    assert_refused(readings("a.yaml", text.replace("8.0", ".nan")), 6, "X, Y and Z");
    assert_refused(readings("a.yaml", text + "point:\n  x: 1.0\n"), 10, "X, Y and Z");
}

#[test]
fn a_firmwares_codes_are_no_points() {
    for codes in [r#"{"r":{ },"f":[1,0,17,76]}"#, r#"{"r":{ },"f":[1,0,9]}"#, r#"{"homed":[1,1,1,0]}"#] {
        let text =
            written(&format!("{codes}\n{}", r#"{"r":{"prb":{"e":1,"x":{},"y":{},"z":{}}},"f":[1,0,0,95]}"#));
        assert_eq!(positions(&readings("a.log", text).unwrap()), TOUCHED, "{codes}");
        assert_refused(readings("a.log", codes), 1, "a status");
    }
}

#[test]
fn contacts_in_two_frames_are_refused_until_one_is_picked() {
    let target = "[[{},{},{}],[1,0,0,0],[0,0,0,0],[9E9,9E9,9E9,9E9,9E9,9E9]];";
    let abb = format!("CONST robtarget p@:={target}\nMoveL p@,v10,fine,probe\\WObj:=w#;");
    for (layout, picked, line) in [
        (
            "P[@]{\n\tUF : #, UT : 2,\tCONFIG : 'N U T, 0, 0, 0',\n\tX = {} mm, Y = {} mm, Z = {} mm,\n};",
            "UF : 3",
            7,
        ),
        ("header:\n  frame_id: \"link#\"\npoint:\n  x: {}\n  y: {}\n  z: {}", "frame_id: link3", 10),
        ("DECL E6POS XP@={X {},Y {},Z {},A 0,B 0,C 0}\nDECL FDAT FP@={TOOL_NO 1,BASE_NO #}", "BASE_NO 3", 3),
        (&abb, "WObj:=w3", 3),
        ("UF # X{} Y{} Z{}", "UF 3", 2),
        ("X{} Y{} Z{} frame=#", "frame=3", 2),
        ("x,y,z,header.frame_id\n{},{},{},link#", "link3", 4),
        ("x;y;z;User Frame;note\n{};{};{};#;in#", "in3", 4),
    ] {
        let in_frames = |second: &str| {
            let text = written(layout).replacen('#', "3", layout.matches('#').count()).replace('#', second);
            text.replacen('@', "1", layout.matches('@').count()).replace('@', "2")
        };
        assert_eq!(positions(&readings("a.txt", in_frames("3")).unwrap()), TOUCHED, "{layout}");
        assert_refused(readings("a.txt", in_frames("0")), line, "different frames");
        let file = readings_with(&Reader::default().with_lines(picked), "a.txt", in_frames("0"));
        assert_eq!(positions(&file.unwrap()), TOUCHED[..1], "{layout}");
    }
    let job = "///USER 1\n///POSTYPE USER\nP0001=1.0,2.0,3.0\n///USER 2\nP0002=4.0,5.0,6.0\n";
    assert_refused(readings_with(&picking("P0", "x,y,z"), "a.jbi", job), 5, "different frames");
    assert_refused(readings("a.txt", "X1 Y2 Z3 in G54\nX4 Y5 Z6 in G55\n"), 2, "different frames");
}

#[test]
fn what_may_or_may_not_change_the_frame_is_a_warning() {
    for text in [
        "frame,x,y,z\n1,1,2,3\n2,4,5,6\n",
        "UF : 1, UT : 1\nX1 Y2 Z3\nUF : 1, UT : 2\nX4 Y5 Z6\n",
        "G54\nBed X:1 Y:2 Z:3\nG55\nBed X:4 Y:5 Z:6\n",
        "FA(A)=FEAT/POINT,CART,1,2,3,0,0,1\nD(B)=TRANS/XORIG,5\nFA(C)=FEAT/POINT,CART,4,5,6,0,0,1\n",
    ] {
        assert_warns(&readings("a.txt", text).unwrap(), "share a frame");
    }
}

#[test]
fn a_setting_that_grbl_refuses_has_no_effect() {
    let (inches, millimetres) = ("[PRB:0.0000,0.0000,2.0000:1]", "[PRB:0.000,0.000,2.000:1]");
    for (log, height) in [
        (format!("$13=1\nerror:8\n{millimetres}"), 2.0),
        (format!("> $13=1\n<Run|MPos:0,0,0>\n\n< error: Busy\n{millimetres}"), 2.0),
        ("[PRB:0,0,2:1]\n$13=1 < error:8".into(), 2.0),
        (format!("$13=1\nok\n$13=0\nerror:8\n{inches}"), 50.8),
        (format!("$13=1\nok\nerror:20\n{inches}"), 50.8),
        (format!("$13=1\nG7 < error:20\n{inches}"), 50.8),
        (format!("$13=1\n$14=2 < error:3\n{inches}"), 50.8),
    ] {
        assert_eq!(positions(&readings("a.log", &log).unwrap()), [[0.0, 0.0, height]], "{log}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_numbers_between_any_words_read_back(
        points in prop::collection::vec(prop::array::uniform3(prop_oneof![-1e4..1e4, -1e-4..1e-4]), 1..6),
        gaps in prop::array::uniform3(select(&[" ", ",", "; ", " and ", " für=", "\t", " P12:", " at 10:15:00 "][..])),
    ) {
        let line = |[x, y, z]: &[f64; 3]| format!("touch:{}{x:.20}{}{y:.20}{}{z:.20}\n", gaps[0], gaps[1], gaps[2]);
        let text: String = points.iter().map(line).collect();
        let found = positions(&readings_with(&picking("touch", "x,y,z"), "a.txt", text)?);
        prop_assert_eq!(found.len(), points.len());
        prop_assert!(found.as_flattened().iter().zip(points.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-19));
    }
}
