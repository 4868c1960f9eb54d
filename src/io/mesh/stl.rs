//! STL, binary and text. Stored normals are often zero or stale, so only the winding counts.

use super::Shape;
use crate::io::binary::only_padding;
use crate::io::limits::{CORNERS, TRIANGLES, reserve};
use crate::io::number::point;
use crate::io::text::{Lines, cut_short, quoted};
use crate::{Point, Result};

const HEADER: usize = 84;
const RECORD: usize = 50;

fn promised_triangles(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?) as usize)
}

/// Whether the length is that which a binary header promises, give or take a few stray bytes.
/// A text file cannot pass, since its letters would read as a count of over a hundred million.
pub(in crate::io) fn has_binary_size(bytes: &[u8]) -> bool {
    promised_triangles(bytes).is_some_and(|count| count > 0 && (bytes.len() - HEADER) / RECORD == count)
}

/// Whether a file of the wrong length is binary STL all the same, and so damaged or padded.
pub(in crate::io) fn is_binary(bytes: &[u8], named_stl: bool) -> bool {
    let start = &bytes[..bytes.len().min(HEADER + 4 * RECORD)];
    let zero_within = start.contains(&0) && !is_text(&String::from_utf8_lossy(start));
    zero_within
        && (named_stl || promised_triangles(bytes).is_some_and(|count| (1..=TRIANGLES.most).contains(&count)))
}

pub(in crate::io) fn is_text(text: &str) -> bool {
    let mut lines = text.trim_start().lines().filter_map(|line| line.split_ascii_whitespace().next());
    let mut starts_with = |keyword: &str| lines.next().is_some_and(|word| word.eq_ignore_ascii_case(keyword));
    starts_with("solid") && starts_with("facet")
}

pub(in crate::io) fn parse_binary(bytes: &[u8]) -> Result<Shape> {
    let count = promised_triangles(bytes)
        .ok_or_else(|| malformed!("the file is cut short within its 84-byte header"))?;
    let records = bytes[HEADER..].as_chunks::<RECORD>().0;
    let records = records.get(..count).ok_or_else(|| cut_short(count, "triangles"))?;
    TRIANGLES.check(count)?;
    let rest = &bytes[HEADER + count * RECORD..];
    if rest.len() >= RECORD {
        only_padding(rest)?;
    }
    let mut shape = Shape { triangle_count: count, ..Shape::default() };
    reserve(&mut shape.vertices, 3 * count)?;
    for record in records {
        let numbers = record.as_chunks::<4>().0;
        let vertex =
            |at: usize| Point::from([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[at + axis]).into()));
        shape.vertices.extend([vertex(3), vertex(6), vertex(9)]);
    }
    reserve(&mut shape.triangles, count)?;
    shape.triangles.extend((0..count as u32).map(|index| [3 * index, 3 * index + 1, 3 * index + 2]));
    Ok(shape)
}

pub(in crate::io) fn parse_text(text: &str) -> Result<Shape> {
    Lines::new(text).placing(|lines| {
        let mut shape = Shape::default();
        let mut corners = Vec::new();
        let mut ended = false;
        while let Some(line) = lines.next_line()? {
            let mut words = line.split_ascii_whitespace();
            while let Some(word) = words.next() {
                let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
                if is("vertex") {
                    CORNERS.check(corners.len() + 1)?;
                    corners.push(shape.vertices.len() as u32);
                    shape.add_vertex(point(&mut words)?, Some(lines.number()))?;
                } else if is("normal") {
                    words.nth(2);
                } else if is("endfacet") && corners.len() >= 3 {
                    shape.add_face(&corners)?;
                    corners.clear();
                } else if is("endfacet") {
                    return Err(malformed!("a facet has {} vertices, not 3", corners.len()));
                } else if is("outer") || is("loop") || is("endloop") {
                    // These keywords only open and close a list of vertices, and hold no data.
                } else if !corners.is_empty() {
                    return Err(malformed!("expected `vertex` or `endfacet`, not {}", quoted(word)));
                } else if is("facet") {
                    ended = false;
                } else if is("solid") || is("endsolid") || is("end") {
                    ended = !is("solid");
                    break;
                } else if is("color") || word.starts_with('#') {
                    break;
                } else {
                    return Err(malformed!("{} is not an STL keyword", quoted(word)));
                }
            }
        }
        if !ended || !corners.is_empty() {
            return Err(malformed!("the file is cut short: it ends before `endsolid`"));
        }
        Ok(shape)
    })
}
