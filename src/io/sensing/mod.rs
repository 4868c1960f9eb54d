//! Files that go into a run or come of it: poses, named points, a qualified probe, tables of rays and reports.

#[cfg(feature = "cli")]
mod measured;
mod points;
mod poses;
mod qualification;
mod report_json;
mod table;

use std::path::Path;

#[cfg(feature = "cli")]
pub(crate) use measured::Measured;
pub(crate) use points::NamedPoints;
pub use points::{read_checklist, read_named_points};
pub(crate) use poses::pose;
pub use poses::read_poses;
#[cfg(feature = "cli")]
pub(crate) use report_json::ReportJson;
#[cfg(feature = "cli")]
pub(crate) use report_json::feature_json;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::text::{read_text, shown};
use crate::geometry::require;
use crate::{Error, Result};

const FORMAT: u64 = 1;

pub(crate) fn with_text<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    parse(&read_text(path)?).map_err(|error| error.in_file(shown(path)))
}

fn check_format(format: Option<u64>, newest: u64) -> Result<()> {
    match format {
        Some(known) if (1..=newest).contains(&known) => Ok(()),
        Some(other) => Err(unsupported!(
            "the file has format {other}, and this version of palpate reads format {newest}"
        )),
        None => Err(malformed!("the file must state its `format`, which is {newest}")),
    }
}

/// Parses JSON whose `type` is one of `kinds`. The version is checked first, as a newer file may
/// differ in any other way.
pub(crate) fn from_json<T: DeserializeOwned>(text: &str, kinds: &[&str]) -> Result<T> {
    #[derive(Deserialize)]
    #[serde(expecting = "a JSON object")]
    struct Header {
        r#type: Option<String>,
        format: Option<u64>,
    }
    let malformed = |error: serde_json::Error| {
        let message = error.to_string().replace(&format!(" at line {} column", error.line()), " at column");
        Error::Malformed(message).at_line(error.line().max(1))
    };
    let header: Header = serde_json::from_str(text).map_err(malformed)?;
    let (kind, expected) = (header.r#type.as_deref().unwrap_or("missing"), kinds.join("\" or \""));
    require(kinds.contains(&kind), "the file's `type`", kind, &format!("\"{expected}\""))?;
    check_format(header.format, FORMAT)?;
    serde_json::from_str(text).map_err(malformed)
}

pub(crate) fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    from_toml_up_to(FORMAT, text)
}

/// Parses TOML. The version is read first and alone, so that a newer file is refused for that and not for its keys.
pub(crate) fn from_toml_up_to<T: DeserializeOwned>(newest: u64, text: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format: Option<toml::Spanned<u64>>,
    }
    let malformed = |error: toml::de::Error| {
        let line = line_at(text, error.span().map_or(0, |span| span.start));
        let message = error.message().trim().replacen("field `", "key `", 1);
        let hint =
            text.lines().nth(line - 1).and_then(hidden_fault).filter(|_| !message.starts_with("unknown key"));
        malformed!("{message}{}", hint.unwrap_or_default()).at_line(line)
    };
    let Some(format) = toml::from_str::<Header>(text).map_err(malformed)?.format else {
        return Err(malformed!("the file must state its `format`, as in `format = {newest}`").at_line(1));
    };
    check_format(Some(*format.get_ref()), newest)
        .map_err(|error| error.at_line(line_at(text, format.span().start)))?;
    toml::from_str(text).map_err(malformed)
}

/// What is likely wrong with a line of TOML that was pasted or typed, and hard to see.
fn hidden_fault(line: &str) -> Option<&'static str> {
    let has_decimal_comma =
        line.as_bytes().windows(3).any(|run| matches!(run, [b'0'..=b'9', b',', b'0'..=b'9']));
    let hints = [
        (line.contains(['\u{a0}', '\u{202f}']), "; the line has a no-break space, so type its spaces again"),
        (line.contains(['“', '”', '„', '‘', '’']), "; quotes must be straight ones"),
        (line.contains('\\') && line.contains('"'), "; put a path with backslashes in single quotes"),
        (has_decimal_comma && !line.contains('['), "; decimals follow a point, and a list goes in brackets"),
        (line.starts_with("```"), "; remove Markdown's fence"),
    ];
    hints.into_iter().find(|&(applies, _)| applies).map(|(_, hint)| hint)
}

pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}
