//! Options that describe the probe, the search and the choice of rays.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use palpate::io::Unit;
use palpate::machine::Machine;
use palpate::strategy::{Planner, Strategy};
use palpate::{Localizer, Model, Pose, Prior, Result, Sensor, Vector};

use crate::Common;
use crate::files::Files;
use crate::machine::{Stylus, Workplace, bounds};
use crate::moves::Moves;
use crate::report::Lengths;
use crate::values::{self, numbers, pose, seconds};

#[derive(Args)]
#[command(next_help_heading = "Probe")]
pub struct SensorOptions {
    /// Radius of the ball around a measured position that holds the true one [default: 0.1 mm]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    position_error: Option<f64>,
    /// Half-angle of the cone around a measured normal that holds the true one
    #[arg(long, value_name = "DEG", default_value_t = 5.0, allow_negative_numbers = true)]
    normal_error: f64,
    /// Positions are centres of a ball of this radius
    #[arg(long, value_name = "R", default_value_t = 0.0, allow_negative_numbers = true)]
    stylus_radius: f64,
}

impl SensorOptions {
    pub fn sensor(&self, common: &Common) -> Result<Sensor> {
        let error = self.position_error.unwrap_or(0.1 * Unit::Millimetre.factor_to(common.unit));
        Sensor::new(error)?
            .with_normal_error(self.normal_error.to_radians())?
            .with_stylus_radius(self.stylus_radius)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Rays")]
pub struct Directions {
    /// A direction in which the probe can travel; repeatable [default: ±x, ±y, ±z]
    #[arg(long = "direction", value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true)]
    given: Vec<Vector>,
}

impl Directions {
    pub fn planner(&self, common: &Common) -> Result<Planner> {
        let planner = Planner::new().with_seed(common.seed);
        if self.given.is_empty() { Ok(planner) } else { planner.with_directions(self.given.iter().copied()) }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    /// The ray expected to rule out most and tighten most, for the time that it takes
    Best,
    /// Grimson's gridded method
    Paper,
    /// Any ray that is likely to hit
    Random,
}

#[derive(Args)]
#[command(next_help_heading = "Rays")]
pub struct Rays {
    #[command(flatten)]
    directions: Directions,
    /// How rays are chosen
    #[arg(long, value_enum, default_value = "best")]
    strategy: StrategyName,
    #[command(flatten)]
    pub workplace: Workplace,
}

impl Rays {
    pub fn machine(&self, setup: &Setup, common: &Common) -> Result<Machine> {
        self.workplace.machine(&setup.stylus, &setup.files, common)
    }

    pub fn planner(&self, machine: Machine, common: &Common) -> Result<Planner> {
        let planner = self.directions.planner(common)?.with_machine(machine);
        Ok(planner.with_strategy(match self.strategy {
            StrategyName::Best => Strategy::Best,
            StrategyName::Paper => Strategy::Paper,
            StrategyName::Random => Strategy::Random,
        }))
    }
}

/// What `locate`, `plan` and `probe` share.
#[derive(Args)]
pub struct Setup {
    /// Meshes of the parts that may be there; exactly one of them is
    #[arg(value_name = "MODEL", required = true, help_heading = None)]
    models: Vec<PathBuf>,
    #[command(flatten)]
    sensor: SensorOptions,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    prior: PriorOptions,
    #[command(flatten)]
    pub stylus: Stylus,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
struct SearchOptions {
    /// The error bound needed for `located` [default: 10 × position error]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// How many contacts may lie on something else
    #[arg(long, value_name = "N", default_value_t = 0)]
    outliers: usize,
    /// Seconds allowed for each search
    #[arg(long, value_name = "S", default_value = "30", value_parser = seconds)]
    time_limit: Duration,
}

#[derive(Args)]
#[command(next_help_heading = "What is already known")]
struct PriorOptions {
    /// A box that holds the whole part: its low corner, then its high corner
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = numbers::<6>, allow_hyphen_values = true)]
    region: Option<[f64; 6]>,
    /// A rough pose: a translation, then a quaternion
    #[arg(long, value_name = "X,Y,Z,QX,QY,QZ,QW", value_parser = pose, allow_hyphen_values = true, requires = "within")]
    near: Option<Pose>,
    /// How far the middle of the part, and its orientation, can be from the rough pose
    #[arg(long, value_name = "DISTANCE,DEG", value_parser = numbers::<2>, allow_hyphen_values = true, requires = "near")]
    within: Option<[f64; 2]>,
    /// The part rests on a table at this height, and no ray passes through the table
    #[arg(long, value_name = "HEIGHT", allow_negative_numbers = true)]
    table: Option<f64>,
    /// This direction of the model is within DEG of up, at any heading and height
    #[arg(long, value_name = "X,Y,Z,DEG", value_parser = numbers::<4>, allow_hyphen_values = true)]
    upright: Option<[f64; 4]>,
}

impl PriorOptions {
    fn prior(&self, stylus: &Stylus) -> Result<Prior> {
        let mut prior = Prior::new();
        if let Some(corners) = self.region {
            prior = prior.within(bounds("--region", corners)?);
        }
        if let Some((pose, [distance, degrees])) = self.near.zip(self.within) {
            prior = prior.near(pose, distance, degrees.to_radians())?;
        }
        if let Some(height) = self.table {
            prior = prior.on_table(stylus.at_height(height), stylus.up)?;
        }
        if let Some([in_model @ .., degrees]) = self.upright {
            prior = prior.upright(in_model.into(), stylus.up, degrees.to_radians())?;
        }
        Ok(prior)
    }
}

/// A localizer, and what printing its report needs.
pub struct Job {
    pub models: Vec<Model>,
    pub sensor: Sensor,
    pub localizer: Localizer,
    pub moves: Moves,
}

impl Setup {
    pub fn job(&self, common: &Common, planner: Planner) -> Result<Job> {
        let (sensor, prior) = (self.sensor.sensor(common)?, self.prior.prior(&self.stylus)?);
        let models = self.files.models(common, &self.models)?;
        let mut localizer = Localizer::new(models.clone(), sensor)
            .with_planner(planner)
            .with_prior(prior)
            .with_outliers(self.search.outliers)
            .with_time_limit(self.search.time_limit);
        if let Some(tolerance) = self.search.tolerance {
            localizer = localizer.with_tolerance(tolerance)?;
        }
        let moves =
            Moves { lengths: Lengths::new(common.unit, sensor.position_error()), turns: self.stylus.turns() };
        Ok(Job { models, sensor, localizer, moves })
    }
}
