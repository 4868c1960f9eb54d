//! `palpate inspect`: whether a located part keeps its limits, and whether named points of it are there.

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::known;
use super::wording::prediction_json;
use crate::command::exit::Exit;
use crate::command::{Given, flags, output};
use crate::io::{Measured, NamedPoints, write_atomically};
use crate::job::{Inspections, checks};
use crate::strategy::Inspection;
use crate::{Check, Checklist, Point, Result, Verdict};

/// Judge a located part against its limits, and test that named points of it are there
///
/// Limits are judged from the report of a `probe`, `run` or `locate` that had the same --points. For each plain point
/// it plans a ray, and judges that ray's reading.
#[derive(Args)]
#[command(args = flags::of(&[known::FLAGS, "points"]), override_usage = known::usage("inspect", "--points <FILE> "), after_help = "Examples:
  palpate inspect housing.stl --poses report.json --points features.toml --csv results.csv
  palpate inspect housing.stl --poses report.json --points features.toml --readings touches.csv

Exit status 3: a point cannot be reached, or a limit is undecided. 4: a point is absent, or a limit is broken.")]
pub struct Inspect {
    /// Also write the results to this file, as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
}

impl Inspect {
    pub fn run(&self, given: &Given) -> Result<Exit> {
        let (path, common) = (given.needs(given.setup.points.as_ref(), "--points"), &given.common);
        let NamedPoints { points, checklist } = NamedPoints::read(path, common.unit)?;
        let judged = if checklist.is_empty() { Vec::new() } else { judge(given, &checklist)? };
        let unit = common.unit;
        let mut json =
            json!({"type": "inspection", "format": 1, "unit": unit.to_string(), "points": [], "path": null});
        json["checks"] = checks::json(&judged);
        let mut text: Vec<String> = checks::lines(&judged, unit).collect();
        if !points.is_empty() {
            text.push(test_points(given, points, &mut json)?);
        }
        output::result(common, &json, &text.join("\n"))?;
        let points = json["points"].as_array().map_or(&[][..], Vec::as_slice);
        if let Some(path) = &self.csv {
            let csv = checks::csv(&json["checks"], points, unit);
            write_atomically(path, |file| Ok(file.write_all(csv.as_bytes())?))?;
        }
        let has = |of_check: Verdict, of_point: &str| {
            judged.iter().any(|check| check.verdict == of_check)
                || points.iter().any(|point| point["verdict"] == of_point)
        };
        Ok(match (has(Verdict::Fail, "absent"), has(Verdict::Undecided, "unreachable")) {
            (true, _) => Exit::NoMatch,
            (false, true) => Exit::Ambiguous,
            (false, false) => Exit::Success,
        })
    }
}

fn judge(given: &Given, checklist: &Checklist) -> Result<Vec<Check>> {
    let report = given.needs(given.own.poses.as_ref(), "--poses, with the report that measured the limits");
    let models = given.with_parts()?.build_models()?;
    let Measured { features, doubt } = Measured::read(report, given.common.unit)?;
    checklist.judge_features(&models, &features, doubt.as_deref())
}

/// Gives the JSON its points and its way out, and returns the same as text.
fn test_points(given: &Given, points: Vec<(String, Point)>, json: &mut Value) -> Result<String> {
    let scene = known::scene(given)?;
    let Inspections { points, way_out, .. } = Inspections::new(&scene.rivals, points)?;
    let rays: Vec<_> = points.iter().filter_map(|(_, plan, _)| plan.ray()).collect();
    let mut readings = scene.answers.as_ref().map_or(Ok(&[][..]), |answers| answers.on(&rays))?.iter();
    let moves = scene.wording.moves;
    let (mut entries, mut text) = (Vec::new(), String::new());
    for (name, plan, next) in &points {
        if let Inspection::Unreachable(obstacle) = plan {
            entries.push(json!({"name": name, "verdict": "unreachable", "reason": obstacle.to_string()}));
            let _ = writeln!(text, "{name}: unreachable, as {obstacle}");
        } else if let Inspection::Reachable { expected, .. } = plan
            && let Some(next) = next
        {
            let present = readings.next().and_then(|reading| plan.is_present(reading));
            let verdict = present.map(|present| if present { "present" } else { "absent" });
            entries.push(json!({"name": name, "verdict": verdict, "probe": moves.json(next), "expected": prediction_json(expected)}));
            let headline = verdict.map_or_else(|| format!("probe {}", moves.text(next)), str::to_owned);
            let _ = writeln!(text, "{name}: {headline}\n  expected: {}", scene.wording.prediction(expected));
        }
    }
    json["points"] = entries.into();
    moves.add_path(json, way_out.as_deref());
    let way_out = moves.path("way out", way_out.as_deref().filter(|_| scene.answers.is_none()));
    Ok(format!("{}{way_out}", text.trim_end()))
}
