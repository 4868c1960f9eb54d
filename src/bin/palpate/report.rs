//! Reports as JSON and as text.

use std::process::ExitCode;

use palpate::io::Unit;
use palpate::{
    Confirmation, FreeMotion, Hypothesis, Model, Pose, PoseCovariance, Reason, Remedy, Report, Status,
    Symmetry,
};
use serde_json::{Value, json};

use crate::digits::{Lengths, listed, rows};

/// Text lists this many hypotheses, and JSON all of them.
const SHOWN: usize = 5;
const MOST_NAMED: usize = 20;

pub fn exit_code(status: Status) -> ExitCode {
    ExitCode::from(match status {
        Status::Located => 0,
        Status::NoMatch => 4,
        Status::Incomplete => 5,
        _ => 3,
    })
}

pub fn json(report: &Report, models: &[Model], unit: Unit) -> Value {
    let model = |model: &Model| json!({"name": model.name(), "symmetry": model.symmetry(), "bounds": [model.bounds().min(), model.bounds().max()]});
    let confirmation = |&Confirmation { since, movement, scale, sizes, .. }: &Confirmation| json!({"since": since, "movement": movement, "scale": scale, "sizes": sizes});
    json!({
        "type": "report",
        "format": 1,
        "status": report.status().to_string(),
        "reason": report.reason().map(Reason::to_string),
        "cause": report.reason().map(cause),
        "unit": unit.to_string(),
        "tolerance": report.tolerance(),
        "hypotheses": report.hypotheses().iter().map(hypothesis_json).collect::<Value>(),
        "spare_contacts": report.spare_contacts(),
        "set_aside": report.set_aside().len(),
        "confirmation": report.confirmation().map(confirmation),
        "calibration": null,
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
        Reason::Unmeasured => json!({"kind": "unmeasured"}),
        Reason::Unconfirmed => json!({"kind": "unconfirmed"}),
        Reason::Scale { factor, .. } => json!({"kind": "scale", "factor": factor}),
        Reason::Sizes { sizes, .. } => json!({"kind": "sizes", "sizes": sizes}),
        Reason::Moved { readings, distance, .. } => {
            json!({"kind": "moved", "readings": readings, "distance": distance})
        }
        Reason::TimeLimit => json!({"kind": "time_limit"}),
        Reason::Unit { factor, .. } => json!({"kind": "unit", "factor": factor}),
        Reason::Prior => json!({"kind": "prior"}),
        Reason::FreeSpace { readings, .. } => json!({"kind": "free_space", "readings": readings}),
        Reason::InwardNormals => json!({"kind": "inward_normals"}),
        Reason::MirrorImage => json!({"kind": "mirror_image"}),
        Reason::ErrorBounds { factor, .. } => json!({"kind": "error_bounds", "factor": factor}),
        Reason::Outliers { readings, on_clamps, .. } => {
            json!({"kind": "outliers", "readings": readings, "on_clamps": on_clamps})
        }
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
        "rotation_bound": hypothesis.rotation_bound(),
        "probability": hypothesis.probability(),
        "rms": hypothesis.rms(),
        "covariance": hypothesis.covariance().map(covariance_json),
        "free_motions": hypothesis.free_motions().iter().map(motion).collect::<Value>(),
        "outliers": hypothesis.outliers().collect::<Value>(),
        "contacts": hypothesis.matches().iter().map(contact).collect::<Value>(),
    })
}

pub fn covariance_json(covariance: &PoseCovariance) -> [[f64; 6]; 6] {
    (*covariance.matrix()).into()
}

/// The row that gives a pose's standard deviations.
pub fn spread(
    covariance: &PoseCovariance,
    pose: &Pose,
    model: &Model,
    lengths: Lengths,
) -> (&'static str, String) {
    let slide = covariance.of_point(pose, &model.bounds().centre()).trace().sqrt();
    let turn = covariance.matrix().fixed_view::<3, 3>(3, 3).trace().sqrt().to_degrees();
    ("σ", format!("{} at its middle, {turn:.3}°", lengths.one(slide)))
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
        lines.extend(rows(details(hypothesis, lengths)));
    }
    if hypotheses.len() > SHOWN {
        lines.push(format!("and {} more; --json lists them all", hypotheses.len() - SHOWN));
    }
    if !report.set_aside().is_empty() {
        lines.push(format!("contacts set aside, on the table or a fixture: {}", report.set_aside().len()));
    }
    if let Some(confirmation) = report.confirmation() {
        lines.push("confirmed".into());
        lines.extend(rows(checked(confirmation, lengths)));
    }
    lines.join("\n")
}

fn checked(confirmation: &Confirmation, lengths: Lengths) -> Vec<(&'static str, String)> {
    let &Confirmation { since, movement, scale, sizes, .. } = confirmation;
    let mut rows =
        vec![("place", format!("within {} by readings {} on alone", lengths.one(movement), since + 1))];
    rows.extend(scale.map(|share| ("scale", format!("within {:.2}%", 100.0 * share))));
    let size = |bound: Option<f64>| {
        bound.map_or("not checked".into(), |bound| format!("within {}", lengths.one(bound)))
    };
    rows.extend(["size x", "size y", "size z"].into_iter().zip(sizes.map(size)));
    rows
}

/// Counted from 1. A scan's many are only counted.
fn readings(numbers: impl Iterator<Item = usize>) -> Option<String> {
    let numbers: Vec<String> = numbers.map(|reading| (reading + 1).to_string()).collect();
    match numbers.len() {
        0 => None,
        count if count > MOST_NAMED => Some(format!("{count} readings; --json lists them")),
        _ => Some(format!("readings {}", numbers.join(", "))),
    }
}

fn details(hypothesis: &Hypothesis, lengths: Lengths) -> Vec<(&'static str, String)> {
    let (pose, model) = (hypothesis.world_from_model(), hypothesis.model());
    let mut rows = lengths.pose(&pose, model);
    rows.extend([
        ("error bound", lengths.bound(hypothesis.error_bound())),
        ("rms", lengths.one(hypothesis.rms())),
    ]);
    rows.extend(hypothesis.covariance().map(|covariance| spread(covariance, &pose, model, lengths)));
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
    let by_stem = hypothesis.matches().iter().filter(|found| found.by_stem).map(|found| found.reading);
    rows.extend(readings(hypothesis.outliers()).map(|named| ("outliers", named)));
    rows.extend(readings(by_stem).map(|named| ("by the stem", named)));
    rows
}
