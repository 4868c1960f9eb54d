//! Finds a table's delimiter, header and unit among the titles and comments above its data.

use super::cells::{Delimiter, comment};
use super::columns::{Columns, axes_named, names_joints};
use super::decimal::any_number;
use super::unit_note::{UnitNote, unit_of_keyword};
use crate::Result;
use crate::io::Reader;
use crate::io::limits::{HEADER_BYTES, HEADER_LINES};
use crate::io::text::Lines;

pub(super) struct Header<'a> {
    text: &'a str,
    line: usize,
    cells: Vec<String>,
    reader: &'a Reader,
}

impl<'a> Header<'a> {
    /// The line as a header, if it names at least `axes` of x, y and z, or a robot's joints.
    fn find(text: &'a str, line: usize, axes: usize, reader: &'a Reader) -> Option<(Self, Delimiter)> {
        let has_letter = |letter: &&u8| text.bytes().any(|byte| byte.eq_ignore_ascii_case(letter));
        if b"xyz".iter().filter(has_letter).count() < axes && reader.arm.is_none() {
            return None;
        }
        Delimiter::of(text).find_map(|delimiter| {
            let cells = delimiter.cells(text);
            if is_aligned_by_tabs(delimiter, &cells) {
                return None;
            }
            let mut joined: Vec<String> = Vec::new();
            for cell in cells {
                match joined.last_mut() {
                    Some(name) if delimiter == Delimiter::Blanks && cell.starts_with(['[', '(']) => {
                        *name += cell;
                    }
                    _ => joined.push(cell.into()),
                }
            }
            let is_header = axes_named(&joined) >= axes || (reader.arm.is_some() && names_joints(&joined));
            is_header.then_some((Self { text, line, cells: joined, reader }, delimiter))
        })
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn columns(&self) -> Result<Columns> {
        Columns::from_header(&self.cells, self.reader.arm.is_some(), self.reader)
            .map_err(|error| error.at_line(self.line))
    }

    /// Files that were joined repeat their header.
    pub(super) fn is_repeated_by(&self, line: &str) -> bool {
        self.text == line.trim_start_matches('\u{feff}')
    }
}

/// Tabs that line columns up come in runs, and are then only blanks.
fn is_aligned_by_tabs(delimiter: Delimiter, cells: &[&str]) -> bool {
    delimiter == Delimiter::Byte(b'\t')
        && cells.iter().skip_while(|cell| cell.is_empty()).any(|cell| cell.is_empty())
}

pub(super) struct Layout<'a> {
    pub(super) delimiter: Delimiter,
    pub(super) header: Option<Header<'a>>,
    pub(super) unit: UnitNote,
    /// A line taken as a title that may be more: a header in unknown words, or a row above the header.
    pub(super) title: Option<(&'a str, usize)>,
    /// The lines from the first row of data on.
    pub(super) rows: Lines<'a>,
}

/// How the line splits as a row of data, and whether it is then surely one: three numbers or more,
/// and nothing else.
fn as_data(line: &str) -> Option<(Delimiter, bool)> {
    let splits = Delimiter::of(line).filter_map(|delimiter| {
        let cells = delimiter.cells(line);
        // In `1,500 200,500 300,5` the blanks split cells, and do not group digits.
        let is_number = |cell: &str| {
            any_number(cell).is_some() && !(delimiter == Delimiter::Byte(b',') && cell.contains(' '))
        };
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        let texts = cells.iter().filter(|cell| !cell.is_empty()).count() - numbers;
        let is_data = numbers >= 2 && numbers > texts && !is_aligned_by_tabs(delimiter, &cells);
        is_data.then_some((delimiter, numbers >= 3 && texts == 0))
    });
    splits.min_by_key(|&(_, is_sure)| !is_sure)
}

/// Whether the line could be a row of data.
pub(in crate::io::points) fn is_row(line: &str) -> bool {
    comment(line).is_none() && as_data(line).is_some()
}

impl<'a> Layout<'a> {
    /// The cells of enough rows to tell what the columns hold.
    pub(super) fn first_rows(&self) -> impl Iterator<Item = Vec<&'a str>> {
        const ENOUGH: usize = 200;
        let lines = self.rows.rest().lines().filter(|line| comment(line).is_none());
        lines.map(|line| self.delimiter.cells(line)).filter(|cells| !cells.is_empty()).take(ENOUGH)
    }

    /// The cells above the data, whether or not they are names that we know.
    pub(super) fn names(&self) -> Vec<&str> {
        match (&self.header, self.title) {
            (Some(header), _) => header.cells.iter().map(String::as_str).collect(),
            (None, Some((title, _))) => {
                Some(self.delimiter.cells(title)).filter(|cells| cells.len() >= 3).unwrap_or_default()
            }
            (None, None) => Vec::new(),
        }
    }

    /// `None` if the text has neither a header nor a row of numbers.
    pub(super) fn find(text: &'a str, reader: &'a Reader) -> Result<Option<Self>> {
        Lines::new(text).placing(|lines| {
            let (mut unit, mut title, mut commented_header) = (UnitNote::default(), None, None);
            // A row with a label may be data, or a title with numbers above a header yet to come.
            let mut headerless: Option<(Self, usize)> = None;
            loop {
                let rows = lines.clone();
                let Some(line) = lines.next_line()? else { break };
                let number = lines.number();
                let bytes_above = text.len() - rows.rest().len();
                let has_looked_enough =
                    |layout: &Self| number > layout.rows.number() + 100 || bytes_above > HEADER_BYTES.most;
                if headerless.as_ref().is_some_and(|(layout, _)| has_looked_enough(layout)) {
                    break;
                }
                HEADER_LINES.check(number)?;
                HEADER_BYTES.check(bytes_above)?;
                if let Some(comment) = comment(line) {
                    match Header::find(comment, number, 3, reader) {
                        Some((header, _)) if headerless.is_none() => commented_header = Some(header),
                        _ => unit.read(comment, number)?,
                    }
                } else if let Some((header, delimiter)) = Header::find(line, number, 3, reader)
                    && !is_prose(&header, delimiter, lines)?
                {
                    let title = headerless.and_then(|(layout, _)| {
                        Some((layout.rows.rest().lines().next()?, layout.rows.number() + 1))
                    });
                    return Ok(Some(Self {
                        delimiter,
                        header: Some(header),
                        unit,
                        title,
                        rows: lines.clone(),
                    }));
                } else if let Some((delimiter, is_sure)) = as_data(line) {
                    let layout = Self { delimiter, header: None, unit, title, rows };
                    headerless.get_or_insert((layout, delimiter.cells(line).len()));
                    if is_sure {
                        break;
                    }
                } else if let Some(stated) = unit_of_keyword(line) {
                    unit.agree(Some(stated), line, number)?;
                } else if line.contains(char::is_alphanumeric) {
                    unit.read(line, number)?;
                    title = Some((line, number));
                }
            }
            let (title, width) =
                headerless.as_ref().map_or((title, 0), |(layout, width)| (layout.title, *width));
            // `x,y,w` is a faulty header, not a title.
            if let Some((header, _)) = title.and_then(|(line, number)| Header::find(line, number, 2, reader))
                && axes_named(&header.cells) == 2
            {
                header.columns()?;
            }
            let Some((mut layout, _)) = headerless else { return Ok(None) };
            match commented_header {
                Some(header)
                    if header.width() == width || header.columns().is_ok_and(|all| all.unused.is_empty()) =>
                {
                    (layout.header, layout.title) = (Some(header), None);
                }
                Some(prose) => layout.unit.read(prose.text, prose.line)?,
                None => {}
            }
            Ok(Some(layout))
        })
    }
}

/// Whether words that name x, y and z are a sentence about the table: its rows would have as many cells.
fn is_prose(header: &Header, delimiter: Delimiter, lines: &Lines) -> Result<bool> {
    if header.columns().is_ok_and(|columns| columns.unused.is_empty()) {
        return Ok(false);
    }
    let next = lines.clone().next_content()?.unwrap_or_default();
    let is_ragged = delimiter == Delimiter::Blanks && delimiter.cells(next).len() != header.width();
    Ok(is_ragged || next != header.text && Header::find(next, 0, 3, header.reader).is_some())
}
