//! `Sensor`.

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::errors::Result;
use crate::pickling::{Reduced, reduce};
use crate::reprs::{call_text, short};

/// What a probe promises of its readings. Every guarantee rests on these bounds.
///
/// The true position is within `position_error` of the measured one. The true normal, if the probe
/// reports any, is within `normal_error` radians of it, by default 5°. Positions are the centres
/// of a ball of `stylus_radius`.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Sensor(pub palpate::Sensor);

#[pymethods]
impl Sensor {
    #[new]
    #[pyo3(signature = (position_error, *, normal_error=None, stylus_radius=0.0))]
    pub fn new(position_error: f64, normal_error: Option<f64>, stylus_radius: f64) -> Result<Self> {
        let sensor = palpate::Sensor::new(position_error)?.with_stylus_radius(stylus_radius)?;
        Ok(Self(normal_error.into_iter().try_fold(sensor, palpate::Sensor::with_normal_error)?))
    }

    /// The radius of the ball around a measured position that holds the true one.
    #[getter]
    fn position_error(&self) -> f64 {
        self.0.position_error()
    }

    /// The half-angle, in radians, of the cone around a measured normal that holds the true one.
    #[getter]
    fn normal_error(&self) -> f64 {
        self.0.normal_error()
    }

    /// Zero for a point probe or a range sensor.
    #[getter]
    fn stylus_radius(&self) -> f64 {
        self.0.stylus_radius()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let keywords = [
            ("position_error", self.position_error()),
            ("normal_error", self.normal_error()),
            ("stylus_radius", self.stylus_radius()),
        ];
        call_text("Sensor", &keywords.map(|(name, value)| (name, Some(short(value)))))
    }
}
