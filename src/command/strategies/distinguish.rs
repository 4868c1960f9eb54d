//! `palpate distinguish`: rays that tell poses apart, and the decision from their readings.

use std::fmt::Write;

use clap::Args;
use serde_json::{Value, json};

use super::known::{self, Scene};
use super::wording::prediction_json;
use crate::command::exit::Exit;
use crate::command::{Common, Given, flags, output};
use crate::machine::Move;
use crate::setup::commands::{CommandOptions, PlaneSearch as Method};
use crate::strategy::{ChebyshevPoint, PaperMethod, Partition, RayTable, Rivals, SensingLine, Votes};
use crate::{Direction, Error, Point, Ray, Result, Status, Vector, plot};

/// Find a ray that tells given poses apart, and decide from its reading
#[derive(Args)]
#[command(args = flags::of(&[known::FLAGS, "method, each-direction, height, confidence, acceptable-side, lookup, plot, plot-poses"]), override_usage = known::usage("distinguish", ""), after_help = "Examples:
  palpate distinguish bracket.stl --poses pallet.json --plot plane.png
  palpate distinguish bracket.stl --poses pallet.json --each-direction --readings touches.csv

Exit status 3: no ray tells any two apart, or the votes are tied. 4: no pose admits any reading.")]
pub struct Distinguish;

pub fn run(given: &Given) -> Result<Exit> {
    let Given { own, common, .. } = given;
    if own.method == Some(Method::Line) {
        given.needs(own.height, "--height, for --method line");
    }
    let scene = known::scene(given)?;
    let (rivals, count) = (&scene.rivals, scene.rivals.hypotheses().len());
    let looked_up = own.looked_up(rivals)?;
    let rays = looked_up.map_or_else(|| own.rays(&scene), |ray| Ok(vec![ray]))?;
    own.draw(common, &scene, &rays)?;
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
    let mut text =
        rays_text(&scene, &planned).trim_end().to_owned() + &moves.path("way out", way_out.as_deref()) + "\n";
    let mut status = if rays.is_empty() && count > 1 { Status::Ambiguous } else { Status::Located };
    if let Some(answers) = &scene.answers {
        let paper = own.paper(rivals, &scene)?;
        let votes =
            Votes::count(rays.iter().zip(answers.on(&rays)?).map(|(ray, reading)| match own.method {
                Some(Method::Paper) => paper.admitting(ray, reading),
                _ => rivals.admitting(ray, reading),
            }));
        let counts: Vec<usize> = (0..count).map(|pose| votes.of(pose)).collect();
        (json["votes"], json["winner"]) = (json!(counts), json!(votes.winner()));
        let verdict;
        (status, verdict) = match votes.winner() {
            Some(winner) => (
                Status::Located,
                format!("pose {}, which admits {} of {} readings", winner + 1, counts[winner], rays.len()),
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

impl CommandOptions {
    fn looked_up(&self, rivals: &Rivals) -> Result<Option<Ray>> {
        let Some(path) = &self.lookup else { return Ok(None) };
        let ray = RayTable::load(path, rivals.hypotheses()[0].model().clone())?.look_up(rivals)?;
        if ray.is_none() {
            output::warn("the table has no ray that is sure to tell these poses apart, so one is planned");
        }
        Ok(ray)
    }

    fn paper<'a>(&self, rivals: &'a Rivals, scene: &Scene) -> Result<PaperMethod<'a>> {
        let method = PaperMethod::new(rivals, &scene.contacts, self.confidence.unwrap_or(0.95))?;
        self.acceptable_side.into_iter().try_fold(method, PaperMethod::with_acceptable_side)
    }

    fn rays(&self, scene: &Scene) -> Result<Vec<Ray>> {
        let rivals = &scene.rivals;
        let mut directions = rivals.directions().to_vec();
        if self.method == Some(Method::Line) {
            directions.retain(|along| along.z.abs() < 1e-6);
            if directions.is_empty() {
                return Err(Error::Missing("a sensing line needs a level direction, such as 1,0,0".into()));
            }
        }
        let groups = directions.chunks(if self.each_direction == Some(true) { 1 } else { directions.len() });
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
        match self.method.unwrap_or(Method::Grid) {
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
            ([ray], Some(Method::Exact)) => {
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
