use std::path::Path;
use std::process::{Command, Output};

use palpate::Point;
use palpate::io::Unit;
use palpate::workspace::{Occupancy, OccupancyMap};
use serde_json::{Value, json};

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("scans.log"), include_str!("fixtures/two-scans.log")).unwrap();
    std::fs::write(folder.path().join("points.csv"), "x,y,z\n200,0,0\nnan,nan,nan\n").unwrap();
    folder
}

fn run(folder: &Path, line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_palpate")).args(line.split(' ')).current_dir(folder).output().unwrap()
}

fn json(folder: &Path, line: &str) -> Value {
    let output = run(folder, &format!("{line} --json"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_scan_log_is_mapped_converted_and_plotted() {
    let folder = folder();
    let folder = folder.path();
    let built = json(folder, "map scans.log --resolution 100 --sensor-model octomap --output a.pmap");
    assert_eq!((&built["type"], &built["scans"], &built["occupied"]), (&json!("map"), &json!(2), &json!(3)));
    assert_eq!(std::fs::read(folder.join("a.pmap")).unwrap(), include_bytes!("fixtures/format-1.pmap"));

    json(folder, "map a.pmap --output a.bt --plot a.svg --slice z=50");
    let converted = json(folder, "map a.bt --unit m");
    assert_eq!((&converted["resolution"], &converted["free"]), (&json!(0.1), &built["free"]));
    assert!(std::fs::read_to_string(folder.join("a.svg")).unwrap().contains("z = 50 mm"));
}

#[test]
fn point_files_take_a_pose_or_an_origin() {
    let folder = folder();
    let places = [
        ("--pose 5,5,5,0,0,0.7071068,0.7071068", [5.0, 205.0, 5.0], [5.0, 105.0, 5.0]),
        ("--origin -200,10,10", [200.0, 0.0, 0.0], [0.0, 5.0, 5.0]),
    ];
    for (option, surface, between) in places {
        let printed =
            json(folder.path(), &format!("map points.csv {option} --resolution 10 --output a.pmap"));
        assert_eq!(printed["beams"], json!({"returns": 1, "clearing": 0, "skipped": 1}));
        let map = OccupancyMap::load(folder.path().join("a.pmap"), Unit::Millimetre).unwrap();
        assert_eq!(
            [surface, between].map(|p| map.occupancy(&Point::from(p))),
            [Occupancy::Occupied, Occupancy::Free]
        );
    }
}

#[test]
fn refusals_name_their_cause_and_leave_the_output_alone() {
    let folder = folder();
    std::fs::write(folder.path().join("old.pmap"), &include_bytes!("fixtures/format-1.pmap")[..80]).unwrap();
    for (line, words) in [
        ("scans.log", "--resolution"),
        ("scans.log --resolution 0.0001", "coarser"),
        ("scans.log --resolution 10 --sensor-model octomap --range-sigma 1", "exact"),
        ("points.csv --resolution 10", "--pose or --origin"),
        ("absent.log --resolution 10", "absent.log"),
        ("old.pmap scans.log", "cut short"),
        ("scans.log old.pmap --resolution 10", "only the first"),
    ] {
        let output = run(folder.path(), &format!("map {line} --output old.pmap"));
        assert_eq!(output.status.code(), Some(1), "{line}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(words), "{line}: {output:?}");
    }
    assert_eq!(std::fs::read(folder.path().join("old.pmap")).unwrap().len(), 80);
}

#[test]
fn the_experiments_print_their_keys_and_draw() {
    let folder = tempfile::tempdir().unwrap();
    let avoidance = json(folder.path(), "experiment avoidance --cases 2 --plot a.svg");
    assert_eq!((&avoidance["cases"], &avoidance["proscriptive"]["collisions"]), (&json!(2), &json!(0)));
    assert!(avoidance["prescriptive"]["reached"].is_u64());
    let sway = json(folder.path(), "experiment sway --cases 1 --plot s.png");
    assert!(
        sway["uncertain"]["object_called_free"].as_f64() < sway["compensated"]["object_called_free"].as_f64()
    );
    assert!(["a.svg", "s.png"].iter().all(|name| folder.path().join(name).exists()));
}

#[test]
fn a_stated_unit_outranks_the_ending_unless_it_is_for_another_file() {
    let folder = folder();
    std::fs::write(folder.path().join("bare.dat"), "0 2.05 0\n").unwrap();
    let reach = |files: &str| {
        let printed = json(folder.path(), &format!("map {files} --resolution 100 --sensor-model octomap"));
        printed["bounds"][1][1].as_f64().unwrap()
    };
    assert_eq!(reach("bare.dat"), 2100.0);
    assert_eq!(reach("bare.dat --point-unit inch"), 100.0);
    assert_eq!(reach("bare.dat --point-unit inch --origin 0,0,0"), 100.0);
    assert_eq!(reach("bare.dat points.csv --point-unit inch --origin 0,0,0"), 2100.0);
    let refused = run(folder.path(), "map bare.dat --resolution 100 --origin 0,0,0");
    assert!(String::from_utf8_lossy(&refused.stderr).contains("--point-unit"));
}
