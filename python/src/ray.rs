//! `Ray`.

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Row};
use crate::errors::Result;
use crate::pickling::{Reduced, reduce};
use crate::reprs::{short, spelled};

/// A straight move of the ball's centre: at most `length` from `origin` along `direction`.
#[pyclass(frozen, eq, module = "palpate")]
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Ray(pub palpate::Ray);

#[pymethods]
impl Ray {
    #[new]
    fn new(origin: &Any, direction: &Any, length: f64) -> Result<Self> {
        let (origin, along) = (arrays::point("origin", origin)?, arrays::vector("direction", direction)?);
        Ok(Self(palpate::Ray::new(origin, along, length)?))
    }

    /// Where it starts.
    #[getter]
    fn origin<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.0.origin().coords.as_slice())
    }

    /// The direction of travel, of unit length.
    #[getter]
    fn direction<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.0.direction().as_slice())
    }

    /// How far to go before calling it a miss.
    #[getter]
    fn length(&self) -> f64 {
        self.0.length()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let [origin, along] =
            [self.0.origin().coords, *self.0.direction()].map(|one| spelled(one.as_slice()));
        format!("Ray(origin={origin}, direction={along}, length={})", short(self.0.length()))
    }
}
