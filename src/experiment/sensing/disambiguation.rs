//! The paper's thousand ambiguous cases: one probe by each method, and then probing on.

use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use serde_json::{Value, json};

use super::Definition;
use super::case::{Ambiguous, BEST, METHODS, PAPER, Verdict};
use super::draw::{Checked, Method, Probing};
use super::scores::Scores;
use crate::experiment::Run;
use crate::experiment::lines::joined;
use crate::experiment::statistics::{Intervals, intervals};
use crate::{Hypothesis, Result};

/// How the methods fare on the same ambiguous cases.
pub struct DisambiguationStudy {
    /// The number of cases.
    pub cases: usize,
    /// The verdicts after one probe.
    pub scores: Scores,
    /// How many sets of contacts were drawn to find that many ambiguous ones.
    pub drawn: usize,
    /// The mean number of candidates in a case.
    pub mean_candidates: f64,
    records: Vec<Record>,
}

/// What a method's verdicts leave unsaid.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Details {
    /// The right cases in which all that are left are within tolerance, and not merely the nearest.
    pub right_within_tolerance: usize,
    /// The cases that are not equivalent, with recognition run again after each probe. Only `paper` and
    /// `best` do that.
    pub rerun: Option<Rerun>,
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
    pub most_probes: Option<usize>,
    /// How many cases were resolved with 0, 1, 2, … probes.
    pub by_probes: Vec<usize>,
    /// Stricter counts than `resolved`.
    #[serde(flatten)]
    pub checked: Checked,
    /// Those of each count, as a share of the cases that are not equivalent.
    pub intervals: Intervals,
}

struct Record {
    number: u64,
    level: usize,
    drawn: usize,
    candidates: usize,
    has_one_within_tolerance: bool,
    /// For each method: its verdict, and how probing on went if that was tried.
    outcomes: Vec<(Verdict, Option<Continued>)>,
}

struct Continued {
    probing: Probing,
    /// Whether it gave an answer that is within tolerance, or nearest to a true candidate.
    is_right: bool,
}

/// Draws contacts until the recogniser reports two or more hypotheses, then lets each method
/// choose between them.
///
/// # Errors
/// If a part's contacts are never ambiguous, or never fix its pose.
pub fn disambiguation(run: &Run, definition: &Definition) -> Result<DisambiguationStudy> {
    let cases = run.each(|number, rng| {
        let ambiguous = Ambiguous::draw(definition, run.seed, number, rng)?;
        let scores = ambiguous.case.score(&[])?;
        let (record, line) = probe_on(ambiguous, rng)?;
        Ok(((scores, record), line))
    })?;
    let (scores, records): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let candidates: usize = records.iter().map(|record| record.candidates).sum();
    Ok(DisambiguationStudy {
        cases: records.len(),
        scores: Scores::merged(scores)?,
        drawn: records.iter().map(|record| record.drawn).sum(),
        mean_candidates: candidates as f64 / records.len() as f64,
        records,
    })
}

/// A case's record and its line.
fn probe_on(ambiguous: Ambiguous, rng: &mut ChaCha8Rng) -> Result<(Record, Value)> {
    let Ambiguous { case, draw, localizer, drawn } = ambiguous;
    let candidates = case.rivals().hypotheses();
    let is_right = |answer: &Hypothesis| {
        let distances = candidates.iter().map(|candidate| draw.apart(answer, candidate)).enumerate();
        let nearest = || distances.min_by(|a, b| a.1.total_cmp(&b.1));
        draw.error(answer) <= draw.tolerance() || nearest().is_some_and(|(one, _)| case.is_true(one))
    };
    let mut outcomes: Vec<_> = case.attempts.iter().map(|attempt| (attempt.verdict, None)).collect();
    if !case.is_equivalent() {
        let reruns = [(PAPER, Method::Paper, draw.localizer()?), (BEST, Method::Best, localizer)];
        for (place, method, localizer) in reruns {
            let probing = draw.clone().resolve(method, localizer, draw.definition.most_probes, rng)?;
            let answer = probing.resolution.as_ref().and_then(|one| one.answer.as_ref());
            outcomes[place].1 = Some(Continued { is_right: answer.is_some_and(is_right), probing });
        }
    }
    let mut line = joined(draw.line(candidates), json!({"level": case.level, "drawn": drawn}));
    for ((name, attempt), (_, continued)) in METHODS.iter().zip(&case.attempts).zip(&outcomes) {
        line[name] = joined(attempt.line(), json!({"rerun": continued.as_ref().map(Continued::line)}));
    }
    let record = Record {
        number: case.number(),
        level: case.level,
        drawn,
        candidates: candidates.len(),
        has_one_within_tolerance: case.has_one_within_tolerance(),
        outcomes,
    };
    Ok((record, line))
}

impl Continued {
    fn line(&self) -> Value {
        let verdict = match (&self.probing.resolution, self.is_right) {
            (None, _) => "unresolved",
            (Some(_), true) => "resolved",
            (Some(_), false) => "wrong",
        };
        joined(json!({"verdict": verdict}), self.probing.line())
    }
}

impl DisambiguationStudy {
    /// The name and details of each method.
    pub fn details(&self) -> [(&'static str, Details); METHODS.len()] {
        self.details_at(None)
    }

    /// The scores' JSON, with the details added.
    pub fn json(&self) -> Value {
        let add_details = |json: &mut Value, level: Option<usize>| {
            for (name, details) in self.details_at(level) {
                json[name] = joined(json[name].take(), json!(details));
            }
            // Programs read these keys, though nothing probes on from the sensing planes.
            let keys = json["paper"]["rerun"].as_object().into_iter().flatten();
            json["sensing_planes"]["rerun"] = keys.map(|(key, _)| (key.clone(), Value::Null)).collect();
        };
        let mut json = self.scores.json();
        add_details(&mut json, None);
        for (level, json) in json["levels"].as_array_mut().into_iter().flatten().enumerate() {
            add_details(json, Some(level));
        }
        let right = json["sensing_planes"]["right"].clone();
        let Self { drawn, mean_candidates, .. } = self;
        joined(
            json,
            json!({"drawn": drawn, "mean_candidates": mean_candidates, "right_with_sensing_planes": right}),
        )
    }

    fn details_at(&self, level: Option<usize>) -> [(&'static str, Details); METHODS.len()] {
        std::array::from_fn(|method| {
            let rerun = [PAPER, BEST].contains(&method).then(Rerun::default);
            let mut details = Details { rerun, ..Details::default() };
            let records =
                self.records.iter().filter(|record| level.is_none_or(|level| level == record.level));
            records.for_each(|record| details.add(record, method));
            if let Some(rerun) = &mut details.rerun {
                rerun.set_intervals();
            }
            (METHODS[method], details)
        })
    }
}

impl Details {
    fn add(&mut self, record: &Record, method: usize) {
        let (verdict, continued) = &record.outcomes[method];
        let is_right = *verdict == Verdict::Right;
        self.right_within_tolerance += usize::from(is_right && record.has_one_within_tolerance);
        if let (Some(rerun), Some(continued)) = (&mut self.rerun, continued) {
            rerun.add(continued);
        }
        let is_resolved = continued.as_ref().is_none_or(|continued| continued.is_right);
        if !(is_right && is_resolved || *verdict == Verdict::Equivalent) {
            self.failed_cases.push(record.number);
        }
    }
}

impl Rerun {
    fn set_intervals(&mut self) {
        let Checked { within_tolerance, located, wrongly_located } = self.checked;
        let counts = [
            ("resolved", self.resolved),
            ("wrong", self.wrong),
            ("unresolved", self.unresolved),
            ("within_tolerance", within_tolerance),
            ("located", located),
            ("wrongly_located", wrongly_located),
        ];
        self.intervals = intervals(&counts, self.resolved + self.wrong + self.unresolved);
    }

    fn add(&mut self, Continued { probing, is_right }: &Continued) {
        let Some(resolution) = &probing.resolution else { return self.unresolved += 1 };
        self.checked.add(resolution);
        if !is_right {
            return self.wrong += 1;
        }
        let probes = probing.probes.len();
        self.resolved += 1;
        self.most_probes = self.most_probes.max(Some(probes));
        self.by_probes.resize(self.by_probes.len().max(probes + 1), 0);
        self.by_probes[probes] += 1;
    }
}
