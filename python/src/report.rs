//! `Report` and `Hypothesis`.

use palpate::command::job::{Outcome, WorkFrame};
use pyo3::prelude::*;
use serde_json::Value;

use crate::arrays::{self, Any, from_json, quoted, short};
use crate::calibration::Calibration;
use crate::calling::briefly;
use crate::errors::{Result, in_python_terms};
use crate::model::Model;
use crate::pose::{Pose, described};
use crate::units::{self, Units};
use crate::work_offset::{self, WorkOffset};

/// What the readings allow. `print` shows it as the command does.
#[pyclass(frozen, module = "palpate")]
pub struct Report {
    pub outcome: Outcome,
    pub models: Vec<Model>,
    pub units: Units,
    /// The set-up file's.
    pub frame: WorkFrame,
}

impl Report {
    fn hypothesis(&self, rank: usize) -> Hypothesis {
        let inner = self.outcome.report.hypotheses()[rank].clone();
        let model = Model::among(inner.model(), &self.models, self.units);
        Hypothesis { inner, model, json: self.outcome.json["hypotheses"][rank].clone() }
    }
}

#[pymethods]
impl Report {
    /// "located" is a proof: every pose that fits is within the tolerance of the answer.
    ///
    /// "ambiguous" means that this is not shown, "no_match" that nothing fits, and "incomplete" that time ran out.
    #[getter]
    fn status(&self) -> String {
        self.outcome.report.status().to_string()
    }

    /// Why the part is not located, as a sentence. It counts readings from 1.
    #[getter]
    fn reason(&self) -> Option<String> {
        self.outcome.report.reason().map(ToString::to_string)
    }

    /// The same for programs: its `kind`, and that kind's values, as in the JSON.
    #[getter]
    fn cause<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        from_json(py, &self.outcome.json["cause"])
    }

    /// The answer: the located part's pose, which is the calibration's if shared errors were given.
    ///
    /// Raises `NotLocatedError` unless one pose is proved.
    #[getter]
    fn world_from_model(&self, py: Python) -> Result<Pose> {
        let placement = briefly(py, || self.outcome.placement())?;
        Ok(Pose::new(placement.world_from_model(), self.outcome.covariance().as_ref(), self.units))
    }

    /// The most that the true surface can be from the answer's. For stock, it is that of the sides that were touched.
    ///
    /// Raises `NotLocatedError` unless one pose is proved.
    #[getter]
    fn error_bound(&self, py: Python) -> Result<f64> {
        Ok(briefly(py, || self.outcome.placement())?.error_bound())
    }

    /// The one hypothesis, if the part is located.
    #[getter]
    fn located(&self) -> Option<Hypothesis> {
        self.outcome.report.located().map(|_| self.hypothesis(0))
    }

    /// Between them they stand for every pose that fits. The most probable comes first.
    #[getter]
    fn hypotheses(&self) -> Vec<Hypothesis> {
        (0..self.outcome.report.hypotheses().len()).map(|rank| self.hypothesis(rank)).collect()
    }

    /// The error bound that was asked of the answer.
    #[getter]
    fn tolerance(&self) -> f64 {
        self.outcome.report.tolerance()
    }

    /// How many contacts there are beyond those that fix the pose. With none, a bad touch would not show.
    #[getter]
    fn spare_contacts(&self) -> Option<usize> {
        self.outcome.report.spare_contacts()
    }

    /// The indices of the readings that lie on the table or a fixture, and are not used.
    #[getter]
    fn set_aside(&self) -> Vec<usize> {
        self.outcome.report.set_aside().to_vec()
    }

    /// What `confirm` has shown, as in the JSON. None unless it was asked for and the part is located.
    #[getter]
    fn confirmation<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        from_json(py, &self.outcome.json["confirmation"])
    }

    /// The pose together with the sizes and shared errors. None unless those were given and one answer is left.
    #[getter]
    fn calibration(&self) -> Option<Calibration> {
        let json = self.outcome.json["calibration"].clone();
        Some(Calibration { inner: self.outcome.calibration.clone()?, json, units: self.units })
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
        let frame = WorkFrame {
            zero: zero.map_or(Ok(self.frame.zero), work_offset::zero)?,
            system: system.map(str::parse).transpose()?.or(self.frame.system),
            machine_offset: arrays::maybe_vector("machine_offset", machine_offset)?
                .or(self.frame.machine_offset),
            machine_unit: units::unit(machine_unit)?.or(self.frame.machine_unit),
        };
        let unit = self.units.needed_for("a controller's text has a unit")?;
        let target = frame.target(palpate::offset::Target::new(to.parse()?, unit))?;
        let tolerance = tolerance.unwrap_or(self.tolerance());
        let written = briefly(py, || frame.write(&target, self.outcome.placement()?, tolerance))?;
        Ok(WorkOffset { written, units: self.units })
    }

    /// The report as the command prints it with --json, which `palpate offset` and `palpate inspect` read.
    fn to_json(&self) -> String {
        self.outcome.json.to_string()
    }

    fn __str__(&self) -> String {
        in_python_terms(&self.outcome.text)
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(match self.located() {
            Some(found) => format!("<Report located: {}>", found.summary(py)?),
            None => format!("<Report {}: {}>", self.status(), self.reason().unwrap_or_default()),
        })
    }
}

/// A part and a pose, which stands for a set of poses that fit.
#[pyclass(frozen, module = "palpate")]
pub struct Hypothesis {
    inner: palpate::Hypothesis,
    model: Model,
    json: Value,
}

impl Hypothesis {
    fn summary(&self, py: Python) -> PyResult<String> {
        let (name, pose) = (
            quoted(py, self.model.inner.name())?,
            described(&self.inner.world_from_model(), self.model.units),
        );
        Ok(format!("{name} {pose}, within {}", short(self.error_bound())))
    }
}

#[pymethods]
impl Hypothesis {
    /// The part.
    #[getter]
    fn model(&self) -> Model {
        self.model.clone()
    }

    /// The pose that fits best.
    #[getter]
    fn world_from_model(&self) -> Pose {
        Pose::new(self.inner.world_from_model(), self.inner.covariance(), self.model.units)
    }

    /// At any pose that this stands for, the most that the part's surface can be from where this one puts it.
    #[getter]
    fn error_bound(&self) -> f64 {
        self.inner.error_bound()
    }

    /// The largest angle between those poses and this one, once exact symmetries are taken out.
    #[getter]
    fn rotation_bound(&self) -> f64 {
        self.inner.rotation_bound()
    }

    /// Its share of the evidence among the report's hypotheses.
    #[getter]
    fn probability(&self) -> f64 {
        self.inner.probability()
    }

    /// The root mean square of the contacts' distances from the surface, outliers aside.
    #[getter]
    fn rms(&self) -> f64 {
        self.inner.rms()
    }

    /// The indices of the readings that it takes to lie on something else.
    #[getter]
    fn outliers(&self) -> Vec<usize> {
        self.inner.outliers().collect()
    }

    /// The slides and turns that nothing measures, as in the JSON.
    #[getter]
    fn free_motions<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        from_json(py, &self.json["free_motions"])
    }

    /// Each contact's reading, face and residual, as in the JSON.
    #[getter]
    fn contacts<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        from_json(py, &self.json["contacts"])
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        Ok(format!("<Hypothesis {}, probability {:.3}>", self.summary(py)?, self.probability()))
    }
}
