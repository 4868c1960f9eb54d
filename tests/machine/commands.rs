//! The machine's options, the set-up file, the dialogue and the pictures.
#![cfg(feature = "cli")]

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use palpate::{Point, Ray, Vector};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::cell::{Cell, START};
use crate::shapes::Shape;

const SETUP: &str = include_str!("fixtures/setup_format_1.toml");

/// A folder with `part.off`, and `mill/setup.toml` beside its `vise.off`.
struct Bench(TempDir);

impl Bench {
    fn new() -> Self {
        let bench = Self(TempDir::new().unwrap());
        std::fs::create_dir(bench.0.path().join("mill")).unwrap();
        bench.write("part.off", &Shape::dovetail().off());
        bench.write("mill/vise.off", &Shape::dovetail().vise_for().off());
        bench.write("mill/setup.toml", SETUP);
        bench
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        command.current_dir(&self.0).args(words.split_whitespace()).arg("--json");
        command
    }

    /// The exit status, the JSON and standard error.
    fn run(&self, words: &str) -> (i32, Value, String) {
        let output = self.command(words).output().unwrap();
        let json = serde_json::from_slice(&output.stdout).unwrap_or_default();
        (output.status.code().unwrap(), json, String::from_utf8(output.stderr).unwrap())
    }

    /// Drives each move of `probe`, and then the way out. Returns the report.
    fn converse(&self, options: &str) -> Value {
        let mut command = self.command(&format!("probe part.off --setup mill/setup.toml {options}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut answers, mut cell) = (child.stdin.take().unwrap(), cell());
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let report = loop {
            let message: Value = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
            if message["type"] == "report" {
                break message;
            }
            let reading = cell.drive_by(&path(&message), &ray(&message));
            let answer = reading
                .contact()
                .map_or(json!({"miss": true}), |contact| json!({"position": contact.position()}));
            writeln!(answers, "{answer}").unwrap();
        };
        child.wait().unwrap();
        cell.follow(&path(&report), &START);
        report
    }
}

#[test]
fn the_dialogue_takes_refusals_stops_and_bumps() {
    let (bench, start) = (Bench::new(), json!(START));
    let converse = |answers: &str| {
        bench.write("answers", answers);
        let mut command =
            bench.command("probe part.off --setup mill/setup.toml --near 0,0,0,0,0,0,1 --within 5,3");
        let output =
            command.stdin(std::fs::File::open(bench.0.path().join("answers")).unwrap()).output().unwrap();
        let lines = String::from_utf8(output.stdout).unwrap();
        let lines: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        (output.status.code().unwrap(), lines, String::from_utf8(output.stderr).unwrap())
    };
    let (status, lines, _) =
        converse(&format!("{{\"stopped\": {start}}}\n{}", "{\"refused\": true}\n".repeat(30)));
    let cause = &lines.last().unwrap()["cause"];
    assert_eq!((status, &lines[1]["path"][0]), (3, &start));
    assert_eq!(
        (&cause["kind"], &cause["remedies"][0]["kind"]),
        (&json!("unreachable"), &json!("more_reach"))
    );
    let (_, _, said) = converse(&format!("{{\"stopped\": {start}, \"bumped\": true}}\n"));
    assert!(said.contains("line 1: the probe met something"), "{said}");
    for (answer, cause) in [
        (r#"{"bumped": true}"#, r#"need "stopped""#),
        (r#"{"refused": true, "miss": true}"#, "has a reading"),
        (r#"{"stopped": [0, 0, 5]}"#, "the place of the stop"),
    ] {
        let (status, lines, said) = converse(answer);
        assert!(status == 1 && lines.len() == 1 && said.contains(cause) && said.contains("line 1"), "{said}");
    }
}

fn cell() -> Cell {
    let mut cell = Cell::new(&Shape::dovetail(), Some(&Shape::dovetail().vise_for()), 0);
    cell.clearance = 1.0;
    cell
}

fn vector(json: &Value) -> Vector {
    serde_json::from_value(json.clone()).unwrap()
}

fn ray(json: &Value) -> Ray {
    let ray = Ray::new(
        vector(&json["origin"]).into(),
        vector(&json["direction"]),
        json["length"].as_f64().unwrap(),
    );
    ray.unwrap().with_clear(json["clear"].as_f64().unwrap())
}

fn path(json: &Value) -> Vec<(Point, Vector)> {
    let stop = |(number, position)| {
        (vector(position).into(), json.get("axes").map_or(Vector::z(), |axes| vector(&axes[number])))
    };
    json["path"].as_array().unwrap().iter().enumerate().map(stop).collect()
}

#[test]
fn a_set_up_file_drives_the_whole_loop_on_a_mill_and_on_a_robot() {
    let bench = Bench::new();
    for options in ["--log run.csv --scene run.glb", "--probe-axis along"] {
        let report = bench.converse(options);
        assert!(
            report["status"] == "located" && vector(&report["hypotheses"][0]["translation"]).norm() < 0.2,
            "{report}"
        );
    }
    let (status, report, _) = bench.run("locate part.off --setup mill/setup.toml --contacts run.csv");
    assert_eq!(status, 0);
    bench.write("report.json", &report.to_string());
    bench.write("points.toml", "format = 1\nunit = \"mm\"\n[points]\ntop = [4.4, 0, 31]\nfoot = [0, 0, 0]\n");
    let (status, plan, _) =
        bench.run("inspect part.off --setup mill/setup.toml --poses report.json --points points.toml");
    let (probe, mut cell) = (&plan["points"][0]["probe"], cell());
    assert!(status == 3 && cell.drive_by(&path(probe), &ray(probe)).contact().is_some());
    cell.follow(&path(&plan), &START);

    let glb = bench.read("run.glb");
    let word = |at: usize| u32::from_le_bytes(glb[at..at + 4].try_into().unwrap()) as usize;
    let document: Value = serde_json::from_slice(&glb[20..20 + word(12)]).unwrap();
    let names: Vec<&str> =
        document["meshes"].as_array().unwrap().iter().map(|mesh| mesh["name"].as_str().unwrap()).collect();
    assert_eq!(names, ["part", "vise", "ball", "stem", "body", "paths", "rays", "contacts"]);
    assert!(
        glb.starts_with(b"glTF")
            && word(8) == glb.len()
            && document["buffers"][0]["byteLength"] == word(20 + word(12))
    );
    let width = vector(&document["accessors"][1]["max"]) - vector(&document["accessors"][1]["min"]);
    assert!((width - Vector::new(300.0, 300.0, 25.0)).norm() < 1e-3);
}

#[test]
fn plan_goes_on_from_the_contact_that_the_ball_is_at() {
    let (bench, mut cell) = (Bench::new(), cell());
    let (mut table, mut options) = ("x,y,z,dx,dy,dz,travel\n".to_owned(), String::new());
    for _ in 0..3 {
        let (status, report, error) = bench.run(&format!(
            "plan part.off --setup mill/setup.toml {options} --plot why.svg --scene scene.svg"
        ));
        assert_eq!(status, 0, "{error}");
        let next = &report["next_probe"];
        let contact = *cell.drive_by(&path(next), &ray(next)).contact().unwrap();
        let (at, along, ball) = (contact.position(), contact.approach().unwrap(), cell.ball);
        writeln!(
            table,
            "{},{},{},{},{},{},{}",
            at.x,
            at.y,
            at.z,
            along.x,
            along.y,
            along.z,
            contact.travel()
        )
        .unwrap();
        bench.write("so-far.csv", &table);
        options = format!("--contacts so-far.csv --start={},{},{}", ball.x, ball.y, ball.z);
    }
    let text = |name: &str| String::from_utf8(bench.read(name)).unwrap();
    assert!(text("why.svg").contains("the best region") && text("scene.svg").contains("In perspective"));
}

/// The ray was planned on the rough pose alone. With its contact, the bounds on the part take in the ray's origin.
const OUTGROWN: &str = "x,y,z,dx,dy,dz,travel\n3.3805,-18.0341,33.1236,0,0,-1,11.0635\n";
const AT_CONTACT: &str =
    "plan part.off --setup mill/setup.toml --contacts so-far.csv --start=3.3653,-18.0316,33.1108";

#[test]
fn plan_leads_the_ball_out_although_the_part_may_now_be_where_its_ray_began() {
    let (bench, mut cell) = (Bench::new(), cell());
    bench.write("so-far.csv", OUTGROWN);
    let (status, report, error) = bench.run(AT_CONTACT);
    assert_eq!(status, 0, "{error}");
    cell.seek(&Ray::new(Point::new(3.3653, -18.0316, 44.1743), -Vector::z(), 20.0).unwrap());
    let next = &report["next_probe"];
    assert!(cell.drive_by(&path(next), &ray(next)).contact().is_some());
}

#[test]
fn a_ball_whose_ray_began_where_the_part_may_be_is_refused_as_a_start() {
    let bench = Bench::new();
    bench.write("so-far.csv", &OUTGROWN.replace("11.0635", "1"));
    let (status, _, error) = bench.run(AT_CONTACT);
    assert!(status == 1 && error.contains("everywhere that the part can be"), "{error}");
}

#[test]
fn an_unreachable_part_is_reported_with_its_remedies() {
    let (status, report, _) =
        Bench::new().run("plan part.off --setup mill/setup.toml --above 100 --plot why.png");
    assert!(status == 3 && report["next_probe"].is_null() && report["cause"]["kind"] == "unreachable");
    assert_eq!(report["cause"]["remedies"][0]["kind"], "more_room");
}

#[test]
fn impossible_values_are_refused_by_name() {
    let bench = Bench::new();
    for (options, words) in [
        ("--stem 2.5,50", "the stem's radius is 2.5, but must be at most the ball's"),
        ("--stem 1,-5", "the stem's length"),
        ("--body 1", "the body's radius"),
        ("--start 0,-30,-5", "the fixture `vise`"),
        ("--start 0,0,400", "within the limits"),
        ("--start 0,0,40", "everywhere that the part can be"),
        ("--above 230", "the least height"),
        ("--region 300,0,0,400,90,90", "the region"),
        ("--limits 0,0,0,9,9,-9", "--limits"),
        ("--upright 0,0,0,1", "upright direction"),
        ("--probe-axis 0,0,0", "the probe's axis"),
        ("--unit inch", "setup.toml, line 2: the set-up is in mm"),
        ("--fixture absent.stl", "absent.stl"),
    ] {
        let (status, _, error) = bench.run(&format!("plan part.off --setup mill/setup.toml {options}"));
        assert!(status == 1 && error.contains(words), "{options}: {error}");
    }
}

#[test]
fn a_faulty_set_up_is_refused_with_its_line() {
    let bench = Bench::new();
    for (from, to, words) in [
        ("format = 1", "format = 2", "has format 2"),
        ("format = 1", "", "must state its `format`"),
        ("body = 20.0", "bodi = 20.0", "line 8: `bodi` is not an option"),
        ("body = 20.0", "body = [20, 3]", "line 8: `body` is 20,3"),
        ("body = 20.0", "body = 20,0", "line 8"),
        ("body = 20.0", "stylus_radius = 3", "line 8: `stylus_radius` is given twice"),
        ("stem = [1.5, 50]", "stem = 1.5", "line 7: `stem` is 1.5: expected 2 numbers"),
        ("\"best\"", "\"good\"", "expected best or paper or random"),
        ("= true", "= 1", "expected true or false"),
        ("# The job", "scene = 'run.obj'", ".svg, .png or .glb"),
        ("# The job", "[job]", "`job` is a table"),
    ] {
        bench.write("mill/setup.toml", &SETUP.replace(from, to));
        let (status, _, error) = bench.run("plan part.off --setup mill/setup.toml");
        assert!(status == 1 && error.contains("setup.toml") && error.contains(words), "{to}: {error}");
    }
}

#[test]
fn a_printed_place_of_the_ball_says_what_it_is_and_gives_the_machines() {
    let bench = Bench::new();
    let pose = |x| json!({"translation": [x, 0, 0], "quaternion_xyzw": [0, 0, 0, 1], "error_bound": 0.1});
    let poses = |listed: &[Value]| json!({"type": "poses", "format": 1, "unit": "mm", "hypotheses": listed});
    bench.write("one.json", &poses(&[pose(0)]).to_string());
    bench.write("two.json", &poses(&[pose(0), pose(6)]).to_string());
    bench.write("points.toml", "format = 1\nunit = \"mm\"\n[points]\ntop = [4.4, 0, 31]\n");
    let places = |text: &str, label: &str| -> Vec<Vector> {
        let numbers = |rest: &str| format!("[{}]", rest.split_once(')').unwrap().0);
        text.split(label).skip(1).map(|rest| serde_json::from_str(&numbers(rest)).unwrap()).collect()
    };
    for (words, origin) in [
        ("plan", "/next_probe/origin"),
        ("distinguish --poses two.json", "/rays/0/probe/origin"),
        ("tree --poses two.json", "/steps/0/probe/origin"),
        ("inspect --poses one.json --points points.toml", "/points/0/probe/origin"),
    ] {
        let words = format!("{words} part.off --setup mill/setup.toml --offset 1,0,-98.5");
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        let output = command.current_dir(&bench.0).args(words.split(' ')).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let (machine, ball) = (places(&text, "machine ("), places(&text, " = ball centre ("));
        let origin = vector(bench.run(&words).1.pointer(origin).unwrap());
        assert!((ball[0] - origin).norm() < 1e-3, "{text}");
        let lines = text.lines().skip_while(|line| !line.contains("probe"));
        assert_eq!(lines.map(|line| line.matches(") mm").count()).sum::<usize>(), 2 * ball.len(), "{text}");
        for (machine, ball) in machine.iter().zip(&ball) {
            assert!((machine - ball - Vector::new(-1.0, 0.0, 98.5)).norm() < 1e-3, "{text}");
        }
    }
}
