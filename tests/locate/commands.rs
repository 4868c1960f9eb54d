//! `demo`, `locate`, `plan` and `probe`, as a robot's program runs them.
#![cfg(feature = "cli")]

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use palpate::io::{Reader, Unit};
use palpate::workspace::{Obstacles, OccupancyMap, UnknownSpace};
use palpate::{Bounds, Contact, Localizer, Model, Point, Pose, Ray, SimulatedProbe, Vector};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::shapes::{sensor, touches};

/// A folder with `bracket.off`, and `contacts.csv` from a simulated probe.
struct Bench {
    folder: TempDir,
    robot: SimulatedProbe,
    contacts: Vec<Contact>,
}

impl Bench {
    fn new(contacts: usize) -> Self {
        let mut robot = SimulatedProbe::new(Model::built_in("bracket").unwrap(), sensor(), 5);
        let bench = Self { folder: TempDir::new().unwrap(), contacts: touches(&mut robot, contacts), robot };
        let mut table = "x,y,z,nx,ny,nz\n".to_owned();
        for contact in &bench.contacts {
            let (p, n) = (contact.position(), contact.normal().unwrap());
            writeln!(table, "{},{},{},{},{},{}", p.x, p.y, p.z, n.x, n.y, n.z).unwrap();
        }
        bench.write("contacts.csv", &table);
        bench.write("bracket.off", include_str!("../../models/bracket.off"));
        bench
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.folder.path().join(name)).unwrap()
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        command.current_dir(&self.folder).args(words.split_whitespace());
        command
    }

    /// The exit status, standard output and standard error.
    fn run(&self, words: &str) -> (i32, String, String) {
        let output = self.command(words).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    fn json(&self, words: &str) -> (i32, Value) {
        let (status, output, _) = self.run(&format!("{words} --json"));
        (status, serde_json::from_str(&output).unwrap())
    }

    /// Answers up to `most` rays, then kills the process. Returns every line that it printed.
    fn converse(&mut self, words: &str, most: usize) -> Vec<Value> {
        let mut child = self.command(words).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut answers, mut lines) = (child.stdin.take().unwrap(), Vec::<Value>::new());
        for line in BufReader::new(child.stdout.take().unwrap()).lines() {
            lines.push(serde_json::from_str(&line.unwrap()).unwrap());
            let Some(ray) = lines.last().filter(|line| line["type"] == "probe" && lines.len() <= most) else {
                break;
            };
            let answer = match self.robot.probe(&ray_of(ray)).contact() {
                Some(contact) => json!({"position": contact.position(), "normal": contact.normal()}),
                None => json!({"miss": true}),
            };
            writeln!(answers, "{answer}").unwrap();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        lines
    }

    fn assert_located(&self, report: &Value) {
        let found = &report["hypotheses"][0];
        let rotation = serde_json::from_value(found["quaternion_xyzw"].clone()).unwrap();
        let error = self.robot.distance_to(&Pose::from_parts(vector(&found["translation"]).into(), rotation));
        assert!(report["status"] == "located" && found["model"] == "bracket", "{report}");
        assert!(error <= found["error_bound"].as_f64().unwrap());
    }
}

fn vector(json: &Value) -> Vector {
    serde_json::from_value(json.clone()).unwrap()
}

fn ray_of(json: &Value) -> Ray {
    Ray::new(vector(&json["origin"]).into(), vector(&json["direction"]), json["length"].as_f64().unwrap())
        .unwrap()
}

#[test]
fn locate_reports_each_status_with_its_exit_code() {
    let (bench, locate) = (Bench::new(16), "locate bracket.off --contacts contacts.csv");
    let (status, report) = bench.json(locate);
    bench.assert_located(&report);
    assert!(status == 0 && report["format"] == 1 && report["unit"] == "mm");
    assert_eq!(report["hypotheses"][0]["contacts"].as_array().unwrap().len(), 16);
    for (option, code, name) in [
        ("--tolerance 0.01", 3, "ambiguous"),
        ("--model-unit inch", 4, "no_match"),
        ("--time-limit 0", 5, "incomplete"),
    ] {
        let (status, report) = bench.json(&format!("{locate} {option}"));
        assert!(status == code && report["status"] == name && report["reason"].is_string(), "{report}");
    }
}

#[test]
fn the_printed_bound_of_a_located_pose_is_within_the_tolerance() {
    let (bench, locate) = (Bench::new(16), "locate bracket.off --contacts contacts.csv");
    let bound = |words: &str| bench.json(words).1["hypotheses"][0]["error_bound"].as_f64().unwrap();
    let tolerance = bound(locate) + 1e-4;
    let words = format!("{locate} --tolerance {tolerance}");
    let (status, text, _) = bench.run(&words);
    let printed: f64 =
        text.split("error bound").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
    assert!(status == 0 && bound(&words) <= printed && printed <= tolerance, "{text}");
}

#[test]
fn the_library_writes_the_report_that_the_command_prints() {
    let bench = Bench::new(16);
    let mut localizer = Localizer::new([Model::built_in("bracket").unwrap()], sensor()).with_ray_limit(0);
    let readings = Reader::default().readings(bench.folder.path().join("contacts.csv")).unwrap();
    readings.readings().iter().for_each(|&reading| localizer.observe(reading).unwrap());
    let (report, calibrations) = (localizer.report().unwrap(), localizer.calibrate().unwrap());
    for (option, calibration) in [("", None), ("--solver gauss-newton", calibrations.first())] {
        let (_, printed, _) =
            bench.run(&format!("locate bracket.off --contacts contacts.csv --json {option}"));
        assert_eq!(report.to_json(calibration, Unit::Millimetre), printed.trim_end());
    }
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let bench = Bench::new(3);
    bench.write("nan.csv", "x,y,z\n1,2,3\n1,NaN,3\n");
    bench.write("zero.csv", "x,y,z,nx,ny,nz\n1,2,3,0,0,0\n");
    bench.write("empty.csv", "x,y,z\n");
    for (words, cause) in [
        ("locate absent.stl --contacts contacts.csv", "absent.stl"),
        ("locate bracket.off --contacts nan.csv", "nan.csv, line 3"),
        ("locate bracket.off --contacts zero.csv", "zero.csv, line 2"),
        ("locate bracket.off --contacts empty.csv", "empty.csv"),
        ("locate bracket.off --contacts contacts.csv --position-error -1", "position error"),
        ("plan bracket.off --contacts contacts.csv --direction 0,0,0", "direction"),
        ("plan bracket.off --contacts contacts.csv --map absent.pmap", "absent.pmap"),
        ("plan bracket.off --contacts contacts.csv --speeds 1,2,3", "fast speed"),
    ] {
        let (status, output, error) = bench.run(words);
        assert!(status == 1 && output.is_empty() && error.contains(cause), "{words}: {error}");
    }
    bench.write("answers", "\n{\"position\": [1, 2]}\n");
    let answers = std::fs::File::open(bench.folder.path().join("answers")).unwrap();
    let output = bench.command("probe bracket.off --contacts contacts.csv").stdin(answers).output().unwrap();
    let error = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && error.contains("standard input, line 2"), "{error}");
}

#[test]
fn plan_gives_an_allowed_ray_and_draws_its_plane() {
    let bench = Bench::new(4);
    let (status, report) =
        bench.json("plan bracket.off --contacts contacts.csv --direction 0,0,-1 --plot plane.svg");
    assert!(status == 0 && *ray_of(&report["next_probe"]).direction() == -Vector::z());
    assert!(String::from_utf8(bench.read("plane.svg")).unwrap().contains("Chebyshev radius"));
}

#[test]
fn a_killed_run_resumes_from_its_log_with_nothing_lost() {
    let (mut bench, probe) = (Bench::new(2), "probe bracket.off --contacts contacts.csv --log run.csv");
    let rows = |bench: &Bench| String::from_utf8(bench.read("run.csv")).unwrap().lines().count() - 2;
    assert_eq!(bench.converse(probe, 1).len(), 2);
    assert_eq!(rows(&bench), 3);
    let lines = bench.converse(probe, 50);
    bench.assert_located(lines.last().unwrap());
    assert_eq!(rows(&bench), 3 + lines.len() - 1);
    bench.assert_located(&bench.json("locate bracket.off --contacts run.csv").1);
}

#[test]
fn rays_keep_clear_of_a_mapped_shelf_and_carry_their_speeds() {
    let mut bench = Bench::new(3);
    let over = bench.contacts[0].position() + Vector::z() * 100.0;
    let shelf = Bounds::new(over - Vector::new(150.0, 150.0, 30.0), over + Vector::new(150.0, 150.0, 300.0));
    let mut map = OccupancyMap::new(4.0).unwrap();
    map.fill_box(&Pose::identity(), &shelf.unwrap()).unwrap();
    map.save(bench.folder.path().join("cell.pmap"), Unit::Millimetre).unwrap();
    let obstacles = Obstacles::new(map, 0.5, UnknownSpace::Free).unwrap();

    let probe = "probe bracket.off --contacts contacts.csv --map cell.pmap";
    let mut lines =
        bench.converse(&format!("{probe} --unknown-space free --clearance 2 --speeds 100,5,500"), 50);
    bench.assert_located(&lines.pop().unwrap());
    for line in &lines {
        assert_eq!(obstacles.first_hit(&ray_of(line), 2.0).unwrap(), None::<f64>);
        let fast = line["speeds"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|part| part["entry_speed"].as_f64() > Some(5.001));
        assert!(fast.into_iter().all(|part| part["to"].as_f64() <= line["clear"].as_f64()), "{line}");
    }
    assert!(!obstacles.contains(&Point::from(vector(&lines[0]["origin"]))));
    // By default space that the map has not seen is an obstacle, and that is all the rest.
    assert_eq!(bench.converse(probe, 50)[0]["status"], "ambiguous");
}

#[test]
fn the_demo_needs_no_files_and_writes_a_picture() {
    let bench = Bench::new(0);
    let (status, report) = bench.json("demo");
    assert!(status == 0 && report["true_error"].as_f64() <= report["hypotheses"][0]["error_bound"].as_f64());
    assert!(bench.read("palpate-demo.png").starts_with(b"\x89PNG"));
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let bench = Bench::new(0);
    let (help, script) = (bench.run("--help").1, bench.run("completions bash").1);
    let under = |heading| {
        help.lines().skip_while(move |line| *line != heading).skip(1).take_while(|line| !line.is_empty())
    };
    let everyday = under("Commands:").filter_map(|line| line[2..].split(' ').next());
    let names: Vec<&str> =
        everyday.chain(under("More commands:").flat_map(|line| line[15..].split(", "))).collect();
    assert_eq!(names[..2], ["demo", "setup"]);
    assert!(names.len() > 16);
    for name in names.into_iter().filter(|name| !["", "help"].contains(name)) {
        assert!(bench.run(&format!("{name} --help")).1.contains(&format!("  palpate {name}")), "{name}");
        assert!(script.contains(name));
    }
}
