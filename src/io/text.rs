//! From a path to clean text: the one place that knows of encodings and line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::limits::{FILE_BYTES, LINE_BYTES, Limit, reserve};
use crate::{Error, Result};

const CHUNK: usize = 1 << 16;

/// The whole of a text file, or of standard input if `path` is `-`, with `\n` line ends.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    read_bytes(path).and_then(decode).map_err(|error| error.in_file(shown(path)))
}

/// What messages call the file.
pub(super) fn shown(path: &Path) -> &Path {
    if is_standard_input(path) { Path::new("standard input") } else { path }
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    if is_standard_input(path) {
        return read_all(io::stdin().lock(), 0, FILE_BYTES);
    }
    let file = File::open(path)?;
    read_all(&file, file.metadata()?.len(), FILE_BYTES)
}

/// Reads to the end. The `expected` size may be wrong, and is zero for a pipe.
pub(super) fn read_all(source: impl Read, expected: u64, limit: Limit) -> Result<Vec<u8>> {
    let expected = limit.check(usize::try_from(expected).unwrap_or(usize::MAX))?;
    let mut bytes = Vec::new();
    reserve(&mut bytes, (expected + 1).max(CHUNK))?;
    source.take(limit.most as u64 + 1).read_to_end(&mut bytes)?;
    limit.check(bytes.len())?;
    Ok(bytes)
}

/// Text in UTF-8, UTF-16 or a legacy code page, without its byte-order mark and with `\n` line ends.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String> {
    let mut bytes = narrow(bytes)?;
    // DOS programs end a file with Ctrl-Z, and a power cut can leave zeros there.
    bytes.truncate(bytes.iter().rposition(|byte| !matches!(byte, 0 | 0x1a)).map_or(0, |last| last + 1));
    if bytes.contains(&0) {
        return Err(malformed!("this is binary data where text was expected"));
    }
    if bytes.contains(&b'\r') {
        unify_line_ends(&mut bytes);
    }
    // Numbers and keywords are the same in every code page, so a wrong guess can only garble names.
    String::from_utf8(bytes).or_else(|legacy| transcode(WINDOWS_1252, legacy.as_bytes()))
}

/// Converts UTF-16 to UTF-8 and drops a byte-order mark. Other bytes, text or not, stay as they are.
pub(super) fn narrow(mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(unsupported!("the text is in UTF-32; save it as UTF-8"));
    }
    if let Some(encoding) = wide_encoding(&bytes) {
        bytes = transcode(encoding, &bytes)?.into_bytes();
    }
    let marks = bytes.chunks(3).take_while(|chunk| *chunk == "\u{feff}".as_bytes()).count();
    bytes.drain(..3 * marks);
    Ok(bytes)
}

/// UTF-16 shows by its mark or, without one, by the zero half of most characters.
fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return [UTF_16LE, UTF_16BE].contains(&encoding).then_some(encoding);
    }
    let pairs = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
    let mostly_ascii_in = |half: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[1 - half] == 0 && matches!(pair[half], 9..=13 | 32..=126);
        4 * pairs.iter().filter(is_ascii).count() > 3 * pairs.len()
    };
    [UTF_16LE, UTF_16BE].into_iter().enumerate().find(|&(half, _)| mostly_ascii_in(half)).map(|found| found.1)
}

fn transcode(encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    for (index, chunk) in bytes.chunks(CHUNK).enumerate() {
        // No character takes more than three bytes for each of its source's, so the chunk always fits.
        text.try_reserve(3 * chunk.len() + 16).map_err(io::Error::from)?;
        let _ = decoder.decode_to_string(chunk, &mut text, (index + 1) * CHUNK >= bytes.len());
    }
    Ok(text)
}

fn unify_line_ends(bytes: &mut Vec<u8>) {
    let text = bytes.as_mut_slice();
    let (mut length, mut after_return) = (0, false);
    // Written without branches, which at one line end in thirty bytes would be mispredicted often.
    for index in 0..text.len() {
        let byte = text[index];
        text[length] = if byte == b'\r' { b'\n' } else { byte };
        length += usize::from(!(after_return && byte == b'\n'));
        after_return = byte == b'\r';
    }
    bytes.truncate(length);
}

/// The lines of decoded text, which know their number.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    rest: &'a str,
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self::after(0, text)
    }

    /// For text that follows `lines` others in its file.
    pub fn after(lines: usize, text: &'a str) -> Self {
        Self { rest: text, number: lines }
    }

    /// Runs `parse`, and places its error at the line where it stopped.
    pub fn placing<T>(mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        parse(&mut self).map_err(|error| error.at_line(self.number.max(1)))
    }

    /// The number of the line last returned.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The text not yet returned.
    pub fn rest(&self) -> &'a str {
        self.rest
    }

    /// Moves past a line of `length` bytes, its end included, that the caller has read from [`rest`](Self::rest).
    pub fn skip_line(&mut self, length: usize) {
        self.rest = &self.rest[length..];
        self.number += 1;
    }

    pub fn next_line(&mut self) -> Result<Option<&'a str>> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let line;
        (line, self.rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        self.number += 1;
        LINE_BYTES.check(line.len())?;
        Ok(Some(line))
    }

    /// The next line that holds more than a `#` comment, trimmed and without the comment.
    pub fn next_content(&mut self) -> Result<Option<&'a str>> {
        while let Some(line) = self.next_line()? {
            let content = line.split_once('#').map_or(line, |(content, _)| content).trim();
            if !content.is_empty() {
                return Ok(Some(content));
            }
        }
        Ok(None)
    }
}

/// A piece of the user's file as a message can show it: short, and with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let start: String = text.chars().take(LONGEST).map(printable).collect();
    format!("`{start}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// The error without control characters, for readers whose messages repeat names from the file.
pub(super) fn printable(mut error: Error) -> Error {
    let clean = |text: &mut String| *text = text.replace(char::is_control, " ");
    match &mut error {
        Error::InvalidValue { what, value, expected } => [what, value, expected].into_iter().for_each(clean),
        Error::UnknownName { name: text, .. }
        | Error::Unsolvable(text)
        | Error::Missing(text)
        | Error::Conflict(text)
        | Error::Malformed(text)
        | Error::Unsupported(text)
        | Error::TooLarge { what: text, .. } => clean(text),
        _ => {}
    }
    let Error::At { mut place, cause } = error else { return error };
    if let Some(file) = &mut place.file
        && file.to_string_lossy().contains(char::is_control)
    {
        *file = file.to_string_lossy().replace(char::is_control, " ").into();
    }
    Error::At { place, cause: Box::new(printable(*cause)) }
}

/// The error for a file that holds less than its header says.
pub(super) fn cut_short(promised: usize, what: &str) -> Error {
    malformed!("the file is cut short: it ends before the {promised} {what} that its header promises")
}

/// The error for a file that holds more than its header says.
pub(super) fn surplus() -> Error {
    malformed!("the file holds more data than its header counts")
}
