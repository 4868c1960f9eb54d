//! `Model`.

use std::hash::{Hash, Hasher};
use std::path::PathBuf;

use palpate::io::{Reader, Unit};
use palpate::job::features_json;
use palpate::job::{is_equal_model, is_same_model};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Matrix};
use crate::calling::{briefly, patiently};
use crate::errors::Result;
use crate::meshes;
use crate::pickling::{Reduced, reduce};
use crate::reprs::{quoted, short};
use crate::units::{self, Units};

/// The shape of a known part.
///
/// Give (n, 3) vertices and (m, 3) triangles that index them, or a trimesh or Open3D mesh alone.
/// Equal vertices are welded and winding is repaired. `unit` is "mm", "m" or "inch"; it only says
/// what the numbers are in.
#[pyclass(frozen, eq, hash, module = "palpate")]
#[derive(Clone, Serialize, Deserialize)]
pub struct Model {
    pub inner: palpate::Model,
    pub units: Units,
    pub chord_error: Option<f64>,
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        let differs_in_unit = self.unit().zip(other.unit()).is_some_and(|(own, other)| own != other);
        is_same_model(&self.inner, &other.inner)
            || (!differs_in_unit && is_equal_model(&self.inner, &other.inner))
    }
}

impl Hash for Model {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.inner.name().hash(state);
    }
}

impl Model {
    /// The wrapper of `inner`, which keeps its chord error if it is among `known`.
    pub fn among(inner: &palpate::Model, known: &[Self], units: Units) -> Self {
        let chord_error =
            known.iter().find(|model| is_same_model(&model.inner, inner)).and_then(|model| model.chord_error);
        Self { inner: inner.clone(), units, chord_error }
    }
}

#[pymethods]
impl Model {
    #[new]
    #[pyo3(signature = (mesh, triangles=None, /, *, name="part", unit=None))]
    fn new(mesh: &Any, triangles: Option<&Any>, name: &str, unit: Option<&str>) -> Result<Self> {
        let units = Units::of_numbers(unit)?;
        match triangles {
            Some(triangles) => meshes::from_arrays(mesh, triangles, name, units),
            None => meshes::from_mesh(mesh, name, units),
        }
    }

    /// Reads an STL, OBJ, PLY, OFF, 3MF or STEP file, and names the part after it.
    ///
    /// Lengths are given in `unit`, by default millimetres. A file that states its own unit is converted.
    /// One that does not is taken to be in `model_unit`, or else in `unit`.
    ///
    /// STEP needs `palpate[step]`. Its triangles keep within `chord` of the exact surfaces, by default 0.005 mm.
    #[staticmethod]
    #[pyo3(signature = (path, *, unit=None, model_unit=None, chord=None))]
    fn load(
        py: Python,
        path: PathBuf,
        unit: Option<&str>,
        model_unit: Option<&str>,
        chord: Option<f64>,
    ) -> Result<Self> {
        let model_unit = units::unit(model_unit)?;
        // With the file's unit known, the default is no guess.
        let units = Units::of_file(unit.or(model_unit.map(|_| "mm")))?;
        let reader = model_unit.into_iter().fold(Reader::new(units.unit()), Reader::with_model_unit);
        meshes::from_file(py, path, reader, units, chord)
    }

    /// A sample part, in millimetres: block, bracket, clamp_left, clamp_right, flange, housing or wedge.
    #[staticmethod]
    fn built_in(py: Python, name: &str) -> Result<Self> {
        let inner = briefly(py, || palpate::Model::built_in(name))?;
        Ok(Self { inner, units: Units::Stated(Unit::Millimetre), chord_error: None })
    }

    /// Rectangular stock, from the origin to the corner `sizes`.
    #[staticmethod]
    #[pyo3(signature = (sizes, *, unit=None))]
    fn block(sizes: &Any, unit: Option<&str>) -> Result<Self> {
        let corner = arrays::vector("sizes", sizes)?;
        let inner = briefly(sizes.py(), || palpate::Model::block(corner))?;
        Ok(Self { inner, units: Units::of_numbers(unit)?, chord_error: None })
    }

    /// A round bar that stands on the origin, along z.
    #[staticmethod]
    #[pyo3(signature = (diameter, length, *, unit=None))]
    fn cylinder(py: Python, diameter: f64, length: f64, unit: Option<&str>) -> Result<Self> {
        let inner = briefly(py, || palpate::Model::cylinder(diameter, length))?;
        Ok(Self { inner, units: Units::of_numbers(unit)?, chord_error: None })
    }

    /// For sheet metal that is drawn as one surface: the part with this much material on each side of it.
    ///
    /// The front is the side from which the triangles run anticlockwise.
    fn thickened(&self, py: Python, front: f64, back: f64) -> Result<Self> {
        let sheet = self.inner.clone();
        Ok(Self { inner: patiently(py, move || sheet.thickened(front, back))?, ..*self })
    }

    /// Its planes, bores and bosses. Each is a dict with a `kind`, a `centre`, a `direction` and a `diameter`.
    fn features<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        let features = briefly(py, || Ok(features_json(&self.inner)))?;
        Ok(arrays::from_json(py, &features)?)
    }

    /// The name that reports use.
    #[getter]
    fn name(&self) -> &str {
        self.inner.name()
    }

    /// The unit of its lengths. None if they are plain numbers.
    #[getter]
    fn unit(&self) -> Option<String> {
        self.units.name()
    }

    /// The box around it, as (2, 3): the low corner, then the high one.
    #[getter]
    fn bounds<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        let corners = [self.inner.bounds().min(), self.inner.bounds().max()];
        arrays::table(py, [2, 3], |end, axis| corners[end][axis])
    }

    /// Whether every triangle belongs to a closed body.
    #[getter]
    fn is_watertight(&self) -> bool {
        self.inner.is_watertight()
    }

    /// For a STEP file, the measured distance from the triangles to the exact surfaces. Searches allow for it.
    #[getter]
    fn chord_error(&self) -> Option<f64> {
        self.chord_error
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        let (name, sizes) =
            (quoted(py, self.inner.name())?, <[f64; 3]>::from(self.inner.bounds().extents()).map(short));
        let chord =
            self.chord_error.map_or_else(String::new, |error| format!(", chord error {}", short(error)));
        let (unit, triangles) = (self.units.suffix(), self.inner.triangle_count());
        Ok(format!("<Model {name}: {}{unit}, {triangles} triangles{chord}>", sizes.join(" × ")))
    }
}
