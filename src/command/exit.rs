//! The command's exit statuses.

use crate::Status;

/// How a command ended. Status 2 is not here: it is for a mistake of usage, which clap reports.
#[derive(Clone, Copy)]
pub enum Exit {
    Success = 0,
    Failure = 1,
    Ambiguous = 3,
    NoMatch = 4,
    Incomplete = 5,
    MachineFailed = 6,
}

impl Exit {
    pub fn of(status: Status) -> Self {
        match status {
            Status::Located => Self::Success,
            Status::Ambiguous => Self::Ambiguous,
            Status::NoMatch => Self::NoMatch,
            Status::Incomplete => Self::Incomplete,
        }
    }
}
