//! Both solvers against closed-form Gaussian answers, and against each other.

use palpate::bayes::Distribution;
use palpate::calibrate::{Axis, Goal, Graph, Link, Method, Parameter, Solution};
use palpate::nalgebra::{DMatrix, DVector, Matrix6};
use palpate::{Pose, Result, Vector};

use crate::{assert_near, fast, noise, range, sampling};

/// Each row is the weights of two unknowns and a free offset, then the reading and its σ.
const READINGS: [[f64; 5]; 4] = [
    [1.0, 0.0, 1.0, 3.1, 0.2],
    [0.0, 1.0, 1.0, -0.8, 0.1],
    [1.0, -1.0, 0.0, 4.2, 0.3],
    [1.0, 1.0, -2.0, 0.7, 0.05],
];
const PRIORS: [(f64, f64); 3] = [(2.0, 3.0), (0.0, 2.0), (0.1, 0.5)];

fn linear(scale: f64, shift: f64) -> Result<(Graph, [Parameter; 3])> {
    let mut graph = Graph::new();
    let [a, b, c] = PRIORS.map(|(mean, sigma)| Distribution::normal(mean * scale, sigma * scale).unwrap());
    let parameters = [graph.unknown("a", a)?, graph.unknown("b", b)?, graph.free("offset", c)?];
    for (i, row) in READINGS.iter().enumerate() {
        let height = parameters[0] * row[0] + parameters[1] * row[1] + parameters[2] * row[2] + shift;
        let tip = graph.vertex(&format!("tip {i}"), Graph::WORLD, [0.0.into(), 0.0.into(), height])?;
        let plane = graph.plane(
            &format!("plane {i}"),
            Graph::WORLD,
            [0.0, 0.0, row[3] * scale + shift],
            Vector::z(),
        )?;
        graph.touch(tip, plane, noise(row[4] * scale))?;
    }
    Ok((graph, parameters))
}

/// The Kalman update: mean, covariance and log evidence.
fn closed_form() -> (DVector<f64>, DMatrix<f64>, f64) {
    let h = DMatrix::from_fn(4, 3, |i, j| READINGS[i][j]);
    let prior_mean = DVector::from_fn(3, |i, _| PRIORS[i].0);
    let prior = DMatrix::from_diagonal(&DVector::from_fn(3, |i, _| PRIORS[i].1.powi(2)));
    let surprise = DVector::from_fn(4, |i, _| READINGS[i][3]) - &h * &prior_mean;
    let spread = &h * &prior * h.transpose()
        + DMatrix::from_diagonal(&DVector::from_fn(4, |i, _| READINGS[i][4].powi(2)));
    let inverse = spread.clone().try_inverse().unwrap();
    let gain = &prior * h.transpose() * &inverse;
    let ln_evidence =
        -0.5 * (surprise.dot(&(&inverse * &surprise)) + (spread * std::f64::consts::TAU).determinant().ln());
    (prior_mean + &gain * surprise, &prior - gain * h * &prior, ln_evidence)
}

fn assert_closed_form(solution: &Solution, parameters: [Parameter; 3], scale: f64, tolerance: f64) {
    let (mean, covariance, ln_evidence) = closed_form();
    let found = solution.covariance(parameters).unwrap() / (scale * scale);
    for i in 0..3 {
        let sigma = covariance[(i, i)].sqrt();
        assert_near(solution.estimate(parameters[i]).unwrap().value() / scale, mean[i], tolerance * sigma);
        for j in 0..3 {
            assert_near(found[(i, j)], covariance[(i, j)], tolerance * sigma * covariance[(j, j)].sqrt());
        }
    }
    assert_near(solution.ln_evidence() + 4.0 * scale.ln(), ln_evidence, tolerance);
    assert_eq!((solution.cycles(), solution.undetermined().count(), solution.warnings()), (4, 0, &[][..]));
}

#[test]
fn the_default_is_exact_on_a_linear_problem_at_any_scale_and_place() {
    for (scale, shift) in [(1.0, 0.0), (1e-9, 0.0), (1e9, 0.0), (1.0, 1e6)] {
        let (graph, parameters) = linear(scale, shift).unwrap();
        let solution = graph.solve().unwrap();
        assert_eq!(solution.method(), Method::GaussNewton);
        assert_closed_form(&solution, parameters, scale, 1e-6);
    }
}

#[test]
fn sampling_gives_the_closed_form_at_any_scale() {
    for (seed, scale) in [(0, 1.0), (1, 1e-6)] {
        let (graph, parameters) = linear(scale, 0.0).unwrap();
        assert_closed_form(&sampling().with_seed(seed).solve(&graph).unwrap(), parameters, scale, 0.08);
    }
}

#[test]
fn sampling_depends_on_the_seed_and_not_on_the_threads() {
    let (graph, parameters) = linear(1.0, 0.0).unwrap();
    let solve = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let solution = pool.install(|| sampling().with_seed(seed).solve(&graph)).unwrap();
        (solution.estimate(parameters[0]).unwrap(), solution.ln_evidence())
    };
    assert_eq!(solve(1, 7), solve(3, 7));
    assert_ne!(solve(1, 7), solve(1, 8));
}

fn measured(pose: &Pose, slide: f64, turn: f64) -> Link {
    let slides = [Axis::X, Axis::Y, Axis::Z]
        .into_iter()
        .fold(Link::at(pose), |link, axis| link.with_error(axis, noise(slide)));
    [Axis::Rx, Axis::Ry, Axis::Rz].into_iter().fold(slides, |link, axis| link.with_error(axis, noise(turn)))
}

#[test]
fn two_measurements_of_a_pose_average_even_at_gimbal_lock() -> Result<()> {
    let truth = Pose::new(Vector::new(5.0, -2.0, 9.0), Vector::y() * std::f64::consts::FRAC_PI_2);
    let truth = Pose::rotation(Vector::z() * 0.7) * truth;
    let mut graph = Graph::new();
    let part = graph.unknown_pose(
        "part",
        Graph::WORLD,
        &(truth * Pose::new(Vector::x(), Vector::x() * 0.2)),
        10.0,
    )?;
    for sign in [-1.0, 1.0] {
        let seen =
            Pose::translation(0.1 * sign, 0.0, 0.0) * truth * Pose::rotation(Vector::z() * 0.01 * sign);
        graph.link(Graph::WORLD, part, measured(&seen, 0.2, 0.02))?;
    }
    for (solver, tolerance) in [(fast(), 1e-3), (sampling(), 0.12)] {
        let solution = solver.solve(&graph)?;
        let pose = solution.pose(part)?;
        assert_near((pose.translation.vector - truth.translation.vector).norm(), 0.0, 0.14 * tolerance);
        assert_near(pose.rotation.angle_to(&truth.rotation), 0.0, 0.014 * tolerance);
        let whiten = Matrix6::from_diagonal(&[5.0, 5.0, 5.0, 50.0, 50.0, 50.0].into());
        let covariance = whiten * solution.pose_covariance(part)?.matrix() * whiten * 2.0;
        assert_near((covariance - Matrix6::identity()).amax(), 0.0, tolerance);
    }
    Ok(())
}

#[test]
fn a_loop_of_noisy_links_shares_out_its_misclosure() -> Result<()> {
    // Three steps of 1 ± 0.1 out, the second stated backwards, and 3.4 ± 0.1 measured end to end.
    let mut graph = Graph::new();
    let frames = [graph.frame("a")?, graph.frame("b")?, graph.frame("c")?];
    let step = |length: f64| Link::new().with(Axis::X, length).with_error(Axis::X, noise(0.1));
    graph.link(Graph::WORLD, frames[0], step(1.0))?;
    graph.link(frames[1], frames[0], step(-1.0))?;
    graph.link(frames[1], frames[2], step(1.0))?;
    graph.link(Graph::WORLD, frames[2], step(3.4))?;
    for (solver, tolerance) in [(fast(), 1e-9), (sampling(), 0.01)] {
        let solution = solver.solve(&graph)?;
        assert_near(solution.pose(frames[1])?.translation.x, 2.2, tolerance);
        assert_near(solution.pose_covariance(frames[1])?.matrix().m11.sqrt(), 0.1, tolerance);
        assert_near(
            solution.ln_evidence(),
            -2.0 - (0.04 * std::f64::consts::TAU).ln() / 2.0,
            5.0 * tolerance,
        );
    }
    Ok(())
}

#[test]
fn both_solvers_name_what_the_data_cannot_fix() -> Result<()> {
    // Only a + b and c are measured.
    let mut graph = Graph::new();
    let [a, b, c, unused] =
        ["a", "b", "c", "unused"].map(|name| graph.unknown(name, range(-10.0, 10.0)).unwrap());
    let point = graph.vertex("point", Graph::WORLD, [a + b, c.into(), 0.0.into()])?;
    let reading = Link::new().with(Axis::X, 1.0).with(Axis::Y, 2.0).with_open(Axis::Z);
    graph.link(
        Graph::WORLD,
        point,
        reading.with_error(Axis::X, noise(0.1)).with_error(Axis::Y, noise(0.1)),
    )?;
    for solver in [fast(), sampling()] {
        let solution = solver.solve(&graph)?;
        assert_eq!(solution.undetermined().collect::<Vec<_>>(), [a, b, unused]);
        assert_near(solution.estimate(c)?.sigma(), 0.1, 0.01);
        assert_near(solution.estimate(unused)?.sigma(), 20.0 / 12f64.sqrt(), 0.3);
    }
    Ok(())
}

#[test]
fn an_angle_has_no_seam_at_half_a_turn() -> Result<()> {
    let (mut graph, half) = (Graph::new(), std::f64::consts::PI);
    let (angle, dial) = (graph.unknown("angle", range(-half, half))?, graph.frame("dial")?);
    graph.link(Graph::WORLD, dial, Link::new().with(Axis::Rz, angle))?;
    graph.link(
        Graph::WORLD,
        dial,
        Link::new().with(Axis::Rz, half - 0.02).with_error(Axis::Rz, noise(0.1)),
    )?;
    for solver in [fast(), sampling()] {
        let solution = solver.solve(&graph)?;
        assert_near(solution.estimate(angle)?.value(), half - 0.02, 0.01);
        assert_near(solution.estimate(angle)?.sigma(), 0.1, 0.01);
        assert_near(solution.ln_evidence(), -(2.0 * half).ln(), 0.05);
    }
    Ok(())
}

#[test]
fn a_command_takes_the_lever_that_spreads_least() -> Result<()> {
    // A tip must be at height zero on a boom with an uncertain tilt, so the shortest boom is best.
    let mut graph = Graph::new();
    graph.set_goal(Goal::Command);
    let (length, lift) =
        (graph.unknown("length", range(100.0, 500.0))?, graph.unknown("lift", range(-50.0, 80.0))?);
    let boom = graph.frame("boom")?;
    graph.link(Graph::WORLD, boom, Link::new().with(Axis::Z, lift).with_error(Axis::Ry, noise(0.02)))?;
    let tip = graph.vertex("tip", boom, [length.into(), palpate::calibrate::Value::default(), 0.0.into()])?;
    let floor = graph.plane("floor", Graph::WORLD, [0.0; 3], Vector::z())?;
    graph.touch(tip, floor, noise(0.1))?;
    let solution = graph.solve()?;
    assert_eq!(solution.method(), Method::Sampling);
    assert_near(solution.estimate(length)?.value(), 100.0, 3.0);
    assert_near(solution.estimate(lift)?.value(), 0.0, 0.5);
    assert_near(solution.residuals()[0].sigma(), 2.0, 0.06);
    assert_near(solution.ln_evidence(), -(4.01 * std::f64::consts::TAU).ln() / 2.0, 0.06);
    Ok(())
}
