//! A simulated vehicle among round obstacles.

use std::f64::consts::PI;

use nalgebra::{Isometry2, Point2, Vector2};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::Deserialize;

use super::Ending;
use crate::experiment::StudyFile;
use crate::experiment::rules::{ABOVE_ZERO, NOT_NEGATIVE, Rule, Rules};
use crate::guard::{Avoidance, Command, Vehicle, ZONES};
use crate::{Error, Result};

/// The text of `experiments/avoidance.toml`.
pub const AVOIDANCE: &str = include_str!("../../../experiments/avoidance.toml");
const RULES: Rules = &[
    ("goal_radius", ABOVE_ZERO),
    ("time_limit", Rule::Within(0.0..=3600.0)),
    ("count", Rule::Within(0.0..=1000.0)),
    ("radius", ABOVE_ZERO),
    ("gap", NOT_NEGATIVE),
    ("dead_ahead.2", ABOVE_ZERO),
];

/// The paper's range finder has a beam every half degree.
const BEAMS_PER_ZONE: usize = 45;
/// Collisions are looked for this often in each period.
const CHECKS: u32 = 10;

/// An obstacle's x, y and radius.
pub(super) type Disc = [f64; 3];

#[derive(Clone, Debug, Deserialize)]
pub(super) struct Course {
    pub(super) goal: [f64; 2],
    pub(super) goal_radius: f64,
    time_limit: f64,
    count: [u32; 2],
    x: [f64; 2],
    y: [f64; 2],
    radius: [f64; 2],
    gap: f64,
    pub(super) dead_ahead: Disc,
}

#[derive(Clone, Debug)]
pub(super) struct Drive {
    pub(super) ending: Ending,
    pub(super) track: Vec<(f64, f64)>,
}

impl Course {
    pub(super) fn read(file: &StudyFile) -> Result<Self> {
        let merged = file.over(AVOIDANCE, RULES)?;
        let read: Self = merged.read()?;
        let ranges =
            [("count", read.count.map(f64::from)), ("x", read.x), ("y", read.y), ("radius", read.radius)];
        match ranges.into_iter().find(|(_, [low, high])| low > high) {
            Some((key, range)) => {
                let error = Error::invalid(&format!("`{key}`"), format!("{range:?}"), "low and then high");
                Err(merged.at(&[key], error))
            }
            None => Ok(read),
        }
    }

    pub(super) fn scene(&self, rng: &mut ChaCha8Rng) -> Vec<Disc> {
        let count = rng.random_range(self.count[0]..=self.count[1]) as usize;
        let mut discs: Vec<Disc> = Vec::new();
        // A crowded field ends with fewer obstacles rather than never.
        for _ in 0..100 * count {
            let disc = [self.x, self.y, self.radius].map(|[low, high]| rng.random_range(low..=high));
            if discs.len() < count && clearance(&discs, &Point2::new(disc[0], disc[1])) >= disc[2] + self.gap
            {
                discs.push(disc);
            }
        }
        discs
    }

    pub(super) fn drive(&self, vehicle: &Vehicle, avoidance: &Avoidance, discs: &[Disc]) -> Drive {
        let (mut world_from_vehicle, mut current) = (Isometry2::identity(), Command::default());
        let mut track = vec![(0.0, 0.0)];
        for _ in 0..(self.time_limit / vehicle.period) as u32 {
            let goal = world_from_vehicle.inverse_transform_point(&self.goal.into());
            if goal.coords.norm() < self.goal_radius {
                return Drive { ending: Ending::Reached, track };
            }
            let steering = libm::atan2(goal.y, goal.x).clamp(-vehicle.steering_limit, vehicle.steering_limit);
            let reference = Command::new(vehicle.top_speed, steering);
            let next = avoidance.command(&sense(discs, &world_from_vehicle), current, reference);
            // Told to stop, the vehicle still needs time to brake.
            let slowest = current.speed - vehicle.acceleration * vehicle.period;
            current =
                Command::new(if slowest > next.speed + 1e-9 { slowest } else { next.speed }, next.steering);
            let step = vehicle.arc(current.steering, current.speed * vehicle.period / f64::from(CHECKS));
            for _ in 0..CHECKS {
                world_from_vehicle *= step;
                if clearance(discs, &(world_from_vehicle * Point2::origin())) < vehicle.radius {
                    track.push((world_from_vehicle.translation.x, world_from_vehicle.translation.y));
                    return Drive { ending: Ending::Collided, track };
                }
            }
            track.push((world_from_vehicle.translation.x, world_from_vehicle.translation.y));
        }
        Drive { ending: Ending::OutOfTime, track }
    }
}

fn clearance(discs: &[Disc], point: &Point2<f64>) -> f64 {
    discs
        .iter()
        .map(|&[x, y, radius]| (Point2::new(x, y) - point).norm() - radius)
        .fold(f64::INFINITY, f64::min)
}

/// The shortest beam of each zone.
fn sense(discs: &[Disc], world_from_vehicle: &Isometry2<f64>) -> [Option<f64>; ZONES] {
    let seen = |&[x, y, radius]: &Disc| {
        (world_from_vehicle.inverse_transform_point(&Point2::new(x, y)).coords, radius)
    };
    let discs: Vec<(Vector2<f64>, f64)> = discs.iter().map(seen).collect();
    let range = |beam: usize| {
        let (sin, cos) = libm::sincos(PI * (0.5 - beam as f64 / (ZONES * BEAMS_PER_ZONE) as f64));
        let along = Vector2::new(cos, sin);
        let hits = discs.iter().filter_map(|(centre, radius)| {
            let (ahead, depth_squared) = (centre.dot(&along), radius.powi(2) - centre.perp(&along).powi(2));
            (ahead > 0.0 && depth_squared >= 0.0).then(|| ahead - depth_squared.sqrt())
        });
        hits.fold(f64::INFINITY, f64::min)
    };
    std::array::from_fn(|zone| {
        (zone * BEAMS_PER_ZONE..=(zone + 1) * BEAMS_PER_ZONE).map(range).reduce(f64::min)
    })
}
