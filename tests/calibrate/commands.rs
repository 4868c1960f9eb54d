//! Calibration through `locate` and `probe`, for a simulated arm whose zero offsets are unknown.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use palpate::calibrate::Robot;
use palpate::io::{ProbeLog, Reader, Unit};
use palpate::nalgebra::{Matrix6, UnitQuaternion, Vector6};
use palpate::{Model, Point, Pose, Ray, Sensor, SimulatedProbe, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, from_value, json};
use tempfile::TempDir;

use crate::robots::rx90;
use crate::{assert_refused, fixture};

/// In degrees.
const ZERO: f64 = 0.01;
const SETUP: &str = r#"format = 1
unit = "mm"
dh = [[0, 0, 420, 0], [0, 90, 0, 90], [450, 0, 0, -90], [0, -90, 450, 0], [0, 90, 0, 0], [0, -90, 0, 0]]
modified-dh = true
tool = [30, 0, 185]
base = [-300, 100, 50, 0, 0, 0.6, 0.8]
joint-error = 0.01
stylus-radius = 2
stylus-error = 0.05
position-error = 0.02
normal-error = 2
block = [90, 60, 40]
within = [3, 2]
"#;

struct Bench {
    folder: TempDir,
    probe: SimulatedProbe,
    /// The joints' offsets, and then the stylus's radius.
    truth: Vec<f64>,
    rng: ChaCha8Rng,
}

fn base() -> Pose {
    Pose::from_parts(
        [-300.0, 100.0, 50.0].into(),
        UnitQuaternion::from_quaternion([0.0, 0.0, 0.6, 0.8].into()),
    )
}

impl Bench {
    fn new(seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut truth: Vec<f64> = (0..6).map(|_| ZERO.to_radians() * rng.random_range(-1.0..1.0)).collect();
        truth.push(2.0 + rng.random_range(-0.05..0.05));
        let pose = base()
            * Pose::new(Vector::new(600.0, 40.0, 200.0), Vector::from_fn(|_, _| rng.random_range(-2.0..2.0)));
        let sensor = Sensor::new(0.02)
            .unwrap()
            .with_stylus_radius(truth[6])
            .unwrap()
            .with_normal_error(2f64.to_radians());
        let probe =
            SimulatedProbe::new(Model::block(Vector::new(90.0, 60.0, 40.0)).unwrap(), sensor.unwrap(), seed);
        let (rough, folder) = (Pose::translation(1.0, -1.0, 0.5) * pose, TempDir::new().unwrap());
        let near: Vec<f64> = rough.translation.vector.iter().chain(&rough.rotation.coords).copied().collect();
        std::fs::write(folder.path().join("arm.toml"), format!("{SETUP}near = {near:?}\n")).unwrap();
        Self { folder, probe: probe.with_pose(pose).unwrap(), truth, rng }
    }

    /// What the encoders read with the ball here, in some posture.
    fn joints(&mut self, ball: &Point) -> Vec<f64> {
        let start =
            [0.0, -0.8, -1.3, 0.0, -0.9, 0.0].map(|joint: f64| joint + self.rng.random_range(-0.3..0.3));
        let joints = rx90().reach(&base().inverse_transform_point(ball), &start).unwrap();
        joints.iter().zip(&self.truth).map(|(joint, offset)| joint - offset).collect()
    }

    /// `touches.csv`, with joint readings in degrees and normals.
    fn write_touches(&mut self, count: usize) {
        let mut table = (1..=6).map(|joint| format!("J{joint} [deg],")).collect::<String>() + "nx,ny,nz\n";
        for _ in 0..count {
            let contact = self.probe.touch_at_random().unwrap();
            let joints = self.joints(&contact.position()).into_iter().map(f64::to_degrees);
            let cells: Vec<String> = joints
                .chain(contact.normal().unwrap().iter().copied())
                .map(|cell| cell.to_string())
                .collect();
            writeln!(table, "{}", cells.join(",")).unwrap();
        }
        std::fs::write(self.folder.path().join("touches.csv"), table).unwrap();
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        command
            .current_dir(&self.folder)
            .args(words.split_whitespace())
            .args(["--setup", "arm.toml", "--json"]);
        command
    }

    fn run(&self, words: &str) -> Value {
        let output = self.command(words).stdin(Stdio::null()).output().unwrap();
        serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
    }

    /// The mean squared error over its stated variance: of the pose, and of the shared errors.
    fn nees(&self, found: &Value) -> [f64; 2] {
        let (truth, turn): (Pose, UnitQuaternion<f64>) =
            (self.probe.world_from_model(), from_value(found["quaternion_xyzw"].clone()).unwrap());
        let slide = truth.translation.vector - from_value::<Vector>(found["translation"].clone()).unwrap();
        let error =
            Vector6::from_iterator(slide.iter().chain(&(truth.rotation / turn).scaled_axis()).copied());
        let covariance = Matrix6::from(from_value::<[[f64; 6]; 6]>(found["covariance"].clone()).unwrap());
        let shared = found["shared_errors"].as_array().unwrap();
        assert!(shared.len() == 7 && shared[1]["name"] == "arm.j2.zero" && shared[6]["unit"] == "mm");
        let square = |(error, truth): (&Value, &f64)| {
            ((error["value"].as_f64().unwrap() - truth) / error["sigma"].as_f64().unwrap()).powi(2)
        };
        [
            error.dot(&(covariance.try_inverse().unwrap() * error)) / 6.0,
            shared.iter().zip(&self.truth).map(square).sum::<f64>() / 7.0,
        ]
    }
}

#[test]
fn the_calibrated_covariance_is_honest_for_an_arm_with_unknown_zero_offsets() {
    let mut means = [0.0; 2];
    for seed in 0..50 {
        let mut bench = Bench::new(seed);
        bench.write_touches(30);
        let nees = bench.nees(&bench.run("locate --contacts touches.csv")["calibration"]);
        means = [0, 1].map(|k| means[k] + nees[k] / 50.0);
    }
    assert!(means.iter().all(|nees| (0.7..=1.4).contains(nees)), "{means:?}");
}

#[test]
fn normals_steady_a_pose_whose_positions_lie_close_together() {
    let bench = Bench::new(1);
    let (pose, mut table) = (bench.probe.world_from_model(), "x,y,z,nx,ny,nz,normal_error\n".to_owned());
    for (axis, along) in (0..3).flat_map(|axis| [(axis, 8.0), (axis, 10.0), (axis, 9.0)]) {
        let mut place = Vector::repeat(along);
        (place[axis], place[(axis + 1) % 3]) = (-2.0, along * along / 9.0);
        let (p, n) = (pose * Point::from(place), pose * Vector::ith(axis, -1.0));
        writeln!(table, "{},{},{},{},{},{},0.05", p.x, p.y, p.z, n.x, n.y, n.z).unwrap();
    }
    std::fs::write(bench.folder.path().join("corner.csv"), table).unwrap();
    let variance = |options: &str| {
        let report =
            bench.run(&format!("locate --contacts corner.csv --joint-error 0 --tolerance 20 {options}"));
        (3..6).map(|k| report["calibration"]["covariance"][k][k].as_f64().unwrap()).sum::<f64>()
    };
    assert!(variance("") < variance("--ignore-normals") / 10.0);
}

#[test]
fn both_solvers_agree() {
    let mut bench = Bench::new(2);
    bench.write_touches(16);
    let [fast, sampled] = ["gauss-newton", "sampling"].map(|solver| {
        bench.run(&format!("locate --contacts touches.csv --solver {solver}"))["calibration"].clone()
    });
    assert!(fast["solver"] == "gauss-newton" && sampled["solver"] == "sampling");
    for axis in 0..3 {
        let [a, b] = [&fast, &sampled].map(|found| found["translation"][axis].as_f64().unwrap());
        assert!((a - b).abs() < fast["covariance"][axis][axis].as_f64().unwrap().sqrt());
    }
}

#[test]
fn a_dialogue_of_joint_readings_resumes_from_its_log() {
    let mut bench = Bench::new(3);
    let mut command = bench.command("probe --log run.csv --within 20,10");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut answers, lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut report = Value::Null;
    for line in lines {
        report = serde_json::from_str(&line.unwrap()).unwrap();
        let Ok(origin) = from_value(report["origin"].clone()) else { break };
        let ray = Ray::new(
            origin,
            from_value(report["direction"].clone()).unwrap(),
            report["length"].as_f64().unwrap(),
        );
        let reading = bench.probe.probe(&ray.unwrap());
        let answer = reading
            .contact()
            .map(|contact| json!({"joints": bench.joints(&contact.position()), "normal": contact.normal()}));
        writeln!(answers, "{}", answer.unwrap_or(json!({"miss": true}))).unwrap();
    }
    assert!(child.wait().unwrap().success() && bench.nees(&report["calibration"])[0] < 4.0);
    assert_eq!(bench.run("probe --log run.csv --within 20,10")["calibration"], report["calibration"]);
}

fn scara() -> Robot {
    Robot::load_urdf(fixture("scara.urdf"), None, Unit::Millimetre).unwrap()
}

#[test]
fn a_log_of_format_2_opens_whole_with_its_robot_and_gives_positions_without() {
    let (folder, text) = (TempDir::new().unwrap(), include_str!("fixtures/log_format_2.csv"));
    let path = folder.path().join("run.csv");
    std::fs::write(&path, text).unwrap();
    let (_, logged) = ProbeLog::open_with_robot(&path, Unit::Millimetre, &rx90()).unwrap();
    assert_eq!((logged.joints(0), logged.joints(1)), (Some(&[0.1, -0.8, -1.3, 0.0, -0.9, 0.25][..]), None));
    assert_eq!(Reader::default().readings(&path).unwrap().readings(), logged.readings());
    assert_refused(ProbeLog::open(&path, Unit::Millimetre), &["joints", "same robot"]);
    assert_refused(ProbeLog::open_with_robot(&path, Unit::Millimetre, &scara()), &["joints"]);

    let (mut copy, _) =
        ProbeLog::open_with_robot(folder.path().join("copy.csv"), Unit::Millimetre, &rx90()).unwrap();
    copy.append_with_joints(logged.readings()[0].contact().unwrap(), logged.joints(0).unwrap()).unwrap();
    copy.append(&logged.readings()[1]).unwrap();
    assert_eq!(std::fs::read_to_string(folder.path().join("copy.csv")).unwrap(), text);
}

#[test]
fn joint_columns_that_could_be_misread_are_refused_with_their_line() {
    let reader = Reader::default().with_robot(rx90(), base()).unwrap();
    let cases = [
        ("j1,j2,j3,j4,j5,j6\n10,-45,-70,0,-50,0\n", &["line 2", "[deg]"][..]),
        ("q0,q1,q2,q3,q4,q5\n0,0,0,0,0,0\n", &["`j1` to `j6`"]),
        ("j1,j2,j3,j4,j5\n0,0,0,0,0\n", &["6 joints"]),
        ("j1,j2,j3,j4,j5,j6\n0,0,,0,0,0\n", &["line 2", "`j3`"]),
        ("j1 [mm],j2,j3,j4,j5,j6\n0,0,0,0,0,0\n", &["no known unit"]),
    ];
    cases
        .into_iter()
        .for_each(|(table, words)| assert_refused(reader.readings_from_bytes("a.csv", table), words));
    let named = Reader::default().with_columns("j1,j2,j3").unwrap();
    assert_refused(named.readings_from_bytes("a.csv", "0,1,2\n"), &["need a robot"]);
}
