//! `Rivals`.

use std::sync::Arc;

use palpate::Vector;
use palpate::strategy::{self, MapDetail};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{self, Any, Matrix};
use crate::calling::{briefly, patiently};
use crate::errors::Result;
use crate::hypothesis::Hypothesis;
use crate::plane::PlaneMap;
use crate::ray::Ray;
use crate::readings;
use crate::sensor::Sensor;
use crate::units::Units;

/// Hypotheses to tell apart with one touch, and the directions in which the probe can travel.
///
/// `directions` are (n, 3), by default the world's six axes. With `normals=False` the probe reports positions only.
/// This is for the study of strategies. To find a part, use `Localizer`, which also keeps the whole probe clear.
#[pyclass(frozen, module = "palpate")]
pub struct Rivals {
    pub inner: Arc<strategy::Rivals>,
    pub hypotheses: Vec<Py<Hypothesis>>,
    pub units: Units,
    /// A function and its arguments, which make it again from a pickle.
    pub recipe: [Py<PyAny>; 2],
}

#[pymethods]
impl Rivals {
    #[new]
    #[pyo3(signature = (hypotheses, sensor, *, directions=None, normals=true))]
    fn new(
        py: Python,
        hypotheses: Vec<Py<Hypothesis>>,
        sensor: &Sensor,
        directions: Option<&Any>,
        normals: bool,
    ) -> Result<Self> {
        let (mut units, mut poses) = (Units::Any, Vec::new());
        for Hypothesis { report, rank } in hypotheses.iter().map(Py::get) {
            units = units.with("a hypothesis", report.get().units)?;
            poses.push(report.get().findings.report.hypotheses()[*rank].clone());
        }
        let directions = directions.map(|given| arrays::rows("directions", given)).transpose()?;
        let keywords = PyDict::new(py);
        keywords.set_item("directions", &directions)?;
        keywords.set_item("normals", normals)?;
        let make =
            py.import("functools")?.call_method("partial", (py.get_type::<Self>(),), Some(&keywords))?;
        let recipe = [make.unbind(), (&hypotheses, Sensor(sensor.0)).into_py_any(py)?];
        let inner = briefly(py, || {
            let mut inner = strategy::Rivals::new(poses, sensor.0)?;
            if let Some(directions) = directions {
                inner = inner.with_directions(directions.into_iter().map(Vector::from))?;
            }
            Ok(if normals { inner } else { inner.without_normals() })
        })?;
        Ok(Self { inner: Arc::new(inner), hypotheses, units, recipe })
    }

    /// The candidates, in the order that all indices refer to.
    #[getter]
    fn hypotheses(&self) -> &[Py<Hypothesis>] {
        &self.hypotheses
    }

    /// The directions of travel, as (n, 3).
    #[getter]
    fn directions<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        let directions = self.inner.directions();
        arrays::table(py, [directions.len(), 3], |row, axis| directions[row][axis])
    }

    /// The ray along the line through `point`. It starts before every hypothesis, and ends beyond them.
    fn ray_along(&self, py: Python, point: &Any, direction: &Any) -> Result<Ray> {
        let (point, along) = (arrays::point("point", point)?, arrays::vector("direction", direction)?);
        Ok(Ray(briefly(py, || self.inner.ray_along(&point, &along))?))
    }

    /// The ray that is sure to leave the fewest hypotheses. None if no ray is sure to tell any two apart.
    fn best_ray(&self, py: Python) -> Result<Option<Ray>> {
        let inner = self.inner.clone();
        Ok(patiently(py, move || inner.best_ray())?.map(Ray))
    }

    /// The ray that is likeliest to decide, which is a study's `sensing_planes`. None if none is likely to help.
    fn likeliest_ray(&self, py: Python) -> Result<Option<Ray>> {
        let inner = self.inner.clone();
        Ok(patiently(py, move || Ok(inner.likeliest_ray()))?.map(Ray))
    }

    /// The sensing plane across a direction of travel, with its Chebyshev point.
    ///
    /// It has `cells` along its longer side, and the depths and faces of the first `poses` hypotheses.
    #[pyo3(signature = (direction, *, cells=128, poses=50))]
    fn plane_map(&self, py: Python, direction: &Any, cells: usize, poses: usize) -> Result<PlaneMap> {
        PlaneMap::of_rivals(py, self.inner.clone(), direction, MapDetail::new(cells, poses)?, self.units)
    }

    /// At most how many hypotheses the ray leaves, averaged over which is true. It is 1 if any reading decides.
    fn left_after(&self, py: Python, ray: &Ray) -> Result<f64> {
        briefly(py, || Ok(self.inner.left_after(&ray.0)))
    }

    /// The indices of the hypotheses that can give this reading. The true one is always among them.
    fn admitting(&self, py: Python, ray: &Ray, reading: &Any) -> Result<Vec<usize>> {
        let reading = readings::reading(reading)?;
        briefly(py, || Ok(self.inner.admitting(&ray.0, &reading)))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Any<'py>, Any<'py>) {
        self.recipe.each_ref().map(|part| part.bind(py).clone()).into()
    }

    fn __repr__(&self) -> String {
        format!(
            "<Rivals: {} hypotheses, {} directions>",
            self.hypotheses.len(),
            self.inner.directions().len()
        )
    }
}
