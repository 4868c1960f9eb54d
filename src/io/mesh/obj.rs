//! Wavefront OBJ: `v` and `f`. Groups, materials, textures and shading normals do not change the shape.

use std::borrow::Cow;

use super::{Shape, no_such_vertex};
use crate::Result;
use crate::io::limits::LINE_BYTES;
use crate::io::number::point;
use crate::io::text::{Lines, quoted};

/// Statements that end in a name or a path, where a last `\` belongs to the name.
const NAMING: [&str; 6] = ["usemtl", "mtllib", "o", "g", "usemap", "maplib"];

/// Whether the first statement, names aside, is a vertex.
pub(in crate::io) fn is_obj(text: &str) -> bool {
    let mut keywords = text.lines().filter_map(|line| line.split_ascii_whitespace().next());
    keywords.find(|word| !word.starts_with('#') && !NAMING.contains(word)) == Some("v")
}

pub(in crate::io) fn parse(text: &str) -> Result<Shape> {
    let mut shape = Shape::default();
    // A face may come before its vertices, so the highest index is checked last.
    let (mut highest, mut highest_line) = (0, 0);
    let mut corners = Vec::new();
    Lines::new(text).placing(|lines| {
        while let Some(statement) = next_statement(lines)? {
            let mut words = statement.split_ascii_whitespace();
            match words.next().unwrap_or_default() {
                "v" | "V" => shape.add_vertex(point(&mut words)?, Some(lines.number()))?,
                "f" | "F" | "fo" => {
                    corners.clear();
                    for word in words {
                        let number = vertex_number(word, shape.vertices.len())?;
                        if number > highest {
                            (highest, highest_line) = (number, lines.number());
                        }
                        corners.push(number - 1);
                    }
                    if corners.len() < 3 {
                        return Err(malformed!("a face needs three vertices or more"));
                    }
                    shape.add_face(&corners)?;
                }
                "surf" => {
                    return Err(unsupported!("the file has free-form surfaces; export it as a polygon mesh"));
                }
                // A lost keyword or space would shift every later index.
                word if word.trim_start_matches(['v', 'f']).starts_with(|c| "+-.0123456789".contains(c)) => {
                    return Err(malformed!("{} is not an OBJ keyword", quoted(word)));
                }
                _ => {}
            }
        }
        Ok(())
    })?;
    if highest as usize > shape.vertices.len() {
        return Err(no_such_vertex(highest, shape.vertices.len()).at_line(highest_line));
    }
    Ok(shape)
}

/// The next line, joined with those that a last `\` continues it on.
fn next_statement<'a>(lines: &mut Lines<'a>) -> Result<Option<Cow<'a, str>>> {
    let Some(line) = lines.next_content()? else { return Ok(None) };
    let mut statement = Cow::Borrowed(line);
    let is_naming = || line.split_ascii_whitespace().next().is_some_and(|word| NAMING.contains(&word));
    while statement.ends_with('\\') && !is_naming() {
        let joined = statement.to_mut();
        joined.pop();
        joined.push(' ');
        joined
            .push_str(lines.next_line()?.and_then(|next| next.split('#').next()).unwrap_or_default().trim());
        LINE_BYTES.check(joined.len())?;
    }
    Ok(Some(statement))
}

/// The vertex, counted from 1, of a corner such as `7/2/3` or `-1`.
fn vertex_number(corner: &str, vertices_so_far: usize) -> Result<u32> {
    let digits = &corner[..corner.bytes().position(|byte| byte == b'/').unwrap_or(corner.len())];
    let index: i64 = digits.parse().map_err(|_| malformed!("{} is not a vertex number", quoted(corner)))?;
    if index == 0 {
        return Err(malformed!("a face uses vertex 0, but OBJ counts from 1"));
    }
    let number = if index < 0 { vertices_so_far as i64 + 1 + index } else { index };
    let number = u32::try_from(number).ok().filter(|&number| number > 0);
    number.ok_or_else(|| no_such_vertex(index, vertices_so_far))
}
