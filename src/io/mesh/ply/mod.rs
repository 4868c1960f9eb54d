//! Stanford PLY: text, and binary in either byte order; faces, triangle strips or points alone.

mod header;

use std::str::SplitAsciiWhitespace;

use header::{Element, Encoding, Header, Kind, Role};

use super::{Shape, corner, no_such_vertex};
use crate::io::binary::{HeaderLines, Scalar, only_padding};
use crate::io::limits::VERTICES;
use crate::io::number::{as_whole, real};
use crate::io::text::{Lines, cut_short, decode, surplus};
use crate::{Error, Point, Result, Vector};

pub(in crate::io) fn is_ply(bytes: &[u8]) -> bool {
    let mut words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.next().is_some_and(|word| word.eq_ignore_ascii_case(b"ply"))
        && words.take(100).any(|word| word.eq_ignore_ascii_case(b"format"))
}

pub(in crate::io) fn parse(mut bytes: Vec<u8>) -> Result<Shape> {
    let (header, number, offset) = HeaderLines::read(&bytes, Header::parse)?;
    if let Encoding::Binary { big_endian } = header.encoding {
        let mut records = BinaryRecords { rest: &bytes[offset..], big_endian };
        let shape = read_elements(&header, &mut records)?;
        return only_padding(records.rest).map(|()| shape);
    }
    bytes.drain(..offset);
    Lines::after(number, &decode(bytes)?).placing(|lines| {
        let shape = read_elements(&header, &mut TextRecords { lines, words: "".split_ascii_whitespace() })?;
        lines.next_content()?.map_or(Ok(shape), |_| Err(surplus()))
    })
}

/// The values of one record after another, however they are stored.
trait Records {
    /// Moves to the next record, and gives its line if it has one.
    fn start(&mut self, of: &Element) -> Result<Option<usize>>;
    fn value(&mut self, scalar: Scalar, of: &Element) -> Result<f64>;
    fn end(&mut self) -> Result<()> {
        Ok(())
    }
}

struct TextRecords<'a, 'b> {
    lines: &'b mut Lines<'a>,
    words: SplitAsciiWhitespace<'a>,
}

impl Records for TextRecords<'_, '_> {
    fn start(&mut self, of: &Element) -> Result<Option<usize>> {
        loop {
            let line =
                self.lines.next_line()?.ok_or_else(|| cut_short(of.count, &of.name))?.trim_ascii_start();
            if !line.is_empty() && !line.starts_with('#') {
                self.words = line.split_ascii_whitespace();
                return Ok(Some(self.lines.number()));
            }
        }
    }

    fn value(&mut self, _: Scalar, _: &Element) -> Result<f64> {
        let word = self.words.next();
        real(word.ok_or_else(|| malformed!("the line has fewer values than the header lists"))?)
    }

    fn end(&mut self) -> Result<()> {
        match self.words.next() {
            Some(word) if !word.starts_with('#') => {
                Err(malformed!("the line has more values than the header lists"))
            }
            _ => Ok(()),
        }
    }
}

struct BinaryRecords<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl Records for BinaryRecords<'_> {
    fn start(&mut self, _: &Element) -> Result<Option<usize>> {
        Ok(None)
    }

    #[inline]
    fn value(&mut self, scalar: Scalar, of: &Element) -> Result<f64> {
        let value = scalar.read(self.rest, self.big_endian).ok_or_else(|| cut_short(of.count, &of.name))?;
        self.rest = &self.rest[scalar.size()..];
        Ok(value)
    }
}

fn read_elements(header: &Header, records: &mut impl Records) -> Result<Shape> {
    let mut shape = Shape::default();
    let mut corners = Vec::new();
    for element in header.elements.iter().filter(|element| !element.properties.is_empty()) {
        let has_normals = element.has_normals();
        for _ in 0..element.count {
            let line = records.start(element)?;
            let [x, y, z, nx, ny, nz] = read_record(element, header.vertices, records, &mut corners)?;
            match element.kind {
                Kind::Vertex => shape.add_vertex(Point::new(x, y, z), line)?,
                Kind::Face => shape.add_face(&corners)?,
                Kind::Strips => add_strips(&mut shape, &corners)?,
                Kind::Other => {}
            }
            if has_normals {
                shape.add_normal(Vector::new(nx, ny, nz))?;
            }
        }
    }
    Ok(shape)
}

/// Stands in a list of corners for the -1 that ends a triangle strip.
const END_OF_STRIP: u32 = u32::MAX;

/// Returns the record's coordinates, and puts its list of vertices in `corners`.
#[inline]
fn read_record(
    element: &Element,
    vertices: usize,
    records: &mut impl Records,
    corners: &mut Vec<u32>,
) -> Result<[f64; 6]> {
    let mut coordinates = [0.0; 6];
    corners.clear();
    for property in &element.properties {
        let first = records.value(property.length.unwrap_or(property.value), element)?;
        if let Role::Coordinate(place) = property.role {
            coordinates[place] = first;
        } else if property.length.is_some() {
            let length =
                as_whole(first).ok_or_else(|| Error::invalid("a list's length", first, "a count"))?;
            for _ in 0..VERTICES.check(length)? {
                let index = records.value(property.value, element)?;
                match as_whole(index) {
                    _ if property.role != Role::Corners => {}
                    Some(index) => corners.push(corner(index, vertices)?),
                    None if element.kind == Kind::Strips && index == -1.0 => corners.push(END_OF_STRIP),
                    None => return Err(no_such_vertex(index, vertices)),
                }
            }
        }
    }
    records.end()?;
    Ok(coordinates)
}

fn add_strips(shape: &mut Shape, corners: &[u32]) -> Result<()> {
    for strip in corners.split(|&corner| corner == END_OF_STRIP) {
        for (step, &[a, b, c]) in strip.array_windows().enumerate() {
            shape.add_face(&if step % 2 == 0 { [a, b, c] } else { [b, a, c] })?;
        }
    }
    Ok(())
}
