//! The answer of a search: how it ended, and the hypotheses that it left.

use std::fmt;

use super::{Frame, Hypothesis, MeasuredFeature, Reason};
use crate::model::Model;
use crate::{Error, Result};

/// The answer of a [`Localizer`](crate::Localizer): whether the part is located, every pose that fits the
/// readings, and the reason if it is not.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Report {
    pub(super) status: Status,
    pub(super) reason: Option<Reason>,
    pub(super) hypotheses: Vec<Hypothesis>,
    pub(super) set_aside: Vec<usize>,
    /// The localizer fills in the rest. These are all the parts that were looked for.
    pub(crate) models: Vec<Model>,
    pub(crate) tolerance: f64,
    pub(crate) spare_contacts: Option<usize>,
    pub(crate) confirmation: Option<Confirmation>,
    pub(crate) frame: Option<Box<Frame>>,
    pub(crate) features: Vec<MeasuredFeature>,
}

/// What the touches of [`Localizer::with_confirmation`](crate::Localizer::with_confirmation) have
/// shown. Its lengths are worst cases to first order, for errors within their bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Confirmation {
    /// The contacts from this reading on place the part by themselves.
    pub since: usize,
    /// If the part moved before that reading, this is the most that a side of its bounds is now
    /// from where it is reported.
    pub movement: f64,
    /// The most that the part's scale can differ from its model's, as a share. `None` if its sizes
    /// are measured and not checked.
    pub scale: Option<f64>,
    /// For each of the model's axes, the most that the size can differ from the reported one.
    /// `None` if the probe could not check it.
    pub sizes: [Option<f64>; 3],
    /// Set if the part would sit in the same place when turned about the vertical by this many radians, and
    /// nothing in reach tells the two apart. Which way round it lies then rests on the rough pose.
    pub open_turn: Option<f64>,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Status {
    /// Proved: every pose that fits is within the tolerance of the one hypothesis.
    Located,
    /// Poses fit, or are not ruled out, but no one of them is proved to be within the tolerance. The
    /// hypotheses stand for every pose that fits.
    Ambiguous,
    /// Proved: no pose of any model fits.
    NoMatch,
    /// Time ran out. The hypotheses still stand for every pose that fits, but loosely.
    Incomplete,
}

impl Report {
    pub(super) fn new(
        status: Status,
        reason: Option<Reason>,
        hypotheses: Vec<Hypothesis>,
        set_aside: Vec<usize>,
    ) -> Self {
        Self {
            status,
            reason,
            hypotheses,
            set_aside,
            models: Vec::new(),
            tolerance: 0.0,
            spare_contacts: None,
            confirmation: None,
            frame: None,
            features: Vec::new(),
        }
    }

    /// The same report with this reason. If it had the part located, it no longer does.
    pub(crate) fn with_reason(self, reason: Reason) -> Self {
        let status = if self.status == Status::Located { Status::Ambiguous } else { self.status };
        Self { status, reason: Some(reason), confirmation: None, ..self }
    }

    /// How the search ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why the part is not located; for [`Status::NoMatch`], the likeliest cause.
    pub fn reason(&self) -> Option<&Reason> {
        self.reason.as_ref()
    }

    /// The error bound that was asked of the answer: [`Localizer::tolerance`](crate::Localizer::tolerance).
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The poses that fit, most probable first. There are at most 50, or one for each model that fits if that
    /// is more.
    pub fn hypotheses(&self) -> &[Hypothesis] {
        &self.hypotheses
    }

    /// The answer, if it is proved.
    pub fn located(&self) -> Option<&Hypothesis> {
        self.hypotheses.first().filter(|_| self.status == Status::Located)
    }

    /// The proved answer, or [`Error::NotLocated`] with the reason that there is none.
    pub(crate) fn require_located(&self) -> Result<&Hypothesis> {
        let reason = || self.reason().map_or_else(|| self.status().to_string(), ToString::to_string);
        self.located().ok_or_else(|| Error::NotLocated { reason: reason() })
    }

    /// How many contacts the first hypothesis has beyond those that it takes to fix the pose, and
    /// any sizes. With none, a bad touch or a wrong size would not show. `None` if no pose fits.
    pub fn spare_contacts(&self) -> Option<usize> {
        self.spare_contacts
    }

    /// What was checked, if the part is located and confirmation was asked for.
    pub fn confirmation(&self) -> Option<&Confirmation> {
        self.confirmation.as_ref()
    }

    /// The frame that the [datums](crate::Localizer::with_datums) give, once the part is found. Its bound is within
    /// the tolerance only if the part is located. `None` if there are no datums.
    pub fn frame(&self) -> Option<&Frame> {
        self.frame.as_deref()
    }

    /// With a frame: the datums as they are made, and then the other features that were named.
    pub fn features(&self) -> &[MeasuredFeature] {
        &self.features
    }

    /// The numbers of the contacts that lie on the table or a fixture. They are not used, and do not count as
    /// outliers.
    pub fn set_aside(&self) -> &[usize] {
        &self.set_aside
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Located => "located",
            Self::Ambiguous => "ambiguous",
            Self::NoMatch => "no_match",
            Self::Incomplete => "incomplete",
        })
    }
}
