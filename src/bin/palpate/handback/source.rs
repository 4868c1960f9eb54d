//! Options that name a saved report, its part and the work zero.

use std::path::PathBuf;

use clap::Args;
use palpate::io::{Reader, Unit};
use palpate::offset::{SavedReport, Target, WorkSystem, Written};
use palpate::{Result, Vector};
use serde_json::{Value, json};

use super::Zero;
use crate::parts::Parts;
use crate::{Common, output, values};

/// With no tolerance stated anywhere, what cannot be expressed may add this share to the report's bound.
const LEEWAY: f64 = 0.25;

#[derive(Args)]
pub struct Source {
    /// The JSON output of `locate`, `probe` or `run`; - is standard input
    #[arg(long, value_name = "FILE")]
    pub report: PathBuf,
    #[command(flatten)]
    zero: Zero,
    /// The work system, G54 to G59.3 [default: G54]
    #[arg(long, value_name = "G54")]
    pub system: Option<WorkSystem>,
    /// Refuse if the surface could be farther off than this [default: the report's]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// The report's positions are the machine's plus this [default: 0,0,0]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true)]
    machine_offset: Option<Vector>,
    /// Unit of the text to paste [default: --unit, if the controller takes it]
    #[arg(long, value_name = "UNIT")]
    machine_unit: Option<Unit>,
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
        let target = self.system.into_iter().try_fold(target, Target::with_system)?;
        let target = self.machine_unit.into_iter().try_fold(target, Target::with_machine_unit)?;
        let reader = Reader::new(common.unit).with_model_unit(self.model_unit.unwrap_or(common.unit));
        let models = self.parts.models_by(|paths| paths.iter().map(|path| reader.model(path)).collect())?;
        let saved = SavedReport::read(&self.report, &models, common.unit)?;
        let placement = saved.placement.in_machine_frame(self.machine_offset.unwrap_or_default())?;
        let tolerance = self.tolerance.or(saved.tolerance).unwrap_or_else(|| {
            output::warn("the report states no tolerance, so a quarter more than its error bound is allowed; --tolerance sets one");
            (1.0 + LEEWAY) * placement.error_bound()
        });
        let zero = self.zero.point(placement.model());
        let written = target.write(&placement, zero, tolerance)?;
        let json = json!({
            "type": kind,
            "format": 1,
            "unit": common.unit.to_string(),
            "model": placement.model().name(),
            "zero": zero,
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
