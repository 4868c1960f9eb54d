//! The frames that a file states for its contacts, which must all be in one.

use std::collections::BTreeMap;

use super::collector::Collector;

use crate::Result;
use crate::io::text::quoted;

/// What files call the frame of a position: ROS, FANUC, Yaskawa, KUKA and ABB, and then people.
pub(super) const FRAMES: [&str; 13] = [
    "child_frame_id",
    "frame_id",
    "uf",
    "uframe",
    "uframe_num",
    "///user",
    "///postype",
    "base_no",
    "wobj",
    "user_frame",
    "work_offset",
    "wcs",
    "frame",
];
/// What they call the tool. Two tools may well measure in one frame.
pub(super) const TOOLS: [&str; 4] = ["ut", "utool", "///tool", "tool_no"];

/// The key that a column's name is, or ends with as `field.header.frame_id` does.
pub(super) fn key_of_column(name: &str) -> Option<&'static str> {
    let name = name.to_lowercase();
    let letters = |text: &str| text.replace(|c: char| !c.is_alphanumeric(), "");
    let last = letters(name.rsplit(['.', '/']).next()?);
    FRAMES.into_iter().chain(TOOLS).find(|key| !key.starts_with('/') && letters(key) == last)
}

#[derive(Default)]
pub(super) struct Frames {
    /// Under each key, the first contact's frame and its line.
    first: BTreeMap<&'static str, (String, usize)>,
}

impl Frames {
    /// Takes note of a contact's frame. Under a key that is not among [`FRAMES`], a change is only a doubt.
    pub fn admit(&mut self, key: &'static str, name: &str, line: usize, out: &mut Collector) -> Result<()> {
        let (first, first_line) = self.first.entry(key).or_insert_with(|| (name.into(), line));
        let numbers = first.parse::<f64>().ok().zip(name.parse::<f64>().ok());
        // To ROS, `/base` is `base`.
        let is_same = first.trim_start_matches('/').eq_ignore_ascii_case(name.trim_start_matches('/'));
        if is_same || numbers.is_some_and(|(first, now)| first == now) {
            return Ok(());
        }
        let change =
            || format!("`{key}` is {}, but was {} for line {first_line}", quoted(name), quoted(first));
        // A camera counts its pictures as frames too.
        let may_count = key.starts_with("frame") && numbers.is_some_and(|(first, now)| first < now);
        if may_count || !FRAMES.contains(&key) {
            out.warn_once("frame", || {
                format!("for line {line} {}, so check that the contacts share a frame", change())
            });
            return Ok(());
        }
        let option = out.reader.option("lines");
        Err(malformed!(
            "the contacts are in different frames: here {}; give {option} one frame as the file spells it",
            change()
        ))
    }
}
