use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{FORMAT, from_json, with_text};
use crate::io::write_atomically;
use crate::strategy::RayTable;
use crate::strategy::table::{Slot, fingerprint, same_shape};
use crate::{Error, Model, Result};

const TYPE: &str = "ray_table";

#[derive(Serialize, Deserialize)]
struct File {
    r#type: String,
    format: u64,
    model: String,
    shape: Vec<f64>,
    steps: usize,
    checksum: u32,
    slots: Vec<Slot>,
}

/// FNV-1a, over each slot's numbers.
fn checksum(slots: &[Slot]) -> u32 {
    let bytes = slots.iter().flat_map(|slot| slot.unwrap_or([-1; 4])).flat_map(i16::to_le_bytes);
    bytes.fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

impl RayTable {
    /// Writes the table as JSON, with a fingerprint of its model.
    ///
    /// # Errors
    /// If the file cannot be written. An older file is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let file = File {
            r#type: TYPE.into(),
            format: FORMAT,
            model: self.model.name().into(),
            shape: fingerprint(&self.model),
            steps: self.steps,
            checksum: checksum(&self.slots),
            slots: self.slots.clone(),
        };
        write_atomically(path.as_ref(), |out| {
            serde_json::to_writer(&mut *out, &file).map_err(std::io::Error::from)?;
            Ok(writeln!(out)?)
        })
    }

    /// Reads a table that was saved for this model, in any unit.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, has a newer format or belongs to another shape.
    pub fn load(path: impl AsRef<Path>, model: Model) -> Result<Self> {
        with_text(path.as_ref(), |text| {
            let File { model: name, shape, steps, checksum: stated, slots, .. } = from_json(text, &[TYPE])?;
            let has_directions = slots.iter().flatten().all(|[way, ..]| (0..6).contains(way));
            if slots.len() != Self::slot_count(steps)? || checksum(&slots) != stated || !has_directions {
                return Err(malformed!("the table is damaged: make it again"));
            }
            if !same_shape(&model, &shape) {
                return Err(Error::Unsolvable(format!(
                    "the table was made for `{name}`, and this `{}` has another shape",
                    model.name()
                )));
            }
            Ok(Self { model, steps, slots })
        })
    }
}
