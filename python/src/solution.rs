//! `solve` and `Solution`: problem files.

use std::path::PathBuf;

use palpate::job::Solved;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::arrays::{self, Any, Matrix, from_json};
use crate::calibration::{Estimate, number};
use crate::calling::patiently;
use crate::errors::{Result, warn};
use crate::picture::Picture;
use crate::pose::Pose;
use crate::units::Units;

/// Solves the probabilistic kinematic graph of a problem file.
///
/// Lengths are given in `unit`, by default millimetres. `solver` is "gauss-newton" or "sampling", and by
/// default the one that suits the problem. `frames` names frames whose poses you want beside the unknown ones.
#[pyfunction]
#[pyo3(signature = (path, *, unit=None, solver=None, frames=None, seed=0))]
pub fn solve(
    py: Python,
    path: PathBuf,
    unit: Option<&str>,
    solver: Option<&str>,
    frames: Option<Vec<String>>,
    seed: u64,
) -> Result<Solution> {
    let (units, method) = (Units::of_file(unit)?, solver.map(str::parse).transpose()?);
    let inner =
        patiently(py, move || Solved::new(&path, units.unit(), method, seed, &frames.unwrap_or_default()))?;
    inner.solution.warnings().iter().try_for_each(|warning| warn(py, warning))?;
    Ok(Solution { inner, units })
}

/// What `solve` found, and how sure it is. `print` shows it as the command does.
#[pyclass(frozen, module = "palpate")]
pub struct Solution {
    inner: Solved,
    units: Units,
}

#[pymethods]
impl Solution {
    /// The unknowns, in the file's order.
    #[getter]
    fn unknowns(&self) -> Vec<Estimate> {
        Estimate::all(&self.inner.json["unknowns"])
    }

    /// Their joint covariance.
    #[getter]
    fn covariance<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        let (count, rows) = (self.inner.solution.unknowns().count(), &self.inner.json["covariance"]);
        arrays::table(py, [count, count], |row, column| number(&rows[row][column]))
    }

    /// The names of the unknowns that the data cannot fix.
    #[getter]
    fn undetermined<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        from_json(py, &self.inner.json["undetermined"])
    }

    /// The error that is left in each constraint, such as a contact's gap.
    #[getter]
    fn residuals(&self) -> Vec<Estimate> {
        Estimate::all(&self.inner.json["residuals"])
    }

    /// The pose in the world of each frame that was unknown or asked for.
    #[getter]
    fn frames<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let frames = self.inner.frames.iter();
        frames
            .map(|(name, pose, covariance)| {
                (name, Pose { pose: *pose, covariance: Some(*covariance), units: self.units })
            })
            .into_py_dict(py)
    }

    /// The cell, at poses that are sampled from the solution.
    fn scene(&self) -> Picture {
        Picture::new("the cell", self.inner.picture())
    }

    /// The solution as the command prints it with --json.
    fn to_json(&self) -> String {
        self.inner.json.to_string()
    }

    fn __str__(&self) -> &str {
        self.inner.text.trim_end()
    }

    fn __repr__(&self) -> String {
        let solution = &self.inner.solution;
        format!("<Solution by {}, unknowns: {}>", solution.method(), solution.unknowns().count())
    }
}
