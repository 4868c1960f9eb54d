use palpate::workspace::{Obstacles, OccupancyMap, RangeScan, SensorModel, UnknownSpace};
use palpate::{Point, Pose, Ray, Vector};
use rand::RngExt;

use crate::{block, centres, pose, refused, seeded, vector};

/// When a ball first touches a voxel of side 1: a ternary search for its nearest approach, then bisection.
fn touch(ray: &Ray, radius: f64, centre: &Point) -> Option<f64> {
    let along = (centre - ray.origin()).dot(&ray.direction()).clamp(0.0, ray.length());
    if (ray.at(along) - centre).norm() > radius + 0.87 {
        return None;
    }
    let distance = |travel: f64| (ray.at(travel) - centre).map(|c| (c.abs() - 0.5).max(0.0)).norm();
    let (mut low, mut high) = (0.0, ray.length());
    for _ in 0..70 {
        let (a, b) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
        if distance(a) <= distance(b) { high = b } else { low = a }
    }
    if distance(high) > radius {
        return None;
    }
    low = 0.0;
    for _ in 0..50 {
        let middle = f64::midpoint(low, high);
        if distance(middle) <= radius { high = middle } else { low = middle }
    }
    Some(high)
}

/// Free space with boxes, a pocket of unknown space, and scattered probabilities.
fn clutter(seed: u64) -> OccupancyMap {
    let (rng, mut map) = (&mut seeded(seed), OccupancyMap::new(1.0).unwrap());
    map.clear_box(&Pose::identity(), &block([-16.0; 3], [16.0, 16.0, 4.0])).unwrap();
    map.clear_box(&Pose::identity(), &block([-16.0; 3], [3.0, 16.0, 16.0])).unwrap();
    for _ in 0..3 {
        map.fill_box(&pose(rng, 9.0), &block([0.0; 3], [5.0, 2.0, 1.0])).unwrap();
        let scan = RangeScan::new(Pose::translation(9.1, 0.2, 9.3));
        let returns = (0..20).map(|_| vector(rng, 5.0).into());
        map.insert(&scan.with_returns(returns), &SensorModel::octomap()).unwrap();
    }
    map
}

#[test]
fn sweeps_match_brute_force() {
    let (rng, mut outcomes) = (&mut seeded(0), [0; 3]);
    let settings = [(0.5, UnknownSpace::Free), (0.35, UnknownSpace::Slow), (0.1, UnknownSpace::Blocked)];
    for (seed, (risk, unknown)) in (0..).zip(settings) {
        let obstacles = Obstacles::new(clutter(seed), risk, unknown).unwrap();
        let blocked = |p: &Point| {
            obstacles.map().probability(p).map_or(unknown == UnknownSpace::Blocked, |p| p >= risk)
        };
        assert!(centres(20).all(|centre| obstacles.contains(&centre) == blocked(&centre)));
        let voxels: Vec<Point> = centres(32).filter(blocked).collect();
        for case in 0..400 {
            let along = if case % 3 == 0 { Vector::ith(case / 3 % 3, -1.0) } else { vector(rng, 1.0) };
            // Some rays run along voxels' walls.
            let origin = vector(rng, 11.0).map(|c| if case % 5 == 0 { c.round() } else { c });
            let ray = Ray::new(origin.into(), along, rng.random_range(0.1..16.0)).unwrap();
            let radius = if case % 4 == 0 { 0.0 } else { rng.random_range(0.0..3.5) };
            let own = |centre: &Point| case % 2 == 1 && centre.y > 2.0;
            let first = |radius| {
                voxels.iter().filter(|v| !own(v)).filter_map(|v| touch(&ray, radius, v)).fold(99.0, f64::min)
            };

            let found =
                obstacles.first_hit_except(&ray, radius, |centre, half| half == 0.5 && own(centre)).unwrap();
            let travel = found.unwrap_or(99.0);
            assert!(
                travel <= first(radius) && travel >= first(radius + 1e-5) - 1e-9,
                "{ray:?} {radius} {found:?}"
            );
            outcomes[found.map_or(0, |travel| if travel > 0.0 { 1 } else { 2 })] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn space_outside_the_octree_is_unknown() {
    let ray = Ray::new(Point::new(5e9, 0.0, 0.0), Vector::y(), 1e20).unwrap();
    for (unknown, wanted) in [(UnknownSpace::Blocked, Some(0.0)), (UnknownSpace::Free, None)] {
        let obstacles = Obstacles::new(clutter(0), 0.5, unknown).unwrap();
        assert_eq!(obstacles.first_hit(&ray, 1.0).unwrap(), wanted);
        assert_eq!(obstacles.contains(&ray.origin()), wanted.is_some());
    }
}

#[test]
fn bad_risks_and_radii_are_refused() {
    for risk in [0.0, 0.6, f64::NAN] {
        refused(Obstacles::new(clutter(0), risk, UnknownSpace::Free), "risk");
    }
    let obstacles = Obstacles::new(clutter(0), 0.5, UnknownSpace::Free).unwrap();
    refused(obstacles.first_hit(&Ray::new(Point::origin(), Vector::x(), 1.0).unwrap(), f64::NAN), "radius");
}
