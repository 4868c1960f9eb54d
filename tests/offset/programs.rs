//! Rewritten programs make the original's moves, turned.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use palpate::offset::Rewriter;
use palpate::{Pose, Vector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::common::*;
use crate::grbl::{Stroke, strokes};

fn turned(program: &str, degrees: f64) -> String {
    Rewriter::new(degrees.to_radians()).unwrap().rewrite(program).unwrap()
}

/// Checks the ends of all moves to 0.0001 mm, and the way between them to `allowed`.
fn check(program: &str, rewritten: &str, turn: &Pose, skips: bool, allowed: f64) {
    assert!(rewritten.lines().all(|line| line.split(['(', ';']).next().unwrap().replace(' ', "").len() < 80));
    let mut left = &strokes(rewritten, skips)[..];
    for (number, stroke) in strokes(program, skips).iter().enumerate() {
        let follows = |pieces: &[Stroke]| {
            let off = |k: usize, share: f64| {
                (pieces[k].at(share) - turn * stroke.at((k as f64 + share) / pieces.len() as f64)).norm()
            };
            (pieces[pieces.len() - 1].to - turn * stroke.to).norm() <= 1e-4
                && (0..pieces.len()).all(|k| [0.25, 0.5, 1.0].iter().all(|&share| off(k, share) <= allowed))
                && pieces.iter().all(|piece| (piece.code == 0) == (stroke.code == 0))
        };
        let count = (1..=left.len().min(2000)).find(|&count| follows(&left[..count]));
        left = &left[count.unwrap_or_else(|| panic!("move {number} differs:\n{program}\n{rewritten}"))..];
    }
    assert!(left.is_empty());
}

fn random_program(rng: &mut ChaCha8Rng) -> String {
    let (mut text, mut at, mut last) = (String::from("%\nG21 G90\nG0 X0 Y0 Z0 F300\n"), Vector::zeros(), 0);
    for number in 0..40 {
        let (is_relative, scale) = (rng.random_bool(0.5), if rng.random_bool(0.3) { 25.4 } else { 1.0 });
        let (code, plane) = (rng.random_range(0..4), [0, 0, 0, 1, 2][rng.random_range(0..5)]);
        let mut line = format!(
            "N{number} G{} G{} G{}",
            90 + u8::from(is_relative),
            21 - u8::from(scale > 1.0),
            17 + plane
        );
        if code != std::mem::replace(&mut last, code) {
            write!(line, " G0{code}").unwrap();
        }
        let ([u, v, w], mut step) = ([[0, 1, 2], [2, 0, 1], [1, 2, 0]][plane], within(20.0, rng));
        let mut named = [0, 1, 2].map(|_| rng.random_bool(0.6));
        if code >= 2 {
            let (radius, start): (f64, f64) = (rng.random_range(0.5..30.0), rng.random_range(0.0..TAU));
            let sweep = [rng.random_range(0.1..3.0), rng.random_range(3.3..6.0), TAU][rng.random_range(0..3)];
            let end = start + sweep * if code == 3 { 1.0 } else { -1.0 };
            (step[u], step[v]) = (radius * (end.cos() - start.cos()), radius * (end.sin() - start.sin()));
            (named[u], named[v]) = (true, true);
            let [i, j] = [start.cos(), start.sin()].map(|c| -c * radius / scale);
            if sweep < TAU && rng.random_bool(0.5) {
                write!(line, " R{:.8}", radius.copysign(PI - sweep) / scale).unwrap();
            } else {
                write!(line, " {}{i:.7} {}{j:.7}", &"IJK"[u..=u], &"IJK"[v..=v]).unwrap();
            }
        }
        for axis in [u, v, w].into_iter().filter(|&axis| named[axis]) {
            at[axis] += step[axis];
            write!(
                line,
                " {}{:.9}",
                &"XYZ"[axis..=axis],
                if is_relative { step[axis] } else { at[axis] } / scale
            )
            .unwrap();
        }
        let line = if rng.random_bool(0.3) { line.to_lowercase().replace(' ', "") } else { line };
        text += &(line + ["\n", "\r\n", " (x1)\n", "; y2\n"][rng.random_range(0..4)]);
        // A code of motion is left out only after a line that surely had one.
        last = if named.contains(&true) { last } else { 9 };
    }
    text + "M30\n%\n"
}

#[test]
fn random_programs_make_the_same_moves() {
    for seed in 0..60 {
        let rng = &mut rng(seed);
        let (program, degrees) = (random_program(rng), rng.random_range(-180.0..180.0));
        let rewritten = turned(&program, degrees);
        assert!(rewritten.starts_with("%\n(palpate") && !rewritten.contains('\r'));
        check(&program, &rewritten, &flat([0.0; 3], degrees), false, 0.002);
    }
}

#[test]
fn rounding_does_not_add_up() {
    for unit in ["G21", "G20"] {
        let program = format!("{unit} G91 G1 F9\n{}", "X0.0001\nX0.01 Y0.003\n".repeat(3000));
        let ends = [&program, &turned(&program, 17.0)].map(|text| strokes(text, false).pop().unwrap().to);
        assert!((flat([0.0; 3], 17.0) * ends[0] - ends[1]).norm() < 1e-4);
    }
}

#[test]
fn slivers_stay_slivers_and_circles_stay_circles() {
    for arc in [
        "G3 X10 Y0.00003 I-10",
        "G2 X10 Y0.00003 I-10",
        "G2 X10 Y0 Z-1 I-10",
        "G2 X-10 Y0 R10",
        "G3 X10 Y0.003 I-10",
    ] {
        for degrees in (0..360).step_by(7).map(f64::from) {
            let program = format!("G21 G90\nG0 X10 Y0 Z0\n{arc} F9\n");
            check(&program, &turned(&program, degrees), &flat([0.0; 3], degrees), false, 0.0005);
        }
    }
}

#[test]
fn an_arc_that_grbl_only_just_accepts_is_still_accepted() {
    for degrees in 0..360 {
        let rewritten = turned("G21 G90\nG0 X1 Y0\nG3 X0 Y1.00499 I-1 F9\n", f64::from(degrees));
        assert_eq!(strokes(&rewritten, false).len(), 2);
    }
}

#[test]
fn chords_keep_to_the_stated_error_and_are_not_too_many() {
    let program = "G21 G90\nG0 X20 Y0 Z0\nG18 G2 X-20 Z0 I-20 F9 M0\nG1 X3\n";
    for error in [0.0005, 0.01, 0.5] {
        let rewritten =
            Rewriter::new(0.4).unwrap().with_chord_error(error).unwrap().rewrite(program).unwrap();
        check(program, &rewritten, &Pose::rotation(Vector::z() * 0.4), false, error);
        let fewest = PI / (2.0 * (1.0 - error / 20.0).acos());
        assert!((strokes(&rewritten, false).len() as f64) < 1.15 * fewest + 3.0);
        assert!(
            rewritten.lines().rev().nth(1).unwrap().ends_with(" M0") && rewritten.matches("M0").count() == 1
        );
    }
}

#[test]
fn optional_lines_are_right_whether_or_not_they_are_skipped() {
    let program = "G21 G90\nG0 X1 Y2 Z3\n/G1 X5 F9\n/Y7\n/G19 G2 Y9 Z3 J1\nG0 Z9\nG91 X1\nG90 X4 Y4\nX8\n";
    for skips in [false, true] {
        let rewritten = turned(program, 33.0);
        let ends = [program, &rewritten].map(|text| strokes(text, skips));
        let is_reached = |stroke: &Stroke| {
            ends[1].iter().any(|own| (own.to - flat([0.0; 3], 33.0) * stroke.to).norm() < 2e-4)
        };
        assert!(ends[0].iter().all(is_reached) && (!skips || ends[0].len() == ends[1].len()));
    }
}

#[test]
fn what_needs_no_turning_is_kept() {
    let program = "\u{feff}(Fräser 6! ok?)\r\nG0 G17 G40 G49 G80 G54\rG0 Z5\nG21 G90 G94\n\nT1 M6\ns 9 000 m3\nG4 P0.5\nG53 G0 X-5 Y-6\n\
        G91 G28 X0 Y0\nG28 Z0\nG90 G30 X1 Y0\nG43.1 Z2\nN7 g0 x1(a)y2 M8 ; b~\nG38.2 Z-9 F50\nG0 X3\nG2 I1\nM30\n(end)";
    let expected = "(palpate - turned by 90.000000 degrees)\nG54\n(Fr_ser 6_ ok_)\nG0 G17 G40 G49 G80 G54\nG0 Z5\nG21 G90 G94\n\nT1 M6\n\
        S9000 M3\nG4 P0.5\nG53 G0 X-5 Y-6\nG91 G28 X0 Y0\nG28 Z0\nG90 G30 X0 Y1\nG43.1 Z2\nN7 G0 X-2 Y1 M8 (a) ; b_\nG38.2 Z-9 F50\n\
        G0 X-2 Y3\nG2 X-2 Y5 I0 J1\nG2 X-2 Y3 I0 J-1\nM30\n(end)\n";
    assert_eq!(turned(program, 90.0), expected);
}

/// The turned program without its first two lines.
fn after_heading(program: &str) -> String {
    turned(program, 90.0).split_inclusive('\n').skip(2).collect()
}

#[test]
fn a_program_with_no_unit_is_right_in_either() {
    let program =
        "G90\nG0 Z1\nG0 X1.2 Y0.8\nG1 Y2.2 F9\nG2 X1.8 Y2.2 I0.3\nG18 G3 X0.2 I-0.8\nG91 G1 X0.01\n";
    for unit in ["G21\n", "G20\n"] {
        let [original, rewritten] = [program, &turned(program, 21.0)].map(|text| format!("{unit}{text}"));
        check(&original, &rewritten, &flat([0.0; 3], 21.0), false, 0.002);
    }
}

#[test]
fn a_program_with_no_distance_mode_is_absolute_whatever_is_in_force() {
    let program = "G21\nG0 Z5\nG0 X3 Y4\nG1 X7 F9\nG91 Y1\n";
    check(program, &format!("G91\n{}", turned(program, 21.0)), &flat([0.0; 3], 21.0), false, 1e-4);
}

#[test]
fn a_helix_makes_all_its_turns() {
    for (end, degrees) in [("X10 Y0", 1080.0), ("X0 Y10", 810.0), ("X10 Y0.00003", 720.0f64)] {
        let moves =
            strokes(&turned(&format!("G21 G90\nG0 X10 Y0 Z0\nG3 {end} Z-3 I-10 P3 F9\n"), 33.0), false);
        let helix = &moves[1..];
        for (k, piece) in helix.iter().enumerate() {
            for share in [0.5, 1.0] {
                let done = (k as f64 + share) / helix.len() as f64;
                let (sin, cos) = (33.0 + done * degrees).to_radians().sin_cos();
                assert!(
                    (piece.at(share).coords - Vector::new(10.0 * cos, 10.0 * sin, -3.0 * done)).norm() < 5e-4
                );
            }
        }
        assert!(!helix.is_empty());
    }
}

#[test]
fn a_cycle_keeps_all_but_its_x_and_y() {
    let program = "G21 G90\nG99 G83 X1 Y2 Z-4.5 R2. Q1 F90\nX3\nY5 Z-6\nZ-7\nG91 X2 L3\nG90 Y0\nG80\n";
    let expected =
        "G21 G90\nG99 G83 X-2 Y1 Z-4.5 R2. Q1 F90\nX-2 Y3\nX-5 Y3 Z-6\nZ-7\nG91 X0 Y2 L3\nG90 X0 Y9\nG80\n";
    assert_eq!(after_heading(program), expected);
}

#[test]
fn what_posts_put_around_the_moves_is_taken() {
    let program = "O0012 (lid)\nG17 G40 G50 G69 G80\n(End Mill (6 mm)) G21 G90\n(smile :-( )\nG38.2 Z-9 F50\nG92 Z15\n\
        G10 L20 P1 Z0\nG0 X1 Y2\nM30\nM5 M9\n";
    let expected = "(O0012) (lid)\nG17 G40 G80\nG21 G90 (End Mill [6 mm])\n(smile :-[ )\nG38.2 Z-9 F50\nG92 Z15\n\
        G10 L20 P1 Z0\nG0 X-2 Y1\nM30\nM5 M9\n";
    assert_eq!(after_heading(program), expected);
}
