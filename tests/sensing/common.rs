use palpate::nalgebra::{UnitQuaternion, Vector4};
use palpate::strategy::CellClass;
use palpate::{Hypothesis, Model, Point, Pose, Sensor, SimulatedProbe, Vector};
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal, UnitSphere};

pub const PARTS: [&str; 7] = ["bracket", "clamp_left", "block", "wedge", "housing", "flange", "sheet"];

pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        failure_persistence: None,
        rng_seed: RngSeed::Fixed(4),
        max_shrink_iters: 0,
        ..Config::default()
    }
}

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn part_file(name: &str) -> String {
    format!("{}/models/{name}.off", env!("CARGO_MANIFEST_DIR"))
}

/// One of our parts, or an open sheet with a fold.
pub fn part(name: &str) -> Model {
    if name != "sheet" {
        return Model::load(part_file(name)).unwrap();
    }
    let corners = [[0, 0, 0], [50, 0, 0], [50, 40, 0], [0, 40, 0], [70, 0, 30], [70, 40, 30]];
    let corners = corners.map(|corner: [i32; 3]| Point::from(corner.map(f64::from)));
    Model::new(name, &corners, &[[0, 1, 2], [0, 2, 3], [1, 4, 5], [1, 5, 2]]).unwrap()
}

pub fn unit_vector(rng: &mut ChaCha8Rng) -> Vector {
    Vector::from(UnitSphere.sample(rng))
}

/// Any orientation, with the middle of the part within `spread` of the origin.
pub fn any_pose(model: &Model, spread: f64, rng: &mut ChaCha8Rng) -> Pose {
    let rotation = UnitQuaternion::new_normalize(Vector4::from_fn(|_, _| StandardNormal.sample(rng)).into());
    let middle = unit_vector(rng) * spread * rng.random::<f64>();
    Pose::from_parts((middle - rotation * model.bounds().centre().coords).into(), rotation)
}

/// A pose that moves some corner of the part's box by nearly all of the hypothesis's bound.
pub fn at_the_bound(hypothesis: &Hypothesis, rng: &mut ChaCha8Rng) -> Pose {
    let (bounds, bound) = (hypothesis.model().bounds(), hypothesis.error_bound());
    let share: f64 = [0.0, 1.0, rng.random()][rng.random_range(0..3)];
    let (slide, turn) =
        (unit_vector(rng) * share, unit_vector(rng) * (1.0 - share) * 2.0 / bounds.diagonal());
    let centre = Pose::from(bounds.centre());
    let motion = |size: f64| centre * Pose::new(slide * size, turn * size) * centre.inverse();
    let corner =
        |k: usize| Point::from(Vector::from_fn(|axis, _| [bounds.min(), bounds.max()][k >> axis & 1][axis]));
    let moved = |size: f64| (0..8).map(|k| (motion(size) * corner(k) - corner(k)).norm()).fold(0.0, f64::max);
    let mut size = 2.0 * bound;
    while moved(size) > bound && size > 0.0 {
        size *= (bound / moved(size)).min(0.9999);
    }
    hypothesis.world_from_model() * motion(size)
}

pub fn probe_at(model: &Model, sensor: Sensor, pose: Pose, seed: u64) -> SimulatedProbe {
    SimulatedProbe::new(model.clone(), sensor, seed).with_pose(pose).unwrap()
}

/// A block of 60 × 40 × 25 with its low corner at each place.
pub fn blocks(places: &[[f64; 3]], bound: f64) -> Vec<Hypothesis> {
    let block = part("block");
    places.iter().map(|&place| Hypothesis::new(block.clone(), Pose::from(place), bound).unwrap()).collect()
}

pub fn scattered(model: &Model, count: usize, bound: f64, rng: &mut ChaCha8Rng) -> Vec<Hypothesis> {
    (0..count).map(|_| Hypothesis::new(model.clone(), any_pose(model, 15.0, rng), bound).unwrap()).collect()
}

pub fn sensor() -> Sensor {
    Sensor::new(0.1).unwrap()
}

pub fn fixture(name: &str) -> String {
    format!("{}/tests/sensing/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn is_decisive(class: CellClass) -> bool {
    matches!(class, CellClass::ByMiss | CellClass::ByNormal | CellClass::ByDepth)
}
