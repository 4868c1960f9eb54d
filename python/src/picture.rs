//! `Picture`.

use std::path::PathBuf;
use std::sync::Arc;

use palpate::job;
use pyo3::prelude::*;

use crate::calling::patiently;
use crate::errors::Result;

/// A picture of how things stood when it was asked for. A notebook shows it.
#[pyclass(frozen, module = "palpate")]
pub struct Picture {
    subject: &'static str,
    inner: Arc<job::Picture>,
}

impl Picture {
    pub fn new(subject: &'static str, inner: job::Picture) -> Self {
        Self { subject, inner: Arc::new(inner) }
    }
}

#[pymethods]
impl Picture {
    /// Writes it as .png or .svg. A localizer's scene can also be .html, a page that replays the run, or .glb.
    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        let inner = self.inner.clone();
        patiently(py, move || inner.save(&path))
    }

    /// Its PNG, for a notebook.
    fn _repr_png_(&self, py: Python) -> Result<Vec<u8>> {
        let inner = self.inner.clone();
        patiently(py, move || inner.png())
    }

    /// A scene's page, for a notebook.
    fn _repr_html_(&self, py: Python) -> Result<Option<String>> {
        let inner = self.inner.clone();
        patiently(py, move || inner.html())
    }

    fn __repr__(&self) -> String {
        format!("<Picture of {}>", self.subject)
    }
}
