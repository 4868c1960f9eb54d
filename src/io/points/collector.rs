//! Turns the rows of any point format into checked readings, and accounts for the rest.

use super::{Points, Readings};
use crate::error::non_negative;
use crate::io::Reader;
use crate::io::limits::{POINTS, reserve};
use crate::io::mesh::Shape;
use crate::io::text::quoted;
use crate::io::unit::FileUnit;
use crate::{Contact, Point, Ray, Reading, Result, Vector};

/// What to do with a position that is not finite, or a normal that is zero.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::io) enum Gaps {
    Refuse,
    Skip,
}

/// Why a row gives no reading.
#[derive(Clone, Copy)]
pub(super) enum Skip {
    NotFinite,
    Repeat,
    FailedProbe,
    TouchedAgain,
    BlankPose,
}

/// One row's values, in the reader's unit and radians. A miss has its origin as `position` and its
/// length as `travel`.
#[derive(Default)]
pub(super) struct Row {
    pub position: Point,
    pub normal: Option<Vector>,
    pub approach: Option<Vector>,
    pub travel: Option<f64>,
    pub position_error: Option<f64>,
    pub normal_error: Option<f64>,
    pub clear: Option<f64>,
    pub is_miss: bool,
    pub joints: Option<Vec<f64>>,
    /// Whether the position was worked out from the joints, and so is the ball's centre already.
    pub is_centre: bool,
}

impl Row {
    pub fn at(position: Point) -> Self {
        Self { position, ..Self::default() }
    }

    #[inline]
    fn reading(&self) -> Result<Reading> {
        if self.is_miss {
            let (Some(along), Some(length)) = (self.approach, self.travel) else {
                return Err(malformed!("a miss needs `dx`, `dy`, `dz` and `travel`"));
            };
            let clear = non_negative("a ray's clear length", self.clear.unwrap_or(0.0))?;
            return Ok(Reading::Miss(Ray::new(self.position, along, length)?.with_clear(clear)));
        }
        let mut contact = Contact::new(self.position)?;
        if let Some(normal) = self.normal {
            contact = contact.with_normal(normal)?;
        }
        if let Some(along) = self.approach {
            contact = contact.with_approach(along, self.travel.unwrap_or(0.0))?;
        } else if self.travel.is_some_and(|travel| travel != 0.0) {
            return Err(malformed!("`travel` needs its direction in `dx`, `dy` and `dz`"));
        }
        if let Some(radius) = self.position_error {
            contact = contact.with_position_error(radius)?;
        }
        if let Some(half_angle) = self.normal_error {
            contact = contact.with_normal_error(half_angle)?;
        }
        Ok(contact.into())
    }
}

pub(in crate::io) struct Collector<'a> {
    pub reader: &'a Reader,
    pub gaps: Gaps,
    pub offset: Option<Vector>,
    kept: Readings,
    /// Set for a scan, of which only the positions are kept, and here.
    positions: Option<Vec<Point>>,
    /// How many rows were skipped, for each kind of [`Skip`].
    skipped: [usize; 5],
    lost_normals: usize,
    warned: Vec<&'static str>,
}

impl<'a> Collector<'a> {
    pub fn new(reader: &'a Reader, gaps: Gaps) -> Self {
        let (offset, kept) = (reader.offset, Readings::default());
        Self {
            reader,
            gaps,
            offset,
            kept,
            positions: None,
            skipped: [0; 5],
            lost_normals: 0,
            warned: Vec::new(),
        }
    }

    pub fn of_positions(reader: &'a Reader) -> Self {
        Self { positions: Some(Vec::new()), ..Self::new(reader, Gaps::Skip) }
    }

    /// The factor from a file's lengths to the reader's.
    pub fn scale(&self, stated: Option<FileUnit>) -> f64 {
        let reader = self.reader;
        reader.unit.per(stated.unwrap_or(reader.point_unit.unwrap_or(reader.unit).into()))
    }

    /// Checks the limit and makes room, before any work is spent on the rows.
    pub fn expect(&mut self, rows: usize) -> Result<()> {
        match &mut self.positions {
            Some(positions) => reserve(positions, POINTS.check(rows)?),
            None => reserve(&mut self.kept.readings, POINTS.check(rows)?),
        }
    }

    #[inline]
    pub(super) fn take(&mut self, mut row: Row, line: Option<usize>) -> Result<()> {
        if self.reader.ignore_normals {
            (row.normal, row.normal_error) = (None, None);
        }
        if self.gaps == Gaps::Skip {
            if !row.position.iter().all(|c| c.is_finite()) {
                self.skip(Skip::NotFinite);
                return Ok(());
            }
            let unusable =
                |normal: &mut Vector| !normal.iter().all(|c| c.is_finite()) || normal.amax() == 0.0;
            self.lost_normals += usize::from(row.normal.take_if(unusable).is_some());
        }
        if let Some(offset) = self.offset.filter(|_| !row.is_centre) {
            row.position += offset;
        }
        match (row.reading()?, &mut self.positions) {
            (Reading::Contact(contact), Some(positions)) => positions.push(contact.position()),
            (Reading::Miss(_), Some(_)) => self.kept.skipped += 1,
            (reading, None) => {
                if let Some(joints) = row.joints {
                    self.kept.joints.insert(self.kept.readings.len(), joints);
                }
                self.kept.readings.push(reading);
                self.kept.lines.extend(line.map(|line| line as u32));
            }
        }
        Ok(())
    }

    pub fn take_vertices(&mut self, shape: &Shape) -> Result<()> {
        self.gaps = Gaps::Skip;
        self.expect(shape.vertices.len())?;
        let scale = self.scale(shape.unit);
        for (index, vertex) in shape.vertices.iter().enumerate() {
            let row = Row { normal: shape.normals.get(index).copied(), ..Row::at(vertex * scale) };
            self.take(row, shape.line_of(index)).map_err(|error| shape.at_vertex(index, error))?;
        }
        if shape.has_faces() {
            self.warn("the file is a mesh; its vertices are taken as the points");
        }
        Ok(())
    }

    pub(super) fn skip(&mut self, why: Skip) {
        self.skipped[why as usize] += 1;
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.kept.warnings.push(warning.into());
    }

    /// A warning that is given only for the first line that calls for it, under some `name`.
    pub fn warn_once(&mut self, name: &'static str, warning: impl FnOnce() -> String) {
        if !self.warned.contains(&name) {
            self.warned.push(name);
            self.warn(warning());
        }
    }

    /// Warns if the unit that a line states is not the one that the options would give.
    pub fn tell_of_conversion(&mut self, unit: FileUnit, line: usize) {
        if self.scale(Some(unit)) != self.scale(None) {
            self.warn(format!("lengths are converted from the unit that line {line} names"));
        }
    }

    /// The readings, which may be none.
    pub fn into_kept(mut self) -> Readings {
        let reasons = [
            "whose position is not finite",
            "repeating the one before",
            "where the probe touched nothing",
            "whose point was touched again more slowly",
            "whose pose is zero, as in an array's unused places",
        ];
        for (count, reason) in self.skipped.into_iter().zip(reasons).filter(|&(count, _)| count > 0) {
            self.kept.skipped += count;
            self.warn(format!("skipped {} {reason}", rows(count)));
        }
        if self.lost_normals > 0 {
            let lost = rows(self.lost_normals);
            self.warn(format!("kept only the position of {lost} whose normal is zero or NaN"));
        }
        self.kept
    }

    /// The readings, which must be some.
    pub fn finish(self) -> Result<Readings> {
        let count = self.kept.readings.len();
        self.finish_with(count, "contacts")
    }

    pub fn finish_positions(mut self) -> Result<Points> {
        let points = self.positions.take().unwrap_or_default();
        let Readings { skipped, warnings, .. } = self.finish_with(points.len(), "points")?;
        Ok(Points { points, skipped, warnings })
    }

    fn finish_with(self, count: usize, what: &str) -> Result<Readings> {
        let picked = self.reader.lines.as_ref().map(|text| format!(" in lines that hold {}", quoted(text)));
        let kept = self.into_kept();
        if count == 0 {
            let causes: String = kept.warnings.iter().flat_map(|warning| ["; ", warning]).collect();
            return Err(malformed!("the file has no {what}{}{causes}", picked.unwrap_or_default()));
        }
        Ok(kept)
    }
}

fn rows(count: usize) -> String {
    format!("{count} row{}", if count == 1 { "" } else { "s" })
}
