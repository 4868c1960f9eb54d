//! Finds a known part by touching it.

pub mod bayes;
pub mod calibrate;
mod error;
pub mod experiment;
mod geometry;
pub mod guard;
pub mod io;
#[cfg(feature = "plot")]
pub mod plot;
mod sensor;
pub mod workspace;

pub use error::{Error, Place, Result};
pub use geometry::{Bounds, Direction, Point, Pose, PoseCovariance, Ray, Vector};
pub use nalgebra;
pub use sensor::{Contact, Reading, Sensor};
