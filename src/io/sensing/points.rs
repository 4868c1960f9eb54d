//! Named points, and the limits that the second format adds. `docs/strategies.md` gives both.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use super::{from_toml_up_to, line_at, with_text};
use crate::geometry::{Point, finite_point};
use crate::io::Unit;
use crate::{Checklist, Error, Result};

const WITH_LIMITS: u64 = 2;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Spanned<u64>,
    unit: Spanned<String>,
    #[serde(default)]
    points: BTreeMap<Spanned<String>, Vec<f64>>,
    #[serde(default)]
    limits: BTreeMap<Spanned<String>, Limits>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { at = [x, y, z], diameter = [least, most] }")]
struct Limits {
    at: Vec<f64>,
    diameter: Option<Vec<f64>>,
    position: Option<f64>,
    to: Option<Vec<f64>>,
    width: Option<Vec<f64>>,
}

/// All that a file names, in its order.
pub(crate) struct NamedPoints {
    pub points: Vec<(String, Point)>,
    pub checklist: Checklist,
}

/// Reads named points in model coordinates, in the file's order and with lengths in `unit`.
/// `docs/strategies.md` gives the format.
///
/// # Errors
/// If the file cannot be read, breaks its format or has no points.
pub fn read_named_points(path: impl AsRef<Path>, unit: Unit) -> Result<Vec<(String, Point)>> {
    with_text(path.as_ref(), |text| {
        let points = NamedPoints::parse(text, unit)?.points;
        if points.is_empty() { Err(malformed!("the file names no points")) } else { Ok(points) }
    })
}

/// Reads the limits in a file of named points, in its order and with lengths in `unit`.
/// `docs/made-parts.md` gives the format.
///
/// # Errors
/// If the file cannot be read, breaks its format or has no limits.
pub fn read_checklist(path: impl AsRef<Path>, unit: Unit) -> Result<Checklist> {
    with_text(path.as_ref(), |text| {
        let checklist = NamedPoints::parse(text, unit)?.checklist;
        if checklist.is_empty() { Err(malformed!("the file has no `limits`")) } else { Ok(checklist) }
    })
}

impl NamedPoints {
    pub fn read(path: &Path, unit: Unit) -> Result<Self> {
        with_text(path, |text| Self::parse(text, unit))
    }

    fn parse(text: &str, unit: Unit) -> Result<Self> {
        let file: File = from_toml_up_to(WITH_LIMITS, text)?;
        let placed = |error: Error, span: std::ops::Range<usize>| error.at_line(line_at(text, span.start));
        let stated: Unit = file.unit.get_ref().parse().map_err(|error| placed(error, file.unit.span()))?;
        if file.points.is_empty() && file.limits.is_empty() {
            return Err(malformed!("the file names no points"));
        }
        if !file.limits.is_empty() && *file.format.get_ref() < WITH_LIMITS {
            return Err(placed(malformed!("`limits` need `format = {WITH_LIMITS}`"), file.format.span()));
        }
        let (scale, mut points, mut checklist) = (stated.factor_to(unit), Vec::new(), Checklist::new());
        for (name, place) in in_order(file.points) {
            let point =
                point(&format!("`{name}`"), &place, scale).map_err(|error| placed(error, name.span()))?;
            points.push((name.into_inner(), point));
        }
        for (name, limits) in in_order(file.limits) {
            checklist = limits
                .added_to(checklist, name.get_ref(), scale)
                .map_err(|error| placed(error, name.span()))?;
        }
        Ok(Self { points, checklist })
    }
}

impl Limits {
    fn added_to(self, mut list: Checklist, name: &str, scale: f64) -> Result<Checklist> {
        if self.to.is_some() != self.width.is_some() {
            return Err(malformed!("`{name}` must have both `to` and `width`, or neither"));
        }
        if self.diameter.is_none() && self.position.is_none() && self.width.is_none() {
            return Err(malformed!("`{name}` must have a `diameter`, a `position` or a `width`"));
        }
        let at = point(&format!("`at` of `{name}`"), &self.at, scale)?;
        let range = |key: &str, ends: &[f64]| match *ends {
            [low, high] => Ok([low * scale, high * scale]),
            _ => Err(Error::invalid(&format!("the {key} of `{name}`"), format!("{ends:?}"), "two numbers")),
        };
        if let Some(ends) = self.diameter {
            list = list.with_diameter(name, at, range("diameter", &ends)?)?;
        }
        if let Some(zone) = self.position {
            list = list.with_position(name, at, zone * scale)?;
        }
        if let Some((to, ends)) = self.to.zip(self.width) {
            let to = point(&format!("`to` of `{name}`"), &to, scale)?;
            list = list.with_width(name, [at, to], range("width", &ends)?)?;
        }
        Ok(list)
    }
}

fn in_order<T>(table: BTreeMap<Spanned<String>, T>) -> Vec<(Spanned<String>, T)> {
    let mut entries: Vec<_> = table.into_iter().collect();
    entries.sort_by_key(|(name, _)| name.span().start);
    entries
}

fn point(what: &str, numbers: &[f64], scale: f64) -> Result<Point> {
    match *numbers {
        [x, y, z] => finite_point(what, Point::new(x, y, z) * scale),
        _ => Err(Error::invalid(what, format!("{numbers:?}"), "three numbers")),
    }
}
