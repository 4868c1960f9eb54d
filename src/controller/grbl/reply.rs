//! The lines that Grbl sends. Lengths are as reported, in millimetres or inches.

use std::fmt::Display;

use crate::controller::Fault;
use crate::controller::words::{number, point};
use crate::geometry::Point;

pub(super) enum Reply {
    Ok,
    Error(String),
    Status(Status),
    /// Settings, parameters and messages.
    Other(String),
}

/// Such as `<Idle|MPos:-60.000,-60.000,-29.000|FS:0,0|Pn:P>`.
pub(super) struct Status {
    /// Such as `Idle` or `Hold:0`.
    pub state: String,
    pub position: Point,
    /// Whether the position has the work offset taken out.
    pub is_in_work_frame: bool,
    /// The sum of the work system, G92 and the tool length. Only some reports have it.
    pub work_offset: Option<Point>,
    /// A letter for each input that is on.
    pub pins: String,
    /// Only grblHAL says.
    pub is_homed: Option<bool>,
}

impl Reply {
    /// An alarm and a banner are faults, whatever was asked.
    pub fn parse(line: String) -> Result<Self, Fault> {
        if line == "ok" {
            Ok(Self::Ok)
        } else if let Some(code) = line.strip_prefix("error:") {
            Ok(Self::Error(explained("error", code, &ERRORS)))
        } else if let Some(code) = line.strip_prefix("ALARM:") {
            Err(Fault::Alarm(explained("alarm", code, &ALARMS)))
        } else if let Some(status) = line.strip_prefix('<').and_then(Status::parse) {
            Ok(Self::Status(status))
        } else if !line.starts_with(['[', '$']) && line.contains("Grbl") {
            // Noise from the restart can come before it.
            Err(Fault::Reset)
        } else {
            Ok(Self::Other(line))
        }
    }
}

impl Status {
    fn parse(text: &str) -> Option<Self> {
        let (state, fields) = text.strip_suffix('>')?.split_once('|')?;
        let field = |name: &str| fields.split('|').find_map(|field| field.strip_prefix(name));
        Some(Self {
            state: state.to_owned(),
            position: point(field("MPos:").or(field("WPos:"))?.split(','))?,
            is_in_work_frame: field("MPos:").is_none(),
            work_offset: field("WCO:").and_then(|offset| point(offset.split(','))),
            pins: field("Pn:").unwrap_or_default().to_owned(),
            is_homed: field("H:").map(|homed| homed.starts_with('1')),
        })
    }

    pub fn is(&self, state: &str) -> bool {
        self.state.split(':').next() == Some(state)
    }

    /// Whether a reset now would lose no step.
    pub fn is_at_rest(&self) -> bool {
        ["Idle", "Hold:0", "Door:0", "Door:1"].contains(&self.state.as_str()) || self.is("Alarm")
    }
}

/// The lines that came before an `ok`.
#[derive(Clone, Debug, Default)]
pub(super) struct Answer(pub Vec<String>);

impl Answer {
    /// What follows the name in the last line such as `[G54:1.000,2.000,3.000]`.
    pub fn bracket(&self, name: &str) -> Option<&str> {
        let of_line =
            |line| str::strip_prefix(line, '[')?.strip_prefix(name)?.strip_prefix(':')?.strip_suffix(']');
        self.0.iter().rev().map(String::as_str).find_map(of_line)
    }

    /// The position in such a line, and what follows it after a colon.
    pub fn position(&self, name: &str) -> Option<(Point, &str)> {
        let text = self.bracket(name)?;
        let (numbers, rest) = text.split_once(':').unwrap_or((text, ""));
        Some((point(numbers.split(','))?, rest))
    }

    /// The value in a line such as `$13=0`, or FluidNC's `$/report_inches=false`.
    pub fn setting(&self, name: impl Display) -> Option<f64> {
        let name = format!("${name}=");
        let value = self.0.iter().find_map(|line| line.strip_prefix(&name))?;
        match value.split_whitespace().next()? {
            "false" => Some(0.0),
            "true" => Some(1.0),
            digits => number(digits),
        }
    }
}

/// From 10 up, the three firmwares number their alarms differently.
const ALARMS: [(&str, &str); 9] = [
    ("1", "a limit switch was hit, so the position is lost"),
    ("2", "the move would pass a soft limit; it now needs a reset"),
    ("3", "it was reset while moving, so the position is lost"),
    ("4", "the probe was in the wrong state as the move began"),
    ("5", "the probe touched nothing"),
    ("6", "homing was reset"),
    ("7", "the door opened during homing"),
    ("8", "homing could not pull off a switch"),
    ("9", "homing found no switch"),
];

const ERRORS: [(&str, &str); 5] = [
    ("5", "homing is not enabled"),
    ("8", "it is not idle"),
    ("9", "it is locked by an alarm"),
    ("20", "it does not support this; on FluidNC, probing needs a probe pin"),
    ("33", "the target is not valid"),
];

fn explained(kind: &str, code: &str, meanings: &[(&str, &str)]) -> String {
    match meanings.iter().find(|(known, _)| *known == code) {
        Some((_, meaning)) => format!("{kind} {code} ({meaning})"),
        None => format!("{kind} {code}"),
    }
}
