use palpate::strategy::CellClass::{ByDepth, ByMiss, ByNormal, Empty, Indistinguishable, Partly};
use palpate::strategy::{Rivals, SensingPlane};
use palpate::{Error, Hypothesis, Point, Pose, Ray, Vector};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::*;

fn from_above(rivals: &Rivals) -> SensingPlane {
    SensingPlane::new(rivals, -Vector::z()).unwrap()
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn a_decisive_cell_decides_for_any_ray_in_it_and_any_pose_within_the_bounds(
        name in prop::sample::select(&PARTS),
        count in 2..5usize,
        bound in prop::sample::select(&[0.0, 0.3, 2.0]),
        stylus in prop::sample::select(&[0.0, 0.0, 1.5]),
        cells in 30..150usize,
        normals: bool,
        seed: u64,
    ) {
        let (model, mut rng) = (part(name), rng(seed));
        let sensor = sensor().with_stylus_radius(stylus).unwrap();
        let rivals = Rivals::new(scattered(&model, count, bound, &mut rng), sensor).unwrap().with_grid(cells).unwrap();
        let (rivals, along) = (if normals { rivals } else { rivals.without_normals() }, unit_vector(&mut rng));
        let plane = SensingPlane::new(&rivals, along).unwrap();
        for _ in 0..300 {
            let through = Point::from(unit_vector(&mut rng) * rng.random_range(0.0..60.0));
            if is_decisive(plane.class_at(&through)) {
                let (ray, truth) = (Ray::new(through - along * 200.0, along, 400.0).unwrap(), rng.random_range(0..count));
                let probe = probe_at(&model, sensor, at_the_bound(&rivals.hypotheses()[truth], &mut rng), rng.random());
                let reading = if normals { probe } else { probe.without_normals() }.probe(&ray);
                prop_assert_eq!(rivals.admitting(&ray, &reading), [truth]);
            }
        }
    }

    #[test]
    fn the_best_ray_leaves_no_more_than_it_says(
        name in prop::sample::select(&PARTS),
        count in 2..12usize,
        seed: u64,
    ) {
        let (model, mut rng) = (part(name), rng(seed));
        let rivals = Rivals::new(scattered(&model, count, 1.0, &mut rng), sensor()).unwrap();
        let ray = rivals.best_ray().unwrap().unwrap();
        let mut left = 0;
        for (truth, hypothesis) in rivals.hypotheses().iter().enumerate() {
            let reading = probe_at(&model, sensor(), at_the_bound(hypothesis, &mut rng), seed).probe(&ray);
            let admitting = rivals.admitting(&ray, &reading);
            prop_assert!(admitting.contains(&truth));
            left += admitting.len();
        }
        prop_assert!(left as f64 / count as f64 <= rivals.left_after(&ray) + 1e-9);
        prop_assert!(rivals.left_after(&ray) < count as f64 / 2.0 + 0.01);
    }
}

#[test]
fn cells_are_classed_by_what_tells_the_poses_apart() {
    let shifted = from_above(&Rivals::new(blocks(&[[0.0; 3], [20.0, 0.0, 0.0]], 0.2), sensor()).unwrap());
    let classes = [-50.0, 10.0, 20.0, 40.0, 70.0].map(|x| shifted.class_at(&Point::new(x, 20.0, 0.0)));
    assert_eq!(classes, [Empty, ByMiss, Indistinguishable, Indistinguishable, ByMiss]);
    let best = shifted.chebyshev_point().unwrap();
    assert!((9.8 - 2.0 * shifted.cell_size()..9.8).contains(&best.radius) && best.left == 1.0);

    let middle = Point::new(30.0, 20.0, 25.0);
    let class = |rivals: Rivals| from_above(&rivals).class_at(&middle);
    let lifted = |heights: &[f64]| {
        Rivals::new(blocks(&heights.iter().map(|&z| [0.0, 0.0, z]).collect::<Vec<_>>(), 0.2), sensor())
            .unwrap()
    };
    assert_eq!(
        [&[0.0, 0.59][..], &[0.0, 0.61], &[0.0, 0.1, 5.0]].map(|heights| class(lifted(heights))),
        [Indistinguishable, ByDepth, Partly]
    );

    let tilted = |degrees: f64| {
        let turn =
            Pose::rotation_wrt_point(Pose::rotation(Vector::x() * degrees.to_radians()).rotation, middle);
        Rivals::new(
            [Pose::identity(), turn].map(|pose| Hypothesis::new(part("block"), pose, 0.0).unwrap()),
            sensor(),
        )
        .unwrap()
    };
    assert_eq!(
        [tilted(9.9), tilted(10.1), tilted(10.1).without_normals()].map(class),
        [Indistinguishable, ByNormal, Indistinguishable]
    );
}

#[test]
fn without_a_decisive_cell_the_point_leaves_least() {
    let rivals =
        Rivals::new(blocks(&[[0.0; 3], [15.0, 0.0, 0.0], [30.0, 0.0, 0.0], [45.0, 0.0, 0.0]], 0.2), sensor())
            .unwrap();
    let best = from_above(&rivals).chebyshev_point().unwrap();
    assert_eq!(best.left, 2.0);
    assert!([22.5, 82.5].iter().any(|x| (best.position.x - x).abs() < 1.0));
    assert_eq!(rivals.left_after(&rivals.best_ray().unwrap().unwrap()), 1.0);
}

#[test]
fn one_hypothesis_gets_the_middle_of_a_face_and_twins_get_no_ray() {
    let plane = from_above(&Rivals::new(blocks(&[[0.0; 3]], 1.0), sensor()).unwrap());
    assert!((plane.chebyshev_point().unwrap().position.y - 20.0).abs() < plane.cell_size());
    assert_eq!(Rivals::new(blocks(&[[0.0; 3], [0.1; 3]], 0.5), sensor()).unwrap().best_ray().unwrap(), None);
}

#[test]
fn where_no_ray_is_sure_the_likeliest_decides_unless_the_pose_is_near_its_bound() {
    let places = [[0.0; 3], [0.0, 0.0, 7.0]];
    let rivals = Rivals::new(blocks(&places, 4.5), sensor()).unwrap();
    assert_eq!(rivals.best_ray().unwrap(), None);
    let ray = rivals.likeliest_ray().unwrap();
    let left = |height: f64| {
        let pose = Pose::translation(0.0, 0.0, height) * rivals.hypotheses()[0].world_from_model();
        rivals.admitting(&ray, &probe_at(&part("block"), sensor(), pose, 0).probe(&ray))
    };
    assert_eq!([-1.0, 1.0, 3.5, 6.0, 8.0].map(left), [vec![0], vec![0], vec![0, 1], vec![1], vec![1]]);
    assert_eq!(Rivals::new(blocks(&[[0.0; 3], [0.1; 3]], 0.5), sensor()).unwrap().likeliest_ray(), None);
}

#[test]
fn the_choice_is_the_same_far_from_the_origin() {
    let near = scattered(&part("bracket"), 4, 0.5, &mut rng(1));
    let away = Pose::translation(1e8, -1e8, 1e8);
    let moved =
        |one: &Hypothesis| Hypothesis::new(one.model().clone(), away * one.world_from_model(), 0.5).unwrap();
    let [far, near] = [near.iter().map(moved).collect(), near]
        .map(|set| Rivals::new(set, sensor()).unwrap().best_ray().unwrap().unwrap());
    assert!((away * near.origin() - far.origin()).norm() < 1e-5);
}

#[test]
fn bad_settings_are_refused() {
    let rivals = || Rivals::new(blocks(&[[0.0; 3]], 1.0), sensor()).unwrap();
    assert!(Rivals::new([], sensor()).is_err() && rivals().with_directions([]).is_err());
    assert!(rivals().with_directions([Vector::zeros()]).is_err() && rivals().with_grid(0).is_err());
    assert!(SensingPlane::new(&rivals(), Vector::repeat(f64::NAN)).is_err());
    assert!(matches!(rivals().with_grid(1_000_000), Err(Error::TooLarge { .. })));
}
