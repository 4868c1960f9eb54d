//! What the columns of a table with no header are, where its numbers leave no doubt.

use super::cells::Delimiter;
use super::columns::Columns;
use super::decimal::any_number;
use super::layout::Layout;
use crate::io::Reader;
use crate::{Error, Result, Vector};

pub(super) struct Guess {
    pub(super) columns: Columns,
    pub(super) width: usize,
    pub(super) is_linuxcnc: bool,
    /// What the user should know was assumed.
    pub(super) warning: Option<&'static str>,
}

/// The first rows, each from its first number on, with NaN for a cell that is none.
struct Sample {
    rows: Vec<Vec<f64>>,
    /// Cells before the first number, such as a label.
    first: usize,
    /// Cells of the widest row.
    width: usize,
    /// The longest run of numbers from `first`.
    numbers: usize,
}

impl Sample {
    fn take(layout: &Layout) -> Self {
        let rows: Vec<Vec<Option<f64>>> =
            layout.first_rows().map(|cells| cells.into_iter().take(64).map(any_number).collect()).collect();
        let first = rows.iter().filter_map(|row| row.iter().position(Option::is_some)).min().unwrap_or(0);
        let run = |row: &Vec<Option<f64>>| row.iter().skip(first).take_while(|cell| cell.is_some()).count();
        // Later rows do not widen the table: one with a cell too many is at fault itself.
        let usual = rows.iter().take(1).chain(rows.iter().filter(|row| run(row) == 6));
        let (width, numbers) =
            usual.fold((0, 0), |(width, most), row| (row.len().max(width), run(row).max(most)));
        let values = |row: Vec<Option<f64>>| {
            row.into_iter().skip(first).map(|cell| cell.unwrap_or(f64::NAN)).collect()
        };
        Self { rows: rows.into_iter().map(values).collect(), first, width, numbers }
    }

    fn triples(&self, at: usize) -> impl Iterator<Item = Vector> {
        let triples =
            self.rows.iter().filter_map(move |row| row.get(at..at + 3)).map(Vector::from_column_slice);
        triples.filter(|triple| triple.iter().all(|value| value.is_finite()))
    }

    fn has_directions(&self, at: usize) -> bool {
        let mut lengths =
            self.triples(at).map(|triple| triple.norm()).filter(|&length| length > 0.0).peekable();
        lengths.peek().is_some() && lengths.all(|length| (length - 1.0).abs() < 0.02)
    }

    fn starts_with_counter(&self) -> bool {
        let steps_by_one =
            |pair: &[Vec<f64>]| pair[0].first().map(|count| count + 1.0) == pair[1].first().copied();
        self.rows.len() > 2 && self.rows.windows(2).all(steps_by_one)
    }

    /// Whether the numbers after the position are a colour. They are not taken so if the positions are whole
    /// numbers, since the cells could then be the halves of numbers with decimal commas.
    fn has_colours(&self) -> bool {
        let is_byte = |value: &f64| value.fract() == 0.0 && (0.0..=255.0).contains(value);
        self.triples(3).all(|triple| triple.iter().all(is_byte))
            && self.triples(0).any(|position| position.iter().any(|value| value.fract() != 0.0))
    }
}

fn has_a_row_for_each_axis(layout: &Layout) -> bool {
    layout.first_rows().take(2).map(|cells| cells[0].to_ascii_lowercase()).eq(["x", "y"])
}

pub(super) fn guess(layout: &Layout, is_scan: bool, reader: &Reader) -> Result<Guess> {
    let sample = Sample::take(layout);
    let has_normals = sample.has_directions(3);
    let has_approaches = sample.has_directions(6);
    let is_linuxcnc = !is_scan
        && layout.delimiter == Delimiter::Blanks
        && sample.width == 9
        && sample.numbers == 9
        && !has_approaches;
    let (count, warning) = match sample.numbers {
        // A row with too few numbers is reported later, when it is read.
        0..=3 if has_a_row_for_each_axis(layout) => {
            (3, Some("rows are labelled X, Y and Z, but each is taken as a point and not as an axis"))
        }
        0..=3 => (3, None),
        _ if is_linuxcnc => (3, None),
        6 if has_normals && is_scan => (6, None),
        _ if is_scan && !sample.starts_with_counter() => (3, None),
        6 if has_normals => (6, Some("there is no header; the columns are taken as x,y,z,nx,ny,nz")),
        6 if sample.has_colours() => {
            (3, Some("there is no header; the columns are taken as x,y,z and a colour"))
        }
        count @ (9 | 10) if has_normals && has_approaches => (
            count,
            Some("there is no header; the columns are taken as x,y,z,nx,ny,nz,dx,dy,dz and any travel"),
        ),
        count => {
            let doubt = format!(
                "there are {count} columns of numbers and no header that names x, y and z; \
                 add one, or name them with {0}, such as {0} _,x,y,z",
                reader.option("columns")
            );
            return Err(Error::Malformed(doubt).at_line(layout.rows.number() + 1));
        }
    };
    let first = if sample.numbers < 3 { 0 } else { sample.first };
    Ok(Guess { columns: Columns::in_order(first, count), width: sample.width, is_linuxcnc, warning })
}
