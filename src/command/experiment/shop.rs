use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Cases, print};
use crate::Result;
use crate::command::{Common, flags};
use crate::experiment::StudyFile;
use crate::experiment::shop::{Definition, Fault, ShopStudy, Tally, shop};
use crate::experiment::statistics::{paired_table, percentages};
use crate::io::{Reader, Unit};
use crate::setup::values::scene;

/// Count touches, machine time, crashes and wrong poses on a simulated mill, beside a 3-2-1 routine [200 cases]
#[derive(Args)]
#[command(
    after_help = "Example:\n  palpate experiment shop bracket.stl --prior vise --probe trigger --cases 50"
)]
pub struct Shop {
    /// Meshes to draw from, at their own size [default: the built-in parts, and two with a small deciding feature]
    #[arg(value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// Use only this probe: trigger, short, normals or robot
    #[arg(long, value_name = "NAME")]
    probe: Option<String>,
    /// Hold every part in this way: stop, vise, table, loose or free
    #[arg(long, value_name = "NAME")]
    prior: Option<String>,
    /// Use only this position error; the tolerance is ten times as much, or four with --made [default: 0.005, 0.02 and 0.1 mm]
    #[arg(long, value_name = "LENGTH")]
    position_error: Option<f64>,
    /// Make every part stock, each of whose sizes is off by up to this much and is to be measured
    #[arg(long, value_name = "LENGTH", conflicts_with = "fault")]
    stock: Option<f64>,
    /// Make every part with errors and broken edges, and ask for the frame of three datums
    #[arg(long, conflicts_with = "stock")]
    made: bool,
    /// Keep touching until a chip, a part that moved or a wrong size would have shown
    #[arg(long)]
    confirm: bool,
    /// Give every case this fault
    #[arg(long)]
    fault: Option<Fault>,
    /// Draw the scene of the first case in this file
    #[arg(long, value_name = "FILE", value_parser = flags::parser(scene))]
    plot_case: Option<PathBuf>,
}

impl Shop {
    pub(super) fn run(self, common: &Common, cases: &Cases) -> Result<()> {
        let definition = self.definition(&cases.file()?, common.unit)?;
        let study = cases.run(common, 200, |run| shop(run, &definition))?;
        print(common, "shop", json!(study), &text(&study, self.made))?;
        self.plot_case.map_or(Ok(()), |path| definition.plot_case(common.seed, cases.first_case, &path))
    }

    fn definition(&self, file: &StudyFile, unit: Unit) -> Result<Definition> {
        let models: Result<Vec<_>> = self.models.iter().map(|path| Reader::new(unit).model(path)).collect();
        let mut definition = Definition::read(file, &models?, unit)?;
        definition = self.probe.as_deref().into_iter().try_fold(definition, Definition::with_probe)?;
        definition = self.prior.as_deref().into_iter().try_fold(definition, Definition::with_prior)?;
        if self.made {
            definition = definition.with_made_parts()?;
        }
        definition = self.fault.into_iter().fold(definition, Definition::with_fault);
        if let Some(error) = self.position_error {
            definition = definition.with_position_error(error * unit.factor_to(Unit::Millimetre))?;
        }
        if let Some(error) = self.stock {
            definition = definition.with_stock(error * unit.factor_to(Unit::Millimetre))?;
        }
        Ok(if self.confirm { definition.with_confirmation() } else { definition })
    }
}

fn text(study: &ShopStudy, is_made: bool) -> String {
    let row = |name: &str, tally: &Tally| row(name, tally, is_made);
    let (routine, heading) = if is_made {
        ("cycle", "Beside a cycle that is written for the datums, and is told the pose")
    } else {
        ("3-2-1", "The cases for which a 3-2-1 routine can be written")
    };
    let mut text = format!("{} simulated runs; touches, times and errors are means\n\n", study.all.cases);
    text += &" ".repeat(20);
    text += "  cases  located  open  wrong  crashed  failed  touches  in motion     error";
    text += if is_made { "      bound" } else { "" };
    text += "  computing     located, 95%\n";
    text += &row("all", &study.all);
    for tallies in study.by.values().filter(|tallies| tallies.len() > 1) {
        text += "\n";
        text.extend(tallies.iter().map(|(name, tally)| row(name, tally)));
    }
    if !study.beside_three_two_one.is_empty() {
        let _ = writeln!(text, "\n{heading}:");
    }
    for (prior, both) in &study.beside_three_two_one {
        text += &row(&format!("{prior}, palpate"), &both.palpate);
        text += &row(&format!("{prior}, {routine}"), &both.three_two_one);
    }
    if !study.paired.is_empty() {
        let _ = write!(text, "\n{}", paired_table("Located, case by case", &study.paired));
    }
    let intervals = ["located", "wrong", "crashed"]
        .map(|ending| format!("{ending} {}", percentages(study.intervals[ending])));
    let _ = writeln!(text, "\nOf all runs, with 95% confidence: {}.", intervals.join(", "));
    if let Some(wait) = study.all.longest_wait {
        let _ = writeln!(text, "The longest wait for a move or a report was {wait:.1} s.");
    }
    let reasons: Vec<String> =
        study.all.open.iter().map(|(reason, count)| format!("{count} {reason}")).collect();
    if !reasons.is_empty() {
        let _ = writeln!(text, "An open run gives no pose, and says why: {}.", reasons.join(", "));
    }
    for note in study.not_located.iter().filter(|note| note.ending != "open") {
        let _ = writeln!(text, "Case {}, {}: {}", note.case, note.ending, note.what);
    }
    text
}

fn row(name: &str, tally: &Tally, is_made: bool) -> String {
    let Tally { cases, located, wrong, crashed, failed, .. } = tally;
    let mean = |sum: f64, count: usize, digits: usize, unit: &str| {
        if count == 0 { "-".into() } else { format!("{:.digits$}{unit}", sum / count as f64) }
    };
    let bound = tally.bound_mm.map_or("-".into(), |sum| mean(sum, *located, 4, " mm"));
    let (bound, digits) = if is_made { (format!("{bound:>11}"), 4) } else { (String::new(), 3) };
    format!(
        "{name:<20}{cases:>7}{located:>9}{:>6}{wrong:>7}{crashed:>9}{failed:>8}{:>9}{:>11}{:>10}{bound}{:>11}{:>17}\n",
        tally.open.values().sum::<usize>(),
        mean(tally.touches as f64, tally.finished(), 1, ""),
        mean(tally.machine_seconds, tally.finished(), 1, " s"),
        mean(tally.error_mm, *located, digits, " mm"),
        tally.computing_seconds.map_or("-".into(), |seconds| mean(seconds, *cases, 2, " s")),
        percentages(tally.intervals["located"]),
    )
}
