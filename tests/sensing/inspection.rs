use palpate::strategy::{Inspection, Obstacle, Rivals};
use palpate::{Hypothesis, Point, Pose, Vector};

use crate::common::*;

fn housing(stylus: f64) -> Rivals {
    let located = Hypothesis::new(part("housing"), Pose::identity(), 0.3).unwrap();
    Rivals::new([located], sensor().with_stylus_radius(stylus).unwrap())
        .unwrap()
        .with_directions([-Vector::z()])
        .unwrap()
}

#[test]
fn a_pocket_is_present_at_any_pose_within_the_bound_and_absent_if_too_shallow() {
    let (model, mut rng) = (part("housing"), rng(0));
    for stylus in [0.0, 2.0] {
        let (located, sensor) = (housing(stylus), sensor().with_stylus_radius(stylus).unwrap());
        let plan = Inspection::new(&located, Point::new(16.0, 0.0, 16.0)).unwrap();
        let verdict = |pose: Pose, seed| {
            plan.is_present(&probe_at(&model, sensor, pose, seed).probe(&plan.ray().unwrap()))
        };
        assert!(
            (0..100)
                .all(|seed| verdict(at_the_bound(&located.hypotheses()[0], &mut rng), seed) == Some(true))
        );
        // A half turn brings the shallow pocket under the ray.
        assert_eq!(verdict(Pose::rotation(Vector::z() * std::f64::consts::PI), 0), Some(false));
    }
}

#[test]
fn points_that_cannot_be_reached_say_why() {
    let obstacle =
        |stylus: f64, point: [f64; 3]| match Inspection::new(&housing(stylus), point.into()).unwrap() {
            Inspection::Unreachable(obstacle) => Some(obstacle),
            _ => None,
        };
    assert_eq!(obstacle(0.0, [0.0, 0.0, 41.0]), Some(Obstacle::OffSurface(5.0)));
    assert_eq!(obstacle(0.0, [0.0, 0.0, 0.0]), Some(Obstacle::Hidden));
    assert_eq!(obstacle(0.0, [5.9, 0.0, 36.0]), Some(Obstacle::NearEdge));
    assert_eq!([9.0, 11.0].map(|stylus| obstacle(stylus, [16.0, 0.0, 16.0])), [None, Some(Obstacle::Hidden)]);
    assert!(
        Inspection::new(&Rivals::new(blocks(&[[0.0; 3]; 2], 0.0), sensor()).unwrap(), Point::origin())
            .is_err()
    );
}
