//! Finds a known part by touching it.
//!
//! From meshes and a few contacts, a [`Localizer`] reports every pose that fits, and says where to
//! touch next until one is left.
//!
//! ```
//! use palpate::{Localizer, Model, Sensor, SimulatedProbe};
//!
//! let (part, sensor) = (Model::built_in("bracket")?, Sensor::new(0.05)?);
//! let mut robot = SimulatedProbe::new(part.clone(), sensor, 0);
//! let mut localizer = Localizer::new([part], sensor);
//! localizer.observe(robot.touch_at_random()?)?;
//! while let Some(ray) = localizer.next_ray()? {
//!     localizer.observe(robot.probe(&ray))?;
//! }
//! let report = localizer.report()?;
//! let found = report.located().expect("the probe can reach all of the part");
//! assert!(robot.distance_to(&found.world_from_model()) <= found.error_bound());
//! # Ok::<(), palpate::Error>(())
//! ```
//!
//! | Task | Start at |
//! |---|---|
//! | Load a part, or build one in code | [`Model::load`], [`Model::new`] |
//! | Describe the probe and what it felt | [`Sensor`], [`Contact`], [`Reading`] |
//! | Use the command's set-up file, or give every option as plain data | [`Setup`] |
//! | Say what is known beforehand | [`Prior`] |
//! | Read the answer | [`Report`], [`Hypothesis`], [`Report::to_json`] |
//! | Plan moves for a mill or a robot, clear of a vise | [`machine::Machine`], [`Localizer::next_move`] |
//! | Run the whole loop on a robot, with a log to resume from | [`Run::on_arm`] |
//! | Say that a move was refused, stopped or bumped | [`Localizer::observe_setback`] |
//! | Drive LinuxCNC, Grbl or a controller of your own, and set its work offset | [`controller`] |
//! | Turn a pose into a work offset, text to paste or a rewritten program | [`offset`] |
//! | Check for a chip, a part that moved or a wrong size | [`Localizer::with_confirmation`] |
//! | Measure stock of uncertain size | [`Model::block`], [`SharedErrors::with_size_error`] |
//! | Get a frame from datums, and judge features against limits | [`Localizer::with_datums`], [`Checklist`] |
//! | Correct for a probe's pre-travel and run-out | [`Qualification`] |
//! | Limit the rays' directions, or change how they are chosen | [`strategy::Planner`] |
//! | Tell given poses apart, or inspect a part | [`strategy::Rivals`], [`strategy::DecisionTree`], [`strategy::Inspection`] |
//! | Score a strategy of your own beside ours and the paper's | [`study`] |
//! | Allow for a robot's joint errors, and calibrate them | [`SharedErrors`], [`Localizer::calibrate`] |
//! | Solve any kinematic graph | [`calibrate`] |
//! | Map the cell, and choose safe speeds | [`workspace`], [`guard`] |
//! | Try it all without a machine | [`SimulatedProbe`] |
//! | Read contacts and scans, or keep a log | [`io`] |
//!
//! # Conventions
//!
//! - Lengths are in any one unit, and angles in radians.
//! - A [`Pose`] is named for its direction: `world_from_model` takes model coordinates to the world's.
//! - A [`PoseCovariance`] is in ROS order along world axes.
//! - Guarantees rest on a sensor's bounds alone. Statistics take errors as uniform within them.
//! - The same input and seed give the same output on any number of threads. Work runs on the current
//!   `rayon` pool.
//!
//! The features `plot` (pictures) and `cli` (the command) are on by default.

pub mod bayes;
pub mod calibrate;
// The command. No part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
pub mod controller;
mod datums;
mod error;
// The command's studies. They are no part of the library's API, and may change in any release.
#[doc(hidden)]
pub mod experiment;
mod fault;
mod geometry;
pub mod guard;
pub mod io;
// What the command and the Python package share. No part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod job;
mod localizer;
pub mod machine;
mod model;
pub mod offset;
#[cfg(feature = "plot")]
pub mod plot;
mod recognize;
mod run;
mod sensor;
mod setup;
mod simulate;
pub mod strategy;
pub mod study;
pub mod workspace;

pub use datums::{Check, Checklist, Quantity, Verdict};
pub use error::{Error, Place, Result};
pub use geometry::{Bounds, Direction, Point, Pose, PoseCovariance, Ray, Vector};
pub use localizer::{Calibration, Localizer, SharedErrors, Side};
pub use model::{Feature, FeatureKind, Model, RestingPose, Symmetry};
pub use nalgebra;
pub use recognize::{
    Confirmation, Frame, FreeMotion, Hypothesis, Match, MeasuredFeature, Prior, Reason, Remedy, Report,
    Status,
};
pub use run::{Arm, Ending, Progress, Run};
pub use sensor::{Contact, Qualification, Reading, Scan, Sensor};
pub use setup::{Outliers, ProbeAxis, Setup};
pub use simulate::SimulatedProbe;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/calibration.md")]
struct CalibrationPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/guard.md")]
struct GuardPage;
