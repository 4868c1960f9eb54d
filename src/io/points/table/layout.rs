//! Finds a table's delimiter, header and unit among the titles and comments above its data.

use super::cells::{Delimiter, comment, is_rule};
use super::decimal::any_number;
use super::header::Header;
use super::names::{axes_named, understood};
use super::unit_note::{UnitNote, unit_of_keyword};
use crate::Result;
use crate::io::Reader;
use crate::io::limits::{HEADER_BYTES, HEADER_LINES, LINE_BYTES};
use crate::io::text::Lines;

pub(super) struct Layout<'a> {
    pub delimiter: Delimiter,
    pub header: Option<Header<'a>>,
    /// Without that, a title or comment that has a word for each column.
    pub foreign_header: Option<Header<'a>>,
    pub unit: UnitNote,
    /// A line taken as a title that may be more: a header in unknown words, or a row above the header.
    pub title: Option<(&'a str, usize)>,
    /// The lines from the first row of data on.
    pub rows: Lines<'a>,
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
        let is_data = numbers >= 2 && numbers > texts && !delimiter.only_aligns(&cells);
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
    pub fn first_rows(&self) -> impl Iterator<Item = Vec<&'a str>> {
        const ENOUGH: usize = 200;
        let lines = self.rows.rest().lines().filter(|line| is_content(line));
        lines.map(|line| self.delimiter.cells(line)).filter(|cells| !cells.is_empty()).take(ENOUGH)
    }

    /// The cells above the data, whether or not they are names that we know.
    pub fn names(&self) -> Vec<&str> {
        match (self.header.as_ref().or(self.foreign_header.as_ref()), self.title) {
            (Some(header), _) => header.cells.iter().map(String::as_str).collect(),
            (None, Some((title, _))) => {
                Some(self.delimiter.cells(title)).filter(|cells| cells.len() >= 3).unwrap_or_default()
            }
            (None, None) => Vec::new(),
        }
    }

    /// `None` if the text has neither a header nor a row of numbers.
    pub fn find(text: &'a str, reader: &'a Reader) -> Result<Option<Self>> {
        Lines::new(text).placing(|lines| {
            let (mut unit, mut title, mut remark, mut commented_header) =
                (UnitNote::default(), None, None, None);
            // A row with a label may be data, or a title with numbers above a header yet to come.
            let mut headerless: Option<Self> = None;
            let (mut below, mut words) = ("", 0);
            loop {
                let rows = lines.clone();
                let Some(line) = lines.next_line()? else { break };
                let number = lines.number();
                let bytes_above = text.len() - rows.rest().len();
                let has_looked_enough =
                    |layout: &Self| number > layout.rows.number() + 100 || bytes_above > HEADER_BYTES.most;
                if headerless.as_ref().is_some_and(has_looked_enough) {
                    break;
                }
                HEADER_LINES.check(number)?;
                HEADER_BYTES.check(bytes_above)?;
                if number == 1 || is_content(line) {
                    below = first_row(lines);
                    words = Delimiter::Blanks.cells(below).len();
                }
                let foreign = |delimiter| {
                    let mut above = [title, remark].into_iter().flatten();
                    above.find_map(|above| Header::foreign(above, delimiter, line, reader))
                };
                // Under a header, a row may have more words than numbers.
                let as_wordy_data = || {
                    let numbers = |by: Delimiter| by.cells(line).into_iter().filter_map(any_number).count();
                    let is_headed = |&by: &Delimiter| {
                        by != Delimiter::Blanks && numbers(by) >= 3 && foreign(by).is_some()
                    };
                    Delimiter::of(line).find(is_headed).map(|delimiter| (delimiter, false))
                };
                if let Some(comment) = comment(line) {
                    match Header::find(comment, number, 3, words, reader) {
                        Some(header) if headerless.is_none() => commented_header = Some(header),
                        _ => unit.read(comment, number)?,
                    }
                    if comment.contains(char::is_alphanumeric) {
                        remark = Some((comment, number));
                    }
                } else if let Some(header) = Header::find(line, number, 3, words, reader)
                    && !is_prose(&header, below, reader)
                {
                    let title = headerless.and_then(|layout| {
                        Some((layout.rows.rest().lines().next()?, layout.rows.number() + 1))
                    });
                    let (delimiter, header, rows) = (header.delimiter, Some(header), lines.clone());
                    return Ok(Some(Self { delimiter, header, foreign_header: None, unit, title, rows }));
                } else if let Some((delimiter, is_sure)) = as_data(line).or_else(as_wordy_data) {
                    let foreign_header = foreign(delimiter);
                    let layout = Self { delimiter, header: None, foreign_header, unit, title, rows };
                    headerless.get_or_insert(layout);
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
            // `x,y,w` is a faulty header, not a title.
            let title = headerless.as_ref().map_or(title, |layout| layout.title);
            if let Some(header) = title.and_then(|(line, number)| Header::find(line, number, 2, 0, reader))
                && axes_named(&understood(&header.cells, None)) == 2
                && reader.columns.is_none()
            {
                header.columns()?;
            }
            headerless.map(|layout| layout.with_comment(commented_header)).transpose()
        })
    }

    /// Takes a comment that names x, y and z as the header, unless it is a sentence about the table.
    fn with_comment(mut self, comment: Option<Header<'a>>) -> Result<Self> {
        let Some(mut header) = comment else { return Ok(self) };
        let row = first_row(&self.rows);
        let width = self.delimiter.cells(row).len();
        // 3D Slicer writes more cells than it names. A decimal point shows that they are no halves of numbers.
        if header.is_declared && header.width() < width && row.contains('.') {
            header.cells.resize(width, String::new());
        }
        if header.width() == width
            || header.is_declared
            || header.fits(row)
            || header.columns().is_ok_and(|all| all.unused.is_empty())
        {
            self.title = self.title.filter(|&(_, line)| line > header.line);
            (self.header, self.foreign_header) = (Some(header), None);
        } else {
            self.unit.read(header.text, header.line)?;
        }
        Ok(self)
    }
}

fn is_content(line: &str) -> bool {
    !line.trim().is_empty() && comment(line).is_none() && !is_rule(line)
}

/// The next line that holds cells. One that is too long is refused when it is read.
pub(super) fn first_row<'a>(lines: &Lines<'a>) -> &'a str {
    let row = lines.rest().lines().find(|line| is_content(line)).unwrap_or_default();
    &row[..row.floor_char_boundary(LINE_BYTES.most)]
}

/// Whether words that name x, y and z are a sentence about the table: its rows would have as many cells.
fn is_prose(header: &Header, below: &str, reader: &Reader) -> bool {
    if header.columns().is_ok_and(|columns| columns.unused.is_empty()) {
        return false;
    }
    let is_ragged = header.delimiter == Delimiter::Blanks && !header.fits(below);
    is_ragged || below.trim() != header.text.trim() && Header::find(below, 0, 3, 0, reader).is_some()
}
