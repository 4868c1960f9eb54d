//! What a PLY file says that it holds.

use crate::Result;
use crate::io::binary::{HeaderLines, Scalar};
use crate::io::limits::{TRIANGLES, VERTICES};
use crate::io::number::whole;
use crate::io::text::quoted;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    Binary { big_endian: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Vertex,
    Face,
    Strips,
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// One of x, y, z, nx, ny and nz, by its place in that list.
    Coordinate(usize),
    Corners,
    Unused,
}

pub(super) struct Property {
    /// The type of a list's length; `None` for a single value.
    pub length: Option<Scalar>,
    pub value: Scalar,
    pub role: Role,
}

pub(super) struct Element {
    pub name: String,
    pub kind: Kind,
    pub count: usize,
    pub properties: Vec<Property>,
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    pub vertices: usize,
}

impl Header {
    pub fn parse(lines: &mut HeaderLines) -> Result<Self> {
        let mut encoding = None;
        let mut elements: Vec<Element> = Vec::new();
        loop {
            let line = lines.next_line("end_header")?.to_lowercase();
            let words: Vec<&str> = line.split_whitespace().collect();
            match (words.as_slice(), elements.last_mut()) {
                (["end_header"], _) => break,
                (["format", "ascii", ..], _) => encoding = Some(Encoding::Text),
                (["format", order @ ("binary_little_endian" | "binary_big_endian"), ..], _) => {
                    encoding = Some(Encoding::Binary { big_endian: order.contains("big") });
                }
                (["element", name, count], _) => elements.push(Element::new(name, whole(count)?)?),
                (["property", "list", length, value, name], Some(element)) => {
                    element.add(name, Some(scalar(length)?), scalar(value)?)?;
                }
                (["property", value, name, ..], Some(element)) => element.add(name, None, scalar(value)?)?,
                (["format" | "element" | "property", ..], _) => {
                    return Err(malformed!("{} is not a valid PLY header line", quoted(&line)));
                }
                // Comments, whether or not their writer marked them.
                _ => {}
            }
        }
        let encoding = encoding.ok_or_else(|| malformed!("the header has no `format` line"))?;
        elements.iter().try_for_each(Element::check)?;
        let mut lists = elements.iter().filter(|element| element.kind == Kind::Vertex);
        let (Some(&Element { count: vertices, .. }), None) = (lists.next(), lists.next()) else {
            return Err(malformed!("the header must have one `element vertex`"));
        };
        Ok(Self { encoding, elements, vertices })
    }
}

impl Element {
    fn new(name: &str, count: usize) -> Result<Self> {
        let (kind, count) = match name {
            "vertex" => (Kind::Vertex, VERTICES.check(count)?),
            "face" => (Kind::Face, TRIANGLES.check(count)?),
            "tristrips" => (Kind::Strips, count),
            _ => (Kind::Other, count),
        };
        Ok(Self { name: format!("{} records", quoted(name)), kind, count, properties: Vec::new() })
    }

    fn add(&mut self, name: &str, length: Option<Scalar>, value: Scalar) -> Result<()> {
        let role = match (self.kind, length, name) {
            (Kind::Vertex, None, _) => {
                let name = name.replace("normal_", "n");
                let place = ["x", "y", "z", "nx", "ny", "nz"].iter().position(|known| *known == name);
                place.map_or(Role::Unused, Role::Coordinate)
            }
            (Kind::Face | Kind::Strips, Some(_), "vertex_indices" | "vertex_index") => Role::Corners,
            _ => Role::Unused,
        };
        if role != Role::Unused && self.has(role) {
            return Err(malformed!("the property {} is given twice", quoted(name)));
        }
        self.properties.push(Property { length, value, role });
        Ok(())
    }

    fn has(&self, role: Role) -> bool {
        self.properties.iter().any(|property| property.role == role)
    }

    pub fn has_normals(&self) -> bool {
        (3..6).all(|place| self.has(Role::Coordinate(place)))
    }

    fn check(&self) -> Result<()> {
        let missing = match self.kind {
            Kind::Vertex if !(0..3).all(|axis| self.has(Role::Coordinate(axis))) => "properties x, y and z",
            Kind::Face | Kind::Strips if self.count > 0 && !self.has(Role::Corners) => {
                "a list `vertex_indices`"
            }
            _ => return Ok(()),
        };
        Err(malformed!("the {} need {missing}", self.name))
    }
}

fn scalar(name: &str) -> Result<Scalar> {
    Ok(match name {
        "char" | "int8" => Scalar::Signed(1),
        "uchar" | "uint8" => Scalar::Unsigned(1),
        "short" | "int16" => Scalar::Signed(2),
        "ushort" | "uint16" => Scalar::Unsigned(2),
        "int" | "int32" => Scalar::Signed(4),
        "uint" | "uint32" => Scalar::Unsigned(4),
        "int64" => Scalar::Signed(8),
        "uint64" => Scalar::Unsigned(8),
        "float" | "float32" => Scalar::Single,
        "double" | "float64" => Scalar::Double,
        _ => return Err(malformed!("{} is not a PLY type", quoted(name))),
    })
}
