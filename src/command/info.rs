//! `palpate info`: what was read from a file.

mod features;

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use crate::command::{Given, flags, output};
use crate::io::{Contents, Readings, Unit};
use crate::plot::Scene;
use crate::setup::values::vector;
use crate::{Bounds, Contact, Error, Model, Point, Reading, Result};

/// Show what is read from a mesh or point file
#[derive(Args)]
#[command(args = flags::of(&["Reading files, scene, zero"]), after_help = "Examples:
  palpate info bracket.stl --scene bracket.html
  palpate info probe-results.txt --point-unit inch --json")]
pub struct Info {
    /// A mesh (STL, OBJ, PLY, OFF, 3MF) or points (CSV, TSV, XYZ, PLY, OFF, PCD, a machine's log);
    /// - is standard input
    file: PathBuf,
    /// List only the plane, bore or boss that this point of the mesh lies on
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = flags::parser(vector::<Point>))]
    at: Option<Point>,
}

impl Info {
    pub fn run(self, Given { setup, own, common, .. }: &Given) -> Result<()> {
        let (json, rows) = match setup.reader()?.contents(&self.file)? {
            Contents::Model(model) => {
                if let Some(path) = &own.scene {
                    Scene::of_model(&model).with_zero(own.zero).save(path, common.unit)?;
                }
                let (mut json, mut rows) = describe_model(&model, common.unit);
                let (features, more) = features::describe(&model, self.at)?;
                json["features"] = features;
                rows.extend(more);
                (json, rows)
            }
            Contents::Readings(_) if own.scene.is_some() => {
                let advice = "--scene draws a mesh, and this holds points; `locate` draws them on their part";
                return Err(Error::Unsupported(advice.into()).in_file(&self.file));
            }
            Contents::Readings(_) if self.at.is_some() => {
                let cause = "--at names a feature of a mesh, and this holds points";
                return Err(Error::Unsupported(cause.into()).in_file(&self.file));
            }
            Contents::Readings(readings) => {
                output::warn_of_file(&self.file, readings.warnings());
                let (json, mut rows) = describe_readings(&readings, common.unit);
                if setup.offset.is_some() {
                    rows.push(("positions", "ball centres, not the machine's".into()));
                }
                (json, rows)
            }
        };
        let lines: Vec<String> = rows.iter().map(|(name, value)| format!("{name:<12}{value}")).collect();
        output::result(common, &json, &lines.join("\n"))
    }
}

type Rows = Vec<(&'static str, String)>;

fn describe_model(model: &Model, unit: Unit) -> (Value, Rows) {
    let (bounds, symmetry) = (model.bounds(), model.symmetry());
    let json = json!({
        "type": "info", "format": 1, "kind": "mesh", "unit": unit.to_string(), "model": model.name(),
        "bounds": [bounds.min(), bounds.max()], "triangles": model.triangle_count(), "faces": model.face_count(),
        "area": model.area(), "watertight": model.is_watertight(), "symmetry": symmetry,
    });
    let mut rows = vec![
        ("model", model.name().replace(char::is_control, " ")),
        ("triangles", model.triangle_count().to_string()),
        ("faces", model.face_count().to_string()),
        ("area", format!("{} {unit}²", rounded(model.area(), model.area()))),
        ("watertight", if model.is_watertight() { "yes" } else { "no" }.into()),
        ("symmetry", symmetry.to_string()),
    ];
    rows.extend(describe_bounds(&bounds, unit));
    (json, rows)
}

fn describe_readings(file: &Readings, unit: Unit) -> (Value, Rows) {
    let contacts = || file.readings().iter().filter_map(Reading::contact);
    let bounds = Bounds::around(contacts().map(Contact::position));
    let points = contacts().count();
    let counts = [
        ("points", points),
        ("normals", contacts().filter_map(Contact::normal).count()),
        ("directions", contacts().filter_map(Contact::approach).count()),
        ("misses", file.readings().len() - points),
        ("skipped", file.skipped()),
    ];
    let mut json = json!({
        "type": "info", "format": 1, "kind": "points", "unit": unit.to_string(),
        "bounds": bounds.map(|bounds| [bounds.min(), bounds.max()]),
    });
    let mut rows = Rows::new();
    for (name, count) in counts {
        json[name] = count.into();
        if count > 0 || name == "points" {
            rows.push((name, count.to_string()));
        }
    }
    rows.extend(bounds.iter().flat_map(|bounds| describe_bounds(bounds, unit)));
    (json, rows)
}

fn describe_bounds(bounds: &Bounds, unit: Unit) -> Rows {
    let scale = if bounds.diagonal() > 0.0 { bounds.diagonal() } else { bounds.min().coords.amax() };
    let spelled = |point: Point, between| <[f64; 3]>::from(point).map(|c| rounded(c, scale)).join(between);
    vec![
        ("size", format!("{} {unit}", spelled(bounds.extents().into(), " × "))),
        ("bounds", format!("({}) to ({})", spelled(bounds.min(), ", "), spelled(bounds.max(), ", "))),
    ]
}

/// `value` to the sixth digit of `scale`, without the zeros at its end.
fn rounded(value: f64, scale: f64) -> String {
    let decimals = (5.0 - scale.log10().floor()).clamp(0.0, 17.0) as usize;
    // Adding zero turns -0 into 0.
    format!("{value:.decimals$}").parse().map_or(value, |value: f64| value + 0.0).to_string()
}
