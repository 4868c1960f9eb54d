//! A part at a hidden pose, its first contacts, and the ways to go on from there.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use serde_json::{Value, json};

use super::Definition;
use crate::experiment::lines::{self, joined};
use crate::geometry::{Point, Ray, Vector, across};
use crate::strategy::{PaperMethod, Planner, Rivals};
use crate::{Contact, Error, Hypothesis, Localizer, Model, Reading, Result, Sensor, SimulatedProbe};

const MOST_DRAWS: usize = 10_000;

/// Who chooses the rays.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Paper,
    Best,
    Random,
}

#[derive(Clone)]
pub(super) struct Draw<'a> {
    pub definition: &'a Definition,
    pub model: &'a Model,
    pub sensor: Sensor,
    pub probe: SimulatedProbe,
    pub readings: Vec<Reading>,
}

impl<'a> Draw<'a> {
    /// A new pose and new contacts for the part whose turn it is.
    pub fn new(
        definition: &'a Definition,
        number: u64,
        [share, degrees]: [f64; 2],
        rng: &mut ChaCha8Rng,
    ) -> Result<Self> {
        let model = definition.model(number);
        let sensor = Sensor::new(share * model.diagonal())?.with_normal_error(degrees.to_radians())?;
        for _ in 0..MOST_DRAWS {
            let probe = SimulatedProbe::new(model.clone(), sensor, rng.random());
            let mut draw = Self { definition, model, sensor, probe, readings: Vec::new() };
            for _ in 0..definition.contacts {
                let (_, contact) = draw.touch_at_random(rng)?;
                draw.readings.push(contact.into());
            }
            let normals: Vec<_> = draw.contacts().filter_map(Contact::normal).collect();
            let least = definition.least_triple_product;
            let spans = |across: Vector| normals.iter().any(|third| across.dot(third) >= least);
            if normals.iter().any(|first| normals.iter().any(|second| spans(first.cross(second)))) {
                return Ok(draw);
            }
        }
        Err(Error::Unsolvable(format!(
            "random contacts on `{}` never have three independent normals",
            model.name()
        )))
    }

    fn contacts(&self) -> impl Iterator<Item = &Contact> {
        self.readings.iter().filter_map(Reading::contact)
    }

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

    /// Probes and recognises again until one interpretation is left, the method has no ray, or it has
    /// taken `most` probes. The `localizer` must have seen the readings.
    pub fn resolve(
        mut self,
        method: Method,
        mut localizer: Localizer,
        most: usize,
        rng: &mut ChaCha8Rng,
    ) -> Result<Probing> {
        let mut probes = Vec::new();
        loop {
            let report = localizer.report()?;
            if self.is_unique(report.hypotheses()) {
                let answer = report.hypotheses().first().cloned();
                let is_within_tolerance =
                    answer.as_ref().is_some_and(|one| self.error(one) <= self.tolerance());
                let is_located = report.located().is_some();
                let resolution = Some(Resolution { answer, is_within_tolerance, is_located });
                return Ok(Probing { probes, resolution });
            }
            let probe = match method {
                _ if probes.len() == most => None,
                Method::Random => Some(self.touch_at_random(rng).map(|(ray, found)| (ray, found.into()))?),
                Method::Best => localizer.next_ray()?.map(|ray| (ray, self.probe.probe(&ray))),
                Method::Paper => {
                    let rivals = self.rivals(report.hypotheses())?;
                    let chosen =
                        PaperMethod::new(&rivals, &self.readings, self.definition.confidence)?.best_ray()?;
                    chosen.map(|(ray, _)| (ray, self.probe.probe(&ray)))
                }
            };
            let Some((ray, reading)) = probe else { return Ok(Probing { probes, resolution: None }) };
            probes.push((ray, reading));
            self.readings.push(reading);
            localizer.observe(reading)?;
        }
    }

    /// The start of a case's line, with the candidates that its contacts leave.
    pub fn line(&self, candidates: &[Hypothesis]) -> Value {
        let contact = |one: &Contact| json!({"position": one.position(), "normal": one.normal(), "approach": one.approach(), "travel": one.travel()});
        let candidate = |one: &Hypothesis| {
            let bounds = json!({
                "error_bound": one.error_bound(),
                "rotation_bound": one.rotation_bound(),
                "probability": one.probability(),
                "error": self.error(one),
            });
            joined(lines::pose(&one.world_from_model()), bounds)
        };
        json!({
            "model": self.model.name(),
            "position_error": self.sensor.position_error(),
            "normal_error": self.sensor.normal_error().to_degrees(),
            "tolerance": self.tolerance(),
            "truth": lines::pose(&self.probe.world_from_model()),
            "contacts": self.contacts().map(contact).collect::<Value>(),
            "candidates": candidates.iter().map(candidate).collect::<Value>(),
        })
    }
}

/// The probes that a method made after the first contacts, and what came of them.
pub(super) struct Probing {
    pub probes: Vec<(Ray, Reading)>,
    /// `None` if more than one interpretation is still left.
    pub resolution: Option<Resolution>,
}

impl Probing {
    pub fn line(&self) -> Value {
        let resolution = self.resolution.as_ref();
        let answer = resolution.and_then(|one| one.answer.as_ref());
        json!({
            "probes": lines::probes(&self.probes),
            "unique": resolution.is_some(),
            "answer": answer.map(|answer| lines::pose(&answer.world_from_model())),
            "within_tolerance": resolution.map(|one| one.is_within_tolerance),
            "located": resolution.map(|one| one.is_located),
        })
    }
}

/// How a case stands once one interpretation is left.
pub(super) struct Resolution {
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
