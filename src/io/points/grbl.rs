//! A GRBL console log: `[PRB:x,y,z:s]` reports among other lines.

use super::collector::{Collector, Keep, Row, Skip};
use crate::io::Unit;
use crate::io::number::real;
use crate::io::text::{Lines, quoted};
use crate::{Error, Point, Result};

const REPORT: &str = "[PRB:";

pub(in crate::io) fn is_grbl(text: &str) -> bool {
    text.contains(REPORT) || text.trim_start().starts_with("Grbl ")
}

#[derive(PartialEq)]
struct Report {
    position: Point,
    /// The axes after Z, which a build with more than three has.
    other_axes: Vec<f64>,
    touched: bool,
    /// The unit that the digits suggest: GRBL prints millimetres to three decimals, inches to four.
    looks_like: Option<Unit>,
}

impl Report {
    /// Parses what follows `[PRB:`.
    fn parse(text: &str) -> Result<Self> {
        let malformed =
            || Error::Malformed(format!("expected `x,y,z:0]` or `x,y,z:1]`, not {}", quoted(text)));
        let (axes, flag) =
            text.split_once(']').and_then(|(body, _)| body.split_once(':')).ok_or_else(malformed)?;
        let numbers = axes.split(',').map(|word| real(word.trim())).collect::<Result<Vec<_>>>()?;
        let (&[x, y, z, ref other_axes @ ..], "0" | "1") = (numbers.as_slice(), flag) else {
            return Err(malformed());
        };
        let looks_like = match axes.split([',', '.']).nth(1).map(str::len) {
            Some(3) => Some(Unit::Millimetre),
            Some(4) => Some(Unit::Inch),
            _ => None,
        };
        Ok(Self {
            position: Point::new(x, y, z),
            other_axes: other_axes.to_vec(),
            touched: flag == "1",
            looks_like,
        })
    }
}

/// The unit of reports, if the line sets or lists it.
fn unit_setting(line: &str) -> Option<Unit> {
    match line.split_once("$13")?.1.trim_start().strip_prefix('=')?.trim_start().bytes().next()? {
        b'0' => Some(Unit::Millimetre),
        b'1' => Some(Unit::Inch),
        _ => None,
    }
}

pub(in crate::io) fn parse(text: &str, out: &mut Collector<impl Keep>) -> Result<()> {
    out.expect(text.matches(REPORT).count())?;
    let first_setting = text.lines().find_map(unit_setting);
    let assumed = out.reader.point_unit.unwrap_or(out.reader.unit);
    let (mut setting, mut doubt) = (None, None);
    let mut previous: Option<Report> = None;
    let mut in_listing = false;
    Lines::new(text).placing(|lines| {
        while let Some(line) = lines.next_line()? {
            setting = unit_setting(line).or(setting);
            let Some((_, report)) = line.split_once(REPORT) else {
                // `$#` lists the offsets and then the last probe, which may be from an earlier job.
                in_listing = ["[G5", "[G92:", "[TLO:"].iter().any(|offset| line.contains(offset))
                    || in_listing && !line.contains("ok") && !line.contains("38.");
                continue;
            };
            let report = Report::parse(report)?;
            if std::mem::take(&mut in_listing) || previous.as_ref() == Some(&report) {
                out.skip(Skip::Repeat);
            } else if !report.touched {
                out.skip(Skip::FailedProbe);
            } else if previous.as_ref().is_some_and(|previous| previous.other_axes != report.other_axes) {
                return Err(Error::Unsupported(
                    "a rotary axis has moved, so the contacts share no frame".into(),
                ));
            } else {
                // A later `$13` may list the setting or change it; the digits tell which.
                let unit = setting.or(first_setting.map(|later| report.looks_like.unwrap_or(later)));
                doubt = doubt.or(report.looks_like.filter(|&digits| unit.is_none() && digits != assumed));
                let position = report.position * out.scale(unit.map(Into::into));
                out.take(Row::at(position), Some(lines.number()))?;
                previous = Some(report);
            }
        }
        Ok(())
    })?;
    if let Some(digits) = doubt.filter(|_| out.reader.point_unit.is_none()) {
        out.warn(format!(
            "the log has no `$13` line and is read in {assumed}, but its decimals suggest {digits}; \
             say which with --point-unit"
        ));
    }
    Ok(())
}
