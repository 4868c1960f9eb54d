//! One ambiguous case, and the verdict on a ray that is tried in it.

use std::fmt;
use std::str::FromStr;

use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::Definition;
use super::draw::Draw;
use super::scores::{Scores, Source};
use crate::experiment::lines::{self, joined};
use crate::strategy::{PaperMethod, Rivals};
use crate::{Error, Localizer, Ray, Reading, Report, Result, Sensor, SimulatedProbe};

const MOST_DRAWS: usize = 5000;

/// The methods that every case is tried with.
pub(super) const METHODS: [&str; 4] = ["sensing_planes", "paper", "best", "random"];
pub(super) const PAPER: usize = 1;
pub(super) const BEST: usize = 2;

/// How a case stands after one probe. A candidate is *true* if it is within tolerance of the true
/// pose, or is the nearest to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Verdict {
    /// Every candidate is within tolerance of the true pose, whatever the method does.
    Equivalent,
    /// The method offers no ray.
    NoRay,
    /// Some candidates admit the reading, and all of those are true.
    Right,
    /// Some do, and none of those is true.
    Wrong,
    /// True and false ones do, or none does.
    Undecided,
}

impl Verdict {
    pub(super) const ALL: [Self; 5] =
        [Self::Equivalent, Self::NoRay, Self::Right, Self::Wrong, Self::Undecided];
}

/// Its key in the JSON, such as `no_ray`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Equivalent => "equivalent",
            Self::NoRay => "no_ray",
            Self::Right => "right",
            Self::Wrong => "wrong",
            Self::Undecided => "undecided",
        })
    }
}

impl FromStr for Verdict {
    type Err = Error;

    fn from_str(key: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|one| one.to_string() == key).ok_or_else(|| Error::unknown("verdict", key))
    }
}

/// A part at a hidden pose, and simulated contacts that fit two or more candidates.
#[derive(Clone, Debug)]
pub struct Case {
    source: Source,
    number: u64,
    pub(super) level: usize,
    probe: SimulatedProbe,
    readings: Vec<Reading>,
    report: Report,
    rivals: Rivals,
    /// How far each candidate is from the true pose.
    errors: Vec<f64>,
    /// Those of [`METHODS`].
    pub(super) attempts: Vec<Attempt>,
}

#[derive(Clone, Debug)]
pub(super) struct Attempt {
    pub verdict: Verdict,
    probe: Option<(Ray, Reading)>,
    /// The numbers of the candidates that admit the reading.
    left: Option<Vec<usize>>,
}

impl Attempt {
    pub fn line(&self) -> Value {
        let probe = joined(json!({"verdict": self.verdict.to_string()}), lines::probe(self.probe.as_ref()));
        joined(probe, json!({"left": self.left}))
    }
}

impl Case {
    /// Its number in the study.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The bounds of its noise.
    pub fn sensor(&self) -> Sensor {
        self.rivals.sensor
    }

    /// The contacts that it starts from.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// What the localizer makes of them.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The report's hypotheses, which are the candidates, with the study's sensing directions.
    pub fn rivals(&self) -> &Rivals {
        &self.rivals
    }

    /// The part at its true pose. The first reading of each probe that this gives is the one that is scored.
    pub fn probe(&self) -> SimulatedProbe {
        self.probe.clone()
    }

    /// The ray of `sensing_planes`, `paper`, `best` or `random`. `None` if it has none, or none is needed.
    ///
    /// # Errors
    /// For any other name.
    pub fn ray(&self, method: &str) -> Result<Option<Ray>> {
        let place = METHODS.iter().position(|&name| name == method);
        let attempt = &self.attempts[place.ok_or_else(|| Error::unknown("method", method))?];
        Ok(attempt.probe.map(|(ray, _)| ray))
    }

    /// Scores named rays of your own beside the four methods. Each reading is judged by
    /// [`Rivals::admitting`], as that of the sensing planes is.
    ///
    /// # Errors
    /// If a name is used twice, or is taken.
    pub fn score(&self, rays: &[(&str, Option<Ray>)]) -> Result<Scores> {
        let mut verdicts: Vec<_> =
            METHODS.into_iter().zip(self.attempts.iter().map(|one| one.verdict)).collect();
        for &(name, ray) in rays {
            verdicts.push((name, self.attempt_by_bounds(ray)?.verdict));
        }
        Scores::of_case(self.source.clone(), self.number, self.level, &verdicts)
    }

    pub(super) fn is_equivalent(&self) -> bool {
        self.errors.iter().all(|&error| error <= self.report.tolerance())
    }

    pub(super) fn has_one_within_tolerance(&self) -> bool {
        self.errors.iter().any(|&error| error <= self.report.tolerance())
    }

    pub(super) fn is_true(&self, candidate: usize) -> bool {
        let error = self.errors[candidate];
        error <= self.report.tolerance() || self.errors.iter().all(|&other| error <= other)
    }

    fn attempt_by_bounds(&self, ray: Option<Ray>) -> Result<Attempt> {
        self.attempt(ray, |ray, reading| Ok(self.rivals.admitting(ray, &reading)))
    }

    /// Follows a ray, and judges the candidates that `admitting` leaves.
    fn attempt(
        &self,
        ray: Option<Ray>,
        admitting: impl FnOnce(&Ray, Reading) -> Result<Vec<usize>>,
    ) -> Result<Attempt> {
        let unprobed = |verdict| Ok(Attempt { verdict, probe: None, left: None });
        if self.is_equivalent() {
            return unprobed(Verdict::Equivalent);
        }
        let Some(ray) = ray else { return unprobed(Verdict::NoRay) };
        let reading = self.probe().probe(&ray);
        let left = admitting(&ray, reading)?;
        let true_ones = left.iter().filter(|&&candidate| self.is_true(candidate)).count();
        let verdict = match (true_ones, left.len() - true_ones) {
            (1.., 0) => Verdict::Right,
            (0, 1..) => Verdict::Wrong,
            _ => Verdict::Undecided,
        };
        Ok(Attempt { verdict, probe: Some((ray, reading)), left: Some(left) })
    }
}

/// A case, with what is needed to probe on in it.
pub(super) struct Ambiguous<'a> {
    pub case: Case,
    pub draw: Draw<'a>,
    /// It has seen the contacts.
    pub localizer: Localizer,
    /// How many sets of contacts it took to find.
    pub drawn: usize,
}

impl<'a> Ambiguous<'a> {
    /// Draws contacts until two or more hypotheses fit, and gives each method one probe.
    pub fn draw(definition: &'a Definition, seed: u64, number: u64, rng: &mut ChaCha8Rng) -> Result<Self> {
        let level = definition.level(number);
        for drawn in 1..=MOST_DRAWS {
            let draw = Draw::new(definition, number, definition.noise[level], rng)?;
            let localizer = draw.localizer()?;
            let report = localizer.report()?;
            if report.hypotheses().len() >= 2 {
                let case = Case {
                    source: Source::new(definition, seed),
                    number,
                    level,
                    probe: draw.probe.clone(),
                    readings: draw.readings.clone(),
                    rivals: localizer.rivals()?,
                    errors: report.hypotheses().iter().map(|candidate| draw.error(candidate)).collect(),
                    report,
                    attempts: Vec::new(),
                };
                return Self { case, draw, localizer, drawn }.attempted(rng);
            }
        }
        Err(Error::Unsolvable(format!(
            "none of {MOST_DRAWS} sets of contacts on `{}` is ambiguous: start from fewer contacts",
            definition.model(number).name()
        )))
    }

    fn attempted(mut self, rng: &mut ChaCha8Rng) -> Result<Self> {
        let (case, random) = (&self.case, self.random_ray(rng)?);
        let paper = PaperMethod::new(&case.rivals, &case.readings, self.draw.definition.confidence)?;
        let paper_ray = paper.best_ray()?.map(|(ray, _)| ray);
        self.case.attempts = vec![
            case.attempt_by_bounds(case.rivals.likeliest_ray())?,
            case.attempt(paper_ray, |ray, reading| Ok(paper.admitting(ray, &reading)))?,
            case.attempt(self.localizer.next_ray()?, |_, reading| self.localizer.admitting(reading))?,
            case.attempt_by_bounds(random)?,
        ];
        Ok(self)
    }

    /// A ray that would touch the likeliest candidate. It knows nothing of the true pose.
    fn random_ray(&self, rng: &mut ChaCha8Rng) -> Result<Option<Ray>> {
        let likeliest = self.case.rivals.hypotheses()[0].world_from_model();
        let mut supposed = Draw { probe: self.case.probe().with_pose(likeliest)?, ..self.draw.clone() };
        let (ray, contact) = supposed.touch_at_random(rng)?;
        Ok(self.case.rivals.ray_through(&ray.at(contact.travel()), &ray.direction()))
    }
}
