//! Which poses are possible, and how the part can be probed.

use std::path::PathBuf;

use super::wording::Wording;
use crate::command::{Given, flags, output};
use crate::io::read_poses;
use crate::job::moves::Moves;
use crate::job::{is_on_ray, lack_of_start};
use crate::setup::Options;
use crate::strategy::{Planner, Rivals};
use crate::{Error, Localizer, Ray, Reading, Result, Sensor};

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

pub const FLAGS: &str =
    "Part, Probe, Machine, Reading files, direction, poses, contacts, readings, grid, positions-only";

pub fn usage(command: &str, needed: &str) -> String {
    flags::usage(command, &format!("{needed}<--poses <FILE>|--contacts <FILE>> "))
}

pub fn scene(given: &Given) -> Result<Scene> {
    let own = &given.own;
    given.needs(own.poses.as_ref().or(own.contacts.as_ref()), "--poses or --contacts");
    let setup = given.with_parts()?;
    let (sensor, models) = (setup.build_sensor()?, setup.build_models()?);
    let read = |path: &PathBuf| given.readings(path, None).map(|file| file.into_readings());
    let contacts = own.contacts.as_ref().map(read).transpose()?.unwrap_or_default();
    let hypotheses = if let Some(path) = &own.poses {
        read_poses(path, &models, given.common.unit)?
    } else {
        let planner = Planner::new().with_machine(setup.build_stylus()?);
        let mut localizer = Localizer::new(models, sensor).with_planner(planner).with_ray_limit(0);
        contacts.iter().try_for_each(|&reading| localizer.observe(reading))?;
        let report = localizer.report()?;
        if let Some(reason) = report.reason().filter(|_| report.hypotheses().is_empty()) {
            return Err(Error::Unsolvable(reason.to_string()));
        }
        report.hypotheses().to_vec()
    };
    let machine = setup.build_machine()?;
    lack_of_start(&setup, &machine).iter().for_each(output::warn);
    let rivals = own.apply(Rivals::new(hypotheses, sensor)?, "grid", own.grid, Rivals::with_grid)?;
    let mut rivals = rivals.with_machine(&machine)?;
    if !setup.directions.is_empty() {
        rivals = setup.blame("directions", rivals.with_directions(setup.directions.iter().copied()))?;
    }
    let normals = !own.has("positions_only")
        && contacts.iter().filter_map(Reading::contact).all(|contact| contact.normal().is_some());
    let answers =
        |path: &PathBuf| read(path).map(|readings| Answers { path: path.clone(), readings, sensor });
    Ok(Scene {
        rivals: if normals { rivals } else { rivals.without_normals() },
        contacts,
        answers: own.readings.as_ref().map(answers).transpose()?,
        wording: Wording { moves: Moves::new(&setup, &sensor, &machine), normals },
    })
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
