//! The console log of Grbl and its kin: `[PRB:x,y,z:s]` reports among other lines.

mod console;
mod report;

use console::{Cause, Console, Firmware, Probing, accepted_setting};
use report::{REPORT, Report};

use super::collector::{Collector, Row, Skip};
use super::table::is_row;
use crate::io::Unit;
use crate::io::text::Lines;
use crate::{Point, Result};

/// How far a fast touch may lie from the slow one after it, along their way and across it.
const OVERSHOOT_MM: f64 = 2.0;
const ACROSS_MM: f64 = 0.02;

pub(in crate::io) fn is_grbl(text: &str) -> bool {
    // A status can have numbers enough to pass for a row of a table.
    let is_status =
        |line: &str| (line.contains("MPos:") || line.contains("WPos:")) && line.contains('<') && is_row(line);
    text.contains(REPORT) || text.trim_start().starts_with("Grbl ") || text.lines().take(20).any(is_status)
}

struct Touch {
    report: Report,
    /// In the reader's unit.
    position: Point,
    command: Option<Probing>,
    line: usize,
    banners: usize,
}

/// The log so far.
#[derive(Default)]
struct Log {
    console: Console,
    /// The unit that the log's first `$13` gives, wherever that stands.
    first_setting: Option<Unit>,
    has_flags: bool,
    /// Held back, since a slower touch may yet take its place.
    last: Option<Touch>,
}

pub(in crate::io) fn parse(text: &str, out: &mut Collector) -> Result<()> {
    out.expect(text.matches(REPORT).count())?;
    let mut rest = text;
    let first_setting = text.split_inclusive('\n').find_map(|line| {
        rest = &rest[line.len()..];
        accepted_setting(line, rest)
    });
    let mut log = Log { console: Console::new(text), first_setting, ..Log::default() };
    Lines::new(text).placing(|lines| {
        while let Some(line) = lines.next_line()? {
            let (mut pieces, is_picked) = (line.split(REPORT), out.reader.picks(line));
            log.console.read(pieces.next().unwrap_or_default(), lines.rest());
            for piece in pieces {
                let report = Report::parse(piece, log.has_flags)?;
                let cause = log.console.cause();
                if is_picked {
                    log.take(report, cause, lines.number(), out)?;
                }
                log.console.read(piece.split_once(']').unwrap_or_default().1, lines.rest());
            }
        }
        Ok(())
    })?;
    log.last.into_iter().try_for_each(|touch| keep(&touch, out))?;

    if log.console.has_offsets {
        let offset = out.reader.option("offset");
        out.warn(format!(
            "the log shows a work offset or a tool length, but its probes are in machine coordinates \
             and neither is taken out; {offset} moves them"
        ));
    }
    Ok(())
}

fn keep(touch: &Touch, out: &mut Collector) -> Result<()> {
    out.take(Row::at(touch.position), Some(touch.line)).map_err(|error| error.at_line(touch.line))
}

impl Log {
    fn take(&mut self, report: Report, cause: Cause, line: usize, out: &mut Collector) -> Result<()> {
        self.has_flags |= report.touched.is_some();
        let is_repeat = self.last.as_ref().is_some_and(|last| last.report == report);
        let (Cause::Move { command, has_alarm }, false) = (cause, is_repeat) else {
            out.skip(Skip::Repeat);
            return Ok(());
        };
        if !report.touched.unwrap_or(!has_alarm) {
            out.skip(Skip::FailedProbe);
            return Ok(());
        }
        let unit = self.unit_of(&report, out);
        let position = report.position * out.scale(unit.map(Into::into));
        let touch = Touch { report, position, command, line, banners: self.console.banners };
        if let Some(last) = self.last.take() {
            settle(&last, &touch, out)?;
        }
        self.last = Some(touch);
        Ok(())
    }

    /// The report's unit, unless that is left to the options.
    fn unit_of(&self, report: &Report, out: &mut Collector) -> Option<Unit> {
        let Console { setting, modal_unit, firmware, .. } = self.console;
        // A later `$13` may list the setting or change it; the digits tell which.
        let later = self.first_setting.map(|later| report.looks_like.unwrap_or(later));
        let unit = setting.or(later).or(modal_unit.filter(|_| firmware == Some(Firmware::Smoothie)));
        if unit.is_none() && out.reader.point_unit.is_none() {
            let (assumed, option) = (out.reader.unit, out.reader.option("point_unit"));
            let doubt = |why: &str| {
                format!(
                    "the log has no `$13` line and is read in {assumed}, but {why}; say which with {option}"
                )
            };
            if let Some(digits) = report.looks_like.filter(|&digits| digits != assumed) {
                out.warn_once("digits", || doubt(&format!("its decimals suggest {digits}")));
            }
            if modal_unit == Some(Unit::Inch) && assumed != Unit::Inch && firmware.is_none() {
                out.warn_once("G20", || doubt("after its G20 Smoothieware and TinyG report inches"));
            }
        }
        unit
    }
}

/// Keeps the touch `last`, unless `next` is the same point touched more slowly.
fn settle(last: &Touch, next: &Touch, out: &mut Collector) -> Result<()> {
    if last.report.other_axes != next.report.other_axes {
        return Err(unsupported!("a rotary axis has moved, so the contacts share no frame"));
    }
    let [earlier, line] = [last.line, next.line];
    if last.banners != next.banners {
        out.warn_once("reset", || {
            format!(
                "the controller was reset before line {line}; unless it was homed, its zero may have moved"
            )
        });
    }
    let step = (next.position - last.position).abs() * out.reader.unit.factor_to(Unit::Millimetre);
    let (is_near, moved) = (step.norm() <= OVERSHOOT_MM, step.map(|length| length > ACROSS_MM));
    match last.command.zip(next.command) {
        Some((fast, slow)) => {
            let is_slower = fast.feed.zip(slow.feed).is_some_and(|(fast, slow)| slow < fast);
            if is_slower && is_near && (0..3).all(|axis| slow.axes[axis] || !moved[axis]) {
                out.skip(Skip::TouchedAgain);
                return Ok(());
            }
        }
        None if is_near && moved.iter().filter(|&&has_moved| has_moved).count() == 1 => out.warn_once("pair", || {
            format!("lines {earlier} and {line} may be a fast and a slow touch of one point; the log has no feeds, so both are kept")
        }),
        None => {}
    }
    keep(last, out)
}
