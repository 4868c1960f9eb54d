//! `read_probe`.

use std::path::PathBuf;

use palpate::Qualification;
use palpate::job::qualification;
use pyo3::prelude::*;

use crate::arrays::{Any, from_json};
use crate::errors::Result;
use crate::units::Units;

/// What `palpate qualify` found, from its file and as in its JSON. Lengths are in `unit`, by default mm.
#[pyfunction]
#[pyo3(signature = (path, *, unit=None))]
pub fn read_probe<'py>(py: Python<'py>, path: PathBuf, unit: Option<&str>) -> Result<Any<'py>> {
    let unit = Units::of_file(unit)?.unit();
    Ok(from_json(py, &qualification::json(&Qualification::load(path, unit)?, unit))?)
}
