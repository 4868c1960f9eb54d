//! A calibration as text.

use crate::Calibration;
use crate::job::digits::{Lengths, decimals_for, listed, rows};
use crate::job::report::spread;

pub fn text(found: &Calibration, lengths: Lengths) -> String {
    let (pose, variances) = (found.world_from_model(), found.size_covariance().diagonal());
    let mut table = lengths.pose(&pose, found.model());
    table.extend(found.covariance().map(|covariance| spread(covariance, &pose, found.model(), lengths)));
    let measured = |value: f64, sigma: f64| format!("{}, σ {}", lengths.one(value), lengths.one(sigma));
    for (axis, label) in
        ["size x", "size y", "size z"].into_iter().enumerate().filter(|&(axis, _)| variances[axis] > 0.0)
    {
        let doubt = if found.unmeasured().any(|other| other == axis) { ", unmeasured" } else { "" };
        table.push((label, measured(found.sizes()[axis], variances[axis].sqrt()) + doubt));
    }
    if variances.max() > 0.0 {
        for (side, label) in
            found.sides().iter().zip(["side -x", "side +x", "side -y", "side +y", "side -z", "side +z"])
        {
            let (centre, normal) = (lengths.three(&side.centre.coords), listed(side.normal.as_slice(), 3));
            table.push((label, format!("at {centre}, facing {normal}, σ {}", lengths.one(side.sigma))));
        }
    }
    for error in found.estimates() {
        let [value, sigma] = [error.value(), error.sigma()].map(f64::to_degrees);
        let in_degrees = || format!("{value:.0$}°, σ {sigma:.0$}°", decimals_for(sigma).saturating_sub(1));
        table.push((
            error.name(),
            if error.is_angle() { in_degrees() } else { measured(error.value(), error.sigma()) },
        ));
    }
    std::iter::once(format!("calibrated by {}", found.method()))
        .chain(rows(table))
        .collect::<Vec<_>>()
        .join("\n")
}
