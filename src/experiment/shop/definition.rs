//! What the cases are drawn from.

use serde::Deserialize;

use super::{Fault, parts};
use crate::error::positive;
use crate::experiment::StudyFile;
use crate::experiment::rules::{ABOVE_ZERO, LARGEST, NOT_NEGATIVE, Rule, Rules};
use crate::io::Unit;
use crate::machine::Machine;
use crate::{Error, Model, Prior, Result, Sensor};

/// The text of `experiments/shop.toml`.
pub const BUILT_IN: &str = include_str!("../../../experiments/shop.toml");
const RULES: Rules = &[
    ("position_errors", ABOVE_ZERO),
    ("tolerance", ABOVE_ZERO),
    ("clearance", NOT_NEGATIVE),
    ("tilt", Rule::Within(0.0..=45.0)),
    ("motion.pause", NOT_NEGATIVE),
    ("motion", ABOVE_ZERO),
    ("faults", ABOVE_ZERO),
    ("made.surface_error", NOT_NEGATIVE),
    ("made.edge_break", NOT_NEGATIVE),
    ("made", ABOVE_ZERO),
    ("probes", ABOVE_ZERO),
    ("priors.weight", Rule::Within(1.0..=LARGEST)),
    ("priors.held.vise.angle", Rule::Within(0.0..=180.0)),
    ("priors.held", NOT_NEGATIVE),
];

/// The parts, probes, priors and errors of the simulated cases, in millimetres.
#[derive(Clone, Debug, Deserialize)]
pub struct Definition {
    parts: Vec<String>,
    pub(super) position_errors: Vec<f64>,
    pub(super) tolerance: f64,
    pub(super) clearance: f64,
    pub(super) tilt: f64,
    pub(super) motion: Motion,
    pub(super) faults: FaultSizes,
    pub(super) made: MadeErrors,
    pub(super) probes: Vec<ProbeKind>,
    pub(super) priors: Vec<PriorKind>,
    #[serde(skip)]
    pub(super) models: Vec<Model>,
    #[serde(skip)]
    pub(super) confirms: bool,
    #[serde(skip)]
    pub(super) fault: Option<Fault>,
    #[serde(skip)]
    pub(super) size_error: Option<f64>,
    #[serde(skip)]
    pub(super) is_made: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Motion {
    pub clear: f64,
    pub seeking: f64,
    pub pause: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FaultSizes {
    pub chip: f64,
    pub push: f64,
    pub scale: f64,
    position_error: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MadeErrors {
    pub surface_error: f64,
    pub edge_break: [f64; 2],
    position_error: f64,
    tolerance: f64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ProbeKind {
    pub name: String,
    pub ball: f64,
    pub stem: [f64; 2],
    pub body: f64,
    pub normal_error: Option<f64>,
    #[serde(default)]
    pub along_rays: bool,
}

impl ProbeKind {
    pub fn sensor(&self, position_error: f64) -> Result<Sensor> {
        let sensor = Sensor::new(position_error)?.with_stylus_radius(self.ball)?;
        self.normal_error.map_or(Ok(sensor), |angle| sensor.with_normal_error(angle.to_radians()))
    }

    /// The machine with this probe on it.
    pub fn on(&self, machine: Machine) -> Result<Machine> {
        let machine = machine.with_stem(self.stem[0], self.stem[1])?.with_body(self.body)?;
        Ok(if self.along_rays { machine.pointing_along_rays() } else { machine })
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PriorKind {
    pub name: String,
    pub weight: u32,
    pub held: Held,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Held {
    Vise { distance: f64, angle: f64 },
    Table { side_is_known: bool },
    Air,
}

impl Definition {
    /// The cases of `experiments/shop.toml`, on these parts, whose lengths are in `unit`. With none, it
    /// takes those that the file names.
    ///
    /// # Errors
    /// If a part is too large or small to be put in millimetres.
    pub fn new(models: &[Model], unit: Unit) -> Result<Self> {
        Self::read(&StudyFile::default(), models, unit)
    }

    /// The same with a file's changes.
    ///
    /// # Errors
    /// If the file has an unknown key or a value that is not allowed, or names a part that cannot be read.
    pub fn read(file: &StudyFile, models: &[Model], unit: Unit) -> Result<Self> {
        let merged = file.over(BUILT_IN, RULES)?;
        let read: Self = merged.read()?;
        for probe in &read.probes {
            let check = || probe.on(Machine::new())?.check(&probe.sensor(1.0)?, &Prior::new());
            check().map_err(|error| merged.at(&["probes"], error))?;
        }
        for prior in &read.priors {
            if let Held::Vise { angle, .. } = prior.held
                && angle < read.tilt
            {
                let error =
                    Error::invalid("a vise's `angle`", angle, &format!("at least `tilt`, {}", read.tilt));
                return Err(merged.at(&["tilt", "priors"], error));
            }
        }
        let in_millimetres = |model: Model| scaled(&model, unit.factor_to(Unit::Millimetre));
        let models = match models {
            [] => merged.parts(&read.parts, unit, parts::named, in_millimetres),
            given => given.iter().cloned().map(in_millimetres).collect(),
        };
        Ok(Self { models: models?, ..read })
    }

    /// Keeps only the probe of this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn with_probe(self, name: &str) -> Result<Self> {
        Ok(Self { probes: only("probe", name, &self.probes, |probe| &probe.name)?, ..self })
    }

    /// Keeps only the prior of this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn with_prior(self, name: &str) -> Result<Self> {
        Ok(Self { priors: only("prior", name, &self.priors, |prior| &prior.name)?, ..self })
    }

    /// Gives every case this position error.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_position_error(self, error: f64) -> Result<Self> {
        Ok(Self { position_errors: vec![positive("the position error", error)?], ..self })
    }

    /// Makes every part stock, each of whose sizes is off by up to this much and is to be measured.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_stock(self, size_error: f64) -> Result<Self> {
        Ok(Self { size_error: Some(positive("the size error", size_error)?), ..self })
    }

    /// Has every part made with errors, and asks for the frame of three datums. That takes the position error and
    /// tolerance of made parts, and only priors with a rough pose, which says where a symmetric part's datums are.
    ///
    /// # Errors
    /// If there is no such prior.
    pub fn with_made_parts(mut self) -> Result<Self> {
        self.priors.retain(|prior| matches!(prior.held, Held::Vise { .. }));
        if self.priors.is_empty() {
            return Err(Error::Conflict("made parts need a prior that holds them in a vise".into()));
        }
        let MadeErrors { position_error, tolerance, .. } = self.made;
        Ok(Self { is_made: true, position_errors: vec![position_error], tolerance, ..self })
    }

    /// Has each pose [confirmed](crate::Localizer::with_confirmation).
    #[must_use]
    pub fn with_confirmation(self) -> Self {
        Self { confirms: true, ..self }
    }

    /// Gives every case this fault, and the position error that goes with the faults' sizes.
    #[must_use]
    pub fn with_fault(self, fault: Fault) -> Self {
        Self { fault: Some(fault), position_errors: vec![self.faults.position_error], ..self }
    }
}

/// The part made larger about its own origin. Unlike a stretched one, it keeps its symmetries.
pub(super) fn scaled(model: &Model, factor: f64) -> Result<Model> {
    if factor == 1.0 {
        return Ok(model.clone());
    }
    let (mesh, centre) = (model.mesh(), model.bounds().centre().coords);
    let vertices: Vec<_> = mesh.vertices.iter().map(|vertex| (vertex + centre) * factor).collect();
    Model::new(model.name(), &vertices, &mesh.triangles)
}

fn only<T: Clone>(what: &str, name: &str, all: &[T], name_of: fn(&T) -> &str) -> Result<Vec<T>> {
    let unknown = || {
        let names: Vec<&str> = all.iter().map(name_of).collect();
        Error::invalid(&format!("the {what}"), format!("`{name}`"), &format!("one of {}", names.join(", ")))
    };
    Ok(vec![all.iter().find(|one| name_of(one) == name).ok_or_else(unknown)?.clone()])
}
