//! Inserting a scan, sweeping a ball, and the two ways to propagate uncertainty.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use palpate::workspace::{
    Chain, Obstacles, OccupancyMap, Propagation, RangeReading, RangeScan, SensorModel, UnknownSpace,
};
use palpate::{Point, Pose, PoseCovariance, Ray, Result, Vector};

/// Directions spread evenly over the sphere.
fn directions(count: u32) -> impl Iterator<Item = Vector> {
    (0..count).map(move |i| {
        let (z, turn) = (1.0 - f64::from(2 * i + 1) / f64::from(count), f64::from(i) * 2.399_963_229_728_653);
        Vector::new(turn.cos(), turn.sin(), 0.0) * (1.0 - z * z).sqrt() + Vector::z() * z
    })
}

/// A simulated scan from inside a room of 2 × 1.6 × 1.2 m, in millimetres.
fn room(beams: u32) -> RangeScan {
    let wall = |along: Vector| along / along.component_div(&Vector::new(1000.0, 800.0, 600.0)).amax();
    let pose = Pose::new(Vector::new(3.0, 4.0, 5.0), Vector::new(0.1, 0.2, 0.3));
    RangeScan::new(pose).with_returns(directions(beams).map(|along| Point::from(wall(along))))
}

fn mapped(scan: &RangeScan, model: &SensorModel) -> Result<OccupancyMap> {
    let mut map = OccupancyMap::new(10.0)?;
    map.insert(scan, model)?;
    Ok(map)
}

fn insertion(criterion: &mut Criterion) -> Result<()> {
    let scan = room(100_000);
    let mut group = criterion.benchmark_group("insert 100,000 beams");
    group.sample_size(10);
    for (name, model) in
        [("octomap", SensorModel::octomap()), ("uncertain", SensorModel::uncertain(3.0, 0.002)?)]
    {
        group.bench_function(name, |bencher| bencher.iter(|| mapped(&scan, &model)));
    }
    Ok(())
}

fn sweeps(criterion: &mut Criterion) -> Result<()> {
    let map = mapped(&room(100_000), &SensorModel::uncertain(0.0, 0.0)?)?;
    let rays = directions(1000).map(|along| Ray::new(Point::new(200.0, -100.0, 50.0), along, 1000.0));
    let rays = rays.collect::<Result<Vec<_>>>()?;
    let mut group = criterion.benchmark_group("sweep 1000 balls");
    for (name, unknown) in [("unknown blocked", UnknownSpace::Blocked), ("unknown free", UnknownSpace::Free)]
    {
        let obstacles = Obstacles::new(map.clone(), 0.1, unknown)?;
        let sweep = || rays.iter().map(|ray| obstacles.first_hit(ray, 15.0)).collect::<Vec<_>>();
        group.bench_function(name, |bencher| bencher.iter(sweep));
    }
    Ok(())
}

/// The paper's chain of 21 parameters.
fn propagation(criterion: &mut Criterion) -> Result<()> {
    let error = PoseCovariance::from_sigmas(10.0, 0.5f64.to_radians())?;
    let pose = |k: f64| Pose::new(Vector::new(900.0, -200.0, 300.0) * k, Vector::new(0.3, k, -0.5));
    let chain =
        Chain::new().then_inverse(pose(1.0), error).then_inverse(pose(0.3), error).then(pose(-0.6), error);
    let readings =
        (0..1000).map(|i| RangeReading::spherical(1500.0, f64::from(i) / 1e3, 0.2, [2.0, 0.001, 0.001]));
    let readings = readings.collect::<Result<Vec<_>>>()?;
    let mut group = criterion.benchmark_group("propagate 1000 readings");
    group.throughput(Throughput::Elements(1000));
    for (name, method) in [("jacobian", Propagation::Jacobian), ("sigma points", Propagation::SigmaPoints)] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| chain.propagate_all(black_box(&readings), method));
        });
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    insertion(&mut criterion)?;
    sweeps(&mut criterion)?;
    propagation(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
