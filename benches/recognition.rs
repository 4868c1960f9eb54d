//! One search on 12 simulated contacts, and a whole probing run from 3.

use std::f64::consts::TAU;

use criterion::{Criterion, criterion_group, criterion_main};
use palpate::{Localizer, Model, Point, Sensor, SimulatedProbe};

/// A ring 12 high, whose outer radius depends on the step around it and the layer. A keyway in its
/// bore is all that tells its like features apart.
fn ring(name: &str, [steps, layers]: [u32; 2], bore: f64, outer: impl Fn(u32, u32) -> f64) -> Model {
    let section = layers + 3;
    let vertex = |number: u32| {
        let (step, corner) = (number / section, number % section);
        let (radius, layer) = match corner.checked_sub(layers) {
            None | Some(0) => (outer(step, corner), corner),
            Some(back) => {
                (bore + if step < steps / 12 { 3.0 } else { 0.0 }, if back == 1 { layers } else { 0 })
            }
        };
        let (sin, cos) = (TAU * f64::from(step) / f64::from(steps)).sin_cos();
        Point::new(radius * cos, radius * sin, 12.0 * f64::from(layer) / f64::from(layers))
    };
    let quad = |number: u32| {
        let at = |[round, along]: [u32; 2]| {
            (number / section + round) % steps * section + (number + along) % section
        };
        [[[0, 0], [1, 0], [1, 1]].map(at), [[0, 0], [1, 1], [0, 1]].map(at)]
    };
    let (vertices, triangles): (Vec<_>, Vec<_>) =
        ((0..steps * section).map(vertex).collect(), (0..steps * section).flat_map(quad).collect());
    Model::new(name, &vertices, &triangles).unwrap()
}

/// Many like features are the hard case.
fn parts() -> [Model; 5] {
    [
        Model::built_in("bracket").unwrap(),
        Model::built_in("flange").unwrap(),
        ring("gear", [144, 1], 10.0, |step, _| [26.0, 26.0, 28.5, 30.0, 30.0, 28.5][step as usize % 6]),
        ring("knurl", [96, 8], 10.0, |step, layer| 20.0 + f64::from((step + layer) % 2)),
        ring("slotted ring", [288, 1], 24.0, |step, _| if step % 8 < 3 { 30.0 } else { 34.0 }),
    ]
}

fn start(model: &Model, has_normals: bool, contacts: usize) -> (Localizer, SimulatedProbe) {
    let sensor = Sensor::new(0.1).unwrap().with_stylus_radius(if has_normals { 0.0 } else { 1.0 }).unwrap();
    let robot = SimulatedProbe::new(model.clone(), sensor, 0);
    let mut robot = if has_normals { robot } else { robot.without_normals() };
    let mut localizer = Localizer::new([model.clone()], sensor);
    (0..contacts).for_each(|_| localizer.observe(robot.touch_at_random().unwrap()).unwrap());
    (localizer, robot)
}

fn recognition(criterion: &mut Criterion) {
    for model in parts() {
        let mut group = criterion.benchmark_group(model.name());
        group.sample_size(10);
        for (kind, has_normals) in [("normals", true), ("ball", false)] {
            group.bench_function(format!("locate, {kind}"), |bencher| {
                bencher.iter(|| start(&model, has_normals, 12).0.report().unwrap());
            });
            group.bench_function(format!("probe, {kind}"), |bencher| {
                bencher.iter(|| {
                    let (mut localizer, mut robot) = start(&model, has_normals, 3);
                    while let Some(ray) = localizer.next_ray().unwrap() {
                        localizer.observe(robot.probe(&ray)).unwrap();
                    }
                    assert!(localizer.report().unwrap().located().is_some());
                });
            });
        }
        group.finish();
    }
}

criterion_group!(benches, recognition);
criterion_main!(benches);
