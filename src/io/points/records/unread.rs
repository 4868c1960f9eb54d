//! Lines that hold numbers enough for a point, but in no known form. They may be the real contacts.

use super::any_line::numbers;
use super::role::{Role, of_lead};
use crate::io::points::collector::Collector;
use crate::io::points::table::is_row;
use crate::io::text::quoted;
use crate::{Error, Result};

/// Fewer points than this, among more lines of numbers, are probably where the probing started.
const FEWEST_TRUSTED: usize = 3;

#[derive(Default)]
pub(super) struct Unread {
    count: usize,
    /// The first of them, quoted, and its line.
    first: Option<(String, usize)>,
    /// The same for a row with no words at all.
    bare_row: Option<(String, usize)>,
}

impl Unread {
    /// Takes note of a line that holds no whole point.
    pub fn read(&mut self, text: &str, line: usize) {
        if self.bare_row.is_none() && is_row(text) && !text.contains(char::is_alphabetic) {
            self.bare_row = Some((quoted(text), line));
        }
        let mut decimals = numbers(text, None);
        decimals.retain(|span| text[span.clone()].contains('.'));
        if decimals.len() >= 3 && of_lead(&text[..decimals[0].start]).0 >= Role::Plain {
            self.count += 1;
            self.first.get_or_insert_with(|| (quoted(text.trim()), line));
        }
    }

    pub fn finish(self, contacts: usize, are_measured: bool, out: &mut Collector) -> Result<()> {
        let (reader, count) = (out.reader, self.count);
        let are_vouched_for = are_measured || reader.lines.is_some();
        if let Some((text, line)) = self.first.filter(|_| count > contacts && !are_vouched_for) {
            let advice = reader.advice_for_any_line();
            let doubt = format!(
                "{count} lines such as {text} hold numbers in no known form, and only {contacts} hold points; {advice}"
            );
            if contacts < FEWEST_TRUSTED {
                return Err(Error::Malformed(doubt).at_line(line));
            }
            out.warn(doubt);
        } else if let Some((row, line)) = self.bare_row {
            out.warn(format!("rows of bare numbers are left out, such as {row} on line {line}"));
        }
        Ok(())
    }
}
