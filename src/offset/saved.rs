use super::{Placement, WorkSystem};
use crate::geometry::Pose;

/// What a JSON report of the `palpate` command says of a located part. [`read`](Self::read) takes
/// it from a file, and [`parse`](Self::parse) from text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedReport {
    /// The located part, in the frame of the contacts.
    pub placement: Placement,
    /// The tolerance within which the part was located; `None` if the report does not say.
    pub tolerance: Option<f64>,
    /// The work system that the report's run wrote, if it did, and the frame that the controller then held in it.
    pub work_offset: Option<(WorkSystem, Pose)>,
}
