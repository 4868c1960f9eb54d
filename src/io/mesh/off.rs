//! Geomview's OFF, with the prefixes for textures (`ST`), colours (`C`) and normals (`N`).

use super::{Shape, corner};
use crate::Result;
use crate::io::limits::{CORNERS, TRIANGLES, VERTICES};
use crate::io::number::{point, whole};
use crate::io::text::{Lines, cut_short, quoted, surplus};

/// The prefix and what follows the keyword, which may be the counts with no space before them.
fn split_keyword(line: &str) -> Option<(&str, &str)> {
    let at = line.as_bytes().windows(3).take(8).position(|word| word.eq_ignore_ascii_case(b"OFF"))?;
    let (prefix, rest) = (&line[..at], line[at + 3..].trim());
    let counts_follow = rest.is_empty() || rest.starts_with(|c: char| c.is_ascii_digit()) || rest == "BINARY";
    (prefix.chars().all(|c| "STCN4n".contains(c)) && counts_follow).then_some((prefix, rest))
}

pub(in crate::io) fn has_keyword(first_line: &str) -> bool {
    split_keyword(first_line).is_some()
}

/// The counts of vertices and faces, and whether the vertices have normals.
fn header(lines: &mut Lines) -> Result<(usize, usize, bool)> {
    let first = lines.next_content()?.unwrap_or_default();
    let (prefix, mut counts) = split_keyword(first).unwrap_or(("", first));
    if prefix.contains(['4', 'n']) || counts == "BINARY" {
        return Err(unsupported!("{} is not read; save it as plain OFF or PLY", quoted(first)));
    }
    if counts.is_empty() {
        counts = lines.next_content()?.unwrap_or_default();
    }
    match counts.split_ascii_whitespace().map(whole).collect::<Result<Vec<_>>>().as_deref() {
        Ok(&([vertices, faces] | [vertices, faces, _])) => {
            Ok((VERTICES.check(vertices)?, TRIANGLES.check(faces)?, prefix.contains('N')))
        }
        _ => Err(malformed!("expected the counts of vertices and faces, not {}", quoted(counts))),
    }
}

pub(in crate::io) fn parse(text: &str) -> Result<Shape> {
    Lines::new(text).placing(|lines| {
        let (vertices, faces, has_normals) = header(lines)?;
        let mut shape = Shape::default();
        for _ in 0..vertices {
            let line = lines.next_content()?.ok_or_else(|| cut_short(vertices, "vertices"))?;
            let mut words = line.split_ascii_whitespace();
            shape.add_vertex(point(&mut words)?, Some(lines.number()))?;
            if has_normals {
                shape.add_normal(point(&mut words)?.coords)?;
            }
        }
        let mut corners = Vec::new();
        for _ in 0..faces {
            let line = lines.next_content()?.ok_or_else(|| cut_short(faces, "faces"))?;
            let mut words = line.split_ascii_whitespace();
            let count = CORNERS.check(whole(words.next().unwrap_or_default())?)?;
            corners.clear();
            for word in words.take(count) {
                corners.push(corner(whole(word)?, vertices)?);
            }
            if corners.len() < count {
                return Err(malformed!("a face of {count} corners lists {}", corners.len()));
            }
            shape.add_face(&corners)?;
        }
        // Only a list of edges may follow.
        while let Some(line) = lines.next_content()? {
            if line.split_ascii_whitespace().count() != 2 {
                return Err(surplus());
            }
        }
        Ok(shape)
    })
}
