//! Finds the frame that a log or a robot's program states for each of its points.

use std::collections::BTreeMap;

use super::labelled::words;
use crate::io::points::frames::{FRAMES, TOOLS};

/// The name of a frame or a tool, in lower case, under each key that states one.
pub(super) type Stated = BTreeMap<&'static str, String>;

/// What a CMM's program says as it changes to another alignment.
const ALIGNING: [&str; 5] = ["ALIGNMENT/START", "=DATSET/", "=TRANS/", "=ROTATE/", "RECALL/"];

/// As much of the text as a name can be. Each point keeps a copy.
fn start_of(text: &str) -> &str {
    const LONGEST_NAME: usize = 200;
    &text[..text.floor_char_boundary(LONGEST_NAME)]
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// What the text states, as in `UF : 3`, `"frame_id": "base"` or `///USER 2`.
pub(super) fn stated(text: &str) -> Stated {
    let (text, mut end) = (text.to_lowercase(), 0);
    let pair = |piece: &str| {
        let (start, word) = (end, piece.trim_end_matches(|c| !is_in_name(c)));
        end += piece.len();
        let is_key = |key: &&str| match key.strip_prefix("///") {
            Some(bare) => word == bare && text[..start].ends_with("///"),
            None => word == *key,
        };
        let key = FRAMES.into_iter().chain(TOOLS).find(is_key)?;
        Some((key, name_after(&text[start + word.len()..], key)?.into()))
    };
    text.split_inclusive(|c| !is_in_name(c)).filter_map(pair).collect()
}

/// The name that follows a key. With no `:` or `=` before it, only a number is one.
fn name_after<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let value = text.trim_start_matches([' ', '\t', '"', '\'', ':', '=']);
    let name = start_of(value).split(|c| !is_in_name(c) && !"/-".contains(c)).next()?;
    let has_sign = text[..text.len() - value.len()].contains([':', '=']);
    let is_pair = has_sign || key.starts_with('/') || name.parse::<u32>().is_ok();
    // `wobj:=[…]`, `frame = p[…]` and `frame: X1.5 …` define a frame, and choose none.
    (is_pair && !name.is_empty() && !value[name.len()..].starts_with(['[', '(', '.'])).then_some(name)
}

/// The points for which a line states a frame from afar: KUKA's `FDAT FP1` is for `XP1`, and ABB's moves
/// name their targets.
fn declared(line: &str) -> Option<(Vec<String>, Stated)> {
    let names = line.split(|c| !is_in_name(c)).filter(|name| !name.is_empty());
    let mut names = names.skip_while(|name| ["DECL", "GLOBAL"].contains(name));
    match names.next()? {
        "FDAT" => Some((vec![format!("x{}", names.next()?.get(1..)?.to_lowercase())], stated(line))),
        "MoveL" | "MoveJ" | "MoveC" | "SearchL" => {
            let object = stated(line).remove("wobj").unwrap_or("wobj0".into());
            Some((names.map(str::to_lowercase).collect(), [("wobj", object)].into()))
        }
        _ => None,
    }
}

/// The text's `G54` to `G59`, in lower case.
fn work_system(text: &str) -> Option<String> {
    let words = words(&text[text.find("G5")?..]);
    let code = words.iter().find(|word| word.label == "G" && ("54"..="59.3").contains(&word.value))?;
    Some(format!("g{}", code.value))
}

#[derive(Default)]
pub(super) struct FrameNames {
    /// What the lines so far have stated.
    current: Stated,
    of_points: BTreeMap<String, Stated>,
}

impl FrameNames {
    pub fn new(text: &str) -> Self {
        let mut of_points = BTreeMap::new();
        for (points, frame) in text.lines().filter_map(declared) {
            of_points.extend(points.into_iter().map(|point| (point, frame.clone())));
        }
        Self { current: [("alignment", "none".into())].into(), of_points }
    }

    pub fn read(&mut self, line: &str, after_point: &str) {
        if declared(line).is_none() {
            self.current.extend(stated(line));
        }
        if ALIGNING.iter().any(|statement| line.contains(statement)) {
            self.current.insert("alignment", start_of(line.trim()).to_lowercase());
        }
        // Away from a point this is only a doubt, since some controllers report in machine coordinates.
        self.current.extend(work_system(line).map(|code| ("work system", code)));
        self.current.extend(work_system(after_point).map(|code| ("wcs", code)));
    }

    /// The frame of a point on the last line, from the text before that point.
    pub fn of(&self, lead: &str) -> Stated {
        let mut words = lead.split('=').next().unwrap_or_default().rsplit(|c| !is_in_name(c));
        let name = words.find(|name| !name.is_empty()).map(str::to_lowercase);
        let mut frame = self.current.clone();
        frame.extend(name.and_then(|name| self.of_points.get(&name)).cloned().unwrap_or_default());
        frame
    }
}
