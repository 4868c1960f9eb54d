//! Printing that survives a closed pipe, where `println!` would panic.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};

use crate::command::Common;
use crate::command::exit::Exit;
use crate::{Error, Result};

/// Writes a line to standard output and flushes it.
pub fn line(text: impl Display) -> Result<()> {
    let mut out = std::io::stdout().lock();
    writeln!(out, "{text}")?;
    Ok(out.flush()?)
}

/// Prints a command's result in the form that the user asked for.
pub fn result(common: &Common, json: &impl Display, text: &str) -> Result<()> {
    if common.json { line(json) } else { line(text.trim_end()) }
}

/// Writes a line to standard error. If that is closed too, there is nobody to tell.
pub fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

pub fn warn_of_file(path: &Path, warnings: &[String]) {
    let name = if path.as_os_str() == "-" { Path::new("standard input") } else { path };
    for warning in warnings {
        warn(format_args!("{}: {warning}", name.display()));
    }
}

/// Reports an error, unless it is only that the reader has gone.
pub fn fail(error: &Error) -> Exit {
    if !matches!(error, Error::Io(io) if io.kind() == ErrorKind::BrokenPipe) {
        note(format_args!("error: {error}"));
    }
    match error {
        Error::PartChanged { .. } => Exit::NoMatch,
        Error::Controller { .. } => Exit::MachineFailed,
        _ => Exit::Failure,
    }
}

/// A bar on standard error, hidden when that is not a terminal.
pub fn progress(steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}, {eta} left");
    ProgressBar::new(steps).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
