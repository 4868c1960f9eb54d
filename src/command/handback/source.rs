//! Options that name a saved report, its part and the work zero.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use crate::Result;
use crate::command::job::WorkFrame;
use crate::command::parts::Parts;
use crate::command::{Common, output};
use crate::io::{Reader, Unit};
use crate::offset::{SavedReport, Target, Written};

/// With no tolerance stated anywhere, what cannot be expressed may add this share to the report's bound.
const LEEWAY: f64 = 0.25;

#[derive(Args)]
pub struct Source {
    /// The JSON output of `locate`, `probe` or `run`; - is standard input
    #[arg(long, value_name = "FILE")]
    pub report: PathBuf,
    #[command(flatten)]
    pub frame: WorkFrame,
    /// Refuse if the surface could be farther off than this [default: the report's]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Take options from this TOML file; those given here override it
    #[arg(long, value_name = "FILE")]
    setup: Option<PathBuf>,
    #[command(flatten)]
    parts: Parts,
    /// Unit of meshes that state none [default: --unit]
    #[arg(long, value_name = "UNIT", help_heading = "Part")]
    model_unit: Option<Unit>,
}

impl Source {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.parts.models.iter().chain([&self.report]).chain(&self.setup)
    }

    /// The offset, and the keys that describe it.
    pub fn written(&self, target: Target, kind: &str, common: &Common) -> Result<(Written, Value)> {
        let target = self.frame.target(target)?;
        let reader = Reader::new(common.unit).with_model_unit(self.model_unit.unwrap_or(common.unit));
        let models = self.parts.models_by(|paths| paths.iter().map(|path| reader.model(path)).collect())?;
        let saved = SavedReport::read(&self.report, &models, common.unit)?;
        let placement = saved.placement;
        let tolerance = self.tolerance.or(saved.tolerance).unwrap_or_else(|| {
            output::warn("the report states no tolerance, so a quarter more than its error bound is allowed; --tolerance sets one");
            (1.0 + LEEWAY) * placement.error_bound()
        });
        let (written, model) = (self.frame.write(&target, placement.clone(), tolerance)?, placement.model());
        let json = json!({
            "type": kind,
            "format": 1,
            "unit": common.unit.to_string(),
            "model": model.name(),
            "zero": self.frame.zero.point(model),
            "translation": written.offset.origin(),
            "quaternion_xyzw": written.offset.world_from_work().rotation,
            "heading": written.offset.heading(),
            "lost": written.offset.lost(),
            "error_bound": written.offset.error_bound(),
            "tolerance": tolerance,
            "text": written.text,
        });
        Ok((written, json))
    }
}
