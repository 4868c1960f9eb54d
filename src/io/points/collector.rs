//! Turns the rows of any point format into checked readings, and accounts for the rest.

use super::Notes;
use crate::error::non_negative;
use crate::io::Reader;
use crate::io::limits::POINTS;
use crate::io::mesh::Shape;
use crate::io::text::quoted;
use crate::io::unit::FileUnit;
use crate::{Contact, Error, Point, Ray, Reading, Result, Vector};

/// Where readings go.
pub(in crate::io) trait Keep: Default {
    const WHAT: &str;
    fn reserve(&mut self, more: usize) -> Result<()>;
    fn keep(&mut self, reading: Reading, line: Option<usize>);
    /// Gives the last reading its joints.
    fn keep_joints(&mut self, _joints: Vec<f64>) {}
    fn len(&self) -> usize;
    fn notes(&mut self) -> &mut Notes;
}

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
    pub(super) position: Point,
    pub(super) normal: Option<Vector>,
    pub(super) approach: Option<Vector>,
    pub(super) travel: Option<f64>,
    pub(super) position_error: Option<f64>,
    pub(super) normal_error: Option<f64>,
    pub(super) clear: Option<f64>,
    pub(super) is_miss: bool,
    pub(super) joints: Option<Vec<f64>>,
    /// Whether the position was worked out from the joints, and so is the ball's centre already.
    pub(super) is_centre: bool,
}

impl Row {
    pub(super) fn at(position: Point) -> Self {
        Self { position, ..Self::default() }
    }

    #[inline]
    fn reading(&self) -> Result<Reading> {
        if self.is_miss {
            let (Some(along), Some(length)) = (self.approach, self.travel) else {
                return Err(Error::Malformed("a miss needs `dx`, `dy`, `dz` and `travel`".into()));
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
            return Err(Error::Malformed("`travel` needs its direction in `dx`, `dy` and `dz`".into()));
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

pub(in crate::io) struct Collector<'a, K> {
    pub(super) reader: &'a Reader,
    pub(super) gaps: Gaps,
    pub(super) offset: Option<Vector>,
    kept: K,
    /// How many rows were skipped, for each kind of [`Skip`].
    skipped: [usize; 5],
    lost_normals: usize,
}

impl<'a, K: Keep> Collector<'a, K> {
    pub(in crate::io) fn new(reader: &'a Reader, gaps: Gaps) -> Self {
        Self { reader, gaps, offset: reader.offset, kept: K::default(), skipped: [0; 5], lost_normals: 0 }
    }

    /// The factor from a file's lengths to the reader's.
    pub(super) fn scale(&self, stated: Option<FileUnit>) -> f64 {
        let reader = self.reader;
        reader.unit.per(stated.unwrap_or(reader.point_unit.unwrap_or(reader.unit).into()))
    }

    /// Checks the limit and makes room, before any work is spent on the rows.
    pub(super) fn expect(&mut self, rows: usize) -> Result<()> {
        self.kept.reserve(POINTS.check(rows)?)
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
        self.kept.keep(row.reading()?, line);
        row.joints.into_iter().for_each(|joints| self.kept.keep_joints(joints));
        Ok(())
    }

    pub(in crate::io) fn take_vertices(&mut self, shape: &Shape) -> Result<()> {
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

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.kept.notes().warnings.push(warning.into());
    }

    /// Warns if the unit that a line states is not the one that the options would give.
    pub(super) fn tell_of_conversion(&mut self, unit: FileUnit, line: usize) {
        if self.scale(Some(unit)) != self.scale(None) {
            self.warn(format!("lengths are converted from the unit that line {line} names"));
        }
    }

    /// The readings, which may be none.
    pub(in crate::io) fn into_kept(mut self) -> K {
        let reasons = [
            "whose position is not finite",
            "repeating the one before",
            "where the probe touched nothing",
            "whose point was touched again more slowly",
            "whose pose is zero, as in an array's unused places",
        ];
        for (count, reason) in self.skipped.into_iter().zip(reasons).filter(|&(count, _)| count > 0) {
            self.kept.notes().skipped += count;
            self.warn(format!("skipped {} {reason}", rows(count)));
        }
        if self.lost_normals > 0 {
            self.warn(format!(
                "kept only the position of {} whose normal is zero or NaN",
                rows(self.lost_normals)
            ));
        }
        self.kept
    }

    pub(in crate::io) fn finish(self) -> Result<K> {
        let picked = self.reader.lines.as_ref().map(|text| format!(" in lines that hold {}", quoted(text)));
        let mut kept = self.into_kept();
        if kept.len() == 0 {
            let causes: String = kept.notes().warnings.iter().flat_map(|warning| ["; ", warning]).collect();
            let picked = picked.unwrap_or_default();
            return Err(Error::Malformed(format!("the file has no {}{picked}{causes}", K::WHAT)));
        }
        Ok(kept)
    }
}

fn rows(count: usize) -> String {
    format!("{count} row{}", if count == 1 { "" } else { "s" })
}
