//! A part at a hidden pose, its first contacts, and the ways to go on from there.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::experiment::definition;
use crate::geometry::{Point, Ray, Vector, across};
use crate::strategy::{PaperMethod, Planner, Rivals};
use crate::{Contact, Error, Hypothesis, Localizer, Model, Reading, Result, Sensor, SimulatedProbe};

const MOST_DRAWS: usize = 10_000;

/// The parts, contacts and noise of the simulated cases.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Definition {
    parts: Vec<String>,
    directions: Vec<Vector>,
    pub(super) contacts: usize,
    least_triple_product: f64,
    pub(super) noise: Vec<[f64; 2]>,
    pub(super) usual_noise: [f64; 2],
    tolerance: f64,
    pub(super) confidence: f64,
    pub(super) most_probes: usize,
    pub(super) most_points: usize,
    #[serde(skip)]
    pub(super) models: Vec<Model>,
}

impl Definition {
    /// The cases of `experiments/sensing.toml`, on these parts, or on the built-in ones if there are none.
    ///
    /// # Errors
    /// If the built-in definition cannot be read.
    pub fn new(models: &[Model]) -> Result<Self> {
        let read: Self = definition(include_str!("../../../experiments/sensing.toml"))?;
        let built_in = || read.parts.iter().map(|name| Model::built_in(name)).collect();
        Ok(Self { models: if models.is_empty() { built_in() } else { Ok(models.to_vec()) }?, ..read })
    }

    /// Starts each case from this many random contacts, in place of the paper's nine.
    ///
    /// # Errors
    /// If it is below 3, or 20 or more.
    pub fn with_contacts(self, contacts: usize) -> Result<Self> {
        if !(3..self.most_points).contains(&contacts) {
            return Err(Error::invalid(
                "the number of first contacts",
                contacts,
                &format!("from 3 to {}", self.most_points - 1),
            ));
        }
        Ok(Self { contacts, ..self })
    }

    /// A new pose and new contacts for the part whose turn it is.
    pub(super) fn draw(
        &self,
        number: u64,
        [share, degrees]: [f64; 2],
        rng: &mut ChaCha8Rng,
    ) -> Result<Case<'_>> {
        let model = &self.models[(number % self.models.len() as u64) as usize];
        let sensor = Sensor::new(share * model.diagonal())?.with_normal_error(degrees.to_radians())?;
        for _ in 0..MOST_DRAWS {
            let probe = SimulatedProbe::new(model.clone(), sensor, rng.random());
            let mut case = Case { definition: self, model, sensor, probe, readings: Vec::new() };
            for _ in 0..self.contacts {
                let (_, contact) = case.touch_at_random(rng)?;
                case.readings.push(contact.into());
            }
            let normals: Vec<_> =
                case.readings.iter().filter_map(|reading| reading.contact()?.normal()).collect();
            let spans =
                |across: Vector| normals.iter().any(|third| across.dot(third) >= self.least_triple_product);
            if normals.iter().any(|first| normals.iter().any(|second| spans(first.cross(second)))) {
                return Ok(case);
            }
        }
        Err(Error::Unsolvable(format!(
            "random contacts on `{}` never have three independent normals",
            model.name()
        )))
    }
}

/// Who chooses the rays.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Paper,
    Best,
    Random,
}

#[derive(Clone)]
pub(super) struct Case<'a> {
    pub definition: &'a Definition,
    pub model: &'a Model,
    pub sensor: Sensor,
    pub probe: SimulatedProbe,
    pub readings: Vec<Reading>,
}

impl Case<'_> {
    pub fn tolerance(&self) -> f64 {
        self.definition.tolerance * self.sensor.position_error()
    }

    /// How far a hypothesis's surface is from the true one.
    pub fn error(&self, hypothesis: &Hypothesis) -> f64 {
        self.probe.distance_to(&hypothesis.world_from_model())
    }

    /// How far two hypotheses' surfaces are from each other.
    pub fn apart(&self, a: &Hypothesis, b: &Hypothesis) -> f64 {
        self.model.moved_by(&a.world_from_body().inv_mul(&b.world_from_body())).gap()
    }

    pub fn rivals(&self, hypotheses: &[Hypothesis]) -> Result<Rivals> {
        Rivals::new(hypotheses, self.sensor)?.with_directions(self.definition.directions.iter().copied())
    }

    /// A localizer that has seen the readings.
    pub fn localizer(&self) -> Result<Localizer> {
        let planner = Planner::new().with_directions(self.definition.directions.iter().copied())?;
        let mut localizer = Localizer::new([self.model.clone()], self.sensor)
            .with_tolerance(self.tolerance())?
            .with_planner(planner);
        self.readings.iter().try_for_each(|&reading| localizer.observe(reading))?;
        Ok(localizer)
    }

    /// Draws rays until one touches.
    pub fn touch_at_random(&mut self, rng: &mut ChaCha8Rng) -> Result<(Ray, Contact)> {
        let (directions, size) = (&self.definition.directions, self.model.diagonal());
        let centre: Point = self.probe.world_from_model() * self.model.bounds().centre();
        for _ in 0..MOST_DRAWS {
            let along = directions[rng.random_range(0..directions.len())].normalize();
            let offset: Vector = across(&along).iter().map(|side| side * rng.random_range(-0.5..0.5)).sum();
            let ray = Ray::new(centre + (offset - along) * size, along, 2.0 * size)?;
            if let Reading::Contact(contact) = self.probe.probe(&ray) {
                return Ok((ray, contact));
            }
        }
        Err(Error::Unsolvable(format!("no random ray finds `{}`", self.model.name())))
    }

    /// Whether one interpretation is left: all hypotheses are within tolerance of the first.
    pub fn is_unique(&self, hypotheses: &[Hypothesis]) -> bool {
        let is_same = |other| self.apart(&hypotheses[0], other) <= self.tolerance();
        hypotheses.iter().skip(1).all(is_same)
    }

    /// Probes and recognises again until one interpretation is left. `None` if that takes more than
    /// `most` probes or the method has no ray. The `localizer` must have seen the readings.
    pub fn resolve(
        mut self,
        method: Method,
        mut localizer: Localizer,
        most: usize,
        rng: &mut ChaCha8Rng,
    ) -> Result<Option<Resolution>> {
        for probes in 0..=most {
            let report = localizer.report()?;
            if self.is_unique(report.hypotheses()) {
                let answer = report.hypotheses().first().cloned();
                let is_within_tolerance =
                    answer.as_ref().is_some_and(|one| self.error(one) <= self.tolerance());
                let is_located = report.located().is_some();
                return Ok(Some(Resolution { probes, answer, is_within_tolerance, is_located }));
            }
            let reading = match method {
                _ if probes == most => None,
                Method::Random => Some(self.touch_at_random(rng)?.1.into()),
                Method::Best => localizer.next_ray()?.map(|ray| self.probe.probe(&ray)),
                Method::Paper => {
                    let rivals = self.rivals(report.hypotheses())?;
                    let chosen =
                        PaperMethod::new(&rivals, &self.readings, self.definition.confidence)?.best_ray()?;
                    chosen.map(|(ray, _)| self.probe.probe(&ray))
                }
            };
            let Some(reading) = reading else { break };
            self.readings.push(reading);
            localizer.observe(reading)?;
        }
        Ok(None)
    }
}

/// How a case stands once one interpretation is left.
#[derive(Clone)]
pub(super) struct Resolution {
    pub probes: usize,
    /// `None` if nothing fits.
    pub answer: Option<Hypothesis>,
    /// Whether the answer is within tolerance of the true pose.
    pub is_within_tolerance: bool,
    /// Whether the report claims that it is.
    pub is_located: bool,
}

/// What the cases with one interpretation left are worth, held against the true pose.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Checked {
    /// The answer is within tolerance of the true pose.
    pub within_tolerance: usize,
    /// It is, and the report proves it: its status is `located`.
    pub located: usize,
    /// The status is `located`, and the answer is not within tolerance.
    pub wrongly_located: usize,
}

impl Checked {
    pub(super) fn add(&mut self, &Resolution { is_within_tolerance, is_located, .. }: &Resolution) {
        self.within_tolerance += usize::from(is_within_tolerance);
        self.located += usize::from(is_located && is_within_tolerance);
        self.wrongly_located += usize::from(is_located && !is_within_tolerance);
    }
}
