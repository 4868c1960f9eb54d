//! The ambiguous cases, as they are offered to a researcher.

use std::ops::Range;
use std::path::Path;

use serde_json::Value;

use super::Definition;
use super::case::{Ambiguous, Case};
use super::scores::Scores;
use crate::bayes::continuous::stream;
use crate::experiment::{Run, StudyFile};
use crate::io::Unit;
use crate::strategy::Rivals;
use crate::{Error, Model, Ray, Result};

/// A strategy of your own: from the candidates to a ray, or to `None` if it has none.
pub type ChooseRay<'a> = &'a (dyn Fn(&Rivals) -> Result<Option<Ray>> + Sync);

/// The simulated cases of `palpate experiment disambiguation`. A case depends only on the study and its
/// own number, so any can be drawn alone.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Study {
    pub(crate) definition: Definition,
    pub(crate) seed: u64,
}

impl Study {
    /// The built-in study, with seed 0.
    ///
    /// # Errors
    /// None at present.
    pub fn new() -> Result<Self> {
        Ok(Self { definition: Definition::new(&[])?, seed: 0 })
    }

    /// The built-in study with the changes in a study file. Meshes that it names are read in `unit`.
    ///
    /// # Errors
    /// If the file cannot be read, or has an unknown key or a value that is not allowed. The error gives the line.
    pub fn load(path: impl AsRef<Path>, unit: Unit) -> Result<Self> {
        Ok(Self { definition: Definition::read(&StudyFile::load(path.as_ref())?, &[], unit)?, seed: 0 })
    }

    /// Takes these parts in turn.
    ///
    /// # Errors
    /// If there is none.
    pub fn with_models(mut self, models: impl IntoIterator<Item = Model>) -> Result<Self> {
        self.definition.models = models.into_iter().collect();
        if self.definition.models.is_empty() {
            return Err(Error::invalid("the number of models", 0, "at least 1"));
        }
        Ok(self)
    }

    /// Takes these levels of noise in turn. Each is a position error, as a share of the part's diagonal,
    /// and a normal error in radians.
    ///
    /// # Errors
    /// If there is none, a share is not from 10⁻⁶ to 0.05, or an angle is not from 0.001° to 60°.
    pub fn with_noise(self, levels: impl IntoIterator<Item = [f64; 2]>) -> Result<Self> {
        // Rounding undoes the last bit of a conversion, so that 7.5° gives the same cases as in a file.
        let degrees = |angle: f64| (angle.to_degrees() * 1e9).round() / 1e9;
        let noise = levels.into_iter().map(|[share, angle]| [share, degrees(angle)]).collect();
        Ok(Self { definition: self.definition.with_noise(noise)?, ..self })
    }

    /// Starts each case from this many random contacts. With fewer, more sets are ambiguous.
    ///
    /// # Errors
    /// If it is below 3, or not below the study's `most_points`, which is usually 20.
    pub fn with_contacts(self, contacts: usize) -> Result<Self> {
        Ok(Self { definition: self.definition.with_contacts(contacts)?, ..self })
    }

    /// Draws other cases.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Draws the case with this number, and tries the four methods in it.
    ///
    /// # Errors
    /// If its part's contacts are never ambiguous, or never have three independent normals.
    pub fn case(&self, number: u64) -> Result<Case> {
        Ok(Ambiguous::draw(&self.definition, self.seed, number, &mut stream(self.seed, number))?.case)
    }

    /// Scores named strategies beside the four methods, in each of these cases. Cases run in parallel.
    ///
    /// # Errors
    /// As for [`case`](Self::case) and [`Case::score`], if the range is empty, or with a strategy's own error.
    pub fn run(&self, cases: Range<u64>, strategies: &[(&str, ChooseRay)]) -> Result<Scores> {
        let scores = Run::new(self.seed, cases)?.each(|number, _| {
            let case = self.case(number)?;
            let rays = strategies.iter().map(|&(name, choose)| Ok((name, choose(case.rivals())?)));
            Ok((case.score(&rays.collect::<Result<Vec<_>>>()?)?, Value::Null))
        })?;
        Scores::merged(scores)
    }
}

/// Draws cases in parallel, for a caller that must call its strategies on its own thread.
///
/// # Errors
/// As for [`Study::case`], or if the range is empty.
pub fn draw_cases(study: &Study, cases: Range<u64>) -> Result<Vec<Case>> {
    Run::new(study.seed, cases)?.each(|number, _| Ok((study.case(number)?, Value::Null)))
}
