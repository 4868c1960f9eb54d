//! Uncertainty propagation and the occupancy octree, after Payeur, Laurendeau and Gosselin,
//! *Merging Uncertainty into Probabilistic Octree Models of 3-D Perturbed Workspaces*.
//!
//! | Task | Start at |
//! |---|---|
//! | Carry a range reading's error through uncertain frames | [`Chain`] |
//! | Build a map from scans or boxes | [`OccupancyMap`], [`RangeScan`], [`SensorModel`] |
//! | Ask whether a point, ray or moving ball is clear | [`Obstacles`] |

mod beams;
mod chain;
mod column;
mod fill;
pub(crate) mod lattice;
mod map;
mod obstacles;
pub(crate) mod octree;
mod profile;
mod reading;
mod scan;
mod spherical;
mod sweep;
mod viewpoint;

pub use chain::{Chain, Propagation};
pub use map::{Census, Occupancy, OccupancyMap};
pub use obstacles::{Obstacles, UnknownSpace};
pub use profile::BeamProfile;
pub use reading::{RangeReading, UncertainPoint};
pub use scan::{BeamCounts, RangeScan, SensorModel};
