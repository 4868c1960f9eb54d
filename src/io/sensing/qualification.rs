//! The file of a qualified probe. It holds the touches, and all else is worked out from them as it is read.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::{from_toml, line_at, with_text};
use crate::io::Unit;
use crate::sensor::RingTouches;
use crate::{Qualification, Result};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct File {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    unit: Spanned<String>,
    stylus_radius: f64,
    position_error: f64,
    feed: Option<f64>,
    top: Vec<f64>,
    bore: Vec<Touch>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Touch {
    heading: f64,
    late: f64,
}

impl Qualification {
    /// Reads the file that `palpate qualify` wrote, with lengths in `unit`.
    ///
    /// # Errors
    /// If the file cannot be read or breaks its format, or its touches do not go all round or contradict each other.
    pub fn load(path: impl AsRef<Path>, unit: Unit) -> Result<Self> {
        with_text(path.as_ref(), |text| {
            let file: File = from_toml(text)?;
            let stated = file.unit.get_ref().parse::<Unit>();
            let scale =
                stated.map_err(|error| error.at_line(line_at(text, file.unit.span().start)))?.factor_to(unit);
            Self::new(RingTouches {
                stylus_radius: file.stylus_radius * scale,
                position_error: file.position_error * scale,
                feed: file.feed.map(|feed| feed * scale),
                bore: file
                    .bore
                    .iter()
                    .map(|touch| [touch.heading.to_radians(), touch.late * scale])
                    .collect(),
                top: file.top.iter().map(|late| late * scale).collect(),
            })
        })
    }

    /// The file's text, which starts with a summary as comments.
    #[cfg(feature = "cli")]
    pub(crate) fn to_toml(&self, summary: &[String], unit: Unit) -> String {
        let RingTouches { stylus_radius, position_error, feed, bore, top } = &self.touches;
        let mut lines: Vec<String> = summary.iter().map(|line| format!("# {line}")).collect();
        lines.push(format!("format = {}\nunit = \"{unit}\"", super::FORMAT));
        lines.push(format!("stylus-radius = {stylus_radius:?}\nposition-error = {position_error:?}"));
        lines.extend(feed.map(|feed| format!("feed = {feed:?}")));
        lines.push(format!("top = {top:?}\nbore = ["));
        for [heading, late] in bore {
            lines.push(format!("  {{ heading = {:.4}, late = {late:?} }},", heading.to_degrees()));
        }
        lines.join("\n") + "\n]\n"
    }
}
