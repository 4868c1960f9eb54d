//! From a row's cells to its values.

use super::cells::Delimiter;
use super::columns::{Columns, Field, NAMES, PLACES, is_length};
use super::decimal::{DecimalMark, Numbers};
use super::joints::{JointColumn, joint_columns};
use crate::calibrate::Robot;
use crate::io::Reader;
use crate::io::points::collector::Row;
use crate::io::text::quoted;
use crate::io::unit::FileUnit;
use crate::{Error, Point, Pose, Result, Vector};

/// Labels of the rows that people add under a table, whose numbers are no contact.
const SUMMARIES: [&str; 9] = ["total", "totals", "sum", "mean", "average", "median", "stdev", "std", "count"];

pub(in crate::io::points) struct RowReader<'a> {
    /// Each place in [`NAMES`] that holds a number, with its column and its factor to our units.
    numeric: Vec<(usize, usize, f64)>,
    pub outcome: Option<usize>,
    /// How many cells hold all the columns in use.
    pub width: usize,
    joints: Vec<JointColumn>,
    /// The robot and the pose of its base, if there are joint readings.
    arm: Option<(Robot, Pose)>,
    pub position_scale: f64,
    starts_with_label: bool,
    numbers: Numbers<'a>,
    /// The cells of a plain row, kept to save an allocation for each.
    plain: Vec<(f64, &'a str)>,
}

impl<'a> RowReader<'a> {
    pub fn new(
        columns: &Columns,
        numbers: Numbers<'a>,
        arm: Option<&(Robot, Pose)>,
        scale: impl Fn(Option<FileUnit>) -> f64,
    ) -> Result<Self> {
        // A length with no unit of its own has that of the position.
        let mut stated = columns.units[..3].iter().flatten();
        let shared = stated.next().copied();
        let is_mixed = stated.any(|unit| Some(*unit) != shared);
        let mut numeric = Vec::new();
        for (place, column) in columns.index[..Field::Outcome as usize].iter().enumerate() {
            let Some(column) = *column else { continue };
            let factor = match columns.units[place] {
                None if is_length(place) && is_mixed => {
                    return Err(malformed!("the units differ, and `{}` has none", NAMES[place]));
                }
                unit if is_length(place) => scale(unit.or(shared)),
                _ if place == Field::NormalError as usize && !columns.angle_in_radians => 1f64.to_radians(),
                _ => 1.0,
            };
            numeric.push((place, column, factor));
        }
        let outcome = columns.index[Field::Outcome as usize];
        let joints = joint_columns(&columns.joints, arm.map(|(robot, _)| robot), &scale)?;
        Ok(Self {
            numeric,
            outcome,
            width: columns.used().max().map_or(0, |last| last + 1),
            arm: arm.filter(|_| !joints.is_empty()).cloned(),
            joints,
            position_scale: scale(columns.units[0].or(shared)),
            starts_with_label: !columns.index.contains(&Some(0)),
            numbers,
            plain: Vec::new(),
        })
    }

    #[inline]
    pub fn read(&mut self, cells: &[&'a str], line: usize) -> Result<Row> {
        if self.starts_with_label && SUMMARIES.iter().any(|label| cells[0].eq_ignore_ascii_case(label)) {
            return Err(malformed!("the row {} is a summary, not a contact; remove it", quoted(cells[0])));
        }
        let mut values = [None; PLACES];
        for &(place, column, factor) in &self.numeric {
            if let Some(cell) = cells.get(column).filter(|cell| !cell.is_empty()) {
                values[place] = Some(self.numbers.read(cell, line)? * factor);
            }
        }
        let is_miss = self.outcome.map_or(Ok(false), |column| is_miss(cells.get(column).unwrap_or(&"")))?;
        let joints = if is_miss { None } else { self.joints(cells, line)? };
        let has_position = values[..3].iter().any(Option::is_some);
        if let Some(((robot, base), joints)) =
            self.arm.as_ref().zip(joints.as_ref()).filter(|_| !has_position)
        {
            robot.check_limits(joints)?;
            let ball = base * robot.base_from_tool(joints)? * Point::origin();
            (0..3).for_each(|axis| values[axis] = Some(ball[axis]));
        }
        Ok(Row { joints, is_centre: !has_position, ..row(&values, is_miss)? })
    }

    /// All of a row's joint readings, or none.
    fn joints(&mut self, cells: &[&'a str], line: usize) -> Result<Option<Vec<f64>>> {
        let cell = |joint: &JointColumn| cells.get(joint.column).filter(|cell| !cell.is_empty());
        if self.joints.iter().all(|joint| cell(joint).is_none()) {
            return Ok(None);
        }
        let read = |(joint, number): (&JointColumn, usize)| {
            let missing = || malformed!("the row has no value for `j{number}`");
            joint.reading(self.numbers.read(cell(joint).ok_or_else(missing)?, line)?)
        };
        self.joints.iter().zip(1..).map(read).collect::<Result<_>>().map(Some)
    }

    /// The short way for the rows of a large scan: if `text` starts with a whole line of `width` plain
    /// numbers, gives what [`read`](Self::read) would, and the line's length.
    #[inline]
    pub(super) fn read_plain(
        &mut self,
        text: &'a str,
        delimiter: Delimiter,
        width: usize,
        line: usize,
    ) -> Option<(Row, usize)> {
        if self.outcome.is_some() || self.arm.is_some() {
            return None;
        }
        self.plain.clear();
        let mut rest = text;
        for column in 1..=width {
            let (value, length) = self.numbers.read_start(rest)?;
            let end = *rest.as_bytes().get(length)?;
            let ends_line = end == b'\n';
            if ends_line != (column == width) || !ends_line && !delimiter.ends_cell(end) {
                return None;
            }
            self.plain.push((value, &rest[..length]));
            rest = &rest[length + 1..];
        }
        let mut values = [None; PLACES];
        for &(place, column, factor) in &self.numeric {
            let &(value, cell) = self.plain.get(column)?;
            self.numbers.note(cell, DecimalMark::Point, line);
            values[place] = Some(value * factor);
        }
        Some((row(&values, false).ok()?, text.len() - rest.len()))
    }

    pub fn finish(self, reader: &Reader) -> Result<()> {
        self.numbers.finish(reader)
    }
}

#[inline]
fn row(values: &[Option<f64>; PLACES], is_miss: bool) -> Result<Row> {
    Ok(Row {
        position: triple(values, Field::Position)?.ok_or_else(|| empty(0))?.into(),
        normal: triple(values, Field::Normal)?,
        approach: triple(values, Field::Approach)?,
        travel: values[Field::Travel as usize],
        position_error: values[Field::PositionError as usize],
        normal_error: values[Field::NormalError as usize],
        clear: values[Field::Clear as usize],
        is_miss,
        ..Row::default()
    })
}

fn empty(place: usize) -> Error {
    malformed!("the row has no value for `{}`", NAMES[place])
}

/// All three values or none.
#[inline]
fn triple(values: &[Option<f64>; PLACES], field: Field) -> Result<Option<Vector>> {
    let first = field as usize;
    match values[first..first + 3] {
        [Some(x), Some(y), Some(z)] => Ok(Some(Vector::new(x, y, z))),
        [None, None, None] => Ok(None),
        ref some => Err(empty(first + some.iter().take_while(|value| value.is_some()).count())),
    }
}

fn is_miss(outcome: &str) -> Result<bool> {
    match outcome.to_lowercase().as_str() {
        "miss" => Ok(true),
        "contact" | "hit" => Ok(false),
        _ => Err(Error::invalid("the outcome", quoted(outcome), "contact or miss")),
    }
}
