//! `WorkOffset`.

use palpate::job::Zero;
use palpate::offset::Written;
use pyo3::prelude::*;
use pyo3::types::PyString;
use serde::{Deserialize, Serialize};

use crate::arrays::Any;
use crate::errors::{Result, invalid};
use crate::pickling::{Reduced, reduce};
use crate::pose::Pose;
use crate::reprs::{short, spelled};
use crate::units::Units;

/// A work frame on a located part. Its origin is the work zero, and its axes are the model's as nearly as the controller can express them.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct WorkOffset {
    pub written: Written,
    pub units: Units,
}

#[pymethods]
impl WorkOffset {
    /// The lines that set it on the controller.
    #[getter]
    fn text(&self) -> &str {
        &self.written.text
    }

    /// Takes a program's coordinates to the machine's.
    #[getter]
    fn machine_from_work(&self) -> Pose {
        Pose::new(self.written.offset.world_from_work(), None, self.units)
    }

    /// The turn about z, in radians, anticlockwise as seen from above.
    #[getter]
    fn heading(&self) -> f64 {
        self.written.offset.heading()
    }

    /// The most that the surface moves because of what the controller cannot express, such as a tilt.
    #[getter]
    fn lost(&self) -> f64 {
        self.written.offset.lost()
    }

    /// The worst case in all: the pose's error bound, what is lost, and the rounding of the text.
    #[getter]
    fn error_bound(&self) -> f64 {
        self.written.offset.error_bound()
    }

    fn __str__(&self) -> &str {
        self.text()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let (origin, unit) = (spelled(self.written.offset.origin().coords.as_slice()), self.units.suffix());
        format!(
            "<WorkOffset at {origin}{unit}, heading {} rad, within {}>",
            short(self.heading()),
            short(self.error_bound())
        )
    }
}

/// Three coordinates, or the command's text for them.
pub fn zero(given: &Any) -> Result<Zero> {
    let word = |item: PyResult<Any>| {
        item.and_then(|item| {
            item.extract().or_else(|_: PyErr| item.extract::<f64>().map(|number| number.to_string()))
        })
    };
    let text = if given.is_instance_of::<PyString>() {
        given.extract()?
    } else {
        given.try_iter()?.take(4).map(word).collect::<PyResult<Vec<String>>>()?.join(",")
    };
    text.parse().map_err(|why| invalid(format!("zero is {given:?}: {why}")))
}
