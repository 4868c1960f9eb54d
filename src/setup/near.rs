//! The rough pose: as numbers, or as the place of the last part.

use std::path::PathBuf;

use super::values::{Parsed, Word, pose};
use super::{Options, Setup};
use crate::offset::{SavedReport, WorkSystem};
use crate::{Pose, Result};

/// What says where the last part was.
#[derive(Clone, Debug)]
pub(crate) enum LastPart {
    /// A work offset, which only a controller can give.
    System(WorkSystem),
    Report(PathBuf),
}

pub(super) enum Near {
    Pose(Pose),
    LastPart(LastPart),
}

pub(super) fn near(word: &Word) -> Parsed<Near> {
    if let Ok(system) = word.text.parse() {
        return Ok(Near::LastPart(LastPart::System(system)));
    }
    let is_report = word.text.to_ascii_lowercase().ends_with(".json") || word.path.is_file();
    match pose(word) {
        Ok(pose) => Ok(Near::Pose(pose)),
        Err(_) if is_report => Ok(Near::LastPart(LastPart::Report(word.path.clone()))),
        Err(why) if word.text.contains(',') => Err(why),
        Err(why) => Err(format!("{why}, a work system such as G54, or the file of a report")),
    }
}

impl Setup {
    pub(super) fn put_near(&mut self, near: Near) {
        match near {
            Near::Pose(pose) => self.near = Some(pose),
            Near::LastPart(last) => self.last_part = Some(last),
        }
    }

    pub(super) fn check_near(&self) -> Result<()> {
        let is_bounded = ["within", "within_axes", "covariance"].iter().any(|field| self.has(field));
        if (self.has("near") || self.has("last_part")) && !is_bounded {
            return Err(self.refuse("near", format!("needs {}", self.name("within"))));
        }
        self.check_needs("within within_axes covariance", &["near", "last_part"])
    }

    pub(super) fn rough_pose(&self) -> Result<Option<Pose>> {
        match (self.near, &self.last_part) {
            (None, Some(LastPart::Report(path))) => {
                let saved = SavedReport::read(path, &self.build_models()?, self.unit.unwrap_or_default())?;
                Ok(Some(saved.placement.world_from_model()))
            }
            (None, Some(LastPart::System(system))) => Err(self
                .refuse("near", format!("is {system}, which only `palpate run` can read from a controller"))),
            (pose, _) => Ok(pose),
        }
    }
}
