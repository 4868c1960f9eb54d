//! The loop: observe, ask for the next ray, report.

use std::fmt;
use std::time::Duration;

use crate::Result;
use crate::error::positive;
use crate::geometry::Ray;
use crate::model::{Lazy, Model};
use crate::recognize::{Prior, Recognition, Recognizer, Report, Status};
use crate::sensor::{Reading, Sensor};
use crate::strategy::{Planner, Situation};

/// Finds which of some known parts is there, and where, one touch at a time.
///
/// Its answers depend only on its settings and the readings so far, so a run can be resumed by
/// observing the same readings again.
pub struct Localizer {
    recognizer: Recognizer,
    planner: Planner,
    readings: Vec<Reading>,
    rays_left: usize,
    recognition: Lazy<Recognition>,
}

impl Localizer {
    /// Looks for exactly one of `models`.
    pub fn new(models: impl IntoIterator<Item = Model>, sensor: Sensor) -> Self {
        let recognizer = Recognizer::new(models, sensor);
        Self {
            recognizer,
            planner: Planner::new(),
            readings: Vec::new(),
            rays_left: 50,
            recognition: Lazy::default(),
        }
    }

    /// Adds a contact or a miss.
    ///
    /// # Errors
    /// If a million readings are held already.
    pub fn observe(&mut self, reading: impl Into<Reading>) -> Result<()> {
        crate::error::within_limit("readings", self.readings.len() as u64 + 1, 1_000_000)?;
        self.readings.push(reading.into());
        self.recognition = Lazy::default();
        Ok(())
    }

    /// Where to touch next. `None` once the part is located, nothing fits, no ray would help, or the
    /// limit on rays is reached; [`report`](Self::report) then says how things stand.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn next_ray(&mut self) -> Result<Option<Ray>> {
        let recognition = self.recognition()?;
        if matches!(recognition.report.status(), Status::Located | Status::NoMatch) || self.rays_left == 0 {
            return Ok(None);
        }
        let ray = self.planner.choose(&Situation {
            hypotheses: recognition.report.hypotheses(),
            modes: &self.recognizer.modes(recognition, self.planner.seed_after(&self.readings)),
            readings: &self.readings,
            sensor: self.recognizer.sensor(),
            tolerance: self.recognizer.tolerance,
            table: self.recognizer.prior.table,
        })?;
        self.rays_left -= 1;
        Ok(ray)
    }

    /// Every pose that fits the readings so far.
    ///
    /// # Errors
    /// If there is no model, or neither a contact nor a [`Prior`] says where the part is.
    pub fn report(&self) -> Result<Report> {
        Ok(self.recognition()?.report.clone())
    }

    /// The readings so far, in order.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    fn recognition(&self) -> Result<&Recognition> {
        self.recognition.try_get(|| self.recognizer.recognize(&self.readings))
    }
}

/// Settings.
impl Localizer {
    /// Sets the error bound that [`Status::Located`] needs; by default ten times the position error.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        let tolerance = positive("the tolerance", tolerance)?;
        Ok(self.changed(|recognizer| recognizer.tolerance = tolerance))
    }

    /// Lets this many contacts lie on something else, such as a clamp; by default none.
    #[must_use]
    pub fn with_outliers(self, outliers: usize) -> Self {
        self.changed(|recognizer| recognizer.outliers = outliers)
    }

    /// Uses what is known before any touch.
    #[must_use]
    pub fn with_prior(self, prior: Prior) -> Self {
        self.changed(|recognizer| recognizer.prior = prior)
    }

    /// Ends each search as [`Status::Incomplete`] after this long; by default 30 seconds.
    #[must_use]
    pub fn with_time_limit(self, limit: Duration) -> Self {
        self.changed(|recognizer| recognizer.time_limit = limit)
    }

    /// Sets how rays are chosen.
    #[must_use]
    pub fn with_planner(self, planner: Planner) -> Self {
        Self { planner, ..self }
    }

    /// Gives at most this many more rays, so that a loop ends even if the tolerance is out of the
    /// sensor's reach; by default 50.
    #[must_use]
    pub fn with_ray_limit(self, rays: usize) -> Self {
        Self { rays_left: rays, ..self }
    }

    fn changed(mut self, change: impl FnOnce(&mut Recognizer)) -> Self {
        change(&mut self.recognizer);
        Self { recognition: Lazy::default(), ..self }
    }
}

impl fmt::Debug for Localizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Localizer").field("readings", &self.readings.len()).finish_non_exhaustive()
    }
}
