//! `palpate tree`: a decision tree of rays.

use std::fmt::Write;
use std::process::ExitCode;

use clap::Args;
use palpate::strategy::{DecisionTree, Step};
use palpate::{Result, Status};
use serde_json::{Value, json};

use super::known::{Answers, Known};
use super::wording::{Wording, poses, prediction_json};
use crate::report::{exit_code, ray_json};
use crate::{Common, output};

/// Plan every touch that is needed to tell given poses apart, as in a feeder or on a pallet
#[derive(Args)]
#[command(after_help = "Examples:
  palpate resting bracket.stl --turns 4 --json > feeder.json
  palpate tree bracket.stl --poses feeder.json --direction 0,0,-1
  palpate tree bracket.stl --poses feeder.json --direction 0,0,-1 --readings so-far.csv

Exit status 3: some poses cannot be told apart.")]
pub struct Tree {
    #[command(flatten)]
    known: Known,
}

impl Tree {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        let scene = self.known.scene(common)?;
        let tree = DecisionTree::new(&scene.rivals)?;
        let mut json = json!({
            "type": "tree", "format": 1, "unit": common.unit.to_string(), "most_touches": tree.most_touches(),
            "steps": tree.steps().iter().map(step_json).collect::<Value>(),
        });
        let is_stuck = |step: &Step| step.ray().is_none() && step.hypotheses().len() > 1;
        let (text, stuck) = if let Some(answers) = &scene.answers {
            let step = follow(&tree, answers)?;
            json["reached"] = step_json(step);
            let next = step.ray().map_or(String::new(), |ray| format!("\nprobe {}", scene.wording.ray(&ray)));
            (format!("left: {}{next}", poses(step.hypotheses())), is_stuck(step))
        } else {
            (tree_text(&tree, scene.wording), tree.steps().iter().any(is_stuck))
        };
        output::result(common, &json, &text)?;
        Ok(exit_code(if stuck { Status::Ambiguous } else { Status::Located }))
    }
}

fn follow<'a>(tree: &'a DecisionTree, answers: &Answers) -> Result<&'a Step> {
    let after =
        |taken: usize| tree.follow(&answers.readings[..taken]).map_err(|error| error.in_file(&answers.path));
    for taken in 0..answers.readings.len() {
        after(taken)?.ray().map_or(Ok(()), |ray| answers.check(taken, &ray))?;
    }
    after(answers.readings.len())
}

fn step_json(step: &Step) -> Value {
    json!({
        "poses": step.hypotheses(), "probe": step.ray().as_ref().map(ray_json),
        "predictions": step.predictions().iter().map(prediction_json).collect::<Value>(), "next": step.next(),
    })
}

fn tree_text(tree: &DecisionTree, wording: Wording) -> String {
    let steps = tree.steps();
    let mut text = format!("poses: {}; most touches: {}\n", steps[0].hypotheses().len(), tree.most_touches());
    for (number, step) in steps.iter().enumerate() {
        let Some(ray) = step.ray() else { continue };
        let _ = writeln!(text, "step {}: probe {}", number + 1, wording.ray(&ray));
        for &next in step.next() {
            let _ = match (steps[next].ray(), steps[next].hypotheses()) {
                (Some(_), _) => writeln!(text, "  go to step {} if the reading fits only these:", next + 1),
                (None, [_]) => Ok(()),
                (None, _) => writeln!(text, "  no ray tells these apart:"),
            };
            let indent = if steps[next].hypotheses().len() > 1 { "    " } else { "  " };
            let predictions = step.hypotheses().iter().zip(step.predictions());
            for (pose, prediction) in predictions.filter(|(pose, _)| steps[next].hypotheses().contains(pose))
            {
                let _ = writeln!(text, "{indent}pose {}: {}", pose + 1, wording.prediction(prediction));
            }
        }
    }
    text
}
