//! The paper's thousand ambiguous cases.

use std::sync::OnceLock;

use rand_chacha::ChaCha8Rng;
use serde::Serialize;

use super::case::{Case, Checked, Definition, Method, Resolution};
use crate::experiment::Run;
use crate::geometry::Ray;
use crate::strategy::PaperMethod;
use crate::{Error, Hypothesis, Localizer, Reading, Result};

const MOST_DRAWS: usize = 5000;

/// How the paper's method and ours fare on the same ambiguous cases.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DisambiguationStudy {
    /// The number of cases.
    pub cases: usize,
    /// How many sets of contacts were drawn to find that many ambiguous ones.
    pub drawn: usize,
    /// The mean number of candidates in a case.
    pub mean_candidates: f64,
    /// [`PaperMethod`]: its ray, and its ranges of readings.
    pub paper: Outcomes,
    /// The [`Localizer`]'s ray, and its test of the reading against each candidate's set of poses.
    pub best: Outcomes,
    /// The cases decided rightly from each candidate's bounds alone, by the ray and the ranges of
    /// [`Rivals`](crate::strategy::Rivals).
    pub right_with_sensing_planes: usize,
    /// All the outcomes of that one probe. It has no rerun.
    pub sensing_planes: Outcomes,
    /// The paper's method and ours, for each level of noise.
    pub levels: Vec<NoiseLevel>,
}

/// The cases with one level of noise.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NoiseLevel {
    /// The position error, as a share of the part's diagonal.
    pub position_error: f64,
    /// The normal error, in degrees.
    pub normal_error: f64,
    /// The paper's method.
    pub paper: Outcomes,
    /// Ours.
    pub best: Outcomes,
}

/// Cases by their outcome after one probe. A candidate is *true* if it is within tolerance of the
/// true pose, or the nearest to it.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Outcomes {
    /// Every candidate is within tolerance of the true pose, whatever the method does.
    pub equivalent: usize,
    /// The method offers no ray.
    pub no_ray: usize,
    /// Some candidates admit the reading, and all of those are true.
    pub right: usize,
    /// Those of them in which all that are left are within tolerance, and not merely the nearest.
    pub right_within_tolerance: usize,
    /// Some do, and none of those is true.
    pub wrong: usize,
    /// True and false ones do, or none does.
    pub undecided: usize,
    /// The cases that are not equivalent, with recognition run again after each probe.
    pub rerun: Rerun,
    /// The numbers of the cases that are neither equivalent nor right in both versions.
    pub failed_cases: Vec<u64>,
}

/// Cases by how they end when probing goes on until one interpretation is left.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Rerun {
    /// It is within tolerance of the true pose, or nearest to a true candidate.
    pub resolved: usize,
    /// It is neither.
    pub wrong: usize,
    /// The method ran out of rays or of probes.
    pub unresolved: usize,
    /// The most probes that a resolved case took.
    pub most_probes: usize,
    /// How many cases were resolved with 0, 1, 2, … probes.
    pub by_probes: Vec<usize>,
    /// Stricter counts than `resolved`.
    #[serde(flatten)]
    pub checked: Checked,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    NoRay,
    Right { is_within_tolerance: bool },
    Wrong,
    Undecided,
}

/// The places of the methods among a case's attempts.
const PAPER: usize = 0;
const BEST: usize = 1;
const SENSING_PLANES: usize = 2;

struct Attempt {
    after_one_probe: Outcome,
    /// How probing on ended, and whether its answer is nearest to a true candidate. `None` if it did not end.
    rerun: Option<(Resolution, bool)>,
}

struct Record {
    number: u64,
    level: usize,
    drawn: usize,
    candidates: usize,
    /// `None` if the case is equivalent.
    attempts: Option<[Attempt; 3]>,
}

/// Draws contacts until the recogniser reports two or more hypotheses, then lets each method
/// choose between them.
///
/// # Errors
/// If a part's contacts are never ambiguous, or never fix its pose.
pub fn disambiguation(run: &Run, definition: &Definition) -> Result<DisambiguationStudy> {
    // Once one case finds that its part is never ambiguous, the others stop too.
    let never_ambiguous = OnceLock::new();
    let records = run.each(|number, rng| record(definition, number, &never_ambiguous, rng))?;
    let level = |(level, &[position_error, normal_error]): (usize, &[f64; 2])| {
        let [paper, best] =
            [PAPER, BEST].map(|method| count(records.iter().filter(|record| record.level == level), method));
        NoiseLevel { position_error, normal_error, paper, best }
    };
    let sensing_planes = count(records.iter(), SENSING_PLANES);
    Ok(DisambiguationStudy {
        cases: records.len(),
        drawn: records.iter().map(|record| record.drawn).sum(),
        mean_candidates: records.iter().map(|record| record.candidates).sum::<usize>() as f64
            / records.len() as f64,
        paper: count(records.iter(), PAPER),
        best: count(records.iter(), BEST),
        right_with_sensing_planes: sensing_planes.right,
        sensing_planes,
        levels: definition.noise.iter().enumerate().map(level).collect(),
    })
}

fn record(
    definition: &Definition,
    number: u64,
    never_ambiguous: &OnceLock<String>,
    rng: &mut ChaCha8Rng,
) -> Result<Record> {
    let level = (number / definition.models.len() as u64 % definition.noise.len() as u64) as usize;
    let mut name = "";
    for drawn in (1..=MOST_DRAWS).take_while(|_| never_ambiguous.get().is_none()) {
        let case = definition.draw(number, definition.noise[level], rng)?;
        let localizer = case.localizer()?;
        let candidates = localizer.report()?.hypotheses().to_vec();
        if candidates.len() >= 2 {
            let attempts = attempts(&case, &candidates, localizer, rng)?;
            return Ok(Record { number, level, drawn, candidates: candidates.len(), attempts });
        }
        name = case.model.name();
    }
    let name = never_ambiguous.get_or_init(|| name.to_owned());
    Err(Error::Unsolvable(format!(
        "none of {MOST_DRAWS} sets of contacts on `{name}` is ambiguous: start from fewer contacts"
    )))
}

fn attempts(
    case: &Case,
    candidates: &[Hypothesis],
    mut localizer: Localizer,
    rng: &mut ChaCha8Rng,
) -> Result<Option<[Attempt; 3]>> {
    let errors: Vec<f64> = candidates.iter().map(|candidate| case.error(candidate)).collect();
    if errors.iter().all(|&error| error <= case.tolerance()) {
        return Ok(None);
    }
    let near_enough = errors.iter().copied().fold(f64::MAX, f64::min).max(case.tolerance());
    let is_true = |&candidate: &usize| errors[candidate] <= near_enough;
    let one_probe = |ray: Option<Ray>, admitting: &dyn Fn(&Ray, Reading) -> Result<Vec<usize>>| {
        Ok::<_, Error>(match ray.map(|ray| admitting(&ray, case.probe.clone().probe(&ray))).transpose()? {
            None => Outcome::NoRay,
            Some(left) if left.is_empty() => Outcome::Undecided,
            Some(left) if left.iter().all(is_true) => {
                Outcome::Right { is_within_tolerance: near_enough <= case.tolerance() }
            }
            Some(left) if left.iter().any(is_true) => Outcome::Undecided,
            Some(_) => Outcome::Wrong,
        })
    };
    let is_right = |answer: &Hypothesis| {
        let distances = candidates.iter().map(|candidate| case.apart(answer, candidate)).enumerate();
        let nearest = || distances.min_by(|a, b| a.1.total_cmp(&b.1));
        case.error(answer) <= case.tolerance() || nearest().is_some_and(|(nearest, _)| is_true(&nearest))
    };
    let mut rerun = |method, localizer| {
        let ending = case.clone().resolve(method, localizer, case.definition.most_probes, rng)?;
        Ok::<_, Error>(ending.map(|ending| {
            let is_right = ending.answer.as_ref().is_some_and(is_right);
            (ending, is_right)
        }))
    };
    let rivals = case.rivals(candidates)?;
    let method = PaperMethod::new(&rivals, &case.readings, case.definition.confidence)?;
    let paper = one_probe(method.best_ray()?.map(|(ray, _)| ray), &|ray, reading| {
        Ok(method.admitting(ray, &reading))
    })?;
    let best = one_probe(localizer.next_ray()?, &|_, reading| localizer.admitting(reading))?;
    let planes = one_probe(rivals.likeliest_ray(), &|ray, reading| Ok(rivals.admitting(ray, &reading)))?;
    Ok(Some([
        Attempt { after_one_probe: paper, rerun: rerun(Method::Paper, case.localizer()?)? },
        Attempt { after_one_probe: best, rerun: rerun(Method::Best, localizer)? },
        Attempt { after_one_probe: planes, rerun: None },
    ]))
}

fn count<'a>(records: impl Iterator<Item = &'a Record>, method: usize) -> Outcomes {
    let mut counts = Outcomes::default();
    for record in records {
        let Some(attempt) = record.attempts.as_ref().map(|attempts| &attempts[method]) else {
            counts.equivalent += 1;
            continue;
        };
        match attempt.after_one_probe {
            Outcome::NoRay => counts.no_ray += 1,
            Outcome::Right { is_within_tolerance } => {
                counts.right += 1;
                counts.right_within_tolerance += usize::from(is_within_tolerance);
            }
            Outcome::Wrong => counts.wrong += 1,
            Outcome::Undecided => counts.undecided += 1,
        }
        let is_resolved = method == SENSING_PLANES || counts.rerun.add(attempt.rerun.as_ref());
        if !(is_resolved && matches!(attempt.after_one_probe, Outcome::Right { .. })) {
            counts.failed_cases.push(record.number);
        }
    }
    counts
}

impl Rerun {
    /// Counts one case, and says whether it was resolved.
    fn add(&mut self, ending: Option<&(Resolution, bool)>) -> bool {
        let Some(&(ref resolution, is_right)) = ending else {
            self.unresolved += 1;
            return false;
        };
        self.checked.add(resolution);
        if is_right {
            self.resolved += 1;
            self.most_probes = self.most_probes.max(resolution.probes);
            self.by_probes.resize(self.most_probes + 1, 0);
            self.by_probes[resolution.probes] += 1;
        } else {
            self.wrong += 1;
        }
        is_right
    }
}
