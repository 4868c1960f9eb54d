//! A point as it stands in a line, before anything is known of the rest of the file.

use std::ops::Range;

use crate::Error;
use crate::io::Reader;
use crate::io::points::table::any_number;
use crate::io::unit::FileUnit;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Form {
    /// `X1 Y2 Z3`
    #[default]
    Labelled,
    /// `[1, 2, 3]`
    List,
    /// `at 1,2 is z=3`
    Numbers,
}

/// What a record's numbers are.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Meaning {
    #[default]
    Position,
    PositionAndNormal,
    /// A position and a tool's orientation, which is no normal.
    Pose,
    /// Nothing shows what they are, so the user must say with `--columns`.
    Unknown,
    /// Too little for a point, and why. A lone axis is as likely to be part of a remark.
    Fragment {
        why: &'static str,
        is_lone: bool,
    },
}

#[derive(Default)]
pub(super) struct Record<'a> {
    pub form: Form,
    pub meaning: Meaning,
    /// Where the position stands in its line.
    pub span: Range<usize>,
    /// The numbers, with the position first if their meaning is known.
    pub cells: Vec<&'a str>,
    /// The unit written beside the numbers.
    pub unit: Option<FileUnit>,
    /// The values labelled A, B and C.
    pub angles: [Option<f64>; 3],
}

impl Record<'_> {
    pub fn is_whole(&self) -> bool {
        !matches!(self.meaning, Meaning::Fragment { .. })
    }

    /// Robots keep their touches in arrays, whose unused places hold zeros.
    pub fn is_blank_pose(&self) -> bool {
        self.meaning == Meaning::Pose
            && self.cells[..3].iter().all(|cell| any_number(cell) == Some(0.0))
            && self.angles.iter().flatten().all(|&angle| angle == 0.0)
    }

    /// Why the numbers cannot be read without `--columns`, or at all.
    pub fn fault(&self, reader: &Reader) -> Option<Error> {
        match self.meaning {
            Meaning::Fragment { why, is_lone: true } if self.form != Form::Numbers => {
                Some(malformed!("{why}; {}", reader.advice_for_any_line()))
            }
            Meaning::Fragment { why, .. } => Some(Error::Malformed(why.into())),
            Meaning::Unknown if reader.columns.is_none() => Some(malformed!(
                "the {} numbers are neither a position with a unit normal nor a known kind of pose; \
                 name them with {columns}, such as {columns} x,y,z",
                self.cells.len(),
                columns = reader.option("columns"),
            )),
            _ => None,
        }
    }
}

/// Whether the cells are a direction or a quaternion, to the few digits that reports give.
pub(super) fn has_unit_length(cells: &[&str]) -> bool {
    let squares = cells.iter().map(|cell| any_number(cell).map_or(f64::NAN, |value| value * value));
    (squares.sum::<f64>().sqrt() - 1.0).abs() < 0.02
}
