use palpate::io::Unit;
use palpate::offset::{Placement, SavedReport};
use palpate::{Model, Point, Pose, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

pub const BOUND: f64 = 0.01;

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn within(reach: f64, rng: &mut ChaCha8Rng) -> Vector {
    Vector::from_fn(|_, _| rng.random_range(-reach..reach))
}

pub fn part_file(name: &str) -> String {
    format!("{}/models/{name}.off", env!("CARGO_MANIFEST_DIR"))
}

pub fn part(name: &str) -> Model {
    Model::load(part_file(name)).unwrap()
}

/// Straight from the part's file.
pub fn corners(name: &str) -> Vec<Point> {
    let text = std::fs::read_to_string(part_file(name)).unwrap();
    let numbers =
        |line: &str| line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>();
    text.lines()
        .filter_map(numbers)
        .filter(|row| row.len() == 3)
        .skip(1)
        .map(|row| Point::from_slice(&row))
        .collect()
}

pub fn apart(a: &Pose, b: &Pose, points: &[Point]) -> f64 {
    points.iter().map(|point| (a * point - b * point).norm()).fold(0.0, f64::max)
}

pub fn flat(origin: [f64; 3], degrees: f64) -> Pose {
    Pose::new(origin.into(), Vector::z() * degrees.to_radians())
}

/// With no more than the keys of the first release.
pub fn report(name: &str, pose: &Pose) -> Value {
    let found = json!({"model": name, "translation": pose.translation.vector, "quaternion_xyzw": pose.rotation, "error_bound": BOUND});
    json!({"type": "report", "format": 1, "status": "located", "reason": null, "unit": "mm", "hypotheses": [found]})
}

pub fn read(report: &Value, model: &Model) -> palpate::Result<SavedReport> {
    SavedReport::parse(&report.to_string(), std::slice::from_ref(model), Unit::Millimetre)
}

pub fn placed(model: &Model, pose: &Pose) -> Placement {
    read(&report(model.name(), pose), model).unwrap().placement
}
