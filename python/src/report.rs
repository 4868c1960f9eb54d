//! `Report`.

use std::sync::OnceLock;

use palpate::Vector;
use palpate::io::Unit;
use palpate::job::{CommandOptions, Findings, Zero};
use palpate::offset::WorkSystem;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::arrays::{self, Any, from_json};
use crate::calibration::Calibration;
use crate::calling::briefly;
use crate::errors::{Result, warn};
use crate::hypothesis::Hypothesis;
use crate::model::Model;
use crate::options::Settled;
use crate::pickling::{Reduced, reduce};
use crate::pose::Pose;
use crate::units::{self, Units};
use crate::work_offset::{self, WorkOffset};

/// What the readings allow. `print` shows it as the command does.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub findings: Findings,
    pub models: Vec<Model>,
    pub units: Units,
    frame: Frame,
    /// Made when it is first needed, since that of a scan is large.
    #[serde(skip)]
    json: OnceLock<Value>,
}

/// What the set-up file says of a work offset.
#[derive(Serialize, Deserialize)]
struct Frame {
    zero: Option<Zero>,
    system: Option<WorkSystem>,
    machine_offset: Option<Vector>,
    machine_unit: Option<Unit>,
}

impl Report {
    /// Also gives the warnings.
    pub fn new(py: Python, findings: Findings, given: &Settled) -> Result<Self> {
        findings.warnings.iter().try_for_each(|warning| warn(py, warning))?;
        let CommandOptions { zero, system, machine_offset, machine_unit, .. } = given.frame;
        let frame = Frame { zero, system, machine_offset, machine_unit };
        Ok(Self { findings, models: given.models.clone(), units: given.units, frame, json: OnceLock::new() })
    }

    pub fn json(&self, py: Python) -> Result<&Value> {
        if let Some(json) = self.json.get() {
            return Ok(json);
        }
        let json = briefly(py, || Ok(self.findings.json()))?;
        Ok(self.json.get_or_init(|| json))
    }
}

#[pymethods]
impl Report {
    /// "located" is a proof: every pose that fits is within the tolerance of the one hypothesis.
    ///
    /// "ambiguous" means that this is not shown, "no_match" that nothing fits, and "incomplete" that time ran out.
    #[getter]
    fn status(&self) -> String {
        self.findings.report.status().to_string()
    }

    /// Why the part is not located, as a sentence. It counts readings from 1.
    #[getter]
    fn reason(&self) -> Option<String> {
        self.findings.report.reason().map(ToString::to_string)
    }

    /// The same for programs: its `kind`, and that kind's values, as in the JSON.
    #[getter]
    fn cause<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        Ok(from_json(py, &self.json(py)?["cause"])?)
    }

    /// The answer: the located part's pose, which is the calibration's if shared errors were given, or the datums' frame.
    ///
    /// Raises `NotLocatedError` unless one pose is proved.
    #[getter]
    fn world_from_model(&self, py: Python) -> Result<Pose> {
        let placement = briefly(py, || self.findings.placement())?;
        Ok(Pose::new(placement.world_from_model(), self.findings.covariance().as_ref(), self.units))
    }

    /// The most that the true surface can be from the answer's. Raises `NotLocatedError` unless one pose is proved.
    ///
    /// It is the hypothesis's bound, plus what a calibration moves the pose by, and so can be a little over
    /// the tolerance. For stock, it is that of the sides that were touched. With datums, it is that of their points.
    #[getter]
    fn error_bound(&self, py: Python) -> Result<f64> {
        Ok(briefly(py, || self.findings.placement())?.error_bound())
    }

    /// With datums: their frame's `error_bound`, `fixed_bound` and `free_motions` and its pose, as in the JSON.
    #[getter]
    fn frame<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        Ok(from_json(py, &self.json(py)?["frame"])?)
    }

    /// With datums: those as they are made, and then the other measured features, as in the JSON.
    #[getter]
    fn features<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        Ok(from_json(py, &self.json(py)?["features"])?)
    }

    /// With `points`: each limit, with its `value`, `bound` and `verdict`, as in the JSON. "pass" and "fail" are proofs.
    #[getter]
    fn checks<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        Ok(from_json(py, &self.json(py)?["checks"])?)
    }

    /// The checks as the text of a CSV file. Save it as UTF-8, with `newline=""`.
    fn checks_csv(&self) -> String {
        self.findings.checks_csv()
    }

    /// The one hypothesis if the part is located, which says which model it is. Its pose is not calibrated.
    #[getter]
    fn located(this: &Bound<Self>) -> Option<Hypothesis> {
        this.get().findings.report.located().map(|_| Self::hypothesis(this, 0))
    }

    /// Between them they stand for every pose that fits. The most probable comes first.
    #[getter]
    fn hypotheses(this: &Bound<Self>) -> Vec<Hypothesis> {
        (0..this.get().findings.report.hypotheses().len()).map(|rank| Self::hypothesis(this, rank)).collect()
    }

    #[pyo3(name = "_hypothesis")]
    fn hypothesis(this: &Bound<Self>, rank: usize) -> Hypothesis {
        Hypothesis { report: this.clone().unbind(), rank }
    }

    /// The error bound that was asked of the answer.
    #[getter]
    fn tolerance(&self) -> f64 {
        self.findings.report.tolerance()
    }

    /// How many contacts there are beyond those that fix the pose. With none, a bad touch would not show.
    #[getter]
    fn spare_contacts(&self) -> Option<usize> {
        self.findings.report.spare_contacts()
    }

    /// The indices of the readings that lie on the table or a fixture, and are not used.
    #[getter]
    fn set_aside(&self) -> Vec<usize> {
        self.findings.report.set_aside().to_vec()
    }

    /// What `confirm` has shown, as in the JSON. None unless it was asked for and the part is located.
    #[getter]
    fn confirmation<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        Ok(from_json(py, &self.json(py)?["confirmation"])?)
    }

    /// The pose together with the sizes and shared errors. None unless those were given and one answer is left.
    #[getter]
    fn calibration(&self, py: Python) -> Result<Option<Calibration>> {
        let Some(inner) = self.findings.calibration.clone() else { return Ok(None) };
        Ok(Some(Calibration { inner, json: self.json(py)?["calibration"].clone(), units: self.units }))
    }

    /// The answer as a work offset or frame, with text to paste.
    ///
    /// `to` is linuxcnc, grbl, fanuc, haas, siemens, heidenhain, ur, kuka, abb or matrix. `zero` is the work
    /// zero in the model's coordinates, each a number or "min", "mid" or "max" of its bounds. `system` is G54
    /// to G59.3. The world's positions are the machine's plus `machine_offset`, and the text is in
    /// `machine_unit`. Each of these four defaults to the set-up file's.
    ///
    /// Raises `OutOfToleranceError` if the surface could be farther off than `tolerance`, by default the report's.
    #[pyo3(signature = (to, *, zero=None, system=None, machine_offset=None, machine_unit=None, tolerance=None))]
    fn work_offset(
        &self,
        py: Python,
        to: &str,
        zero: Option<&Any>,
        system: Option<&str>,
        machine_offset: Option<&Any>,
        machine_unit: Option<&str>,
        tolerance: Option<f64>,
    ) -> Result<WorkOffset> {
        let mut frame = CommandOptions::default();
        frame.zero = zero.map(work_offset::zero).transpose()?.or(self.frame.zero);
        frame.system = system.map(str::parse).transpose()?.or(self.frame.system);
        frame.machine_offset =
            arrays::maybe_vector("machine_offset", machine_offset)?.or(self.frame.machine_offset);
        frame.machine_unit = units::unit(machine_unit)?.or(self.frame.machine_unit);
        let unit = self.units.needed_for("a controller's text has a unit")?;
        let target = frame.target(palpate::offset::Target::new(to.parse()?, unit))?;
        let tolerance = tolerance.unwrap_or(self.tolerance());
        let written = briefly(py, || frame.write(&target, self.findings.placement()?, tolerance))?;
        Ok(WorkOffset { written, units: self.units })
    }

    /// The report as the command prints it with --json, which `palpate offset` and `palpate inspect` read.
    fn to_json(&self, py: Python) -> Result<String> {
        Ok(self.json(py)?.to_string())
    }

    fn __str__(&self, py: Python) -> Result<String> {
        briefly(py, || Ok(self.findings.text()))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(this: &Bound<Self>) -> PyResult<String> {
        let (py, report) = (this.py(), this.get());
        Ok(match Self::located(this) {
            Some(found) => format!("<Report located: {}>", found.summary(py)?),
            None => format!("<Report {}: {}>", report.status(), report.reason().unwrap_or_default()),
        })
    }
}
