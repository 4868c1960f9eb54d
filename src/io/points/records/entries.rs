//! Finds the points of each line, and what that line and those above it say of them.

use super::record::{Meaning, Record};
use super::role::{self, Role, vocabulary};
use super::{labelled, lists};
use crate::io::points::table::comment;

/// A record in its setting.
pub(super) struct Entry<'a> {
    pub(super) record: Record<'a>,
    pub(super) role: Role,
    /// The record and the text around it that belongs to no other.
    pub(super) text: &'a str,
    /// The part of that before the record.
    pub(super) lead: &'a str,
    /// The words before the record, or the one that gives its role.
    pub(super) name: String,
    /// The words after a plain record, which may tell a touch from a miss in a way unknown to us.
    pub(super) remarks: String,
}

/// The points of a line if it has any, and otherwise any parts of points.
pub(super) fn records(line: &str) -> Vec<Record<'_>> {
    let start = line.trim_start();
    let is_numbered =
        start.strip_prefix('#').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    if comment(line).is_some() && !is_numbered || start.starts_with([';', '!']) || start.starts_with("$$") {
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
    in_other_feature: bool,
    /// Within a Heidenhain program, whose moves have no G-codes.
    in_program: bool,
    /// The tilt of the working plane, from Autodesk's `G330`.
    tilt: Option<[Option<f64>; 3]>,
}

impl Context {
    pub(super) fn entries<'a>(&mut self, line: &'a str) -> Vec<Entry<'a>> {
        self.in_other_feature =
            role::begins_point_feature(line).map_or(self.in_other_feature, |point| !point);
        self.in_program = (self.in_program || line.contains("BEGIN PGM")) && !line.contains("END PGM");
        if line.contains("G330") {
            self.tilt = Some(labelled::angles(&labelled::words(line)));
        }
        let records = records(line);
        if records.is_empty() {
            return Vec::new();
        }
        let ceiling = role::of_line(line)
            .or(self.in_program.then_some(Role::Command))
            .or(self.in_other_feature.then_some(Role::Other));
        let (last, mut start) = (records.len() - 1, 0);
        let entry = |(index, mut record): (usize, Record<'a>)| {
            record.angles = self.tilt.unwrap_or(record.angles);
            let end = if index == last { line.len() } else { record.span.end };
            let (lead, tail) = (&line[start..record.span.start], &line[record.span.end..end]);
            let text = &line[std::mem::replace(&mut start, end)..end];
            let words = vocabulary(lead);
            let (role, keyword) = role::of_lead(lead, &words);
            let role = ceiling.map_or(role, |ceiling| role.min(ceiling));
            let remarks = if role == Role::Plain { remarks(tail) } else { String::new() };
            Entry { record, role, text, lead, name: keyword.unwrap_or_else(|| words.join(" ")), remarks }
        };
        records.into_iter().enumerate().map(entry).collect()
    }
}

/// The words after a point, but for a comment, the labels of a normal and the `e` of exponents.
fn remarks(tail: &str) -> String {
    let mut words = vocabulary(tail.split('#').next().unwrap_or_default());
    words.retain(|word| !matches!(word.as_str(), "i" | "j" | "k" | "nx" | "ny" | "nz" | "e"));
    words.join(" ")
}
