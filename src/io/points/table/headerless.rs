//! What the columns of a table with no header are, where its numbers leave no doubt.

use super::cells::Delimiter;
use super::columns::Columns;
use super::decimal::any_number;
use super::header::Header;
use super::layout::{Layout, first_row, is_row};
use super::names::{listed, rules_out, split_unit, stem};
use crate::io::points::Collector;
use crate::{Error, Result};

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

    /// The finite vectors of this many numbers that the rows have from the column `at` on.
    fn vectors(&self, at: usize, size: usize) -> impl Iterator<Item = &[f64]> {
        let vectors = self.rows.iter().filter_map(move |row| row.get(at..at + size));
        vectors.filter(|vector| vector.iter().all(|value| value.is_finite()))
    }

    fn has_unit_vectors(&self, at: usize, size: usize) -> bool {
        let length = |vector: &[f64]| vector.iter().map(|value| value * value).sum::<f64>().sqrt();
        let mut lengths = self.vectors(at, size).map(length).filter(|&length| length > 0.0).peekable();
        lengths.peek().is_some() && lengths.all(|length| (length - 1.0).abs() < 0.02)
    }

    /// Whether unit vectors after the position are surely normals. A tool's quaternion may hold one too:
    /// for a tool that points down it has two zeros, and after a time it starts a column later.
    fn has_varied_normals(&self) -> bool {
        let faces_all_ways = (3..6).all(|at| self.vectors(at, 1).any(|value| value[0] != 0.0));
        self.has_unit_vectors(3, 3)
            && faces_all_ways
            && !self.has_unit_vectors(4, 4)
            && !self.starts_with_counter()
    }

    /// How many numbers a row has after the text that ends its first run of them.
    fn later_numbers(&self) -> usize {
        let count = |row: &Vec<f64>| row.iter().skip(self.numbers).filter(|value| value.is_finite()).count();
        self.rows.first().map_or(0, count)
    }

    /// Whether a time or a count leads the rows, and the position probably comes later.
    fn starts_with_stamps(&self) -> bool {
        let is_whole = |at| self.vectors(at, 1).all(|value| value[0].fract() == 0.0);
        self.later_numbers() >= 3 && (0..3).any(is_whole)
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
        self.vectors(3, 3).all(|triple| triple.iter().all(is_byte))
            && self.vectors(0, 3).any(|position| position.iter().any(|value| value.fract() != 0.0))
    }
}

/// Whether a header in unknown words leaves no doubt that the first three numbers are a position.
fn allows_guess(header: &Header, sample: &Sample, layout: &Layout) -> bool {
    let names = || header.cells.iter().skip(sample.first).zip(0..3);
    let is_lettered = names().all(|(name, axis)| stem(&split_unit(name).0, axis).is_some());
    let has_no_rival = sample.later_numbers() == 0 && is_row(first_row(&layout.rows));
    let against: Vec<bool> = names().map(|(name, axis)| rules_out(name, axis)).collect();
    // Words split by blanks may be a sentence, so one of them says little unless it is the first.
    let is_sentence = layout.delimiter == Delimiter::Blanks
        && matches!(against[..], [false, true, false] | [false, false, true]);
    (is_lettered || has_no_rival) && (is_sentence || !against.contains(&true))
}

/// The columns, how many cells a row has, and whether this is LinuxCNC's log.
pub(super) fn guess(layout: &Layout, is_scan: bool, out: &mut Collector) -> Result<(Columns, usize, bool)> {
    let (sample, reader) = (Sample::take(layout), out.reader);
    if let Some(header) =
        layout.foreign_header.as_ref().filter(|header| !allows_guess(header, &sample, layout))
    {
        return Err(header.not_understood());
    }
    let mut label = layout.delimiter.cells(first_row(&layout.rows)).into_iter().take(sample.first);
    if label.next_back().and_then(|cell| any_number(cell.split_once('=')?.1.trim())).is_some() && !is_scan {
        let advice = reader.advice_for_any_line();
        let doubt = format!("the row's first number is joined to its name; {advice}");
        return Err(Error::Malformed(doubt).at_line(layout.rows.number() + 1));
    }
    let has_normals = sample.has_unit_vectors(3, 3);
    let has_approaches = sample.has_unit_vectors(6, 3);
    let is_linuxcnc = !is_scan
        && layout.delimiter == Delimiter::Blanks
        && sample.width == 9
        && sample.numbers == 9
        && !has_approaches;
    let mut assumed = |count, what: &str| {
        out.warn(format!("there is no header; {what}"));
        count
    };
    let count = match sample.numbers {
        // A row with too few numbers is reported later, when it is read.
        0..=3 if !sample.starts_with_stamps() => 3,
        _ if is_linuxcnc => 3,
        6 if has_normals && is_scan => 6,
        _ if is_scan && !sample.starts_with_counter() => 3,
        6 if has_normals => assumed(6, "the columns are taken as x,y,z,nx,ny,nz"),
        6 if sample.has_colours() => assumed(3, "the columns are taken as x,y,z and a colour"),
        count @ (9 | 10) if has_normals && has_approaches => {
            assumed(count, "the columns are taken as x,y,z,nx,ny,nz,dx,dy,dz and any travel")
        }
        7.. if sample.has_varied_normals() && !has_approaches => {
            assumed(6, "the first six numbers are taken as x,y,z,nx,ny,nz, and the rest left out")
        }
        count => {
            if let Some(header) = &layout.foreign_header {
                return Err(header.not_understood());
            }
            let names = layout.names();
            let above =
                if names.is_empty() { String::new() } else { format!("; by the title, {}", listed(&names)) };
            let doubt = format!(
                "there are {} columns of numbers and no header that names x, y and z; \
                 add one, or name them with {option}, such as {option} _,x,y,z{above}",
                count + sample.later_numbers(),
                option = reader.option("columns")
            );
            return Err(Error::Malformed(doubt).at_line(layout.rows.number() + 1));
        }
    };
    let first = if sample.numbers < 3 { 0 } else { sample.first };
    Ok((Columns::in_order(first, count), sample.width, is_linuxcnc))
}
