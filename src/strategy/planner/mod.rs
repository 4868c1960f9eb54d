//! The choice of the next ray.

mod aim;
mod best;
mod forecast;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use aim::Aim;
use forecast::{Forecast, Line};

use super::approach::ray_through;
use super::paper;
use crate::geometry::{Direction, Ray, Vector, direction};
use crate::recognize::{Hypothesis, Mode, Table};
use crate::sensor::{Reading, Sensor};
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
    directions: Vec<Vector>,
    strategy: Strategy,
    seed: u64,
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
        let axes = [Vector::z(), Vector::x(), Vector::y()];
        Self {
            directions: axes.into_iter().flat_map(|axis| [Vector::zeros() - axis, axis]).collect(),
            strategy: Strategy::Best,
            seed: 0,
        }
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
        let directions = directions.into_iter().map(|along| Ok(*direction("a sensing direction", along)?));
        let directions: Vec<Vector> = directions.collect::<Result<_>>()?;
        if directions.is_empty() {
            return Err(Error::invalid("the number of sensing directions", 0, "at least 1"));
        }
        Ok(Self { directions, ..self })
    }

    /// Sets how rays are chosen.
    #[must_use]
    pub fn with_strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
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
            tolerance: 10.0 * sensor.position_error(),
            table: None,
        })
    }

    /// Its own seed for the touch that follows these readings.
    pub(crate) fn seed_after(&self, readings: &[Reading]) -> u64 {
        self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(readings.len() as u64)
    }

    pub(crate) fn choose(&self, situation: &Situation) -> Result<Option<Ray>> {
        let &Situation { hypotheses, modes, readings, sensor, tolerance, .. } = situation;
        if hypotheses.is_empty() || modes.is_empty() {
            return Err(Error::Unsolvable("there is no hypothesis to plan for".into()));
        }
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed_after(readings));
        let forecast = Forecast::new(modes, sensor, situation.has_normals(), tolerance);
        let mut aim = Aim::new(&forecast, &self.directions, sensor, &mut rng);
        let safe = |line: &Line| {
            situation.made_safe(ray_through(hypotheses, sensor, &line.through, &line.along).ok()?)
        };
        let mut at_random = || (0..1000).find_map(|_| safe(&aim.at_random()?));
        match self.strategy {
            Strategy::Random => Ok(at_random()),
            Strategy::Paper => {
                let directions: Vec<Direction> =
                    self.directions.iter().copied().map(Direction::new_unchecked).collect();
                let allowed = |ray: &Ray| situation.made_safe(*ray).is_some();
                let ray = paper::next_ray(hypotheses, readings, sensor, &directions, &allowed)?;
                Ok(ray.and_then(|ray| situation.made_safe(ray)).or_else(at_random))
            }
            Strategy::Best => {
                let allowed = |line: &Line| !situation.restricts_rays() || safe(line).is_some();
                best::ray(situation, &self.directions, aim, &allowed, &safe)
            }
        }
    }
}

impl Situation<'_> {
    /// Whether the next contact is likely to have a normal.
    fn has_normals(&self) -> bool {
        self.readings.iter().rev().find_map(Reading::contact).is_none_or(|contact| contact.normal().is_some())
    }

    fn restricts_rays(&self) -> bool {
        self.table.is_some()
    }

    /// The ray, stopped short of the table; `None` if it cannot reach the part.
    fn made_safe(&self, ray: Ray) -> Option<Ray> {
        let Some(table) = self.table else { return Some(ray) };
        let height = table.up.dot(&(ray.origin() - table.point))
            - self.sensor.stylus_radius()
            - 2.0 * self.sensor.position_error();
        let descent = -table.up.dot(&ray.direction());
        let length = if descent > 0.0 { ray.length().min(height / descent) } else { ray.length() };
        let shortened = Ray::new(ray.origin(), *ray.direction(), length)
            .ok()
            .filter(|_| height > 0.0 && length > ray.clear());
        Some(shortened?.with_clear(ray.clear()))
    }
}
