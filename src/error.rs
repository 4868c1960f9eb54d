//! The one error type of the crate.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::fault::Fault;

/// The result of any fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused. The message names the cause and, for a file, the place.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number or vector is outside what its quantity allows.
    #[error("{what} is {value}, but must be {expected}")]
    #[non_exhaustive]
    InvalidValue {
        /// The quantity.
        what: String,
        /// What was given.
        value: String,
        /// What is allowed.
        expected: String,
    },
    /// A name refers to nothing.
    #[error("unknown {kind} `{name}`")]
    #[non_exhaustive]
    UnknownName {
        /// What was looked for, such as "frame".
        kind: &'static str,
        /// The name that was given.
        name: String,
    },
    /// The request cannot be met, as when a graph's constraints have no solution, or no contact or prior
    /// says where the part is.
    ///
    /// A call that has given this case for some cause in a release always will, even where
    /// [`Missing`](Self::Missing) or [`Conflict`](Self::Conflict) would describe it.
    #[error("{0}")]
    Unsolvable(String),
    /// The call needs a setting that was not given, such as the machine's deceleration. The message names it.
    #[error("{0}")]
    Missing(String),
    /// Two inputs are each valid but do not go together, such as a saved report and the mesh of another part.
    #[error("{0}")]
    Conflict(String),
    /// A work offset was asked for, but no one pose is proved.
    #[error("the part is not located: {reason}")]
    #[non_exhaustive]
    NotLocated {
        /// Why not.
        reason: String,
    },
    /// A work offset could put the part's surface too far from where it is.
    #[error("with this work offset the surface could be {} off, and the tolerance is {}: {advice}", *error_bound as f32, *tolerance as f32)]
    #[non_exhaustive]
    OutOfTolerance {
        /// The worst case.
        error_bound: f64,
        /// What is allowed.
        tolerance: f64,
        /// What was lost, and what would help.
        advice: String,
    },
    /// Text or bytes do not follow their format, or can be read in more than one way.
    #[error("{0}")]
    Malformed(String),
    /// The format, or this version of it, is not one that palpate reads or writes.
    #[error("{0}")]
    Unsupported(String),
    /// A stated limit on size would be passed.
    #[error("too many {what}: {needed}, and the limit is {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// What is counted.
        what: String,
        /// How many the input asks for, at least.
        needed: u64,
        /// How many are allowed.
        limit: u64,
    },
    /// A simulated machine touched what it must not, or left its limits.
    #[error("crash: {what}, with the ball at ({}, {}, {})", at.x as f32, at.y as f32, at.z as f32)]
    #[non_exhaustive]
    Crash {
        /// What met what.
        what: String,
        /// The ball's centre.
        at: crate::Point,
    },
    /// The operating system refused a read or write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Another error, and where in the input it arose.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    At {
        /// The file and line.
        place: Place,
        /// What is wrong there.
        cause: Box<Error>,
    },
    /// A resumed run touched an earlier contact again, and it read differently.
    #[error("the part is not where it was: touch {} is now off by at least {}", reading + 1, *distance as f32)]
    #[non_exhaustive]
    PartChanged {
        /// The earlier reading, counted from 0.
        reading: usize,
        /// How far from it the probe tripped, or how far past it the probe went.
        distance: f64,
    },
    /// A machine or its link failed, and the machine was stopped if that was possible.
    #[error("{fault}\n{state}")]
    #[non_exhaustive]
    Controller {
        /// What went wrong.
        fault: Fault,
        /// The state that the machine is left in, as a few sentences.
        state: String,
    },
}

/// A place in the user's input; each part is given where it is known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file.
    pub file: Option<PathBuf>,
    /// The line, counted from 1.
    pub line: Option<usize>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}, line {line}", file.display()),
            (Some(file), None) => write!(f, "{}", file.display()),
            (None, Some(line)) => write!(f, "line {line}"),
            (None, None) => f.write_str("input"),
        }
    }
}

impl Error {
    /// The error without its place.
    pub fn cause(&self) -> &Self {
        match self {
            Self::At { cause, .. } => cause,
            other => other,
        }
    }

    /// Where in the input the error arose, if it came from a file.
    pub fn place(&self) -> Option<&Place> {
        match self {
            Self::At { place, .. } => Some(place),
            _ => None,
        }
    }

    /// Names the file that the error concerns, unless one is named already.
    #[must_use]
    pub fn in_file(self, file: impl AsRef<Path>) -> Self {
        self.placed(|place| {
            place.file.get_or_insert_with(|| file.as_ref().to_owned());
        })
    }

    /// Names the line that the error concerns, unless one is named already.
    #[must_use]
    pub fn at_line(self, line: usize) -> Self {
        self.placed(|place| {
            place.line.get_or_insert(line);
        })
    }

    fn placed(self, fill: impl FnOnce(&mut Place)) -> Self {
        let (mut place, cause) = match self {
            Self::At { place, cause } => (place, cause),
            other => (Place::default(), Box::new(other)),
        };
        fill(&mut place);
        Self::At { place, cause }
    }

    pub(crate) fn invalid(what: &str, value: impl fmt::Display, expected: &str) -> Self {
        Self::InvalidValue { what: what.to_owned(), value: value.to_string(), expected: expected.to_owned() }
    }

    pub(crate) fn unknown(kind: &'static str, name: &str) -> Self {
        Self::UnknownName { kind, name: name.to_owned() }
    }
}

/// Passes `value` on if it is finite and above zero.
pub(crate) fn positive(what: &str, value: f64) -> Result<f64> {
    let allowed = value.is_finite() && value > 0.0;
    allowed.then_some(value).ok_or_else(|| Error::invalid(what, value, "a number above zero"))
}

/// Passes `value` on if it is finite and not below zero.
pub(crate) fn non_negative(what: &str, value: f64) -> Result<f64> {
    let allowed = value.is_finite() && value >= 0.0;
    allowed.then_some(value).ok_or_else(|| Error::invalid(what, value, "zero or more"))
}

/// Refuses a count past its limit.
pub(crate) fn within_limit(what: &str, needed: u64, limit: u64) -> Result<()> {
    if needed > limit {
        return Err(Error::TooLarge { what: what.to_owned(), needed, limit });
    }
    Ok(())
}

pub(crate) fn share_of_outliers(share: f64) -> Result<f64> {
    let percent = format!("{}%", (100.0 * share) as f32);
    let refuse = || Error::invalid("the share of outliers", percent, "from 0% to below 100%");
    (0.0..1.0).contains(&share).then_some(share).ok_or_else(refuse)
}
