//! `palpate tree`: a decision tree of rays.

use std::fmt::Write;

use clap::Args;
use serde_json::{Value, json};

use super::known::{self, Answers, Scene};
use super::wording::{poses, prediction_json};
use crate::command::exit::Exit;
use crate::command::{Given, flags, output};
use crate::strategy::{DecisionTree, Step};
use crate::{Result, Status};

/// Plan every touch that is needed to tell given poses apart, as in a feeder or on a pallet
#[derive(Args)]
#[command(args = flags::of(&[known::FLAGS]), override_usage = known::usage("tree", ""), after_help = "Examples:
  palpate resting bracket.stl --turns 4 --json > feeder.json
  palpate tree bracket.stl --poses feeder.json --direction 0,0,-1
  palpate tree bracket.stl --poses feeder.json --direction 0,0,-1 --readings so-far.csv

Exit status 3: some poses cannot be told apart.")]
pub struct Tree;

pub fn run(given: &Given) -> Result<Exit> {
    let (scene, common) = (known::scene(given)?, &given.common);
    let tree = DecisionTree::new(&scene.rivals)?;
    let steps = tree.steps().iter().map(|step| step_json(step, &scene)).collect::<Result<Value>>()?;
    let mut json = json!({
        "type": "tree", "format": 1, "unit": common.unit.to_string(), "most_touches": tree.most_touches(),
        "steps": steps,
    });
    let is_stuck = |step: &Step| step.ray().is_none() && step.hypotheses().len() > 1;
    let (text, stuck) = if let Some(answers) = &scene.answers {
        let step = follow(&tree, answers)?;
        json["reached"] = step_json(step, &scene)?;
        let next = probe_text(step, &scene)?.map_or(String::new(), |text| format!("\nprobe {text}"));
        (format!("left: {}{next}", poses(step.hypotheses())), is_stuck(step))
    } else {
        (tree_text(&tree, &scene)?, tree.steps().iter().any(is_stuck))
    };
    output::result(common, &json, &text)?;
    Ok(Exit::of(if stuck { Status::Ambiguous } else { Status::Located }))
}

fn follow<'a>(tree: &'a DecisionTree, answers: &Answers) -> Result<&'a Step> {
    let after =
        |taken: usize| tree.follow(&answers.readings[..taken]).map_err(|error| error.in_file(&answers.path));
    for taken in 0..answers.readings.len() {
        after(taken)?.ray().map_or(Ok(()), |ray| answers.check(taken, &ray))?;
    }
    after(answers.readings.len())
}

/// Each step starts from the machine's start, since several steps may lead to it.
fn step_json(step: &Step, Scene { rivals, wording, .. }: &Scene) -> Result<Value> {
    let (planned, way_out) = rivals.moves(step.ray().as_slice())?;
    let mut json = json!({
        "poses": step.hypotheses(), "probe": planned.first().map(|next| wording.moves.json(next)),
        "predictions": step.predictions().iter().map(prediction_json).collect::<Value>(), "next": step.next(),
    });
    wording.moves.add_path(&mut json, way_out.as_deref());
    Ok(json)
}

fn probe_text(step: &Step, Scene { rivals, wording, .. }: &Scene) -> Result<Option<String>> {
    let (planned, way_out) = rivals.moves(step.ray().as_slice())?;
    Ok(planned
        .first()
        .map(|next| wording.moves.text(next) + &wording.moves.path("way out", way_out.as_deref())))
}

fn tree_text(tree: &DecisionTree, scene: &Scene) -> Result<String> {
    let (steps, wording) = (tree.steps(), scene.wording);
    let mut text = format!("poses: {}; most touches: {}\n", steps[0].hypotheses().len(), tree.most_touches());
    for (number, step) in steps.iter().enumerate() {
        let Some(probe) = probe_text(step, scene)? else { continue };
        let _ = writeln!(text, "step {}: probe {probe}", number + 1);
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
    Ok(text)
}
