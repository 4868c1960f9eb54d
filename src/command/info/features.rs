//! A part's planes, bores and bosses, in model coordinates.

use serde_json::{Value, json};

use super::{Rows, rounded};
use crate::model::{Drawn, FeatureKind};
use crate::{Model, Point, Result, Vector};

/// The text has the largest so many of each kind.
const MOST_LISTED: usize = 8;
/// Finding the features of a larger mesh takes several times as long as reading it.
const MOST_FACES: usize = 100_000;

/// All of them, or the one `at` a point.
pub(super) fn describe(model: &Model, at: Option<Point>) -> Result<(Value, Rows)> {
    let listed = match at {
        Some(point) => std::slice::from_ref(model.feature_at("the point of --at", point)?),
        None if model.face_count() <= MOST_FACES => model.drawn_features(),
        None => {
            let note = format!("not listed for over {MOST_FACES} faces; --at finds one");
            return Ok((Value::Null, vec![("features", note)]));
        }
    };
    Ok((json(model, listed), rows(model, listed)))
}

fn json(model: &Model, features: &[Drawn]) -> Value {
    let shift = model.bounds().centre().coords;
    let of_feature = |&Drawn { kind, point, centre, direction, area, wall, .. }: &Drawn| {
        json!({
            "kind": kind.to_string(), "point": point + shift, "centre": centre + shift, "direction": direction,
            "area": area, "diameter": wall.map(|wall| 2.0 * wall.radius), "length": wall.map(|wall| wall.length),
            "sweep": wall.map(|wall| wall.sweep), "chord_error": wall.map(|wall| wall.chord_error),
        })
    };
    features.iter().map(of_feature).collect()
}

fn rows(model: &Model, features: &[Drawn]) -> Rows {
    let mut rows = Rows::new();
    for (kind, heading) in
        [(FeatureKind::Plane, "planes"), (FeatureKind::Bore, "bores"), (FeatureKind::Boss, "bosses")]
    {
        let mut own = features.iter().filter(|feature| feature.kind == kind);
        let mut lines: Vec<String> =
            own.by_ref().take(MOST_LISTED).map(|feature| line(model, feature)).collect();
        if let more @ 1.. = own.count() {
            lines.push(format!("and {more} more, which --json lists"));
        }
        rows.extend(std::iter::once(heading).chain(std::iter::repeat("")).zip(lines));
    }
    rows
}

fn line(model: &Model, feature: &Drawn) -> String {
    let length = |value: f64| rounded(value, model.diagonal());
    let spelled = |vector: Vector, scale: f64| <[f64; 3]>::from(vector).map(|c| rounded(c, scale)).join(",");
    let at = spelled(feature.point.coords + model.bounds().centre().coords, model.diagonal());
    // Three decimals.
    let direction = spelled(feature.direction, 100.0);
    let Some(wall) = feature.wall else {
        return format!("at {at}, facing {direction}, area {}", rounded(feature.area, feature.area));
    };
    let [diameter, long, chord_error] = [2.0 * wall.radius, wall.length, wall.chord_error].map(length);
    format!("at {at}, along {direction}, diameter {diameter}, length {long}, chord error {chord_error}")
}
