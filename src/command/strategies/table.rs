//! `palpate table`: rays for each relative pose, worked out beforehand.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::Result;
use crate::command::files::Files;
use crate::command::setup::SensorOptions;
use crate::command::{Common, output};
use crate::strategy::RayTable;

/// Save a ray for each way that two poses of a part can differ, for `distinguish --lookup`
#[derive(Args)]
#[command(after_help = "Example:\n  palpate table bracket.stl --output bracket.rays.json")]
pub struct Tabulate {
    /// A mesh of the part
    model: PathBuf,
    /// Where to save the table
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Steps in each of the six parameters; the table has 4 × N⁶ slots
    #[arg(long, value_name = "N", default_value_t = 5)]
    steps: usize,
    #[command(flatten)]
    sensor: SensorOptions,
    #[command(flatten)]
    files: Files,
}

impl Tabulate {
    pub fn run(self, common: &Common) -> Result<()> {
        let (slots, model) =
            (RayTable::slot_count(self.steps)?, self.files.reader(common)?.model(&self.model)?);
        let bar = output::progress(slots as u64);
        let table = RayTable::new(model, self.sensor.sensor(common)?, self.steps, &|| bar.inc(1));
        bar.finish_and_clear();
        table?.save(&self.output)?;
        let (output, json) = (self.output.display(), json!({"type": "table", "format": 1, "slots": slots}));
        output::result(common, &json, &format!("wrote {slots} slots to {output}"))
    }
}
