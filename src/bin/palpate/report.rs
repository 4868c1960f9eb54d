//! Reports as JSON and as text.

use std::process::ExitCode;

use palpate::io::Unit;
use palpate::{FreeMotion, Hypothesis, Model, Reason, Remedy, Report, Status, Symmetry, Vector};
use serde_json::{Value, json};

/// Text lists this many hypotheses, and JSON all of them.
const SHOWN: usize = 5;

pub fn exit_code(status: Status) -> ExitCode {
    ExitCode::from(match status {
        Status::Located => 0,
        Status::NoMatch => 4,
        Status::Incomplete => 5,
        _ => 3,
    })
}

pub fn json(report: &Report, models: &[Model], unit: Unit) -> Value {
    let model = |model: &Model| json!({"name": model.name(), "symmetry": model.symmetry()});
    json!({
        "type": "report",
        "format": 1,
        "status": report.status().to_string(),
        "reason": report.reason().map(Reason::to_string),
        "cause": report.reason().map(cause),
        "unit": unit.to_string(),
        "hypotheses": report.hypotheses().iter().map(hypothesis_json).collect::<Value>(),
        "models": models.iter().map(model).collect::<Value>(),
    })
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
        Reason::TimeLimit => json!({"kind": "time_limit"}),
        Reason::Unit { factor, .. } => json!({"kind": "unit", "factor": factor}),
        Reason::Prior => json!({"kind": "prior"}),
        Reason::FreeSpace { readings, .. } => json!({"kind": "free_space", "readings": readings}),
        Reason::InwardNormals => json!({"kind": "inward_normals"}),
        Reason::MirrorImage => json!({"kind": "mirror_image"}),
        Reason::ErrorBounds { factor, .. } => json!({"kind": "error_bounds", "factor": factor}),
        Reason::Outliers { readings, .. } => json!({"kind": "outliers", "readings": readings}),
        _ => json!({"kind": "unexplained"}),
    }
}

fn remedy_json(remedy: &Remedy) -> Value {
    match remedy {
        Remedy::LongerStem => json!({"kind": "longer_stem"}),
        Remedy::Direction(along) => json!({"kind": "direction", "direction": along}),
        Remedy::MoreTravel => json!({"kind": "more_travel"}),
        Remedy::MoreRoom => json!({"kind": "more_room"}),
        Remedy::TurnOver => json!({"kind": "turn_over"}),
        Remedy::RoughPose => json!({"kind": "rough_pose"}),
        Remedy::LargerTolerance => json!({"kind": "larger_tolerance"}),
        _ => json!({"kind": "other"}),
    }
}

fn hypothesis_json(hypothesis: &Hypothesis) -> Value {
    let pose = hypothesis.world_from_model();
    let motion = |motion: &FreeMotion| match motion {
        FreeMotion::Slide { axis, .. } => json!({"kind": "slide", "axis": axis}),
        FreeMotion::Turn { axis, through, .. } => json!({"kind": "turn", "axis": axis, "through": through}),
        _ => json!({"kind": "other"}),
    };
    let contact = |found: &palpate::Match| json!({"reading": found.reading, "face": found.face, "residual": found.residual, "by_stem": found.by_stem});
    json!({
        "model": hypothesis.model().name(),
        "translation": pose.translation.vector,
        "quaternion_xyzw": pose.rotation,
        "error_bound": hypothesis.error_bound(),
        "probability": hypothesis.probability(),
        "rms": hypothesis.rms(),
        "covariance": hypothesis.covariance().map(|covariance| <[[f64; 6]; 6]>::from(*covariance.matrix())),
        "free_motions": hypothesis.free_motions().iter().map(motion).collect::<Value>(),
        "outliers": hypothesis.outliers().collect::<Value>(),
        "contacts": hypothesis.matches().iter().map(contact).collect::<Value>(),
    })
}

/// Prints lengths with digits enough for the sensor's error.
#[derive(Clone, Copy)]
pub struct Lengths {
    unit: Unit,
    decimals: usize,
}

impl Lengths {
    pub fn new(unit: Unit, error: f64) -> Self {
        Self { unit, decimals: (2.0 - error.log10().floor()).clamp(0.0, 15.0) as usize }
    }

    pub fn one(self, length: f64) -> String {
        format!("{length:.*} {}", self.decimals, self.unit)
    }

    pub fn three(self, vector: &Vector) -> String {
        format!("{} {}", listed(vector.as_slice(), self.decimals), self.unit)
    }
}

pub fn listed(numbers: &[f64], decimals: usize) -> String {
    let numbers: Vec<String> = numbers.iter().map(|number| format!("{:.decimals$}", number + 0.0)).collect();
    format!("({})", numbers.join(", "))
}

pub fn text(report: &Report, lengths: Lengths) -> String {
    let hypotheses = report.hypotheses();
    let mut lines = vec![
        report
            .reason()
            .map_or_else(|| report.status().to_string(), |reason| format!("{}: {reason}", report.status())),
    ];
    for (rank, hypothesis) in hypotheses.iter().enumerate().take(SHOWN) {
        let name = hypothesis.model().name();
        lines.push(match hypotheses.len() {
            1 => name.to_owned(),
            _ => format!("{}. {name}, probability {:.3}", rank + 1, hypothesis.probability()),
        });
        lines.extend(
            details(hypothesis, lengths).into_iter().map(|(label, value)| format!("  {label:<13}{value}")),
        );
    }
    if hypotheses.len() > SHOWN {
        lines.push(format!("and {} more; --json lists them all", hypotheses.len() - SHOWN));
    }
    lines.join("\n")
}

fn details(hypothesis: &Hypothesis, lengths: Lengths) -> Vec<(&'static str, String)> {
    let (pose, model) = (hypothesis.world_from_model(), hypothesis.model());
    let mut rows = vec![
        ("translation", lengths.three(&pose.translation.vector)),
        ("quaternion", format!("{} xyzw", listed(pose.rotation.coords.as_slice(), 6))),
        ("error bound", lengths.one(hypothesis.error_bound())),
        ("rms", lengths.one(hypothesis.rms())),
    ];
    if let Some(covariance) = hypothesis.covariance() {
        let slide = covariance.of_point(&pose, &model.bounds().centre()).trace().sqrt();
        let turn = covariance.matrix().fixed_view::<3, 3>(3, 3).trace().sqrt().to_degrees();
        rows.push(("σ", format!("{} at its middle, {turn:.3}°", lengths.one(slide))));
    }
    for motion in hypothesis.free_motions() {
        rows.push((
            "free",
            match motion {
                FreeMotion::Slide { axis, .. } => format!("slide along {}", listed(axis.as_slice(), 3)),
                FreeMotion::Turn { axis, through, .. } => format!(
                    "turn about {} through {}",
                    listed(axis.as_slice(), 3),
                    lengths.three(&through.coords)
                ),
                other => format!("{other:?}"),
            },
        ));
    }
    if model.symmetry() != Symmetry::None {
        rows.push(("symmetry", model.symmetry().to_string()));
    }
    let outliers: Vec<String> = hypothesis.outliers().map(|reading| (reading + 1).to_string()).collect();
    if !outliers.is_empty() {
        rows.push(("outliers", format!("readings {}", outliers.join(", "))));
    }
    let by_stem = hypothesis.matches().iter().filter(|found| found.by_stem);
    let by_stem: Vec<String> = by_stem.map(|found| (found.reading + 1).to_string()).collect();
    if !by_stem.is_empty() {
        rows.push(("by the stem", format!("readings {}", by_stem.join(", "))));
    }
    rows
}
