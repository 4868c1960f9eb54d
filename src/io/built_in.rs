//! The parts in `models/`, compiled in so that the demo and experiments need no files.

use super::Reader;
use crate::{Error, Model, Result};

const PARTS: [(&str, &str); 7] = [
    ("block", include_str!("../../models/block.off")),
    ("bracket", include_str!("../../models/bracket.off")),
    ("clamp_left", include_str!("../../models/clamp_left.off")),
    ("clamp_right", include_str!("../../models/clamp_right.off")),
    ("flange", include_str!("../../models/flange.off")),
    ("housing", include_str!("../../models/housing.off")),
    ("wedge", include_str!("../../models/wedge.off")),
];

impl Model {
    /// A sample part, in millimetres: `block`, `bracket`, `clamp_left` and its mirror image
    /// `clamp_right`, `flange`, `housing` or `wedge`.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn built_in(name: &str) -> Result<Self> {
        let (_, text) = PARTS
            .iter()
            .find(|(known, _)| *known == name)
            .ok_or_else(|| Error::unknown("built-in part", name))?;
        Reader::default().model_from_bytes(format!("{name}.off"), *text)
    }
}
