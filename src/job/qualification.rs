//! A qualified probe as text and as JSON.

use serde_json::{Value, json};

use super::digits::Lengths;
use crate::Qualification;
use crate::io::Unit;

/// The JSON has the pre-travel at every so many degrees.
const STEP: usize = 5;

pub fn lines(probe: &Qualification, unit: Unit) -> Vec<String> {
    let lengths = Lengths::new(unit, probe.touches.position_error);
    let feed = probe.feed().map_or("not known".into(), |feed| format!("{} {unit}/min", feed as f32));
    let rows = [
        ("working radius", lengths.one(probe.working_radius())),
        ("run-out", lengths.three(&probe.run_out())),
        ("lobing", lengths.one(probe.lobing())),
        ("repeatability", format!("± {}", lengths.one(probe.repeatability()))),
        (
            "left over",
            format!("about {} on a wall, beside the position error", lengths.at_most(probe.usual_doubt())),
        ),
        ("feed", feed),
    ];
    rows.map(|(label, value)| format!("{label:<14} {value}")).into()
}

pub fn json(probe: &Qualification, unit: Unit) -> Value {
    let pre_travel = (0..360).step_by(STEP).map(|degrees| probe.pre_travel(f64::from(degrees).to_radians()));
    json!({
        "type": "qualification",
        "format": 1,
        "unit": unit.to_string(),
        "working_radius": probe.working_radius(),
        "run_out": probe.run_out(),
        "lobing": probe.lobing(),
        "pre_travel": pre_travel.collect::<Value>(),
        "repeatability": probe.repeatability(),
        "left_over": probe.usual_doubt(),
        "feed": probe.feed(),
    })
}
