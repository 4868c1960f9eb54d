//! The simulator's made parts, held against parry's distances and against what a datum frame must do.

use std::f64::consts::TAU;

use palpate::{Feature, Model, Point, Pose, Ray, Sensor, SimulatedProbe, Vector};
use parry3d_f64::query::PointQuery;
use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitBall, UnitSphere};

use crate::cell::seeded;
use crate::shapes::{Shape, rectangle, rounded};

const OFF: f64 = 0.2;
const REACH: f64 = 0.4;
const BURR: f64 = 0.1;
const EXACT: f64 = 1e-9;
const TOP: Point = Point::new(70.0, 60.0, 25.0);
const FRONT: Point = Point::new(60.0, 0.0, 15.0);
const LEFT: Point = Point::new(0.0, 30.0, 10.0);
const BORE: Point = Point::new(50.0, 40.0, 18.0);
const HOLE: Point = Point::new(106.0, 40.0, 12.0);

/// It has two bores, a slot whose round ends run on into its sides, a pocket with round corners, and a narrow slit.
fn plate() -> Shape {
    let pockets = [
        rounded([35.0, 40.0], [15.0; 2], 15.0, 8),
        rounded([100.0, 40.0], [6.0; 2], 6.0, 6),
        rounded([70.0, 15.0], [12.0, 5.0], 4.99, 6),
        rounded([90.0, 68.0], [10.0, 6.0], 2.0, 4),
        rectangle([10.0, 40.0], [0.3, 20.0]),
    ];
    Shape::plate(&rectangle([60.0, 40.0], [60.0, 40.0]), 25.0, &pockets.map(|ring| (ring, 20.0)))
}

fn made(shape: &Shape, sensor: Sensor, [reach, burr]: [f64; 2], seed: u64) -> SimulatedProbe {
    let drawn = SimulatedProbe::new(shape.model("part"), sensor, seed).with_pose(Pose::identity()).unwrap();
    drawn.with_made_part(OFF, reach, burr).unwrap()
}

fn touch(probe: &mut SimulatedProbe, from: Point, along: Vector) -> Option<Point> {
    Some(probe.probe(&Ray::new(from, along, 1000.0).unwrap()).contact()?.position())
}

/// How far a point is from a plane, or from a cylinder's axis.
fn distance(feature: &Feature, point: Point) -> f64 {
    let arm = point - feature.centre;
    if feature.diameter.is_some() {
        arm.cross(&feature.direction).norm()
    } else {
        arm.dot(&feature.direction).abs()
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn a_ball_meets_the_made_part_within_its_errors_of_the_mesh(seed in any::<u64>()) {
        let (sensor, rng) = (Sensor::new(EXACT)?.with_stylus_radius(1.0)?, &mut ChaCha8Rng::seed_from_u64(seed));
        for shape in Shape::awkward().into_iter().chain([plate()]) {
            for [reach, burr] in [[0.0, 0.0], [REACH, BURR]] {
                let (mut probe, mesh, mut farthest) = (made(&shape, sensor, [reach, burr], seed), shape.mesh(), 0f64);
                for corner in mesh.vertices().iter().cycle().take(2000) {
                    let aim = Point::from(corner.to_array()) + Vector::from(UnitBall.sample(rng)) * 3.0;
                    let along = Vector::from(UnitSphere.sample(rng));
                    let Some(ball) = touch(&mut probe, aim - along * 300.0, along) else { continue };
                    let off = mesh.distance_to_local_point(<[f64; 3]>::from(ball).into(), false) - 1.0;
                    prop_assert!((-OFF - reach..=OFF + burr).contains(&off), "{off} at {ball}");
                    farthest = farthest.max(off.abs());
                }
                prop_assert!(farthest > 0.2 * OFF, "{farthest}");
            }
        }
    }

    #[test]
    fn contacts_are_within_the_position_error_of_the_true_features(seed in any::<u64>()) {
        let error = 0.0005;
        let mut probe = made(&plate(), Sensor::new(error)?.with_stylus_radius(2.0)?, [REACH, BURR], seed);
        let [top, bore, hole] = [TOP, BORE, HOLE].map(|point| probe.feature(point).unwrap());
        prop_assert!(bore.diameter.is_some_and(|diameter| (1e-6..OFF).contains(&(diameter - 30.0).abs())));
        for step in 0..500 {
            let (sin, cos) = (TAU * f64::from(step) / 500.0).sin_cos();
            let (out, down) = (Vector::new(cos, sin, 0.0), Vector::z() * (sin * 40.0).cos() * 4.0);
            for round in [bore, hole] {
                let ball = touch(&mut probe, round.centre + down, out).unwrap();
                prop_assert!((distance(&round, ball) + 2.0 - round.diameter.unwrap() / 2.0).abs() <= error);
            }
            let beside_rim = Point::new(35.0, 40.0, 40.0) + out * (15.0 + OFF + REACH + 1.0);
            prop_assert!((distance(&top, touch(&mut probe, beside_rim, -Vector::z()).unwrap()) - 2.0).abs() <= error);
        }
    }

    #[test]
    fn each_datum_of_the_true_frame_fixes_what_those_before_it_leave(seed in any::<u64>()) {
        let probe = SimulatedProbe::new(plate().model("plate"), Sensor::new(EXACT)?, seed).with_made_part(OFF, 0.0, 0.0)?;
        let [top, front, left, bore, hole] = [TOP, FRONT, LEFT, BORE, HOLE].map(|point| probe.feature(point).unwrap());
        let [planes, holes, mixed] =
            [[TOP, FRONT, LEFT], [TOP, BORE, HOLE], [TOP, BORE, FRONT]].map(|datums| probe.frame(&datums).unwrap());
        let (on_bore, on_hole) = (BORE - Vector::x() * 15.0, HOLE - Vector::x() * 6.0);
        let mut gaps = vec![distance(&front, planes * FRONT), distance(&left, planes * LEFT)];
        for frame in [planes, holes, mixed] {
            gaps.extend([distance(&top, frame * TOP), (frame * Vector::z() - *top.direction).norm()]);
        }
        gaps.extend([planes, mixed].map(|frame| (frame * Vector::x()).dot(&front.direction)));
        gaps.extend([holes, mixed].map(|frame| distance(&bore, frame * on_bore)));
        gaps.push(hole.direction.cross(&(holes * Vector::x())).dot(&(holes * on_hole - hole.centre)));
        prop_assert!(gaps.iter().all(|gap| gap.abs() < 1e-6), "{gaps:?}");
        prop_assert!((planes * TOP - holes * TOP).norm() > 1e-3);
    }
}

#[test]
fn outer_edges_get_chamfers_and_burrs() {
    let (block, out) =
        (Shape::cuboid([0.0; 3], [120.0, 80.0, 25.0]), Vector::new(0.0, -1.0, 1.0).normalize());
    let height = |seed| {
        let [mut sharp, mut broken] =
            [[0.0, 0.0], [REACH, BURR]].map(|edges| made(&block, Sensor::new(EXACT).unwrap(), edges, seed));
        let from = Point::new(10.0, 0.0, 25.0) + out * 5.0;
        (touch(&mut broken, from, -out).unwrap() - touch(&mut sharp, from, -out).unwrap()).dot(&out)
    };
    let heights: Vec<f64> = (0..20).map(height).collect();
    assert!(heights.iter().all(|height| (-REACH..=BURR).contains(height)), "{heights:?}");
    assert!(
        heights.iter().any(|&one| one < -0.3 * REACH) && heights.iter().any(|&one| one > 0.2 * BURR),
        "{heights:?}"
    );
}

#[test]
fn a_surface_error_must_cover_the_flats_of_the_mesh() {
    let probe = SimulatedProbe::new(Model::built_in("flange").unwrap(), Sensor::new(0.01).unwrap(), 0);
    let refusal = probe.clone().with_made_part(0.1, 0.0, 0.0).unwrap_err().to_string();
    assert!(refusal.contains("over 0.153") && refusal.contains("flats of `flange`"), "{refusal}");
    assert!(
        probe.clone().with_made_part(0.154, 0.0, 0.0).is_ok()
            && probe.with_made_part(0.2, f64::NAN, 0.0).is_err()
    );
}
