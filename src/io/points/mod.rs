//! Formats of contacts and scans. Each parser hands its rows to a [`Collector`].

mod collector;
mod frames;
pub(super) mod grbl;
pub(super) mod pcd;
pub(super) mod records;
pub(super) mod table;

use std::collections::BTreeMap;

pub(super) use collector::{Collector, Gaps};
pub use table::DecimalMark;

use crate::{Point, Reading};

/// The contacts and misses of one file, in its order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Readings {
    readings: Vec<Reading>,
    lines: Vec<u32>,
    joints: BTreeMap<usize, Vec<f64>>,
    skipped: usize,
    warnings: Vec<String>,
}

impl Readings {
    /// The readings.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// The readings, without a copy.
    pub fn into_readings(self) -> Vec<Reading> {
        self.readings
    }

    /// The line, counted from 1, that gave the reading at `index`. A binary file has no lines.
    pub fn line(&self, index: usize) -> Option<usize> {
        self.lines.get(index).map(|&line| line as usize)
    }

    /// The joint readings of the contact at `index`, if the file has them and was read
    /// [with a robot](super::Reader::with_robot). Angles are in radians.
    pub fn joints(&self, index: usize) -> Option<&[f64]> {
        self.joints.get(&index).map(Vec::as_slice)
    }

    /// How many rows gave no reading: a scan's NaN points, and a controller's repeats and failed probes.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    /// What was left out or assumed, in sentences for the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The positions of one file, in its order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Points {
    points: Vec<Point>,
    skipped: usize,
    warnings: Vec<String>,
}

impl Points {
    /// The points, all finite.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The points, without a copy.
    pub fn into_points(self) -> Vec<Point> {
        self.points
    }

    /// How many rows gave no point: NaN points, misses and a controller's repeats.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    /// What was left out or assumed, in sentences for the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
