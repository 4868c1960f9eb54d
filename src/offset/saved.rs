//! A saved report, as the source of a work offset.

use std::path::Path;

use serde::Deserialize;

use super::placement::Sides;
use super::{Placement, WorkSystem};
use crate::error::{non_negative, positive};
use crate::geometry::{Pose, Vector, finite_pose, spelled};
use crate::io::{Unit, from_json, malformed, pose, quoted, with_text};
use crate::{Error, Hypothesis, Model, Result};

/// A mesh that is saved again may round its corners by this share of its diagonal.
const SAME_BOUNDS: f64 = 1e-5;

/// What a JSON report of the `palpate` command says of a located part. [`read`](Self::read) takes
/// it from a file, and [`parse`](Self::parse) from text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedReport {
    /// The located part, in the frame of the contacts.
    pub placement: Placement,
    /// The tolerance within which the part was located; `None` if the report does not say.
    pub tolerance: Option<f64>,
    /// The work system that the report's run wrote, if it did, and the frame that the controller then held in it.
    pub work_offset: Option<(WorkSystem, Pose)>,
    #[cfg(feature = "cli")]
    pub(crate) robot_frame: Option<crate::io::RobotFrame>,
}

#[derive(Deserialize)]
struct File {
    status: String,
    reason: Option<String>,
    unit: String,
    tolerance: Option<f64>,
    hypotheses: Vec<Found>,
    frame: Option<OnDatums>,
    calibration: Option<Calibrated>,
    #[serde(default)]
    models: Vec<Part>,
    work_offset: Option<Stored>,
    #[cfg(feature = "cli")]
    robot_frame: Option<crate::io::RobotFrame>,
}

#[derive(Deserialize)]
struct Stored {
    system: String,
    origin: [f64; 3],
    heading: f64,
}

#[derive(Deserialize)]
struct Found {
    model: String,
    translation: [f64; 3],
    quaternion_xyzw: [f64; 4],
    error_bound: f64,
}

#[derive(Deserialize)]
struct OnDatums {
    translation: [f64; 3],
    quaternion_xyzw: [f64; 4],
    error_bound: f64,
}

#[derive(Deserialize)]
struct Calibrated {
    translation: [f64; 3],
    quaternion_xyzw: [f64; 4],
    sizes: [f64; 3],
    unmeasured: Vec<String>,
    sides: [Side; 6],
}

#[derive(Deserialize)]
struct Side {
    error_bound: Option<f64>,
}

#[derive(Deserialize)]
struct Part {
    name: String,
    bounds: Option<[[f64; 3]; 2]>,
}

impl SavedReport {
    /// As [`parse`](Self::parse), from a file, or from standard input if `path` is `-`.
    ///
    /// # Errors
    /// As for `parse`, or if the file cannot be read.
    pub fn read(path: impl AsRef<Path>, models: &[Model], unit: Unit) -> Result<Self> {
        with_text(path.as_ref(), |text| Self::parse(text, models, unit))
    }

    /// Reads a JSON report, or a dialogue that ends with one. Its part must be among `models`, which are in `unit`.
    ///
    /// # Errors
    /// [`Error::NotLocated`] if the report has no located part, [`Error::Conflict`] if its unit or its part is
    /// not the one given, or if the text is no report.
    pub fn parse(text: &str, models: &[Model], unit: Unit) -> Result<Self> {
        let file: File = from_json(&last_message(text)?, &["report"])?;
        if file.status != "located" {
            let reason =
                file.reason.unwrap_or(file.status).chars().filter(|c| !c.is_control()).take(300).collect();
            return Err(Error::NotLocated { reason });
        }
        // The mesh and the work zero were probably given in the report's unit, so converting would misread them.
        let stated: Unit = file.unit.parse()?;
        if stated != unit {
            return Err(Error::Conflict(format!(
                "the report is in {stated}, so the unit must be that, not {unit}"
            )));
        }
        let [found] = &file.hypotheses[..] else {
            return Err(Error::invalid("the number of a located part's poses", file.hypotheses.len(), "1"));
        };
        let (model, world_from_model) =
            (file.model(&found.model, models)?, pose(found.translation, found.quaternion_xyzw)?);
        let proved = Placement::proved(&Hypothesis::new(model.clone(), world_from_model, found.error_bound)?);
        Ok(Self {
            placement: match (&file.frame, &file.calibration) {
                (Some(frame), _) => proved.on_datums(
                    finite_pose("the frame", pose(frame.translation, frame.quaternion_xyzw)?)?,
                    non_negative("the frame's error bound", frame.error_bound)?,
                ),
                (None, Some(calibration)) => calibration.of(proved)?,
                (None, None) => proved,
            },
            tolerance: file.tolerance.map(|tolerance| positive("the tolerance", tolerance)).transpose()?,
            work_offset: file.work_offset.map(Stored::checked).transpose()?,
            #[cfg(feature = "cli")]
            robot_frame: file.robot_frame,
        })
    }
}

/// Of a text with a message on each line, the last. Blank lines stand for the others, so that errors keep their place.
fn last_message(text: &str) -> Result<String> {
    let text = text.trim_start_matches('\u{feff}').trim_end();
    let (before, last) = text.rsplit_once('\n').unwrap_or(("", text));
    let is_whole = |line: &str| line.trim_start().starts_with('{') && line.trim_end().ends_with('}');
    if last.starts_with('{') && (is_whole(last) || before.lines().any(is_whole)) {
        return Ok("\n".repeat(text.matches('\n').count()) + last);
    }
    if !text.trim_start().starts_with('{') {
        return Err(malformed!("this is not a JSON report; save one with --json"));
    }
    Ok(text.to_owned())
}

impl File {
    fn model<'a>(&self, name: &str, models: &'a [Model]) -> Result<&'a Model> {
        let named: Vec<&Model> = models.iter().filter(|model| model.name() == name).collect();
        let [model] = named[..] else {
            let message =
                format!("the report is of {}, so exactly one part must have that name", quoted(name));
            return Err(Error::Conflict(message));
        };
        let stated = self.models.iter().find(|part| part.name == name).and_then(|part| part.bounds);
        let own = [model.bounds().min().coords, model.bounds().max().coords];
        let Some(stated) = stated.map(|corners| corners.map(Vector::from)) else { return Ok(model) };
        if (0..2).all(|end| (stated[end] - own[end]).amax() <= SAME_BOUNDS * model.diagonal()) {
            return Ok(model);
        }
        let [stated, own] =
            [stated, own].map(|[low, high]| format!("{} to {}", spelled(&low), spelled(&high)));
        Err(Error::Conflict(format!(
            "the report's {} reaches from {stated}, but this one from {own}: give the part as it was probed",
            quoted(name)
        )))
    }
}

impl Stored {
    fn checked(self) -> Result<(WorkSystem, Pose)> {
        let frame = Pose::new(self.origin.into(), Vector::z() * self.heading);
        Ok((self.system.parse()?, finite_pose("the work offset", frame)?))
    }
}

impl Calibrated {
    fn of(&self, proved: Placement) -> Result<Placement> {
        let sizes = Vector::from(self.sizes);
        let drawn = proved.model().bounds().extents();
        if (sizes - drawn).abs().iter().zip(&drawn).any(|(change, size)| change > size) {
            return Err(Error::invalid("the calibration's `sizes`", spelled(&sizes), "near the model's"));
        }
        let bounds: Vec<f64> = self.sides.iter().filter_map(|side| side.error_bound).collect();
        bounds.iter().try_for_each(|&bound| non_negative("a side's error bound", bound).map(drop))?;
        let is_measured = ["x", "y", "z"].map(|axis| self.unmeasured.iter().all(|other| other != axis));
        let sides = bounds.as_chunks::<2>().0.try_into().ok().map(|bounds| Sides { bounds, is_measured });
        let world_from_model =
            finite_pose("the calibration's pose", pose(self.translation, self.quaternion_xyzw)?)?;
        Ok(proved.calibrated(world_from_model, &sizes, sides))
    }
}
