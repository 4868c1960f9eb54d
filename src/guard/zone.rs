//! The Bayesian program of one zone: what its nearest obstacle says about speed and steering.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Vector2;

use super::vehicle::STEPS;
use super::{Behaviour, Vehicle};
use crate::Result;
use crate::bayes::discrete::{Form, Program, Shape};

/// The half-plane ahead is cut into this many equal sectors, counted from the left.
pub const ZONES: usize = 8;
pub(super) const SPEED: &str = "speed";
pub(super) const STEERING: &str = "steering";
pub(super) const DISTANCES: [&str; ZONES] = ["d1", "d2", "d3", "d4", "d5", "d6", "d7", "d8"];

/// Distances are rounded down to one of this many steps; the last value stands for all beyond.
const LEVELS: u32 = 128;
/// The paper's uniform prior reaches to 82 m, so nearly all of it falls on that last value.
const FAR_WEIGHT: f64 = 100.0 * LEVELS as f64;
/// The vehicle likes to have this many periods of driving in hand: two seconds by default.
const SAFE_PERIODS: f64 = 8.0;
/// The berth that it likes to give grows by this share of the distance ahead.
const BERTH: f64 = 0.1;

/// How far the vehicle looks.
fn horizon(vehicle: &Vehicle) -> f64 {
    let in_hand = SAFE_PERIODS * vehicle.period * vehicle.top_speed;
    vehicle.radius + 1.75 * in_hand.max(vehicle.stopping_distance(vehicle.top_speed))
}

fn spacing(vehicle: &Vehicle) -> f64 {
    horizon(vehicle) / f64::from(LEVELS)
}

pub(super) fn distances(vehicle: &Vehicle) -> impl Iterator<Item = f64> {
    (0..=LEVELS).map(|level| f64::from(level) * spacing(vehicle))
}

/// The value of a distance variable that stands for a reading.
pub(super) fn rounded_down(vehicle: &Vehicle, distance: f64) -> f64 {
    (distance / spacing(vehicle)).floor().min(f64::from(LEVELS)).abs() * spacing(vehicle)
}

/// A program with the command's variables.
pub(super) fn commands(vehicle: &Vehicle) -> Result<Program> {
    Program::new().variable(SPEED, vehicle.speeds())?.variable(STEERING, vehicle.steerings())
}

pub(super) struct Zone<'a> {
    pub(super) vehicle: &'a Vehicle,
    pub(super) index: usize,
}

impl Zone<'_> {
    /// P(D) P(V | D) P(Φ | D), or P(D) P(V Φ | D) for the kinematic form.
    pub(super) fn program(&self, behaviour: Behaviour) -> Result<Program> {
        let distance = [DISTANCES[self.index]];
        let prior = (0..=LEVELS).map(|level| if level == LEVELS { FAR_WEIGHT } else { 1.0 });
        let program = commands(self.vehicle)?.variable(distance[0], distances(self.vehicle))?;
        let program = program.term(&distance, &[], Form::table(prior))?;
        if behaviour == Behaviour::Kinematic {
            let weights = distances(self.vehicle).flat_map(|distance| self.joint_weights(distance));
            return program.term(&[SPEED, STEERING], &distance, Form::table(weights));
        }
        program.term(&[SPEED], &distance, Form::shape(|d| self.speed(behaviour, self.room(d[0]))))?.term(
            &[STEERING],
            &distance,
            Form::shape(|d| self.steering(behaviour, self.room(d[0]))),
        )
    }

    /// The bearings of the zone's left and right edges.
    fn edges(&self) -> [f64; 2] {
        [self.index, self.index + 1].map(|edge| FRAC_PI_2 - PI * edge as f64 / ZONES as f64)
    }

    fn bearing(&self) -> f64 {
        let [left, right] = self.edges();
        f64::midpoint(left, right)
    }

    /// 0 at the distance where the vehicle should stop, 1 where an obstacle no longer matters.
    /// Both distances are longest straight ahead.
    fn room(&self, distance: f64) -> f64 {
        let (vehicle, ahead) = (self.vehicle, libm::cos(self.bearing()).powi(2));
        let least = vehicle.radius * (1.2 + 0.6 * ahead);
        let most = least + vehicle.radius + (0.6 * horizon(vehicle) - vehicle.radius).max(0.0) * ahead;
        ((distance - least) / (most - least)).clamp(0.0, 1.0)
    }

    fn speed(&self, behaviour: Behaviour, room: f64) -> Shape {
        let top = self.vehicle.top_speed;
        let step = top / f64::from(STEPS);
        match behaviour {
            _ if room >= 1.0 => Shape::Uniform,
            _ if room <= 0.0 && behaviour != Behaviour::Prescriptive => {
                Shape::Below { limit: 0.0, width: 0.0 }
            }
            // Turning away takes some speed.
            Behaviour::Prescriptive | Behaviour::PrescriptiveWithStop => {
                Shape::Gaussian { mean: step + (top - step) * room, sigma: 0.5 * step / (1.0 - room) }
            }
            _ => Shape::Below { limit: step + top * room, width: step },
        }
    }

    fn steering(&self, behaviour: Behaviour, room: f64) -> Shape {
        let lock = self.vehicle.steering_limit;
        let (step, bearing) = (lock / f64::from(STEPS), self.bearing());
        let toward = bearing.signum();
        // The sigmoid allows a turn toward the obstacle only as the room grows.
        let limit = toward * lock * (2.0 * room - 1.0 + bearing.abs() / FRAC_PI_2);
        match behaviour {
            _ if room >= 1.0 => Shape::Uniform,
            Behaviour::Prescriptive | Behaviour::PrescriptiveWithStop => {
                Shape::Gaussian { mean: -toward * lock * libm::cos(bearing), sigma: step / (1.0 - room) }
            }
            Behaviour::Sigmoid if toward > 0.0 => Shape::Below { limit, width: step },
            Behaviour::Sigmoid => Shape::Above { limit, width: step },
            _ => {
                Shape::InvertedGaussian { mean: lock * libm::sin(bearing), width: 4.0 * lock * (1.0 - room) }
            }
        }
    }

    /// The paper's equation 4 over all commands, with a zero wherever the vehicle could not stop in time.
    fn joint_weights(&self, distance: f64) -> Vec<f64> {
        let vehicle = self.vehicle;
        let paths: Vec<[f64; 2]> =
            vehicle.steerings().map(|steering| self.free_path(distance, steering)).collect();
        let width = vehicle.top_speed / f64::from(STEPS);
        let weight = |speed: f64, [safe, comfortable]: [f64; 2]| {
            let limit = width + comfortable / (SAFE_PERIODS * vehicle.period);
            if vehicle.stopping_distance(speed) > safe {
                0.0
            } else {
                Shape::Below { limit, width }.weight(speed)
            }
        };
        vehicle.speeds().flat_map(|speed| paths.iter().map(move |&path| weight(speed, path))).collect()
    }

    /// How far the vehicle can drive at a steering angle before its body, and before its berth,
    /// could reach something that is anywhere in the zone at `distance` or more.
    fn free_path(&self, distance: f64, steering: f64) -> [f64; 2] {
        let (vehicle, step) = (self.vehicle, spacing(self.vehicle));
        let [left, right] = self.edges().map(|bearing| Vector2::new(libm::cos(bearing), libm::sin(bearing)));
        let gap = |at: Vector2<f64>| {
            if right.perp(&at) >= 0.0 && at.perp(&left) >= 0.0 {
                return distance - at.norm();
            }
            let to_edge = |edge: Vector2<f64>| (at - edge * at.dot(&edge).max(distance)).norm();
            to_edge(left).min(to_edge(right))
        };
        // Past half a turn the vehicle would back into what it cannot see.
        let half_turn = PI / vehicle.curvature(steering).abs();
        let mut comfortable = f64::INFINITY;
        for travel in distances(vehicle).take_while(|&travel| travel <= half_turn) {
            let spare = gap(vehicle.arc(steering, travel).translation.vector) - vehicle.radius;
            if spare < step + BERTH * travel {
                comfortable = comfortable.min(travel);
            }
            // A step to spare at each sample keeps the body clear up to the next one.
            if spare < step {
                return [travel, comfortable];
            }
        }
        [half_turn, comfortable]
    }
}
