//! The things that may stand for a model: arrays, other libraries' meshes, and paths.

use std::path::{Path, PathBuf};

use palpate::Point;
use palpate::io::{Reader, Unit};
use palpate::job::with_chord_error;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arrays::{Any, rows};
use crate::calling::patiently;
use crate::errors::{Result, invalid, wrong_type};
use crate::model::Model;
use crate::pose::called_if_there;
use crate::units::Units;

const A_MESH: &str = "a trimesh or Open3D mesh, or vertices paired with triangles";

/// A model, or a file that is read once the unit is settled.
pub enum Source {
    Made(Model),
    File(PathBuf),
}

/// One model or several. Those that have no name of their own get `name`, with a number if there are several.
pub fn sources(given: &Any, name: &str) -> Result<Vec<Source>> {
    if !is_sequence(given) || is_pair_of_arrays(given)? {
        return Ok(vec![source(given, name)?]);
    }
    let numbered = |(index, item): (usize, PyResult<Any>)| source(&item?, &format!("{name} {}", index + 1));
    given.try_iter()?.enumerate().map(numbered).collect()
}

fn source(given: &Any, name: &str) -> Result<Source> {
    if let Ok(model) = given.cast::<Model>() {
        return Ok(Source::Made(model.get().clone()));
    }
    given.extract().map(Source::File).or_else(|_: PyErr| from_mesh(given, name, Units::Any).map(Source::Made))
}

fn is_sequence(given: &Any) -> bool {
    given.is_instance_of::<PyTuple>() || given.is_instance_of::<PyList>()
}

/// Vertices are three or more rows, which no model, path or pair is.
fn is_pair_of_arrays(given: &Any) -> PyResult<bool> {
    let are_vertices =
        |first: Any| first.extract::<PathBuf>().is_err() && first.len().is_ok_and(|rows| rows != 2);
    Ok(given.len()? == 2 && are_vertices(given.get_item(0)?))
}

pub fn from_mesh(given: &Any, name: &str, units: Units) -> Result<Model> {
    if is_sequence(given) && given.len()? == 2 {
        return from_arrays(&given.get_item(0)?, &given.get_item(1)?, name, units);
    }
    // A trimesh has `triangles` too, but they are coordinates.
    let mesh = called_if_there(given, "to_legacy")?;
    let triangles =
        mesh.getattr_opt("faces")?.map_or_else(|| mesh.getattr_opt("triangles"), |faces| Ok(Some(faces)))?;
    let (vertices, triangles) =
        mesh.getattr_opt("vertices")?.zip(triangles).ok_or_else(|| wrong_type("a mesh", A_MESH, given))?;
    from_arrays(&vertices, &triangles, name, units)
}

pub fn from_arrays(vertices: &Any, triangles: &Any, name: &str, units: Units) -> Result<Model> {
    let inner = built(vertices, triangles, name, 1.0)?;
    Ok(Model { inner, units, chord_error: None })
}

fn built(vertices: &Any, triangles: &Any, name: &str, scale: f64) -> Result<palpate::Model> {
    let (py, name) = (vertices.py(), name.to_owned());
    let vertices: Vec<Point> =
        rows("vertices", vertices)?.into_iter().map(|row| Point::from(row) * scale).collect();
    let indices = |(number, row): (usize, [f64; 3])| {
        let whole = row.map(|index| index as u32);
        let refuse = || invalid(format!("triangle {number} is {row:?}, but must hold indices of vertices"));
        (whole.map(f64::from) == row).then_some(whole).ok_or_else(refuse)
    };
    let triangles: Vec<[u32; 3]> =
        rows("triangles", triangles)?.into_iter().enumerate().map(indices).collect::<Result<_>>()?;
    patiently(py, move || palpate::Model::new(name, &vertices, &triangles))
}

/// `reader` must give lengths in `units`.
pub fn from_file(
    py: Python,
    path: PathBuf,
    reader: Reader,
    units: Units,
    chord: Option<f64>,
) -> Result<Model> {
    let is_step = |ending: &std::ffi::OsStr| {
        ["step", "stp", "stpz"].iter().any(|step| ending.eq_ignore_ascii_case(step))
    };
    if path.extension().is_some_and(is_step) {
        return from_step(py, &path, units.unit(), chord);
    }
    if chord.is_some() {
        return Err(invalid(format!(
            "`chord` is for STEP files, and {} is not named as one",
            path.display()
        )));
    }
    Ok(Model {
        inner: patiently(py, move || reader.model(path))?,
        units: units.for_file(),
        chord_error: None,
    })
}

fn from_step(py: Python, path: &Path, unit: Unit, chord: Option<f64>) -> Result<Model> {
    let (meshing, scale) = (py.import("palpate.step._mesh")?, Unit::Millimetre.factor_to(unit));
    let chord =
        chord.map_or_else(|| meshing.getattr("DEFAULT_CHORD")?.extract(), |chord| Ok(chord / scale))?;
    let meshed = meshing.call_method1("mesh_solids", (path, chord))?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let inner = built(&meshed.getattr("vertices")?, &meshed.getattr("triangles")?, &name, scale)?;
    let measured = |name| meshed.getattr(name)?.extract::<f64>();
    let error = scale * measured("chord_error")?.max(measured("gap_error")?);
    Ok(Model { inner: with_chord_error(inner, error), units: Units::Stated(unit), chord_error: Some(error) })
}

/// The unit that `units` and these models agree on.
pub fn agreed(units: Units, sources: &[Source]) -> Result<Units> {
    sources.iter().try_fold(units, |units, source| match source {
        Source::Made(model) => units.with(&format!("`{}`", model.inner.name()), model.units),
        Source::File(_) => Ok(units),
    })
}

/// Reads the files among them in `units`, which becomes the unit of them all.
pub fn models(py: Python, sources: Vec<Source>, reader: &Reader, units: &mut Units) -> Result<Vec<Model>> {
    let model = |source| match source {
        Source::Made(model) => Ok(model),
        Source::File(path) => {
            let model = from_file(py, path, reader.clone(), *units, None)?;
            *units = units.with(&format!("`{}`", model.inner.name()), model.units)?;
            Ok(model)
        }
    };
    sources.into_iter().map(model).collect()
}
