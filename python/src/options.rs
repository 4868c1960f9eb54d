//! A localizer's arguments and its set-up file, as the settings of a job.

use std::path::PathBuf;
use std::sync::Arc;

use palpate::command::job::{Outliers, Settings, SetupFile, WorkFrame, time_limit};
use palpate::io::Reader;
use pyo3::prelude::*;

use crate::arrays::{self, Any};
use crate::calling::patiently;
use crate::errors::{Result, invalid, unsolvable};
use crate::machine::Machine;
use crate::meshes;
use crate::model::Model;
use crate::prior::Prior;
use crate::robot::Robot;
use crate::sensor::Sensor;
use crate::units::Units;

/// What is `None` is taken from the set-up file, or else left as the library has it.
#[derive(Default)]
pub struct Options<'a, 'py> {
    pub models: Option<&'a Any<'py>>,
    pub sensor: Option<&'a Sensor>,
    pub setup: Option<PathBuf>,
    pub unit: Option<&'a str>,
    pub prior: Option<&'a Prior>,
    pub machine: Option<&'a Machine>,
    pub start: Option<&'a Any<'py>>,
    pub directions: Option<&'a Any<'py>>,
    pub tolerance: Option<f64>,
    pub outliers: Option<&'a Any<'py>>,
    pub confirm: Option<bool>,
    pub size_error: Option<&'a Any<'py>>,
    pub stylus_error: Option<f64>,
    pub robot: Option<&'a Robot>,
    pub solver: Option<&'a str>,
    pub time_limit: Option<f64>,
    pub ray_limit: Option<usize>,
    pub seed: Option<u64>,
    pub log: Option<PathBuf>,
}

/// The options, with the file's added.
pub struct Settled {
    pub settings: Settings,
    pub models: Vec<Model>,
    pub units: Units,
    pub frame: WorkFrame,
    pub log: Option<PathBuf>,
}

impl Options<'_, '_> {
    pub fn settled(&self, py: Python) -> Result<Settled> {
        let sources =
            self.models.map(|models| meshes::sources(models, "part")).transpose()?.unwrap_or_default();
        let mut units = meshes::agreed(Units::of_numbers(self.unit)?, &sources)?
            .with("the machine", self.machine.map_or(Units::Any, |machine| machine.units))?
            .with("the robot", self.robot.map_or(Units::Any, |robot| robot.units))?;
        let read =
            |path: &PathBuf| SetupFile::read(path, units.stated(), self.models.is_some()).map(Arc::new);
        let file = self.setup.as_ref().map(read).transpose()?;
        if let Some(file) = &file {
            units = units.with("the set-up", file.unit().map_or(Units::Assumed, Units::Stated))?;
        }
        let reader = file.as_ref().map_or(Ok(Reader::new(units.unit())), |file| file.reader())?;
        let given = meshes::models(py, sources, &reader, &mut units)?;
        let inner = given.iter().map(|model| model.inner.clone()).collect();
        let settings = match (file.clone(), self.sensor) {
            (Some(file), _) => patiently(py, move || file.settings(inner))?,
            (None, Some(sensor)) => Settings::new(inner, sensor.0, units.unit()),
            (None, None) => return Err(unsolvable("a localizer needs a sensor, or a set-up file")),
        };
        if settings.models.is_empty() {
            return Err(unsolvable("a localizer needs a model"));
        }
        Ok(Settled {
            models: settings.models.iter().map(|model| Model::among(model, &given, units)).collect(),
            settings: self.over(settings)?,
            units,
            frame: file.as_ref().map(|file| file.frame).unwrap_or_default(),
            log: self.log.clone().or(file.as_ref().and_then(|file| file.log())),
        })
    }

    fn over(&self, base: Settings) -> Result<Settings> {
        let machine = self.machine.map_or(base.machine, |machine| machine.inner.clone());
        let start = arrays::maybe_vector("start", self.start)?;
        let limit =
            |seconds| time_limit(seconds).ok_or_else(|| invalid("time_limit must be zero or more seconds"));
        Ok(Settings {
            sensor: self.sensor.map_or(base.sensor, |sensor| sensor.0),
            prior: self.prior.map_or(base.prior, |prior| prior.inner.clone()),
            machine: start
                .into_iter()
                .try_fold(machine, |machine, start| machine.with_start(start.into()))?,
            directions: self.directions.map_or(Ok(base.directions), directions)?,
            tolerance: self.tolerance.or(base.tolerance),
            outliers: self.outliers.map_or(Ok(base.outliers), outliers)?,
            confirm: self.confirm.unwrap_or(base.confirm),
            size_error: arrays::maybe_vector("size_error", self.size_error)?.or(base.size_error),
            stylus_error: self.stylus_error.or(base.stylus_error),
            arm: self.robot.map(|robot| robot.arm.clone()).or(base.arm),
            solver: self.solver.map(str::parse).transpose()?.or(base.solver),
            time_limit: self.time_limit.map(limit).transpose()?.or(base.time_limit),
            ray_limit: self.ray_limit.or(base.ray_limit),
            seed: self.seed.unwrap_or(base.seed),
            ..base
        })
    }
}

fn directions(given: &Any) -> Result<Vec<palpate::Vector>> {
    let rows = arrays::rows::<3>("directions", given)?;
    if rows.is_empty() {
        return Err(invalid("`directions` is empty; leave it out for ±x, ±y and ±z"));
    }
    Ok(rows.into_iter().map(Into::into).collect())
}

fn outliers(given: &Any) -> Result<Outliers> {
    let share = given.extract().ok().filter(|share| (0.0..1.0).contains(share)).map(Outliers::Share);
    let refuse = || invalid(format!("outliers is {given:?}, but must be a count, or a share below 1.0"));
    given.extract().ok().map(Outliers::Count).or(share).ok_or_else(refuse)
}
