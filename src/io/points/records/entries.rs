//! Finds the points of each line, and what that line and those above it say of them.

use super::any_line::AnyLine;
use super::frame_names::{FrameNames, Stated};
use super::record::{Meaning, Record};
use super::role::{self, Role};
use super::{labelled, lists};
use crate::io::Reader;
use crate::io::points::table::comment;

/// A record, with what the text around it says of it.
pub(super) struct Entry<'a> {
    pub record: Record<'a>,
    pub role: Role,
    /// The record and the text around it that belongs to no other.
    pub text: &'a str,
    /// The part of that before the record.
    pub lead: &'a str,
    /// The words before the record, or the one that gives its role.
    pub name: String,
    /// What else sets its kind apart from others of that name.
    pub remarks: String,
    /// The frame that the file states for it.
    pub frame: Stated,
}

/// Whether the line is a comment, also as robots' languages and DMIS write them. `#1` is none: it numbers a point.
pub(super) fn is_comment(line: &str) -> bool {
    let start = line.trim_start();
    let is_numbered =
        start.strip_prefix('#').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    comment(line).is_some() && !is_numbered || start.starts_with([';', '!']) || start.starts_with("$$")
}

/// The points of a line if it has any, and otherwise any parts of points.
pub(super) fn records(line: &str) -> Vec<Record<'_>> {
    if is_comment(line) {
        return Vec::new();
    }
    let mut found = labelled::records(line);
    if !found.iter().any(Record::is_whole) {
        found.extend(lists::records(line));
    }
    if found.iter().any(Record::is_whole) {
        found.retain(Record::is_whole);
    } else {
        found.sort_by_key(|record| matches!(record.meaning, Meaning::Fragment { is_lone: true, .. }));
        found.truncate(1);
    }
    found
}

/// What the lines so far say of those to come.
#[derive(Default)]
pub(super) struct Context {
    any_line: Option<AnyLine>,
    frames: FrameNames,
    in_other_feature: bool,
    under_nominal_heading: bool,
    /// Within a Heidenhain program, whose moves have no G-codes.
    in_program: bool,
    /// The tilt of the working plane, from Autodesk's `G330`.
    tilt: Option<[Option<f64>; 3]>,
}

impl Context {
    pub fn new(text: &str, any_line: Option<AnyLine>) -> Self {
        Self { any_line, frames: FrameNames::new(text), ..Self::default() }
    }

    pub fn entries<'a>(&mut self, line: &'a str, reader: &Reader) -> Vec<Entry<'a>> {
        self.in_other_feature =
            role::begins_point_feature(line).map_or(self.in_other_feature, |point| !point);
        self.in_program = (self.in_program || line.contains("BEGIN PGM")) && !line.contains("END PGM");
        if line.contains("G330") {
            self.tilt = Some(labelled::angles(&labelled::words(line)));
        }
        let records = match self.any_line {
            Some(any_line) => any_line.record(line).filter(|_| reader.picks(line)).into_iter().collect(),
            None => records(line),
        };
        // A G-code before a point makes that a command, so one that names a contact's frame follows it.
        let after_point =
            records.last().filter(|record| record.is_whole()).map_or("", |record| &line[record.span.end..]);
        self.frames.read(line, after_point);
        if records.is_empty() {
            self.under_nominal_heading =
                role::heads_nominal_values(line).unwrap_or(self.under_nominal_heading);
            return Vec::new();
        }
        let ceiling = role::of_line(line)
            .or(self.in_program.then_some(Role::Command))
            .or(self.in_other_feature.then_some(Role::Other));
        let (last, mut start) = (records.len() - 1, 0);
        // A point that no word explains has the role of the heading, or of the point before it.
        let mut inherited = if self.under_nominal_heading { Role::Other } else { Role::Plain };
        let entry = |(index, mut record): (usize, Record<'a>)| {
            record.angles = self.tilt.unwrap_or(record.angles);
            let end = if index == last { line.len() } else { record.span.end };
            let (lead, tail) = (&line[start..record.span.start], &line[record.span.end..end]);
            let text = &line[std::mem::replace(&mut start, end)..end];
            let (own, name) = role::of_lead(lead);
            let own = if role::is_codes(&record, lead, reader) { Role::Other } else { own };
            let role = if own == Role::Plain { inherited } else { own }.min(ceiling.unwrap_or(own));
            inherited = role.min(Role::Plain);
            let remarks = if role >= Role::Plain { role::remarks(lead, tail) } else { String::new() };
            Entry { record, role, text, lead, name, remarks, frame: self.frames.of(lead) }
        };
        records.into_iter().enumerate().map(entry).collect()
    }
}
