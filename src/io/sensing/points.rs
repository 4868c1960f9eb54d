use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::{from_toml, line_at, with_text};
use crate::geometry::{Point, finite_point};
use crate::io::Unit;
use crate::{Error, Result};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    unit: Spanned<String>,
    points: BTreeMap<String, Spanned<Vec<f64>>>,
}

/// Reads named points in model coordinates, in the file's order and with lengths in `unit`.
/// `docs/strategies.md` gives the format.
///
/// # Errors
/// If the file cannot be read, breaks its format or has no points.
pub fn read_named_points(path: impl AsRef<Path>, unit: Unit) -> Result<Vec<(String, Point)>> {
    with_text(path.as_ref(), |text| {
        let file: File = from_toml(text)?;
        let placed = |error: Error, span: std::ops::Range<usize>| error.at_line(line_at(text, span.start));
        let stated: Unit = file.unit.get_ref().parse().map_err(|error| placed(error, file.unit.span()))?;
        let mut points: Vec<_> = file.points.into_iter().collect();
        if points.is_empty() {
            return Err(malformed!("the file names no points"));
        }
        points.sort_by_key(|(_, place)| place.span().start);
        let read = |(name, place): (String, Spanned<Vec<f64>>)| {
            let point = match *place.get_ref().as_slice() {
                [x, y, z] => finite_point(&format!("`{name}`"), Point::new(x, y, z) * stated.factor_to(unit)),
                ref other => Err(Error::invalid(&format!("`{name}`"), format!("{other:?}"), "three numbers")),
            };
            Ok((name, point.map_err(|error| placed(error, place.span()))?))
        };
        points.into_iter().map(read).collect()
    })
}
