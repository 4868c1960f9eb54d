//! A localizer's arguments and its set-up file, as one `Setup`.

use std::path::PathBuf;

use palpate::job::{CommandOptions, duration, read_setup};
use palpate::{Outliers, Setup};
use pyo3::prelude::*;

use crate::arrays::{self, Any};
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
    pub surface_error: Option<f64>,
    pub edge_break: Option<&'a Any<'py>>,
    pub datums: Option<&'a Any<'py>>,
    pub measure: Option<&'a Any<'py>>,
    pub points: Option<PathBuf>,
    pub probe: Option<PathBuf>,
    pub robot: Option<&'a Robot>,
    pub solver: Option<&'a str>,
    pub time_limit: Option<f64>,
    pub ray_limit: Option<usize>,
    pub seed: Option<u64>,
    pub log: Option<PathBuf>,
}

/// The options, with the file's added.
pub struct Settled {
    pub setup: Setup,
    /// Those that were given as arguments.
    pub models: Vec<Model>,
    pub units: Units,
    pub frame: CommandOptions,
    pub log: Option<PathBuf>,
}

impl Options<'_, '_> {
    pub fn settled(&self, py: Python) -> Result<Settled> {
        let sources =
            self.models.map(|models| meshes::sources(models, "part")).transpose()?.unwrap_or_default();
        let mut units = meshes::agreed(Units::of_numbers(self.unit)?, &sources)?
            .with("the machine", self.machine.map_or(Units::Any, |machine| machine.units))?
            .with("the robot", self.robot.map_or(Units::Any, |robot| robot.units))?;
        let (file, frame) = self.setup.as_deref().map(read_setup).transpose()?.unwrap_or_default();
        let mut setup = file.merge(self.as_setup(units)?)?;
        if self.setup.is_some() {
            units = units.with("the set-up", setup.unit.map_or(Units::Assumed, Units::Stated))?;
        }
        let models = meshes::models(py, sources, &setup.reader()?, &mut units)?;
        if self.setup.is_none() && self.sensor.is_none() {
            return Err(unsolvable("a localizer needs a sensor, or a set-up file"));
        }
        if models.is_empty() && self.models.is_some() {
            return Err(unsolvable("a localizer needs a model"));
        }
        setup.prior = self.prior.map(|prior| prior.in_units(units)).transpose()?;
        setup.models = models.iter().map(|model| model.inner.clone()).collect();
        Ok(Settled { setup, models, units, log: self.log.clone().or(frame.log.clone()), frame })
    }

    fn as_setup(&self, units: Units) -> Result<Setup> {
        let limit =
            |seconds| duration(seconds).ok_or_else(|| invalid("time_limit must be zero or more seconds"));
        let mut setup = Setup::default();
        setup.unit = units.stated();
        setup.sensor = self.sensor.map(|sensor| sensor.0);
        setup.prior = self.prior.map(|prior| prior.inner.clone());
        setup.machine = self.machine.map(|machine| machine.inner.clone());
        setup.start = arrays::maybe_vector("start", self.start)?.map(Into::into);
        setup.directions = self.directions.map(directions).transpose()?.unwrap_or_default();
        setup.tolerance = self.tolerance;
        setup.outliers = self.outliers.map(|given| outliers("outliers", given)).transpose()?;
        setup.confirm = self.confirm;
        setup.size_error = arrays::maybe_vector("size_error", self.size_error)?;
        setup.stylus_error = self.stylus_error;
        setup.surface_error = self.surface_error;
        setup.edge_break = self.edge_break.map(edge_break).transpose()?;
        setup.datums = points("datums", self.datums)?;
        setup.measures = points("measure", self.measure)?;
        setup.points.clone_from(&self.points);
        setup.probe.clone_from(&self.probe);
        setup.arm = self.robot.map(|robot| robot.arm.clone());
        setup.solver = self.solver.map(str::parse).transpose()?;
        setup.time_limit = self.time_limit.map(limit).transpose()?;
        setup.ray_limit = self.ray_limit;
        setup.seed = self.seed;
        Ok(setup)
    }
}

pub fn edge_break(given: &Any) -> Result<[f64; 2]> {
    match arrays::list("edge_break", given)?[..] {
        [reach] => Ok([reach, 0.0]),
        [reach, burr] => Ok([reach, burr]),
        _ => Err(invalid("`edge_break` must be a reach, or (reach, burr)")),
    }
}

fn points(what: &str, given: Option<&Any>) -> Result<Vec<palpate::Point>> {
    let rows = given.map(|given| arrays::rows::<3>(what, given)).transpose()?;
    Ok(rows.into_iter().flatten().map(Into::into).collect())
}

fn directions(given: &Any) -> Result<Vec<palpate::Vector>> {
    let rows = arrays::rows::<3>("directions", given)?;
    if rows.is_empty() {
        return Err(invalid("`directions` is empty; leave it out for ±x, ±y and ±z"));
    }
    Ok(rows.into_iter().map(Into::into).collect())
}

pub fn outliers(what: &str, given: &Any) -> Result<Outliers> {
    let share = given.extract().ok().filter(|share| (0.0..1.0).contains(share)).map(Outliers::Share);
    let refuse = || invalid(format!("{what} is {given:?}, but must be a count, or a share below 1.0"));
    given.extract().ok().map(Outliers::Count).or(share).ok_or_else(refuse)
}
