//! The file of `--per-case`. Each line is written as its case ends, so a run that is stopped keeps them.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

use serde_json::Value;

use crate::command::output;
use crate::io::write_atomically;
use crate::{Error, Result};

/// If one of these were opened, the summary could be printed over the lines.
const STANDARD_OUTPUT: [&str; 4] = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];

pub enum CaseFile<'a> {
    StandardOutput,
    Named {
        path: &'a Path,
        /// It is held so that a pipe's reader sees no end before the last line.
        _checked: File,
        begun: OnceLock<File>,
    },
}

impl<'a> CaseFile<'a> {
    /// What the file holds stays until the first case ends, so a run that is refused loses nothing.
    pub fn open(path: &'a Path) -> Result<Self> {
        if STANDARD_OUTPUT.map(Path::new).contains(&path) {
            return Ok(Self::StandardOutput);
        }
        Ok(Self::Named { path, _checked: for_adding(path)?, begun: OnceLock::new() })
    }

    pub fn add(&self, line: &Value) -> Result<()> {
        let Self::Named { path, begun, .. } = self else { return output::line(line) };
        let text = format!("{line}\n");
        if let Some(mut file) = begun.get() {
            return file.write_all(text.as_bytes()).map_err(|error| Error::from(error).in_file(path));
        }
        write_atomically(path, |file| Ok(file.write_all(text.as_bytes())?))?;
        let file = for_adding(path)?;
        begun.get_or_init(|| file);
        Ok(())
    }
}

fn for_adding(path: &Path) -> Result<File> {
    OpenOptions::new().create(true).append(true).open(path).map_err(|error| Error::from(error).in_file(path))
}
