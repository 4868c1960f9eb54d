use palpate::experiment::{Run, StudyFile, safety};
use palpate::workspace::{BeamProfile, Occupancy, OccupancyMap, RangeScan, SensorModel};
use palpate::{Point, Pose, PoseCovariance, Vector};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::{block, centres, pose, refused, seeded, vector};

fn mapped(scan: &RangeScan, model: &SensorModel) -> OccupancyMap {
    let mut map = OccupancyMap::new(1.0).unwrap();
    map.insert(scan, model).unwrap();
    map
}

fn exact() -> SensorModel {
    SensorModel::uncertain(0.0, 0.0).unwrap()
}

fn crosses(from: &Point, to: &Point, centre: &Point) -> bool {
    let walls = [-0.5, 0.5].map(|side| (centre - from).add_scalar(side).component_div(&(to - from)));
    walls[0].inf(&walls[1]).max().max(0.0) < walls[0].sup(&walls[1]).min().min(1.0)
}

/// Beams half a degree apart, within 20° of +z, onto the plane z = 60.3.
pub fn wall() -> impl Iterator<Item = Point> {
    let slopes = || (-40..=40).map(|i| (f64::from(i) * 0.5).to_radians().tan());
    slopes().flat_map(move |x| slopes().map(move |y| Point::new(x, y, 1.0) * 60.3))
}

#[test]
fn octomaps_model_matches_brute_force() {
    let rng = &mut seeded(0);
    let (mut map, mut expected) = (OccupancyMap::new(1.0).unwrap(), vec![None::<f64>; 36usize.pow(3)]);
    for _ in 0..4 {
        let pose = pose(rng, 5.0);
        let ends: Vec<Point> = (0..60).map(|_| vector(rng, 17.0).into()).collect();
        let scan = RangeScan::new(pose).with_returns(ends.iter().map(|end| pose.inverse() * end));
        map.insert(&scan, &SensorModel::octomap()).unwrap();
        for (centre, odds) in centres(18).zip(&mut expected) {
            if ends.iter().any(|end| (end - centre).amax() < 0.5) {
                *odds = Some(odds.unwrap_or(1.0) * 0.7 / 0.3);
            } else if ends.iter().any(|end| crosses(&(pose * Point::origin()), end, &centre)) {
                *odds = Some(odds.unwrap_or(1.0) * 0.4 / 0.6);
            }
        }
    }
    for (centre, odds) in centres(18).zip(&expected) {
        let (found, wanted) = (map.probability(&centre), odds.map(|odds| odds / (1.0 + odds)));
        assert!(
            (found.unwrap_or(-1.0) - wanted.unwrap_or(-1.0)).abs() < 1e-3,
            "{centre}: {found:?} {wanted:?}"
        );
    }
    let census = map.census();
    assert_eq!((census.free + census.occupied) as usize, expected.iter().flatten().count());
    assert_eq!(census.occupied as usize, expected.iter().flatten().filter(|&&odds| odds >= 1.0).count());
}

#[test]
fn octomaps_model_clamps() {
    let scan = RangeScan::new(Pose::translation(0.5, 0.5, 0.5)).with_returns([Point::new(9.0, 0.0, 0.0)]);
    let mut map = OccupancyMap::new(1.0).unwrap();
    for _ in 0..20 {
        map.insert(&scan, &SensorModel::octomap()).unwrap();
    }
    for (x, wanted) in [(4.5, 0.1192), (9.5, 0.971)] {
        assert!((map.probability(&Point::new(x, 0.5, 0.5)).unwrap() - wanted).abs() < 1e-4);
    }
    assert_eq!(map.bounds(), Some(block([0.0; 3], [10.0, 1.0, 1.0])));
}

#[test]
fn the_profile_is_the_mean_over_both_errors() {
    let (rng, profile) =
        (&mut seeded(1), BeamProfile::new(100.0, 2.0).unwrap().with_sigmas(3.0, 5.0).unwrap());
    for distance in (-15..130).step_by(3).map(f64::from) {
        let samples = (0..20_000).map(|_| {
            let [sensor, surface] = [3.0, 5.0].map(|sigma| sigma * rng.sample::<f64, _>(StandardNormal));
            match distance - 100.0 - surface {
                _ if distance < sensor => 0.5,
                ..-6.0 => 0.0,
                ..6.0 => 1.0,
                _ => 0.5,
            }
        });
        assert!((samples.sum::<f64>() / 2e4 - profile.probability(distance)).abs() < 0.012, "{distance}");
    }
    let peak = (0..2000)
        .map(|i| f64::from(i) / 10.0)
        .max_by(|a, b| profile.probability(*a).total_cmp(&profile.probability(*b)));
    assert!((100.0..101.75).contains(&peak.unwrap()));
    let sharp = BeamProfile::new(100.0, 2.0).unwrap();
    assert_eq!([-1.0, 50.0, 100.0, 102.0].map(|s| sharp.probability(s)), [0.5, 0.0, 1.0, 0.5]);
}

#[test]
fn the_map_holds_the_profile_along_a_beam() {
    let scan = RangeScan::new(Pose::translation(0.0, 0.5, 0.5)).with_returns([Point::new(60.0, 0.0, 0.0)]);
    let scan = scan.with_pose_error(PoseCovariance::from_sigmas(3.0, 0.0).unwrap());
    let map = mapped(&scan, &SensorModel::uncertain(4.0, 0.0).unwrap());
    let profile = BeamProfile::new(60.0, 1.0).unwrap().with_sigmas(3.0, 5.0).unwrap();
    for x in (0..100).map(|i| f64::from(i) + 0.5) {
        let found = map.probability(&Point::new(x, 0.5, 0.5)).unwrap_or(0.5);
        assert!((found - profile.probability(x).max(0.02)).abs() < 0.006, "{x}: {found}");
    }
    assert_eq!(map.occupancy(&Point::new(-3.0, 0.5, 0.5)), Occupancy::Unknown);
}

#[test]
fn the_spherical_grid_leaves_no_gaps_between_beams() {
    let pose = pose(&mut seeded(2), 10.0);
    for model in [exact(), exact().with_beam_spacing(0.5f64.to_radians()).unwrap()] {
        // Voxels are much finer than the beams' spacing at the wall.
        let mut map = OccupancyMap::new(0.25).unwrap();
        map.insert(&RangeScan::new(pose).with_returns(wall()), &model).unwrap();
        let rng = &mut seeded(3);
        for _ in 0..3000 {
            let along = pose.rotation * vector(rng, 0.3).xy().push(1.0);
            let at = |depth: f64| map.occupancy(&(pose * Point::origin() + along * depth));
            assert_eq!(at(rng.random_range(3.0..59.0)), Occupancy::Free);
            assert_eq!(
                [at(60.3), at(62.0), at(-2.0)],
                [Occupancy::Occupied, Occupancy::Unknown, Occupancy::Unknown]
            );
        }
    }
}

#[test]
fn the_grid_fills_between_a_scanners_lines_but_not_beside_a_single_one() {
    let line = |y: f64| (-400..=400).map(move |i| Point::new(f64::from(i) / 1000.0, y, 1.0) * 200.0);
    let scan = RangeScan::new(Pose::translation(0.5, 0.5, 0.5));
    let many =
        mapped(&scan.clone().with_returns((-20..=20).flat_map(|i| line(f64::from(i) / 60.0))), &exact());
    assert!((-50..50).all(|y| many.occupancy(&Point::new(3.5, f64::from(y), 190.5)) == Occupancy::Free));
    let bounds = mapped(&scan.with_returns(line(0.0)), &exact()).bounds().unwrap();
    assert_eq!((bounds.min().y, bounds.max().y), (0.0, 1.0));
}

#[test]
fn the_voxel_of_every_return_is_occupied() {
    let rng = &mut seeded(4);
    for (sigma, count) in [(0.0, 3000), (0.1, 3000), (1.5, 200)] {
        let pose = pose(rng, 5.0);
        let points: Vec<Point> = (0..count).map(|_| vector(rng, 12.0).into()).collect();
        let scan = RangeScan::new(pose).with_returns(points.clone());
        let map = mapped(&scan, &SensorModel::uncertain(sigma, sigma / 50.0).unwrap());
        assert!(points.iter().all(|point| map.occupancy(&(pose * point)) == Occupancy::Occupied));
    }
}

#[test]
fn failed_readings_and_missing_returns_are_counted() {
    let odd = [Point::new(f64::NAN, 1.0, 1.0), Point::new(f64::INFINITY, 0.0, 0.0), Point::origin()];
    let scan = RangeScan::new(Pose::translation(0.5, 0.5, 0.5))
        .with_returns(odd.into_iter().chain([Point::new(50.0, 0.0, 0.0)]))
        .with_no_returns([Vector::y(), Vector::zeros()]);
    for model in [exact(), SensorModel::octomap()] {
        let mut map = OccupancyMap::new(1.0).unwrap();
        let counts = map.insert(&scan, &model.with_max_range(20.0).unwrap()).unwrap();
        assert_eq!((counts.returns, counts.clearing, counts.skipped), (0, 2, 4));
        assert_eq!((map.census().free, map.census().occupied), (39, 0));

        let mut map = OccupancyMap::new(1.0).unwrap();
        let counts = map.insert(&scan, &model).unwrap();
        assert_eq!((counts.returns, counts.clearing, counts.skipped), (1, 0, 5));
        assert_eq!(map.occupancy(&Point::new(0.5, 9.5, 0.5)), Occupancy::Unknown);
    }
}

#[test]
fn maps_do_not_depend_on_threads_or_place() {
    for model in [SensorModel::uncertain(0.3, 0.002).unwrap(), SensorModel::octomap()] {
        let build = |threads, x: f64| {
            let scan = RangeScan::new(Pose::translation(x + 0.3, 0.2, 0.1)).with_returns(wall());
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| mapped(&scan, &model))
        };
        let (near, far) = (build(1, 0.0), build(1, 5.6e6));
        assert_eq!(near, build(3, 0.0));
        assert_eq!(near.census(), far.census());
        assert_eq!(near.bounds().unwrap().min() + Vector::x() * 5.6e6, far.bounds().unwrap().min());
    }
}

#[test]
fn what_would_exhaust_memory_is_refused_and_changes_nothing() {
    for model in [exact(), SensorModel::octomap()] {
        let at_origin = RangeScan::new(Pose::identity());
        let mut map = mapped(&at_origin.clone().with_returns(wall()), &model);
        let before = map.clone();
        for scale in [1e3, 1e6, 1e300] {
            refused(
                map.insert(&at_origin.clone().with_returns(wall().map(|p| p * scale)), &model),
                "coarser",
            );
        }
        refused(map.insert(&RangeScan::new(Pose::translation(f64::NAN, 0.0, 0.0)), &model), "position");
        refused(
            map.insert(&RangeScan::new(Pose::rotation(Vector::x() * f64::INFINITY)), &model),
            "orientation",
        );
        refused(map.fill_box(&Pose::identity(), &block([0.1; 3], [1e5; 3])), "coarser");
        for sigma in [1e3, 1e300] {
            let blurred = SensorModel::uncertain(sigma, 0.0).unwrap();
            refused(map.insert(&at_origin.clone().with_returns(wall()), &blurred), "coarser");
        }
        assert_eq!(map, before);
    }
    for resolution in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-300] {
        refused(OccupancyMap::new(resolution), "resolution");
    }
}

#[test]
fn boxes_are_filled_outward_and_cleared_inward() {
    let (rng, solid) = (&mut seeded(5), block([-6.0, -3.0, -2.0], [6.0, 3.0, 2.0]));
    for _ in 0..5 {
        let pose = pose(rng, 2.0);
        let [mut filled, mut cleared] = [(); 2].map(|()| OccupancyMap::new(1.0).unwrap());
        filled.fill_box(&pose, &solid).unwrap();
        cleared.clear_box(&pose, &solid).unwrap();
        for _ in 0..5000 {
            let point = Point::from(vector(rng, 8.0));
            let outside = (point.coords.abs() - solid.max().coords).max();
            let [filled, cleared] = [&filled, &cleared].map(|map| map.occupancy(&(pose * point)));
            assert!(if filled == Occupancy::Occupied { outside < 1.74 } else { outside > 0.0 });
            assert!(if cleared == Occupancy::Free { outside < 0.0 } else { outside > -1.74 });
        }
    }
    let mut map = OccupancyMap::new(0.1).unwrap();
    map.clear_box(&Pose::identity(), &block([-0.9; 3], [0.9; 3])).unwrap();
    map.fill_box(&Pose::identity(), &block([0.3; 3], [0.7; 3])).unwrap();
    assert_eq!((map.census().occupied, map.census().free), (64, 18 * 18 * 18 - 64));
    map.fill_box(&Pose::identity(), &block([0.0, 0.0, -0.5], [0.2, 0.2, -0.5])).unwrap();
    assert_eq!(map.census().occupied, 64 + 8);
}

#[test]
fn mapping_the_uncertainty_keeps_a_swaying_object_out_of_free_space() {
    let study = safety::sway(&Run::new(0, 0..2).unwrap(), &StudyFile::default()).unwrap();
    let [still, swaying, compensated, uncertain] = [0, 1, 2, 3].map(|row| study.rows[row].object_called_free);
    assert!(still == 0.0 && uncertain == 0.0, "{:?}", study.rows);
    assert!(swaying > 0.1 && compensated > 0.0 && compensated < 0.05, "{:?}", study.rows);
    assert!(study.rows[3].space_called_free > 0.5);
}
