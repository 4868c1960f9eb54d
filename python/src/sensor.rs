//! `Sensor`.

use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{Any, numbers};
use crate::errors::Result;
use crate::pickling::{Reduced, reduce};
use crate::reprs::{call_text, short, spelled};

/// What a probe promises of its readings. Every guarantee rests on these bounds.
///
/// The true position is within `position_error` of the measured one. The true normal, if the probe
/// reports any, is within `normal_error` radians of it, by default 5°. Positions are the centres
/// of a ball of `stylus_radius`.
///
/// A range sensor sits at each ray's origin. `working_range` is (nearest, farthest): the distances at which
/// it sees. `steepest_angle` is the most radians from a surface's normal at which its beam surely returns.
/// Rays are planned within both. Report a beam that does not return as a miss.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Sensor(pub palpate::Sensor);

#[pymethods]
impl Sensor {
    #[new]
    #[pyo3(signature = (position_error, *, normal_error=None, stylus_radius=0.0, working_range=None, steepest_angle=None))]
    pub fn new(
        position_error: f64,
        normal_error: Option<f64>,
        stylus_radius: f64,
        working_range: Option<&Any>,
        steepest_angle: Option<f64>,
    ) -> Result<Self> {
        let mut sensor = palpate::Sensor::new(position_error)?.with_stylus_radius(stylus_radius)?;
        if let Some(angle) = normal_error {
            sensor = sensor.with_normal_error(angle)?;
        }
        if let Some(range) = working_range {
            let [nearest, farthest] = numbers("working_range", range)?;
            sensor = sensor.with_working_range(nearest, farthest)?;
        }
        if let Some(angle) = steepest_angle {
            sensor = sensor.with_steepest_angle(angle)?;
        }
        Ok(Self(sensor))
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
            ("position_error", Some(short(self.position_error()))),
            ("normal_error", Some(short(self.normal_error()))),
            ("stylus_radius", Some(short(self.stylus_radius()))),
            ("working_range", self.0.working_range().map(|range| spelled(&range))),
            ("steepest_angle", self.0.steepest_angle().map(short)),
        ];
        call_text("Sensor", &keywords)
    }
}
