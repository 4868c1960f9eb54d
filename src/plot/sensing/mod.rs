//! Pictures of sensing planes, and of the studies of sensing strategies.

mod bars;
mod choice;
mod legend;
mod partition;
mod plane;
mod rivals;
mod shading;
mod sheet;

pub(crate) use bars::{Chart, Panel};
pub use choice::choice;
pub(super) use legend::Legend;
pub use partition::partition;
pub use plane::{sensing_plane, sensing_planes};
pub use rivals::rivals;
pub(super) use sheet::{INK, Mark, named, stroke};
