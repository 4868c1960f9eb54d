//! `Study` and its `Case`.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use palpate::experiment::sensing::draw_cases;
use palpate::io::Reader;
use palpate::job::{CommandOptions, Findings};
use palpate::{Setup, study};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyRange, PyRangeMethods};
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any};
use crate::calling::{briefly, patiently, pool};
use crate::errors::{Result, invalid, wrong_type};
use crate::hypothesis::Hypothesis;
use crate::meshes;
use crate::options::Settled;
use crate::pickling::{Reduced, reduce};
use crate::ray::Ray;
use crate::readings;
use crate::report::Report;
use crate::reprs::quoted;
use crate::rivals::Rivals;
use crate::scores::Scores;
use crate::sensor::Sensor;
use crate::simulate::SimulatedProbe;
use crate::units::Units;

/// `run` draws this many cases for each thread, and then calls the strategies on them.
const BATCH: usize = 8;

/// The simulated cases of `palpate experiment disambiguation`, in each of which two or more poses fit.
///
/// They take `models` in turn, by default five built-in parts. Each level of `noise` is a position error, as a share
/// of the part's diagonal, and a normal error in radians. A case starts from so many random `contacts`, by default 9.
/// What is not given comes from the study `file`, or else is built in. Files are read in `unit`.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Study {
    inner: Arc<study::Study>,
    units: Units,
}

#[pymethods]
impl Study {
    #[new]
    #[pyo3(signature = (models=None, *, noise=None, contacts=None, file=None, unit=None, seed=0))]
    fn new(
        py: Python,
        models: Option<&Any>,
        noise: Option<&Any>,
        contacts: Option<usize>,
        file: Option<PathBuf>,
        unit: Option<&str>,
        seed: u64,
    ) -> Result<Self> {
        let mut units = Units::of_numbers(unit)?;
        let mut given = None;
        if let Some(sources) = models.map(|models| meshes::sources(models, "part")).transpose()? {
            units = meshes::agreed(units, &sources)?;
            given = Some(meshes::models(py, sources, &Reader::new(units.unit()), &mut units)?);
        }
        let noise = noise.map(|noise| arrays::rows("noise", noise)).transpose()?;
        let inner = patiently(py, move || {
            let mut inner = match file {
                Some(path) => study::Study::load(path, units.unit())?,
                None => study::Study::new()?,
            };
            if let Some(models) = given {
                inner = inner.with_models(models.into_iter().map(|model| model.inner))?;
            }
            if let Some(noise) = noise {
                inner = inner.with_noise(noise)?;
            }
            if let Some(contacts) = contacts {
                inner = inner.with_contacts(contacts)?;
            }
            Ok(inner.with_seed(seed))
        })?;
        Ok(Self { inner: Arc::new(inner), units })
    }

    /// Draws the case with this number. It is the same whichever others are drawn, and in every process.
    fn case(this: &Bound<Self>, number: u64) -> Result<Case> {
        let inner = this.get().inner.clone();
        Case::new(this, patiently(this.py(), move || inner.case(number))?)
    }

    /// A case's candidates know more than their hypotheses say, so their pickle draws the case again.
    #[pyo3(name = "_rivals")]
    fn rivals_of_case(this: &Bound<Self>, number: u64) -> Result<Py<Rivals>> {
        Ok(Self::case(this, number)?.rivals)
    }

    /// Scores strategies of your own beside the four methods, in a `range` of cases or in the first so many.
    ///
    /// `strategies` maps names to functions, each of which takes a case's `Rivals` and gives a `Ray` or None.
    /// They are called on this thread, in the order of the cases. An exception in one ends the run.
    #[pyo3(signature = (cases, strategies=None))]
    fn run(this: &Bound<Self>, cases: &Any, strategies: Option<&Any>) -> Result<Scores> {
        let (py, numbers) = (this.py(), numbers(cases)?);
        let strategies = strategies.map(|given| named("strategies", given)).transpose()?.unwrap_or_default();
        if let Some((name, other)) = strategies.iter().find(|(_, strategy)| !strategy.is_callable()) {
            return Err(wrong_type(&format!("the strategy {}", quoted(py, name)?), "callable", other));
        }
        let (batch, mut scores) = (BATCH * pool(py)?.current_num_threads(), Vec::new());
        for first in numbers.clone().step_by(batch) {
            let (inner, some) = (this.get().inner.clone(), first..numbers.end.min(first + batch as u64));
            for case in patiently(py, move || draw_cases(&inner, some))? {
                let case = Case::new(this, case)?;
                let rays =
                    strategies.iter().map(|(name, one)| Ok((name.clone(), one.call1((&case.rivals,))?)));
                scores.push(case.scored(py, &rays.collect::<PyResult<Vec<_>>>()?)?);
            }
        }
        Ok(Scores(study::Scores::merged(scores)?))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }
}

fn numbers(cases: &Any) -> Result<Range<u64>> {
    let (start, stop, step) = match cases.cast::<PyRange>() {
        Ok(range) => (range.start()?, range.stop()?, range.step()?),
        Err(_) => (0, cases.extract().map_err(|_| wrong_type("cases", "a number or a range", cases))?, 1),
    };
    if start < 0 || stop <= start || step != 1 {
        return Err(invalid(format!("cases is {cases}, but must be one or more in a row, counted from 0")));
    }
    Ok(start as u64..stop as u64)
}

fn named<'py>(what: &str, given: &Any<'py>) -> Result<Vec<(String, Any<'py>)>> {
    let mapping = given.cast::<PyMapping>().map_err(|_| wrong_type(what, "a dict by name", given))?;
    Ok(mapping.items()?.extract()?)
}

/// A part at a hidden pose, and simulated contacts that fit two or more candidates.
#[pyclass(frozen, module = "palpate")]
pub struct Case {
    inner: Arc<study::Case>,
    study: Py<Study>,
    /// The candidates, with the study's sensing directions.
    #[pyo3(get)]
    rivals: Py<Rivals>,
}

impl Case {
    fn new(study: &Bound<Study>, inner: study::Case) -> Result<Self> {
        let (py, units) = (study.py(), study.get().units);
        let findings = Findings::of(inner.report().clone(), &inner.sensor(), units.unit());
        let (setup, frame) = (Setup::default(), CommandOptions::default());
        let given = Settled { setup, models: Vec::new(), units, frame, log: None };
        let report = Py::new(py, Report::new(py, findings, &given)?)?;
        let ranks = 0..inner.rivals().hypotheses().len();
        let hypotheses = ranks.map(|rank| Py::new(py, Hypothesis { report: report.clone_ref(py), rank }));
        let hypotheses = hypotheses.collect::<PyResult<_>>()?;
        let recipe = [study.getattr("_rivals")?.unbind(), (inner.number(),).into_py_any(py)?];
        let rivals =
            Py::new(py, Rivals { inner: Arc::new(inner.rivals().clone()), hypotheses, units, recipe })?;
        Ok(Self { inner: Arc::new(inner), study: study.clone().unbind(), rivals })
    }

    fn scored(&self, py: Python, rays: &[(String, Any)]) -> Result<study::Scores> {
        let mut checked = Vec::new();
        for (name, given) in rays {
            let ray = given.cast::<Ray>().ok().map(|ray| ray.get().0);
            if ray.is_none() && !given.is_none() {
                return Err(wrong_type(&format!("the ray of {}", quoted(py, name)?), "a Ray or None", given));
            }
            checked.push((name.as_str(), ray));
        }
        briefly(py, || self.inner.score(&checked))
    }

    fn model_name(&self, py: Python) -> PyResult<String> {
        quoted(py, self.inner.rivals().hypotheses()[0].model().name())
    }
}

#[pymethods]
impl Case {
    /// Its number in the study.
    #[getter]
    fn number(&self) -> u64 {
        self.inner.number()
    }

    /// The bounds of its noise.
    #[getter]
    fn sensor(&self) -> Sensor {
        Sensor(self.inner.sensor())
    }

    /// The contacts that it starts from.
    #[getter]
    fn readings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Any<'py>>> {
        self.inner.readings().iter().map(|&reading| readings::to_python(py, (reading, None))).collect()
    }

    /// The part at its true pose. The first reading of each probe that this gives is the one that is scored.
    fn probe(&self, py: Python) -> PyResult<SimulatedProbe> {
        Ok(SimulatedProbe {
            inner: self.inner.probe(),
            name: self.model_name(py)?,
            units: self.study.get().units,
        })
    }

    /// The ray of "sensing_planes", "paper", "best" or "random". None if it has none, or none is needed.
    fn ray(&self, method: &str) -> Result<Option<Ray>> {
        Ok(self.inner.ray(method)?.map(Ray))
    }

    /// Scores rays of your own beside the four methods. `rays` maps each name to a `Ray` or None.
    fn score(&self, py: Python, rays: &Any) -> Result<Scores> {
        Ok(Scores(self.scored(py, &named("rays", rays)?)?))
    }

    /// Draws the sensing plane of each direction, with the candidates' outlines and the contacts, as .png or .svg.
    fn plot(&self, py: Python, path: PathBuf) -> Result<()> {
        let (inner, unit) = (self.inner.clone(), self.study.get().units.unit());
        patiently(py, move || inner.plot(path, unit))
    }

    /// It goes as its study and number, and is drawn again.
    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        Ok((self.study.bind(py).getattr("case")?, (self.number(),).into_bound_py_any(py)?))
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        let count = self.inner.rivals().hypotheses().len();
        Ok(format!("<Case {}: {} with {count} candidates>", self.number(), self.model_name(py)?))
    }
}
