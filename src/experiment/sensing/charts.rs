//! Pictures of the studies, and of their cases.

use std::path::Path;

use super::case::{Case, Verdict};
use super::draw::Draw;
use super::scores::Scores;
use super::{Definition, Histogram, TouchesStudy};
use crate::Result;
use crate::bayes::continuous::stream;
use crate::experiment::statistics::interval;
use crate::io::Unit;
use crate::plot::{self, Chart, Panel};

/// A share in percent, and the ends of its interval.
fn bar(count: usize, cases: usize) -> Option<[f64; 3]> {
    let [low, high] = interval(count, cases)?;
    Some([count as f64 / cases as f64, low, high].map(|share| 100.0 * share))
}

impl Scores {
    /// Draws how often each method is right, wrong and undecided at each level of noise, with 95% intervals.
    ///
    /// # Errors
    /// If the name does not end in `.svg` or `.png`, or the file cannot be written.
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let panel = |title: &str, verdicts: &[Verdict]| {
            let group = |(level, label): (usize, String)| {
                let cases = self.cases_at(Some(level)).count();
                let counts = (0..self.methods().len()).map(|one| self.count_at(Some(level), one, verdicts));
                (label, counts.map(|count| bar(count, cases)).collect())
            };
            Panel { title: title.into(), groups: self.levels().enumerate().map(group).collect() }
        };
        let cases = self.cases_at(None).count();
        Chart {
            panels: vec![
                panel(&format!("Right after one probe, of {cases} simulated cases"), &[Verdict::Right]),
                panel("Wrong", &[Verdict::Wrong]),
                panel("Undecided, or no ray", &[Verdict::Undecided, Verdict::NoRay]),
            ],
            series: self.methods().to_vec(),
            words: ["Method", "position error (share of the diagonal), normal error", "% of cases"],
        }
        .write(path.as_ref())
    }
}

impl Case {
    /// Draws the sensing plane of each direction, with the candidates' outlines and the contacts.
    ///
    /// # Errors
    /// As for [`plot::sensing_planes`].
    pub fn plot(&self, path: impl AsRef<Path>, unit: Unit) -> Result<()> {
        plot::sensing_planes(path, self.rivals(), self.readings(), unit)
    }
}

impl Definition {
    /// The same for a case of `touches` or `bounds`, which need not be ambiguous.
    ///
    /// # Errors
    /// If the case cannot be drawn, or as for [`plot::sensing_planes`].
    pub fn plot_case(&self, seed: u64, number: u64, path: &Path, unit: Unit) -> Result<()> {
        let draw = Draw::new(self, number, self.usual_noise, &mut stream(seed, number))?;
        let rivals = draw.rivals(draw.localizer()?.report()?.hypotheses())?;
        plot::sensing_planes(path, &rivals, &draw.readings, unit)
    }
}

impl TouchesStudy {
    /// Draws the three histograms side by side.
    ///
    /// # Errors
    /// If the name does not end in `.svg` or `.png`, or the file cannot be written.
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let last = self.first_points + self.best.trials.len() - 1;
        let group = |added: usize| {
            let count = |one: &Histogram| one.trials.get(added).copied().unwrap_or(one.more);
            let points = self.first_points + added;
            let bars = [&self.random, &self.paper, &self.best].map(count);
            let bars = bars.map(|count| bar(count, self.cases).filter(|_| count > 0));
            (if points > last { format!(">{last}") } else { points.to_string() }, bars.to_vec())
        };
        let title = format!(
            "Points needed until one interpretation is left, from {} random contacts",
            self.first_points
        );
        Chart {
            panels: vec![Panel { title, groups: (0..=self.best.trials.len()).map(group).collect() }],
            series: ["random", "paper", "best"].map(Into::into).to_vec(),
            words: ["Rays", "points", &format!("% of {} simulated trials", self.cases)],
        }
        .write(path.as_ref())
    }
}
