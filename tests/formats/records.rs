//! Points among other text, as controllers, robots and CMMs write them. All files are simulated.

use palpate::Vector;
use palpate::io::{Reader, Unit};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::common::{
    assert_refused, assert_warns, contacts, fixture_text, positions, readings, readings_with, resaved,
};
use crate::controllers::TOUCHED;

#[track_caller]
fn assert_positions(found: &[[f64; 3]], expected: &[[f64; 3]], case: &str) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-9;
    let are_near = found.as_flattened().iter().zip(expected.as_flattened()).all(is_near);
    assert!(found.len() == expected.len() && are_near, "{case}: {found:?}");
}

fn picked(lines: &str, text: &str) -> Vec<[f64; 3]> {
    positions(&readings_with(&Reader::default().with_lines(lines), "a.txt", text).unwrap())
}

#[test]
fn each_machines_file_gives_its_touches_and_nothing_else() {
    let (none, normals) = ([None, None], [Some(Vector::z()), Some(Vector::x())]);
    for (name, expected) in [
        ("abb.mod", none),
        ("dmis.dmo", normals),
        ("inspection.txt", none),
        ("kuka.dat", none),
        ("marlin.txt", none),
        ("pcdmis.txt", normals),
        ("tinyg.txt", none),
        ("ur.txt", none),
    ] {
        for (form, bytes) in resaved(&fixture_text(&format!("records/{name}"))) {
            let file = readings(name, bytes).unwrap_or_else(|error| panic!("{form}: {error}"));
            assert_positions(&positions(&file), &TOUCHED, name);
            let found = contacts(&file).into_iter().map(|contact| contact.normal().map(|n| n.xyz()));
            assert!(found.eq(expected), "{name}");
            assert_warns(&file, "left out points");
        }
    }
}

#[test]
fn a_point_may_be_spelled_in_many_ways() {
    for line in [
        "X12.5Y-3.25Z40.",
        "N10 x+12.5 y-3.25 z+40",
        "X  12.5000 Y -  3.2500 Z  40.0000",
        "#1 Z=40;Y=−3,25;X=12,5",
        "X1=12.5 Y1=-3.25 Z1=4e1",
        "pos_x: 12.5, pos_y: -3.25, pos_z: 40",
        "X [cm]: 1.25\tY [cm]: -0.325\tZ [cm]: 4",
        "X = 0.0125 m, Y = -0.00325 m, Z = 0.04 m,",
        "X1.25 Y-.325 Z4 cm",
        "X12.5 Y-3.25 Z40 in G54",
        "X12.5 Y-3.25 Z40 M30",
        "Point(x=12.5, y=-3.25, z=40.0)",
        "{'x': '12.5', 'y': '-3.25', 'z': '40'}",
        "NOM X12 Y-3 Z39 ACT X12.5 Y-3.25 Z40 DEV X0.5 Y-0.25 Z1",
        "2024-01-31 10:15:00,123 [INFO] P[3] (12.5, -3.25, 40)",
        "[12.5 -3.25 40. ]",
        "FA(P)=FEAT/POINT,CART,12.5,-3.25,$\n  40,0,0,1",
        "CONST robtarget Target_10:=[[12.5,-3.25,40],[1,0,0,0],[0,0,0,0],[9E9,9E9,9E9,9E9,9E9,9E9]];",
        "XP[1]={X 12.5,Y -3.25,Z 40,A 0,B 0,C 0}\nXP[2]={X 0.0,Y 0.0,Z 0.0,A 0.0,B 0.0,C 0.0}",
        "(1,25; -0,325; 4) cm",
        "[12.5, -3.25, 40, 0, 0.7071, 0, 0.7071],",
    ] {
        let file = readings("a.txt", line).unwrap_or_else(|error| panic!("{line}: {error}"));
        assert_positions(&positions(&file), &TOUCHED[..1], line);
    }
}

#[test]
fn a_failed_probe_is_no_contact_even_if_its_line_is_picked() {
    for remark in ["MISS", "no contact", "(not triggered)", "hit=0", "\"success\": false", "probe failed"] {
        let text = format!("X12.5 Y-3.25 Z40\nX1 Y2 Z3 {remark}\nX30 Y8 Z-1.125\n");
        let file = readings("a.txt", &text).unwrap();
        assert_eq!((positions(&file), file.skipped()), (TOUCHED.into(), 1), "{remark}");
        assert_eq!(picked("x", &text), TOUCHED, "{remark}");
    }
    assert_refused(readings("a.txt", "X1 Y2 Z3 missed\n"), None, "touched nothing");
    assert_eq!(positions(&readings("a.txt", "X1 Y2 Z3\n1 point, 0 failed\n").unwrap()), [[1.0, 2.0, 3.0]]);
}

#[test]
fn what_is_damaged_or_in_doubt_is_refused_at_its_line() {
    for (text, line, cause) in [
        ("X1 Y2 Z3\nX4 Y5\n", 2, "X, Y and Z"),
        ("X1 Y2 Z3\nX4", 2, "X, Y and Z"),
        ("X=1 Y=2 Z=3\nX=nan Y=5 Z=6\n", 2, "X, Y and Z"),
        ("X = 1.0\nY = 2.0\nW = 3.0\n", 1, "in a row"),
        ("X 1.0 1.1 0.1 Y 2.0 2.1 0.1 Z 3.0 3.1 0.1\n", 1, "one number"),
        ("X1 Y2 Z3\nX4 Y5.1.2 Z6\n", 2, "not a number"),
        ("X1 Y2 Z3\nX4 Y5 Z6.o1\n", 2, "another kind"),
        ("X - 1, Y - 2, Z - 3\n", 1, "signs or separators"),
        ("X1mm Y2in Z3mm\n", 1, "different units"),
        ("X1 Y2 Z3 mm\nX1 Y2 Z4 inch\n", 2, "contradicts"),
        ("X=1,234 Y=2.5 Z=3\n", 1, "--decimal-mark"),
        ("X1 Y2 Z3 I4 J5 K6\n", 1, "--columns"),
        ("X1 Y2 Z3 I0 J0 K1\nX4 Y5 Z6 I0 J1", 2, "I, J and K"),
        ("FA(A)=FEAT/POINT,CART,1,2,$\n3,0,0,1\nFA(B)=FEAT/POINT,CART,4,5,6,$\n", 3, "three numbers"),
        ("X1 Y2 Z3 A0\nX4 Y5 Z6 A90\n", 2, "rotary"),
        ("G330 A0 B0 C0\nG801 X1 Y2 Z3\nG330 A90 B0 C0\nG801 X4 Y5 Z6\n", 4, "rotary"),
        ("X1 Y2 Z3 X4 Y5 Z6\n", 1, "several points"),
        ("[[1,2,3],[4,5,6],[7,8,9],[1,1,1]]\n", 1, "several points"),
        ("X1 Y2 Z3 GOOD\nX4 Y5 Z6 NOTRIG\n", 2, "another kind"),
        ("X1 Y2 Z3 status=1\nX4 Y5 Z6 status=0\n", 2, "another kind"),
        ("[1,2,3]:1\n[4,5,6]:0\n", 2, "another kind"),
        ("P1 X1 Y2 Z3\nP2 X4 Y5 Z6\nActual position X7 Y8 Z9\n", 3, "another kind"),
        ("X1 Y2 Z3\nG31 failed\nX4 Y5 Z6\n", 2, "failed probe"),
        ("G1 X1 Y2 Z3\nG1 X4 Y5 Z6\n", 1, "--lines"),
        ("G1 X1 F100\nX4 Y5 Z6\n", 2, "among G-code"),
        ("0 BEGIN PGM A MM\n1 L X+1 Y+2 Z+3 R0 FMAX\n", 2, "a command"),
        ("X:1.00 Y:2.00 Z:3.00 E:0.00\n", 1, "a status"),
        ("THEO/<1,2,3>,<0,0,1>\n", 1, "nominal"),
        ("p[1,2,3,0,0,1]\np[4,5,6,0", 2, "closed on the same line"),
        ("[1,2,3]\n[4,five,6]\n", 2, "three numbers"),
        ("[0.1,-1.5,1.2,0.4,1.5,3.1]\n", 1, "--columns"),
    ] {
        assert_refused(readings("a.txt", text), line, cause);
    }
}

#[test]
fn the_options_settle_what_is_in_doubt() {
    let text = "fast X12.5 Y-3.25 Z39.7\nslow X12.5 Y-3.25 Z40\nfast X30.2 Y8 Z-1.125\nslow X30 Y8 Z-1.125\n";
    assert_refused(readings("a.txt", text), 2, "--lines");
    assert_eq!(picked("SLOW", text), TOUCHED);
    assert_eq!(picked("got", "want X1 Y2 Z3 got X4 Y5 Z6\n"), [[4.0, 5.0, 6.0]]);
    let report = fixture_text("records/inspection.txt");
    assert_eq!(picked("G800", &report), [[12.5, -3.25, 39.0], [29.0, 8.0, -1.125]]);
    assert_eq!(picked("G80", &report), TOUCHED);
    assert_refused(readings_with(&Reader::default().with_lines("G9"), "a.txt", report), None, "hold `g9`");

    let reader = Reader::default().with_columns("_,x,y,z").unwrap();
    for text in ["[7,12.5,-3.25,40]\n", "[ 12.5 -3.25 40 ]\n"] {
        assert_eq!(positions(&readings_with(&reader, "a.txt", text).unwrap()), TOUCHED[..1], "{text}");
    }
}

#[test]
fn names_and_headings_tell_which_points_are_contacts() {
    let named = readings("a.txt", "top X1 Y2 Z3\nleft X4 Y5 Z6\nfront X7 Y8 Z9\n").unwrap();
    assert_eq!(named.readings().len(), 3);
    let sections = "Nominal values:\nX1 Y2 Z3\nActual values:\nX12.5 Y-3.25 Z40\nDeviations:\nX0 Y0 Z0.1\n";
    let file = readings("a.txt", sections).unwrap();
    assert_eq!((positions(&file), file.line(0)), (TOUCHED[..1].into(), Some(4)));
}

#[test]
fn a_table_stays_one_under_titles_and_beside_notes_that_hold_points() {
    for text in [
        "Datum X1 Y2 Z3\n12.5,-3.25,40\n",
        "Datum X1 Y2 Z3\nStylus (0, 0, 50)\nx,y,z\n12.5,-3.25,40\n",
        "x;y;z;note\n12.5;-3.25;40;near X1 Y2 Z3\n",
        "X1,12.5,-3.25,40\n",
        "P1 (0,0,1) 12.5 -3.25 40\n",
    ] {
        assert_eq!(positions(&readings("a.csv", text).unwrap()), TOUCHED[..1], "{text}");
    }
}

#[test]
fn a_robots_language_has_its_unit_unless_another_is_given() {
    let read = |reader: Reader, text| positions(&readings_with(&reader, "a.txt", text).unwrap());
    let (ur, kuka) = ("p[1,2,3,0,0,0]", "DECL POS P1={X 25.4,Y 0,Z 0,A 0,B 0,C 0}");
    assert_eq!(read(Reader::default(), ur), [[1e3, 2e3, 3e3]]);
    assert_eq!(read(Reader::default().with_point_unit(Unit::Millimetre), ur), [[1.0, 2.0, 3.0]]);
    assert_positions(&read(Reader::new(Unit::Inch), kuka), &[[1.0, 0.0, 0.0]], kuka);
    assert_warns(&readings("a.txt", "G20\nBed X:1 Y:2 Z:3\n").unwrap(), "G20");
    let raised = Reader::default().with_offset(Vector::z()).unwrap();
    assert_warns(&readings_with(&raised, "a.txt", ur).unwrap(), "does not turn");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_points_in_any_layout_read_back_exactly(
        points in prop::collection::vec(prop::array::uniform3(prop_oneof![-1e4..1e4, -1e-4..1e-4]), 1..6),
        layout in select(&["X{} Y{} Z{}", "X{}Y{}Z{}", "x={},y={},z={}", "P: X: {} Y: {} Z: {}", "({}, {}, {})",
            "ACTL/<{},{},{}>,<0,0,1>", "{X {},Y {},Z {},A 0,B 0,C 0}", "FA(P)=FEAT/POINT,CART,{},{},{},0,0,1"][..]),
        chatter in select(&["", "ok\n", "; X9 Y9 Z9\n", "Origin X9 Y9 Z9\n", "[12:00:01] 21.5 degrees\n"][..]),
    ) {
        let fill = |line: String, value: &f64| line.replacen("{}", &format!("{value:?}"), 1);
        let text: String = points.iter().map(|point| point.iter().fold(format!("{chatter}{layout}\n"), fill)).collect();
        prop_assert_eq!(positions(&readings("a.txt", text)?), points);
    }
}
