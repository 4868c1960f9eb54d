//! What a graph refuses to take in.

use super::{Frame, FrameEntry, Graph, Value};
use crate::error::within_limit;
use crate::geometry::{finite, require};
use crate::{Error, Result};

const MOST_FRAMES: u64 = 100_000;
const MOST_TERMS: u64 = 16;
const LONGEST_NAME: u64 = 200;

pub(super) fn check_name(what: &str, name: &str, taken: bool) -> Result<()> {
    within_limit("bytes in a name", name.len() as u64, LONGEST_NAME)?;
    let is_text =
        !name.is_empty() && !name.chars().any(|c| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'));
    require(is_text, what, format_args!("{name:?}"), "text without control characters")?;
    require(!taken, what, format_args!("`{name}`"), "one that is not taken")
}

impl Graph {
    pub(super) fn check_new_frame(&self, name: &str) -> Result<()> {
        check_name("a frame's name", name, self.frame_names.contains_key(name))?;
        within_limit("frames", self.frames.len() as u64 + 1, MOST_FRAMES)
    }

    pub(super) fn check_frame(&self, frame: Frame) -> Result<&FrameEntry> {
        self.frames.get(frame.0).ok_or_else(|| foreign("frame"))
    }

    pub(super) fn check_value(&self, what: &str, value: &Value) -> Result<()> {
        if value.terms.iter().any(|term| term.0 >= self.variables.len()) {
            return Err(foreign("parameter"));
        }
        within_limit("parameters in one value", value.terms.len() as u64, MOST_TERMS)?;
        let mut numbers = value.terms.iter().map(|term| term.1).chain([value.constant]);
        numbers.try_for_each(|number| finite(what, number).map(drop))
    }
}

pub(crate) fn foreign(kind: &str) -> Error {
    Error::Unsolvable(format!("the {kind} belongs to another graph"))
}

/// Adds the line, if there is one, to an error.
pub(crate) fn at_line(error: Error, line: Option<usize>) -> Error {
    match line {
        Some(line) => error.at_line(line),
        None => error,
    }
}
