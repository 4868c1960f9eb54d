//! Choosing one ray on one thread, against parry casting a ray for each hypothesis through each cell
//! that the choice looked at. Parry's time leaves out making the rays, comparing the hits and choosing.
//!
//! - `Rivals::best_ray` fills every cell of six sensing planes, here for 10 poses.
//! - The default planner scores a few hundred cells. Only a `Localizer` tells which, so it plans after
//!   four simulated contacts, with the search for poses done beforehand. In each cell it follows up to
//!   seven lines at each likely pose, of which a hypothesis may hold several. Parry casts only the one.
//!
//! It prints a line of JSON for each. With `--save FOLDER` it writes the triangles and rays there too,
//! for `benches/planning.py` to cast with Embree.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::Instant;

use palpate::machine::Machine;
use palpate::strategy::{Planner, Rivals, SensingPlane};
use palpate::{Hypothesis, Localizer, Model, Point, Pose, Sensor, SimulatedProbe, Vector};
use parry3d_f64::math::Vector as ParryVector;
use parry3d_f64::query::{Ray, RayCast};
use parry3d_f64::shape::TriMesh;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ROUNDS: usize = 21;

/// A point outside every hypothesis, and a direction.
type Line = (Point, Vector);

/// One way to choose a ray, and the cells that it looks at.
struct Work {
    name: &'static str,
    hypotheses: Vec<Hypothesis>,
    cells: Vec<Line>,
    /// Chooses the ray, and returns the seconds that it took.
    choose: Box<dyn Fn() -> f64>,
}

/// Poses in any orientation about one place, as after a few contacts.
fn hypotheses(model: &Model) -> Vec<Hypothesis> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut vector = |size: f64| Vector::from_fn(|_, _| rng.random_range(-size..size));
    let mut pose = || Pose::new(vector(10.0), vector(3.0)) * Pose::from(-model.bounds().centre());
    (0..10).map(|_| Hypothesis::new(model.clone(), pose(), 1.0).unwrap()).collect()
}

/// One of our OFF files. Each face is cut into triangles across its two longest axes.
fn parry_mesh(name: &str) -> TriMesh {
    let text = std::fs::read_to_string(format!("{}/models/{name}.off", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let numbers =
        |line: &str| line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>();
    let rows: Vec<Vec<f64>> = text.lines().filter_map(numbers).collect();
    let (vertices, faces) = rows[1..].split_at(rows[0][0] as usize);
    let vertices: Vec<Point> = vertices.iter().map(|row| Point::from_slice(row)).collect();
    let mut triangles = Vec::new();
    for face in faces {
        let corners: Vec<Point> = face[1..].iter().map(|&vertex| vertices[vertex as usize]).collect();
        let normal: Vector =
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(a, b)| a.coords.cross(&b.coords)).sum();
        let flat =
            corners.iter().map(|corner| (corner[(normal.iamax() + 1) % 3], corner[(normal.iamax() + 2) % 3]));
        let cut =
            geo::TriangulateEarcut::earcut_triangulation(&geo::Polygon::new(flat.collect(), Vec::new()));
        triangles.extend(
            cut.triangle_indices
                .as_chunks::<3>()
                .0
                .iter()
                .map(|triangle| triangle.map(|k| face[1 + k % corners.len()] as u32)),
        );
    }
    TriMesh::new(vertices.iter().map(|vertex| to_parry(&vertex.coords)).collect(), triangles).unwrap()
}

fn to_parry(vector: &Vector) -> ParryVector {
    ParryVector::new(vector.x, vector.y, vector.z)
}

fn seconds<T>(call: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(call());
    start.elapsed().as_secs_f64()
}

fn sensing_planes(model: &Model, sensor: Sensor) -> Work {
    let rivals = Rivals::new(hypotheses(model), sensor).unwrap();
    let mut cells = Vec::new();
    for direction in rivals.directions() {
        let plane = SensingPlane::new(&rivals, **direction).unwrap();
        let back = **direction * 2.0 * model.bounds().diagonal();
        cells.extend(plane.cell_centres().map(|centre| (centre - back, **direction)));
    }
    Work {
        name: "sensing planes",
        hypotheses: rivals.hypotheses().to_vec(),
        cells,
        choose: Box::new(move || seconds(|| rivals.best_ray().unwrap())),
    }
}

/// For the first seed whose contacts leave four hypotheses or more, none of them free to move.
fn default_planner(model: &Model, sensor: Sensor) -> Work {
    let model = model.clone();
    let touched = move |seed| {
        let mut robot = SimulatedProbe::new(model.clone(), sensor, seed);
        // With a machine, even a bare one, the report finds the likely poses that planning starts from.
        let planner = Planner::new().with_machine(Machine::new());
        let mut localizer = Localizer::new([model.clone()], sensor).with_planner(planner);
        (0..4).for_each(|_| localizer.observe(robot.touch_at_random().unwrap()).unwrap());
        let hypotheses = localizer.report().unwrap().hypotheses().to_vec();
        (localizer, hypotheses)
    };
    let suits = |all: Vec<Hypothesis>| all.len() >= 4 && all.iter().all(|one| one.free_motions().is_empty());
    let seed = (0..1000).find(|&seed| suits(touched(seed).1)).unwrap();
    let (localizer, hypotheses) = touched(seed);
    let choice = localizer.choice().unwrap().unwrap();
    let cells = choice.scored_rays().map(|ray| (ray.origin(), *ray.direction())).collect();
    let choose = move || {
        let mut localizer = touched(seed).0;
        seconds(|| localizer.next_ray().unwrap())
    };
    Work { name: "default planner", hypotheses, cells, choose: Box::new(choose) }
}

/// Each cell's ray in each hypothesis's own frame.
fn rays(work: &Work) -> Vec<Ray> {
    let seen_by = |hypothesis: &Hypothesis| {
        let back = hypothesis.world_from_model().inverse();
        let ray = move |(start, along): &Line| {
            Ray::new(to_parry(&(back * start).coords), to_parry(&(back * along)))
        };
        work.cells.iter().map(ray)
    };
    work.hypotheses.iter().flat_map(seen_by).collect()
}

/// Writes little-endian 32-bit floats.
fn save(path: &Path, vectors: impl Iterator<Item = ParryVector>) {
    let bytes = vectors.flat_map(|vector| vector.to_array()).flat_map(|value| (value as f32).to_le_bytes());
    std::fs::write(path, bytes.collect::<Vec<u8>>()).unwrap();
}

fn median(mut times: [f64; ROUNDS]) -> f64 {
    *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let folder = std::env::args().skip_while(|word| word != "--save").nth(1).map(PathBuf::from);
    for make in [sensing_planes, default_planner] {
        for part in ["bracket", "housing", "flange"] {
            let work = make(&Model::built_in(part).unwrap(), Sensor::new(0.1).unwrap());
            let (mesh, rays) = (parry_mesh(part), rays(&work));
            let hit = |ray| black_box(mesh.cast_local_ray_and_get_normal(ray, f64::MAX, true));
            let cast = || rays.iter().filter_map(hit).count();
            let rounds: [_; ROUNDS] = std::array::from_fn(|_| [(work.choose)(), seconds(cast)]);
            let [ours, parry] = [0, 1].map(|side| median(rounds.map(|round| round[side])));
            if let Some(folder) = &folder {
                let corners = mesh.triangles().flat_map(|triangle| [triangle.a, triangle.b, triangle.c]);
                save(&folder.join(format!("{part}.triangles")), corners);
                let ends = rays.iter().flat_map(|ray| [ray.origin, ray.dir]);
                save(&folder.join(format!("{part} {}.rays", work.name)), ends);
            }
            let row = serde_json::json!({
                "work": work.name, "part": part, "hypotheses": work.hypotheses.len(), "cells": work.cells.len(),
                "hits": cast(), "palpate": ours, "parry": parry,
            });
            println!("{row}");
        }
    }
}
