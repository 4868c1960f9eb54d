//! Logs and reports that hold points among other text, as labelled axes, as bracketed lists or as bare numbers.
//!
//! A first pass sorts the points into kinds and chooses the contacts. A second pass reads those.

mod any_line;
mod detect;
mod entries;
mod frame;
mod frame_names;
mod kinds;
mod labelled;
mod lists;
mod loose_misses;
mod record;
mod role;
mod statements;
mod unread;

pub(in crate::io) use any_line::AnyLine;
pub(in crate::io) use detect::is_records;
use entries::{Context, Entry};
use frame::Frame;
use kinds::{Choice, Kinds};
pub(super) use labelled::words;
use loose_misses::LooseMisses;
use record::{Meaning, Record};
use role::Role;
pub(in crate::io) use statements::with_whole_statements;
use unread::Unread;

use super::collector::{Collector, Skip};
use super::table::{Columns, Numbers, RowReader};
use crate::Result;
use crate::io::Reader;
use crate::io::limits::POINTS;
use crate::io::text::Lines;

pub(in crate::io) fn parse(text: &str, any_line: Option<AnyLine>, out: &mut Collector) -> Result<()> {
    let reader = out.reader;
    let (mut kinds, mut count) = (Kinds::default(), 0);
    walk(text, any_line, reader, |_, line, entries| {
        count = POINTS.check(count + entries.len())?;
        entries.into_iter().for_each(|entry| kinds.add(entry, line));
        Ok(())
    })?;
    let choice = kinds.choose(reader)?;
    choice.warning(reader).into_iter().for_each(|warning| out.warn(warning));
    out.expect(count)?;
    read(text, any_line, &choice, out)
}

fn read(text: &str, any_line: Option<AnyLine>, choice: &Choice, out: &mut Collector) -> Result<()> {
    let reader = out.reader;
    let (mut frame, mut misses, mut unread) = (Frame::default(), LooseMisses::default(), Unread::default());
    let mut contacts = Vec::new();
    walk(text, any_line, reader, |text, line, mut entries| {
        if !entries.iter().any(|entry| entry.record.is_whole()) {
            unread.read(text, line);
        }
        if entries.is_empty() {
            misses.read_remark(text, line, reader)?;
            return frame.read_remark(text, line);
        }
        if entries[0].role == Role::Missed {
            out.skip(Skip::FailedProbe);
        }
        entries.retain(|entry| choice.takes(entry));
        let Some(entry) = entries.pop() else { return Ok(()) };
        if !entries.is_empty() {
            let advice = format!("choose one with {}, or give each its own line", reader.option("lines"));
            return Err(malformed!("the line holds several points; {advice}"));
        }
        entry.record.fault(reader).map_or(Ok(()), Err)?;
        any_line.map_or(Ok(()), |any_line| any_line.check(text, contacts.first(), reader))?;
        if entry.record.is_blank_pose() {
            out.skip(Skip::BlankPose);
            return Ok(());
        }
        frame.admit(&entry, line, out)?;
        if entry.role == Role::Plain && reader.lines.is_none() {
            misses.admit(line, reader)?;
        }
        let Record { mut cells, meaning, .. } = entry.record;
        if reader.columns.is_none() && meaning != Meaning::PositionAndNormal {
            cells.truncate(3);
        }
        // A controller that is asked again repeats its last probe.
        if contacts.last().is_some_and(|(previous, _)| *previous == cells) {
            out.skip(Skip::Repeat);
        } else {
            contacts.push((cells, line));
        }
        Ok(())
    })?;
    unread.finish(contacts.len(), choice.is_measured(), out)?;
    let unit = frame.finish(out);
    let columns = match &reader.columns {
        Some(chosen) => chosen.columns(&[], reader)?,
        None => Columns::in_order(0, 6),
    };
    if let Some((cells, line)) =
        contacts.first().filter(|(cells, _)| any_line.is_some() && cells.len() > columns.used().count())
    {
        let used: Vec<&str> = columns.used().map(|column| cells[column]).collect();
        out.warn(format!(
            "of the {} numbers on line {line}, these are read: {}",
            cells.len(),
            used.join(" ")
        ));
    }
    // No controller groups thousands, so a comma is a decimal mark unless the file also has points.
    let numbers = Numbers::new(reader.decimal_mark, true);
    let mut rows = RowReader::new(&columns, numbers, reader.arm.as_ref(), |own| out.scale(own.or(unit)))?;
    for (cells, line) in contacts {
        rows.read(&cells, line)
            .and_then(|row| out.take(row, Some(line)))
            .map_err(|error| error.at_line(line))?;
    }
    rows.finish(reader)
}

/// Visits each line and its number, with those of its entries that the user's `--lines` allows.
fn walk<'a>(
    text: &'a str,
    any_line: Option<AnyLine>,
    reader: &Reader,
    mut visit: impl FnMut(&'a str, usize, Vec<Entry<'a>>) -> Result<()>,
) -> Result<()> {
    let mut context = Context::new(text, any_line);
    let picked = frame_names::stated(reader.lines.as_deref().unwrap_or_default());
    let is_in_picked_frame = |entry: &Entry| {
        !picked.is_empty() && picked.iter().all(|(key, name)| entry.frame.get(key) == Some(name))
    };
    Lines::new(text).placing(|lines| {
        while let Some(line) = lines.next_line()? {
            let mut entries = context.entries(line, reader);
            let had_entries = !entries.is_empty();
            entries.retain(|entry| reader.picks(entry.text) || is_in_picked_frame(entry));
            if !had_entries || !entries.is_empty() {
                visit(line, lines.number(), entries)?;
            }
        }
        Ok(())
    })
}
