//! Whole runs on a simulated machine, on cases that `experiments/shop.toml` defines: how many end
//! with a wrong pose or a crash, and how long they take, beside a plain 3-2-1 routine.

mod attempt;
mod case;
mod cycle;
mod definition;
mod mill;
mod parts;
mod three_two_one;

use std::collections::BTreeMap;

use attempt::{Attempt, Ending};
use case::Case;
pub use definition::{BUILT_IN, Definition};
pub use mill::Fault;
use mill::Mill;
use serde::Serialize;
use serde_json::json;

use crate::Result;
use crate::experiment::statistics::{Intervals, Pair, intervals, paired, pairs};
use crate::experiment::{Run, lines};

/// How the runs ended. Intervals aside, every figure of a tally is a count, a sum or a largest value, so ranges of cases
/// can be combined.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ShopStudy {
    /// All of the localizer's runs.
    pub all: Tally,
    /// The same runs by `part`, `prior`, `probe`, `position_error`, `errors` and a made part's `datums`, and then by name.
    pub by: BTreeMap<&'static str, BTreeMap<String, Tally>>,
    /// For each prior, the cases for which a 3-2-1 routine can be written.
    pub beside_three_two_one: BTreeMap<String, Comparison>,
    /// The localizer's runs that did not end located.
    pub not_located: Vec<Note>,
    /// The 95% interval of the share of all runs with each ending.
    pub intervals: Intervals,
    /// The localizer against the 3-2-1 routine, where there is one. A run succeeds if it ends located.
    pub paired: Vec<Pair>,
}

/// Two ways to find the part, on the same cases.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The localizer.
    pub palpate: Tally,
    /// Three touches on the top, two on a side and one on an end. For a made part it is a cycle for its datums,
    /// which is told the pose.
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
    /// The sum of the located frames' bounds. Only the localizer's runs on made parts have them.
    pub bound_mm: Option<f64>,
    /// The time that was spent computing. It and the longest wait differ from run to run, and
    /// are `None` for the 3-2-1 routine.
    pub computing_seconds: Option<f64>,
    /// The longest time that the machine waited for a move or for the report.
    pub longest_wait: Option<f64>,
    /// The 95% interval of the share of the runs with each ending.
    pub intervals: Intervals,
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
    labels: Vec<(&'static str, String)>,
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
        let mut labels = vec![
            ("prior", case.prior_kind.name.clone()),
            ("probe", case.probe_kind.name.clone()),
            ("part", case.model.name().into()),
            ("position_error", format!("{} mm", case.sensor.position_error() as f32)),
            ("errors", if case.is_at_edge { "at the edge" } else { "uniform" }.into()),
        ];
        if definition.is_made {
            let kinds: Vec<String> = case.datums.iter().map(|datum| datum.feature.kind.to_string()).collect();
            labels.push(("datums", kinds.join(" ")));
        }
        let ours = attempt::with_localizer(&case, mill.clone());
        let three_two_one = if definition.is_made {
            cycle::attempt(&case, mill)
        } else {
            three_two_one::attempt(&case, mill)
        };
        let frame = case.simulated.frame(&case.datum_points())?;
        let line = json!({
            "unit": "mm",
            "model": case.model.name(),
            "prior": case.prior_kind.name,
            "probe": case.probe_kind.name,
            "position_error": case.sensor.position_error(),
            "at_edge": case.is_at_edge,
            "truth": lines::pose(&case.simulated.world_from_model()),
            "made": case.surface_error().map(|error| {
                json!({"surface_error": error, "datums": case.datum_points(), "frame": lines::pose(&frame)})
            }),
            "palpate": ours.line(),
            "three_two_one": three_two_one.as_ref().map(Attempt::line),
        });
        Ok((Record { number, labels, ours, three_two_one }, line))
    })?;
    let mut study = ShopStudy::default();
    records.iter().for_each(|record| study.add(record));
    study.intervals = study.all.intervals.clone();
    let both =
        |record: &Record| Some([record.ours.is_located(), record.three_two_one.as_ref()?.is_located()]);
    if !study.beside_three_two_one.is_empty() {
        study.paired = pairs(&["three_two_one", "palpate"], |_, _| paired(records.iter().filter_map(both)));
    }
    Ok(study)
}

#[cfg(feature = "plot")]
impl Definition {
    /// Runs one case again, and draws its scene as the run left it.
    ///
    /// # Errors
    /// As for [`plot::scene`](crate::plot::scene).
    pub fn plot_case(&self, seed: u64, number: u64, path: &std::path::Path) -> Result<()> {
        let rng = &mut crate::bayes::continuous::stream(seed, number);
        let case = Case::draw(self, number, rng)?;
        let mut localizer = attempt::localizer(&case)?;
        // The study reports a crash or a failure, and such a case is the one most worth seeing.
        let _ = attempt::probe(&mut localizer, &mut Mill::new(&case, rng), &mut Vec::new());
        crate::plot::scene(path, &localizer, crate::io::Unit::Millimetre)
    }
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
        let (ending, Some(what)) = ours.ending.words() else { return };
        let names = labels.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(", ");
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
        for &wait in &attempt.waits {
            self.computing_seconds = Some(self.computing_seconds.unwrap_or_default() + wait);
            self.longest_wait = Some(self.longest_wait.unwrap_or_default().max(wait));
        }
        match &attempt.ending {
            Ending::Located { error, bound } => {
                self.located += 1;
                self.error_mm += error;
                self.bound_mm = bound.map(|bound| self.bound_mm.unwrap_or_default() + bound);
            }
            Ending::Open(reason) => *self.open.entry(reason.clone()).or_default() += 1,
            Ending::Wrong(_) => self.wrong += 1,
            Ending::Crashed(_) => self.crashed += 1,
            Ending::Failed(_) => self.failed += 1,
        }
        if !matches!(attempt.ending, Ending::Crashed(_) | Ending::Failed(_)) {
            self.touches += attempt.probes.len();
            self.machine_seconds += attempt.machine_seconds;
        }
        let Self { located, wrong, crashed, failed, .. } = *self;
        let open = self.open.values().sum();
        let endings = [
            ("located", located),
            ("open", open),
            ("wrong", wrong),
            ("crashed", crashed),
            ("failed", failed),
        ];
        self.intervals = intervals(&endings, self.cases);
    }
}
