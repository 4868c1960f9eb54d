//! Sorts a file's points into kinds by the words around them, and chooses the kind that are contacts.

use std::ops::RangeInclusive;

use super::entries::Entry;
use super::record::{Form, Meaning};
use super::role::Role;
use crate::Result;
use crate::io::Reader;
use crate::io::text::quoted;

/// The most kinds that are kept for one role. A file with so many names each point, or else is refused.
const MOST_KINDS: usize = 50;

struct Kind<'a> {
    role: Role,
    form: Form,
    name: String,
    remarks: String,
    /// The first of them, and its line.
    example: (&'a str, usize),
    count: usize,
}

#[derive(Default)]
pub(super) struct Kinds<'a> {
    kinds: Vec<Kind<'a>>,
    has_commands: bool,
}

/// The kinds that are contacts, and the rest.
pub(super) struct Choice<'a> {
    roles: RangeInclusive<Role>,
    taken: Vec<Kind<'a>>,
    left: Vec<Kind<'a>>,
}

impl<'a> Kinds<'a> {
    pub fn add(&mut self, entry: Entry<'a>, line: usize) {
        let Entry { role, name, remarks, text, record, .. } = entry;
        self.has_commands |= role == Role::Command;
        if !record.is_whole() || role == Role::Missed {
            return;
        }
        let form = record.form;
        let is_same = |kind: &&mut Kind| {
            kind.role == role && kind.form == form && kind.name == name && kind.remarks == remarks
        };
        if let Some(kind) = self.kinds.iter_mut().find(is_same) {
            kind.count += 1;
        } else if self.kinds.iter().filter(|kind| kind.role == role).count() < MOST_KINDS {
            self.kinds.push(Kind { role, form, name, remarks, example: (text.trim(), line), count: 1 });
        }
    }

    /// Takes the one kind that could be contacts. Where the user has picked the lines, they may be
    /// of several kinds, and of any role if there is no better one.
    pub fn choose(self, reader: &Reader) -> Result<Choice<'a>> {
        let is_picked = reader.lines.is_some();
        let best = self.kinds.iter().map(|kind| kind.role).max().unwrap_or(Role::Plain);
        let roles = best.min(Role::Plain)..=best;
        let (taken, left): (Vec<_>, _) = self.kinds.into_iter().partition(|kind| roles.contains(&kind.role));
        let doubt = match &taken[..] {
            _ if is_picked => None,
            [first, ..] if best < Role::Plain => Some((first, "is a command, a status or a nominal value")),
            [first, ..] if self.has_commands && matches!(first.name.as_str(), "" | "n") => {
                Some((first, "stands among G-code, and could be a move or a status"))
            }
            [_, second, ..] if !are_names(&taken) => Some((second, "is another kind of line")),
            _ => None,
        };
        let Some((kind, doubt)) = doubt else { return Ok(Choice { roles, taken, left }) };
        let (example, line) = kind.example;
        let (first, first_line) = taken[0].example;
        let than = if first_line == line && first == example {
            String::new()
        } else {
            format!(" than {} on line {first_line}", quoted(first))
        };
        let advice = reader.advice_to_pick("lines");
        Err(malformed!("{} {doubt}{than}; {advice}", quoted(example)).at_line(line))
    }
}

/// Where no two lines start alike, their words are the points' names.
fn are_names(kinds: &[Kind]) -> bool {
    let is_named = |kind: &Kind| kind.count == 1 && kind.remarks == kinds[0].remarks;
    kinds.len() >= 3 && kinds.iter().all(is_named)
}

impl Choice<'_> {
    /// Whether the file itself says that the contacts were measured.
    pub fn is_measured(&self) -> bool {
        self.roles.contains(&Role::Measured)
    }

    /// Whether the entry is a contact, or a damaged one that must not be lost in silence.
    pub fn takes(&self, entry: &Entry) -> bool {
        let resembles = |kind: &Kind| match entry.record.meaning {
            Meaning::Fragment { is_lone: true, .. } => {
                kind.form == entry.record.form && kind.name == entry.name
            }
            _ => kind.form == entry.record.form,
        };
        self.roles.contains(&entry.role)
            && (entry.record.is_whole() || self.taken.is_empty() || self.taken.iter().any(resembles))
    }

    /// Says which points are left out.
    pub fn warning(&self, reader: &Reader) -> Option<String> {
        let describe = |kind: &Kind| {
            let (example, line) = kind.example;
            format!("{} like line {line}, {}", kind.count, quoted(example))
        };
        let some: Vec<String> = self.left.iter().take(2).map(describe).collect();
        let more = if self.left.len() > some.len() { "; and others" } else { "" };
        (!some.is_empty()).then(|| {
            let (lines, some) = (reader.option("lines"), some.join("; "));
            format!("left out points that are no contacts, unless {lines} says so: {some}{more}")
        })
    }
}
