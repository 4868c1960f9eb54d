//! Rows and columns that look like contacts and their directions, but are something else.

use super::cells::Delimiter;
use super::columns::{Columns, Field};
use super::decimal::any_number;
use super::layout::Layout;
use super::names::place_of;
use crate::io::Reader;
use crate::io::text::{Lines, quoted};
use crate::{Result, Vector};

const NOMINAL: [&str; 6] = ["nom", "nominal", "theo", "soll", "dev", "deviation"];
const MISSED: [&str; 4] = ["miss", "missed", "no contact", "no touch"];
const FLAGS: [&str; 4] = ["success", "triggered", "tripped", "touched"];

fn is_among(words: &[&str], cell: &str) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// The column that says whether the probe touched, if there is one.
pub(super) fn flag_column(layout: &Layout) -> Option<usize> {
    layout.names().iter().position(|name| is_among(&FLAGS, name))
}

/// Whether the row says that the probe touched nothing.
pub(super) fn is_missed(cells: &[&str], flag_column: Option<usize>) -> bool {
    let flag = flag_column.and_then(|column| cells.get(column));
    flag.is_some_and(|flag| is_among(&["false", "no"], flag) || any_number(flag) == Some(0.0))
        || cells.iter().any(|cell| is_among(&MISSED, cell))
}

/// Inspection reports give each point a row of nominal values beside the measured one.
pub(super) fn refuse_nominal(cells: &[&str], reader: &Reader) -> Result<()> {
    let Some(word) = cells.iter().find(|cell| is_among(&NOMINAL, cell)) else { return Ok(()) };
    Err(malformed!("a row marked {} is no contact; {}", quoted(word), reader.advice_to_pick("rows")))
}

/// Inspection reports may give each axis of a point a row, with its nominal and measured values and more.
pub(super) fn refuse_rows_of_axes(rows: &Lines, reader: &Reader) -> Result<()> {
    const ENOUGH: usize = 200;
    let has_number = |line: &str| {
        Delimiter::of(line).any(|by| by.cells(line).into_iter().any(|cell| any_number(cell).is_some()))
    };
    let only_axis = |line: &str| {
        let words = line.split(|c: char| !c.is_alphanumeric());
        let mut axes = words.filter_map(|word| place_of(&word.to_lowercase())).filter(|&place| place < 3);
        axes.next().filter(|&first| axes.all(|other| other == first))
    };
    let numbered =
        rows.rest().lines().zip(rows.number() + 1..).take(ENOUGH).filter(|(line, _)| has_number(line));
    let (axes, lines): (Vec<_>, Vec<_>) = numbered.map(|(line, number)| (only_axis(line), number)).unzip();
    let first = axes.windows(3).position(|run| run == [Some(0), Some(1), Some(2)]);
    let Some(first) = first.filter(|_| 2 * axes.iter().flatten().count() >= axes.len()) else {
        return Ok(());
    };
    Err(malformed!(
        "X, Y and Z each have a row of their own; export a table with a row for each point, or if these \
         rows are points, name their columns with {}",
        reader.option("columns")
    )
    .at_line(lines[first]))
}

/// Whether a header's `dx`, `dy` and `dz` are deviations from nominal. Those differ in length, and
/// either some are short or the report has a column for their length.
pub(super) fn has_deviations(layout: &Layout, columns: &Columns) -> bool {
    let first = Field::Approach as usize;
    let (&[Some(x), Some(y), Some(z), None], names) = (&columns.index[first..first + 4], layout.names())
    else {
        return false;
    };
    let length = |cells: Vec<&str>| {
        let value = |column: usize| any_number(cells.get(column)?);
        Some(Vector::new(value(x)?, value(y)?, value(z)?).norm())
    };
    let lengths: Vec<f64> = layout.first_rows().filter_map(length).collect();
    let shortest = lengths.iter().copied().fold(f64::INFINITY, f64::min);
    let are_alike = lengths.iter().all(|&length| length < 1.05 * shortest);
    let is_report = names.iter().any(|name| name.to_ascii_lowercase().starts_with("dev"));
    let could_be_either =
        !["dir", "approach"].iter().any(|word| names[x].to_ascii_lowercase().contains(word));
    could_be_either && !are_alike && (shortest < 0.5 || is_report)
}

/// If the rows start with the settings of a bCNC height map, the rows after those. The settings are
/// `xmin xmax count`, `ymin ymax count` and `zmin zmax feed`; a blank line and the first corner follow.
pub(super) fn after_grid_settings<'a>(rows: &Lines<'a>) -> Option<Lines<'a>> {
    let triple = |lines: &mut Lines| -> Option<[f64; 3]> {
        let words = lines.next_content().ok()??.split_whitespace();
        words.map(any_number).collect::<Option<Vec<f64>>>()?.try_into().ok()
    };
    let mut after = rows.clone();
    let (x, y, _) = (triple(&mut after)?, triple(&mut after)?, triple(&mut after)?);
    let is_spaced = after.next_line().ok()??.trim().is_empty();
    let corner = triple(&mut after.clone())?;
    let starts_at = |[low, high, count]: [f64; 3], start: f64| {
        low < high && count >= 2.0 && count.fract() == 0.0 && (start - low).abs() < 1e-3 * (high - low)
    };
    (is_spaced && starts_at(x, corner[0]) && starts_at(y, corner[1])).then_some(after)
}
