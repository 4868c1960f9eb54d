//! Writes a report as JSON. `docs/commands.md` lists the keys.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::FORMAT;
use crate::calibrate::Estimate;
use crate::io::Unit;
use crate::{
    Calibration, Confirmation, Feature, Frame, FreeMotion, Hypothesis, Match, MeasuredFeature, Model,
    PoseCovariance, Reason, Remedy, Report, Side,
};

const AXES: [&str; 3] = ["x", "y", "z"];
const SIDES: [&str; 6] = ["-x", "+x", "-y", "+y", "-z", "+z"];

impl Report {
    /// The report as the `palpate` command prints it, on one line, for lengths that are in `unit`.
    /// [`SavedReport`](crate::offset::SavedReport) reads it back.
    ///
    /// Give the `calibration` if there are [`SharedErrors`](crate::SharedErrors) and
    /// [`Localizer::calibrate`](crate::Localizer::calibrate) finds only one.
    pub fn to_json(&self, calibration: Option<&Calibration>, unit: Unit) -> String {
        ReportJson::new(self, calibration, unit).to_string()
    }

    pub(crate) fn json(&self, calibration: Option<&Calibration>, unit: Unit) -> Value {
        json!(ReportJson::new(self, calibration, unit))
    }

    fn json_without_contacts(&self, calibration: Option<&Calibration>, unit: Unit) -> Value {
        let model = |model: &Model| json!({"name": model.name(), "symmetry": model.symmetry(), "bounds": [model.bounds().min(), model.bounds().max()]});
        let confirmation = |&Confirmation { since, movement, scale, sizes, open_turn, .. }: &Confirmation| json!({"since": since, "movement": movement, "scale": scale, "sizes": sizes, "open_turn": open_turn});
        json!({
            "type": "report",
            "format": FORMAT,
            "status": self.status().to_string(),
            "reason": self.reason().map(Reason::to_string),
            "cause": self.reason().map(cause),
            "unit": unit.to_string(),
            "tolerance": self.tolerance(),
            "robot_frame": null,
            "hypotheses": self.hypotheses().iter().map(hypothesis_json).collect::<Value>(),
            "frame": self.frame().map(frame_json),
            "features": self.features().iter().map(measured_json).collect::<Value>(),
            "checks": [],
            "spare_contacts": self.spare_contacts(),
            "set_aside": self.set_aside().len(),
            "confirmation": self.confirmation().map(confirmation),
            "calibration": calibration.map(|found| calibration_json(found, unit)),
            "models": self.models.iter().map(model).collect::<Value>(),
        })
    }
}

/// A report's JSON. The contacts are written straight from the report, as a million `Value`s would take 700 MB.
pub(crate) struct ReportJson<'a> {
    /// All but the hypotheses' contacts. A command adds its own keys here.
    pub keys: Value,
    hypotheses: &'a [Hypothesis],
}

impl<'a> ReportJson<'a> {
    pub fn new(report: &'a Report, calibration: Option<&Calibration>, unit: Unit) -> Self {
        Self { keys: report.json_without_contacts(calibration, unit), hypotheses: report.hypotheses() }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Entry<'a> {
    Plain(&'a Value),
    Hypotheses(Vec<WithContacts<'a>>),
}

#[derive(Serialize)]
struct WithContacts<'a> {
    #[serde(flatten)]
    keys: &'a Value,
    #[serde(serialize_with = "contacts")]
    contacts: &'a [Match],
}

fn contacts<S: Serializer>(matches: &[Match], out: S) -> Result<S::Ok, S::Error> {
    let contact = |found: &Match| json!({"reading": found.reading, "face": found.face, "residual": found.residual, "by_stem": found.by_stem});
    out.collect_seq(matches.iter().map(contact))
}

impl Serialize for ReportJson<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.keys.as_object().into_iter().flatten().map(|(key, value)| {
            let Some(listed) = value.as_array().filter(|_| key == "hypotheses") else {
                return (key, Entry::Plain(value));
            };
            let pairs = listed.iter().zip(self.hypotheses);
            let whole = pairs.map(|(keys, hypothesis)| WithContacts { keys, contacts: hypothesis.matches() });
            (key, Entry::Hypotheses(whole.collect()))
        }))
    }
}

impl fmt::Display for ReportJson<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

fn frame_json(frame: &Frame) -> Value {
    json!({
        "translation": frame.world_from_model.translation.vector,
        "quaternion_xyzw": frame.world_from_model.rotation.coords,
        "covariance": frame.covariance.as_ref().map(covariance_json),
        "error_bound": frame.error_bound,
        "fixed_bound": frame.fixed_bound,
        "free_motions": frame.free_motions,
    })
}

/// A feature as `info` and a report give it.
pub(crate) fn feature_json(&Feature { kind, centre, direction, diameter, .. }: &Feature) -> Value {
    json!({"kind": kind.to_string(), "centre": centre, "direction": direction, "diameter": diameter})
}

fn measured_json(measured: &MeasuredFeature) -> Value {
    let mut json = feature_json(&measured.feature);
    json["centre_bound"] = measured.centre_bound.into();
    json["direction_bound"] = measured.direction_bound.into();
    json["diameter_bound"] = measured.diameter_bound.into();
    json["in_frame"] = json!(measured.in_frame);
    json["in_frame_bound"] = measured.in_frame_bound.into();
    json["contacts"] = measured.contacts.into();
    json["drawn"] = feature_json(&measured.drawn);
    json
}

/// The reason, for programs.
fn cause(reason: &Reason) -> Value {
    match reason {
        Reason::Rivals => json!({"kind": "rivals"}),
        Reason::FreeMotion => json!({"kind": "free_motion"}),
        Reason::Loose => json!({"kind": "loose"}),
        Reason::Unproved => json!({"kind": "unproved"}),
        Reason::NoneFound => json!({"kind": "none_found"}),
        Reason::Unreachable { remedies, .. } => {
            json!({"kind": "unreachable", "remedies": remedies.iter().map(remedy_json).collect::<Value>()})
        }
        Reason::FeatureOutOfReach { feature, contacts, .. } => {
            json!({"kind": "feature_out_of_reach", "feature": feature, "contacts": contacts})
        }
        Reason::Uneven { feature, .. } => json!({"kind": "uneven", "feature": feature}),
        Reason::SurfaceError { distance, .. } => json!({"kind": "surface_error", "distance": distance}),
        Reason::StylusRadius { radius, .. } => json!({"kind": "stylus_radius", "radius": radius}),
        Reason::Unmeasured => json!({"kind": "unmeasured"}),
        Reason::Unconfirmed => json!({"kind": "unconfirmed"}),
        Reason::Scale { factor, .. } => json!({"kind": "scale", "factor": factor}),
        Reason::Sizes { sizes, .. } => json!({"kind": "sizes", "sizes": sizes}),
        Reason::Moved { readings, distance, .. } => {
            json!({"kind": "moved", "readings": readings, "distance": distance})
        }
        Reason::Turned { angle, .. } => json!({"kind": "turned", "angle": angle}),
        Reason::TimeLimit => json!({"kind": "time_limit"}),
        Reason::Unit { factor, .. } => json!({"kind": "unit", "factor": factor}),
        Reason::Prior => json!({"kind": "prior"}),
        Reason::Scan { cause: of_scan, .. } => {
            json!({"kind": "scan", "cause": of_scan.as_deref().map(cause)})
        }
        Reason::FreeSpace { readings, .. } => json!({"kind": "free_space", "readings": readings}),
        Reason::InwardNormals => json!({"kind": "inward_normals"}),
        Reason::MirrorImage => json!({"kind": "mirror_image"}),
        Reason::ErrorBounds { factor, .. } => json!({"kind": "error_bounds", "factor": factor}),
        Reason::Outliers { readings, on_clamps, .. } => {
            json!({"kind": "outliers", "readings": readings, "on_clamps": on_clamps})
        }
        Reason::Unexplained => json!({"kind": "unexplained"}),
    }
}

fn remedy_json(remedy: &Remedy) -> Value {
    match remedy {
        Remedy::LongerStem => json!({"kind": "longer_stem"}),
        Remedy::Direction(along) => json!({"kind": "direction", "direction": along}),
        Remedy::MoreTravel => json!({"kind": "more_travel"}),
        Remedy::MoreReach => json!({"kind": "more_reach"}),
        Remedy::MoreRoom => json!({"kind": "more_room"}),
        Remedy::TurnOver => json!({"kind": "turn_over"}),
        Remedy::RoughPose => json!({"kind": "rough_pose"}),
        Remedy::LargerTolerance => json!({"kind": "larger_tolerance"}),
    }
}

fn hypothesis_json(hypothesis: &Hypothesis) -> Value {
    let pose = hypothesis.world_from_model();
    let motion = |motion: &FreeMotion| match motion {
        FreeMotion::Slide { axis, .. } => json!({"kind": "slide", "axis": axis}),
        FreeMotion::Turn { axis, through, .. } => json!({"kind": "turn", "axis": axis, "through": through}),
    };
    json!({
        "model": hypothesis.model().name(),
        "translation": pose.translation.vector,
        "quaternion_xyzw": pose.rotation,
        "error_bound": hypothesis.error_bound(),
        "rotation_bound": hypothesis.rotation_bound(),
        "probability": hypothesis.probability(),
        "rms": hypothesis.rms(),
        "covariance": hypothesis.covariance().map(covariance_json),
        "free_motions": hypothesis.free_motions().iter().map(motion).collect::<Value>(),
        "outliers": hypothesis.outliers().collect::<Value>(),
    })
}

fn covariance_json(covariance: &PoseCovariance) -> [[f64; 6]; 6] {
    (*covariance.matrix()).into()
}

fn calibration_json(found: &Calibration, unit: Unit) -> Value {
    let pose = found.world_from_model();
    let side = |(side, name): (&Side, &str)| json!({"side": name, "centre": side.centre, "normal": side.normal, "sigma": side.sigma, "error_bound": side.error_bound});
    let shared = |error: &Estimate| {
        let unit = if error.is_angle() { "rad".into() } else { unit.to_string() };
        json!({"name": error.name(), "value": error.value(), "sigma": error.sigma(), "unit": unit})
    };
    json!({
        "model": found.model().name(),
        "translation": pose.translation.vector,
        "quaternion_xyzw": pose.rotation,
        "covariance": found.covariance().map(covariance_json),
        "sizes": found.sizes(),
        "size_covariance": <[[f64; 3]; 3]>::from(found.size_covariance()),
        "unmeasured": found.unmeasured().map(|axis| AXES[axis]).collect::<Value>(),
        "sides": found.sides().iter().zip(SIDES).map(side).collect::<Value>(),
        "sides_proved": found.is_proved,
        "shared_errors": found.estimates().iter().map(shared).collect::<Value>(),
        "solver": found.method().to_string(),
    })
}
