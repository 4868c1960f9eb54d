//! Tables of text: CSV, TSV, XYZ, LinuxCNC's probe log and our own.

mod cells;
mod columns;
mod decimal;
mod header;
mod headerless;
mod joints;
mod layout;
mod lookalikes;
mod names;
mod row;
mod selection;
mod unit_note;

pub(super) use cells::comment;
use cells::{Delimiter, is_rule};
pub(super) use columns::Columns;
use columns::Field;
pub use decimal::DecimalMark;
pub(super) use decimal::{Numbers, any_number};
use header::Header;
use layout::Layout;
pub(super) use layout::is_row;
pub(super) use names::place_of;
pub(super) use row::RowReader;
pub(in crate::io) use selection::Selection;
pub(super) use unit_note::UnitNote;
use unit_note::stated_unit;

use super::collector::{Collector, Gaps, Skip};
use super::frames::{self, Frames};
use crate::Result;
use crate::io::limits::{LINE_BYTES, POINTS};
use crate::io::text::{Lines, quoted};
use crate::io::{Reader, probe_log};

pub(in crate::io) fn parse(mut text: &str, is_scan: bool, out: &mut Collector) -> Result<()> {
    if is_scan {
        out.gaps = Gaps::Skip;
    }
    let is_log = probe_log::is_log(text)?;
    if is_log {
        let whole = probe_log::whole_lines(text);
        if whole.len() < text.len() {
            out.warn(format!("line {} was cut short and is left out", whole.lines().count() + 1));
        }
        if out.offset.take().is_some() {
            out.warn("a probe log holds ball centres already, so the offset is not added");
        }
        text = whole;
    }
    let layout = Layout::find(text, out.reader)?;
    if out.reader.columns.is_none() && layout.as_ref().is_none_or(|layout| layout.header.is_none()) {
        let rows = layout.as_ref().map_or(Lines::new(text), |layout| layout.rows.clone());
        lookalikes::refuse_rows_of_axes(&rows, out.reader)?;
    }
    let Some(layout) = layout else { return Ok(()) };
    out.expect(count_rows(layout.rows.rest()))?;
    let mut table = TableReader::new(layout, is_scan, out)?;
    if is_log && table.rows.outcome.is_none() {
        return Err(malformed!("without its column `outcome`, a probe log's misses would pass for contacts"));
    }
    if let Some((unit, line)) = table.layout.unit.0.filter(|_| !is_log)
        && out.scale(Some(unit)) == table.rows.position_scale
    {
        out.tell_of_conversion(unit, line);
    }
    let mut lines = table.layout.rows.clone();
    let mut cells = Vec::new();
    while !lines.rest().is_empty() {
        let line = lines.number() + 1;
        table.read_row(&mut lines, &mut cells, out).map_err(|error| error.at_line(line))?;
    }
    table.rows.finish(out.reader)
}

/// Whether a header or the user names columns in which the first row has numbers, or any row that the user picks.
pub(super) fn has_named_columns(text: &str, reader: &Reader) -> bool {
    let Ok(Some(layout)) = Layout::find(text, reader) else { return false };
    let columns = match &reader.columns {
        Some(chosen) => chosen.columns(&layout.names(), reader).ok(),
        None => layout.header.as_ref().and_then(|header| header.columns().ok()),
    };
    let Some(columns) = columns else { return false };
    let has_numbers = |cells: Vec<&str>| {
        let mut used =
            columns.index[..3].iter().flatten().chain(columns.joints.iter().map(|joint| &joint.column));
        used.all(|&column| cells.get(column).is_some_and(|cell| any_number(cell).is_some()))
    };
    if reader.lines.is_none() {
        return layout.first_rows().next().is_some_and(has_numbers);
    }
    let mut picked = layout.rows.rest().lines().filter(|row| reader.picks(row));
    picked.any(|row| has_numbers(layout.delimiter.cells(row)))
}

/// At least the number of rows, and exact where that decides whether the limit is passed.
fn count_rows(text: &str) -> usize {
    // Sums that fit a byte are made many at a time.
    let line_ends = |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>();
    let lines = 1 + text.as_bytes().chunks(224).map(line_ends).map(usize::from).sum::<usize>();
    if lines <= POINTS.most {
        return lines;
    }
    let rows = text.lines().filter(|line| !line.trim().is_empty() && comment(line).is_none());
    rows.take(POINTS.most + 1).count()
}

struct TableReader<'a> {
    layout: Layout<'a>,
    rows: RowReader<'a>,
    /// How many cells a row may have, if that is known.
    width: Option<usize>,
    /// For a LinuxCNC log, the row before, which is empty at first.
    previous: Option<Vec<&'a str>>,
    flag_column: Option<usize>,
    /// The columns that say in which frame a row is, each with its key.
    frame_columns: Vec<(usize, &'static str)>,
    frames: Frames,
}

impl<'a> TableReader<'a> {
    fn new(mut layout: Layout<'a>, is_scan: bool, out: &mut Collector) -> Result<Self> {
        let mut previous = None;
        if let Some(rows) = lookalikes::after_grid_settings(&layout.rows).filter(|_| layout.header.is_none())
        {
            out.warn("the first three rows are taken as the settings of a bCNC height map");
            layout.rows = rows;
        }
        let (mut columns, width) = if let Some(chosen) = &out.reader.columns {
            let columns = chosen.columns(&layout.names(), out.reader)?;
            if let Some(Ok(named)) = layout.header.as_ref().map(Header::columns)
                && named.index[0].is_some()
                && named.index[..3] != columns.index[..3]
                && !chosen.picks_from(&layout.names())
            {
                let option = out.reader.option("columns");
                out.warn(format!("{option} counts from the left, and the header has x, y and z elsewhere"));
            }
            (columns, layout.header.as_ref().map(Header::width))
        } else if let Some(header) = &layout.header {
            let mut columns = header.columns()?;
            if lookalikes::has_deviations(&layout, &columns) {
                columns.index[Field::Approach as usize..][..3].fill(None);
                out.warn("dx, dy and dz look like deviations and are left out; if they are directions, name them dir_x, dir_y and dir_z");
            }
            (columns, Some(header.width()))
        } else {
            let (columns, width, is_linuxcnc) = headerless::guess(&layout, is_scan, out)?;
            previous = is_linuxcnc.then(Vec::new);
            (columns, Some(width))
        };
        // The first line of a PTS file is its count.
        if let Some((title, line)) = layout.title.filter(|(title, _)| title.trim().parse::<u64>().is_err())
            && (out.reader.columns.is_none() || layout.header.is_some())
        {
            out.warn(format!("line {line}, {}, is taken as a title", quoted(title)));
        }
        if !columns.unused.is_empty() {
            let named: Vec<&str> = columns.unused.iter().take(12).map(String::as_str).collect();
            out.warn(format!("unused columns: {}", named.join(", ")));
        }
        let mut after_units = layout.rows.clone();
        if let Ok(Some(line)) = after_units.next_content()
            && columns
                .take_unit_row(&layout.delimiter.cells(line), out.reader)
                .map_err(|e| e.at_line(after_units.number()))?
        {
            layout.rows = after_units;
        }
        let numbers = Numbers::new(out.reader.decimal_mark, layout.delimiter == Delimiter::Byte(b';'));
        let rows = RowReader::new(&columns, numbers, out.reader.arm.as_ref(), |unit| {
            out.scale(unit.or(layout.unit.unit()))
        })?;
        let keys = layout.names().into_iter().map(frames::key_of_column).enumerate();
        let frame_columns = keys.filter_map(|(column, key)| Some((column, key?))).collect();
        let (flag_column, frames) = (lookalikes::flag_column(&layout), Frames::default());
        Ok(Self { layout, rows, width, previous, flag_column, frame_columns, frames })
    }

    fn read_row(
        &mut self,
        lines: &mut Lines<'a>,
        cells: &mut Vec<&'a str>,
        out: &mut Collector,
    ) -> Result<()> {
        let start = lines.rest();
        let line = lines.number() + 1;
        if let (Some(width), None, None, None) =
            (self.width, &self.previous, self.flag_column, &out.reader.lines)
            && self.frame_columns.is_empty()
            && let Some((row, length)) = self.rows.read_plain(start, self.layout.delimiter, width, line)
        {
            LINE_BYTES.check(length - 1)?;
            lines.skip_line(length);
            return out.take(row, Some(line));
        }
        let text = lines.next_line()?.unwrap_or_default();
        if let Some(comment) = comment(text.trim_start_matches('\u{feff}')) {
            return self.check_unit(comment, out);
        }
        if is_rule(text) || self.layout.header.as_ref().is_some_and(|header| header.is_repeated_by(text)) {
            return Ok(());
        }
        self.layout.delimiter.split_row(start, lines, cells)?;
        if cells.is_empty() || !out.reader.picks(text) {
            return Ok(());
        }
        self.check_width(cells.len(), text.len() == start.len() && !text.ends_with([',', ';', '\t', '|']))?;
        if self.repeats(cells, out.reader)? {
            out.skip(Skip::Repeat);
            return Ok(());
        }
        if self.rows.outcome.is_none() && lookalikes::is_missed(cells, self.flag_column) {
            out.skip(Skip::FailedProbe);
            return Ok(());
        }
        if out.reader.lines.is_none() {
            lookalikes::refuse_nominal(cells, out.reader)?;
        }
        let row = self.rows.read(cells, line)?;
        for &(column, key) in &self.frame_columns {
            if let Some(name) = cells.get(column).filter(|name| !name.is_empty()) {
                self.frames.admit(key, name, line, out)?;
            }
        }
        out.take(row, Some(line))
    }

    /// Files that were joined may each state a unit.
    fn check_unit(&self, comment: &str, out: &Collector) -> Result<()> {
        let stated = stated_unit(comment);
        if stated.is_some() && out.scale(stated) != self.rows.position_scale {
            return Err(malformed!("{} changes the unit within the table", quoted(comment)));
        }
        Ok(())
    }

    /// A row may leave out its last cells, unless that could shift or shorten the others.
    fn check_width(&mut self, cells: usize, ends_abruptly: bool) -> Result<()> {
        let width = *self.width.get_or_insert(cells.max(self.rows.width));
        let blanks = self.layout.delimiter == Delimiter::Blanks;
        let may_be_short = if ends_abruptly {
            cells >= self.rows.width && !blanks
        } else {
            !blanks || cells == 3 && self.previous.is_none()
        };
        if cells == width || cells < width && may_be_short {
            return Ok(());
        }
        let hint = match self.layout.delimiter {
            Delimiter::Byte(b',') if cells > width => {
                "; numbers with decimal commas need semicolons between them"
            }
            _ if ends_abruptly && cells < width => "; the file seems cut short",
            _ => "",
        };
        Err(malformed!("the row has {cells} cells, but the table has {width} columns{hint}"))
    }

    /// Whether LinuxCNC logged the same probe again.
    fn repeats(&mut self, cells: &[&'a str], reader: &Reader) -> Result<bool> {
        let Some(previous) = &mut self.previous else { return Ok(false) };
        let value = |cell: &&str| decimal::any_number(cell).unwrap_or(f64::NAN);
        // A servo's last digits wander while it stands still.
        let has_moved = |(before, now)| (value(before) - value(now)).abs() > 1e-3;
        if previous.iter().zip(cells).skip(3).any(has_moved) {
            let doubt = "as a LinuxCNC log, this has an axis after X, Y and Z that moves, so its contacts may share \
                         no frame; if they do, or the columns are something else, name them with";
            return Err(unsupported!("{doubt} {}", reader.option("columns")));
        }
        Ok(std::mem::replace(previous, cells.to_vec()) == cells)
    }
}
