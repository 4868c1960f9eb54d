//! Options that say which poses are possible, and how the part can be probed.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::wording::Wording;
use crate::command::Common;
use crate::command::digits::Lengths;
use crate::command::files::Files;
use crate::command::job::is_on_ray;
use crate::command::machine::{Stylus, Workplace};
use crate::command::moves::Moves;
use crate::command::parts::Parts;
use crate::command::setup::SensorOptions;
use crate::command::values;
use crate::io::read_poses;
use crate::strategy::{Planner, Rivals};
use crate::{Error, Localizer, Ray, Reading, Result, Sensor, Vector};

#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true)))]
pub struct Known {
    #[command(flatten)]
    parts: Parts,
    /// The possible poses: a JSON list, or the output of `locate --json` or `resting --json`
    #[arg(long, value_name = "FILE", group = "source")]
    poses: Option<PathBuf>,
    /// Take the poses that fit these contacts instead
    #[arg(long, value_name = "FILE", group = "source")]
    contacts: Option<PathBuf>,
    /// What the probe found on the rays that this command prints, in their order
    #[arg(long, value_name = "FILE")]
    readings: Option<PathBuf>,
    /// A direction in which the probe can travel; repeatable [default: ±x, ±y, ±z]
    #[arg(long = "direction", value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true, help_heading = "Rays")]
    directions: Vec<Vector>,
    /// Cells along the longer side of a sensing plane
    #[arg(long, value_name = "N", default_value_t = 128, help_heading = "Rays")]
    grid: usize,
    /// Plan for a probe that reports no normals
    #[arg(long, help_heading = "Probe")]
    positions_only: bool,
    #[command(flatten)]
    sensor: SensorOptions,
    #[command(flatten)]
    stylus: Stylus,
    #[command(flatten)]
    workplace: Workplace,
    #[command(flatten)]
    files: Files,
}

pub struct Scene {
    pub rivals: Rivals,
    /// The readings that the poses came from.
    pub contacts: Vec<Reading>,
    pub answers: Option<Answers>,
    pub wording: Wording,
}

/// Readings that were taken on planned rays.
pub struct Answers {
    pub path: PathBuf,
    pub readings: Vec<Reading>,
    sensor: Sensor,
}

impl Known {
    pub fn scene(&self, common: &Common) -> Result<Scene> {
        let (sensor, models) = (self.sensor.sensor(common)?, self.parts.models(&self.files, common)?);
        let read = |path: &PathBuf| self.files.readings(common, path, None).map(|file| file.into_readings());
        let contacts = self.contacts.as_ref().map(read).transpose()?.unwrap_or_default();
        let hypotheses = if let Some(path) = &self.poses {
            read_poses(path, &models, common.unit)?
        } else {
            let planner = Planner::new().with_machine(self.stylus.machine()?);
            let mut localizer = Localizer::new(models, sensor).with_planner(planner).with_ray_limit(0);
            contacts.iter().try_for_each(|&reading| localizer.observe(reading))?;
            let report = localizer.report()?;
            if let Some(reason) = report.reason().filter(|_| report.hypotheses().is_empty()) {
                return Err(Error::Unsolvable(reason.to_string()));
            }
            report.hypotheses().to_vec()
        };
        let machine = self.workplace.machine(&self.stylus, &self.files, common)?;
        let mut rivals = Rivals::new(hypotheses, sensor)?.with_grid(self.grid)?.with_machine(&machine)?;
        if !self.directions.is_empty() {
            rivals = rivals.with_directions(self.directions.iter().copied())?;
        }
        let normals = !self.positions_only
            && contacts.iter().filter_map(Reading::contact).all(|contact| contact.normal().is_some());
        let answers =
            |path: &PathBuf| read(path).map(|readings| Answers { path: path.clone(), readings, sensor });
        let lengths = Lengths::new(common.unit, sensor.position_error());
        let moves =
            Moves { lengths, turns: self.stylus.turns(), offset: self.files.offset.unwrap_or_default() };
        Ok(Scene {
            rivals: if normals { rivals } else { rivals.without_normals() },
            contacts,
            answers: self.readings.as_ref().map(answers).transpose()?,
            wording: Wording { moves, normals },
        })
    }
}

impl Answers {
    /// The readings, if there is one on each ray.
    pub fn on(&self, rays: &[Ray]) -> Result<&[Reading]> {
        if rays.len() != self.readings.len() {
            let counts = format!(
                "expected {} readings, one for each ray, and found {}",
                rays.len(),
                self.readings.len()
            );
            return Err(Error::Conflict(counts).in_file(&self.path));
        }
        rays.iter().enumerate().try_for_each(|(number, ray)| self.check(number, ray))?;
        Ok(&self.readings)
    }

    /// Refuses a reading from another ray, which would be judged against the wrong ranges.
    pub fn check(&self, number: usize, ray: &Ray) -> Result<()> {
        let off_ray = || {
            Error::Conflict(format!(
                "reading {} was not taken on the ray that was planned for it",
                number + 1
            ))
        };
        is_on_ray(&self.readings[number], ray, &self.sensor)
            .then_some(())
            .ok_or_else(|| off_ray().in_file(&self.path))
    }
}
