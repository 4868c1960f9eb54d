//! `Ray`, and `Miss`, which is a ray that was followed to its end.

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

/// The probe went `length` from `origin` along `direction`, and touched nothing.
#[pyclass(frozen, eq, module = "palpate")]
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Miss(pub palpate::Ray);

/// The two have the same methods. Neither is the other's subclass, so that a ray cannot pass for a reading.
macro_rules! methods {
    ($class:ident, origin: $origin:literal, length: $length:literal) => {
        #[pymethods]
        impl $class {
            #[new]
            fn new(origin: &Any, direction: &Any, length: f64) -> Result<Self> {
                let origin = arrays::point("origin", origin)?;
                Ok(Self(palpate::Ray::new(origin, arrays::vector("direction", direction)?, length)?))
            }

            #[doc = $origin]
            #[getter]
            fn origin<'py>(&self, py: Python<'py>) -> Row<'py> {
                arrays::row(py, self.0.origin().coords.as_slice())
            }

            /// The direction of travel, of unit length.
            #[getter]
            fn direction<'py>(&self, py: Python<'py>) -> Row<'py> {
                arrays::row(py, self.0.direction().as_slice())
            }

            #[doc = $length]
            #[getter]
            fn length(&self) -> f64 {
                self.0.length()
            }

            fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
                reduce(py, self)
            }

            fn __repr__(&self) -> String {
                let (class, length) = (stringify!($class), short(self.0.length()));
                let [origin, along] =
                    [self.0.origin().coords, *self.0.direction()].map(|one| spelled(one.as_slice()));
                format!("{class}(origin={origin}, direction={along}, length={length})")
            }
        }
    };
}

methods!(Ray, origin: "Where it starts.", length: "How far to go before calling it a miss.");
methods!(Miss, origin: "Where the ball's centre started.", length: "How far it went.");
