//! The Point Cloud Library's PCD: text, binary and compressed.

use std::collections::HashMap;

use crate::io::binary::{HeaderLines, Scalar, only_padding};
use crate::io::limits::{LINE_BYTES, POINTS, UNPACKED_BYTES};
use crate::io::mesh::Shape;
use crate::io::number::{real, whole};
use crate::io::text::{Lines, cut_short, decode, quoted, surplus};
use crate::{Error, Point, Result, Vector};

const WANTED: [&str; 6] = ["x", "y", "z", "normal_x", "normal_y", "normal_z"];

/// The most that LZF expands: a three-byte reference copies 264 bytes.
const LZF_RATIO: usize = 88;

pub(in crate::io) fn is_pcd(bytes: &[u8]) -> bool {
    let lines = bytes.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with(b"#"));
    lines.by_ref().take(2).any(|line| line.starts_with(b"FIELDS "))
        && lines.take(10).any(|line| line.starts_with(b"DATA "))
}

/// Where one wanted value lies in a point.
#[derive(Clone, Copy)]
struct Field {
    scalar: Scalar,
    /// How many values, and how many bytes, come before it.
    column: usize,
    offset: usize,
}

struct Header {
    /// The position's three fields, then the normal's if there is one.
    fields: Vec<Field>,
    columns: usize,
    point_size: usize,
    points: usize,
    storage: String,
}

impl Header {
    fn parse(lines: &mut HeaderLines) -> Result<Self> {
        let mut entries: HashMap<String, String> = HashMap::new();
        while !entries.contains_key("data") {
            let line = lines.next_line("DATA")?.to_lowercase();
            let content = line.split('#').next().unwrap_or_default().trim();
            let (key, values) = content.split_once(char::is_whitespace).unwrap_or((content, ""));
            entries.insert(key.replace("columns", "fields"), values.trim().into());
        }
        let list = |key: &str| entries.get(key).map(|values| values.split_whitespace().collect::<Vec<_>>());
        let names = list("fields").ok_or_else(|| malformed!("the header has no FIELDS line"))?;
        let per_field = |key: &str, default| match list(key).unwrap_or_else(|| vec![default; names.len()]) {
            values if values.len() == names.len() => Ok(values),
            _ => Err(malformed!("{} and FIELDS differ in length", key.to_uppercase())),
        };
        let (sizes, types, counts) =
            (per_field("size", "4")?, per_field("type", "f")?, per_field("count", "1")?);
        let mut found = [None; 6];
        let (mut column, mut offset) = (0, 0);
        for (index, name) in names.iter().enumerate() {
            let scalar = scalar(types[index], sizes[index])?;
            let count = LINE_BYTES.check(whole(counts[index])?)?;
            if let Some(place) = WANTED.iter().position(|wanted| wanted == name)
                && (count != 1 || found[place].replace(Field { scalar, column, offset }).is_some())
            {
                return Err(malformed!("the field `{name}` must hold one value"));
            }
            (column, offset) = (column + count, LINE_BYTES.check(offset + count * scalar.size())?);
        }
        let mut fields: Vec<Field> = found.into_iter().map_while(|field| field).collect();
        fields.truncate(fields.len() / 3 * 3);
        if fields.is_empty() {
            return Err(malformed!("FIELDS needs x, y and z"));
        }
        let points = POINTS.check(point_count(&entries)?)?;
        Ok(Self { fields, columns: column, point_size: offset, points, storage: entries["data"].clone() })
    }

    fn add_point(
        &self,
        shape: &mut Shape,
        line: Option<usize>,
        read: impl Fn(Field) -> Result<f64>,
    ) -> Result<()> {
        let triple = |at: usize| -> Result<Vector> {
            Ok(Vector::new(read(self.fields[at])?, read(self.fields[at + 1])?, read(self.fields[at + 2])?))
        };
        shape.add_vertex(Point::from(triple(0)?), line)?;
        if self.fields.len() > 3 { shape.add_normal(triple(3)?) } else { Ok(()) }
    }

    fn cut_short(&self) -> Error {
        cut_short(self.points, "points")
    }
}

fn point_count(entries: &HashMap<String, String>) -> Result<usize> {
    let number = |key: &str| entries.get(key).map(|value| whole(value)).transpose();
    let height = number("height")?.unwrap_or(1);
    match (number("points")?, number("width")?.map(|width| width.saturating_mul(height))) {
        (Some(points), Some(grid)) if points != grid && grid != 0 => {
            Err(malformed!("POINTS is {points}, but WIDTH times HEIGHT is {grid}"))
        }
        (points, grid) => points.or(grid).ok_or_else(|| malformed!("the header has no POINTS line")),
    }
}

fn scalar(kind: &str, size: &str) -> Result<Scalar> {
    match (kind, whole(size)?) {
        ("f", 4) => Ok(Scalar::Single),
        ("f", 8) => Ok(Scalar::Double),
        ("i", size @ (1 | 2 | 4 | 8)) => Ok(Scalar::Signed(size)),
        ("u", size @ (1 | 2 | 4 | 8)) => Ok(Scalar::Unsigned(size)),
        (_, size) => Err(malformed!("there is no TYPE {} of SIZE {size}", quoted(kind))),
    }
}

pub(in crate::io) fn parse(mut bytes: Vec<u8>) -> Result<Shape> {
    let (header, number, offset) = HeaderLines::read(&bytes, Header::parse)?;
    let size = header.points.saturating_mul(header.point_size);
    match header.storage.as_str() {
        "ascii" => {
            bytes.drain(..offset);
            Lines::after(number, &decode(bytes)?).placing(|lines| read_text(&header, lines))
        }
        "binary" => {
            let (data, rest) = bytes[offset..].split_at_checked(size).ok_or_else(|| header.cut_short())?;
            only_padding(rest)?;
            read_binary(&header, data, |point, field| point * header.point_size + field.offset)
        }
        "binary_compressed" => {
            let data = unpack(&header, &bytes[offset..], UNPACKED_BYTES.check(size)?)?;
            // Compressed data holds all of one field, then all of the next.
            read_binary(&header, &data, |point, field| {
                header.points * field.offset + point * field.scalar.size()
            })
        }
        other => Err(unsupported!("DATA {} is not a PCD encoding", quoted(other)).at_line(number)),
    }
}

fn read_text(header: &Header, lines: &mut Lines) -> Result<Shape> {
    let mut shape = Shape::default();
    let mut words = Vec::new();
    while let Some(line) = lines.next_line()? {
        words.clear();
        words.extend(line.split_ascii_whitespace().take_while(|word| !word.starts_with('#')));
        if words.is_empty() {
            continue;
        }
        if shape.vertices.len() == header.points {
            return Err(surplus());
        }
        if words.len() != header.columns {
            let (found, listed) = (words.len(), header.columns);
            return Err(malformed!("the line has {found} values, but the header lists {listed}"));
        }
        header.add_point(&mut shape, Some(lines.number()), |field| real(words[field.column]))?;
    }
    if shape.vertices.len() < header.points { Err(header.cut_short()) } else { Ok(shape) }
}

fn read_binary(header: &Header, data: &[u8], place: impl Fn(usize, Field) -> usize) -> Result<Shape> {
    let mut shape = Shape::default();
    for point in 0..header.points {
        header.add_point(&mut shape, None, |field| {
            field.scalar.read(&data[place(point, field)..], false).ok_or_else(|| header.cut_short())
        })?;
    }
    Ok(shape)
}

fn unpack(header: &Header, bytes: &[u8], size: usize) -> Result<Vec<u8>> {
    if size == 0 {
        return Ok(Vec::new());
    }
    let (&[a, b, c, d, ..], rest) = bytes.split_first_chunk::<8>().ok_or_else(|| header.cut_short())?;
    let packed = rest.get(..u32::from_le_bytes([a, b, c, d]) as usize);
    let packed =
        packed.filter(|packed| size / LZF_RATIO <= packed.len()).ok_or_else(|| header.cut_short())?;
    let data = lzf::decompress(packed, size).ok().filter(|data| data.len() == size);
    data.ok_or_else(|| malformed!("the compressed data is damaged, or does not match the header"))
}
