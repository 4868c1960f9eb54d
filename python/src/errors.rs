//! The library's errors as exceptions, and its warnings as Python's.

use std::ffi::CString;

use palpate::Error;
use pyo3::exceptions::{PyOSError, PyTypeError};
use pyo3::prelude::*;

pub type Result<T> = std::result::Result<T, Failure>;

/// Lets `?` pass on either kind of error.
pub enum Failure {
    Library(Error),
    Python(PyErr),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Library(error) => {
                Python::attach(|py| exception(py, &error).unwrap_or_else(|other| other))
            }
        }
    }
}

fn exception(py: Python, error: &Error) -> PyResult<PyErr> {
    let (file, line) = error.place().map_or((None, None), |place| (place.file.as_deref(), place.line));
    let class = match error.cause() {
        Error::Io(io) => {
            // Given a number, OSError becomes the subclass for it, such as FileNotFoundError.
            let Some(number) = io.raw_os_error() else { return Ok(PyOSError::new_err(error.to_string())) };
            let cause = io.to_string().replace(&format!(" (os error {number})"), "");
            let name = file.map(|path| path.as_os_str().to_owned());
            return Ok(PyOSError::new_err((number, cause, name, cfg!(windows).then_some(number))));
        }
        Error::InvalidValue { .. } => "InvalidValueError",
        Error::UnknownName { .. } => "UnknownNameError",
        Error::Unsolvable(_) | Error::Missing(_) | Error::Conflict(_) => "UnsolvableError",
        Error::NotLocated { .. } => "NotLocatedError",
        Error::OutOfTolerance { .. } => "OutOfToleranceError",
        Error::Malformed(_) => "MalformedError",
        Error::Unsupported(_) => "UnsupportedError",
        Error::TooLarge { .. } => "TooLargeError",
        Error::Crash { .. } => "CrashError",
        _ => "PalpateError",
    };
    let raised = class_named(py, class)?.call1((error.to_string(),))?;
    raised.setattr("file", file)?;
    raised.setattr("line", line)?;
    Ok(PyErr::from_value(raised))
}

fn class_named<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("palpate._errors")?.getattr(name)
}

pub fn is_of_class(py: Python, raised: &PyErr, name: &str) -> PyResult<bool> {
    Ok(raised.is_instance(py, &class_named(py, name)?))
}

fn raise(class: &str, message: String) -> Failure {
    let raised = Python::attach(|py| Ok(PyErr::from_value(class_named(py, class)?.call1((message,))?)));
    Failure::Python(raised.unwrap_or_else(|other: PyErr| other))
}

pub fn invalid(message: impl Into<String>) -> Failure {
    raise("InvalidValueError", message.into())
}

pub fn unknown(kind: &str, name: &str) -> Failure {
    raise("UnknownNameError", format!("unknown {kind} `{name}`"))
}

pub fn unsolvable(message: impl Into<String>) -> Failure {
    Error::Unsolvable(message.into()).into()
}

pub fn wrong_type(what: &str, expected: &str, given: &Bound<PyAny>) -> Failure {
    let given = given.get_type().name().map_or_else(|_| "that".into(), |name| name.to_string());
    PyTypeError::new_err(format!("{what} must be {expected}, not {given}")).into()
}

/// A callback, if one is given.
pub fn callable<'py>(what: &str, given: Option<Bound<'py, PyAny>>) -> Result<Option<Bound<'py, PyAny>>> {
    match given.filter(|given| !given.is_none()) {
        Some(other) if !other.is_callable() => Err(wrong_type(what, "callable", &other)),
        given => Ok(given),
    }
}

pub fn warn(py: Python, text: &str) -> Result<()> {
    let text = CString::new(text.replace('\0', "")).unwrap_or_default();
    Ok(PyErr::warn(py, &class_named(py, "PalpateWarning")?, &text, 1)?)
}

pub fn warn_of_file(py: Python, path: &std::path::Path, warnings: &[String]) -> Result<()> {
    warnings.iter().try_for_each(|warning| warn(py, &format!("{}: {warning}", path.display())))
}
