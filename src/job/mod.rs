//! What the command and the Python package share: the localizer of a [`Setup`], and
//! what is made of its answers. Neither of the two has such logic of its own.

mod binding;
mod calibration;
pub(crate) mod checks;
mod datums;
pub(crate) mod digits;
mod findings;
mod inspections;
pub(crate) mod moves;
#[cfg(feature = "python")]
mod packing;
mod picture;
pub mod qualification;
pub(crate) mod report;
mod ros;
mod solved;
mod work_frame;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use binding::{
    features_json, is_equal_model, is_same_model, machine_of, prior_of, read_setup, robot_of, start_of,
    with_chord_error, with_outliers,
};
pub use findings::Findings;
pub use inspections::Inspections;
use moves::Moves;
pub use moves::speeds_json;
#[cfg(feature = "python")]
pub use packing::{pack, unpack};
pub use picture::Picture;
pub use ros::{covariance_from_ros, ros_json};
pub use solved::Solved;

use crate::io::{Readings, Unit};
use crate::localizer::Watch;
use crate::machine::Machine;
pub use crate::run::answers::{Answer, Answers, is_on_ray};
use crate::setup::Options;
pub use crate::setup::{CommandOptions, Zero, arm::with_joint_errors, build::Pieces, values::duration};
use crate::{Arm, Localizer, Progress, Reading, Result, Run, Setup};

pub const BUMP_WARNING: &str = "the probe met something where its move was said to be clear. If that was the part, the \
    part is outside its region or rough pose, or has been pushed";

pub struct Job {
    pub pieces: Pieces,
    pub answers: Answers,
    pub localizer: Localizer,
    pub(crate) run: Run,
    pub unit: Unit,
    pub(crate) moves: Moves,
    /// Whether reports are to carry a calibration.
    calibrates: bool,
    has_stated_tolerance: bool,
    watch: Option<Watch>,
}

impl Job {
    pub fn new(setup: &Setup) -> Result<Self> {
        let pieces = setup.pieces()?;
        let Pieces { sensor, machine, arm, .. } = &pieces;
        let localizer = setup.localizer_of(&pieces)?;
        Ok(Self {
            answers: Answers { spelling: setup.origins().spelling, ..Answers::of(&localizer) },
            localizer,
            run: Run::new(),
            unit: setup.unit.unwrap_or_default(),
            moves: Moves::new(setup, sensor, machine),
            calibrates: arm.is_some()
                || ["size_error", "stylus_error", "solver"].iter().any(|field| setup.has(field)),
            has_stated_tolerance: setup.tolerance.is_some(),
            watch: None,
            pieces,
        })
    }

    pub fn observe(&mut self, answer: &Answer) -> Result<()> {
        self.run.observe(&mut self.localizer, answer)
    }

    pub fn is_waiting_for_answer(&self) -> bool {
        self.localizer.pending().is_some()
    }

    pub fn on_arm(
        &mut self,
        arm: &mut dyn Arm,
        mut progress: impl FnMut(Progress) -> Result<()>,
    ) -> Result<()> {
        self.run.on_arm(&mut self.localizer, arm, |step, _| progress(step))
    }

    pub fn observe_file(&mut self, path: &Path, file: &Readings) -> Result<()> {
        (0..file.readings().len())
            .try_for_each(|row| self.run.observe_row(&mut self.localizer, path, file, row))
    }

    /// The readings so far, each with the robot's joints if they were given.
    pub fn observations(&self) -> Vec<(Reading, Option<Vec<f64>>)> {
        self.localizer.readings().iter().copied().zip(self.localizer.joints().iter().cloned()).collect()
    }

    pub fn resume(&mut self, log: &Path) -> Result<Readings> {
        self.run.resume(&mut self.localizer, log, self.unit)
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

/// The warning for a machine whose paths are planned from no start.
pub fn lack_of_start(setup: &Setup, machine: &Machine) -> Option<String> {
    let advice = "so the first path begins outside the part and fixtures; getting there is up to you";
    (machine.stem.is_some() && machine.start.is_none())
        .then(|| format!("there is no {}, {advice}", setup.name("start")))
}
