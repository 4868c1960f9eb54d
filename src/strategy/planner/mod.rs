//! The choice of the next ray.

mod choice;
mod chooser;
mod forecast;
mod leads;
mod need;
mod peak;
mod plane;
mod remedy;
mod score;
mod trials;

use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub use choice::Choice;
use chooser::{Chooser, Detail};
use forecast::Forecast;
use leads::Leads;
use score::Scorer;

use super::directions::{sensing_directions, world_axes};
use super::{Rivals, paper};
use crate::geometry::{Direction, Point, Ray, Vector};
use crate::machine::{Machine, Move, Room, Trail};
use crate::recognize::{Hypothesis, Mode, Prior, Whereabouts};
use crate::sensor::{Reading, Sensor};
use crate::workspace::Obstacles;
use crate::{Error, Result};

/// With more peaks than this, each cell costs so much that fewer are scored.
const CROWD: usize = 48;
const FOR_A_CROWD: Detail = Detail { blocks: 7, leads: 24, leaders: 4, compares_surfaces: false };
const USUAL: Detail = Detail { blocks: 8, leads: 80, leaders: 8, compares_surfaces: false };
/// For a last look before it is said that no ray would help.
const THOROUGH: Detail = Detail { blocks: 24, leads: 600, leaders: 24, compares_surfaces: true };
const RANDOM_TRIES: usize = 1000;
/// A direction is level if it rises by less than this for each unit of travel.
const LEVEL: f64 = 1e-9;

/// How rays are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The ray that is expected to rule out most and tighten most, for the time that it takes.
    #[default]
    Best,
    /// Grimson's gridded method, with its pose estimate and error bounds, for comparison. Where it finds
    /// no ray, a random one is taken.
    Paper,
    /// Any ray that is likely to hit, for comparison.
    Random,
}

/// The settings by which [`Localizer::next_move`](crate::Localizer::next_move) chooses where to
/// touch: the directions of travel, the strategy and the machine. Give it to
/// [`Localizer::with_planner`](crate::Localizer::with_planner).
#[derive(Clone, Debug)]
pub struct Planner {
    directions: Vec<Direction>,
    strategy: Strategy,
    seed: u64,
    pub(crate) machine: Machine,
    /// Whether a machine was given, so that reports should say when it can do no more.
    pub(crate) has_machine: bool,
}

/// All that a choice rests on.
pub(crate) struct Situation<'a> {
    pub hypotheses: &'a [Hypothesis],
    pub modes: &'a [Mode],
    pub readings: &'a [Reading],
    pub sensor: &'a Sensor,
    pub tolerance: f64,
    pub ray_limit: usize,
    /// Whether the search gave up, and so may have left poses that do not fit.
    pub is_unproved: bool,
    pub has_broken_edges: bool,
    /// Set if the part is all but located, and the touch is to measure or check it.
    pub gauging: Option<Gauging>,
    pub room: &'a Arc<Room>,
    pub trail: &'a Trail,
}

/// What is asked of a touch that measures or checks a part.
#[derive(Clone, Copy)]
pub(crate) struct Gauging {
    /// The least information, in nats, that makes the touch worth making.
    pub least_gain: f64,
    /// It must teach as much if it lands this far to any side, which keeps it off edges.
    pub aside: f64,
}

/// The next move, if any is worth making, and the reason for it if the strategy has one.
#[derive(Clone)]
pub(crate) struct Decision {
    pub next: Option<Move>,
    pub choice: Option<Choice>,
}

impl Default for Planner {
    fn default() -> Self {
        Self {
            directions: world_axes(),
            strategy: Strategy::Best,
            seed: 0,
            machine: Machine::new(),
            has_machine: false,
        }
    }
}

impl Planner {
    /// A planner with [`Strategy::Best`] and no machine, whose rays run along ±x, ±y and ±z.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the directions in which the probe can travel.
    ///
    /// # Errors
    /// If there are none, or one is zero or not finite.
    pub fn with_directions(self, directions: impl IntoIterator<Item = Vector>) -> Result<Self> {
        Ok(Self { directions: sensing_directions(directions)?, ..self })
    }

    /// Sets how rays are chosen.
    #[must_use]
    pub fn with_strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Plans only what this machine can do. Obstacles that were given before are kept, unless it has its own.
    #[must_use]
    pub fn with_machine(self, mut machine: Machine) -> Self {
        if machine.obstacles.is_none() && self.machine.obstacles.is_some() {
            machine.obstacles = self.machine.obstacles;
            machine.clearance = machine.clearance.max(self.machine.clearance);
        }
        Self { machine, has_machine: true, ..self }
    }

    /// Gives its machine these [obstacles](Machine::with_obstacles) and this
    /// [clearance](Machine::with_clearance): rays stop short of them, or go elsewhere.
    ///
    /// # Errors
    /// If the clearance is negative or not finite.
    pub fn with_obstacles(self, obstacles: Obstacles, clearance: f64) -> Result<Self> {
        Ok(Self { machine: self.machine.with_obstacles(obstacles).with_clearance(clearance)?, ..self })
    }

    /// Seeds its random choices.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The ray that best tells these hypotheses apart, or tightens the only one. `None` if no ray
    /// would teach anything. The `readings` behind them may be empty; they show whether the sensor
    /// reports normals.
    ///
    /// This is the layer beneath [`Localizer::next_move`](crate::Localizer::next_move), for hypotheses
    /// that no localizer made. Prefer that call where there is a localizer: it also plans the path, and
    /// knows how the poses are spread within each hypothesis.
    ///
    /// # Errors
    /// If there is no hypothesis, or the machine's values cannot all be true.
    pub fn next_ray(
        &self,
        hypotheses: &[Hypothesis],
        readings: &[Reading],
        sensor: &Sensor,
    ) -> Result<Option<Ray>> {
        if hypotheses.is_empty() {
            return Err(nothing_to_plan_for());
        }
        self.machine.check(sensor, &Prior::new())?;
        let modes: &[Mode] = &hypotheses.iter().map(Mode::of).collect::<Vec<_>>();
        let room = &Arc::new(Room::new(
            &self.machine,
            sensor,
            Whereabouts::of(hypotheses).into(),
            None,
            modes,
            readings,
        ));
        let (tolerance, trail) = (sensor.usual_tolerance(), &Trail::new(&self.machine, sensor, readings));
        // Hypotheses from elsewhere come with no proof that anything in them fits.
        let decision = self.choose(&Situation {
            hypotheses,
            modes,
            readings,
            sensor,
            tolerance,
            ray_limit: usize::MAX,
            is_unproved: true,
            has_broken_edges: false,
            gauging: None,
            room,
            trail,
        })?;
        Ok(decision.next.map(|next| next.ray()))
    }

    /// The seed of the random choices for the touch that follows these readings.
    pub(crate) fn seed_after(&self, readings: &[Reading]) -> u64 {
        self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(readings.len() as u64)
    }

    pub(crate) fn rivals(
        &self,
        hypotheses: &[Hypothesis],
        readings: &[Reading],
        sensor: &Sensor,
        room: &Arc<Room>,
    ) -> Rivals {
        Rivals::in_room(hypotheses, *sensor, &self.directions, has_normals(readings), room.clone())
    }

    /// The same planner with only its directions that are square to `up`. `None` if it has none, or if its
    /// strategy is one of those that are kept for comparison.
    pub(crate) fn level(&self, up: &Vector) -> Option<Self> {
        let mut level = self.clone();
        level.directions.retain(|along| along.dot(up).abs() < LEVEL);
        (self.strategy == Strategy::Best && !level.directions.is_empty()).then_some(level)
    }

    pub(crate) fn choose(&self, situation: &Situation) -> Result<Decision> {
        if situation.modes.is_empty() {
            return Err(nothing_to_plan_for());
        }
        situation.room.check_start(situation.trail)?;
        if self.strategy == Strategy::Best || situation.gauging.is_some() {
            let (next, choice) =
                self.best(situation, situation.gauging.is_none_or(|gauging| gauging.aside == 0.0))?;
            return Ok(Decision { next, choice: Some(choice) });
        }
        let Situation { hypotheses, readings, sensor, .. } = *situation;
        let mut next = None;
        if self.strategy == Strategy::Paper {
            let drivable = |ray: &Ray| drivable(situation, &ray.origin(), &ray.direction());
            let ray = paper::next_ray(hypotheses, readings, sensor, &self.directions, &|ray| {
                drivable(ray).is_some()
            })?;
            next = ray.as_ref().and_then(drivable);
        }
        Ok(Decision { next: next.or_else(|| self.at_random(situation)), choice: None })
    }

    /// `is_last_word` asks for a closer look before giving up.
    fn best(&self, situation: &Situation, is_last_word: bool) -> Result<(Option<Move>, Choice)> {
        let forecast = Forecast::new(situation, has_normals(situation.readings));
        let rivals = self.rivals(situation.hypotheses, situation.readings, situation.sensor, situation.room);
        let scorer = Arc::new(Scorer::new(situation, forecast, rivals));
        let mut leads = self.leads(situation, &scorer.forecast);
        let mut choose = |detail| Chooser::new(situation, scorer.clone()).choose(&mut leads, detail);
        match choose(if scorer.forecast.peaks.len() > CROWD { FOR_A_CROWD } else { USUAL })? {
            (None, _) if is_last_word => choose(THOROUGH),
            chosen => Ok(chosen),
        }
    }

    fn at_random(&self, situation: &Situation) -> Option<Move> {
        let forecast = Forecast::new(situation, has_normals(situation.readings));
        let mut leads = self.leads(situation, &forecast);
        (0..RANDOM_TRIES).find_map(|_| {
            let (direction, through) = leads.at_random()?;
            drivable(situation, &through, &self.directions[direction])
        })
    }

    fn leads<'a>(&'a self, situation: &Situation, forecast: &'a Forecast) -> Leads<'a> {
        let rng = ChaCha8Rng::seed_from_u64(self.seed_after(situation.readings));
        Leads::new(forecast, &self.directions, situation.sensor, rng)
    }
}

fn nothing_to_plan_for() -> Error {
    Error::Unsolvable("there is no hypothesis to plan for".into())
}

/// The move along a line, unless the machine cannot make it or must stop before every likely pose.
fn drivable(situation: &Situation, through: &Point, along: &Vector) -> Option<Move> {
    let Situation { room, trail, modes, sensor, .. } = *situation;
    let (ray, cut_by) = room.ray_along(through, along).ok()?;
    let reaches = |mode: &Mode| {
        let (origin, along) = (mode.body_from_world * ray.origin(), mode.body_from_world * along);
        mode.model.sweep(&origin, &along, ray.length(), sensor.stylus_radius()).is_some()
    };
    (cut_by.is_none() || modes.iter().any(reaches))
        .then(|| room.move_to(trail, room.with_longest_clear(ray)).ok())??
}

/// Whether the next contact is likely to have a normal.
fn has_normals(readings: &[Reading]) -> bool {
    readings.iter().rev().find_map(Reading::contact).is_none_or(|contact| contact.normal().is_some())
}
