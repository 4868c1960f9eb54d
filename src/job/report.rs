//! Reports as text.

use crate::io::Spelling;
use crate::job::datums;
use crate::job::digits::{Lengths, listed, rows};
use crate::{Confirmation, FreeMotion, Hypothesis, Model, Pose, PoseCovariance, Report, Symmetry};

/// Text lists this many hypotheses, and JSON all of them.
const SHOWN: usize = 5;
const MOST_NAMED: usize = 20;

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

pub fn text(report: &Report, lengths: Lengths, spelling: Spelling) -> String {
    let (hypotheses, json) = (report.hypotheses(), spelling.either("to_json()", "--json"));
    let mut lines = vec![
        report
            .reason()
            .map_or_else(|| report.status().to_string(), |reason| format!("{}: {reason}", report.status())),
    ];
    if let Some((frame, found)) = report.frame().zip(hypotheses.first()) {
        lines.extend(datums::lines(frame, report, found.model(), lengths));
    }
    for (rank, hypothesis) in hypotheses.iter().enumerate().take(SHOWN) {
        let name = hypothesis.model().name();
        lines.push(match hypotheses.len() {
            1 if report.frame().is_some() => format!("{name}, as its whole surface fits"),
            1 => name.to_owned(),
            _ => format!("{}. {name}, probability {:.3}", rank + 1, hypothesis.probability()),
        });
        lines.extend(rows(details(
            hypothesis,
            lengths.keeping(hypothesis.error_bound(), report.tolerance()),
            json,
        )));
    }
    if hypotheses.len() > SHOWN {
        lines.push(format!("and {} more; {json} lists them all", hypotheses.len() - SHOWN));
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
        vec![("place", format!("within {} by readings {} on alone", lengths.at_most(movement), since + 1))];
    rows.extend(scale.map(|share| ("scale", format!("within {:.2}%", (1e4 * share).ceil() / 100.0))));
    let size = |bound: Option<f64>| {
        bound.map_or("not checked".into(), |bound| format!("within {}", lengths.at_most(bound)))
    };
    rows.extend(["size x", "size y", "size z"].into_iter().zip(sizes.map(size)));
    rows
}

/// Some readings' numbers as text, from 1. If there are many, as in a scan, it gives only how many.
fn readings(numbers: impl Iterator<Item = usize>, json: &str) -> Option<String> {
    let numbers: Vec<String> = numbers.map(|reading| (reading + 1).to_string()).collect();
    match numbers.len() {
        0 => None,
        count if count > MOST_NAMED => Some(format!("{count} readings; {json} lists them")),
        _ => Some(format!("readings {}", numbers.join(", "))),
    }
}

fn details(hypothesis: &Hypothesis, lengths: Lengths, json: &str) -> Vec<(&'static str, String)> {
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
            },
        ));
    }
    if model.symmetry() != Symmetry::None {
        rows.push(("symmetry", model.symmetry().to_string()));
    }
    let by_stem = hypothesis.matches().iter().filter(|found| found.by_stem).map(|found| found.reading);
    rows.extend(readings(hypothesis.outliers(), json).map(|named| ("outliers", named)));
    rows.extend(readings(by_stem, json).map(|named| ("by the stem", named)));
    rows
}
