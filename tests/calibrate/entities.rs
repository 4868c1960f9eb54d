//! The constraints that follow from the entities in contact.

use palpate::calibrate::{Axis, Frame, Graph, Link, Value};
use palpate::{Pose, Result, Vector};

use crate::{assert_near, assert_refused, fast, noise, range, sampling};

fn square(half: f64) -> [[f64; 3]; 4] {
    [[-half, -half, 0.0], [half, -half, 0.0], [half, half, 0.0], [-half, half, 0.0]]
}

type Maker = fn(&mut Graph, Frame) -> Result<Frame>;

#[test]
fn each_kind_lies_on_a_face_and_leaves_the_right_motions_open() -> Result<()> {
    let cases: [(Maker, bool, f64, &[&str]); 5] = [
        (|graph, part| graph.vertex("it", part, [0.0; 3]), false, 0.0, &["z"]),
        (|graph, part| graph.sphere("it", part, [0.0; 3], 2.0), false, 2.0, &["z"]),
        (|graph, part| graph.edge("it", part, [[-3.0, 0.0, 0.0], [3.0, 0.0, 0.0]]), true, 0.0, &["z", "ry"]),
        (
            |graph, part| graph.cylinder("it", part, [[0.0, -3.0, 0.0], [0.0, 3.0, 0.0]], 1.5),
            true,
            1.5,
            &["z", "rx"],
        ),
        (|graph, part| graph.face("it", part, square(3.0).into_iter().rev()), true, 0.0, &["z", "rx", "ry"]),
    ];
    for (make, tilts, height, fixed) in cases {
        let mut graph = Graph::new();
        let table = graph.face("table", Graph::WORLD, square(50.0))?;
        let part = graph.unknown_pose("part", Graph::WORLD, &Pose::translation(1.0, 2.0, 7.0), 20.0)?;
        let entity = make(&mut graph, part)?;
        if tilts {
            graph.lay(entity, table, noise(0.1), noise(0.01))
        } else {
            graph.touch(table, entity, noise(0.1))
        }?;
        let solution = fast().solve(&graph)?;
        assert_near(solution.pose(part)?.translation.z, height, 1e-4);
        let open: Vec<_> = solution.undetermined().collect();
        for axis in ["x", "y", "z", "rx", "ry", "rz"] {
            let parameter = graph.parameter_named(&format!("part.{axis}"))?;
            assert_eq!(!open.contains(&parameter), fixed.contains(&axis), "{axis} with {fixed:?}");
        }
    }
    Ok(())
}

#[test]
fn balls_on_a_cylinder_give_its_axis_and_radius() -> Result<()> {
    let mut graph = Graph::new();
    let [x, y] = ["x", "y"].map(|name| graph.unknown(name, range(-10.0, 10.0)).unwrap());
    let radius = graph.unknown("radius", range(5.0, 30.0))?;
    let pin = graph.cylinder(
        "pin",
        Graph::WORLD,
        [0.0, 40.0].map(|z| [x.into(), y.into(), Value::from(z)]),
        radius,
    )?;
    for (i, (dx, dy)) in [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)].into_iter().enumerate() {
        let ball = graph.sphere(
            &format!("ball {i}"),
            Graph::WORLD,
            [2.0 + 14.0 * dx, -3.0 + 14.0 * dy, 20.0],
            1.5,
        )?;
        graph.touch(ball, pin, noise(0.1))?;
    }
    let solution = graph.solve()?;
    for (parameter, value, sigma) in
        [(x, 2.0, 0.1 / 2f64.sqrt()), (y, -3.0, 0.1 / 2f64.sqrt()), (radius, 12.5, 0.05)]
    {
        assert_near(solution.estimate(parameter)?.value(), value, 1e-4);
        assert_near(solution.estimate(parameter)?.sigma(), sigma, 1e-6);
    }
    let beyond = graph.sphere("beyond", Graph::WORLD, [16.0, -3.0, 45.0], 1.5)?;
    graph.touch(beyond, pin, noise(0.1))?;
    assert_refused(graph.solve(), &["`beyond` on `pin`", "outline"]);
    Ok(())
}

#[test]
fn a_resting_part_is_uniform_over_where_it_fits() -> Result<()> {
    // A square of half-side h at heading a has its centre uniform within 10 - h(|cos a| + |sin a|).
    let mut graph = Graph::new();
    let (table, part) = (graph.face("table", Graph::WORLD, square(10.0))?, graph.frame("part")?);
    let faces = graph.cuboid("cube", part, [8.0; 3])?;
    graph.lay(faces[4], table, noise(1e-3), noise(1e-4))?;
    let solution = sampling().solve(&graph)?;
    let rooms = (0..1000)
        .map(|i| (f64::from(i) + 0.5) * std::f64::consts::FRAC_PI_2 / 1000.0)
        .map(|a| 10.0 - 4.0 * (a.cos() + a.sin()));
    let variance = rooms.clone().map(|room| room.powi(4) / 3.0).sum::<f64>()
        / rooms.map(|room| room * room).sum::<f64>();
    assert_near(solution.pose_covariance(part)?.matrix().m11 / variance, 1.0, 0.08);
    assert_near((solution.pose(faces[5])?.translation.vector - Vector::z() * 8.0).norm(), 0.0, 0.3);
    assert_eq!((solution.cycles(), solution.inequalities(), solution.free().count()), (0, 16, 6));
    Ok(())
}

#[test]
fn an_exact_link_that_closes_a_cycle_is_inverse_kinematics() -> Result<()> {
    let mut graph = Graph::new();
    let (shoulder, elbow) =
        (graph.unknown("shoulder", range(-1.5, 1.5))?, graph.unknown("elbow", range(0.0, 3.0))?);
    let (upper, lower) = (graph.frame("upper")?, graph.frame("lower")?);
    graph.link(Graph::WORLD, upper, Link::new().with(Axis::Rz, shoulder))?;
    graph.link(upper, lower, Link::new().with(Axis::X, 4.0).with(Axis::Rz, elbow))?;
    let tip = graph.vertex("tip", lower, [3.0, 0.0, 0.0])?;
    graph.link(Graph::WORLD, tip, Link::new().with(Axis::X, 5.0).with_open(Axis::Rz))?;
    for solver in [fast(), sampling()] {
        let solution = solver.solve(&graph)?;
        assert_near(solution.estimate(elbow)?.value(), std::f64::consts::FRAC_PI_2, 1e-6);
        assert_near(solution.estimate(shoulder)?.value(), -(0.75f64.atan()), 1e-6);
    }
    Ok(())
}
