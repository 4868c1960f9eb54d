//! Commands that hand a report's pose back to a machine.

mod source;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use source::Handback;

use crate::command::exit::Exit;
use crate::command::{Given, flags, output};
use crate::io::{Unit, with_text, write_atomically};
use crate::offset::{Rewriter, Target};
use crate::{Error, Result};

#[derive(Subcommand)]
pub enum Command {
    Offset(Offset),
    Rewrite(Rewrite),
}

/// Print a located part's work offset or frame, as text to paste
#[derive(Args)]
#[command(
    args = flags::of(&[source::FLAGS, "to"]),
    override_usage = flags::usage("offset", "--to <CONTROLLER> --report <FILE> "),
    after_help = "Example:\n  palpate offset bracket.stl --report found.json --to linuxcnc --zero min,min,max"
)]
pub struct Offset;

/// Turn a G-code program to suit a located part, for Grbl, and print the work offset that goes with it
#[derive(Args)]
#[command(
    args = flags::of(&[source::FLAGS, "program, output, chord-error"]),
    override_usage = flags::usage("rewrite", "--program <FILE> --output <FILE> --report <FILE> "),
    after_help = "Example:\n  palpate rewrite bracket.stl --report found.json --program job.nc --output turned.nc"
)]
pub struct Rewrite;

impl Command {
    pub fn run(self, given: &Given) -> Result<Exit> {
        match self {
            Self::Offset(_) => offset(given)?,
            Self::Rewrite(_) => rewrite(given)?,
        }
        Ok(Exit::Success)
    }
}

fn offset(given: &Given) -> Result<()> {
    let (to, common) = (given.needs(given.own.to, "--to"), &given.common);
    let Handback { written, mut json, .. } = source::written(Target::new(to, common.unit), "offset", given)?;
    json["controller"] = to.to_string().into();
    json["run_on"] = to.run_on().into();
    output::result(common, &json, &written.text)
}

fn rewrite(given: &Given) -> Result<()> {
    let Given { own, common, .. } = given;
    let (program, turned) =
        (given.needs(own.program.as_ref(), "--program"), given.needs(own.output.as_ref(), "--output"));
    check_paths(program, turned, given.needs(own.report.as_ref(), "--report"), given)?;
    let Handback { written, system, held_turn, mut json } =
        source::written(Target::for_rewritten_program(common.unit), "rewrite", given)?;
    let rewriter = Rewriter::new(written.offset.heading())?.with_system(system.unwrap_or_default());
    if held_turn > 0.0 {
        output::warn(
            "the run wrote the turn into the work offset too; under that offset, this program is turned twice",
        );
    }
    let chord_error = own.chord_error.map(|error| error * common.unit.factor_to(Unit::Millimetre));
    let rewriter = chord_error.into_iter().try_fold(rewriter, Rewriter::with_chord_error)?;
    let (rewritten, warnings) = with_text(program, |text| rewriter.rewrite_and_warn(text))?;
    warnings.iter().for_each(output::warn);
    write_atomically(turned, |file| Ok(file.write_all(rewritten.as_bytes())?))?;
    json["output"] = turned.to_string_lossy().into();
    output::note(format_args!("wrote {}; set this work offset before you run it", turned.display()));
    output::result(common, &json, &written.text)
}

fn check_paths(program: &PathBuf, output: &PathBuf, report: &PathBuf, given: &Given) -> Result<()> {
    let is_stream = |path: &PathBuf| path.as_os_str() == "-";
    if is_stream(output) {
        return Err(Error::Conflict(
            "standard output carries the work offset, so --output must be a file".into(),
        ));
    }
    if is_stream(program) && is_stream(report) {
        return Err(Error::Conflict("only one of --report and --program can be standard input".into()));
    }
    let is_output = |path: &PathBuf| {
        path.canonicalize().is_ok_and(|path| output.canonicalize().is_ok_and(|output| path == output))
    };
    if is_output(&if is_stream(program) { "/dev/stdin".into() } else { program.clone() }) {
        return Err(Error::Conflict("the output would replace the program itself".into()).in_file(output));
    }
    if [given.paths("models"), given.paths("setup"), vec![report]].concat().into_iter().any(is_output) {
        return Err(Error::Conflict("the output would replace one of the inputs".into()).in_file(output));
    }
    Ok(())
}
