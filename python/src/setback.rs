//! `Setback`.

use palpate::machine;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Row};
use crate::pickling::{Reduced, reduce};
use crate::reprs::spelled;

/// The end of a move that was not made as asked. It comes from `Move.refused` or `Move.stopped`.
///
/// Give it to `Localizer.observe` in place of a reading.
#[pyclass(frozen, eq, module = "palpate")]
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Setback(pub machine::Setback);

#[pymethods]
impl Setback {
    /// Where the ball's centre is. None if it has not moved.
    #[getter]
    fn position<'py>(&self, py: Python<'py>) -> Option<Row<'py>> {
        self.0.position().map(|ball| arrays::row(py, ball.coords.as_slice()))
    }

    /// Whether the machine cannot make the move.
    #[getter]
    fn is_refusal(&self) -> bool {
        self.0.is_refusal()
    }

    /// Whether the probe met something.
    #[getter]
    fn is_bump(&self) -> bool {
        self.0.is_bump()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let kind = match (self.is_refusal(), self.is_bump()) {
            (true, _) => "refused",
            (_, true) => "bumped",
            _ => "stopped",
        };
        match self.0.position() {
            Some(ball) => format!("<Setback: {kind} at {}>", spelled(ball.coords.as_slice())),
            None => format!("<Setback: {kind}>"),
        }
    }
}
