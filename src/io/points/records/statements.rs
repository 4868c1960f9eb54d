//! Puts a point that is spread over several lines onto one. Empty lines follow, so that the others keep their numbers.

use super::entries::{is_comment, records};
use super::labelled::lone_axis;
use super::record::Meaning;
use crate::io::limits::{HEADER_BYTES, HEADER_LINES};

pub(in crate::io) fn with_whole_statements(text: String) -> String {
    let head = &text[..text.floor_char_boundary(HEADER_BYTES.most)];
    if head.contains("=FEAT/") {
        join_continued(&text)
    } else if has_stacked_axes(head) {
        join_axes(&text)
    } else {
        text
    }
}

/// DMIS continues a line with `$`.
fn join_continued(text: &str) -> String {
    let (mut joined, mut owed) = (String::new(), 0);
    for line in text.lines() {
        owed += 1;
        match line.trim_end().strip_suffix('$').filter(|_| !line.contains("$$")) {
            Some(start) => joined += start,
            None => joined.extend([line, &"\n".repeat(std::mem::take(&mut owed))]),
        }
    }
    // If the text ends in the middle of a statement, its `$` stays, so that it is not taken as whole.
    joined + if owed > 0 { "$" } else { "" }
}

/// Whether x, y and z each have a line, as in YAML, and no point is written in another way.
fn has_stacked_axes(head: &str) -> bool {
    let lines = || head.lines().take(HEADER_LINES.most);
    let axes: Vec<Option<usize>> = lines().filter(|line| !is_blank(line)).map(axis_of).collect();
    let is_point = |meaning| !matches!(meaning, Meaning::Unknown | Meaning::Fragment { .. });
    axes.windows(3).any(|run| (0..3).all(|axis| run.contains(&Some(axis))))
        && !lines().flat_map(records).any(|record| is_point(record.meaning))
}

fn is_blank(line: &str) -> bool {
    line.trim().is_empty() || is_comment(line)
}

fn axis_of(line: &str) -> Option<usize> {
    lone_axis(line).filter(|_| !is_comment(line))
}

/// The keys that a point is indented under go before it, as they say what it is.
fn join_axes(text: &str) -> String {
    /// With so many keys, of so many bytes, the text cannot grow by much.
    const MOST_KEYS: usize = 3;
    const LONGEST_KEY: usize = 40;
    let mut joined = String::new();
    let mut keys: Vec<(usize, &str)> = Vec::new();
    let mut lines = text.lines().peekable();
    while let Some(line) = lines.next() {
        let content = line.trim_start_matches([' ', '\t', '-']).trim_end();
        let indent = line.trim_end().len().saturating_sub(content.len());
        while keys.pop_if(|(depth, _)| *depth >= indent && !is_blank(line)).is_some() {}
        let mut axes: Vec<usize> = axis_of(line).into_iter().collect();
        if axes.is_empty() {
            if content.ends_with([':', '{', '[']) && content.len() <= LONGEST_KEY && !is_blank(line) {
                keys.push((indent, content.trim_end_matches(['{', '['])));
            }
            joined.extend([line, "\n"]);
            continue;
        }
        joined.extend(keys[keys.len().saturating_sub(MOST_KEYS)..].iter().flat_map(|&(_, key)| [key, " "]));
        joined += content;
        let mut owed = String::from("\n");
        while let Some(next) =
            lines.next_if(|next| is_blank(next) || axis_of(next).is_some_and(|axis| !axes.contains(&axis)))
        {
            match axis_of(next) {
                Some(axis) => {
                    axes.push(axis);
                    joined.extend([" ", next.trim()]);
                }
                None => owed += next,
            }
            owed.push('\n');
        }
        joined += &owed;
    }
    joined
}
