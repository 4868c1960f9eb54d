//! The file of `--per-case`. Each line is written as its case ends, so a run that is stopped keeps them.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value;

use crate::{Error, Result};

pub struct CaseFile<'a> {
    path: &'a Path,
    file: File,
    has_lines: AtomicBool,
}

impl<'a> CaseFile<'a> {
    /// What the file holds stays until the first case ends, so a run that is refused loses nothing.
    pub fn open(path: &'a Path) -> Result<Self> {
        let file = OpenOptions::new().create(true).append(true).open(path);
        let file = file.map_err(|error| Error::from(error).in_file(path))?;
        Ok(Self { path, file, has_lines: AtomicBool::new(false) })
    }

    pub fn add(&self, line: &Value) -> Result<()> {
        let write = || {
            if !self.has_lines.swap(true, Ordering::Relaxed) && self.file.metadata()?.len() > 0 {
                File::create(self.path)?;
            }
            (&self.file).write_all(format!("{line}\n").as_bytes())
        };
        write().map_err(|error| Error::from(error).in_file(self.path))
    }
}
