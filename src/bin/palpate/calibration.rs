//! A calibration as JSON and as text.

use palpate::calibrate::Estimate;
use palpate::io::Unit;
use palpate::{Calibration, Side};
use serde_json::{Value, json};

use crate::digits::{Lengths, decimals_for, listed, rows};
use crate::report::{covariance_json, spread};

const AXES: [&str; 3] = ["x", "y", "z"];
const SIDES: [&str; 6] = ["-x", "+x", "-y", "+y", "-z", "+z"];

pub fn json(found: &Calibration, unit: Unit) -> Value {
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
        "unmeasured": unmeasured(found),
        "sides": found.sides().iter().zip(SIDES).map(side).collect::<Value>(),
        "shared_errors": found.estimates().iter().map(shared).collect::<Value>(),
        "solver": found.method().to_string(),
    })
}

/// The names of the axes whose size was not measured.
pub fn unmeasured(found: &Calibration) -> Vec<&'static str> {
    found.unmeasured().map(|axis| AXES[axis]).collect()
}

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
