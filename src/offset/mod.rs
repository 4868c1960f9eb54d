//! Hands a located pose back to a machine: as a work offset, as text to paste, or as a rewritten program.

mod circle;
mod copies;
mod fit;
mod placement;
mod system;
mod work_offset;

pub use fit::Turns;
pub use placement::Placement;
pub use system::WorkSystem;
pub use work_offset::WorkOffset;
