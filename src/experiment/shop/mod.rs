//! Whole runs on a simulated machine, on cases that `experiments/shop.toml` defines: how many end
//! with a wrong pose or a crash, and how long they take, beside a plain 3-2-1 routine.

mod attempt;
mod case;
mod definition;
mod mill;
mod parts;
mod three_two_one;

use std::collections::BTreeMap;

use attempt::{Attempt, Ending};
use case::Case;
pub use definition::Definition;
pub use mill::Fault;
use mill::Mill;
use serde::Serialize;

use crate::Result;
use crate::experiment::Run;

/// How the runs ended. Every figure is a count, a sum or a largest value, so ranges of cases can be combined.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ShopStudy {
    /// All of the localizer's runs.
    pub all: Tally,
    /// The same runs by `part`, `prior`, `probe`, `position_error` and `errors`, and then by name.
    pub by: BTreeMap<&'static str, BTreeMap<String, Tally>>,
    /// For each prior, the cases for which a 3-2-1 routine can be written.
    pub beside_three_two_one: BTreeMap<String, Comparison>,
    /// The localizer's runs that did not end located.
    pub not_located: Vec<Note>,
}

/// Two ways to find the part, on the same cases.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The localizer.
    pub palpate: Tally,
    /// Three touches on the top, two on a side and one on an end.
    pub three_two_one: Tally,
}

/// Some runs. Each ends in one of five ways.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The number of runs.
    pub cases: usize,
    /// Those that gave a pose within the tolerance.
    pub located: usize,
    /// Those that gave no pose, by the reason that they gave.
    pub open: BTreeMap<String, usize>,
    /// Those that gave a pose outside the tolerance, or bounds that do not hold the true pose.
    pub wrong: usize,
    /// Those in which the probe touched what it must not.
    pub crashed: usize,
    /// Those that ended with an error or at a time limit.
    pub failed: usize,
    /// The touches of the runs that were not cut short by a crash or an error, misses included.
    pub touches: usize,
    /// The time in motion of the same runs, from the start and back to it.
    pub machine_seconds: f64,
    /// The sum of the located poses' true errors, in millimetres.
    pub error_mm: f64,
    /// The time that was spent computing. It and the longest wait differ from run to run.
    pub computing_seconds: f64,
    /// The longest time that the machine waited for a move or for the report.
    pub longest_wait: f64,
}

/// One run, and how it ended.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Note {
    /// The case's number.
    pub case: u64,
    /// `open`, `wrong`, `crashed` or `failed`.
    pub ending: &'static str,
    /// The case's part, prior, probe and errors, and what happened.
    pub what: String,
}

struct Record {
    number: u64,
    /// The prior comes first.
    labels: [(&'static str, String); 5],
    ours: Attempt,
    three_two_one: Option<Attempt>,
}

/// Locates a part at a hidden pose in each case, and judges the run against the truth.
///
/// # Errors
/// If a case cannot be set up. What goes wrong in a run is counted instead.
pub fn shop(run: &Run, definition: &Definition) -> Result<ShopStudy> {
    let records = run.each(|number, rng| {
        let case = Case::draw(definition, number, rng)?;
        let mill = Mill::new(&case, rng);
        let labels = [
            ("prior", case.prior_kind.name.clone()),
            ("probe", case.probe_kind.name.clone()),
            ("part", case.model.name().into()),
            ("position_error", format!("{} mm", case.sensor.position_error() as f32)),
            ("errors", if case.is_at_edge { "at the edge" } else { "uniform" }.into()),
        ];
        let ours = attempt::with_localizer(&case, mill.clone());
        Ok(Record { number, labels, ours, three_two_one: three_two_one::attempt(&case, mill) })
    })?;
    let mut study = ShopStudy::default();
    records.iter().for_each(|record| study.add(record));
    Ok(study)
}

impl ShopStudy {
    fn add(&mut self, Record { number, labels, ours, three_two_one }: &Record) {
        self.all.add(ours);
        for (factor, name) in labels {
            self.by.entry(factor).or_default().entry(name.clone()).or_default().add(ours);
        }
        if let Some(plain) = three_two_one {
            let both = self.beside_three_two_one.entry(labels[0].1.clone()).or_default();
            both.palpate.add(ours);
            both.three_two_one.add(plain);
        }
        let (ending, what) = match &ours.ending {
            Ending::Located(_) => return,
            Ending::Open(what) => ("open", what),
            Ending::Wrong(what) => ("wrong", what),
            Ending::Crashed(what) => ("crashed", what),
            Ending::Failed(what) => ("failed", what),
        };
        let names = labels.each_ref().map(|(_, name)| name.as_str()).join(", ");
        self.not_located.push(Note { case: *number, ending, what: format!("{names}: {what}") });
    }
}

impl Tally {
    /// The number of runs that [`touches`](Self::touches) and [`machine_seconds`](Self::machine_seconds) cover.
    pub fn finished(&self) -> usize {
        self.cases - self.crashed - self.failed
    }

    fn add(&mut self, attempt: &Attempt) {
        self.cases += 1;
        self.computing_seconds += attempt.waits.iter().sum::<f64>();
        self.longest_wait = attempt.waits.iter().copied().fold(self.longest_wait, f64::max);
        match &attempt.ending {
            Ending::Located(error) => {
                self.located += 1;
                self.error_mm += error;
            }
            Ending::Open(reason) => *self.open.entry(reason.clone()).or_default() += 1,
            Ending::Wrong(_) => self.wrong += 1,
            Ending::Crashed(_) => return self.crashed += 1,
            Ending::Failed(_) => return self.failed += 1,
        }
        self.touches += attempt.touches;
        self.machine_seconds += attempt.machine_seconds;
    }
}
