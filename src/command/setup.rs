//! Options that describe the probe, the search and the choice of rays.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};

use crate::command::Common;
use crate::command::files::Files;
use crate::command::job::{Outliers, Settings, at_height};
use crate::command::machine::{Stylus, Workplace, bounds};
use crate::command::parts::Parts;
use crate::command::shared::SharedOptions;
use crate::command::values::{self, numbers, pose, seconds};
use crate::io::Unit;
use crate::machine::Machine;
use crate::strategy::Strategy;
use crate::{Model, Pose, Prior, Result, Sensor, Vector};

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
    /// A direction in which the probe can travel; repeatable [default: ±x, ±y, ±z]
    #[arg(long = "direction", value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true)]
    directions: Vec<Vector>,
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

    pub fn added_to(&self, settings: Settings, machine: Machine) -> Settings {
        let strategy = match self.strategy {
            StrategyName::Best => Strategy::Best,
            StrategyName::Paper => Strategy::Paper,
            StrategyName::Random => Strategy::Random,
        };
        Settings { machine, strategy, directions: self.directions.clone(), ..settings }
    }
}

/// What `locate`, `plan` and `probe` share.
#[derive(Args)]
pub struct Setup {
    #[command(flatten)]
    parts: Parts,
    #[command(flatten)]
    sensor: SensorOptions,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    prior: PriorOptions,
    #[command(flatten)]
    shared: SharedOptions,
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
    /// How many contacts may lie on something else, or what share of them, such as 10%
    #[arg(long, value_name = "N|P%", default_value = "0", value_parser = outliers)]
    outliers: Outliers,
    /// Keep touching until a chip, a part that moved or a wrong size would have shown
    #[arg(long)]
    confirm: bool,
    /// Seconds allowed for each search
    #[arg(long, value_name = "S", default_value = "30", value_parser = seconds)]
    time_limit: Duration,
}

fn outliers(text: &str) -> Result<Outliers, String> {
    let share =
        |percent: &str| percent.trim().parse::<f64>().ok().map(|percent| Outliers::Share(percent / 100.0));
    let parsed = text.strip_suffix('%').map_or_else(|| text.parse().ok().map(Outliers::Count), share);
    parsed.ok_or_else(|| "expected a whole number, or a share such as 10%".into())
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
            prior = prior.on_table(at_height(height, stylus.up), stylus.up)?;
        }
        if let Some([in_model @ .., degrees]) = self.upright {
            prior = prior.upright(in_model.into(), stylus.up, degrees.to_radians())?;
        }
        Ok(prior)
    }
}

impl Setup {
    pub fn prior(&self) -> Result<Prior> {
        self.prior.prior(&self.stylus)
    }

    /// A job's settings from these options. The caller adds the machine.
    pub fn settings(&self, common: &Common) -> Result<Settings> {
        self.settings_for(common, |paths| self.files.models(common, paths))
    }

    pub fn settings_for(
        &self,
        common: &Common,
        read_models: impl FnOnce(&[PathBuf]) -> Result<Vec<Model>>,
    ) -> Result<Settings> {
        let SearchOptions { tolerance, outliers, confirm, time_limit } = self.search;
        let (sensor, prior) = (self.sensor.sensor(common)?, self.prior()?);
        let bare = Settings::new(self.parts.models_by(read_models)?, sensor, common.unit);
        let (seed, time_limit, offset) =
            (common.seed, Some(time_limit), self.files.offset.unwrap_or_default());
        self.shared.added_to(
            Settings { offset, prior, seed, tolerance, outliers, confirm, time_limit, ..bare },
            common,
        )
    }
}
