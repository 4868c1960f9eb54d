//! `palpate resting`: the ways that a part lies on a table.

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::command::{Common, flags, output};
use crate::io::Unit;
use crate::job::digits::{Lengths, rows};
use crate::strategy::resting_hypotheses;
use crate::{Result, Setup};

/// List a part's stable poses on the plane z = 0, with its centre of mass on the z axis
#[derive(Args)]
#[command(
    args = flags::of(&["Reading files"]),
    after_help = "Example:\n  palpate resting bracket.stl --turns 4 --error-bound 1.5 --json > feeder.json"
)]
pub struct Resting {
    /// A mesh of the part
    model: PathBuf,
    /// List each pose at this many equal turns about the z axis
    #[arg(long, value_name = "N", default_value_t = 1)]
    turns: usize,
    /// How far any point of the part can be from where a listed pose puts it [default: 1 mm]
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    error_bound: Option<f64>,
}

impl Resting {
    pub fn run(self, setup: &Setup, common: &Common) -> Result<()> {
        let model = setup.reader()?.model(&self.model)?;
        let bound = self.error_bound.unwrap_or(Unit::Millimetre.factor_to(common.unit));
        let lengths = Lengths::new(
            common.unit,
            (1e-3 * model.bounds().diagonal()).min(bound.max(1e-6 * model.bounds().diagonal())),
        );
        let (mut entries, mut text) = (Vec::new(), String::new());
        for (hypothesis, number) in resting_hypotheses(&model, self.turns, bound)?.iter().zip(1..) {
            let (pose, probability) = (hypothesis.world_from_model(), hypothesis.probability());
            entries.push(json!({
                "model": model.name(), "translation": pose.translation.vector, "quaternion_xyzw": pose.rotation,
                "error_bound": bound, "probability": probability,
            }));
            let _ = writeln!(text, "pose {number}: {:.1}%", 100.0 * probability);
            text.extend(rows(lengths.pose(&pose, &model)).map(|row| row + "\n"));
        }
        let json =
            json!({"type": "poses", "format": 1, "unit": common.unit.to_string(), "hypotheses": entries});
        output::result(common, &json, &text)
    }
}
