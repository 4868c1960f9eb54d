//! A frame and its features as text.

use super::digits::{Lengths, listed, rows};
use super::report::spread;
use crate::{Frame, MeasuredFeature, Model, Report};

pub fn lines(frame: &Frame, report: &Report, model: &Model, lengths: Lengths) -> Vec<String> {
    let (pose, lengths) = (frame.world_from_model, lengths.keeping(frame.error_bound, report.tolerance()));
    let mut own = lengths.pose(&pose, model);
    own.push(("error bound", format!("{} at the datums' points", lengths.bound(frame.error_bound))));
    if frame.free_motions > 0 {
        let fixed = lengths.bound(frame.fixed_bound);
        own.push((
            "free",
            format!("{} of the six motions; the others are within {fixed}", frame.free_motions),
        ));
    }
    own.extend(frame.covariance.map(|covariance| spread(&covariance, &pose, model, lengths)));
    let mut lines = vec!["frame of the datums".to_owned()];
    lines.extend(rows(own));
    for (number, measured) in report.features().iter().enumerate() {
        lines.push(format!(
            "feature {}: {}, from {} contacts",
            number + 1,
            measured.feature.kind,
            measured.contacts
        ));
        lines.extend(rows(details(measured, lengths)));
    }
    lines
}

fn details(measured: &MeasuredFeature, lengths: Lengths) -> Vec<(&'static str, String)> {
    let (feature, within) =
        (measured.feature, |value: String, bound| format!("{value} ± {}", lengths.at_most(bound)));
    let lean = (1e3 * measured.direction_bound.to_degrees()).ceil() / 1e3;
    let size = feature.diameter.zip(measured.diameter_bound);
    let mut rows =
        Vec::from_iter(size.map(|(diameter, bound)| ("diameter", within(lengths.one(diameter), bound))));
    rows.extend([
        ("in the frame", within(lengths.three(&measured.in_frame.coords), measured.in_frame_bound)),
        ("in the world", within(lengths.three(&feature.centre.coords), measured.centre_bound)),
        ("direction", format!("{} ± {lean}°", listed(feature.direction.as_slice(), 5))),
    ]);
    rows
}
