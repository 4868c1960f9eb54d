use std::f64::consts::PI;
use std::path::Path;

use serde::Deserialize;

use super::{from_json, with_text};
use crate::error::non_negative;
use crate::geometry::{Pose, Rotation, require};
use crate::io::Unit;
use crate::{Error, Hypothesis, Model, Result};

/// Quaternions that were typed with three decimals are this near unit length.
const UNIT_LENGTH: f64 = 2e-3;

#[derive(Deserialize)]
struct File {
    r#type: String,
    unit: String,
    hypotheses: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    model: Option<String>,
    translation: [f64; 3],
    quaternion_xyzw: [f64; 4],
    error_bound: f64,
    probability: Option<f64>,
    rotation_bound: Option<f64>,
}

/// Reads a list of poses of `models`, or the hypotheses of a JSON report, with lengths in `unit`.
/// `docs/strategies.md` gives the format.
///
/// # Errors
/// If the file cannot be read, breaks its format, has no poses or names another model.
pub fn read_poses(path: impl AsRef<Path>, models: &[Model], unit: Unit) -> Result<Vec<Hypothesis>> {
    with_text(path.as_ref(), |text| {
        let file: File = from_json(text, &["poses", "report"])?;
        if file.hypotheses.is_empty() {
            return Err(malformed!("the file lists no poses"));
        }
        let scale = file.unit.parse::<Unit>()?.factor_to(unit);
        let read = |(entry, number): (&Entry, usize)| {
            let hypothesis = entry.hypothesis(models, scale, file.r#type == "report");
            hypothesis.map_err(|error| malformed!("pose {number}: {error}"))
        };
        file.hypotheses.iter().zip(1..).map(read).collect()
    })
}

impl Entry {
    fn hypothesis(&self, models: &[Model], scale: f64, is_reported: bool) -> Result<Hypothesis> {
        let named: Vec<&Model> = models
            .iter()
            .filter(|model| self.model.as_deref().is_none_or(|name| name == model.name()))
            .collect();
        let model = match (named.as_slice(), &self.model) {
            (&[model], _) => model,
            ([], Some(name)) => return Err(Error::unknown("model", name)),
            _ => return Err(malformed!("`model` must name exactly one of the meshes")),
        };
        let pose = pose(self.translation.map(|length| length * scale), self.quaternion_xyzw)?;
        let mut hypothesis = Hypothesis::new(model.clone(), pose, self.error_bound * scale)?
            .with_probability(self.probability.unwrap_or(1.0))?;
        // A report's error bound is between surfaces, so a part that looks alike both ways may be turned end for end.
        if let Some(angle) = self.rotation_bound.or(is_reported.then_some(PI)) {
            hypothesis.rotation_bound = non_negative("the rotation bound", angle)?.min(PI);
        }
        Ok(hypothesis)
    }
}

pub(crate) fn pose(translation: [f64; 3], quaternion_xyzw: [f64; 4]) -> Result<Pose> {
    let quaternion = nalgebra::Quaternion::from(quaternion_xyzw);
    let length = quaternion.norm();
    require((length - 1.0).abs() <= UNIT_LENGTH, "the quaternion's length", length, "1")?;
    Ok(Pose::from_parts(translation.into(), Rotation::new_normalize(quaternion)))
}
