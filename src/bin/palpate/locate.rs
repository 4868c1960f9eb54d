//! `locate` and `plan`: one look at the readings in a file.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use palpate::guard::Approach;
use palpate::strategy::Planner;
use palpate::{Localizer, Ray, Report, Result, Status, plot};

use crate::report::{self, Lengths};
use crate::setup::{Job, Rays, Setup};
use crate::{Common, output};

/// Report the poses that fit some contacts
#[derive(Args)]
#[command(after_help = "Example:\n  palpate locate bracket.stl --contacts touches.csv --position-error 0.05")]
pub struct Locate {
    /// The contacts and misses; - is standard input
    #[arg(long, value_name = "FILE")]
    contacts: PathBuf,
    #[command(flatten)]
    setup: Setup,
}

/// Report the poses that fit, and where to touch next
#[derive(Args)]
#[command(
    after_help = "Example:\n  palpate plan bracket.stl --contacts touches.csv --direction 0,0,-1 --plot plane.png"
)]
pub struct Plan {
    /// The contacts and misses; - is standard input
    #[arg(long, value_name = "FILE", required_unless_present_any = ["region", "near"])]
    contacts: Option<PathBuf>,
    /// Draw the chosen ray's sensing plane, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    rays: Rays,
    #[command(flatten)]
    setup: Setup,
}

fn observed(common: &Common, setup: &Setup, planner: Planner, contacts: Option<&Path>) -> Result<Job> {
    let readings = contacts.map(|path| setup.files.readings(common, path)).transpose()?;
    let mut job = setup.job(common, planner)?;
    for reading in readings.iter().flat_map(|readings| readings.readings()) {
        job.localizer.observe(*reading)?;
    }
    Ok(job)
}

impl Locate {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        let Job { models, sensor, localizer } =
            observed(common, &self.setup, Planner::new(), Some(&self.contacts))?;
        let found = localizer.report()?;
        let text = report::text(&found, Lengths::new(common.unit, sensor.position_error()));
        output::result(common, &report::json(&found, &models, common.unit), &text)?;
        Ok(report::exit_code(found.status()))
    }
}

impl Plan {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        let Job { models, sensor, mut localizer } =
            observed(common, &self.setup, self.rays.planner(common)?, self.contacts.as_deref())?;
        let (guard, found, ray) = (self.rays.safety.guard()?, localizer.report()?, localizer.next_ray()?);
        let approach = ray.zip(guard).map(|(ray, guard)| localizer.approach(&ray, &guard)).transpose()?;
        let lengths = Lengths::new(common.unit, sensor.position_error());
        let (mut json, mut text) =
            (report::json(&found, &models, common.unit), report::text(&found, lengths));
        json["next_probe"] = ray.map(|ray| report::move_json(&ray, approach.as_ref())).into();
        match &ray {
            Some(ray) => text = format!("{text}\nnext probe: {}", report::ray_text(ray, lengths)),
            None if found.status() == Status::Ambiguous => {
                text = format!("{text}\nno allowed ray would tell more{}", self.rays.safety.advice());
            }
            None => {}
        }
        for segment in approach.iter().flat_map(Approach::segments) {
            text = format!("{text}\n  {:<6} to {}", segment.pace, lengths.one(segment.to));
        }
        output::result(common, &json, &text)?;
        if let Some(path) = &self.plot {
            draw(path, &localizer, &found, ray.as_ref(), common)?;
        }
        Ok(if ray.is_some() && found.status() == Status::Ambiguous {
            ExitCode::SUCCESS
        } else {
            report::exit_code(found.status())
        })
    }
}

fn draw(
    path: &Path,
    localizer: &Localizer,
    found: &Report,
    ray: Option<&Ray>,
    common: &Common,
) -> Result<()> {
    if found.hypotheses().is_empty() {
        output::warn("no pose fits, so nothing is drawn");
        return Ok(());
    }
    let (rivals, readings) = (localizer.rivals()?, localizer.readings());
    match ray {
        Some(ray) => plot::sensing_plane(path, &rivals, ray, readings, common.unit),
        None => plot::sensing_planes(path, &rivals, readings, common.unit),
    }
}
