use std::fmt::Write;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use super::{Cases, picture, print};
use crate::command::Common;
use crate::experiment::sensing::{self, BoundsStudy, Checked, Definition, DisambiguationStudy, TouchesStudy};
use crate::experiment::statistics::{paired_table, percentages};
use crate::io::Reader;
use crate::{Result, study};

#[derive(Subcommand)]
pub enum Study {
    /// Choose between rival poses by Grimson's method and by ours [1000 cases]
    #[command(
        after_help = "Example:\n  palpate experiment disambiguation bracket.stl --cases 200 --plot outcomes.png"
    )]
    Disambiguation {
        #[command(flatten)]
        parts: Parts,
        /// Draw the outcomes against the noise in this .svg or .png file
        #[arg(long, value_name = "FILE", value_parser = picture())]
        plot: Option<PathBuf>,
    },
    /// Count the points needed with random and with planned rays: Grimson's Table 1 [200 cases]
    #[command(after_help = "Example:\n  palpate experiment touches --plot touches.png")]
    Touches {
        #[command(flatten)]
        parts: Parts,
        /// Draw the histograms in this .svg or .png file
        #[arg(long, value_name = "FILE", value_parser = picture())]
        plot: Option<PathBuf>,
    },
    /// Test Grimson's error bounds and ours against the true errors [1000 cases]
    #[command(after_help = "Example:\n  palpate experiment bounds --cases 200")]
    Bounds(Parts),
}

#[derive(Args)]
pub struct Parts {
    /// Meshes to use in turn; noise scales with each one's size [default: the built-in parts]
    #[arg(value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// Random contacts that each case starts from [default: 9, as in the paper]
    #[arg(long, value_name = "N")]
    first_contacts: Option<usize>,
    /// Draw the first case's candidates, contacts and sensing planes in this .svg or .png file
    #[arg(long, value_name = "FILE", value_parser = picture())]
    plot_case: Option<PathBuf>,
}

impl Parts {
    fn load(&self, common: &Common, cases: &Cases) -> Result<Definition> {
        let models = self.models.iter().map(|path| Reader::new(common.unit).model(path));
        let definition = Definition::read(&cases.file()?, &models.collect::<Result<Vec<_>>>()?, common.unit)?;
        self.first_contacts.into_iter().try_fold(definition, Definition::with_contacts)
    }
}

impl Study {
    pub(super) fn run(self, common: &Common, cases: &Cases) -> Result<()> {
        let (Self::Disambiguation { parts, .. } | Self::Touches { parts, .. } | Self::Bounds(parts)) = &self;
        let definition = parts.load(common, cases)?;
        match &self {
            Self::Disambiguation { plot, .. } => {
                let study = cases.run(common, 1000, |run| sensing::disambiguation(run, &definition))?;
                print(common, "disambiguation", study.json(), &disambiguation_text(&study))?;
                plot.iter().try_for_each(|path| study.scores.plot(path))?;
            }
            Self::Touches { plot, .. } => {
                let study = cases.run(common, 200, |run| sensing::touches(run, &definition))?;
                print(common, "touches", json!(study), &touches_text(&study))?;
                plot.iter().try_for_each(|path| study.plot(path))?;
            }
            Self::Bounds(_) => {
                let study = cases.run(common, 1000, |run| sensing::bounds(run, &definition))?;
                print(common, "bounds", json!(study), &bounds_text(&study))?;
            }
        }
        let Some(path) = &parts.plot_case else { return Ok(()) };
        if let Self::Disambiguation { .. } = self {
            study::Study { definition, seed: common.seed }.case(cases.first_case)?.plot(path, common.unit)
        } else {
            definition.plot_case(common.seed, cases.first_case, path, common.unit)
        }
    }
}

fn disambiguation_text(study: &DisambiguationStudy) -> String {
    let DisambiguationStudy { scores, cases, drawn, mean_candidates, .. } = study;
    let mut text = format!(
        "{cases} ambiguous cases of {drawn} simulated, with {mean_candidates:.1} candidates on average\n\n{scores}\n"
    );
    let details = study.details();
    let within = details.each_ref().map(|(name, one)| format!("{name} {}", one.right_within_tolerance));
    let _ = writeln!(text, "\nRight, and what is left is itself within tolerance: {}", within.join(", "));
    let _ = writeln!(
        text,
        "\nProbing on       resolved  wrong  unresolved   resolved, 95%{CHECKED}  resolved by 1, 2, … probes"
    );
    for (name, details) in &details {
        let Some(rerun) = &details.rerun else { continue };
        let _ = write!(text, "{name:<15}{:>10}{:>7}{:>12}", rerun.resolved, rerun.wrong, rerun.unresolved);
        let _ = write!(text, "{:>16}", percentages(rerun.intervals["resolved"]));
        let _ =
            writeln!(text, "{}  {:?}", checked(&rerun.checked), rerun.by_probes.get(1..).unwrap_or_default());
    }
    text
}

const CHECKED: &str = "  within tolerance  located  wrongly located";

fn checked(Checked { within_tolerance, located, wrongly_located }: &Checked) -> String {
    format!("{within_tolerance:>18}{located:>9}{wrongly_located:>17}")
}

fn touches_text(study: &TouchesStudy) -> String {
    let cells =
        |numbers: &[usize]| numbers.iter().fold(String::new(), |text, number| text + &format!("{number:>5}"));
    let points: Vec<usize> = (study.first_points..).take(study.best.trials.len()).collect();
    let mut text = format!(
        "{} simulated trials, by the points needed until one interpretation is left\n\n",
        study.cases
    );
    let _ = writeln!(text, "points{} more{CHECKED}", cells(&points));
    for (name, histogram) in [("random", &study.random), ("paper", &study.paper), ("best", &study.best)] {
        let _ = writeln!(
            text,
            "{name:<6}{}{:>5}{}",
            cells(&histogram.trials),
            histogram.more,
            checked(&histogram.checked)
        );
    }
    text + "\n" + &paired_table("Fewer points, trial by trial", &study.paired)
}

fn bounds_text(study: &BoundsStudy) -> String {
    let mut text =
        format!("{} simulated cases; sizes are in the sensor's normal or position error\n\n", study.cases);
    text += "quantity          bound                         samples  undefined  held if defined    95% interval  median bound  median error\n";
    for row in &study.rows {
        let interval = percentages(row.held_interval);
        let held = 100.0 * row.held as f64 / (row.samples - row.undefined) as f64;
        let _ = write!(
            text,
            "{:<18}{:<30}{:>7}{:>11}{held:>16.1}%",
            row.quantity, row.bound, row.samples, row.undefined
        );
        let _ = writeln!(text, "{interval:>16}{:>14.2}{:>14.2}", row.median_bound, row.median_error);
    }
    text
}
