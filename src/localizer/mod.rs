//! The loop: [`observe`](Localizer::observe) a reading, ask for the [`next_move`](Localizer::next_move),
//! and [`report`](Localizer::report) once there is none.
//!
//! Observing only stores a reading. When a move is asked for, [`planning`] takes these steps:
//!
//! 1. [`knowledge`] searches for the poses that fit, under each set of [`assumptions`] that is needed.
//! 2. The first of the [`goals`] that has a use for a touch says what to aim at.
//! 3. The planner chooses a ray for that, and a path to it within the room that [`clearance`] leaves.
//!
//! [`reporting`] makes the report from the same searches and goals. The other modules each add one feature.

mod assumptions;
mod cache;
mod calibration;
mod checks;
mod clearance;
mod goals;
#[cfg(feature = "cli")]
mod interruption;
mod joints;
#[cfg_attr(not(feature = "plot"), allow(dead_code, reason = "only a scene reads it"))]
pub(crate) mod journal;
mod knowledge;
mod made;
mod planning;
mod reporting;
mod resumption;
mod retouching;
mod setbacks;
mod settings;
mod shared;
mod stock;
mod thinking;
#[cfg(feature = "plot")]
mod travels;
mod turns;

use std::fmt;
use std::sync::Arc;

use assumptions::Assumptions;
use cache::Cache;
use calibration::Measurements;
pub use calibration::{Calibration, Side};
use checks::Checks;
use clearance::Occasion;
#[cfg(feature = "cli")]
pub(crate) use interruption::Watch;
use journal::{Journal, Outcome};
use knowledge::Knowledge;
use resumption::Resumption;
use shared::Allowance;
pub use shared::SharedErrors;
#[cfg(feature = "plot")]
pub(crate) use travels::Travels;
use turns::OpenTurn;

use crate::Result;
use crate::calibrate::Method;
use crate::datums::{Datums, Survey};
use crate::error::within_limit;
use crate::geometry::{Point, Ray};
use crate::guard::{Approach, ProbeGuard};
use crate::machine::{Move, Room, Trail, Waypoint};
use crate::model::{Lazy, Model};
use crate::recognize::{Mode, Prior, Recognition, Recognizer, Report, Sizing, Status, Stretch};
use crate::sensor::{Reading, Sensor};
use crate::strategy::{Choice, Decision, Planner, Rivals};

const MOST_READINGS: u64 = 1_000_000;

/// Finds which of some known parts is there, and where, one touch at a time.
///
/// The same calls give the same answers on any number of threads, unless a search reaches its time
/// limit. To resume a run, observe its readings again.
pub struct Localizer {
    // The settings.
    /// Runs the searches. Its sensor, prior and tolerance are widened to allow for every shared error.
    recognizer: Recognizer,
    planner: Planner,
    sensor: Sensor,
    /// The sensor with its bounds widened by the errors of the arm, the stylus and the dimensions, but not by
    /// the size errors.
    rig: Sensor,
    shared: SharedErrors,
    of_sizes: Allowance,
    prior: Prior,
    tolerance: Option<f64>,
    datums: Option<Box<Datums>>,
    method: Method,
    ray_limit: usize,

    // What has happened.
    readings: Vec<Reading>,
    /// For each reading, the arm's joints if they were given.
    joints: Vec<Option<Vec<f64>>>,
    rays_given: usize,
    /// How many of the rays given repeated an early contact, after no pose was left that fits.
    retouches: usize,
    /// The move that the next reading answers.
    pending: Option<Move>,
    /// The way that the ball has come; `None` until the machine has made a move.
    trail: Option<Trail>,
    /// Where it went before it was last put at a start.
    earlier_paths: Vec<Point>,
    journal: Journal,
    resumption: Resumption,

    // What follows from those.
    now: Now,
    /// The last search, and the last that took no contact for bad. The next ones for a move go on from them.
    earlier: Option<Recognition>,
    earlier_guide: Option<Recognition>,
}

/// What has been worked out from the readings so far.
#[derive(Default)]
struct Now {
    searches: Cache<Knowledge>,
    /// What is worked out from each search.
    modes: Cache<Vec<Mode>>,
    rooms: Cache<Arc<Room>>,
    checks: Cache<Checks>,
    surveys: Cache<Option<Survey>>,
    open_turns: Cache<Option<OpenTurn>>,
    /// The answers for stock at the look-alike turns.
    turned_stock: Lazy<Option<Vec<Sizing>>>,
    /// What a full search found while the machine moved.
    thought: Lazy<Option<Recognition>>,
    report: Lazy<Report>,
    last_word: Lazy<Decision>,
    decision: Lazy<Decision>,
}

impl Now {
    /// Forgets what rests on the machine, and keeps what rests only on the readings.
    fn keeping_searches(self) -> Self {
        Self {
            rooms: Cache::default(),
            report: Lazy::default(),
            last_word: Lazy::default(),
            decision: Lazy::default(),
            ..self
        }
    }
}

impl Localizer {
    /// A localizer with no readings yet. The part that is there must be exactly one of `models`.
    pub fn new(models: impl IntoIterator<Item = Model>, sensor: Sensor) -> Self {
        Self {
            recognizer: Recognizer::new(models, sensor),
            planner: Planner::new(),
            sensor,
            rig: sensor,
            shared: SharedErrors::new(),
            of_sizes: Allowance::default(),
            prior: Prior::new(),
            tolerance: None,
            datums: None,
            method: Method::GaussNewton,
            readings: Vec::new(),
            joints: Vec::new(),
            ray_limit: 50,
            rays_given: 0,
            retouches: 0,
            pending: None,
            trail: None,
            earlier_paths: Vec::new(),
            journal: Journal::default(),
            resumption: Resumption::default(),
            now: Now::default(),
            earlier: None,
            earlier_guide: None,
        }
        .changed()
    }

    /// Adds a contact or a miss. If a move has been asked for, this is taken as its result.
    ///
    /// # Errors
    /// If a million readings are held already.
    pub fn observe(&mut self, reading: impl Into<Reading>) -> Result<()> {
        self.record(reading.into(), None)
    }

    /// The next touch to make: a path from where the ball is, and then the ray to probe along. `None` once
    /// the part is located, nothing fits, no move would help, or the limit on rays is reached;
    /// [`report`](Self::report) then says how things stand. With [confirmation](Self::with_confirmation), a
    /// few touches follow when nothing fits.
    ///
    /// This is the one call for choosing touches. The [`strategy`](crate::strategy) module has the layer beneath it.
    ///
    /// # Errors
    /// As for [`report`](Self::report), or if the machine's start is where the part may be.
    pub fn next_move(&mut self) -> Result<Option<Move>> {
        self.pending = if self.rays_given < self.ray_limit { self.decision()?.next.clone() } else { None };
        if self.pending.is_some() {
            self.rays_given += 1;
            self.retouches += usize::from(self.is_refuted(self.for_move()?)?);
        }
        Ok(self.pending.clone())
    }

    /// The move that a run would start with. Pictures show it, but it does not count as given.
    #[cfg(feature = "cli")]
    pub(crate) fn foresee_move(&mut self) -> Result<Option<Move>> {
        if let Some(retouch) = self.next_retouch()? {
            return Ok(Some(retouch.next));
        }
        self.pending = if self.rays_given < self.ray_limit { self.decision()?.next.clone() } else { None };
        Ok(self.pending.clone())
    }

    /// Calls [`next_move`](Self::next_move) and keeps only the ray. Use it for a beam or a bare ball,
    /// which needs no path to the ray's origin.
    ///
    /// # Errors
    /// As for `next_move`.
    pub fn next_ray(&mut self) -> Result<Option<Ray>> {
        Ok(self.next_move()?.map(|next| next.ray()))
    }

    /// The path by which the probe leaves when the run is over: from where the ball stopped to a place from
    /// which it can go straight to the machine's start. If no pose fits, it is the way that the ball came, or
    /// with confirmation one that clears a part that has moved a little. `None` if no paths are planned.
    ///
    /// # Errors
    /// As for [`report`](Self::report), or if the probe has bumped on the way that it came and no other is clear.
    pub fn way_out(&self) -> Result<Option<Vec<Waypoint>>> {
        if !self.planner.machine.plans_paths() {
            return Ok(None);
        }
        let knowledge = self.for_report()?;
        // An assumption is broken if nothing fits, and the hypotheses are then no guide to where the part is.
        let is_known = knowledge.has_fit()
            && self.now.searches.known(Assumptions::MOVE).is_none_or(|own| own.status() != Status::NoMatch);
        if is_known {
            return self.room(knowledge)?.way_out(&self.trail_out_of(knowledge)?).map(Some);
        }
        self.way_out_when(Occasion::NothingFits).map(Some)
    }

    /// The scored sensing planes behind the answer of [`next_move`](Self::next_move), for a picture of why it
    /// chose that ray, or chose none. `None` if the strategy is not the default one, the part is located, or
    /// nothing fits.
    ///
    /// # Errors
    /// As for `next_move`.
    pub fn choice(&self) -> Result<Option<Choice>> {
        Ok(self.decision()?.choice.clone())
    }

    /// The safe speeds along a ray from [`next_ray`](Self::next_ray), among the planner's obstacles.
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn approach(&self, ray: &Ray, guard: &ProbeGuard) -> Result<Approach> {
        self.room(self.for_move()?)?.surroundings.speeds(ray, guard)
    }

    /// Every pose that fits the readings so far. Asking for a move first does not change it. Nor do
    /// calls before the last reading, except that a proof too long for one search goes on from there.
    ///
    /// # Errors
    /// If there is no model, neither a contact nor a [`Prior`](crate::Prior) says where the part is,
    /// or the machine's values cannot all be true.
    pub fn report(&self) -> Result<Report> {
        self.now.report.try_get(|| self.full_report()).cloned()
    }

    /// The report's hypotheses, with the planner's directions and machine, in the form that the
    /// [`strategy`](crate::strategy) module and its pictures take. They also know how far each place of the part
    /// can move, so they rule out more than [`Rivals::new`] of the same hypotheses does.
    ///
    /// # Errors
    /// As for [`report`](Self::report), or if no pose fits.
    pub fn rivals(&self) -> Result<Rivals> {
        let knowledge = self.for_report()?;
        let bare = Rivals::new(knowledge.hypotheses(), self.recognizer.sensor)?;
        let room = if self.planner.has_machine { self.room(knowledge)? } else { bare.room() };
        let rivals =
            self.planner.rivals(knowledge.hypotheses(), &self.readings, &self.recognizer.sensor, room);
        Ok(rivals.with_plays(knowledge.recognizer.plays(&knowledge.recognition)))
    }

    /// The numbers of the report's hypotheses that could give this reading, which is not recorded.
    /// The true one is always among them. It usually rules out more than [`Rivals::admitting`], which
    /// knows each hypothesis's bounds but not the shape of the set of poses within them.
    ///
    /// Use it to ask what a reading would show. The loop itself needs only [`observe`](Self::observe).
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn admitting(&self, reading: impl Into<Reading>) -> Result<Vec<usize>> {
        let mut readings = self.widened(self.of_sizes)?;
        readings.push(self.shared.widen(&reading.into(), None, &self.sensor, self.of_sizes)?);
        self.recognizer.surviving(&self.for_report()?.recognition, &readings)
    }

    /// Refines each hypothesis of the report together with the [`SharedErrors`], from the contacts'
    /// positions and normals, and the table or upright side. The most probable comes first, and any
    /// that is 10 σ from fitting is left out. With a size error, one hypothesis may give several.
    ///
    /// # Errors
    /// As for [`report`](Self::report), or if none is left.
    pub fn calibrate(&self) -> Result<Vec<Calibration>> {
        let knowledge = self.for_report()?;
        match self.checks(knowledge)?.filter(|_| self.shared.stretch() != Stretch::None) {
            Some(checks) => self.measurements().of_checks(&checks.answers),
            None => self.measurements().of_hypotheses(knowledge.hypotheses()),
        }
    }

    /// The readings so far, in order.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// The move that the next reading answers.
    #[cfg(feature = "cli")]
    pub(crate) fn pending(&self) -> Option<&Move> {
        self.pending.as_ref()
    }

    fn record(&mut self, reading: Reading, joints: Option<Vec<f64>>) -> Result<()> {
        within_limit("readings", self.readings.len() as u64 + 1, MOST_READINGS)?;
        if let Some(made) = self.pending.take() {
            let entry = self.entry(&made);
            self.journal.note(entry, Outcome::Read, 1);
            self.follow(&made, &reading);
        }
        self.readings.push(reading);
        self.joints.push(joints);
        self.begin_again();
        Ok(())
    }

    fn follow(&mut self, made: &Move, reading: &Reading) {
        self.planner.machine.experience.reached.extend(made.places());
        let mut trail = self.trail();
        trail.follow(made, reading, &self.rig);
        self.trail = Some(trail);
    }

    fn measurements(&self) -> Measurements<'_> {
        let Self { sensor, shared, prior, readings, joints, .. } = self;
        Measurements {
            sensor,
            shared,
            prior,
            readings,
            joints,
            method: self.method,
            seed: self.planner.seed_after(&[]),
        }
    }

    /// The readings, with bounds that cover the shared errors. `more` is allowed for in place of the size
    /// errors.
    fn widened(&self, more: Allowance) -> Result<Vec<Reading>> {
        (0..self.readings.len()).map(|number| self.widen(number, more)).collect()
    }

    fn widen(&self, number: usize, more: Allowance) -> Result<Reading> {
        self.shared.widen(&self.readings[number], self.joints[number].as_deref(), &self.sensor, more)
    }
}

impl fmt::Debug for Localizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Localizer").field("readings", &self.readings.len()).finish_non_exhaustive()
    }
}
