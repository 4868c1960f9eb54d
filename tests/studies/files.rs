use std::fs;
use std::path::Path;

use palpate::Error;
use palpate::io::Unit;
use palpate::study::Study;
use serde_json::json;

use crate::{EXPERIMENTS, Folder};

fn in_repository(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

#[test]
fn every_experiment_prints_its_definition_reads_format_1_and_writes_its_cases() {
    for (words, name) in EXPERIMENTS {
        let folder =
            Folder::with_study(&in_repository(&format!("tests/studies/fixtures/{name}_format_1.toml")));
        let printed = folder.run(&format!("{words} --print-study")).stdout;
        assert_eq!(String::from_utf8(printed).unwrap(), in_repository(&format!("experiments/{name}.toml")));
        let (_, lines) = folder.results(&format!("{words} --first-case 3 --cases 1 --seed 2"));
        let [line] = &lines[..] else { panic!("{words} wrote {lines:?}") };
        assert_eq!([&line["case"], &line["seed"], &line["format"]], [3, 2, 1], "{words}");
        assert!(line.as_object().unwrap().len() > 6, "{line}");
    }
}

#[test]
fn a_key_that_is_left_out_keeps_its_value_even_within_a_section() {
    let words = "shop --prior stop --probe trigger --cases 1";
    let (_, usual) = Folder::with_study("").results(words);
    let (_, slower) = Folder::with_study("[motion]\npause = 11").results(words);
    let (usual, slower) = (&usual[0]["palpate"], &slower[0]["palpate"]);
    assert_eq!(usual["probes"], slower["probes"]);
    let added = slower["machine_seconds"].as_f64().unwrap() - usual["machine_seconds"].as_f64().unwrap();
    assert!((added - 10.0 * usual["probes"].as_array().unwrap().len() as f64).abs() < 1e-9);
}

#[test]
fn a_study_sets_the_noise_and_finds_a_mesh_beside_itself() {
    let folder = Folder::with_study("parts = ['mine.off']\nnoise = [[0.003, 4]]\ncontacts = 7");
    folder.write("mine.off", &in_repository("models/wedge.off"));
    let study = Study::load(folder.0.path().join("study.toml"), Unit::Millimetre).unwrap();
    let case = study.case(0).unwrap();
    let model = case.rivals().hypotheses()[0].model();
    assert_eq!((model.name(), case.readings().len()), ("mine", 7));
    assert_eq!(case.sensor().position_error(), 0.003 * model.bounds().diagonal());
    assert_eq!(case.sensor().normal_error(), 4_f64.to_radians());
}

#[test]
fn the_simulated_arm_has_the_stylus_and_gap_of_the_file() {
    let text = "gap = { normal = [4, 0.01] }\nconstants.stylus = 9\n\
        arm = [{ name = 'arm', robot = 'rx90', zero_error = { normal = [0, 1e-6] } }]";
    let (summary, _) = Folder::with_study(text).results("calibration --cases 3");
    assert!(summary["rms"].as_f64().unwrap() < 0.2, "{summary}");
}

#[test]
fn a_scene_may_be_empty_or_have_one_size_of_obstacle() {
    let (summary, _) = Folder::with_study("count = [0, 0]").results("avoidance --cases 1");
    assert_eq!(summary["proscriptive"]["reached"], 1);
    let (_, lines) = Folder::with_study("count = [1, 1]\nradius = [1, 1]").results("avoidance --cases 1");
    assert_eq!(lines[0]["obstacles"][0][2], json!(1.0));
}

#[test]
fn a_mistake_is_named_with_its_line_and_costs_no_earlier_results() {
    let probe = "[[probes]]\nname = 'mine'\nball = 2\nbody = 9\n";
    let mistakes = [
        ("touches", "\ncontcts = 7", 2, "unknown key `contcts`"),
        ("touches", "format = 2\nnew = 1", 1, "format 2"),
        ("touches", "\n\ncontacts = 'seven'", 3, "`contacts`"),
        ("touches", "contacts = 7\ntolerance = 1,5", 2, "decimals follow a point"),
        ("touches", "\ncontacts = 30", 2, "most_points"),
        ("touches", "noise = [\n[0.001, 5],\n[0.001, 95]]", 3, "`noise` is 95"),
        ("touches", "noise = [[0.001, 5, 7]]", 1, "`noise`"),
        ("touches", "noise = []", 1, "`noise` is empty"),
        ("touches", "tolerance = nan", 1, "`tolerance` is NaN"),
        ("touches", "\ndirections = [[0, 0, 0]]", 2, "direction"),
        ("touches", "\nparts = ['braket']", 2, "`braket`"),
        ("shop", "[motion]\nclear = 1\nseekng = 2", 3, "`motion.seekng`"),
        ("shop", "motion = 3", 1, "`motion` must be a table"),
        ("shop", "motion.seeking = 0", 1, "`motion.seeking` is 0"),
        ("shop", &format!("{probe}stem = [1, 9]\nalong_ray = true"), 6, "`along_ray`"),
        ("shop", &format!("{probe}stem = [3, 9]"), 1, "the stem's radius"),
        ("shop", probe, 1, "`stem`"),
        ("shop", "\ntilt = 3", 2, "at least `tilt`"),
        ("avoidance", "\nx = [9, 3]", 2, "`x`"),
        ("sway", "\nresolution = 0.01", 2, "too many voxels"),
        ("sway", "boxes = []\nrods = []", 1, "both of the object"),
        ("sway", "\nbeam_spacing = 5", 2, "at most 120°"),
        ("calibration", "[constants]\nstylos = 2", 2, "`constants.stylos`"),
        ("calibration", "\n[unknown]\nsx = { unifrom = [1, 2] }", 3, "`unifrom`"),
        ("calibration", "\nunit = 'inch'", 2, "cannot be changed"),
        ("two-arm", "\n\n[[arm]]\nname = 'left'\nrobot = 'rx91'", 5, "`rx91`"),
    ];
    for (name, text, line, expected) in mistakes {
        let folder = Folder::with_study(text);
        folder.write("cases.jsonl", "earlier");
        let output = folder.run(&format!("{name} --cases 1 --study study.toml --per-case cases.jsonl"));
        let message = String::from_utf8(output.stderr).unwrap();
        let place = format!("study.toml, line {line}:");
        assert!(message.contains(&place) && message.contains(expected), "{text}\ngave {message}");
        assert_eq!((output.status.code(), folder.read("cases.jsonl").as_str()), (Some(1), "earlier"));
    }
}

#[test]
fn a_case_that_cannot_be_solved_names_no_line_of_the_built_in_definition() {
    let folder = Folder::with_study("unknown.sx = { uniform = [1, 2] }");
    let message = String::from_utf8(folder.run("calibration --cases 1 --study study.toml").stderr).unwrap();
    assert!(message.starts_with("error: study.toml: the contact of"), "{message}");
}

#[test]
fn a_program_gets_a_mistake_as_a_typed_error() {
    let folder = Folder::with_study("\nnoize = 1");
    let error = Study::load(folder.0.path().join("study.toml"), Unit::Millimetre).unwrap_err();
    assert!(matches!(error.cause(), Error::Malformed(_)));
    assert_eq!(error.place().unwrap().line, Some(2));
}
