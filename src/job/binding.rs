//! What only the Python package needs of the library's insides.

use std::path::Path;

use super::Answers;
use crate::calibrate::Robot;
use crate::io::feature_json;
use crate::machine::Machine;
use crate::setup::{CommandOptions, file};
use crate::{Model, Outliers, Point, Prior, Result, Scan, Setup};

pub fn read_setup(path: &Path) -> Result<(Setup, CommandOptions)> {
    file::read(path, |_| true)
}

pub fn machine_of(setup: &Setup) -> Result<Machine> {
    setup.build_machine()
}

pub fn prior_of(setup: &Setup) -> Result<Prior> {
    setup.build_prior()
}

pub fn with_outliers(scan: Scan, outliers: Outliers) -> Result<Scan> {
    Outliers::of_scan(scan, outliers)
}

pub fn features_json(model: &Model) -> serde_json::Value {
    model.features().iter().map(feature_json).collect()
}

pub fn start_of(machine: &Machine) -> Option<Point> {
    machine.start
}

pub fn robot_of(answers: &Answers) -> Option<&Robot> {
    answers.arm.as_ref().map(|(robot, _)| robot)
}

/// Whether the two are clones of one model.
pub fn is_same_model(a: &Model, b: &Model) -> bool {
    a.is(b)
}

/// Whether the two have the same name and triangles, as a model and its pickle do.
pub fn is_equal_model(a: &Model, b: &Model) -> bool {
    let (own, other) = (a.mesh(), b.mesh());
    (a.name(), a.bounds(), own.moved) == (b.name(), b.bounds(), other.moved)
        && (&own.vertices, &own.triangles) == (&other.vertices, &other.triangles)
}

/// Records, on a model that has just been made, how far its true surface may be from its triangles.
pub fn with_chord_error(model: Model, chord_error: f64) -> Model {
    model.off_by(chord_error)
}
