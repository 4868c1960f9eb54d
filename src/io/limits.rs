//! How large a file may be. A file past a limit is refused in under 1 GB of memory.

use crate::Result;
use crate::error::within_limit;

/// The most that a file may hold of something.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    what: &'static str,
    pub most: usize,
}

pub(super) const FILE_BYTES: Limit = Limit { what: "bytes in one file", most: 500_000_000 };
pub(super) const UNPACKED_BYTES: Limit = Limit { what: "bytes after unpacking", most: 500_000_000 };
/// More than a map of the largest size takes.
pub(super) const MAP_BYTES: Limit = Limit { what: "bytes in a map", most: 3 << 30 };
pub(super) const LINE_BYTES: Limit = Limit { what: "bytes in one line", most: 1_000_000 };
pub(super) const TRIANGLES: Limit = Limit { what: "triangles", most: 5_000_000 };
pub(super) const VERTICES: Limit = Limit { what: "vertices", most: 3 * TRIANGLES.most };
pub(super) const CORNERS: Limit = Limit { what: "corners in one face", most: 10_000 };
pub(super) const POINTS: Limit = Limit { what: "points", most: 5_000_000 };
pub(super) const NESTING: Limit = Limit { what: "levels of nesting", most: 64 };
pub(super) const OBJECTS: Limit = Limit { what: "objects", most: 1_000_000 };
pub(super) const HEADER_BYTES: Limit = Limit { what: "bytes before the data", most: 1_000_000 };
pub(super) const HEADER_LINES: Limit = Limit { what: "lines before the data", most: 10_000 };

impl Limit {
    /// Passes `count` on if it is within the limit.
    pub fn check(self, count: usize) -> Result<usize> {
        within_limit(self.what, count as u64, self.most as u64).map(|()| count)
    }
}

/// Makes room in a large list, with an error in place of an abort if memory has run out.
pub(super) fn reserve<T>(list: &mut Vec<T>, more: usize) -> Result<()> {
    Ok(list.try_reserve(more).map_err(std::io::Error::from)?)
}
