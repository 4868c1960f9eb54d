//! Finds a known part by touching it.

pub mod bayes;
mod built_in;
pub mod calibrate;
mod error;
pub mod experiment;
mod geometry;
pub mod guard;
pub mod io;
mod localizer;
mod model;
#[cfg(feature = "plot")]
pub mod plot;
mod recognize;
mod sensor;
mod simulate;
pub mod strategy;
pub mod workspace;

pub use error::{Error, Place, Result};
pub use geometry::{Bounds, Direction, Point, Pose, PoseCovariance, Ray, Vector};
pub use localizer::{Calibration, Localizer, SharedErrors};
pub use model::{Model, RestingPose, Symmetry};
pub use nalgebra;
pub use recognize::{FreeMotion, Hypothesis, Match, Prior, Reason, Report, Status};
pub use sensor::{Contact, Reading, Sensor};
pub use simulate::SimulatedProbe;
