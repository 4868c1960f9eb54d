//! `Calibration` and `Estimate`.

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::arrays::{self, Any, Matrix, Row, from_json};
use crate::pickling::{Reduced, reduce};
use crate::pose::{Pose, described};
use crate::reprs::{short, spelled};
use crate::units::Units;

/// A pose that was refined together with the part's sizes, the stylus's radius and the robot's joint zeros.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Calibration {
    pub inner: palpate::Calibration,
    pub json: Value,
    pub units: Units,
}

#[pymethods]
impl Calibration {
    /// The part is stretched to its `sizes` about the middle of its bounds, and then placed by this.
    #[getter]
    fn world_from_model(&self) -> Pose {
        Pose::new(self.inner.world_from_model(), self.inner.covariance(), self.units)
    }

    /// The sizes of the part's bounds along the model's axes. With no `size_error` they are the drawing's.
    #[getter]
    fn sizes<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.sizes().as_slice())
    }

    /// Their 3 × 3 covariance.
    #[getter]
    fn size_covariance<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        arrays::matrix(py, &self.inner.size_covariance())
    }

    /// The axes, among "x", "y" and "z", whose size is in doubt and could not be measured.
    #[getter]
    fn unmeasured<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        from_json(py, &self.json["unmeasured"])
    }

    /// The six sides of the part's bounds in the world, as in the JSON. A side can be known where the size across it is not.
    #[getter]
    fn sides<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        from_json(py, &self.json["sides"])
    }

    /// Each joint's zero offset, named arm.JOINT.zero, and the stylus's radius.
    #[getter]
    fn shared_errors(&self) -> Vec<Estimate> {
        Estimate::all(&self.json["shared_errors"])
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let (pose, sizes) =
            (described(&self.inner.world_from_model(), self.units), spelled(self.inner.sizes().as_slice()));
        format!("<Calibration {pose}, sizes {sizes}>")
    }
}

/// One number that was solved for.
#[pyclass(frozen, get_all, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Estimate {
    /// What the number is.
    name: String,
    /// Its value.
    value: f64,
    /// The root of its expected squared error.
    sigma: f64,
    /// "rad", or the unit of length.
    unit: String,
}

impl Estimate {
    /// From their list in the JSON, which has them in the user's unit.
    pub fn all(list: &Value) -> Vec<Self> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let one = |entry: &Value| Self {
            name: text(&entry["name"]),
            value: number(&entry["value"]),
            sigma: number(&entry["sigma"]),
            unit: text(&entry["unit"]),
        };
        list.as_array().into_iter().flatten().map(one).collect()
    }
}

/// JSON has null for a number that is not finite.
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

#[pymethods]
impl Estimate {
    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        format!("<Estimate {}: {} ± {} {}>", self.name, short(self.value), short(self.sigma), self.unit)
    }
}
