//! A failure told on a line of its own may be about the point above it or the one below.

use super::entries::is_comment;
use super::role::tells_of_miss;
use crate::Result;
use crate::io::Reader;

/// The last lines that held a failure, and a point not said to be measured.
#[derive(Default)]
pub(super) struct LooseMisses {
    miss: Option<usize>,
    point: Option<usize>,
}

impl LooseMisses {
    /// Takes note of a line that holds no point.
    pub fn read_remark(&mut self, text: &str, line: usize, reader: &Reader) -> Result<()> {
        // As in `12 points, 0 failed`.
        let counts_none = text.split(|c: char| c.is_whitespace() || c == ',').any(|word| word == "0");
        if tells_of_miss(text) && !counts_none && !is_comment(text) {
            self.miss = Some(line);
        }
        self.check(reader)
    }

    pub fn admit(&mut self, line: usize, reader: &Reader) -> Result<()> {
        self.point = Some(line);
        self.check(reader)
    }

    fn check(&self, reader: &Reader) -> Result<()> {
        match self.miss.zip(self.point) {
            Some((miss, point)) if miss.abs_diff(point) == 1 => Err(malformed!(
                "line {miss} tells of a failed probe, so the point on line {point} may be no contact; \
                 remove what is none, or vouch for the points with {}",
                reader.option("lines")
            )),
            _ => Ok(()),
        }
    }
}
