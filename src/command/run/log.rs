//! Where a run keeps its readings, so that the same command resumes it.

use std::path::{Path, PathBuf};

use crate::command::output;
use crate::{Error, Reading, Result};

/// The log's file if the user names none. It is in the present folder.
const UNFINISHED: &str = "palpate-run.csv";
const FINISHED: &str = "palpate-last-run.csv";

pub enum LogFile {
    /// The user's own, which is never moved.
    Named(PathBuf),
    /// It is renamed once its run is over, so that the next part starts afresh.
    Default,
    /// A simulated run must not leave readings for a real one to resume.
    None,
}

impl LogFile {
    pub fn new(named: Option<&PathBuf>, is_simulated: bool) -> Self {
        named.cloned().map_or(if is_simulated { Self::None } else { Self::Default }, Self::Named)
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Named(path) => Some(path),
            Self::Default => Some(Path::new(UNFINISHED)),
            Self::None => None,
        }
    }

    /// Where the controller's modes are kept until they are restored.
    pub fn modes_file(&self) -> Option<PathBuf> {
        self.path().map(|path| path.with_added_extension("modes"))
    }

    /// Puts the log aside once the run is over, so that it is not resumed.
    pub fn retire(&self) -> Result<()> {
        if matches!(self, Self::Default) {
            std::fs::rename(UNFINISHED, FINISHED).map_err(|error| Error::from(error).in_file(UNFINISHED))?;
            output::note(format_args!("The readings are in {FINISHED}."));
        }
        Ok(())
    }

    /// For readings that are no use to another run: keeps them from being resumed, or says how the user can.
    pub fn start_afresh(&self) -> Result<Option<String>> {
        self.retire()?;
        Ok(match self {
            Self::Named(path) => {
                Some(format!("To start afresh, move {} away or name another --log.", path.display()))
            }
            Self::Default => Some("The same command now starts afresh.".into()),
            Self::None => None,
        })
    }

    /// Tidies up after an error, and says what the user can do if the log bears on that.
    pub fn after(&self, error: &Error, readings: &[Reading]) -> Result<Option<String>> {
        let Some(path) = self.path().map(Path::display) else { return Ok(None) };
        if readings.is_empty() {
            matches!(self, Self::Default).then(|| std::fs::remove_file(UNFINISHED)).transpose()?;
            return Ok(None);
        }
        // Misses alone cannot show that the part is the same, and often lead the operator to move it.
        let has_contact = readings.iter().any(|reading| reading.contact().is_some());
        if !has_contact || matches!(error, Error::PartChanged { .. }) {
            return self.start_afresh();
        }
        Ok(Some(format!("The readings are in {path}, and the same command resumes from them.")))
    }
}
