//! `palpate inspect`: whether named points of a located part are there.

use std::fmt::Write;

use clap::Args;
use serde_json::json;

use super::known;
use super::wording::prediction_json;
use crate::command::exit::Exit;
use crate::command::{Given, flags, output};
use crate::io::read_named_points;
use crate::job::Inspections;
use crate::strategy::Inspection;
use crate::{Result, Status};

/// Plan rays that test named points of a located part, and judge their readings
#[derive(Args)]
#[command(args = flags::of(&[known::FLAGS, "points"]), override_usage = known::usage("inspect", "--points <FILE> "), after_help = "Examples:
  palpate inspect housing.stl --poses report.json --points features.toml
  palpate inspect housing.stl --poses report.json --points features.toml --readings touches.csv

Exit status 3: a point cannot be reached. 4: a point is absent.")]
pub struct Inspect;

pub fn run(given: &Given) -> Result<Exit> {
    let (path, common) = (given.needs(given.own.points.as_ref(), "--points"), &given.common);
    let (scene, points) = (known::scene(given)?, read_named_points(path, common.unit)?);
    let Inspections { points, way_out, .. } = Inspections::new(&scene.rivals, points)?;
    let rays: Vec<_> = points.iter().filter_map(|(_, plan, _)| plan.ray()).collect();
    let mut readings = scene.answers.as_ref().map_or(Ok(&[][..]), |answers| answers.on(&rays))?.iter();
    let moves = scene.wording.moves;
    let (mut entries, mut text, mut any_absent) = (Vec::new(), String::new(), false);
    for (name, plan, next) in &points {
        if let Inspection::Unreachable(obstacle) = plan {
            entries.push(json!({"name": name, "verdict": "unreachable", "reason": obstacle.to_string()}));
            let _ = writeln!(text, "{name}: unreachable, as {obstacle}");
        } else if let Inspection::Reachable { expected, .. } = plan
            && let Some(next) = next
        {
            let present = readings.next().and_then(|reading| plan.is_present(reading));
            let verdict = present.map(|present| if present { "present" } else { "absent" });
            any_absent |= present == Some(false);
            entries.push(json!({"name": name, "verdict": verdict, "probe": moves.json(next), "expected": prediction_json(expected)}));
            let headline = verdict.map_or_else(|| format!("probe {}", moves.text(next)), str::to_owned);
            let _ = writeln!(text, "{name}: {headline}\n  expected: {}", scene.wording.prediction(expected));
        }
    }
    let mut json =
        json!({"type": "inspection", "format": 1, "unit": common.unit.to_string(), "points": entries});
    moves.add_path(&mut json, way_out.as_deref());
    let way_out = moves.path("way out", way_out.as_deref().filter(|_| scene.answers.is_none()));
    output::result(common, &json, &format!("{}{way_out}", text.trim_end()))?;
    Ok(Exit::of(match (any_absent, rays.len() < points.len()) {
        (true, _) => Status::NoMatch,
        (false, true) => Status::Ambiguous,
        (false, false) => Status::Located,
    }))
}
