//! Options that name a saved report, its part and the work zero.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use crate::Result;
use crate::command::job::WorkFrame;
use crate::command::parts::Parts;
use crate::command::{Common, output};
use crate::io::{Reader, Unit};
use crate::offset::{SavedReport, Target, WorkSystem, Written};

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

/// A work offset for the report's part.
pub struct Handback {
    pub written: Written,
    /// The one that was asked for, or else the one that the report's run wrote.
    pub system: Option<WorkSystem>,
    /// In radians, the turn that the run wrote into that system.
    pub held_turn: f64,
    /// The keys that describe it.
    pub json: Value,
}

impl Source {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.parts.models.iter().chain([&self.report]).chain(&self.setup)
    }

    pub fn written(&self, target: Target, kind: &str, common: &Common) -> Result<Handback> {
        let mut target = self.frame.target(target)?;
        let reader = Reader::new(common.unit).with_model_unit(self.model_unit.unwrap_or(common.unit));
        let models = self.parts.models_by(|paths| paths.iter().map(|path| reader.model(path)).collect())?;
        let saved = SavedReport::read(&self.report, &models, common.unit)?;
        let (placement, of_run) = (saved.placement, saved.work_offset.filter(|_| target.system().is_some()));
        if let (Some((system, _)), None) = (of_run, self.frame.system) {
            target = target.with_system(system)?;
        }
        let tolerance = self.tolerance.or(saved.tolerance).unwrap_or_else(|| {
            output::warn("the report states no tolerance, so a quarter more than its error bound is allowed; --tolerance sets one");
            (1.0 + LEEWAY) * placement.error_bound()
        });
        let (written, model) = (self.frame.write(&target, placement.clone(), tolerance)?, placement.model());
        let held = of_run.filter(|&(system, _)| Some(system) == target.system());
        match (of_run, held) {
            (Some((system, _)), None) => {
                output::warn(format_args!("the run wrote {system}, but --system names another"));
            }
            (_, Some((system, frame)))
                if (written.offset.origin().coords - frame.translation.vector).norm() > tolerance =>
            {
                output::warn(format_args!(
                    "the run put the zero of {system} elsewhere than this does; give the same --zero"
                ));
            }
            _ => {}
        }
        let json = json!({
            "type": kind,
            "format": 1,
            "unit": common.unit.to_string(),
            "model": model.name(),
            "system": target.system().map(|system| system.to_string()),
            "zero": self.frame.zero.point(model),
            "translation": written.offset.origin(),
            "quaternion_xyzw": written.offset.world_from_work().rotation,
            "heading": written.offset.heading(),
            "lost": written.offset.lost(),
            "error_bound": written.offset.error_bound(),
            "tolerance": tolerance,
            "text": written.text,
        });
        let held_turn = held.map_or(0.0, |(_, frame)| frame.rotation.angle());
        Ok(Handback { written, system: target.system(), held_turn, json })
    }
}
