//! `qualify` and `--probe`, held against simulated probes whose pre-travel has a closed form.
#![cfg(feature = "cli")]

use std::f64::consts::{PI, TAU};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use palpate::io::Unit;
use palpate::machine::Machine;
use palpate::strategy::Planner;
use palpate::{Contact, Localizer, Point, Pose, Prior, Qualification, Report, Sensor, SharedErrors, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::cell::BALL;
use crate::shapes::{Shape, rounded};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/machine/fixtures/probe_format_1.toml");
const ERROR: f64 = 0.003;
const QUALIFY: &str = "qualify --ring 40,70,20 --at 0,0,20 --stylus-radius 2 --position-error 0.003 \
    --stem 1.5,50 --body 20 --clearance 1 --start 0,0,100 --output probe.toml";
const DATUMS: [Point; 3] =
    [Point::new(50.0, 30.0, 25.0), Point::new(26.0, 20.0, 18.0), Point::new(30.0, 0.0, 15.0)];

/// A stylus on three seats. It bends until the force tips it about two of them, or lifts it.
#[derive(Clone, Copy)]
struct Probe {
    /// The pre-travel on a wall is from this to twice this.
    least: f64,
    phase: f64,
    run_out: Vector,
}

const LOBED: Probe = Probe { least: 0.02, phase: 0.4, run_out: Vector::new(0.015, -0.02, 0.008) };

impl Probe {
    fn pre_travel(&self, normal: &Vector) -> f64 {
        let from_seat = (normal.y.atan2(normal.x) + self.phase).rem_euclid(TAU / 3.0) - PI / 3.0;
        let level = normal.xy().norm();
        self.least * level * level / (level * from_seat.cos() + 0.05 * normal.z.abs())
    }

    /// What the machine reads, for a ball that touches with this centre.
    fn read(&self, ball: &Point, normal: &Vector, way: &Vector, noise: f64) -> Point {
        ball - self.run_out + way * self.pre_travel(normal) / -way.dot(normal) + normal * noise
    }

    /// Answers the dialogue as on a perfect ring, and gives the last line and standard error.
    fn qualify(&self, folder: &Path, more: &str, mut noise: impl FnMut() -> f64) -> (Value, String) {
        let mut command = palpate(folder, &format!("{QUALIFY} {more}"));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut answers, mut last) = (child.stdin.take().unwrap(), Value::Null);
        for line in BufReader::new(child.stdout.take().unwrap()).lines() {
            last = serde_json::from_str(&line.unwrap()).unwrap();
            if last["type"] != "probe" {
                break;
            }
            let [origin, way] = ["origin", "direction"]
                .map(|key| serde_json::from_value::<Vector>(last[key].clone()).unwrap());
            let from = Point::from(origin + self.run_out);
            let ahead = from.coords.xy().dot(&way.xy());
            let to_bore =
                (ahead * ahead - from.coords.xy().norm_squared() + (20.0 - BALL).powi(2)).sqrt() - ahead;
            let travel = if way.z < 0.0 { from.z - 20.0 - BALL } else { to_bore };
            let ball = from + way * travel;
            let normal = if way.z < 0.0 { Vector::z() } else { -ball.coords.xy().push(0.0).normalize() };
            assert!(last["clear"].as_f64().unwrap() < travel);
            let contact = json!({"position": self.read(&ball, &normal, &way, noise())});
            let is_met = travel < last["length"].as_f64().unwrap();
            writeln!(answers, "{}", if is_met { contact } else { json!({"miss": true}) }).unwrap();
        }
        (last, String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap())
    }
}

fn palpate(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
    command.current_dir(folder).args(words.split_whitespace());
    command
}

fn block() -> Shape {
    let outline = [[0.0, 0.0], [60.0, 0.0], [60.0, 40.0], [0.0, 40.0]];
    Shape::plate(&outline, 25.0, &[(rounded([20.0, 20.0], [6.0; 2], 6.0, 16), 17.0)])
}

fn localizer(pose: &Pose, qualified: Qualification, ball: f64) -> palpate::Result<Localizer> {
    Localizer::new([block().model("block")], Sensor::new(ERROR)?.with_stylus_radius(ball)?)
        .with_shared_errors(SharedErrors::new().with_surface_error(0.05)?.with_probe(qualified))?
        .with_prior(Prior::new().near(*pose, 2.0, 0.02)?)
        .with_datums(&DATUMS, &[Point::new(60.0, 20.0, 15.0)])
}

/// The report on a perfect block. Every contact is off along its normal by `noise`, and some come at a slant.
fn measured(probe: &Probe, qualified: Qualification, pose: &Pose, noise: f64) -> Report {
    let mut places = Vec::new();
    for (along, z) in [6.0, 20.0, 34.0].into_iter().flat_map(|along| [(along, 6.0), (along, 20.0)]) {
        places.extend([
            (Point::new(0.0, along, z), -Vector::x()),
            (Point::new(60.0, along, z), Vector::x()),
            (Point::new(1.5 * along, 0.0, z), -Vector::y()),
            (Point::new(3.4 * z - 15.0, along, 25.0), Vector::z()),
        ]);
    }
    for out in (0..8).map(|k| Pose::rotation(Vector::z() * TAU * f64::from(k) / 8.0) * Vector::x()) {
        places.extend([14.0, 21.0].map(|z| (Point::new(20.0, 20.0, z) + out * 6.0, -out)));
    }
    let mut localizer = localizer(pose, qualified, BALL).unwrap().with_ray_limit(0);
    for (number, (place, normal)) in places.into_iter().enumerate() {
        let slant = Pose::rotation(Vector::z() * [0.0, 0.6, -0.6][number % 3]);
        let (ball, way, normal) = (pose * (place + normal * BALL), pose * (slant * -normal), pose * normal);
        let contact = Contact::new(probe.read(&ball, &normal, &way, noise)).unwrap();
        localizer.observe(contact.with_approach(way, 0.0).unwrap()).unwrap();
    }
    localizer.report().unwrap()
}

/// Gives the frame's bound.
fn assert_within_bounds(report: &Report, pose: &Pose) -> f64 {
    let frame = report.frame().unwrap_or_else(|| panic!("{:?}", report.reason()));
    for point in DATUMS {
        assert!((frame.world_from_model * point - pose * point).norm() <= frame.error_bound, "{frame:?}");
    }
    for found in report.features() {
        let (off, direction) =
            (pose.inverse() * found.feature.centre - found.drawn.centre, found.drawn.direction);
        let is_round = found.feature.diameter.is_some();
        let off = if is_round { off.cross(&direction).norm() } else { off.dot(&direction).abs() };
        assert!(off <= found.centre_bound, "{off} {found:?}");
    }
    let bore = report.features()[1];
    assert!((bore.feature.diameter.unwrap() - 12.0).abs() <= bore.diameter_bound.unwrap(), "{bore:?}");
    frame.error_bound
}

#[test]
fn a_qualified_probe_gives_frames_within_their_bounds() {
    let (folder, mut rng) = (TempDir::new().unwrap(), ChaCha8Rng::seed_from_u64(0));
    // The noise on the ring is within the first two numbers, and that on the part is the third.
    for (least, [low, high, on_part]) in [
        (0.04, [-1.0, 1.0, 1.0]),
        (0.01, [-1.0, 1.0, -1.0]),
        (0.003, [-1.0, 1.0, 1.0]),
        (0.02, [0.99, 1.0, -1.0]),
    ] {
        let probe = Probe { least, phase: rng.random_range(0.0..TAU), ..LOBED };
        let (found, _) = probe.qualify(folder.path(), "", || rng.random_range(low..high) * 0.999 * ERROR);
        let qualified = Qualification::load(folder.path().join("probe.toml"), Unit::Millimetre).unwrap();
        // The mean of the secant over a third of a turn.
        let mean = least * (2.0 + 3.0_f64.sqrt()).ln() * 3.0 / PI;
        assert!((found["working_radius"].as_f64().unwrap() - (BALL - mean)).abs() < 1.1 * ERROR, "{found}");
        assert!((qualified.lobing() - least).abs() < 1.5 * ERROR, "{found}");
        assert!((qualified.run_out() - probe.run_out).norm() < 1.1 * ERROR, "{found}");
        // One heading puts a side on a lobe's corner, and one tilt puts every face on a slope.
        for (tilt, heading) in [(0.0, PI / 2.0 - probe.phase), (0.01, 1.0), (0.5, 2.0)] {
            let pose = Pose::rotation(Vector::new(tilt, 0.0, heading));
            let report = measured(&probe, qualified.clone(), &pose, on_part * 0.999 * ERROR);
            let bound = assert_within_bounds(&report, &pose);
            assert!(tilt > 0.1 || bound < 0.04, "{least} {tilt} {bound}");
        }
    }
}

#[test]
fn a_probe_of_format_1_opens_and_a_faulty_one_says_why() {
    let qualified = Qualification::load(FIXTURE, Unit::Millimetre).unwrap();
    assert!((qualified.run_out() - LOBED.run_out).norm() < 0.002 && qualified.feed() == Some(50.0));
    let in_inches = Qualification::load(FIXTURE, Unit::Inch).unwrap();
    assert!((25.4 * in_inches.lobing() - qualified.lobing()).abs() < 1e-9);
    assert_within_bounds(&measured(&LOBED, qualified.clone(), &Pose::identity(), ERROR), &Pose::identity());

    let other_ball = localizer(&Pose::identity(), qualified.clone(), 1.5).unwrap_err();
    assert!(other_ball.to_string().contains("with which the probe was qualified"), "{other_ball}");
    let robot = Planner::new().with_machine(Machine::new().pointing_along_rays());
    let turning = localizer(&Pose::identity(), qualified, BALL).unwrap().with_planner(robot).report();
    assert!(turning.unwrap_err().to_string().contains("along z"));

    let (folder, text) = (TempDir::new().unwrap(), std::fs::read_to_string(FIXTURE).unwrap());
    let half = text.lines().take(40).chain(["]"]).collect::<Vec<_>>().join("\n");
    for (text, words) in [
        (text.replace("format = 1", "format = 2"), "has format 2"),
        (text.replace("top = [", "top = [nan, "), "a touch's value"),
        (text.replace("top = [", "top = [0.1, "), "more than the position error"),
        (text.replace("feed =", "fed ="), "unknown key `fed`"),
        (half, "widest gap"),
    ] {
        std::fs::write(folder.path().join("probe.toml"), text).unwrap();
        let error = Qualification::load(folder.path().join("probe.toml"), Unit::Millimetre).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_ring_that_is_not_where_it_is_said_to_be_gives_no_file() {
    let folder = TempDir::new().unwrap();
    let (last, error) = Probe { run_out: Vector::z() * 0.7, ..LOBED }.qualify(folder.path(), "", || 0.0);
    assert!(last["direction"][2] == -1.0 && error.contains("touch 1 on the ring found nothing"), "{error}");
    let (_, error) = LOBED.qualify(folder.path(), "--above 19", || 0.0);
    assert!(error.contains("cannot reach the ring"), "{error}");
    assert!(!folder.path().join("probe.toml").exists());
}

#[test]
fn a_controller_qualifies_its_probe_and_another_feed_is_warned_of() {
    let folder = TempDir::new().unwrap();
    let run = |words: &str| {
        let output = palpate(folder.path(), words).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    run(&format!(
        "{QUALIFY} --controller simulated --yes --plot probe.svg --simulated-pose 0.02,0,20,0,0,0,1"
    ));
    let qualified = Qualification::load(folder.path().join("probe.toml"), Unit::Millimetre).unwrap();
    assert!((qualified.run_out() + Vector::x() * 0.02).norm() < ERROR && qualified.lobing() < ERROR);
    assert!(folder.path().join("probe.svg").exists());

    let plan = "plan --block 60,40,25 --near 0,0,0,0,0,0,1 --within 2,2 --stylus-radius 2 --probe probe.toml --datum 9,9,25";
    let speed = qualified.feed().unwrap() / 60.0;
    assert!(!run(&format!("{plan} --speeds 50,{speed},500")).contains("qualified at a feed"));
    assert!(run(&format!("{plan} --speeds 50,{},500", 2.0 * speed)).contains("qualified at a feed"));
}
