use std::path::Path;

use crate::{Error, Result};

/// The whole of a text file.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).map_err(|error| Error::from(error).in_file(path))
}
