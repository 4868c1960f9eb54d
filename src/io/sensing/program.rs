//! G-code programs as files.

use std::path::Path;

use super::with_text;
use crate::io::write_atomically;
use crate::offset::Rewriter;
use crate::{Error, Result};

impl Rewriter {
    /// As [`rewrite`](Self::rewrite), from one file to another; an `input` of `-` is standard input.
    /// The output is written whole or not at all.
    ///
    /// # Errors
    /// As for `rewrite`, or if a file cannot be read or written, or both are the same.
    pub(crate) fn rewrite_file(&self, input: impl AsRef<Path>, output: impl AsRef<Path>) -> Result<()> {
        let (input, output) = (input.as_ref(), output.as_ref());
        let source = if input.as_os_str() == "-" { Path::new("/dev/stdin") } else { input };
        if source
            .canonicalize()
            .is_ok_and(|source| output.canonicalize().is_ok_and(|output| source == output))
        {
            return Err(Error::Conflict("the output would replace the program itself".into()).in_file(output));
        }
        let program = with_text(input, |text| self.rewrite(text))?;
        write_atomically(output, |file| Ok(file.write_all(program.as_bytes())?))
    }
}
