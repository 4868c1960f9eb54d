//! Choosing one ray for 10 hypotheses and six directions, on one thread, against casting a ray for
//! each cell and hypothesis with parry. Parry's time leaves out comparing the hits and choosing.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use palpate::strategy::{Planner, Rivals, SensingPlane};
use palpate::{Direction, Hypothesis, Model, Point, Pose, Sensor, Vector};
use parry3d_f64::math::Vector as ParryVector;
use parry3d_f64::query::{Ray, RayCast};
use parry3d_f64::shape::TriMesh;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Poses in any orientation about one place, as after a few contacts.
fn hypotheses(model: &Model) -> Vec<Hypothesis> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut vector = |size: f64| Vector::from_fn(|_, _| rng.random_range(-size..size));
    let mut pose = || Pose::new(vector(10.0), vector(3.0)) * Pose::from(-model.bounds().centre());
    (0..10).map(|_| Hypothesis::new(model.clone(), pose(), 1.0).unwrap()).collect()
}

/// The vertices and faces of one of our OFF files. Each face is cut into triangles across its two longest axes.
fn parry_mesh(name: &str) -> (Vec<Point>, TriMesh) {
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
    let mesh =
        TriMesh::new(vertices.iter().map(|vertex| to_parry(&vertex.coords)).collect(), triangles).unwrap();
    (vertices, mesh)
}

fn to_parry(vector: &Vector) -> ParryVector {
    ParryVector::new(vector.x, vector.y, vector.z)
}

/// The start of a ray in each cell of a plane's size that the box around the hypotheses covers.
fn starts(rivals: &Rivals, vertices: &[Point], along: Direction) -> Vec<Point> {
    let placed = rivals
        .hypotheses()
        .iter()
        .flat_map(|one| vertices.iter().map(|vertex| one.world_from_model() * vertex));
    let (bounds, cell) =
        (palpate::Bounds::around(placed).unwrap(), SensingPlane::new(rivals, *along).unwrap().cell_size());
    let [u, v] = [1, 2].map(|k| (along.iamax() + k) % 3);
    let steps = |axis: usize| {
        (0..(bounds.extents()[axis] / cell) as usize).map(move |k| Vector::ith(axis, (k as f64 + 0.5) * cell))
    };
    steps(v)
        .flat_map(|up| {
            steps(u).map(move |across| bounds.min() + across + up - *along * 2.0 * bounds.diagonal())
        })
        .collect()
}

fn planning(criterion: &mut Criterion) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    for name in ["bracket", "housing", "flange"] {
        let (hypotheses, sensor) = (hypotheses(&Model::built_in(name).unwrap()), Sensor::new(0.1).unwrap());
        let (rivals, (vertices, mesh)) = (Rivals::new(hypotheses.clone(), sensor).unwrap(), parry_mesh(name));
        let planes: Vec<_> =
            rivals.directions().iter().map(|&along| (along, starts(&rivals, &vertices, along))).collect();
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10);
        group
            .bench_function("sensing planes", |bencher| bencher.iter(|| rivals.best_ray().unwrap().unwrap()));
        group.bench_function("planner", |bencher| {
            bencher.iter(|| Planner::new().next_ray(&hypotheses, &[], &sensor).unwrap().unwrap());
        });
        group.bench_function("parry", |bencher| {
            bencher.iter(|| {
                for (along, starts) in &planes {
                    for back in hypotheses.iter().map(|one| one.world_from_model().inverse()) {
                        let along = to_parry(&(back * **along));
                        for start in starts {
                            black_box(mesh.cast_local_ray_and_get_normal(
                                &Ray::new(to_parry(&(back * start).coords), along),
                                f64::MAX,
                                true,
                            ));
                        }
                    }
                }
            });
        });
        group.finish();
    }
}

criterion_group!(benches, planning);
criterion_main!(benches);
