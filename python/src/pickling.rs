//! What `pickle` and `copy` call. A value goes as its class's name and its bytes, with the version that wrote them.

use palpate::Error;
use palpate::job::{pack, unpack};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{IntoPyObjectExt, PyTypeInfo};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::arrays::Any;
use crate::calibration::{Calibration, Estimate};
use crate::calling::briefly;
use crate::errors::{Result, unknown};
use crate::machine::{Machine, Obstacles};
use crate::model::Model;
use crate::moves::{Move, Waypoint};
use crate::plane::PlaneMap;
use crate::pose::Pose;
use crate::prior::Prior;
use crate::ray::Ray;
use crate::readings::{Contact, Miss};
use crate::report::Report;
use crate::robot::Robot;
use crate::scores::Scores;
use crate::sensor::Sensor;
use crate::setback::Setback;
use crate::study::Study;
use crate::work_offset::WorkOffset;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A function and its arguments, as `__reduce__` gives them.
pub type Reduced<'py> = Result<(Any<'py>, Any<'py>)>;

pub fn reduce<'py, T: PyTypeInfo + Serialize + Sync>(py: Python<'py>, value: &T) -> Reduced<'py> {
    reduce_with(py, value, None)
}

/// A callback is left for Python to pickle.
pub fn reduce_with<'py, T: PyTypeInfo + Serialize + Sync>(
    py: Python<'py>,
    value: &T,
    callback: Option<&Py<PyAny>>,
) -> Reduced<'py> {
    let bytes = PyBytes::new(py, &briefly(py, || pack(value))?);
    let arguments = (VERSION, T::type_object(py).name()?, bytes, callback).into_bound_py_any(py)?;
    Ok((py.import("palpate._native")?.getattr("_unpickle")?, arguments))
}

/// Makes a value from its pickle.
#[pyfunction]
#[pyo3(name = "_unpickle")]
pub fn unpickle<'py>(
    py: Python<'py>,
    version: &str,
    kind: &str,
    data: &[u8],
    callback: Option<Py<PyAny>>,
) -> Result<Any<'py>> {
    if version != VERSION {
        let advice = "a pickle only carries a value between processes of one version";
        let message =
            format!("this {kind} was pickled by palpate {version}, and this is {VERSION}; {advice}");
        return Err(Error::Unsupported(message).into());
    }
    match kind {
        "Calibration" => restore::<Calibration>(py, data),
        "Contact" => restore::<Contact>(py, data),
        "Estimate" => restore::<Estimate>(py, data),
        "Machine" => Ok(Machine { reach: callback, ..briefly(py, || unpack(data))? }.into_bound_py_any(py)?),
        "Miss" => restore::<Miss>(py, data),
        "Model" => restore::<Model>(py, data),
        "Move" => restore::<Move>(py, data),
        "Obstacles" => restore::<Obstacles>(py, data),
        "PlaneMap" => restore::<PlaneMap>(py, data),
        "Pose" => restore::<Pose>(py, data),
        "Prior" => restore::<Prior>(py, data),
        "Ray" => restore::<Ray>(py, data),
        "Report" => restore::<Report>(py, data),
        "Robot" => restore::<Robot>(py, data),
        "Scores" => restore::<Scores>(py, data),
        "Sensor" => restore::<Sensor>(py, data),
        "Setback" => restore::<Setback>(py, data),
        "Study" => restore::<Study>(py, data),
        "Waypoint" => restore::<Waypoint>(py, data),
        "WorkOffset" => restore::<WorkOffset>(py, data),
        _ => Err(unknown("class", kind)),
    }
}

fn restore<'py, T: DeserializeOwned + IntoPyObject<'py> + Send>(
    py: Python<'py>,
    data: &[u8],
) -> Result<Any<'py>> {
    Ok(briefly(py, || unpack::<T>(data))?.into_bound_py_any(py)?)
}
