//! One search on 12 simulated contacts, and a whole probing run from 3.

use criterion::{Criterion, criterion_group, criterion_main};
use palpate::{Localizer, Model, Sensor, SimulatedProbe};

fn start(model: &Model, has_normals: bool, contacts: usize) -> (Localizer, SimulatedProbe) {
    let sensor = Sensor::new(0.1).unwrap().with_stylus_radius(if has_normals { 0.0 } else { 1.0 }).unwrap();
    let robot = SimulatedProbe::new(model.clone(), sensor, 0);
    let mut robot = if has_normals { robot } else { robot.without_normals() };
    let mut localizer = Localizer::new([model.clone()], sensor);
    (0..contacts).for_each(|_| localizer.observe(robot.touch_at_random().unwrap()).unwrap());
    (localizer, robot)
}

fn recognition(criterion: &mut Criterion) {
    for name in ["bracket", "flange"] {
        let (model, mut group) = (Model::built_in(name).unwrap(), criterion.benchmark_group(name));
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
                });
            });
        }
        group.finish();
    }
}

criterion_group!(benches, recognition);
criterion_main!(benches);
