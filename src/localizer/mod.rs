//! The loop: observe, ask for the next ray, report.

mod calibration;
mod settings;
mod shared;

use std::fmt;

pub use calibration::Calibration;
use calibration::Measurements;
pub use shared::SharedErrors;

use crate::error::within_limit;
use crate::geometry::{Point, Ray};
use crate::guard::{Approach, ProbeGuard};
use crate::model::{Lazy, Model};
use crate::recognize::{Mode, Purpose, Recognition, Recognizer, Report, Status};
use crate::sensor::{Contact, Reading, Sensor};
use crate::strategy::{Planner, Rivals, Situation};
use crate::{Error, Result};

const MOST_READINGS: u64 = 1_000_000;
/// Plans rest on calibrations once this few hypotheses are left, each within this share of the diagonal.
const FEW: usize = 8;
const TIGHT: f64 = 0.1;

/// Finds which of some known parts is there, and where, one touch at a time.
///
/// The same calls give the same answers on any number of threads, unless a search reaches its time
/// limit. To resume a run, observe its readings again.
pub struct Localizer {
    recognizer: Recognizer,
    planner: Planner,
    sensor: Sensor,
    shared: SharedErrors,
    readings: Vec<Reading>,
    /// For each reading, the arm's joints if they were given.
    joints: Vec<Option<Vec<f64>>>,
    rays_left: usize,
    recognition: Lazy<Recognition>,
    modes: Lazy<Vec<Mode>>,
    /// The last search, which the next one continues from.
    earlier: Option<Recognition>,
}

impl Localizer {
    /// Looks for exactly one of `models`.
    pub fn new(models: impl IntoIterator<Item = Model>, sensor: Sensor) -> Self {
        Self {
            recognizer: Recognizer::new(models, sensor),
            planner: Planner::new(),
            sensor,
            shared: SharedErrors::new(),
            readings: Vec::new(),
            joints: Vec::new(),
            rays_left: 50,
            recognition: Lazy::default(),
            modes: Lazy::default(),
            earlier: None,
        }
    }

    /// Adds a contact or a miss.
    ///
    /// # Errors
    /// If a million readings are held already.
    pub fn observe(&mut self, reading: impl Into<Reading>) -> Result<()> {
        self.record(reading.into(), None)
    }

    /// Adds a contact as the joint readings of the arm in [`SharedErrors::with_arm`], and the ray
    /// that led to it if there was one.
    ///
    /// # Errors
    /// If there is no arm, or the readings are too few, too many or outside the joints' limits.
    pub fn observe_joints(&mut self, joints: &[f64], ray: Option<&Ray>) -> Result<()> {
        let no_arm = || Error::Unsolvable("joint readings need an arm among the shared errors".into());
        let arm = self.shared.arm.as_ref().ok_or_else(no_arm)?;
        arm.robot.check_limits(joints)?;
        let position = arm.world_from_base * arm.robot.base_from_tool(joints)? * Point::origin();
        let contact = ray.map_or_else(|| Contact::new(position), |ray| Contact::on_ray(ray, position))?;
        self.record(contact.into(), Some(joints.to_vec()))
    }

    /// Where to touch next. `None` once the part is located, nothing fits, no ray would help, or the
    /// limit on rays is reached; [`report`](Self::report) then says how things stand.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn next_ray(&mut self) -> Result<Option<Ray>> {
        let recognition = self.recognition(Purpose::Plan)?;
        if matches!(recognition.report.status(), Status::Located | Status::NoMatch) {
            return Ok(None);
        }
        let ray = if self.rays_left > 0 { self.plan(recognition)? } else { None };
        match ray {
            Some(_) => self.rays_left -= 1,
            // No touch will follow, so the report deserves the proof that planning put off.
            None => self.forget(),
        }
        Ok(ray)
    }

    /// The safe speeds along a ray from [`next_ray`](Self::next_ray), among the planner's obstacles.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn approach(&self, ray: &Ray, guard: &ProbeGuard) -> Result<Approach> {
        let recognition = self.recognition(Purpose::Plan)?;
        let situation = self.situation(recognition, self.modes(recognition));
        let room = self.planner.room(&situation);
        room.obstacles.map_or_else(
            || Ok(guard.approach(ray)),
            |obstacles| guard.approach_among(ray, obstacles, room.radius, |centre, _| room.is_part(centre)),
        )
    }

    /// Every pose that fits the readings so far.
    ///
    /// # Errors
    /// If there is no model, or neither a contact nor a [`Prior`](crate::Prior) says where the part is.
    pub fn report(&self) -> Result<Report> {
        Ok(self.recognition(Purpose::Report)?.report.clone())
    }

    /// The report's hypotheses with the planner's directions, for sensing planes and their pictures.
    ///
    /// # Errors
    /// As for [`report`](Self::report), or if no pose fits.
    pub fn rivals(&self) -> Result<Rivals> {
        let hypotheses = self.recognition(Purpose::Report)?.report.hypotheses();
        self.planner.rivals(hypotheses, &self.readings, &self.recognizer.sensor)
    }

    /// The numbers of the report's hypotheses that can give one more reading, without observing it.
    /// The true one is always among them. It usually rules out more than [`Rivals::admitting`], which
    /// knows each hypothesis's bounds but not the shape of the set of poses within them.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn admitting(&self, reading: impl Into<Reading>) -> Result<Vec<usize>> {
        let mut readings = self.widened()?;
        readings.push(self.shared.widen(&reading.into(), None, &self.sensor)?);
        self.recognizer.surviving(self.recognition(Purpose::Report)?, &readings)
    }

    /// Refines each hypothesis of the report together with the [`SharedErrors`], from the contacts'
    /// positions. The most probable comes first, and any that is 10 σ from fitting is left out.
    ///
    /// # Errors
    /// As for [`report`](Self::report), or if none is left.
    pub fn calibrate(&self) -> Result<Vec<Calibration>> {
        let Self { sensor, shared, readings, joints, .. } = self;
        let hypotheses = self.recognition(Purpose::Report)?.report.hypotheses();
        Measurements { sensor, shared, readings, joints }.calibrate(hypotheses)
    }

    /// The readings so far, in order.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    fn record(&mut self, reading: Reading, joints: Option<Vec<f64>>) -> Result<()> {
        within_limit("readings", self.readings.len() as u64 + 1, MOST_READINGS)?;
        self.readings.push(reading);
        self.joints.push(joints);
        self.forget();
        Ok(())
    }

    fn forget(&mut self) {
        self.earlier = self.recognition.take().or(self.earlier.take());
        self.modes.take();
    }

    fn recognition(&self, purpose: Purpose) -> Result<&Recognition> {
        self.recognition
            .try_get(|| self.recognizer.recognize(&self.widened()?, purpose, self.earlier.as_ref()))
    }

    /// The readings, with bounds that cover the shared errors.
    fn widened(&self) -> Result<Vec<Reading>> {
        let readings = self.readings.iter().zip(&self.joints);
        readings
            .map(|(reading, joints)| self.shared.widen(reading, joints.as_deref(), &self.sensor))
            .collect()
    }

    fn plan(&self, recognition: &Recognition) -> Result<Option<Ray>> {
        if let Some(modes) = self.calibrated_modes(recognition)
            && let Some(ray) = self.planner.choose(&self.situation(recognition, &modes))?
        {
            return Ok(Some(ray));
        }
        self.planner.choose(&self.situation(recognition, self.modes(recognition)))
    }

    fn modes(&self, recognition: &Recognition) -> &[Mode] {
        self.modes.get(|| self.recognizer.modes(recognition, self.planner.seed_after(&self.readings)))
    }

    /// The posterior in which the arm's offsets are shared, once it is a few plain peaks.
    fn calibrated_modes(&self, recognition: &Recognition) -> Option<Vec<Mode>> {
        let hypotheses = recognition.report.hypotheses();
        let suits = self.joints.iter().any(Option::is_some)
            && hypotheses.len() <= FEW
            && hypotheses.iter().all(|each| each.error_bound() < TIGHT * each.model().diagonal());
        let calibrations = suits.then(|| self.calibrate().ok())??;
        (calibrations.len() == hypotheses.len())
            .then(|| calibrations.iter().map(Calibration::mode).collect())?
    }

    fn situation<'a>(&'a self, recognition: &'a Recognition, modes: &'a [Mode]) -> Situation<'a> {
        Situation {
            hypotheses: recognition.report.hypotheses(),
            modes,
            readings: &self.readings,
            sensor: &self.recognizer.sensor,
            tolerance: self.recognizer.tolerance(),
            table: self.recognizer.prior.table,
        }
    }
}

impl fmt::Debug for Localizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Localizer").field("readings", &self.readings.len()).finish_non_exhaustive()
    }
}
