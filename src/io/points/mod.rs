//! Formats of contacts and scans. Each parser hands its rows to a [`Collector`].

mod collector;
mod frames;
pub(super) mod grbl;
pub(super) mod pcd;
pub(super) mod records;
pub(super) mod table;

use std::collections::BTreeMap;

pub(super) use collector::{Collector, Gaps, Keep};
pub use table::DecimalMark;

use super::limits::reserve;
use crate::{Point, Reading, Result};

/// What a file held besides its readings.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Notes {
    skipped: usize,
    warnings: Vec<String>,
}

/// The contacts and misses of one file, in its order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Readings {
    readings: Vec<Reading>,
    lines: Vec<u32>,
    joints: BTreeMap<usize, Vec<f64>>,
    notes: Notes,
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
        self.notes.skipped
    }

    /// What was left out or assumed, in sentences for the user.
    pub fn warnings(&self) -> &[String] {
        &self.notes.warnings
    }
}

impl Keep for Readings {
    const WHAT: &str = "contacts";

    fn reserve(&mut self, more: usize) -> Result<()> {
        reserve(&mut self.readings, more)
    }

    #[inline]
    fn keep(&mut self, reading: Reading, line: Option<usize>) {
        self.readings.push(reading);
        self.lines.extend(line.map(|line| line as u32));
    }

    fn keep_joints(&mut self, joints: Vec<f64>) {
        self.joints.insert(self.readings.len() - 1, joints);
    }

    fn len(&self) -> usize {
        self.readings.len()
    }

    fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }
}

/// The positions of one file, in its order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Points {
    points: Vec<Point>,
    notes: Notes,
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
        self.notes.skipped
    }

    /// What was left out or assumed, in sentences for the user.
    pub fn warnings(&self) -> &[String] {
        &self.notes.warnings
    }
}

impl Keep for Points {
    const WHAT: &str = "points";

    fn reserve(&mut self, more: usize) -> Result<()> {
        reserve(&mut self.points, more)
    }

    #[inline]
    fn keep(&mut self, reading: Reading, _: Option<usize>) {
        match reading.contact() {
            Some(contact) => self.points.push(contact.position()),
            None => self.notes.skipped += 1,
        }
    }

    fn len(&self) -> usize {
        self.points.len()
    }

    fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }
}
