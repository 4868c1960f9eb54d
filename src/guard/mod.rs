//! Vetoes on motion commands, after Koike, Pradalier, Bessière and Mazer, *Proscriptive Bayesian
//! Programming Application for Collision Avoidance*.
//!
//! | Task | Start at |
//! |---|---|
//! | Choose the speed along a probing ray | [`ProbeGuard`] |
//! | Steer a vehicle from the distances in eight zones | [`Avoidance`] |
//! | Fuse your own wishes and bans over any commands | [`Fusion`] |

mod approach;
mod avoidance;
mod fusion;
mod probe;
#[cfg(test)]
mod tests;
mod vehicle;
mod zone;

pub use approach::{Approach, Pace, Segment};
pub use avoidance::{Avoidance, Behaviour};
pub use fusion::Fusion;
pub use probe::ProbeGuard;
pub use vehicle::{Command, Vehicle};
pub use zone::ZONES;
