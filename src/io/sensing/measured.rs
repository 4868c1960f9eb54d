//! The measured features of a saved report.

use std::path::Path;

use serde::Deserialize;

use super::{from_json, with_text};
use crate::error::non_negative;
use crate::geometry::{Point, Vector, direction};
use crate::io::{Unit, quoted};
use crate::{Error, Feature, FeatureKind, MeasuredFeature, Result};

pub(crate) struct Measured {
    pub features: Vec<MeasuredFeature>,
    /// Why the part is not located, if it is not.
    pub doubt: Option<String>,
}

#[derive(Deserialize)]
struct File {
    status: String,
    reason: Option<String>,
    unit: String,
    #[serde(default)]
    features: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    #[serde(flatten)]
    made: Shape,
    drawn: Shape,
    centre_bound: f64,
    direction_bound: f64,
    diameter_bound: Option<f64>,
    in_frame: Point,
    in_frame_bound: f64,
    contacts: usize,
}

#[derive(Deserialize)]
struct Shape {
    kind: String,
    centre: Point,
    direction: Vector,
    diameter: Option<f64>,
}

impl Measured {
    /// With lengths in `unit`.
    pub fn read(path: &Path, unit: Unit) -> Result<Self> {
        with_text(path, |text| {
            let file: File = from_json(text, &["report"])?;
            let scale = file.unit.parse::<Unit>()?.factor_to(unit);
            let read = |(entry, number): (&Entry, usize)| {
                entry.measured(scale).map_err(|error| malformed!("feature {number}: {error}"))
            };
            let features = file.features.iter().zip(1..).map(read).collect::<Result<_>>()?;
            let reason = file.reason.as_ref().unwrap_or(&file.status).replace(char::is_control, " ");
            let doubt = (file.status != "located").then(|| Error::NotLocated { reason }.to_string());
            Ok(Self { features, doubt })
        })
    }
}

impl Entry {
    fn measured(&self, scale: f64) -> Result<MeasuredFeature> {
        let length = |bound: f64| non_negative("a bound", bound * scale);
        Ok(MeasuredFeature {
            feature: self.made.feature(scale)?,
            drawn: self.drawn.feature(scale)?,
            centre_bound: length(self.centre_bound)?,
            direction_bound: non_negative("a bound", self.direction_bound)?,
            diameter_bound: self.diameter_bound.map(length).transpose()?,
            in_frame: self.in_frame * scale,
            in_frame_bound: length(self.in_frame_bound)?,
            contacts: self.contacts,
        })
    }
}

impl Shape {
    fn feature(&self, scale: f64) -> Result<Feature> {
        let kinds = [FeatureKind::Plane, FeatureKind::Bore, FeatureKind::Boss];
        let kind = kinds.into_iter().find(|kind| kind.to_string() == self.kind);
        Ok(Feature {
            kind: kind.ok_or_else(|| malformed!("{} is no kind of feature", quoted(&self.kind)))?,
            centre: self.centre * scale,
            direction: direction("its direction", self.direction)?,
            diameter: self.diameter.map(|diameter| diameter * scale),
        })
    }
}
