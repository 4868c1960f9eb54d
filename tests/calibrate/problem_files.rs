//! Reading problem files.

use palpate::calibrate::Solver;
use palpate::io::Problem;
use palpate::io::Unit;
use palpate::{Result, Vector};
use proptest::prelude::*;

use crate::{FORMAT_1, assert_near, assert_refused, fast, fixture, seeded};

fn parse(text: &str) -> Result<Problem> {
    Problem::parse(&text.replace("\"scara.urdf\"", &format!("{:?}", fixture("scara.urdf"))), Unit::Metre)
}

/// `text` with a few short stretches replaced, and perhaps cut short.
pub fn damaged(text: &'static str) -> impl Strategy<Value = String> {
    let pieces = [
        "", "-", "0", "9", "e300", "e-300", "nan", "\"", "<", ">", "[", "]", "{", "(", "*", "/", "\n", "é",
        "999999",
    ];
    let edits =
        prop::collection::vec((0..text.len(), 0..3usize, prop::sample::select(pieces.to_vec())), 1..3);
    (edits, 0..4 * text.len()).prop_map(move |(edits, keep)| {
        let mut bytes = text.as_bytes().to_vec();
        for (at, length, piece) in edits {
            bytes.splice(at.min(bytes.len())..(at + length).min(bytes.len()), piece.bytes());
        }
        String::from_utf8_lossy(&bytes[..keep.min(bytes.len())]).into_owned()
    })
}

#[test]
fn format_1_opens_and_gives_its_values() -> Result<()> {
    let problem = Problem::load(fixture("format-1.toml"), Unit::Metre)?;
    assert_eq!((problem.unit(), problem.unknown_poses()), (Unit::Millimetre, &["part".to_owned()][..]));
    let (graph, solution) = (problem.graph(), problem.solve(&fast())?);
    for (name, value) in [("depth", 120.0), ("bore", 25.0), ("first.lift.zero", 0.0)] {
        assert_near(solution.estimate(graph.parameter_named(name)?)?.value(), value, 1e-4);
    }
    let place = solution.pose(graph.frame_named("part")?)?.translation.vector;
    assert_near((place - Vector::new(400.0, 200.0, 0.0)).norm(), 0.0, 1e-4);
    assert!(solution.residuals().iter().all(|residual| residual.value().abs() < 1e-4));
    assert_eq!(parse("format = 1")?.unit(), Unit::Metre);
    Ok(())
}

#[test]
fn faults_are_named_with_their_line() {
    // Each fault is on the line of the text that it replaces, or `shift` lines before.
    for (from, to, shift, words) in [
        ("format = 1", "format = 2\nnovelty = 1", 0, &["format 2", "reads format 1"][..]),
        ("reach = 20", "raech = 20", 0, &["unknown key `raech`"]),
        ("normal = [25, 5]", "normal = [25, -5]", 0, &["`bore`", "σ", "-5"]),
        ("normal = [25, 5]", "gaussian = [25, 5]", 0, &["`gaussian`", "`normal`"]),
        ("normal = [25, 5]", "normal = [25, 5, 1]", 0, &["`normal`", "3"]),
        ("start = 110", "start = 10", 0, &["`depth`"]),
        ("on = \"floor\"", "on = \"flor\"", 0, &["unknown frame `flor`"]),
        ("on = \"across\"", "on = \"acros\"", 0, &["unknown frame `acros`"]),
        ("robot = \"gantry\"", "robot = \"gantri\"", 0, &["unknown robot `gantri`"]),
        ("arm = \"second\"", "arm = \"third\"", 0, &["unknown arm `third`"]),
        ("lift = {", "raise = {", 0, &["unknown joint `raise`"]),
        ("radius = \"bore\"", "radius = \"boar\"", 0, &["unknown parameter `boar`"]),
        ("radius = \"bore\"", "radius = \"bore * depth\"", 0, &["linear"]),
        ("radius = \"bore\"", "radius = \"2 bore\"", 0, &["\"2 bore\""]),
        ("radius = \"bore\"", "radius = true", 0, &["a number"]),
        ("rz = {", "yaw = {", 0, &["`yaw`"]),
        ("unit = \"mm\"", "unit = \"cm\"", 0, &["cm"]),
        ("tip = \"tip\"", "tip = \"top\"", 1, &["scara.urdf", "unknown link `top`"]),
        ("readings = [0, 230]", "readings = [45, 230]", 3, &["`swing`", "45", "rad"]),
        ("[[link]]", "[[frame]]\nname = \"adrift\"\n[[link]]", 0, &["disconnected", "`adrift`"]),
    ] {
        let line = FORMAT_1[..FORMAT_1.find(from).unwrap()].lines().count()
            + usize::from(FORMAT_1.contains(&format!("\n{from}")))
            - shift;
        let result = parse(&FORMAT_1.replacen(from, to, 1));
        assert_refused(result, &[words, &[&format!("line {line}:")]].concat());
    }
    assert_refused(parse("unit = \"mm\""), &["format = 1"]);
}

#[test]
fn an_impossible_contact_is_named_with_its_file_and_line() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("far.toml");
    let entities = "entity = [{ name = \"tip\", vertex = [0, 0, 9] }]";
    std::fs::write(
        &path,
        format!("format = 1\n{entities}\n\n[[contact]]\nof = \"tip\"\non = \"world\"\ngap.normal = [0, 0.1]"),
    )?;
    assert_refused(
        Problem::load(&path, Unit::Metre)?.solve(&Solver::new()),
        &["far.toml, line 4", "`tip` on `world`"],
    );
    assert_refused(Problem::load(folder.path(), Unit::Metre), &["not an ordinary file"]);
    Ok(())
}

#[test]
fn limits_stop_huge_files() {
    assert_refused(parse(&format!("format = 1\nframe = {}", "[".repeat(100_000))), &["line 2"]);
    assert_refused(
        parse(&format!("format = 1\nconstants.a = \"{}\"", "(".repeat(100_000))),
        &["expression", "200"],
    );
    let unknowns: Vec<String> = (0..1001).map(|i| format!("unknown.p{i}.normal = [0, 1]")).collect();
    assert_refused(parse(&format!("format = 1\n{}", unknowns.join("\n"))), &["parameters", "1000"]);
    assert_refused(parse(&" ".repeat(9 << 20)), &["bytes"]);
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damage_gives_a_placed_error_or_a_finite_solution(text in damaged(FORMAT_1)) {
        match parse(&text) {
            Err(error) => prop_assert!(error.place().is_some_and(|place| place.line.is_some()), "{error}"),
            Ok(problem) => {
                if let Ok(solution) = problem.solve(&fast()) {
                    for estimate in solution.unknowns().map(|unknown| solution.estimate(unknown).unwrap()) {
                        prop_assert!(estimate.value().is_finite() && estimate.sigma().is_finite());
                    }
                }
            }
        }
    }
}
