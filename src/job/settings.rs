//! Everything that a job is set up from, as plain values.

use std::time::Duration;

use super::arm::within;
use super::{Answers, Arm, Job};
use crate::calibrate::Method;
use crate::command::digits::Lengths;
use crate::command::moves::Moves;
use crate::io::Unit;
use crate::machine::Machine;
use crate::strategy::{Planner, Strategy};
use crate::{Localizer, Model, Point, Prior, Result, Sensor, SharedErrors, Vector};

pub const NO_START: &str =
    "there is no --start, so the first path begins outside the part and fixtures; getting there is up to you";

/// A job's options. Any that is `None` or empty keeps the library's default.
#[derive(Clone)]
pub struct Settings {
    pub unit: Unit,
    /// From the position that the machine shows to the ball's centre.
    pub offset: Vector,
    pub models: Vec<Model>,
    pub sensor: Sensor,
    pub prior: Prior,
    pub machine: Machine,
    pub directions: Vec<Vector>,
    pub strategy: Strategy,
    pub seed: u64,
    pub arm: Option<Arm>,
    pub size_error: Option<Vector>,
    pub stylus_error: Option<f64>,
    pub solver: Option<Method>,
    pub tolerance: Option<f64>,
    pub outliers: Outliers,
    pub confirm: bool,
    pub time_limit: Option<Duration>,
    pub ray_limit: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Outliers {
    Count(usize),
    Share(f64),
}

impl Settings {
    pub fn new(models: Vec<Model>, sensor: Sensor, unit: Unit) -> Self {
        Self {
            unit,
            offset: Vector::zeros(),
            models,
            sensor,
            prior: Prior::new(),
            machine: Machine::new(),
            directions: Vec::new(),
            strategy: Strategy::default(),
            seed: 0,
            arm: None,
            size_error: None,
            stylus_error: None,
            solver: None,
            tolerance: None,
            outliers: Outliers::Count(0),
            confirm: false,
            time_limit: None,
            ray_limit: None,
        }
    }

    /// Whether paths are planned from [no start](NO_START).
    pub fn lacks_start(&self) -> bool {
        self.machine.stem.is_some() && self.machine.start.is_none()
    }

    pub fn job(self) -> Result<Job> {
        let has_stem = self.machine.stem.is_some();
        let lengths = Lengths::new(self.unit, self.sensor.position_error());
        Ok(Job {
            localizer: self.localizer()?,
            moves: Moves { lengths, turns: has_stem && self.machine.follows_ray, offset: self.offset },
            calibrates: self.size_error.is_some()
                || self.stylus_error.is_some()
                || self.arm.is_some()
                || self.solver.is_some(),
            models: self.models,
            answers: Answers { sensor: self.sensor, has_stem, arm: self.arm },
            unit: self.unit,
            watch: None,
        })
    }

    fn localizer(&self) -> Result<Localizer> {
        let mut localizer = Localizer::new(self.models.clone(), self.sensor)
            .with_planner(self.planner()?)
            .with_prior(self.prior.clone())
            .with_shared_errors(self.shared_errors()?)?;
        localizer = match self.outliers {
            Outliers::Count(count) => localizer.with_outliers(count),
            Outliers::Share(share) => localizer.with_outlier_share(share)?,
        };
        if self.confirm {
            localizer = localizer.with_confirmation();
        }
        localizer = self.solver.into_iter().fold(localizer, Localizer::with_solver);
        localizer = self.time_limit.into_iter().fold(localizer, Localizer::with_time_limit);
        localizer = self.ray_limit.into_iter().fold(localizer, Localizer::with_ray_limit);
        self.tolerance.into_iter().try_fold(localizer, Localizer::with_tolerance)
    }

    fn planner(&self) -> Result<Planner> {
        let planner = Planner::new()
            .with_seed(self.seed)
            .with_strategy(self.strategy)
            .with_machine(self.machine.clone());
        if self.directions.is_empty() {
            Ok(planner)
        } else {
            planner.with_directions(self.directions.clone())
        }
    }

    fn shared_errors(&self) -> Result<SharedErrors> {
        let shared = SharedErrors::new().with_size_error(self.size_error.unwrap_or_default())?;
        let of_stylus = within("--stylus-error", self.stylus_error.unwrap_or(0.0))?;
        let shared = of_stylus.into_iter().fold(shared, SharedErrors::with_stylus_error);
        self.arm.iter().try_fold(shared, |shared, (robot, base)| shared.with_arm(robot.clone(), *base))
    }
}

/// The point at this height along `up`.
pub fn at_height(height: f64, up: Vector) -> Point {
    (up.try_normalize(0.0).unwrap_or(up) * height).into()
}

/// `None` unless it is zero or more seconds. What is too long for a clock is no limit.
pub fn time_limit(seconds: f64) -> Option<Duration> {
    (seconds >= 0.0).then(|| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub fn start_of(machine: &Machine) -> Option<Point> {
    machine.start
}
