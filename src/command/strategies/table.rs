//! `palpate table`: rays for each relative pose, worked out beforehand.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::command::{Common, flags, output};
use crate::strategy::RayTable;
use crate::{Result, Setup};

/// Save a ray for each way that two poses of a part can differ, for `distinguish --lookup`
#[derive(Args)]
#[command(args = flags::of(&["Probe", "Reading files"]), after_help = "Example:\n  palpate table bracket.stl --output bracket.rays.json")]
pub struct Tabulate {
    /// A mesh of the part
    model: PathBuf,
    /// Where to save the table
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Steps in each of the six parameters; the table has 4 × N⁶ slots
    #[arg(long, value_name = "N", default_value_t = 5)]
    steps: usize,
}

impl Tabulate {
    pub fn run(self, setup: &Setup, common: &Common) -> Result<()> {
        let (slots, model) = (RayTable::slot_count(self.steps)?, setup.reader()?.model(&self.model)?);
        let bar = output::progress(slots as u64);
        let table = RayTable::new(model, setup.build_sensor()?, self.steps, &|| bar.inc(1));
        bar.finish_and_clear();
        table?.save(&self.output)?;
        let (output, json) = (self.output.display(), json!({"type": "table", "format": 1, "slots": slots}));
        output::result(common, &json, &format!("wrote {slots} slots to {output}"))
    }
}
