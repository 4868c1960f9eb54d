//! Splits rows into cells. A CSV library knows neither runs of spaces nor a quote left open.

use crate::Result;
use crate::io::limits::LINE_BYTES;
use crate::io::text::Lines;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Delimiter {
    /// Those that may split the line, in the order to try: a row split by an earlier one may well
    /// hold the later ones.
    pub fn of(line: &str) -> impl Iterator<Item = Self> {
        let present = b";\t|,".iter().filter(|byte| line.as_bytes().contains(byte));
        present.map(|&byte| Self::Byte(byte)).chain([Self::Blanks])
    }

    pub fn ends_cell(self, byte: u8) -> bool {
        match self {
            Self::Byte(delimiter) => byte == delimiter,
            Self::Blanks => byte.is_ascii_whitespace(),
        }
    }

    /// Whether these cells show tabs that line columns up. Those come in runs, and are then only blanks.
    pub fn only_aligns(self, cells: &[&str]) -> bool {
        self == Self::Byte(b'\t')
            && cells.iter().skip_while(|cell| cell.is_empty()).any(|cell| cell.is_empty())
    }

    /// `text` from its first byte that is not padding.
    fn skip_padding(self, text: &str) -> &str {
        let is_padding = |byte: &u8| byte.is_ascii_whitespace() && self != Self::Byte(*byte);
        &text[text.bytes().take_while(is_padding).count()..]
    }

    /// The cells of one line, or none if its quotes do not pair up.
    pub fn cells(self, line: &str) -> Vec<&str> {
        let mut cells = Vec::new();
        if self.split(line, &mut cells).is_none() {
            cells.clear();
        }
        cells
    }

    /// Splits the row that starts `text`, whose first line `lines` has just returned. It takes
    /// further lines if a quoted cell holds line breaks.
    pub fn split_row<'a>(self, text: &'a str, lines: &mut Lines<'a>, cells: &mut Vec<&'a str>) -> Result<()> {
        /// A quoted cell may span so many lines: few enough that a stray quote is found soon, and in linear time.
        const MOST_LINES: usize = 50;
        for _ in 0..MOST_LINES {
            let row = &text[..LINE_BYTES.check(text.len() - lines.rest().len())?];
            if self.split(row.strip_suffix('\n').unwrap_or(row), cells).is_some() {
                return Ok(());
            }
            if lines.next_line()?.is_none() {
                break;
            }
        }
        Err(malformed!("a cell's opening quote has no closing quote at the cell's end"))
    }

    /// Fills `cells`, trimmed and unquoted, without a last `# comment` and the empty cells at the end.
    fn split<'a>(self, mut rest: &'a str, cells: &mut Vec<&'a str>) -> Option<()> {
        cells.clear();
        loop {
            rest = self.skip_padding(rest);
            let (cell, after) = match rest.strip_prefix('"') {
                Some(inner) => self.split_quoted(inner)?,
                None => self.split_plain(rest),
            };
            cells.push(cell.trim());
            if after.is_empty() {
                break;
            }
            rest = &after[1..];
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Some(())
    }

    /// A cell, and the text from its delimiter on.
    fn split_plain(self, text: &str) -> (&str, &str) {
        let find = |text: &str, stop_at_hash: bool| {
            let end = text.bytes().position(|byte| self.ends_cell(byte) || stop_at_hash && byte == b'#');
            end.unwrap_or(text.len())
        };
        let (cell, after) = text.split_at(find(text, true));
        if !after.starts_with('#') {
            return (cell, after);
        }
        // A comment follows a number and a blank. `hole #3`, `#N/A` and `1.#INF` are cells.
        let is_comment = match self {
            Self::Blanks => cell.is_empty(),
            Self::Byte(_) => cell.ends_with([' ', '\t']) && crate::io::number::real(cell.trim()).is_ok(),
        };
        if is_comment { (cell, "") } else { text.split_at(find(text, false)) }
    }

    /// The same for the text after an opening quote. Doubled quotes stay doubled: no number has any.
    fn split_quoted(self, text: &str) -> Option<(&str, &str)> {
        let mut end = text.find('"')?;
        while text[end + 1..].starts_with('"') {
            end += 2 + text[end + 2..].find('"')?;
        }
        let after = &text[end + 1..];
        let after = if self == Self::Blanks { after } else { self.skip_padding(after) };
        after.bytes().next().is_none_or(|byte| self.ends_cell(byte)).then_some((&text[..end], after))
    }
}

/// Whether the line is drawn across the table, as under its header, or is Markdown's fence around it.
pub(super) fn is_rule(line: &str) -> bool {
    line.bytes().all(|byte| b"-=+|: \t".contains(&byte)) && (line.contains("---") || line.contains("==="))
        || line.starts_with("```")
}

/// The text of a line that is a comment. A spreadsheet may have put it in quotes.
pub(in crate::io::points) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_ascii_start();
    let line = line.strip_prefix('"').filter(|inner| inner.starts_with("# ")).unwrap_or(line);
    // A row that starts with a failed formula, such as `#N/A`, is a fault to report.
    let is_failed_formula = |rest: &str| {
        ["N/A", "REF!", "VALUE!", "DIV/0!", "NUM!", "NAME?"].iter().any(|name| rest.starts_with(name))
    };
    match line.as_bytes().first()? {
        b'#' => Some(&line[1..]).filter(|rest| !is_failed_formula(rest)),
        b'%' => Some(&line[1..]),
        _ => line.strip_prefix("//"),
    }
}
