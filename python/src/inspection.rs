//! `Inspection`.

use std::path::PathBuf;
use std::sync::Arc;

use palpate::Point;
use palpate::io::read_named_points;
use palpate::job::{Answers, Inspections};
use palpate::strategy::Inspection::Unreachable;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyMapping};

use crate::arrays::{self, Any};
use crate::errors::{Result, unknown, wrong_type};
use crate::moves::{Move, Waypoint, waypoints};
use crate::readings;
use crate::units::Units;

/// Moves that test whether named points of a located part are there.
///
/// The first move begins at the machine's start, so take the localizer's way out and return there first.
#[pyclass(frozen, module = "palpate")]
pub struct Inspection {
    pub inner: Inspections,
    pub answers: Arc<Answers>,
    pub units: Units,
}

#[pymethods]
impl Inspection {
    /// The move for each point that can be reached. Make all of them, in this order.
    #[getter]
    fn moves<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let points = self.inner.points.iter();
        let moves = points.filter_map(|(name, _, next)| {
            Some((name, Move { inner: next.clone()?, answers: self.answers.clone(), units: self.units }))
        });
        moves.into_py_dict(py)
    }

    /// For each other point, why it cannot be reached.
    #[getter]
    fn unreachable<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let reasons = self.inner.points.iter().filter_map(|(name, plan, _)| match plan {
            Unreachable(obstacle) => Some((name, obstacle.to_string())),
            _ => None,
        });
        reasons.into_py_dict(py)
    }

    /// The way out after the last move, as for a localizer.
    fn way_out(&self) -> Option<Vec<Waypoint>> {
        self.inner.way_out.as_deref().map(|path| waypoints(path, self.units))
    }

    /// Whether the reading of a point's move shows it to be there.
    ///
    /// A part that has the point is never called absent while errors keep their bounds.
    fn is_present(&self, name: &str, reading: &Any) -> Result<bool> {
        let found = self.inner.points.iter().position(|(known, ..)| known == name);
        Ok(self
            .inner
            .is_present(found.ok_or_else(|| unknown("point", name))?, &readings::reading(reading)?)?)
    }

    fn __repr__(&self) -> String {
        let reachable = self.inner.points.iter().filter(|(.., next)| next.is_some()).count();
        format!("<Inspection that reaches {reachable} of {} points>", self.inner.points.len())
    }
}

pub fn named_points(given: &Any, units: Units) -> Result<Vec<(String, Point)>> {
    if let Ok(path) = given.extract::<PathBuf>() {
        return Ok(read_named_points(path, units.unit())?);
    }
    let named = given.cast::<PyMapping>().map_err(|_| wrong_type("points", "a dict or a path", given))?;
    let point = |item: Any| {
        let (name, place): (String, Any) = item.extract()?;
        let place = arrays::point(&format!("the point `{name}`"), &place)?;
        Ok((name, place))
    };
    named.items()?.iter().map(point).collect()
}
