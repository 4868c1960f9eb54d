//! The line that names a table's columns.

use super::cells::Delimiter;
use super::columns::Columns;
use super::decimal::any_number;
use super::joints::joint_number;
use super::names::{axes_named, listed, understood};
use crate::io::Reader;
use crate::{Error, Result};

pub(super) struct Header<'a> {
    pub text: &'a str,
    pub line: usize,
    pub cells: Vec<String>,
    pub delimiter: Delimiter,
    /// Whether the line says that it is a header, as in `# columns = id,x,y,z`.
    pub is_declared: bool,
    reader: &'a Reader,
}

impl<'a> Header<'a> {
    /// `words` counts those of the row below, and shows whether names that are lined up with blanks hold blanks too.
    fn split(text: &'a str, line: usize, delimiter: Delimiter, words: usize, reader: &'a Reader) -> Self {
        let is_keyword = |word: &str| {
            ["columns", "fields", "header"].iter().any(|known| word.trim().eq_ignore_ascii_case(known))
        };
        let declared = text.split_once(['=', ':']).filter(|(word, _)| is_keyword(word));
        let names = declared.map_or(text, |(_, names)| names);
        let names = &names.replace('\u{a0}', " ");
        let mut cells: Vec<String> = Vec::new();
        for cell in delimiter.cells(names) {
            match cells.last_mut() {
                Some(name) if delimiter == Delimiter::Blanks && cell.starts_with(['[', '(']) => *name += cell,
                _ => cells.push(cell.into()),
            }
        }
        if delimiter == Delimiter::Blanks {
            let spaced = names.split('\t').flat_map(|part| part.split("  ")).map(str::trim);
            let spaced: Vec<String> = spaced.filter(|name| !name.is_empty()).map(Into::into).collect();
            if cells.len() != words && spaced.len() == words {
                cells = spaced;
            }
        }
        Self { text, line, cells, delimiter, is_declared: declared.is_some(), reader }
    }

    /// The line as a header, if it names at least `axes` of x, y and z, a robot's joints, or the user's columns.
    pub fn find(text: &'a str, line: usize, axes: usize, words: usize, reader: &'a Reader) -> Option<Self> {
        let delimiters =
            Delimiter::of(text).filter(|delimiter| !delimiter.only_aligns(&delimiter.cells(text)));
        delimiters.map(|delimiter| Self::split(text, line, delimiter, words, reader)).find(|header| {
            axes_named(&understood(&header.cells, reader.robot())) >= axes
                || reader.arm.is_some() && header.names_joints()
                || reader.columns.as_ref().is_some_and(|chosen| chosen.picks_from(&header.cells))
        })
    }

    /// The line as a header in unknown words, if it has a word for each cell of the row below.
    pub fn foreign(
        (text, line): (&'a str, usize),
        delimiter: Delimiter,
        row: &str,
        reader: &'a Reader,
    ) -> Option<Self> {
        let header = Self::split(text, line, delimiter, delimiter.cells(row).len(), reader);
        let is_words = header.cells.iter().all(|cell| any_number(cell).is_none());
        (header.width() >= 3 && is_words && header.fits(row)).then_some(header)
    }

    fn names_joints(&self) -> bool {
        understood(&self.cells, self.reader.robot()).iter().any(|(name, _)| joint_number(name) == Some(1))
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// Whether the row has a cell for each name. Its last ones may be empty.
    pub fn fits(&self, row: &str) -> bool {
        let filled = self.delimiter.cells(row).len();
        let all = match self.delimiter {
            Delimiter::Byte(delimiter) => row.split(char::from(delimiter)).count(),
            Delimiter::Blanks => filled,
        };
        (filled..=all).contains(&self.width())
    }

    pub fn columns(&self) -> Result<Columns> {
        let with_names = |error| match error {
            Error::Malformed(why) => malformed!("{why}; {}", listed(&self.cells)),
            other => other,
        };
        let columns = Columns::from_header(&self.cells, self.reader.arm.is_some(), self.reader);
        columns.map_err(|error| with_names(error).at_line(self.line))
    }

    pub fn not_understood(&self) -> Error {
        let (wanted, example) = match self.reader.robot() {
            Some(_) => ("x, y and z, or each of the robot's joints", "j1=NAME,j2=NAME,…"),
            None if !self.names_joints() => ("x, y and z", "x=NAME,y=NAME,z=NAME"),
            None => ("x, y and z, and there is no robot for joint readings", "x=NAME,y=NAME,z=NAME"),
        };
        let (names, option) = (listed(&self.cells), self.reader.option("columns"));
        malformed!("the header does not name {wanted}: {names}; pick them with {option} {example}")
            .at_line(self.line)
    }

    /// Files that were joined repeat their header.
    pub fn is_repeated_by(&self, line: &str) -> bool {
        self.text == line.trim_start_matches('\u{feff}')
    }
}
