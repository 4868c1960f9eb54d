//! NumPy arrays in and out. What comes in is copied, so its layout and later changes do not matter.

use numpy::ndarray::{Array1, Array2};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArrayDyn};
use palpate::nalgebra::SMatrix;
use palpate::{Bounds, Point, Vector};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use serde_json::Value;

use crate::errors::{Failure, Result, invalid};

pub type Any<'py> = Bound<'py, PyAny>;
pub type Row<'py> = Bound<'py, PyArray1<f64>>;
pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;

/// Numbers, row after row.
pub struct Numbers<'a> {
    what: &'a str,
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

impl<'a> Numbers<'a> {
    pub fn of(what: &'a str, given: &Any) -> Result<Self> {
        Self::with_gaps(what, given)?.finite()
    }

    /// The same, with NaN allowed.
    pub fn with_gaps(what: &'a str, given: &Any) -> Result<Self> {
        let (py, numpy) = (given.py(), given.py().import("numpy")?);
        let array = numpy.call_method1("asarray", (given,)).map_err(|error| match error {
            ragged if ragged.is_instance_of::<PyValueError>(py) => {
                invalid(format!("{what}: {}", ragged.value(py)))
            }
            other => other.into(),
        })?;
        let dtype = array.getattr("dtype")?;
        if !"iuf".contains(dtype.getattr("kind")?.extract::<char>()?) {
            let found =
                if dtype.eq("object")? { given.get_type().name()?.to_string() } else { dtype.to_string() };
            return Err(PyTypeError::new_err(format!("{what} must hold real numbers, not {found}")).into());
        }
        // `asarray` drops a mask, and would pass the values under it for data.
        if given.hasattr("mask")? && numpy.getattr("ma")?.call_method1("is_masked", (given,))?.is_truthy()? {
            return Err(invalid(format!("{what} has masked values; leave them out")));
        }
        let plain = numpy.call_method1("require", (array, "float64", "CA"))?;
        let plain: PyReadonlyArrayDyn<f64> = plain.extract()?;
        let (shape, values) = (plain.as_array().shape().to_vec(), plain.as_array().iter().copied().collect());
        Ok(Self { what, shape, values })
    }

    fn finite(self) -> Result<Self> {
        let Some(index) = self.values.iter().position(|value| !value.is_finite()) else { return Ok(self) };
        let place = match self.shape[..] {
            [_, columns] => format!(" in row {}", index / columns),
            _ => String::new(),
        };
        Err(invalid(format!("{} has {}{place}, but must be finite", self.what, self.values[index])))
    }

    pub fn refuse(&self, expected: &str) -> Failure {
        let sizes: Vec<String> = self.shape.iter().map(usize::to_string).collect();
        let comma = if sizes.len() == 1 { "," } else { "" };
        invalid(format!("{} has shape ({}{comma}), but must be {expected}", self.what, sizes.join(", ")))
    }
}

pub fn numbers<const N: usize>(what: &str, given: &Any) -> Result<[f64; N]> {
    let found = Numbers::of(what, given)?;
    let values = found.values[..].try_into().ok().filter(|_| found.shape == [N]);
    values.ok_or_else(|| found.refuse(&format!("{N} numbers")))
}

/// One number, or any count of them.
pub fn list(what: &str, given: &Any) -> Result<Vec<f64>> {
    let found = Numbers::of(what, given)?;
    if found.shape.len() > 1 { Err(found.refuse("a list of numbers")) } else { Ok(found.values) }
}

pub fn rows<const N: usize>(what: &str, given: &Any) -> Result<Vec<[f64; N]>> {
    let found = Numbers::of(what, given)?;
    match found.shape[..] {
        [0] => Ok(Vec::new()),
        [_, columns] if columns == N => Ok(found.values.as_chunks().0.to_vec()),
        _ => Err(found.refuse(&format!("(n, {N})"))),
    }
}

pub fn vector(what: &str, given: &Any) -> Result<Vector> {
    numbers(what, given).map(Vector::from)
}

pub fn point(what: &str, given: &Any) -> Result<Point> {
    numbers(what, given).map(Point::from)
}

pub fn maybe_vector(what: &str, given: Option<&Any>) -> Result<Option<Vector>> {
    given.map(|given| vector(what, given)).transpose()
}

pub fn bounds(what: &str, given: &Any) -> Result<Bounds> {
    let found = Numbers::of(what, given)?;
    match (&found.shape[..], found.values.as_chunks::<3>().0) {
        ([2, 3], &[low, high]) => {
            Bounds::new(low.into(), high.into()).map_err(|error| invalid(format!("{what}: {error}")))
        }
        _ => Err(found.refuse("(2, 3): the low corner, then the high one")),
    }
}

pub fn row<'py>(py: Python<'py>, values: &[f64]) -> Row<'py> {
    Array1::from(values.to_vec()).into_pyarray(py)
}

pub fn table(py: Python<'_>, shape: [usize; 2], at: impl Fn(usize, usize) -> f64) -> Matrix<'_> {
    Array2::from_shape_fn(shape, |(row, column)| at(row, column)).into_pyarray(py)
}

pub fn matrix<'py, const N: usize>(py: Python<'py>, matrix: &SMatrix<f64, N, N>) -> Matrix<'py> {
    table(py, [N, N], |row, column| matrix[(row, column)])
}

/// As dicts and lists.
pub fn from_json<'py>(py: Python<'py>, value: &Value) -> PyResult<Any<'py>> {
    py.import("json")?.call_method1("loads", (value.to_string(),))
}
