//! The choice of the next ray.

mod aim;
mod best;
mod forecast;
mod room;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use aim::Aim;
use forecast::{Forecast, Line};
use room::Room;

use super::approach::{ray_through, sensing_directions, world_axes};
use super::{Rivals, paper};
use crate::error::non_negative;
use crate::geometry::{Direction, Ray, Vector};
use crate::recognize::{Hypothesis, Mode, Table};
use crate::sensor::{Reading, Sensor};
use crate::workspace::Obstacles;
use crate::{Error, Result};

/// How rays are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The ray that is expected to rule out most and tighten most.
    #[default]
    Best,
    /// Grimson's gridded method, with its pose estimate and error bounds.
    Paper,
    /// Any ray that is likely to hit, for comparison.
    Random,
}

/// Chooses where to touch next.
#[derive(Clone, Debug)]
pub struct Planner {
    directions: Vec<Direction>,
    strategy: Strategy,
    seed: u64,
    /// With the clearance to keep from them.
    obstacles: Option<(Obstacles, f64)>,
}

/// All that a choice rests on.
pub(crate) struct Situation<'a> {
    pub hypotheses: &'a [Hypothesis],
    pub modes: &'a [Mode],
    pub readings: &'a [Reading],
    pub sensor: &'a Sensor,
    pub tolerance: f64,
    pub table: Option<Table>,
}

impl Default for Planner {
    fn default() -> Self {
        Self { directions: world_axes(), strategy: Strategy::Best, seed: 0, obstacles: None }
    }
}

impl Planner {
    /// The best strategy, along ±x, ±y and ±z.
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

    /// Keeps the stylus ball `clearance` away from obstacles: rays stop short of them, or go elsewhere.
    /// A voxel is the part's own, and no obstacle, if it is so at every likely pose.
    ///
    /// # Errors
    /// If the clearance is negative or not finite.
    pub fn with_obstacles(self, obstacles: Obstacles, clearance: f64) -> Result<Self> {
        Ok(Self { obstacles: Some((obstacles, non_negative("the clearance", clearance)?)), ..self })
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
    /// [`Localizer::next_ray`](crate::Localizer::next_ray) does better where it can be used, as it
    /// knows how the poses are spread within each hypothesis.
    ///
    /// # Errors
    /// If there is no hypothesis.
    pub fn next_ray(
        &self,
        hypotheses: &[Hypothesis],
        readings: &[Reading],
        sensor: &Sensor,
    ) -> Result<Option<Ray>> {
        let modes: Vec<Mode> = hypotheses.iter().map(Mode::of).collect();
        self.choose(&Situation {
            hypotheses,
            modes: &modes,
            readings,
            sensor,
            tolerance: sensor.usual_tolerance(),
            table: None,
        })
    }

    /// Its own seed for the touch that follows these readings.
    pub(crate) fn seed_after(&self, readings: &[Reading]) -> u64 {
        self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(readings.len() as u64)
    }

    pub(crate) fn rivals(
        &self,
        hypotheses: &[Hypothesis],
        readings: &[Reading],
        sensor: &Sensor,
    ) -> Result<Rivals> {
        let (directions, normals) = (self.directions.clone(), has_normals(readings));
        Ok(Rivals { normals, directions, ..Rivals::new(hypotheses, *sensor)? })
    }

    pub(crate) fn room<'a>(&'a self, situation: &'a Situation) -> Room<'a> {
        Room::new(situation, self.obstacles.as_ref())
    }

    pub(crate) fn choose(&self, situation: &Situation) -> Result<Option<Ray>> {
        let &Situation { hypotheses, modes, readings, sensor, tolerance, .. } = situation;
        if hypotheses.is_empty() || modes.is_empty() {
            return Err(Error::Unsolvable("there is no hypothesis to plan for".into()));
        }
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed_after(readings));
        let forecast = Forecast::new(situation, has_normals(readings));
        let mut aim = Aim::new(&forecast, &self.directions, sensor, &mut rng);
        let room = self.room(situation);
        let safe = |line: &Line| room.fit(ray_through(hypotheses, sensor, &line.through, &line.along).ok()?);
        let mut at_random = || (0..1000).find_map(|_| safe(&aim.at_random()?));
        match self.strategy {
            Strategy::Random => Ok(at_random()),
            Strategy::Paper => {
                let allowed = |ray: &Ray| room.fit(*ray).is_some();
                let ray = paper::next_ray(hypotheses, readings, sensor, &self.directions, &allowed)?;
                Ok(ray.and_then(|ray| room.fit(ray)).or_else(at_random))
            }
            Strategy::Best => {
                let limited = |line: Line| {
                    if room.is_limited() { Some(line.ending_with(&safe(&line)?)) } else { Some(line) }
                };
                let rivals = best::are_few(hypotheses)
                    .then(|| self.rivals(hypotheses, readings, sensor))
                    .transpose()?;
                Ok(best::ray(rivals, best::least_gain(hypotheses, tolerance), aim, &limited, &safe))
            }
        }
    }
}

/// Whether the next contact is likely to have a normal.
fn has_normals(readings: &[Reading]) -> bool {
    readings.iter().rev().find_map(Reading::contact).is_none_or(|contact| contact.normal().is_some())
}
