//! What cannot be turned is refused at its line.

use palpate::offset::Rewriter;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::rng;

const OPENING: &str = "G21 G90\nG0 X0 Y0 Z0 F9\n";

fn refused_at_its_end(program: &str, said: &str) {
    let error = Rewriter::new(0.5).unwrap().rewrite(program).expect_err(program);
    assert_eq!(error.place().and_then(|place| place.line), Some(program.lines().count()), "{error}");
    assert!(error.to_string().contains(said), "{program}: {error}");
}

#[test]
fn codes_that_cannot_be_followed() {
    for (lines, said) in [
        (&["G1 X#1", "#1=5", "G1 X[1+2]"][..], "parameters"),
        (&["o100 sub", "O1234", "M98 P1", "M99"], "sub"),
        (
            &["G92 X0", "G92 Y0 Z1", "G92.3", "G10 L20 P1 X0", "G10 L2 P1 Z0 R5", "G10 L1 P1 Z3", "G52 X1"],
            "changes an offset",
        ),
        (&["G68 X0 Y0 R5", "G51 X0 P2", "G50 X1 Z2", "G50 S2000"], "of its own"),
        (&["G55", "G59.1"], "another work system"),
        (
            &["G76 X1 Y1 Z-1 R1 Q1", "G87 X1", "G88", "G18 G81 X1 Y-1 Z1 R1", "G81 Z-1 R1\nG19 X2"],
            "canned cycle",
        ),
        (&["G2 I1 P0", "G2 I1 P1.5", "G2 I1 P-2", "G2 I1 P1001", "G81 X1 Z-1 R1 L0"], "a whole number"),
        (&["G0 G92 Z1"], "a code of motion"),
        (&["G41 D1", "G42.1 D3"], "compensation"),
        (&["G5 X1 Y1", "G16", "G1.01 X1", "G-1", "G33 Z1", "M101", "G17.1"], "is not a code"),
        (&["G1 A5", "G0 U1"], "other than X, Y and Z"),
        (&["G1 X1e3", "G1 X1 P2", "G2 I1 Q2", "G54 P1", "G1 X1 L2"], "no known meaning"),
        (&["G90.1"], "absolute"),
        (&["$H", "$J=G91 X1 F9"], "`$`"),
        (&["G4 X1", "G43.1 X1", "G28.1 Z1"], "no move"),
        (&["G28 X5", "G91 G30 Y1"], "only one of X and Y"),
        (&["M2\nG0 X1 Y1", "M30\nM3"], "has ended"),
        (&["G93 G18 G2 X2 I1 F3"], "G93"),
        (&["(palpate - turned by 3 degrees)"], "already"),
    ] {
        lines.iter().for_each(|line| refused_at_its_end(&format!("{OPENING}{line}"), said));
    }
}

#[test]
fn malformed_lines_and_arcs() {
    let long = format!("G1 X1 F{}", "0".repeat(80));
    for (lines, said) in [
        (
            &[
                "G1 X",
                "G1 X1.2.3",
                "G1 X--1",
                "12",
                "G1 X999999999",
                "G1 X1,5",
                "G1 X1*71",
                "G1 X−1",
                "G1 /X1",
            ][..],
            "`",
        ),
        (&["(open", "(a (b) G0 X1", "(a (b) G0 X1 ; c)"], "comment"),
        (&["G1 X1 X2"], "two X"),
        (&["G0 G1 X1", "G20 G21", "G90 G91"], "clashes"),
        (&["G1 X1 I1", "G1 R1", "G81 X1 Z-1 R1 K3"], "belong to an arc"),
        (&["G2 X1 Y1", "G2", "G2 X2 I1 R1", "G2 X2 I1 K1"], "either R"),
        (&["G2 X9 R1", "G2 X0 Y0 R1", "G2 X2.1 I1", "G2 X0 I0"], "arc"),
        (&["G80\nX1"], "in force"),
        (&["G2 X2 I1\nG53 Z0"], "G53 needs"),
        (&[&long, "G18 G2 X0 I4000000"], "too many"),
    ] {
        lines.iter().for_each(|line| refused_at_its_end(&format!("{OPENING}{line}"), said));
    }
}

#[test]
fn moves_that_need_what_the_program_has_not_said() {
    refused_at_its_end("G90\nG0 X1 Y1\nG20 X2", "name both X and Y");
    refused_at_its_end("G21 G90\nG81 X1 Z-1 R1", "name both X and Y");
    refused_at_its_end("G21 G90\nG0 X1", "name both X and Y");
    refused_at_its_end("G21 G91\nG0 X1 Y1\nG90 Y2", "name both X and Y");
    refused_at_its_end("G21 G90\nG2 X1 Y1 I1", "the arc's start");
    for away in ["G53 G0 Y0", "G28", "G91 G28 X0\nG90", "G38.2 X5", "T2 M6"] {
        refused_at_its_end(&format!("{OPENING}{away}\nG0 Y1"), "X is not known");
    }
    for away in
        ["G53 G0 Z0", "G43.1 Z1", "G49", "G38.3 Z-5", "G92 Z1", "G92.1", "G10 L20 P1 Z1", "G81 Z-1 R1"]
    {
        refused_at_its_end(&format!("{OPENING}{away}\nG18 G2 X2 I1"), "Z is not known");
    }
    for (optional, next) in
        [("/G0 X5 Y5", "G0 X1"), ("Y1\n/G91", "G0 X1"), ("/G1", "X1 Y1"), ("/G18", "G2 X2 I1")]
    {
        refused_at_its_end(&format!("{OPENING}{optional}\n{next}"), "skipped");
    }
    assert!(Rewriter::new(0.5).unwrap().rewrite("(nothing)\n").is_err() && Rewriter::new(f64::NAN).is_err());
}

#[test]
fn any_jumble_of_words_is_refused_or_gives_lines_that_grbl_can_take() {
    let words: Vec<&str> = "G0|G1|G2|G3|G18|G19|G20|G91|G90|G28|G53|X|Y|Z|I|J|K|R|X1|Y-2|I1|J.5|R9|0|99999|.|-|(|)|;|/|%|é|!|\n|\n|\n| ".split('|').collect();
    let (rng, mut accepted) = (&mut rng(3), 0);
    for _ in 0..20_000 {
        let jumble: String = (0..rng.random_range(1..9)).map(|_| *words.choose(rng).unwrap()).collect();
        let Ok(rewritten) = Rewriter::new(1.0).unwrap().rewrite(&format!("{OPENING}{jumble}")) else {
            continue;
        };
        assert!(
            rewritten.is_ascii() && !rewritten.contains(['!', '?', '~']) && !rewritten.contains("NaN"),
            "{jumble}"
        );
        assert!(!crate::grbl::strokes(&rewritten, false).is_empty());
        accepted += 1;
    }
    assert!(accepted > 1000);
}
