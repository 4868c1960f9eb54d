//! `palpate distinguish`: rays that tell poses apart, and the decision from their readings.

use std::fmt::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::known::{Known, Scene};
use super::wording::prediction_json;
use crate::command::exit::Exit;
use crate::command::{Common, output};
use crate::machine::Move;
use crate::strategy::{ChebyshevPoint, PaperMethod, Partition, RayTable, Rivals, SensingLine, Votes};
use crate::{Direction, Error, Point, Ray, Result, Status, Vector, plot};

/// Find a ray that tells given poses apart, and decide from its reading
#[derive(Args)]
#[command(after_help = "Examples:
  palpate distinguish bracket.stl --poses pallet.json --plot plane.png
  palpate distinguish bracket.stl --poses pallet.json --each-direction --readings touches.csv

Exit status 3: no ray tells any two apart, or the votes are tied. 4: no pose admits any reading.")]
pub struct Distinguish {
    /// How the sensing plane is searched
    #[arg(long, value_enum, default_value = "grid")]
    method: Method,
    /// Give a ray for each direction; their readings then vote
    #[arg(long)]
    each_direction: bool,
    /// For `line`: the height z at which rays travel
    #[arg(long, value_name = "Z", allow_negative_numbers = true, required_if_eq("method", "line"))]
    height: Option<f64>,
    /// For `paper`: the confidence of its bounds
    #[arg(long, value_name = "P", default_value_t = 0.95)]
    confidence: f64,
    /// For `paper`: stop at the first direction with a square of this side [default: from its bounds]
    #[arg(long, value_name = "S")]
    acceptable_side: Option<f64>,
    /// First try this table, made by `palpate table`, for the first two poses
    #[arg(long, value_name = "FILE", conflicts_with = "each_direction")]
    lookup: Option<PathBuf>,
    /// Draw the sensing plane in this .svg or .png file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Draw the poses and their contacts in this .svg or .png file
    #[arg(long, value_name = "FILE")]
    plot_poses: Option<PathBuf>,
    #[command(flatten)]
    known: Known,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// A grid of cells, with guaranteed bounds
    Grid,
    /// Exact polygons; slow
    Exact,
    /// Level rays at one --height
    Line,
    /// Grimson's grid, pose and statistical bounds, which also judge the readings
    Paper,
}

impl Distinguish {
    pub fn run(self, common: &Common) -> Result<Exit> {
        let scene = self.known.scene(common)?;
        let (rivals, count) = (&scene.rivals, scene.rivals.hypotheses().len());
        let looked_up = self.looked_up(rivals)?;
        let rays = looked_up.map_or_else(|| self.rays(&scene), |ray| Ok(vec![ray]))?;
        self.draw(common, &scene, &rays)?;
        let ((planned, way_out), moves) = (rivals.moves(&rays)?, scene.wording.moves);
        let describe = |(ray, next): (&Ray, &Move)| {
            let predictions: Value = rivals.predict(ray).iter().map(prediction_json).collect();
            json!({"probe": moves.json(next), "left": rivals.left_after(ray), "predictions": predictions})
        };
        let mut json = json!({
            "type": "rays", "format": 1, "unit": common.unit.to_string(), "poses": count,
            "looked_up": looked_up.is_some(), "rays": rays.iter().zip(&planned).map(describe).collect::<Value>(),
        });
        moves.add_path(&mut json, way_out.as_deref());
        let mut text = rays_text(&scene, &planned).trim_end().to_owned()
            + &moves.path("way out", way_out.as_deref())
            + "\n";
        let mut status = if rays.is_empty() && count > 1 { Status::Ambiguous } else { Status::Located };
        if let Some(answers) = &scene.answers {
            let paper = self.paper(rivals, &scene)?;
            let votes =
                Votes::count(rays.iter().zip(answers.on(&rays)?).map(|(ray, reading)| match self.method {
                    Method::Paper => paper.admitting(ray, reading),
                    _ => rivals.admitting(ray, reading),
                }));
            let counts: Vec<usize> = (0..count).map(|pose| votes.of(pose)).collect();
            (json["votes"], json["winner"]) = (json!(counts), json!(votes.winner()));
            let verdict;
            (status, verdict) = match votes.winner() {
                Some(winner) => (
                    Status::Located,
                    format!(
                        "pose {}, which admits {} of {} readings",
                        winner + 1,
                        counts[winner],
                        rays.len()
                    ),
                ),
                None if counts.iter().all(|&votes| votes == 0) => {
                    (Status::NoMatch, "no pose admits any reading".into())
                }
                None => (Status::Ambiguous, "a tie".into()),
            };
            let _ = writeln!(text, "votes {counts:?}: {verdict}");
        }
        output::result(common, &json, &text)?;
        Ok(Exit::of(status))
    }

    fn looked_up(&self, rivals: &Rivals) -> Result<Option<Ray>> {
        let Some(path) = &self.lookup else { return Ok(None) };
        let ray = RayTable::load(path, rivals.hypotheses()[0].model().clone())?.look_up(rivals)?;
        if ray.is_none() {
            output::warn("the table has no ray that is sure to tell these poses apart, so one is planned");
        }
        Ok(ray)
    }

    fn paper<'a>(&self, rivals: &'a Rivals, scene: &Scene) -> Result<PaperMethod<'a>> {
        let method = PaperMethod::new(rivals, &scene.contacts, self.confidence)?;
        self.acceptable_side.into_iter().try_fold(method, PaperMethod::with_acceptable_side)
    }

    fn rays(&self, scene: &Scene) -> Result<Vec<Ray>> {
        let rivals = &scene.rivals;
        let mut directions = rivals.directions().to_vec();
        if self.method == Method::Line {
            directions.retain(|along| along.z.abs() < 1e-6);
            if directions.is_empty() {
                return Err(Error::Missing("a sensing line needs a level direction, such as 1,0,0".into()));
            }
        }
        let groups = directions.chunks(if self.each_direction { 1 } else { directions.len() });
        let best = |group: &[Direction]| {
            self.best_ray(&rivals.clone().with_directions(group.iter().map(|along| **along))?, scene)
        };
        groups.filter_map(|group| best(group).transpose()).collect()
    }

    fn best_ray(&self, rivals: &Rivals, scene: &Scene) -> Result<Option<Ray>> {
        let best_of = |point: &dyn Fn(Vector) -> Result<Option<ChebyshevPoint>>| {
            let points =
                rivals.directions().iter().map(|along| point(**along)).collect::<Result<Vec<_>>>()?;
            let mut points: Vec<ChebyshevPoint> = points.into_iter().flatten().collect();
            points.sort_by(ChebyshevPoint::by_promise);
            Ok(points.iter().find_map(|point| rivals.ray_at(point).ok()))
        };
        let level = Point::new(0.0, 0.0, self.height.unwrap_or_default());
        match self.method {
            Method::Grid => rivals.best_ray(),
            Method::Paper => Ok(self.paper(rivals, scene)?.best_ray()?.map(|(ray, _)| ray)),
            Method::Exact => best_of(&|along| Ok(Partition::new(rivals, along)?.chebyshev_point())),
            Method::Line => {
                best_of(&|along| Ok(SensingLine::new(rivals, along, level, Vector::z())?.chebyshev_point()))
            }
        }
    }

    fn draw(&self, common: &Common, Scene { rivals, contacts, .. }: &Scene, rays: &[Ray]) -> Result<()> {
        if let Some(path) = &self.plot_poses {
            plot::rivals(path, rivals, contacts)?;
        }
        let Some(path) = &self.plot else { return Ok(()) };
        match (rays, self.method) {
            ([ray], Method::Exact) => {
                plot::partition(path, rivals, &Partition::new(rivals, *ray.direction())?, common.unit)
            }
            ([ray], _) => plot::sensing_plane(path, rivals, ray, contacts, common.unit),
            _ => plot::sensing_planes(path, rivals, contacts, common.unit),
        }
    }
}

fn rays_text(Scene { rivals, wording, .. }: &Scene, planned: &[Move]) -> String {
    let mut text = match rivals.hypotheses().len() {
        1 => "there is only one pose\n".into(),
        count if planned.is_empty() => {
            format!("no ray was found that tells any two of the {count} poses apart\n")
        }
        _ => String::new(),
    };
    for next in planned {
        let ray = &next.ray();
        let _ = writeln!(text, "probe {}", wording.moves.text(next));
        for (prediction, number) in rivals.predict(ray).iter().zip(1..) {
            let _ = writeln!(text, "  pose {number}: {}", wording.prediction(prediction));
        }
        let _ = match rivals.left_after(ray) {
            ..=1.0 => writeln!(text, "  any reading decides"),
            left => writeln!(text, "  leaves at most {left:.2} poses on average"),
        };
    }
    text
}
