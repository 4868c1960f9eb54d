//! The verdict of each method in each case, and the figures that follow from them.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::{Value, json};

use super::Definition;
use super::case::Verdict;
use crate::experiment::lines::joined;
use crate::experiment::statistics::{Pair, Paired, interval, paired, paired_table, pairs, percentages};
use crate::io::quoted;
use crate::{Error, Result};

/// The JSON has these keys beside the methods' names.
const TAKEN: [&str; 5] = ["cases", "levels", "paired", "position_error", "normal_error"];

/// The study that some cases come from.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Source {
    fingerprint: String,
    seed: u64,
    noise: Vec<[f64; 2]>,
}

impl Source {
    pub fn new(definition: &Definition, seed: u64) -> Self {
        Self { fingerprint: definition.fingerprint(), seed, noise: definition.noise.clone() }
    }
}

/// The verdict of each method in each of some cases. It prints as tables.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Scores {
    source: Source,
    methods: Vec<String>,
    /// By number: each case's level of noise, and a verdict for each method. There is at least one.
    cases: BTreeMap<u64, (usize, Vec<Verdict>)>,
}

impl Scores {
    pub(super) fn of_case(
        source: Source,
        number: u64,
        level: usize,
        verdicts: &[(&str, Verdict)],
    ) -> Result<Self> {
        let mut methods: Vec<String> = Vec::new();
        for &(name, _) in verdicts {
            if name.is_empty() || TAKEN.contains(&name) || methods.iter().any(|other| other == name) {
                return Err(Error::invalid(
                    "a strategy's name",
                    quoted(name),
                    "one that is not empty or taken",
                ));
            }
            methods.push(name.into());
        }
        let verdicts = verdicts.iter().map(|&(_, verdict)| verdict).collect();
        Ok(Self { source, methods, cases: [(number, (level, verdicts))].into() })
    }

    /// Puts together the scores of different cases of one study, in any order.
    ///
    /// # Errors
    /// If there are none, they differ in study, seed or methods, or a case comes twice.
    pub fn merged(parts: impl IntoIterator<Item = Self>) -> Result<Self> {
        let mut parts = parts.into_iter();
        let mut all = parts.next().ok_or_else(|| Error::invalid("the number of cases", 0, "at least 1"))?;
        for part in parts {
            if part.source != all.source {
                return Err(Error::Conflict("these scores are of different studies or seeds".into()));
            }
            if part.methods != all.methods {
                let [some, others] = [&all, &part].map(|scores| scores.methods.join(", "));
                return Err(Error::Conflict(format!("some scores are of {some}, and others of {others}")));
            }
            for (number, case) in part.cases {
                if all.cases.insert(number, case).is_some() {
                    return Err(Error::Conflict(format!("case {number} is scored twice")));
                }
            }
        }
        Ok(all)
    }

    /// The names of the four methods, and then of your own.
    pub fn methods(&self) -> &[String] {
        &self.methods
    }

    /// A method's verdict in each case, by the case's number.
    ///
    /// # Errors
    /// If no method has that name.
    pub fn verdicts(&self, method: &str) -> Result<BTreeMap<u64, Verdict>> {
        let place = self.place(method)?;
        Ok(self.cases.iter().map(|(&number, (_, verdicts))| (number, verdicts[place])).collect())
    }

    /// In how many cases a method has this verdict.
    ///
    /// # Errors
    /// If no method has that name.
    pub fn count(&self, method: &str, verdict: Verdict) -> Result<usize> {
        Ok(self.count_at(None, self.place(method)?, &[verdict]))
    }

    /// Wilson's 95% interval for the share of cases in which it has.
    ///
    /// # Errors
    /// If no method has that name.
    pub fn interval(&self, method: &str, verdict: Verdict) -> Result<[f64; 2]> {
        Ok(interval(self.count(method, verdict)?, self.cases.len()).unwrap_or([0.0, 1.0]))
    }

    /// Compares two methods case by case. One succeeds where it is right.
    ///
    /// # Errors
    /// If no method has one of the names.
    pub fn paired(&self, first: &str, second: &str) -> Result<Paired> {
        Ok(self.compare(self.place(first)?, self.place(second)?))
    }

    /// The counts and intervals, in all and at each level of noise, and each two methods compared.
    /// The keys are those of `palpate experiment disambiguation`.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(super) fn json(&self) -> Value {
        let level = |(level, [share, degrees]): (usize, &[f64; 2])| {
            joined(json!({"position_error": share, "normal_error": degrees}), self.counts_json(Some(level)))
        };
        let levels: Value = self.source.noise.iter().enumerate().map(level).collect();
        joined(self.counts_json(None), json!({"levels": levels, "paired": self.pairs()}))
    }

    fn counts_json(&self, level: Option<usize>) -> Value {
        let cases = self.cases_at(level).count();
        let mut json = json!({"cases": cases});
        for (method, name) in self.methods.iter().enumerate() {
            let counts = Verdict::ALL.map(|one| (one.to_string(), self.count_at(level, method, &[one])));
            json[name] = counts.iter().cloned().collect();
            json[name]["intervals"] =
                counts.into_iter().map(|(key, count)| (key, json!(interval(count, cases)))).collect();
        }
        json
    }

    fn place(&self, method: &str) -> Result<usize> {
        self.methods.iter().position(|name| name == method).ok_or_else(|| Error::unknown("method", method))
    }

    /// The verdicts of the cases with one level of noise, or of all.
    pub(super) fn cases_at(&self, level: Option<usize>) -> impl Iterator<Item = &[Verdict]> {
        let is_wanted = move |own: usize| level.is_none_or(|level| level == own);
        self.cases.values().filter(move |(own, _)| is_wanted(*own)).map(|(_, verdicts)| verdicts.as_slice())
    }

    pub(super) fn count_at(&self, level: Option<usize>, method: usize, wanted: &[Verdict]) -> usize {
        self.cases_at(level).filter(|verdicts| wanted.contains(&verdicts[method])).count()
    }

    /// Each level of noise in words.
    pub(super) fn levels(&self) -> impl Iterator<Item = String> {
        let label =
            |&[share, degrees]: &[f64; 2]| format!("{}%, {}°", (100.0 * share) as f32, degrees as f32);
        self.source.noise.iter().map(label)
    }

    fn compare(&self, first: usize, second: usize) -> Paired {
        paired(self.cases_at(None).map(|verdicts| [first, second].map(|one| verdicts[one] == Verdict::Right)))
    }

    fn pairs(&self) -> Vec<Pair> {
        pairs(&self.methods, |first, second| self.compare(first, second))
    }
}

impl fmt::Display for Scores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = "After one probe";
        let width = self.methods.iter().map(|name| name.chars().count()).fold(heading.len(), usize::max);
        writeln!(
            f,
            "{heading:<width$}  equivalent  no ray   right   wrong  undecided      right, 95%      wrong, 95%"
        )?;
        for (method, name) in self.methods.iter().enumerate() {
            let [equivalent, no_ray, right, wrong, undecided] =
                Verdict::ALL.map(|verdict| self.count_at(None, method, &[verdict]));
            write!(f, "{name:<width$}{equivalent:>12}{no_ray:>8}{right:>8}{wrong:>8}{undecided:>11}")?;
            let [right, wrong] = [right, wrong].map(|count| percentages(interval(count, self.cases.len())));
            writeln!(f, "{right:>16}{wrong:>16}")?;
        }
        writeln!(f, "\n{}", paired_table("Right, case by case", &self.pairs()))?;
        write!(f, "Right, by noise   cases  {}", self.methods.join("  "))?;
        for (level, label) in self.levels().enumerate() {
            write!(f, "\n{label:<15}{:>8}", self.cases_at(Some(level)).count())?;
            for (method, name) in self.methods.iter().enumerate() {
                let (right, width) =
                    (self.count_at(Some(level), method, &[Verdict::Right]), name.chars().count());
                write!(f, "  {right:>width$}")?;
            }
        }
        Ok(())
    }
}
