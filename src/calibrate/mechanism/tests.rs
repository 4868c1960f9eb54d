use super::{Closure, Kinematics, Mechanism};
use crate::bayes::Distribution;
use crate::bayes::continuous::stream;
use crate::calibrate::{Axis, Graph, Link, Value};
use crate::{Result, Vector};

/// Two bodies on a common moving base, joined by every kind of constraint, with unknown sizes.
fn every_constraint() -> Result<Graph> {
    let (mut graph, noise) = (Graph::new(), Distribution::normal(0.0, 0.1)?);
    let base = graph.unknown_pose("base", Graph::WORLD, &crate::Pose::new(Vector::x(), Vector::y()), 1.0)?;
    let a = graph.unknown_pose("a", base, &crate::Pose::identity(), 3.0)?;
    let (b, size) = (graph.frame("b")?, graph.unknown("size", Distribution::uniform(1.0, 2.0)?)?);
    let loose = Axis::ALL.into_iter().fold(Link::new(), |link, axis| link.with_error(axis, noise.clone()));
    graph.link(b, base, Link::new().with(Axis::Ry, size * 0.3).with_error(Axis::Rx, noise.clone()))?;
    graph.link(a, b, loose.with(Axis::Rz, size).with(Axis::X, size))?;
    let on = |x: f64, y: f64| [size * x, size * y, Value::from(0.5)];
    let corners = [on(0.0, 0.0), on(2.0, 0.0), on(0.7, 0.7), on(0.0, 2.0)];
    let [face, other_face] = [graph.face("f", a, corners.clone())?, graph.face("g", b, corners)?];
    let [rod, other_rod] = [("r", a), ("s", b)]
        .map(|(name, part)| graph.cylinder(name, part, [on(0.0, 0.0), on(1.0, 1.0)], size * 0.1));
    let [ball, other_ball] =
        [("p", a), ("q", b)].map(|(name, part)| graph.sphere(name, part, on(1.0, -1.0), size * 0.2));
    let other_ball = other_ball?;
    for touched in [face, rod?, ball?] {
        graph.touch(other_ball, touched, noise.clone())?;
    }
    graph.touch(a, b, noise.clone())?;
    graph.lay(other_rod?, face, noise.clone(), noise.clone())?;
    graph.lay(other_face, face, noise.clone(), noise)?;
    Ok(graph)
}

#[test]
fn derivatives_match_finite_differences() {
    let (mechanism, mut rng) = (Mechanism::new(&every_constraint().unwrap()).unwrap(), stream(0, 0));
    let measure = |values: &[f64]| {
        let (kinematics, mut all) = (Kinematics::at(&mechanism.nodes, values), Vec::new());
        for cycle in &mechanism.cycles {
            let closure = Closure::new(cycle, &kinematics, values);
            for row in &cycle.rows {
                let mut gradient = vec![0.0; values.len()];
                closure.differentiate_error(row, &mut gradient);
                all.push((closure.error(row), gradient));
            }
            for excess in closure.excesses() {
                let mut gradient = vec![0.0; values.len()];
                closure.differentiate_excess(&excess, &mut gradient);
                all.push((excess.distance, gradient));
            }
        }
        all
    };
    for _ in 0..50 {
        let values: Vec<f64> =
            mechanism.variables.iter().map(|variable| variable.prior.draw(&mut rng)).collect();
        let here = measure(&values);
        assert_eq!(here.len(), 17 + 8);
        for index in 0..values.len() {
            let [before, after] = [-1e-6, 1e-6].map(|step| {
                let mut moved = values.clone();
                moved[index] += step;
                measure(&moved)
            });
            for (number, (_, gradient)) in here.iter().enumerate() {
                let slope = (after[number].0 - before[number].0) / 2e-6;
                assert!((slope - gradient[index]).abs() < 1e-5 * (1.0 + slope.abs()), "{number} by {index}");
            }
        }
    }
}
