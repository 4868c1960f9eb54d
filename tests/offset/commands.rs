#![cfg(feature = "cli")]

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use palpate::{Point, Sensor, SimulatedProbe, Vector};
use serde_json::{Value, json};

use crate::common::*;

/// Runs a command on the bracket, and gives its exit status, output and standard error.
fn run(folder: &Path, words: &str) -> (i32, String, String) {
    let mut palpate = Command::new(env!("CARGO_BIN_EXE_palpate"));
    palpate.current_dir(folder).args(words.split_whitespace()).arg(part_file("bracket"));
    if let Ok(input) = fs::File::open(folder.join("input")) {
        palpate.stdin(input);
    }
    let output = palpate.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

fn folder_with(report: &Value) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("found.json"), report.to_string()).unwrap();
    folder
}

#[test]
fn what_locate_reports_becomes_an_offset() {
    let (model, truth) = (part("bracket"), flat([140.0, 65.0, -30.0], 47.0));
    let mut mill =
        SimulatedProbe::new(model.clone(), Sensor::new(0.02).unwrap(), 0).with_pose(truth).unwrap();
    let (folder, mut table) = (tempfile::tempdir().unwrap(), String::from("x,y,z,nx,ny,nz\n"));
    for contact in (0..40).map(|_| mill.touch_at_random().unwrap()) {
        let (p, n) = (contact.position(), contact.normal().unwrap());
        writeln!(table, "{},{},{},{},{},{}", p.x, p.y, p.z, n.x, n.y, n.z).unwrap();
    }
    fs::write(folder.path().join("touches.csv"), table).unwrap();
    let (_, report, _) = run(folder.path(), "locate --contacts touches.csv --position-error 0.02 --json");
    fs::write(folder.path().join("input"), report).unwrap();
    let (status, out, err) = run(folder.path(), "offset --report - --to fanuc --zero mid,-4,max --json");
    assert_eq!((status, &*err), (0, ""));
    let json: Value = serde_json::from_str(&out).unwrap();
    let origin: Point = serde_json::from_value(json["translation"].clone()).unwrap();
    assert!(
        (origin - truth * Point::new(model.bounds().centre().x, -4.0, model.bounds().max().z)).norm() < 0.03
    );
    assert_eq!((&json["tolerance"], &json["run_on"]), (&json!(0.2), &Value::Null));
    assert!(json["text"].as_str().unwrap().contains("NEVER RUN"));
    for (options, said) in [
        ("--to grbl", "rewrite the program"),
        ("--to ur --tolerance 0.001", "the tolerance is 0.001"),
        ("--to ur --model-unit inch", "as it was probed"),
    ] {
        let (status, out, err) = run(folder.path(), &format!("offset --report - {options}"));
        assert!(status == 1 && out.is_empty() && err.contains(said), "{err}");
    }

    // Stock's hypothesis is far out of tolerance, so only the bounds of its sides can let this pass.
    let options = "--contacts touches.csv --position-error 0.02 --size-error 1,1,1 --json";
    fs::write(folder.path().join("input"), run(folder.path(), &format!("locate {options}")).1).unwrap();
    let (_, out, err) = run(folder.path(), "offset --report - --to haas --json");
    let json: Value = serde_json::from_str(&out).expect(&err);
    let origin: Point = serde_json::from_value(json["translation"].clone()).unwrap();
    assert!((origin - truth * Point::origin()).norm() < 0.05 && json["tolerance"] == 0.2);
}

#[test]
fn units_and_the_machines_frame_are_minded() {
    let mut report = report("bracket", &flat([0.25, 0.5, 0.125], 0.0));
    report["unit"] = json!("m");
    report["hypotheses"][0]["error_bound"] = json!(1e-4);
    let folder = folder_with(&report);
    for (options, expected) in [
        ("--to grbl --machine-offset 0,0,0.1", "G21\nG10 L2 P1 X250.000 Y500.000 Z25.000\n"),
        (
            "--to grbl --machine-offset -0.004,0.5,0.125 --machine-unit inch --system g55",
            "G20\nG10 L2 P2 X10.0000 Y0.0000 Z0.0000\n",
        ),
        ("--to ur --zero 0.01,0,0", "p[0.2600000, 0.5000000, 0.1250000, "),
    ] {
        let (_, out, err) =
            run(folder.path(), &format!("offset --report found.json --unit m --model-unit mm {options}"));
        assert!(out.contains(expected) && err.contains("no tolerance"), "{out}{err}");
    }
    assert!(run(folder.path(), "offset --report found.json --to ur").2.contains("the report is in m"));
}

#[test]
fn a_program_is_rewritten_whole_or_not_at_all() {
    let pose = flat([100.0, 50.0, -20.0], 30.0);
    let folder = folder_with(&report("bracket", &pose));
    let (folder, program) = (folder.path(), "G21 G90\r\nG0 X10 Y20 Z5\r\n");
    let rewrite = |output: &str| {
        run(folder, &format!("rewrite --report found.json --zero 1,2,3 --program job.nc --output {output}"))
    };
    fs::write(folder.join("job.nc"), program).unwrap();
    let (status, out, _) = rewrite("turned.nc");
    let origin = pose * Point::new(1.0, 2.0, 3.0);
    assert!(
        status == 0 && out.contains(&format!("G10 L2 P1 X{:.3} Y{:.3} Z-17.000\n", origin.x, origin.y)),
        "{out}"
    );
    let turned = fs::read_to_string(folder.join("turned.nc")).unwrap();
    assert!(
        (crate::grbl::strokes(&turned, false)[0].to.coords - pose * Vector::new(10.0, 20.0, 5.0)).norm()
            < 1e-4
    );

    for output in ["job.nc", "./job.nc", "found.json"] {
        assert!(rewrite(output).2.contains("would replace"));
    }
    assert_eq!(fs::read_to_string(folder.join("job.nc")).unwrap(), program);
    fs::write(folder.join("job.nc"), format!("{program}G92 X0\r\n")).unwrap();
    let (status, out, err) = rewrite("turned.nc");
    assert!(status == 1 && out.is_empty() && err.contains("job.nc, line 3: `G92`"), "{err}");
    assert_eq!(fs::read_to_string(folder.join("turned.nc")).unwrap(), turned);
}

#[test]
fn the_work_system_is_the_one_that_the_run_wrote() {
    let with_offset = |system: &str, heading: f64| {
        let mut report = report("bracket", &flat([100.0, 50.0, -20.0], 30.0));
        report["tolerance"] = json!(0.1);
        report["work_offset"] = json!({"system": system, "origin": [100.0, 50.0, -20.0], "heading": heading});
        let folder = folder_with(&report);
        fs::write(folder.path().join("job.nc"), "G21 G90\nG0 X10 Y20 Z5\n").unwrap();
        folder
    };
    let (folder, rewrite) = (with_offset("G55", 0.0), "rewrite --program job.nc --output turned.nc");
    for (words, printed, warning) in [
        (rewrite, "G10 L2 P2 ", None),
        ("offset --to linuxcnc", "G10 L2 P2 ", None),
        ("offset --to siemens", "$P_UIFR[2]", None),
        ("offset --to ur", "part_frame", None),
        ("offset --to linuxcnc --system G54", "G10 L2 P1 ", Some("the run wrote G55")),
        ("offset --to linuxcnc --zero 5,0,0", "G10 L2 P2 ", Some("the same --zero")),
    ] {
        let (_, out, err) = run(folder.path(), &format!("{words} --report found.json"));
        assert!(out.contains(printed), "{words}: {out}{err}");
        assert!(warning.map_or(!err.contains("warning"), |warning| err.contains(warning)), "{words}: {err}");
    }
    let turned = fs::read_to_string(folder.path().join("turned.nc")).unwrap();
    assert!(turned.contains("G55") && !turned.contains("G54"), "{turned}");

    for (system, heading, status, said) in [
        ("G55", 30f64.to_radians(), 0, "turned twice"),
        ("G59.1", 0.0, 1, "G54 to G59"),
        ("G5", 0.0, 1, "found.json"),
    ] {
        let ended = run(with_offset(system, heading).path(), &format!("{rewrite} --report found.json"));
        assert!(ended.0 == status && ended.2.contains(said), "{ended:?}");
    }
}
