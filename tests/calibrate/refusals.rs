//! Graphs that cannot be solved are refused by name.

use palpate::bayes::Distribution;
use palpate::calibrate::{Axis, Graph, Link, Solver, Value};
use palpate::{Result, Vector};

use crate::{assert_refused, fast, noise, range, sampling};

#[test]
fn bad_distributions() {
    assert_refused(Distribution::normal(0.0, -0.1), &["σ", "-0.1"]);
    assert_refused(Distribution::normal(f64::NAN, 1.0), &["mean"]);
    assert_refused(Distribution::uniform(2.0, 1.0), &["from 2 to 1"]);
    assert_refused(Distribution::one_sided(1.0, 1.0), &["edge"]);
    assert_refused(Distribution::custom(0.0, 1.0, |x| x - 0.5), &["density at"]);
    assert_refused(Distribution::custom(0.0, 1.0, |_| 0.0), &["area"]);
}

#[test]
fn bad_graphs() -> Result<()> {
    let mut graph = Graph::new();
    let (part, lean) = (graph.frame("island")?, graph.unknown("lean", range(0.0, 1.0))?);
    assert_refused(graph.solve(), &["disconnected", "`island`"]);
    assert_refused(graph.frame("island"), &["`island`", "taken"]);
    assert_refused(graph.frame("two\nlines"), &["control"]);
    assert_refused(graph.frame_named("isle"), &["unknown frame `isle`"]);
    assert_refused(graph.link(part, part, Link::new()), &["`island`", "itself"]);
    assert_refused(graph.link(Graph::WORLD, part, Link::new().with(Axis::X, f64::INFINITY)), &["inf"]);
    assert_refused(graph.start_at(lean, 2.0), &["`lean`"]);
    assert_refused(graph.sphere("ball", part, [0.0; 3], -1.0), &["radius", "-1"]);
    assert_refused(graph.face("line", part, [[0.0; 3], [1.0; 3], [2.0; 3]]), &["`line`", "no area"]);
    assert_refused(graph.face("none", part, [[0.0; 3]; 0]), &["`none`", "no area"]);
    let warped = [[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.2], [0.0, 1.0, 0.0]];
    assert_refused(graph.face("warped", part, warped), &["`warped`", "plane"]);
    let ends = [[0.0; 3].map(Value::from), [lean.into(), 0.0.into(), 1.0.into()]];
    assert_refused(graph.edge("post", part, ends), &["`post`", "turns"]);
    let faces = graph.cuboid("box", part, [1.0; 3])?;
    assert_refused(graph.touch(faces[0], faces[1], noise(1.0)), &["`box.-x`", "`box.+x`"]);
    assert_refused(Graph::new().link(Graph::WORLD, part, Link::new()), &["another graph"]);
    assert_refused(Graph::new().solve()?.estimate(lean), &["another graph"]);
    Ok(())
}

/// A height measured once for each reading.
fn heights(readings: &[f64], gap: &Distribution) -> Result<Graph> {
    let mut graph = Graph::new();
    let height = graph.unknown("height", range(0.0, 20.0))?;
    let top = graph.plane("top", Graph::WORLD, [0.0.into(), 0.0.into(), height * 1.0], Vector::z())?;
    for (i, &z) in readings.iter().enumerate() {
        let tip = graph.vertex(&format!("tip {i}"), Graph::WORLD, [0.0, 0.0, z])?;
        graph.touch(tip, top, gap.clone())?;
    }
    Ok(graph)
}

#[test]
fn impossible_constraints() -> Result<()> {
    for solver in [Solver::new(), fast(), sampling()] {
        let contradiction = heights(&[10.0, 10.1, 15.0, 9.9], &noise(0.1))?;
        assert_refused(solver.solve(&contradiction), &["`tip 2` on `top`", "cannot be met"]);
        assert_refused(solver.solve(&heights(&[25.0], &noise(0.1))?), &["`tip 0` on `top`"]);
    }
    assert_refused(heights(&[10.0, 10.25], &range(-0.1, 0.1))?.solve(), &["on `top`", "cannot be met"]);
    assert!(heights(&[10.0, 10.19], &range(-0.1, 0.1))?.solve().is_ok());

    let mut graph = Graph::new();
    let (part, table) = (graph.frame("part")?, graph.cuboid("table", Graph::WORLD, [1.0; 3])?[5]);
    let underside = graph.cuboid("crate", part, [2.0; 3])?[4];
    graph.lay(underside, table, noise(0.01), noise(0.01))?;
    assert_refused(graph.solve(), &["`crate.-z` on `table.+z`", "outline"]);
    Ok(())
}

#[test]
fn a_poor_fit_is_warned_of() -> Result<()> {
    for solver in [fast(), sampling()] {
        let solution = solver.solve(&heights(&[10.0, 10.1, 10.8, 9.9], &noise(0.1))?)?;
        assert!(solution.warnings()[0].contains("`tip 2` on `top`"), "{:?}", solution.warnings());
    }
    Ok(())
}

#[test]
fn what_is_too_large_for_sampling_goes_to_the_fast_solver() -> Result<()> {
    let graph = heights(&vec![10.0; 5000], &range(-0.1, 0.1))?;
    assert_refused(sampling().solve(&graph), &["too many", "sampling solver"]);
    assert!(graph.solve()?.reason().contains("too large"));
    Ok(())
}
