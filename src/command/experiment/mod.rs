mod calibration;
mod case_file;
mod safety;
mod sensing;
mod shop;

use std::path::PathBuf;

use case_file::CaseFile;
use clap::builder::TypedValueParser;
use clap::{Args, Subcommand};
use serde_json::{Value, json};

use crate::Result;
use crate::command::{Common, flags, output};
use crate::experiment::{Run, StudyFile};
use crate::setup::values::path;

/// Run a study on simulated data and print its table
#[derive(Args)]
#[command(after_help = "Example:\n  palpate experiment calibration --cases 200 --seed 7")]
pub struct Experiment {
    #[command(subcommand)]
    name: Study,
    #[command(flatten)]
    cases: Cases,
}

#[derive(Subcommand)]
enum Study {
    Shop(shop::Shop),
    #[command(flatten)]
    Sensing(sensing::Study),
    #[command(flatten)]
    Calibration(calibration::Study),
    #[command(flatten)]
    Safety(safety::Study),
}

#[derive(Args)]
struct Cases {
    /// Number of cases [default: the study's own]
    #[arg(long, global = true, value_name = "N")]
    cases: Option<u64>,
    /// Number of the first case, to rerun a range alone
    #[arg(long, global = true, default_value_t = 0, value_name = "N")]
    first_case: u64,
    /// Change the built-in definition by this TOML file; a key that is left out keeps its value
    #[arg(long, global = true, value_name = "FILE")]
    study: Option<PathBuf>,
    /// Print the built-in definition, as a start for --study, and run nothing
    #[arg(long, global = true, conflicts_with_all = ["study", "per_case"])]
    print_study: bool,
    /// Write each case to this file, as one line of JSON; - is standard output
    #[arg(long, global = true, value_name = "FILE")]
    per_case: Option<PathBuf>,
}

impl Cases {
    fn file(&self) -> Result<StudyFile> {
        self.study.as_deref().map_or_else(|| Ok(StudyFile::default()), StudyFile::load)
    }

    /// Runs `study` under a progress bar, on `usual` cases unless the user gave a number.
    fn run<T>(&self, common: &Common, usual: u64, study: impl FnOnce(&Run) -> Result<T>) -> Result<T> {
        let count = self.cases.unwrap_or(usual);
        let bar = output::progress(count);
        let advance = || bar.inc(1);
        let numbers = self.first_case..self.first_case.saturating_add(count);
        let run = Run::new(common.seed, numbers)?.with_progress(&advance);
        let result = match &self.per_case {
            Some(path) => {
                let file = CaseFile::open(path)?;
                study(&run.with_lines(&|line| file.add(&line)))
            }
            None => study(&run),
        };
        bar.finish_and_clear();
        result
    }
}

impl Experiment {
    pub fn run(self, common: &Common) -> Result<()> {
        if self.cases.print_study {
            let built_in = match &self.name {
                Study::Shop(_) => crate::experiment::shop::BUILT_IN,
                Study::Sensing(_) => crate::experiment::sensing::BUILT_IN,
                Study::Calibration(study) => study.built_in(),
                Study::Safety(study) => study.built_in(),
            };
            return output::line(built_in.trim_end());
        }
        match self.name {
            Study::Shop(study) => study.run(common, &self.cases),
            Study::Sensing(study) => study.run(common, &self.cases),
            Study::Calibration(study) => study.run(common, &self.cases),
            Study::Safety(study) => study.run(common, &self.cases),
        }
    }
}

/// A file for a picture. Its ending is checked here, since the picture is drawn only when the study is over.
fn picture() -> impl TypedValueParser<Value = PathBuf> {
    flags::parser(|word| {
        let path = path(word)?;
        let ending = path.extension().unwrap_or_default();
        let is_known = ["svg", "png"].iter().any(|known| ending.eq_ignore_ascii_case(known));
        if is_known { Ok(path) } else { Err("expected a name that ends in .svg or .png".into()) }
    })
}

fn print(common: &Common, name: &str, study: Value, text: &str) -> Result<()> {
    let mut json = json!({"type": "experiment", "format": 1, "name": name, "seed": common.seed});
    if let (Value::Object(header), Value::Object(fields)) = (&mut json, study) {
        header.extend(fields);
    }
    output::result(common, &json, text)
}
