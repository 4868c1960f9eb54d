//! Both solvers on the paper's two examples. `calibration.py` compares the first with other tools.
#![allow(missing_docs, reason = "criterion's macros make public functions")]

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use palpate::calibrate::{Graph, Method, Solver};
use palpate::io::Problem;
use palpate::io::Unit;

const BOX: &str = include_str!("../experiments/calibration.toml");
const TWO_ARM: &str = include_str!("../experiments/two-arm.toml");
const START: [(&str, f64); 6] =
    [("x", 580.0), ("y", 30.0), ("heading", 0.2), ("sx", 280.0), ("sy", 220.0), ("sz", 130.0)];

fn graph(text: &str) -> Graph {
    Problem::parse(text, Unit::Millimetre).unwrap().into_graph()
}

fn solvers(criterion: &mut Criterion) {
    let mut gaussian = graph(&BOX.replace("one_sided = [0, 0.5]", "normal = [0.5, 0.5]"));
    for (name, start) in START {
        gaussian.start_at(gaussian.parameter_named(name).unwrap(), start).unwrap();
    }
    let mut group = criterion.benchmark_group("calibration");
    for (name, graph, method) in [
        ("gaussian-box", gaussian, Method::GaussNewton),
        ("box-gauss-newton", graph(BOX), Method::GaussNewton),
        ("box-sampling", graph(BOX), Method::Sampling),
        ("two-arm-sampling", graph(TWO_ARM), Method::Sampling),
    ] {
        if method == Method::Sampling {
            group.sample_size(10).sampling_mode(SamplingMode::Flat);
        }
        let solver = Solver::new().with_method(method);
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let solution = solver.solve(&graph).unwrap();
                solution.covariance(solution.unknowns()).unwrap()
            });
        });
    }
    group.finish();
}

criterion_group!(benches, solvers);
criterion_main!(benches);
