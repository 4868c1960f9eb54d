//! Pieces of a `repr`.

use pyo3::prelude::*;
use pyo3::types::PyString;

/// With about seven digits.
pub fn spelled(values: &[f64]) -> String {
    let values: Vec<String> = values.iter().map(|&value| short(value)).collect();
    format!("({})", values.join(", "))
}

pub fn short(value: f64) -> String {
    format!("{:?}", value as f32 + 0.0)
}

/// Text as Python would quote it.
pub fn quoted(py: Python, text: &str) -> PyResult<String> {
    Ok(PyString::new(py, text).repr()?.to_string())
}

/// A call with those of its keywords that were given.
pub fn call_text(class: &str, keywords: &[(&str, Option<String>)]) -> String {
    let given = keywords.iter().filter_map(|(name, value)| Some(format!("{name}={}", value.as_ref()?)));
    format!("{class}({})", given.collect::<Vec<_>>().join(", "))
}

pub fn box_text(bounds: palpate::Bounds) -> String {
    format!("({}, {})", spelled(bounds.min().coords.as_slice()), spelled(bounds.max().coords.as_slice()))
}
