use std::fmt::Write;
use std::path::PathBuf;

use clap::Subcommand;
use serde_json::json;

use super::{Cases, picture, print};
use crate::Result;
use crate::command::Common;
use crate::experiment::safety::{self, AvoidanceStudy, Ending, SwayStudy};
use crate::experiment::statistics::{paired_table, percentages};

#[derive(Subcommand)]
pub enum Study {
    /// Drive a vehicle among obstacles by prescriptive and by proscriptive fusion [200 cases]
    #[command(after_help = "Example:\n  palpate experiment avoidance --plot avoidance.png")]
    Avoidance {
        /// Draw trajectories in this .svg or .png file
        #[arg(long, value_name = "FILE", value_parser = picture())]
        plot: Option<PathBuf>,
    },
    /// Map a swaying scene with and without compensation and uncertainty [20 cases]
    #[command(after_help = "Example:\n  palpate experiment sway --plot sway.png")]
    Sway {
        /// Draw a slice of each map in this .svg or .png file
        #[arg(long, value_name = "FILE", value_parser = picture())]
        plot: Option<PathBuf>,
    },
}

impl Study {
    pub(super) fn built_in(&self) -> &'static str {
        match self {
            Self::Avoidance { .. } => safety::AVOIDANCE,
            Self::Sway { .. } => safety::SWAY,
        }
    }

    pub(super) fn run(self, common: &Common, cases: &Cases) -> Result<()> {
        match self {
            Self::Avoidance { plot } => {
                let study = cases.run(common, 200, |run| safety::avoidance(run, &cases.file()?))?;
                print_avoidance(common, &study)?;
                plot.map_or(Ok(()), |path| study.plot(path))
            }
            Self::Sway { plot } => {
                let study = cases.run(common, 20, |run| safety::sway(run, &cases.file()?))?;
                print_sway(common, &study)?;
                plot.map_or(Ok(()), |path| study.plot(path))
            }
        }
    }
}

fn print_avoidance(common: &Common, study: &AvoidanceStudy) -> Result<()> {
    let mut json = json!({"cases": study.cases, "paired": study.paired});
    let mut text = format!("{} simulated scenes\n\n", study.cases);
    text +=
        "fusion                  collisions  reached  collisions, 95%    reached, 95%  obstacle dead ahead\n";
    for row in &study.rows {
        json[row.name] = json!(row);
        let ending = match row.dead_ahead {
            Ending::Reached => "goes round",
            Ending::Collided => "collides",
            _ => "stops",
        };
        let [collisions, reached] = ["collisions", "reached"].map(|key| percentages(row.intervals[key]));
        let _ = writeln!(
            text,
            "{:<24}{:>10}{:>9}{collisions:>17}{reached:>16}  {ending}",
            row.name.replace('_', " "),
            row.collisions,
            row.reached
        );
    }
    let _ = write!(text, "\n{}", paired_table("Reached, scene by scene", &study.paired));
    print(common, "avoidance", json, &text)
}

fn print_sway(common: &Common, study: &SwayStudy) -> Result<()> {
    let mut json = json!({"cases": study.cases, "risk": study.risk});
    let mut text =
        format!("{} simulated cases; shares called free at a risk of {}\n\n", study.cases, study.risk);
    text += "map                                 object  worst case  empty space\n";
    for row in &study.rows {
        json[row.name] = json!(row);
        let [object, worst, space] =
            [row.object_called_free, row.worst_object_called_free, row.space_called_free].map(|s| 100.0 * s);
        let _ = writeln!(text, "{:<34}{object:>7.2}%{worst:>11.2}%{space:>12.1}%", row.description);
    }
    print(common, "sway", json, &text)
}
