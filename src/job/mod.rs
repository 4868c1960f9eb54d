//! What the command and the Python package share: a localizer that is set up from plain options, and
//! what is made of its answers. Neither of the two has such logic of its own.

mod answers;
mod arm;
mod findings;
mod inspections;
mod picture;
mod ros;
mod settings;
mod setup_file;
mod solved;
mod work_frame;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use answers::{Answers, is_on_ray};
pub use arm::{Arm, with_joint_errors};
pub use findings::Findings;
pub use inspections::Inspections;
pub use picture::Picture;
pub use ros::ros_json;
pub use settings::{NO_START, Outliers, Settings, at_height, start_of, time_limit};
pub use setup_file::SetupFile;
pub use solved::Solved;
pub use work_frame::{WorkFrame, Zero};

use super::moves::Moves;
pub use super::moves::speeds_json;
use crate::io::{ProbeLog, Readings, Unit};
use crate::localizer::Watch;
use crate::{Localizer, Model, Reading, Result};

pub struct Job {
    pub models: Vec<Model>,
    pub answers: Answers,
    pub localizer: Localizer,
    pub unit: Unit,
    pub(super) moves: Moves,
    /// Whether reports are to carry a calibration.
    calibrates: bool,
    watch: Option<Watch>,
}

impl Job {
    pub fn observe(&mut self, reading: &Reading, joints: Option<&[f64]>) -> Result<()> {
        match reading.contact().zip(joints) {
            Some((contact, joints)) => self.localizer.observe_with_joints(*contact, joints),
            None => self.localizer.observe(*reading),
        }
    }

    pub fn observe_file(&mut self, path: &Path, file: &Readings) -> Result<()> {
        (0..file.readings().len()).try_for_each(|index| self.observe_row(path, file, index))
    }

    pub fn observe_row(&mut self, path: &Path, file: &Readings, index: usize) -> Result<()> {
        let placed = |error| file.line(index).into_iter().fold(error, crate::Error::at_line).in_file(path);
        self.observe(&file.readings()[index], file.joints(index)).map_err(placed)
    }

    /// The readings so far, each with the robot's joints if they were given.
    pub fn observations(&self) -> Vec<(Reading, Option<Vec<f64>>)> {
        self.localizer.readings().iter().copied().zip(self.localizer.joints().iter().cloned()).collect()
    }

    /// Opens a probe log, and gives the readings that it holds, which are yet to be observed.
    pub fn open_log(&self, path: &Path) -> Result<(ProbeLog, Readings)> {
        match &self.answers.arm {
            Some((robot, _)) => ProbeLog::open_with_robot(path, self.unit, robot),
            None => ProbeLog::open(path, self.unit),
        }
    }

    /// Begins a call, which another thread can cut short by setting `stop`. If the call before was
    /// cut short, it is undone first. So once one call begins with this, every call must.
    pub fn begin(&mut self, stop: Option<Arc<AtomicBool>>) {
        if let Some(last) = self.watch.take() {
            self.localizer.end_watch(last);
        }
        self.watch = stop.map(|stop| self.localizer.watch(stop));
    }
}

pub fn append(log: &mut Option<ProbeLog>, reading: &Reading, joints: Option<&[f64]>) -> Result<()> {
    log.iter_mut().try_for_each(|log| match reading.contact().zip(joints) {
        Some((contact, joints)) => log.append_with_joints(contact, joints),
        None => log.append(reading),
    })
}

/// Whether the two are clones of one model.
pub fn is_same_model(a: &Model, b: &Model) -> bool {
    a.is(b)
}

/// Records, on a model that has just been made, how far its true surface may be from its triangles.
pub fn with_chord_error(model: Model, chord_error: f64) -> Model {
    model.off_by(chord_error)
}
