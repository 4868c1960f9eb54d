//! Each controller's text, read back by its manual's conventions.

use std::f64::consts::{FRAC_PI_2, PI};

use palpate::io::Unit;
use palpate::nalgebra::Matrix3;
use palpate::offset::{Dialect, Target, Turns};
use palpate::{Model, Point, Pose, Vector};
use rand::RngExt;

use crate::common::*;

const NAMES: [&str; 10] =
    ["linuxcnc", "grbl", "fanuc", "haas", "siemens", "heidenhain", "ur", "kuka", "abb", "matrix"];

fn code(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.starts_with(['(', ';', '#', '!'])).collect()
}

fn about(axis: usize, degrees: f64) -> Matrix3<f64> {
    turn(&Vector::ith(axis, 1.0), degrees.to_radians())
}

/// By Rodrigues' formula.
fn turn(axis: &Vector, angle: f64) -> Matrix3<f64> {
    let k = axis.try_normalize(0.0).unwrap_or_default().cross_matrix();
    Matrix3::identity() + k * angle.sin() + k * k * (1.0 - angle.cos())
}

/// The rotation and the origin in millimetres.
fn read_back(name: &str, text: &str) -> (Matrix3<f64>, Vector) {
    let code = code(text).join("\n");
    let numbers = |text: &str| -> Vec<f64> {
        text.split(|c: char| !c.is_ascii_digit() && !"+-.".contains(c))
            .filter_map(|word| word.parse().ok())
            .collect()
    };
    let after = |mark: &str| numbers(code.split_once(mark).unwrap().1);
    let origin = |n: &[f64]| {
        Vector::new(n[0], n[1], n[2]) * if text.to_lowercase().contains("in inch") { 25.4 } else { 1.0 }
    };
    match name {
        "linuxcnc" | "fanuc" | "haas" => (about(2, after(" R")[0]), origin(&after("L2 P1 X"))),
        "grbl" => (Matrix3::identity(), origin(&after("L2 P1 X"))),
        "siemens" => (about(2, after(":CROT(Z,")[0]), origin(&after("=CTRANS(X,"))),
        "heidenhain" => {
            (about(2, after("10.1 ROT")[0]), origin(&["7.1 X", "7.2 Y", "7.3 Z"].map(|mark| after(mark)[0])))
        }
        "ur" => {
            let (n, axis) = (after("p["), Vector::from_row_slice(&after("p[")[3..]));
            (turn(&axis, axis.norm()), origin(&n) * 1000.0)
        }
        "kuka" => (
            about(2, after(" A ")[0]) * about(1, after(" B ")[0]) * about(0, after(" C ")[0]),
            origin(&after("{X")),
        ),
        "abb" => {
            let (n, axis) = (after("[["), Vector::from_row_slice(&after("[[")[4..7]));
            (turn(&axis, 2.0 * axis.norm().atan2(n[3])), origin(&n))
        }
        _ => {
            let n = numbers(&code);
            assert_eq!(n[12..], [0.0, 0.0, 0.0, 1.0]);
            (Matrix3::from_fn(|row, column| n[4 * row + column]), origin(&[n[3], n[7], n[11]]))
        }
    }
}

#[test]
fn the_text_puts_the_part_where_it_is_to_within_the_stated_rounding() {
    let (model, corners, rng) = (part("bracket"), corners("bracket"), &mut rng(2));
    let locked = |pitch: f64| {
        Pose::rotation(Vector::z() * 0.7)
            * Pose::rotation(Vector::y() * pitch)
            * Pose::rotation(Vector::x() * 0.2)
    };
    let awkward = [
        Pose::identity(),
        Pose::rotation(Vector::x() * PI),
        locked(FRAC_PI_2),
        locked(-FRAC_PI_2),
        locked(FRAC_PI_2 - 1e-9),
    ];
    for (name, case) in NAMES.into_iter().flat_map(|name| (0..30).map(move |case| (name, case))) {
        let dialect: Dialect = name.parse().unwrap();
        let pose = match dialect.turns() {
            Turns::None => flat(within(900.0, rng).into(), 0.0),
            Turns::AboutZ => flat(within(900.0, rng).into(), rng.random_range(-180.0..180.0)),
            _ => awkward.get(case).copied().unwrap_or(Pose::new(within(900.0, rng), within(3.0, rng))),
        };
        let (mut target, zero) = (Target::new(dialect, Unit::Millimetre), Point::from(within(500.0, rng)));
        if case % 2 == 1 {
            target = target.with_machine_unit(Unit::Inch).unwrap_or(target);
        }
        let written = target.write(&placed(&model, &pose), zero, 0.1).unwrap();
        let (rotation, origin) = read_back(name, &written.text);
        for corner in &corners {
            let off = (rotation * (corner - zero) + origin - (pose * corner).coords).norm();
            assert!(off <= written.offset.lost() && written.offset.lost() < 0.011, "{off}: {}", written.text);
        }
    }
}

#[test]
fn mills_get_plain_numbers_and_the_modes_that_they_need() {
    let placement = placed(&part("bracket"), &flat([254.0, -1e-9, -50.8], -1e-12));
    for (name, unit, expected) in [
        ("linuxcnc", Unit::Millimetre, "G21|G10 L2 P3 X254.0000 Y0.0000 Z-50.8000 R0.000000|G56"),
        ("grbl", Unit::Inch, "G20|G10 L2 P3 X10.0000 Y0.0000 Z-2.0000|G56"),
        ("haas", Unit::Inch, "G20|G69|G90 G10 L2 P3 X10.0000 Y0.0000 Z-2.0000|G56|G17 G68 X0. Y0. R0.000"),
        (
            "siemens",
            Unit::Inch,
            "G700|$P_UIFR[3]=CTRANS(X,10.00000,Y,0.00000,Z,-2.00000):CROT(Z,0.000000)|G56",
        ),
    ] {
        let target = Target::new(name.parse().unwrap(), Unit::Millimetre).with_machine_unit(unit).unwrap();
        let written = target
            .with_system("G56".parse().unwrap())
            .unwrap()
            .write(&placement, Point::origin(), 0.1)
            .unwrap();
        assert_eq!(code(&written.text).join("|"), expected);
    }
}

#[test]
fn what_a_controller_lacks_is_refused() {
    for (name, system) in
        [("grbl", "G59.1"), ("fanuc", "G59.1"), ("siemens", "G58"), ("heidenhain", "G54"), ("ur", "G54")]
    {
        assert!(
            Target::new(name.parse().unwrap(), Unit::Millimetre)
                .with_system(system.parse().unwrap())
                .is_err()
        );
    }
    assert!(Target::new(Dialect::Fanuc, Unit::Metre).with_machine_unit(Unit::Metre).is_err());
    assert!(Target::new(Dialect::Kuka, Unit::Inch).with_machine_unit(Unit::Inch).is_err());
    let write = |target: Target, pose| target.write(&placed(&part("bracket"), &pose), Point::origin(), 0.1);
    assert!(write(Target::new(Dialect::Grbl, Unit::Millimetre), flat([0.0; 3], 1.0)).is_err());
    assert!(write(Target::for_rewritten_program(Unit::Millimetre), flat([0.0; 3], 1.0)).is_ok());
    assert!(write(Target::new(Dialect::Haas, Unit::Metre), flat([150.0; 3], 1.0)).is_err());
}

#[test]
fn no_name_breaks_out_of_its_comment() {
    let corners = [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
    let text = |dialect: &str, name: &str| {
        let model = Model::new(name, &corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]).unwrap();
        let target = Target::new(dialect.parse().unwrap(), Unit::Millimetre);
        target.write(&placed(&model, &Pose::identity()), Point::origin(), 0.1).unwrap().text
    };
    let long = "x".repeat(500);
    for name in [
        "a) G0 Z-99 (",
        "a\nM30\r%",
        "MSG,hi",
        "(PROBEOPEN x",
        "é\u{85}\u{2028}ß",
        "?!~\u{18}",
        ";FOLD $#[\"",
        &long,
    ] {
        for dialect in NAMES {
            let (plain, text) = (text(dialect, "tip"), text(dialect, name));
            assert_eq!((code(&text), text.lines().count()), (code(&plain), plain.lines().count()));
            for comment in text.lines().filter(|line| !code(&text).contains(line)) {
                let inside =
                    comment.strip_prefix('(').map_or(Some(&comment[1..]), |rest| rest.strip_suffix(')'));
                assert!(
                    inside
                        .unwrap()
                        .bytes()
                        .all(|byte| byte.is_ascii_alphanumeric() || b" .-".contains(&byte)),
                    "{comment}"
                );
            }
            assert!(text[1..].trim_start().to_lowercase().starts_with("palpate"));
            assert!(text.lines().all(|line| line.len() < 120) && text.lines().next().unwrap().len() < 60);
        }
    }
}

#[test]
fn extended_systems_are_only_for_the_controllers_that_have_them() {
    let placement = placed(&part("bracket"), &flat([1.0, 2.0, 3.0], 0.0));
    let target =
        |name: &str, system: &str| Target::new(name.parse()?, Unit::Millimetre).with_system(system.parse()?);
    for (name, typed, system, number) in [
        ("fanuc", "G54.1 P1", "G54.1 P1", 1),
        ("fanuc", "g54.1p48", "G54.1 P48", 48),
        ("haas", "G154 P99", "G154 P99", 99),
    ] {
        let text = target(name, typed).unwrap().write(&placement, Point::origin(), 1.0).unwrap().text;
        assert!(text.contains(&format!("G90 G10 L20 P{number} X1.000 Y2.000 Z3.000\n{system}\n")), "{text}");
        assert!(["linuxcnc", "grbl", "siemens", "ur"].iter().all(|other| target(other, typed).is_err()));
    }
    assert!(
        ["G154 P1", "G54.1", "G54.1 P0", "G54.1 P100", "G54 P1"]
            .iter()
            .all(|system| target("fanuc", system).is_err())
    );
}
