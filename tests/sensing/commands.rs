#![cfg(feature = "cli")]

use std::path::Path;
use std::process::Command;

use palpate::io::{ProbeLog, Unit};
use palpate::{Pose, Ray, SimulatedProbe, Vector};
use serde_json::Value;

use crate::common::*;

/// Runs a command on one of our parts, and gives its exit status, JSON and standard error.
fn run(folder: &Path, command: &str, name: &str, options: &str) -> (i32, Value, String) {
    let mut palpate = Command::new(env!("CARGO_BIN_EXE_palpate"));
    let output = palpate
        .current_dir(folder)
        .args([command, &part_file(name), "--json"])
        .args(options.split_whitespace())
        .output()
        .unwrap();
    let json = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (output.status.code().unwrap(), json, String::from_utf8(output.stderr).unwrap())
}

fn folder_with(fixtures: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, copy) in fixtures {
        std::fs::copy(fixture(name), folder.path().join(copy)).unwrap();
    }
    folder
}

/// Drives the ray in `holder` and adds the reading to a log.
fn touch(holder: &Value, probe: &mut SimulatedProbe, log: &Path) {
    let vector = |key: &str| serde_json::from_value::<Vector>(holder["probe"][key].clone()).unwrap();
    let ray =
        Ray::new(vector("origin").into(), vector("direction"), holder["probe"]["length"].as_f64().unwrap())
            .unwrap();
    // A process that another test starts can hold on to a log's lock for a moment, so each touch locks a new file.
    let copy = tempfile::NamedTempFile::new_in(log.parent().unwrap()).unwrap().into_temp_path();
    std::fs::write(&copy, std::fs::read(log).unwrap_or_default()).unwrap();
    ProbeLog::open(&copy, Unit::Millimetre).unwrap().0.append(&probe.probe(&ray)).unwrap();
    copy.persist(log).unwrap();
}

#[test]
fn every_method_finds_rays_whose_readings_elect_the_true_pose() {
    let folder = folder_with(&[("poses_format_1.json", "poses.json")]);
    let truth = Pose::new(Vector::x() * 50.0, Vector::z() * std::f64::consts::FRAC_PI_2);
    let methods = [
        "grid --each-direction --plot a.svg",
        "exact --plot b.png",
        "line --height 10",
        "paper --plot-poses c.png",
    ];
    for (number, method) in methods.iter().enumerate() {
        let (options, log) = (format!("--poses poses.json --method {method}"), format!("{number}.csv"));
        let (status, plan, _) = run(folder.path(), "distinguish", "block", &options);
        assert_eq!((status, plan["rays"][0]["left"].as_f64()), (0, Some(1.0)), "{method}");
        let mut probe = probe_at(&part("block"), sensor(), truth, 0);
        plan["rays"]
            .as_array()
            .unwrap()
            .iter()
            .for_each(|ray| touch(ray, &mut probe, &folder.path().join(&log)));
        let (status, decision, _) =
            run(folder.path(), "distinguish", "block", &format!("{options} --readings {log}"));
        assert_eq!((status, decision["winner"].as_u64()), (0, Some(1)), "{method}");
    }
    assert!(["a.svg", "b.png", "c.png"].iter().all(|name| folder.path().join(name).exists()));
    assert_eq!(run(folder.path(), "table", "block", "--steps 3 --output rays.json").0, 0);
    assert_eq!(
        run(folder.path(), "distinguish", "block", "--poses poses.json --lookup rays.json").1["looked_up"],
        true
    );
}

#[test]
fn a_feeder_is_walked_one_reading_at_a_time() {
    let folder = folder_with(&[]);
    let (_, poses, _) = run(folder.path(), "resting", "wedge", "--turns 2");
    std::fs::write(folder.path().join("poses.json"), poses.to_string()).unwrap();
    let truth = palpate::strategy::resting_hypotheses(&part("wedge"), 2, 1.0).unwrap()[3].world_from_model();
    let (mut probe, options) = (
        probe_at(&part("wedge"), sensor(), truth, 0),
        "--poses poses.json --direction 0,0,-1 --positions-only",
    );
    let mut step = run(folder.path(), "tree", "wedge", options).1["steps"][0].take();
    while step["probe"].is_object() {
        touch(&step, &mut probe, &folder.path().join("log.csv"));
        step =
            run(folder.path(), "tree", "wedge", &format!("{options} --readings log.csv")).1["reached"].take();
    }
    assert_eq!(step["poses"], serde_json::json!([3]));
}

#[test]
fn inspection_reports_present_absent_and_unreachable_points() {
    let folder = folder_with(&[("points_format_1.toml", "points.toml")]);
    let pose = r#"{"translation": [0, 0, 0], "quaternion_xyzw": [0, 0, 0, 1], "error_bound": 0.3}"#;
    std::fs::write(
        folder.path().join("pose.json"),
        format!(r#"{{"type": "poses", "format": 1, "unit": "mm", "hypotheses": [{pose}]}}"#),
    )
    .unwrap();
    let options = "--poses pose.json --points points.toml --direction 0,0,-1";
    let (status, plan, _) = run(folder.path(), "inspect", "housing", options);
    assert_eq!(status, 3);
    let mut probe =
        probe_at(&part("housing"), sensor(), Pose::rotation(Vector::z() * std::f64::consts::PI), 0);
    for (log, order) in [("log.csv", [0, 1]), ("swapped.csv", [1, 0])] {
        order.iter().for_each(|&point| touch(&plan["points"][point], &mut probe, &folder.path().join(log)));
    }
    let (status, judged, _) =
        run(folder.path(), "inspect", "housing", &format!("{options} --readings log.csv"));
    assert_eq!(
        (status, [0, 1, 2].map(|k| judged["points"][k]["verdict"].as_str().unwrap())),
        (4, ["present", "absent", "unreachable"])
    );
    let (status, _, message) =
        run(folder.path(), "inspect", "housing", &format!("{options} --readings swapped.csv"));
    assert!(status == 1 && message.contains("reading 1 was not taken on the ray"), "{message}");
}

#[test]
fn bad_options_get_a_clear_error() {
    let folder = folder_with(&[("poses_format_1.json", "poses.json"), ("table_format_1.json", "rays.json")]);
    for (options, expected, words) in [
        ("--direction 0,0,0", 1, "a sensing direction"),
        ("--direction=", 2, "three numbers"),
        ("--grid 100000", 1, "the limit is 2048"),
        ("--lookup rays.json", 1, "made for `clamp_left`"),
        ("--lookup poses.json", 1, "ray_table"),
        ("--method line --height 0 --direction 0,0,1", 1, "level direction"),
    ] {
        let (status, _, message) =
            run(folder.path(), "distinguish", "block", &format!("--poses poses.json {options}"));
        assert!(status == expected && message.contains(words), "{options}: {message}");
    }
}
