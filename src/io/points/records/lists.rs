//! Points that are lists of numbers: `p[x,y,z,rx,ry,rz]`, `<x,y,z>,<i,j,k>`, `[[x,y,z],[q1,q2,q3,q4],…]`.

use std::ops::Range;

use super::labelled::unit_at;
use super::record::{Form, Meaning, Record, has_unit_length};
use crate::io::points::table::any_number;

const OPENING: [char; 4] = ['[', '(', '{', '<'];
const CLOSING: [char; 4] = [']', ')', '}', '>'];
/// DMIS has no brackets: its numbers run from this word to the end of the line.
const CARTESIAN: &str = "CART";

const BROKEN: &str = "a point needs a list of three numbers or more, closed on the same line";

struct List<'a> {
    span: Range<usize>,
    cells: Vec<&'a str>,
    is_sound: bool,
}

impl<'a> List<'a> {
    /// `None` unless two of the cells are numbers, which leaves out a bracketed time or index.
    fn new(line: &'a str, span: Range<usize>, is_closed: bool) -> Option<Self> {
        let inner = line[span.clone()].trim().trim_end_matches(',');
        let cells: Vec<&str> = match [';', ','].into_iter().find(|&mark| inner.contains(mark)) {
            Some(mark) => inner.split(mark).map(str::trim).collect(),
            None => inner.split_whitespace().collect(),
        };
        let numbers = cells.iter().filter(|cell| !cell.contains(' ') && any_number(cell).is_some()).count();
        let is_sound = is_closed && numbers == cells.len() && numbers >= 3;
        (numbers >= 2).then_some(Self { span, cells, is_sound })
    }
}

/// The innermost lists of a line.
fn lists(line: &str) -> Vec<List<'_>> {
    let after_word = line.split_once(CARTESIAN).and_then(|(_, rest)| rest.trim_start().strip_prefix(','));
    if let Some(rest) = after_word {
        return List::new(line, line.len() - rest.len()..line.len(), true).into_iter().collect();
    }
    let list = |(at, opening): (usize, &str)| {
        let rest = &line[at + 1..];
        let length = rest.find(|c| OPENING.contains(&c) || CLOSING.contains(&c)).unwrap_or(rest.len());
        let closing = CLOSING[OPENING.iter().position(|&bracket| opening.starts_with(bracket))?];
        List::new(line, at + 1..at + 1 + length, rest[length..].starts_with(closing))
    };
    line.match_indices(OPENING).filter_map(list).collect()
}

/// The points of a line. Lists with only punctuation between them make one.
pub(super) fn records(line: &str) -> Vec<Record<'_>> {
    let are_joined = |a: &List, b: &List| !line[a.span.end..b.span.start].contains(char::is_alphanumeric);
    let lists = lists(line);
    // Four alike are an array of points, and not the parts of one.
    let is_array = lists.len() > 3 && lists.iter().all(|list| list.cells.len() == lists[0].cells.len());
    lists.chunk_by(|a, b| !is_array && are_joined(a, b)).map(|group| record(line, group)).collect()
}

fn record<'a>(line: &str, group: &[List<'a>]) -> Record<'a> {
    let span = group[0].span.start..group[group.len() - 1].span.end;
    let cells: Vec<&str> = group.iter().flat_map(|list| list.cells.iter().copied()).collect();
    let lengths: Vec<usize> = group.iter().map(|list| list.cells.len()).collect();
    let meaning = match lengths[..] {
        _ if group.iter().any(|list| !list.is_sound) => Meaning::Fragment { why: BROKEN, is_lone: false },
        [3] => Meaning::Position,
        [6] if is_ur_pose(&line[..span.start]) => Meaning::Pose,
        [6] | [3, 3] if has_unit_length(&cells[3..]) => Meaning::PositionAndNormal,
        // ABB follows the quaternion with the arm's configuration and the external axes.
        [7] | [3, 4] | [3, 4, 4, 6] if has_unit_length(&cells[3..7]) => Meaning::Pose,
        _ => Meaning::Unknown,
    };
    let unit = unit_at(line[span.end..].trim_start_matches(CLOSING), false).map(|(unit, _)| unit);
    Record { form: Form::List, meaning, span, cells, unit, ..Record::default() }
}

/// Whether the text before a list ends in URScript's `p[`.
pub(super) fn is_ur_pose(before: &str) -> bool {
    before.strip_suffix("p[").is_some_and(|rest| !rest.ends_with(char::is_alphanumeric))
}
