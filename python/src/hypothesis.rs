//! `Hypothesis`.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{Any, from_json};
use crate::errors::Result;
use crate::model::Model;
use crate::pickling::Reduced;
use crate::pose::{Pose, described};
use crate::report::Report;
use crate::reprs::{quoted, short};

/// A part and a pose, which stands for a set of poses that fit.
#[pyclass(frozen, module = "palpate")]
pub struct Hypothesis {
    pub report: Py<Report>,
    pub rank: usize,
}

impl Hypothesis {
    fn report(&self) -> &Report {
        self.report.get()
    }

    fn inner(&self) -> &palpate::Hypothesis {
        &self.report().findings.report.hypotheses()[self.rank]
    }

    fn key<'py>(&self, py: Python<'py>, key: &str) -> Result<Any<'py>> {
        Ok(from_json(py, &self.report().json(py)?["hypotheses"][self.rank][key])?)
    }

    pub fn summary(&self, py: Python) -> PyResult<String> {
        let (name, pose) = (quoted(py, self.inner().model().name())?, self.inner().world_from_model());
        Ok(format!("{name} {}, within {}", described(&pose, self.report().units), short(self.error_bound())))
    }
}

#[pymethods]
impl Hypothesis {
    /// The part.
    #[getter]
    fn model(&self) -> Model {
        Model::among(self.inner().model(), &self.report().models, self.report().units)
    }

    /// The pose that fits best.
    #[getter]
    fn world_from_model(&self) -> Pose {
        Pose::new(self.inner().world_from_model(), self.inner().covariance(), self.report().units)
    }

    /// At any pose that this stands for, the most that the part's surface can be from where this one puts it.
    #[getter]
    fn error_bound(&self) -> f64 {
        self.inner().error_bound()
    }

    /// The largest angle between those poses and this one, once exact symmetries are taken out.
    #[getter]
    fn rotation_bound(&self) -> f64 {
        self.inner().rotation_bound()
    }

    /// Its share of the evidence among the report's hypotheses.
    #[getter]
    fn probability(&self) -> f64 {
        self.inner().probability()
    }

    /// The root mean square of the contacts' distances from the surface, outliers aside.
    #[getter]
    fn rms(&self) -> f64 {
        self.inner().rms()
    }

    /// The indices of the readings that it takes to lie on something else.
    #[getter]
    fn outliers(&self) -> Vec<usize> {
        self.inner().outliers().collect()
    }

    /// The slides and turns that nothing measures, as in the JSON.
    #[getter]
    fn free_motions<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        self.key(py, "free_motions")
    }

    /// Each contact's reading, face and residual, as in the JSON.
    #[getter]
    fn contacts<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        self.key(py, "contacts")
    }

    /// By way of its report, so that a list of hypotheses pickles that once.
    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        Ok((self.report.bind(py).getattr("_hypothesis")?, (self.rank,).into_bound_py_any(py)?))
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("<Hypothesis {}, probability {:.3}>", self.summary(py)?, self.probability()))
    }
}
