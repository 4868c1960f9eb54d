//! What one search takes for granted. The localizer runs a search for each set of assumptions that it needs.

use crate::recognize::Purpose;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Assumptions {
    pub readings: Readings,
    pub fault: Fault,
    /// Whether confirmation, if it is asked for, allows one more outlier.
    pub doubts_one: bool,
    pub turns: Turns,
    pub purpose: Purpose,
}

/// The readings that count.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Readings {
    All,
    /// Those that a path may rest on. A resumed run leaves out the earlier run's.
    ForPaths,
    /// The same without the last.
    ForPathsBeforeLast,
    /// Those that this run has made or checked, less the outliers of the answer that was found for this purpose.
    Checked(Purpose),
}

/// How far confirmation takes the part to be from its model, beyond the stated errors. A margin on the moves would
/// not do: a part of the wrong size can rule out the true pose and leave a false one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fault {
    None,
    /// It may have been nudged, or be a percent off its size.
    Slight,
    /// Nothing fits, so something is wrong.
    Shown,
}

/// Where confirmation looks for a part that has a rough pose.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Turns {
    AsStated,
    LookAlike,
    Both,
}

impl Fault {
    /// As a share of the diagonal.
    pub fn share(self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Slight => 0.005,
            Self::Shown => 0.02,
        }
    }
}

impl Assumptions {
    /// What the user has stated, with full effort.
    pub const REPORT: Self = Self {
        readings: Readings::All,
        fault: Fault::None,
        doubts_one: true,
        turns: Turns::AsStated,
        purpose: Purpose::Report,
    };
    /// The same, but it puts off a costly proof.
    pub const MOVE: Self = Self { purpose: Purpose::Plan, ..Self::REPORT };
    /// No contact is bad. This guides rays, but no move's safety rests on it.
    pub const NO_BAD_CONTACT: Self = Self { doubts_one: false, ..Self::MOVE };
    /// The part is loaded the wrong way round.
    pub const TURNED: Self = Self { turns: Turns::LookAlike, ..Self::REPORT };
    /// All that confirmation and a resumed run keep clear of.
    pub const CAUTIOUS: Self =
        Self { readings: Readings::ForPaths, fault: Fault::Slight, turns: Turns::Both, ..Self::MOVE };
}
