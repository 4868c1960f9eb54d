//! Pieces of a case's line of JSON.

use serde_json::{Value, json};

use crate::{Pose, Ray, Reading};

pub(super) fn pose(pose: &Pose) -> Value {
    json!({"translation": pose.translation.vector, "quaternion_xyzw": pose.rotation})
}

/// A ray and its reading, as in the dialogue. Both are null if there was no ray.
pub(super) fn probe(probe: Option<&(Ray, Reading)>) -> Value {
    let Some((ray, reading)) = probe else { return json!({"ray": null, "reading": null}) };
    let reading = match reading.contact().map(|contact| (contact.position(), contact.normal())) {
        None => json!({"miss": true}),
        Some((position, None)) => json!({"position": position}),
        Some((position, Some(normal))) => json!({"position": position, "normal": normal}),
    };
    json!({"ray": {"origin": ray.origin(), "direction": ray.direction(), "length": ray.length()}, "reading": reading})
}

pub(super) fn probes(probes: &[(Ray, Reading)]) -> Value {
    probes.iter().map(Some).map(probe).collect()
}

/// One object with the keys of both.
pub(super) fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(keys), Value::Object(more)) = (&mut first, second) {
        keys.extend(more);
    }
    first
}
