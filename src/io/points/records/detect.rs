//! Tells a log of records from a table, whose titles and notes may hold points too.

use super::entries::records;
use super::labelled;
use super::record::{Form, Record};
use crate::io::Reader;
use crate::io::limits::{HEADER_BYTES, HEADER_LINES};
use crate::io::points::table::{self, any_number};

/// Whether more of the text's first lines are records than are rows of a table.
pub(in crate::io) fn is_records(text: &str, reader: &Reader) -> bool {
    const DECISIVE_LEAD: usize = 50;
    let (mut whole, mut rows, mut fragments) = (0usize, 0, 0);
    let head = &text[..text.floor_char_boundary(HEADER_BYTES.most)];
    for line in head.lines().take(HEADER_LINES.most) {
        match records(line).first() {
            Some(record) if labels_a_row(line, record) => rows += 1,
            Some(record) if record.is_whole() => whole += 1,
            // Each axis has several numbers, as in a report of nominal and measured values.
            Some(_) if labelled::records(line).len() >= 3 => whole += 1,
            Some(record) if record.form == Form::List => fragments += 1,
            _ if table::is_row(line) => rows += 1,
            found => fragments += usize::from(found.is_some()),
        }
        if whole.abs_diff(rows) > DECISIVE_LEAD {
            break;
        }
    }
    (whole > rows || rows == 0 && fragments > 0) && !table::has_named_columns(text, reader)
}

/// Whether a list stands beside three bare numbers, as in `P1 (0,0,1) 4 5 6`.
fn labels_a_row(line: &str, record: &Record) -> bool {
    let has_three_numbers = |text: &str| {
        let cells = text.split([' ', '\t', ',', ';', '|']).filter(|cell| !cell.is_empty());
        let are_numbers: Vec<bool> = cells.map(|cell| any_number(cell).is_some()).collect();
        are_numbers.windows(3).any(|run| run == [true; 3])
    };
    let (before, after) = (&line[..record.span.start], &line[record.span.end..]);
    // Further lists have numbers of their own.
    let after = after.split(['[', '(', '{', '<']).next().unwrap_or_default();
    record.form == Form::List
        && table::is_row(line)
        && (has_three_numbers(before) || has_three_numbers(after))
}
