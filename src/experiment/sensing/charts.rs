//! The studies as bar charts.

use std::path::Path;

use plotters::style::RGBColor;

use super::{DisambiguationStudy, Histogram, NoiseLevel, Outcomes, TouchesStudy};
use crate::Result;
use crate::plot::{COLOURS, Chart, Panel};

const GREY: RGBColor = RGBColor(200, 200, 200);

impl DisambiguationStudy {
    /// Draws the outcome of one probe against the noise, for each method.
    ///
    /// # Errors
    /// If the name does not end in `.svg` or `.png`, or the file cannot be written.
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let panel = |title: &str, outcomes: fn(&NoiseLevel) -> &Outcomes| {
            let bar = |level: &NoiseLevel| {
                let Outcomes { right, equivalent, undecided, no_ray, wrong, .. } = *outcomes(level);
                (
                    format!("{}%, {}°", (100.0 * level.position_error) as f32, level.normal_error),
                    vec![right, equivalent, undecided, no_ray, wrong],
                )
            };
            Panel { title: title.into(), bars: self.levels.iter().map(bar).collect() }
        };
        Chart {
            panels: vec![
                panel("The paper's method", |level| &level.paper),
                panel("Ours", |level| &level.best),
            ],
            series: vec![
                ("right", COLOURS[2]),
                ("equivalent", GREY),
                ("undecided", COLOURS[5]),
                ("no ray", COLOURS[4]),
                ("wrong", COLOURS[1]),
            ],
            stacked: true,
            words: [
                "After one probe",
                "position error (share of the diagonal), normal error",
                "simulated cases",
            ],
        }
        .write(path.as_ref())
    }
}

impl TouchesStudy {
    /// Draws the three histograms side by side.
    ///
    /// # Errors
    /// If the name does not end in `.svg` or `.png`, or the file cannot be written.
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let (all, last) =
            ([&self.random, &self.paper, &self.best], self.first_points + self.best.trials.len() - 1);
        let bar = |added: usize| {
            let count =
                |histogram: &Histogram| histogram.trials.get(added).copied().unwrap_or(histogram.more);
            let points = self.first_points + added;
            (if points > last { format!(">{last}") } else { points.to_string() }, all.map(count).to_vec())
        };
        let title = format!(
            "Points needed until one interpretation is left, from {} random contacts",
            self.first_points
        );
        Chart {
            panels: vec![Panel { title, bars: (0..=self.best.trials.len()).map(bar).collect() }],
            series: vec![("random", COLOURS[4]), ("the paper's", COLOURS[5]), ("ours", COLOURS[2])],
            stacked: false,
            words: ["Rays", "points", "simulated trials"],
        }
        .write(path.as_ref())
    }
}
