//! Rays and their predictions as JSON and as text. Poses are numbered from 1 in text, and from 0 in JSON.

use serde_json::{Value, json};

use crate::job::digits::listed;
use crate::job::moves::Moves;
use crate::strategy::Prediction;

#[derive(Clone, Copy)]
pub struct Wording {
    pub moves: Moves,
    pub normals: bool,
}

impl Wording {
    pub fn prediction(self, prediction: &Prediction) -> String {
        let Some(travel) = prediction.travel() else { return "a miss".into() };
        let [from, to] = [*travel.start(), *travel.end()].map(|travel| self.moves.lengths.one(travel));
        let normal =
            prediction.normal_cone().filter(|_| self.normals).map_or(String::new(), |(axis, half_angle)| {
                format!(", normal within {:.1}° of {}", half_angle.to_degrees(), listed(axis.as_slice(), 3))
            });
        format!(
            "a contact after {from} to {to}{normal}{}",
            if prediction.may_miss() { ", or a miss" } else { "" }
        )
    }
}

pub fn prediction_json(prediction: &Prediction) -> Value {
    let cone = prediction.normal_cone();
    json!({
        "may_miss": prediction.may_miss(),
        "travel": prediction.travel().map(|travel| [*travel.start(), *travel.end()]),
        "normal": cone.map(|(axis, _)| axis),
        "normal_within_deg": cone.map(|(_, half_angle)| half_angle.to_degrees()),
    })
}

/// `pose 3`, or `poses 1, 4`.
pub fn poses(numbers: &[usize]) -> String {
    let listed: Vec<String> = numbers.iter().map(|number| (number + 1).to_string()).collect();
    format!("pose{} {}", if numbers.len() == 1 { "" } else { "s" }, listed.join(", "))
}
