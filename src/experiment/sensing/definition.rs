//! What the cases are drawn from.

use std::ops::RangeInclusive;

use serde::Deserialize;

use crate::experiment::StudyFile;
use crate::experiment::rules::{ABOVE_ZERO, Rule, Rules, within};
use crate::geometry::Vector;
use crate::io::Unit;
use crate::strategy::Planner;
use crate::{Error, Model, Result};

/// The text of `experiments/sensing.toml`.
pub const BUILT_IN: &str = include_str!("../../../experiments/sensing.toml");

/// Position errors as shares of the diagonal, and normal errors in degrees.
const SHARES: RangeInclusive<f64> = 1e-6..=0.05;
const DEGREES: RangeInclusive<f64> = 1e-3..=60.0;
const RULES: Rules = &[
    ("contacts", Rule::Within(3.0..=100.0)),
    ("least_triple_product", Rule::Within(0.0..=1.0)),
    ("noise.0", Rule::Within(SHARES)),
    ("noise.1", Rule::Within(DEGREES)),
    ("usual_noise.0", Rule::Within(SHARES)),
    ("usual_noise.1", Rule::Within(DEGREES)),
    ("tolerance", ABOVE_ZERO),
    ("confidence", Rule::Within(0.01..=0.9999)),
    ("most_probes", Rule::Within(0.0..=100.0)),
    ("most_points", Rule::Within(4.0..=200.0)),
];

/// The parts, contacts and noise of the simulated cases.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "python", derive(serde::Serialize))]
pub struct Definition {
    parts: Vec<String>,
    pub(super) directions: Vec<Vector>,
    pub(super) contacts: usize,
    pub(super) least_triple_product: f64,
    pub(super) noise: Vec<[f64; 2]>,
    pub(super) usual_noise: [f64; 2],
    pub(super) tolerance: f64,
    pub(super) confidence: f64,
    pub(super) most_probes: usize,
    pub(super) most_points: usize,
    #[cfg_attr(feature = "python", serde(default))]
    #[cfg_attr(not(feature = "python"), serde(skip))]
    pub(super) models: Vec<Model>,
}

impl Definition {
    /// The cases of `experiments/sensing.toml`, on these parts, or on the built-in ones if there are none.
    ///
    /// # Errors
    /// If the built-in definition cannot be read.
    pub fn new(models: &[Model]) -> Result<Self> {
        Self::read(&StudyFile::default(), models, Unit::default())
    }

    /// The same with a file's changes. Meshes that it names are read in `unit`.
    ///
    /// # Errors
    /// If the file has an unknown key or a value that is not allowed, or names a part that cannot be read.
    pub fn read(file: &StudyFile, models: &[Model], unit: Unit) -> Result<Self> {
        let merged = file.over(BUILT_IN, RULES)?;
        let mut read: Self = merged.read()?;
        let planner = Planner::new().with_directions(read.directions.iter().copied());
        planner.map_err(|error| merged.at(&["directions"], error))?;
        read.models = match models {
            [] => merged.parts(&read.parts, unit, Model::built_in, Ok)?,
            given => given.to_vec(),
        };
        let contacts = read.contacts;
        read.with_contacts(contacts).map_err(|error| merged.at(&["contacts", "most_points"], error))
    }

    /// Starts each case from this many random contacts, in place of the paper's nine.
    ///
    /// # Errors
    /// If it is below 3, or not below `most_points`.
    pub fn with_contacts(self, contacts: usize) -> Result<Self> {
        if !(3..self.most_points).contains(&contacts) {
            let expected = format!("from 3 to {}, which is below `most_points`", self.most_points - 1);
            return Err(Error::invalid("the number of first contacts", contacts, &expected));
        }
        Ok(Self { contacts, ..self })
    }

    /// Each level is a share of the diagonal and an angle in degrees.
    pub(super) fn with_noise(self, noise: Vec<[f64; 2]>) -> Result<Self> {
        if noise.is_empty() {
            return Err(Error::invalid("the number of levels of noise", 0, "at least 1"));
        }
        for &[share, degrees] in &noise {
            within("a position error, as a share of the diagonal,", share, &SHARES)?;
            within("a normal error, once put in degrees,", degrees, &DEGREES)?;
        }
        Ok(Self { noise, ..self })
    }

    /// The part whose turn it is.
    pub(super) fn model(&self, number: u64) -> &Model {
        &self.models[(number % self.models.len() as u64) as usize]
    }

    /// The level of noise whose turn it is. It changes once each part has had its turn.
    pub(super) fn level(&self, number: u64) -> usize {
        (number / self.models.len() as u64 % self.noise.len() as u64) as usize
    }

    /// Text that differs between definitions whose cases differ.
    pub(super) fn fingerprint(&self) -> String {
        let outline = |model: &Model| (model.name().to_owned(), model.triangle_count(), model.bounds());
        let outlines: Vec<_> = self.models.iter().map(outline).collect();
        format!("{:?} {outlines:?}", Self { parts: Vec::new(), models: Vec::new(), ..self.clone() })
    }
}
