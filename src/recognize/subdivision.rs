//! What the searches that divide pose space have in common.

use super::cell::Cell;
use super::effort::Deadline;
use crate::geometry::Pose;

/// Pieces of pose space that between them hold every pose that fits, made smaller one pass at a time.
pub(super) trait Subdivision {
    /// Whether cells would now do better than another pass.
    fn is_done(&self) -> bool;

    /// Whether cells would now be tight enough for an answer that is not to be proved.
    fn is_nearly_done(&self) -> bool {
        false
    }

    /// Whether another pass might take too much memory.
    fn is_full(&self) -> bool;

    /// A guess at the work still to do, where one can be made.
    fn work_ahead(&self) -> u64 {
        0
    }

    /// Makes the pieces smaller and drops what it can. Returns the work.
    fn refine(&mut self, deadline: &Deadline) -> u64;

    /// At most about `count` poses for fits to start from, where fits are cheap enough to try.
    fn poses(&self, _count: usize) -> Vec<Pose> {
        Vec::new()
    }

    /// Cells that hold every piece, made large enough that there are at most about `most`.
    fn cells(&self, most: usize) -> Vec<Cell>;
}
