//! `Scores`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use palpate::study;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::arrays::{Any, from_json};
use crate::calling::patiently;
use crate::errors::{Result, wrong_type};
use crate::pickling::{Reduced, reduce};
use crate::readings::each;

/// The verdict of each method in each of some cases. `print` shows it as tables.
///
/// `Scores(parts)` puts together the scores of different cases of one study, as an executor gives them.
#[pyclass(frozen, eq, module = "palpate")]
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Scores(pub study::Scores);

#[pymethods]
impl Scores {
    #[new]
    fn new(parts: &Any) -> Result<Self> {
        let parts = each(parts, |part| {
            Ok(part.cast::<Self>().map_err(|_| wrong_type("each part", "Scores", part))?.get().0.clone())
        })?;
        Ok(Self(study::Scores::merged(parts)?))
    }

    /// The names of the four methods, and then of your own.
    #[getter]
    fn methods(&self) -> &[String] {
        self.0.methods()
    }

    /// A method's verdict by each case's number: "right", "wrong", "undecided", "no_ray" or "equivalent".
    fn verdicts(&self, method: &str) -> Result<BTreeMap<u64, String>> {
        Ok(self.0.verdicts(method)?.into_iter().map(|(case, verdict)| (case, verdict.to_string())).collect())
    }

    /// In how many cases a method has this verdict.
    fn count(&self, method: &str, verdict: &str) -> Result<usize> {
        Ok(self.0.count(method, verdict.parse()?)?)
    }

    /// Wilson's 95% interval for the share of cases in which a method has this verdict.
    fn interval(&self, method: &str, verdict: &str) -> Result<(f64, f64)> {
        Ok(self.0.interval(method, verdict.parse()?)?.into())
    }

    /// Compares two methods case by case.
    ///
    /// `only_first` and `only_second` count the cases in which just that one is right. `difference` is the first's
    /// share of right cases less the second's, with its 95% `interval`. `p_value` is from McNemar's exact test.
    fn paired<'py>(&self, py: Python<'py>, first: &str, second: &str) -> Result<Any<'py>> {
        Ok(from_json(py, &json!(self.0.paired(first, second)?))?)
    }

    /// Draws how often each method is right, wrong and undecided at each level of noise, as .png or .svg.
    fn plot(&self, py: Python, path: PathBuf) -> Result<()> {
        let scores = self.0.clone();
        patiently(py, move || scores.plot(path))
    }

    /// All counts, intervals and comparisons, with the keys of `palpate experiment disambiguation --json`.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        format!("<Scores of {}>", self.0.methods().join(", "))
    }
}
