//! Commands that hand a report's pose back to a machine.

mod source;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use source::{Handback, Source};

use crate::command::exit::Exit;
use crate::command::{Common, output};
use crate::io::Unit;
use crate::offset::{Dialect, Rewriter, Target};
use crate::{Error, Result};

#[derive(Subcommand)]
pub enum Command {
    Offset(Offset),
    Rewrite(Rewrite),
}

/// Print a located part's work offset or frame, as text to paste
#[derive(Args)]
#[command(
    after_help = "Example:\n  palpate offset bracket.stl --report found.json --to linuxcnc --zero min,min,max"
)]
pub struct Offset {
    /// linuxcnc, grbl, fanuc, haas, siemens, heidenhain, ur, kuka, abb or matrix
    #[arg(long, value_name = "CONTROLLER")]
    to: Dialect,
    #[command(flatten)]
    source: Source,
}

/// Turn a G-code program to suit a located part, for Grbl, and print the work offset that goes with it
#[derive(Args)]
#[command(
    after_help = "Example:\n  palpate rewrite bracket.stl --report found.json --program job.nc --output turned.nc"
)]
pub struct Rewrite {
    /// The program, written along the model's axes from the work zero; - is standard input
    #[arg(long, value_name = "FILE")]
    program: PathBuf,
    /// Where to write the turned program
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// How far the lines that stand for a G18 or G19 arc may be from it [default: 0.002 mm]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    chord_error: Option<f64>,
    #[command(flatten)]
    source: Source,
}

impl Command {
    pub fn run(self, common: &Common) -> Result<Exit> {
        match self {
            Self::Offset(offset) => offset.run(common)?,
            Self::Rewrite(rewrite) => rewrite.run(common)?,
        }
        Ok(Exit::Success)
    }
}

impl Offset {
    fn run(self, common: &Common) -> Result<()> {
        let Handback { written, mut json, .. } =
            self.source.written(Target::new(self.to, common.unit), "offset", common)?;
        json["controller"] = self.to.to_string().into();
        json["run_on"] = self.to.run_on().into();
        output::result(common, &json, &written.text)
    }
}

impl Rewrite {
    fn run(self, common: &Common) -> Result<()> {
        self.check_paths()?;
        let Handback { written, system, held_turn, mut json } =
            self.source.written(Target::for_rewritten_program(common.unit), "rewrite", common)?;
        let rewriter = Rewriter::new(written.offset.heading())?.with_system(system.unwrap_or_default());
        if held_turn > 0.0 {
            output::warn(
                "the run wrote the turn into the work offset too; under that offset, this program is turned twice",
            );
        }
        let chord_error = self.chord_error.map(|error| error * common.unit.factor_to(Unit::Millimetre));
        chord_error
            .into_iter()
            .try_fold(rewriter, Rewriter::with_chord_error)?
            .rewrite_file(&self.program, &self.output)?;
        json["output"] = self.output.to_string_lossy().into();
        output::note(format_args!("wrote {}; set this work offset before you run it", self.output.display()));
        output::result(common, &json, &written.text)
    }

    fn check_paths(&self) -> Result<()> {
        let is_stream = |path: &PathBuf| path.as_os_str() == "-";
        if is_stream(&self.output) {
            return Err(Error::Conflict(
                "standard output carries the work offset, so --output must be a file".into(),
            ));
        }
        if is_stream(&self.program) && is_stream(&self.source.report) {
            return Err(Error::Conflict("only one of --report and --program can be standard input".into()));
        }
        let is_output = |path: &PathBuf| {
            path.canonicalize()
                .is_ok_and(|path| self.output.canonicalize().is_ok_and(|output| path == output))
        };
        if self.source.files().any(is_output) {
            return Err(
                Error::Conflict("the output would replace one of the inputs".into()).in_file(&self.output)
            );
        }
        Ok(())
    }
}
