//! `locate`: the usual job in one call.

use palpate::Contact;
use palpate::job::{Answer, Job};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arrays::{Any, rows};
use crate::calling::stoppably;
use crate::errors::{Result, invalid};
use crate::options::Options;
use crate::prior::Prior;
use crate::readings::{answer, as_reading, each};
use crate::report::Report;
use crate::sensor::Sensor;
use crate::units::Units;

/// Reports every pose of a part that fits some measured points.
///
/// `mesh` is a `Model`, a path, a trimesh or Open3D mesh, or (vertices, triangles); or a list of parts,
/// of which exactly one is there. `points` is an (n, 3) array, with outward `normals` if you have them,
/// or a list of `Contact` and `Miss`.
///
/// `position_error`, `normal_error` and `stylus_radius` are as for `Sensor`, and the rest as for `Localizer`.
/// The report's `world_from_model` raises `NotLocatedError` unless one pose is proved.
#[pyfunction]
#[pyo3(signature = (
    mesh, points, *, position_error, normals=None, normal_error=None, stylus_radius=0.0, prior=None,
    tolerance=None, outliers=None, time_limit=None, unit=None,
))]
pub fn locate<'py>(
    mesh: &Any<'py>,
    points: &Any<'py>,
    position_error: f64,
    normals: Option<&Any<'py>>,
    normal_error: Option<f64>,
    stylus_radius: f64,
    prior: Option<&Prior>,
    tolerance: Option<f64>,
    outliers: Option<&Any<'py>>,
    time_limit: Option<f64>,
    unit: Option<&str>,
) -> Result<Report> {
    let (py, sensor) = (mesh.py(), Sensor::new(position_error, normal_error, stylus_radius, None, None)?);
    let readings = readings(points, normals)?;
    let options = Options { unit, prior, tolerance, outliers, time_limit, ..Options::default() };
    let options = Options { models: Some(mesh), sensor: Some(&sensor), ray_limit: Some(0), ..options };
    let given = options.settled(py)?;
    let setup = given.setup.clone();
    // All in one piece of work: each hand-over between threads would add a twentieth to a quick search.
    let findings = stoppably(py, move |stop| {
        let mut job = Job::new(&setup)?;
        job.begin(Some(stop));
        readings.iter().try_for_each(|reading| job.observe(reading))?;
        job.findings()
    })?;
    Report::new(py, findings, &given)
}

fn readings(points: &Any, normals: Option<&Any>) -> Result<Vec<Answer>> {
    let is_list = points.is_instance_of::<PyList>() || points.is_instance_of::<PyTuple>();
    if is_list && points.get_item(0).is_ok_and(|first| as_reading(&first).is_some()) {
        return match normals {
            Some(_) => Err(invalid("`normals` goes with an array of points; a Contact has its own")),
            None => each(points, |one| answer(one, None, Units::Any)),
        };
    }
    let (positions, normals) =
        (rows::<3>("points", points)?, normals.map(|normals| rows::<3>("normals", normals)).transpose()?);
    if let Some(normals) = normals.as_ref().filter(|normals| normals.len() != positions.len()) {
        return Err(invalid(format!("there are {} points, but {} normals", positions.len(), normals.len())));
    }
    let contact = |(row, &position): (usize, &[f64; 3])| {
        let normal = normals.as_ref().map(|normals| normals[row].into());
        let contact = Contact::new(position.into())
            .and_then(|bare| normal.into_iter().try_fold(bare, Contact::with_normal));
        Ok(Answer::Read(contact.map_err(|error| invalid(format!("row {row}: {error}")))?.into(), None))
    };
    positions.iter().enumerate().map(contact).collect()
}
