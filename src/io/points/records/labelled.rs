//! Points whose axes are labelled: `X1 Y2 Z3`, `X=1, Y=2, Z=3`, `{X 1,Y 2,Z 3}` or `"x": 1, …`.

use std::ops::Range;

use super::record::{Meaning, Record, has_unit_length};
use crate::io::points::table::{any_number, place_of};
use crate::io::unit::FileUnit;

const MISSING_AXIS: &str = "a point needs X, Y and Z in a row, each with one number";
const PART_OF_NORMAL: &str = "a normal needs all of I, J and K";
const MIXED_UNITS: &str = "the axes have different units";
const DASHES: &str = "the dashes after X, Y and Z could be signs or separators";

/// A label and its number.
pub(in crate::io::points) struct Word<'a> {
    pub label: &'a str,
    pub value: &'a str,
    unit: Option<FileUnit>,
    span: Range<usize>,
}

impl Word<'_> {
    /// 0 to 2 for the axes of a position, and 3 to 5 for those of a normal.
    fn place(&self) -> Option<usize> {
        match self.label.as_bytes() {
            [letter] => b"xyzijk".iter().position(|known| known.eq_ignore_ascii_case(letter)),
            _ => place_of(&self.label.to_ascii_lowercase().replace('_', "")).filter(|&place| place < 6),
        }
    }

    fn axis(&self) -> Option<usize> {
        self.place().filter(|&place| place < 3)
    }
}

/// The points of a line, and any parts of points.
pub(super) fn records(line: &str) -> Vec<Record<'_>> {
    let words = words(line);
    let mut records = Vec::new();
    let mut rest = words.as_slice();
    while let Some(first) = rest.iter().position(|word| word.axis().is_some()) {
        let (axes, after) = rest[first..].split_at(axes_side_by_side(line, &rest[first..]));
        let others = after.iter().take_while(|word| word.axis().is_none()).count();
        records.push(record(line, axes, &after[..others]));
        rest = &after[others..];
    }
    records
}

/// The axis of a line that holds nothing else, such as `x: 1`. G-code's `X1` is not meant.
pub(super) fn lone_axis(line: &str) -> Option<usize> {
    if !line.contains(['x', 'y', 'z', 'X', 'Y', 'Z']) {
        return None;
    }
    let [word] = &words(line)[..] else { return None };
    let is_alone =
        ![&line[..word.span.start], &line[word.span.end..]].concat().contains(char::is_alphanumeric);
    word.axis().filter(|_| is_alone && line[word.span.clone()].contains([':', '=', ' ', '\t']))
}

/// How many of the first words are different axes, with only punctuation between them.
fn axes_side_by_side(line: &str, words: &[Word]) -> usize {
    let continues = |&count: &usize| {
        let (before, word) = (&words[..count], &words[count]);
        let gap = &line[before[count - 1].span.end..word.span.start];
        word.axis().is_some_and(|axis| before.iter().all(|other| other.axis() != Some(axis)))
            && !gap.contains(char::is_alphanumeric)
    };
    1 + (1..words.len()).take_while(continues).count()
}

fn record<'a>(line: &str, axes: &[Word<'a>], others: &[Word<'a>]) -> Record<'a> {
    let values = |words: &[Word<'a>], places: Range<usize>| -> Vec<&'a str> {
        let at = |place| words.iter().find(|word| word.place() == Some(place));
        places.filter_map(at).map(|word| word.value).collect()
    };
    let (mut cells, normal) = (values(axes, 0..3), values(others, 3..6));
    let angles = angles(others);
    let mut units = axes.iter().filter_map(|word| word.unit);
    let unit = units.next();
    let is_dashed = |word: &Word| line[word.span.clone()].contains(" - ") && !word.value.starts_with("-  ");
    let fragment = |why| Meaning::Fragment { why, is_lone: axes.len() == 1 };
    let meaning = if axes.len() < 3 {
        fragment(MISSING_AXIS)
    } else if units.any(|other| Some(other) != unit) {
        fragment(MIXED_UNITS)
    } else if axes.iter().all(is_dashed) {
        fragment(DASHES)
    } else if normal.len() == 2 {
        fragment(PART_OF_NORMAL)
    } else if normal.len() == 3 {
        cells.extend(&normal);
        if has_unit_length(&normal) { Meaning::PositionAndNormal } else { Meaning::Unknown }
    } else if angles.iter().all(Option::is_some) {
        Meaning::Pose
    } else {
        Meaning::Position
    };
    let span = axes[0].span.start..axes[axes.len() - 1].span.end;
    Record { meaning, span, cells, unit, angles, ..Record::default() }
}

/// The values labelled A, B and C.
pub(super) fn angles(words: &[Word]) -> [Option<f64>; 3] {
    let value = |name| any_number(words.iter().find(|word| word.label.eq_ignore_ascii_case(name))?.value);
    ["a", "b", "c"].map(value)
}

/// Each label in the line that has a number.
pub(in crate::io::points) fn words(line: &str) -> Vec<Word<'_>> {
    let mut words: Vec<Word> = Vec::new();
    let mut rest = line;
    while let Some(start) = rest.find(char::is_alphabetic) {
        let start = line.len() - rest.len() + start;
        let label;
        (label, rest) = split_while(&line[start..], |c| c.is_alphabetic() || c == '_');
        let (stated, text) = after_separator(rest);
        let Some(value) = number_at(text) else { continue };
        rest = &text[value.len()..];
        let follows_unit = words.last().is_some_and(|word| word.unit.is_some());
        let suffix = unit_at(rest, follows_unit || !label.eq_ignore_ascii_case("z"));
        rest = suffix.map_or(rest, |(_, after)| after);
        let unit = suffix.map(|(unit, _)| unit).or(stated);
        words.push(Word { label, value, unit, span: start..line.len() - rest.len() });
    }
    words
}

fn split_while(text: &str, belongs: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()))
}

/// Passes over what parts a label from its number, as in `X1=`, `"x":` and `X [mm]:`, and gives its unit.
fn after_separator(text: &str) -> (Option<FileUnit>, &str) {
    const QUOTES: [char; 2] = ['"', '\''];
    let unnumbered = text.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start();
    let text = if unnumbered.starts_with(['=', ':']) { unnumbered } else { text };
    let text = text.trim_start_matches(QUOTES).trim_start();
    let bracketed = text.strip_prefix(['[', '(']).and_then(|inner| {
        let (name, rest) = split_while(inner, char::is_alphabetic);
        Some((FileUnit::named(name)?, rest.strip_prefix([']', ')'])?.trim_start()))
    });
    let text = bracketed.map_or(text, |(_, rest)| rest);
    let text = text.trim_start_matches(['=', ':']).trim_start().trim_start_matches(QUOTES);
    (bracketed.map(|(unit, _)| unit), text)
}

/// The number that starts the text. DPRNT pads it with blanks after its sign.
fn number_at(text: &str) -> Option<&str> {
    let unsigned = text.strip_prefix(['-', '+', '−']).map_or(text, |rest| rest.trim_start_matches(' '));
    let digits =
        split_while(unsigned, |c| c.is_ascii_digit() || c == '.' || c == ',').0.trim_end_matches(',');
    if digits.starts_with(',') || !digits.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let rest = &unsigned[digits.len()..];
    // In `Z1E0.5`, E is an axis.
    let after_exponent = rest.strip_prefix(['e', 'E']).and_then(|power| {
        let (digits, after) =
            split_while(power.strip_prefix(['-', '+']).unwrap_or(power), |c| c.is_ascii_digit());
        (!digits.is_empty() && !after.starts_with('.')).then_some(after)
    });
    Some(&text[..text.len() - after_exponent.unwrap_or(rest).len()])
}

/// The unit that starts the text, and what follows it.
pub(super) fn unit_at(text: &str, may_be_in: bool) -> Option<(FileUnit, &str)> {
    let (name, rest) = split_while(text.trim_start(), char::is_alphabetic);
    // The `M` of `M30` and the `in` of `Z3 in G54` are not units.
    let is_preposition =
        name.eq_ignore_ascii_case("in") && rest.trim_start().starts_with(char::is_alphanumeric);
    if name.is_empty() || rest.starts_with(|c: char| c.is_ascii_digit()) || is_preposition && !may_be_in {
        return None;
    }
    Some((FileUnit::named(name)?, rest))
}
