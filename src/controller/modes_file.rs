//! The modes that a run found, kept on the disk until they are restored, since a killed run cannot do that.

use std::io::ErrorKind;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::modes::Modes;
use crate::io::{malformed, unsupported, write_atomically};
use crate::{Error, Result};

const FORMAT: u64 = 1;

#[derive(Clone, Debug)]
pub(super) struct ModesFile(pub PathBuf);

impl ModesFile {
    /// The modes that an earlier run did not restore, if there are any.
    pub fn read(&self) -> Result<Option<String>> {
        match std::fs::read(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            bytes => bytes.map_err(Error::from).and_then(|bytes| parse(&bytes)).map(Some),
        }
        .map_err(|error| error.in_file(&self.0))
    }

    pub fn write(&self, modes: &str) -> Result<()> {
        let json = json!({"type": "modes", "format": FORMAT, "modes": modes});
        write_atomically(&self.0, |file| Ok(writeln!(file, "{json}")?))
    }

    /// A file that stays is heeded only under a run's own modes, so a failure here must not fail the run.
    pub fn remove(&self) {
        let _ = std::fs::remove_file(&self.0);
    }
}

fn parse(bytes: &[u8]) -> Result<String> {
    let json: Value = serde_json::from_slice(bytes).unwrap_or_default();
    match (json["type"].as_str(), json["format"].as_u64(), json["modes"].as_str()) {
        (Some("modes"), Some(FORMAT), Some(modes)) if Modes::parse(modes).is_ok() => Ok(modes.into()),
        (Some("modes"), Some(newer), _) if newer > FORMAT => Err(unsupported!(
            "the file has format {newer}, and this version of palpate reads format {FORMAT}"
        )),
        _ => Err(malformed!(
            "this should hold the modes of an earlier run; check the machine's modes, and move it away"
        )),
    }
}
