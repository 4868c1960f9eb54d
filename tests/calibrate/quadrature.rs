//! The sampling solver against brute-force integration, where no Gaussian will do.

use palpate::Result;
use palpate::bayes::Distribution;
use palpate::calibrate::{Axis, Graph, Link, Method, Solver, Value};

use crate::{assert_near, fast, noise, range};

const BEACONS: [[f64; 2]; 2] = [[-3.0, 0.0], [3.0, 0.0]];
/// A table with a notch, which cuts through the lower of the two places that the ranges allow.
const TABLE: [[f64; 2]; 6] = [[-8.0, -8.0], [-0.1, -8.0], [-0.1, -1.0], [8.0, -1.0], [8.0, 8.0], [-8.0, 8.0]];

/// A shared error of both ranges, with two peaks.
fn bias(x: f64) -> f64 {
    (-50.0 * (x + 0.2).powi(2)).exp() + 2.0 * (-50.0 * (x - 0.25).powi(2)).exp()
}

fn gauss(x: f64, sigma: f64) -> f64 {
    (-0.5 * (x / sigma).powi(2)).exp() / (sigma * std::f64::consts::TAU.sqrt())
}

/// p(x, y, readings) on a grid, with the bias integrated out.
fn grid() -> Vec<(f64, f64, f64)> {
    let biases: Vec<f64> = (0..200).map(|i| -1.0 + (f64::from(i) + 0.5) * 0.01).collect();
    let area: f64 = biases.iter().map(|&b| bias(b)).sum();
    let along = |low: f64, count: i32| (0..count).map(move |i| low + (f64::from(i) + 0.5) * 0.05);
    let cells = along(-4.0, 160).flat_map(|x| along(-8.0, 320).map(move |y| (x, y)));
    let density = |(x, y): (f64, f64)| {
        let [first, second] = BEACONS.map(|beacon| (x - beacon[0]).hypot(y - beacon[1]) - 5.0);
        let on_table = (x < -0.1 || y > -1.0) && first.abs() < 2.5;
        let term = |&b: &f64| {
            if second < b {
                0.0
            } else {
                bias(b) * gauss(first - b, 0.25) * (-(second - b) / 0.3).exp() / 0.3
            }
        };
        let ranges = if on_table { biases.iter().map(term).sum::<f64>() / area } else { 0.0 };
        (x, y, ranges * gauss(0.0, 1.0) / 400.0)
    };
    cells.map(density).collect()
}

#[test]
fn a_multimodal_constrained_posterior_matches_quadrature() -> Result<()> {
    let mut graph = Graph::new();
    let [x, y] = ["x", "y"].map(|name| graph.unknown(name, range(-10.0, 10.0)).unwrap());
    let shared = graph.free("bias", Distribution::custom(-1.0, 1.0, bias)?)?;
    let point = graph.vertex("point", Graph::WORLD, [x.into(), y.into(), Value::default()])?;
    for (i, error) in [noise(0.25), Distribution::one_sided(0.0, 0.3)?].into_iter().enumerate() {
        let sphere = graph.sphere(
            &format!("range {i}"),
            Graph::WORLD,
            [BEACONS[i][0], BEACONS[i][1], 0.0],
            shared + 5.0,
        )?;
        graph.touch(point, sphere, error)?;
    }
    let table = graph.face("table", Graph::WORLD, TABLE.map(|[x, y]| [x, y, 0.0]))?;
    graph.touch(point, table, noise(1.0))?;

    let grid = grid();
    let total: f64 = grid.iter().map(|cell| cell.2).sum();
    let highest = grid.iter().map(|cell| cell.2).fold(0.0, f64::max);
    let below: f64 = grid.iter().filter(|cell| cell.1 < 0.0).map(|cell| cell.2 / total).sum();
    assert!((0.2..0.45).contains(&below), "the second peak holds {below}");
    for seed in 0..3 {
        let solution = Solver::new().with_seed(seed).solve(&graph)?;
        assert_eq!(solution.method(), Method::Sampling);
        assert!(solution.warnings()[0].contains("different solutions"));
        assert_near(solution.ln_evidence(), (total * 0.05 * 0.05).ln(), 0.06);
        let (at_x, at_y) = (solution.estimate(x)?, solution.estimate(y)?);
        let distance = |cell: &&(f64, f64, f64)| (cell.0 - at_x.value()).hypot(cell.1 - at_y.value());
        let nearest = grid.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
        assert!(nearest.2 > 0.9 * highest, "{nearest:?} is no peak");
        let rms = |error: &dyn Fn(f64, f64) -> f64| {
            grid.iter().map(|c| c.2 / total * error(c.0, c.1).powi(2)).sum::<f64>().sqrt()
        };
        assert_near(at_x.sigma() / rms(&|x, _| x - at_x.value()), 1.0, 0.06);
        assert_near(at_y.sigma() / rms(&|_, y| y - at_y.value()), 1.0, 0.06);
    }
    Ok(())
}

#[test]
fn one_sided_contacts_give_the_shifted_exponential() -> Result<()> {
    // Below n readings with exponential gaps of mean m, the height is the lowest less m / n.
    let mut graph = Graph::new();
    let height = graph.unknown("height", range(0.0, 20.0))?;
    let top =
        graph.plane("top", Graph::WORLD, [0.0.into(), 0.0.into(), height * 1.0], palpate::Vector::z())?;
    for (i, z) in [10.3, 10.1, 11.2, 10.6, 10.4].into_iter().enumerate() {
        let tip = graph.vertex(&format!("tip {i}"), Graph::WORLD, [0.0, 0.0, z])?;
        graph.touch(tip, top, Distribution::one_sided(0.0, 0.5)?)?;
    }
    let found = graph.solve()?.estimate(height)?;
    assert_near(found.value(), 10.0, 0.008);
    assert_near(found.sigma(), 0.1, 0.008);
    let by_moments = fast().solve(&graph)?.estimate(height)?;
    assert_near(by_moments.value(), 10.52 - 0.5, 1e-6);
    assert_near(by_moments.sigma(), 0.5 / 5f64.sqrt(), 1e-6);
    Ok(())
}

#[test]
fn the_default_samples_when_a_gaussian_problem_has_two_solutions_or_meets_a_limit() -> Result<()> {
    let mut graph = Graph::new();
    let x = graph.unknown("x", range(-10.0, 10.0))?;
    let point = graph.vertex("point", Graph::WORLD, [x * 1.0, 3.0.into(), 0.0.into()])?;
    let sphere = graph.sphere("range", Graph::WORLD, [0.0; 3], 5.0)?;
    graph.touch(point, sphere, noise(0.01))?;
    let both = graph.solve()?;
    assert_eq!((both.method(), both.reason()), (Method::Sampling, "more than one solution fits"));
    assert_near(both.estimate(x)?.value().abs(), 4.0, 0.01);
    assert_near(both.estimate(x)?.sigma(), 32f64.sqrt(), 0.25);
    graph.start_at(x, -3.0)?;
    assert_near(graph.solve()?.estimate(x)?.value(), -4.0, 1e-5);

    // A Gaussian cut at its mean is half-normal.
    let mut graph = Graph::new();
    let (x, slider) = (graph.unknown("x", range(0.0, 100.0))?, graph.frame("slider")?);
    graph.link(Graph::WORLD, slider, Link::new().with(Axis::X, x))?;
    graph.link(Graph::WORLD, slider, Link::new().with_error(Axis::X, noise(1.0)))?;
    let cut = graph.solve()?;
    assert!(cut.reason().contains("range of `x`"));
    assert_near(cut.estimate(x)?.value(), (2.0 / std::f64::consts::PI).sqrt(), 0.04);
    Ok(())
}
