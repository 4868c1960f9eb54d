//! The numbers of lines that the user picks, whatever stands between them.

use std::ops::Range;

use super::entries::{is_comment, records};
use super::frame_names::stated;
use super::labelled::unit_at;
use super::record::{Form, Meaning, Record};
use crate::Result;
use crate::io::points::table::{has_named_columns, is_row};
use crate::io::{DecimalMark, Reader};

const TOO_FEW: &str = "the line has fewer numbers than there are columns";

/// How the picked lines are read.
#[derive(Clone, Copy)]
pub(in crate::io) struct AnyLine {
    /// How many numbers a contact takes.
    needed: usize,
    /// Klipper starts its answers with `//`. Where other lines hold the contacts, comments stay comments.
    reads_comments: bool,
    mark: Option<DecimalMark>,
}

impl AnyLine {
    /// `None` unless the user picks lines that are mostly neither rows of a table nor points of a known form.
    pub fn find(text: &str, reader: &Reader) -> Option<Self> {
        const ENOUGH: usize = 200;
        reader.lines.as_ref().filter(|picked| stated(picked).is_empty())?;
        let needed = match &reader.columns {
            Some(chosen) => chosen.columns(&[], reader).ok()?.used().max()? + 1,
            None => 3,
        };
        let has_enough = |line: &&str| numbers(line, reader.decimal_mark).len() >= needed;
        let is_point = |line: &&str| records(line).iter().any(Record::is_whole);
        let picked = text.lines().filter(|line| reader.picks(line) && (is_point(line) || has_enough(line)));
        let (comments, others): (Vec<&str>, Vec<&str>) =
            picked.take(ENOUGH).partition(|line| is_comment(line));
        let reads_comments = others.is_empty();
        let lines = if reads_comments { comments } else { others };
        let is_known = |line: &&&str| is_point(line) || reader.columns.is_none() && is_row(line);
        let are_known = 2 * lines.iter().filter(is_known).count() >= lines.len();
        let mark = reader.decimal_mark;
        (!are_known && !has_named_columns(text, reader)).then_some(Self { needed, reads_comments, mark })
    }

    /// The record of a picked line.
    pub(super) fn record(self, line: &str) -> Option<Record<'_>> {
        let spans = numbers(line, self.mark);
        let (first, last) = (spans.first()?, spans.get(self.needed - 1).or(spans.last())?);
        let meaning = match spans.len() {
            _ if is_comment(line) && !self.reads_comments => return None,
            count if count < self.needed => Meaning::Fragment { why: TOO_FEW, is_lone: true },
            3 => Meaning::Position,
            _ => Meaning::Unknown,
        };
        Some(Record {
            form: Form::Numbers,
            meaning,
            span: first.start..last.end,
            cells: spans.iter().map(|span| &line[span.clone()]).collect(),
            unit: unit_at(&line[last.end..], false).map(|(unit, _)| unit),
            ..Record::default()
        })
    }

    /// Refuses a line whose numbers may not stand where those of the `first` contact do, which has this line.
    pub fn check(self, text: &str, first: Option<&(Vec<&str>, usize)>, reader: &Reader) -> Result<()> {
        let spans = numbers(text, self.mark);
        let mut runs = spans.chunk_by(|a, b| &text[a.end..b.start] == ",");
        let is_one_number =
            |run: &[Range<usize>]| run.len() == 2 && !text[run[0].start..run[1].end].contains('.');
        if self.mark.is_none() && runs.any(is_one_number) {
            let advice = reader.advice_for_marks();
            return Err(malformed!("a comma could start decimals or part two numbers; {advice}"));
        }
        let Some((cells, line)) = first.filter(|(cells, _)| cells.len() != spans.len()) else {
            return Ok(());
        };
        let (own, usual, advice) = (spans.len(), cells.len(), reader.advice_to_pick("lines"));
        Err(malformed!("the line has {own} numbers, but line {line} has {usual}; {advice}"))
    }
}

/// Where the line has numbers. Dates, times and the digits of a name such as `P012` are none.
pub(super) fn numbers(line: &str, mark: Option<DecimalMark>) -> Vec<Range<usize>> {
    let line = if mark == Some(DecimalMark::Comma) { line.replace(',', ".") } else { line.into() };
    let (mut found, mut end) = (Vec::new(), 0);
    while let Some(offset) = line[end..].find(|c: char| c.is_ascii_digit()) {
        let digits = end + offset;
        if let Some(length) = date_or_time(&line[digits..]) {
            end = digits + length;
            continue;
        }
        let before = &line[end..digits];
        // A terminal's colour, as in ROS's console.
        if before.ends_with("\x1b[") {
            end = line.len()
                - line[digits..].trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').len();
            continue;
        }
        let before =
            before.strip_suffix('.').filter(|rest| !rest.ends_with(char::is_alphabetic)).unwrap_or(before);
        let unsigned = end + before.len();
        // DPRNT pads a number with blanks between its label's sign and its digits.
        let padded = before.trim_end().strip_suffix('-').filter(|label| label.ends_with(char::is_alphabetic));
        let before = before.strip_suffix(['-', '+', '−']).or(padded).unwrap_or(before);
        let start = end + before.len();
        end = unsigned
            + fast_float2::parse_partial::<f64, _>(&line[unsigned..]).map_or(1, |(_, length)| length);
        if line[start..end].contains('.') || !before.ends_with(|c: char| c.is_alphabetic() || c == '_') {
            found.push(start..end);
        }
    }
    found
}

/// The length of the date or time that starts the text, such as `2024-01-31` or `10:15:00,123`.
fn date_or_time(text: &str) -> Option<usize> {
    fn after_digits(text: &str) -> &str {
        text.trim_start_matches(|c: char| c.is_ascii_digit())
    }
    let mark = after_digits(text).chars().next().filter(|&mark| ":-/.".contains(mark))?;
    let middle = &after_digits(text)[1..];
    let last = after_digits(middle).strip_prefix(mark).filter(|last| middle.len() == last.len() + 3)?;
    let mut rest = Some(after_digits(last)).filter(|rest| rest.len() < last.len())?;
    if mark == ':' {
        rest = rest.trim_start_matches(|c: char| c.is_ascii_digit() || ".:+-".contains(c));
        let after_comma = rest.strip_prefix(',').map(after_digits);
        rest = after_comma
            .filter(|after| after.len() + 4 == rest.len() && after.starts_with([' ', ']']))
            .unwrap_or(rest);
    }
    Some(text.len() - rest.len())
}
