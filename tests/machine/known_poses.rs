//! Rays for poses that are known go through the machine too.

use std::f64::consts::PI;

use palpate::strategy::{DecisionTree, Inspection, Obstacle, Rivals};
use palpate::{Hypothesis, Point, Pose, Ray, Reading, Vector};

use crate::cell::{Cell, START, mill, sensor, stops};
use crate::shapes::Shape;

const BOUND: f64 = 0.3;

fn rivals(shape: &Shape, poses: &[Pose]) -> Rivals {
    let hypotheses: Vec<_> =
        poses.iter().map(|&pose| Hypothesis::new(shape.model("part"), pose, BOUND).unwrap()).collect();
    Rivals::new(hypotheses, sensor()).unwrap().without_normals()
}

/// Drives the rays from the start and back, on a part that is as far from its pose as it can be.
fn driven(rivals: &Rivals, rays: &[Ray], part: &Shape, fixture: &Shape) -> Vec<Reading> {
    let mut cell = Cell::new(&part.placed(&Pose::from(Vector::new(0.6, 0.0, 0.8) * BOUND)), Some(fixture), 0);
    let (moves, way_out) = rivals.moves(rays).unwrap();
    let readings = moves.iter().map(|next| cell.drive(next)).collect();
    cell.follow(&stops(&way_out.unwrap()), &START);
    assert!(!cell.by_stem.contains(&true));
    readings
}

#[test]
fn a_tree_tells_every_pose_with_no_crash_and_no_trigger_by_the_stem() {
    let poses = [0.0, 0.5, 1.0, 1.5].map(|half_turns| Pose::rotation(Vector::z() * half_turns * PI));
    let fixture = Shape::cuboid([-150.0, -150.0, -9.0], [150.0, 150.0, 0.0])
        .with(&Shape::cuboid([45.0, -60.0, -1.0], [60.0, 60.0, 70.0]));
    for shape in Shape::awkward() {
        let sideways = [Vector::x(), -Vector::x(), Vector::y(), -Vector::y()];
        let rivals = rivals(&shape, &poses)
            .with_directions(sideways)
            .unwrap()
            .with_machine(&mill().with_fixture(fixture.model("fence")))
            .unwrap();
        let tree = DecisionTree::new(&rivals).unwrap();
        for (number, pose) in poses.iter().enumerate() {
            let mut readings = Vec::new();
            while let Some(ray) = tree.follow(&readings).unwrap().ray() {
                readings.extend(driven(&rivals, &[ray], &shape.placed(pose), &fixture));
            }
            assert_eq!(tree.follow(&readings).unwrap().hypotheses(), [number]);
        }
    }
}

#[test]
fn inspection_leaves_out_what_the_body_or_the_stem_would_meet() {
    for (shape, reachable, out_of_reach) in [
        (Shape::ribbed(), [[-11.6, 0.0, 60.0], [28.0, 0.0, 14.0]], [-20.0, 0.0, 14.0]),
        (Shape::mushroom(), [[0.0, 0.0, 39.0], [35.0, 0.0, 37.5]], [8.0, 0.0, 20.0]),
    ] {
        let (bare, vise) = (rivals(&shape, &[Pose::identity()]), shape.vise_for());
        let located = bare.clone().with_machine(&mill().with_fixture(vise.model("vise"))).unwrap();
        let plans = reachable.map(|point| Inspection::new(&located, Point::from(point)).unwrap());
        let readings = driven(&located, &plans.each_ref().map(|plan| plan.ray().unwrap()), &shape, &vise);
        assert!(plans.iter().zip(&readings).all(|(plan, reading)| plan.is_present(reading) == Some(true)));
        assert!(Inspection::new(&bare, out_of_reach.into()).unwrap().ray().is_some());
        assert!(matches!(
            Inspection::new(&located, out_of_reach.into()),
            Ok(Inspection::Unreachable(Obstacle::OutOfReach))
        ));
    }
}
