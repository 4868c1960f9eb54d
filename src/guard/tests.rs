use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Pace, ProbeGuard};
use crate::workspace::{Obstacles, OccupancyMap, UnknownSpace};
use crate::{Bounds, Point, Pose, Ray, Vector};

fn along_x(length: f64, clear: f64) -> Ray {
    Ray::new(Point::origin(), Vector::x(), length).unwrap().with_clear(clear)
}

/// Free along x but for unknown space from 40 to 50, with a clamp from 80 to 90.
fn corridor(unknown: UnknownSpace) -> Obstacles {
    let mut map = OccupancyMap::new(1.0).unwrap();
    let stretch = |from, to| Bounds::new(Point::new(from, -9.0, -9.0), Point::new(to, 9.0, 9.0)).unwrap();
    map.clear_box(&Pose::identity(), &stretch(-9.0, 40.0)).unwrap();
    map.clear_box(&Pose::identity(), &stretch(50.0, 200.0)).unwrap();
    map.fill_box(&Pose::identity(), &stretch(80.0, 90.0)).unwrap();
    Obstacles::new(map, 0.1, unknown).unwrap()
}

#[test]
fn a_clear_ray_is_fast_then_brakes_then_creeps() {
    let approach = ProbeGuard::new(100.0, 10.0, 500.0).unwrap().approach(&along_x(100.0, 60.0));
    let found: Vec<_> = approach.segments().iter().map(|s| (s.pace, s.to)).collect();
    assert_eq!(found, [(Pace::Fast, 50.1), (Pace::Brake, 60.0), (Pace::Touch, 99.9), (Pace::Brake, 100.0)]);
    assert!((approach.time_to(70.0).unwrap() - (0.501 + 0.18 + 1.0)).abs() < 1e-9);
    assert_eq!(
        [-1.0, 0.0, 60.0, 100.0, f64::NAN].map(|s| approach.speed_at(s)),
        [0.0, 100.0, 10.0, 0.0, 0.0]
    );
    assert_eq!(
        (approach.time_to(100.1), approach.time_to(0.0), approach.obstacle()),
        (None, Some(0.0), None)
    );
}

#[test]
fn the_users_choice_for_unknown_space_and_the_parts_voxels_count() {
    let (guard, ray) = (ProbeGuard::new(100.0, 10.0, 500.0).unwrap(), along_x(120.0, 110.0));
    let approach = |unknown, own: bool| {
        guard.approach_among(&ray, &corridor(unknown), 2.0, |c, _| own && c.x > 70.0).unwrap()
    };
    for (unknown, end, speed) in [
        (UnknownSpace::Blocked, 38.0, 0.0),
        (UnknownSpace::Slow, 78.0, 10.0),
        (UnknownSpace::Free, 78.0, 100.0),
    ] {
        let approach = approach(unknown, false);
        assert!(
            approach.end() <= end
                && approach.end() > end - 1e-4
                && approach.obstacle() == Some(approach.end())
        );
        assert_eq!([38.0, 45.0, 52.0].map(|s| approach.speed_at(s)), [speed; 3]);
    }
    assert_eq!(
        (approach(UnknownSpace::Slow, true).end(), approach(UnknownSpace::Slow, true).speed_at(85.0)),
        (120.0, 100.0)
    );

    let inside = Ray::new(Point::new(85.0, 0.0, 0.0), Vector::x(), 50.0).unwrap();
    let stuck = guard.approach_among(&inside, &corridor(UnknownSpace::Free), 2.0, |_, _| false).unwrap();
    assert_eq!((stuck.segments().len(), stuck.speed_at(0.0), stuck.time_to(1.0)), (0, 0.0, None));
}

#[test]
fn the_profile_is_the_fastest_that_keeps_every_limit() {
    const STEP: f64 = 0.002;
    let (rng, obstacles) = (&mut ChaCha8Rng::seed_from_u64(0), corridor(UnknownSpace::Slow));
    for _ in 0..100 {
        let (touch, braking) = (rng.random_range(1.0..30.0), rng.random_range(5.0..900.0));
        let fast = touch * rng.random_range(0.5..20.0f64).max(1.0);
        let ray = along_x(rng.random_range(5.0..120.0), rng.random_range(-20.0..120.0));
        let guard = ProbeGuard::new(fast, touch, braking).unwrap();
        let approach = guard.approach_among(&ray, &obstacles, 2.0, |_, _| false).unwrap();

        // Backward from rest at the end. Unknown space is left up to a voxel late.
        let (end, mut bounds, mut time) = (ray.length().min(78.0), [0.0f64; 2], 0.0);
        for travel in (1..).map(|i| end - STEP * f64::from(i)).take_while(|&travel| travel >= 0.0) {
            for (speed, (early, late)) in bounds.iter_mut().zip([(STEP, 1.0 + STEP), (-STEP, 0.0)]) {
                let slow = travel + early >= ray.clear() || (38.0 - early..52.0 + late).contains(&travel);
                *speed = (speed.powi(2) + 2.0 * braking * STEP).sqrt().min(if slow { touch } else { fast });
            }
            let (speed, slack) = (approach.speed_at(travel).powi(2), 1e-5 * braking);
            assert!(
                speed >= bounds[0].powi(2) - slack && speed <= bounds[1].powi(2) + slack,
                "{travel} {approach:?}"
            );
            time += STEP / approach.speed_at(travel + STEP / 2.0);
        }
        assert!((approach.time_to(approach.end()).unwrap() / time - 1.0).abs() < 0.01);
        assert!(approach.segments().windows(2).all(|pair| pair[0].to == pair[1].from));
    }
}

#[test]
fn impossible_speeds_are_refused() {
    assert!(ProbeGuard::new(1.0, 2.0, 1.0).unwrap_err().to_string().contains("at least the touch speed"));
    assert!(ProbeGuard::new(2.0, 0.0, 1.0).unwrap_err().to_string().contains("touch speed"));
    assert!(ProbeGuard::new(2.0, 1.0, f64::NAN).unwrap_err().to_string().contains("deceleration"));
}
