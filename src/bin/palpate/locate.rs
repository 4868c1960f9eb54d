//! `locate` and `plan`: one look at the readings in a file.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use palpate::machine::Machine;
use palpate::strategy::Planner;
use palpate::{Localizer, Ray, Report, Result, Status, plot};

use crate::job::{Job, Outcome};
use crate::report;
use crate::setup::{Rays, Setup};
use crate::{Common, output};

/// Report the poses that fit some contacts
#[derive(Args)]
#[command(after_help = "Example:\n  palpate locate bracket.stl --contacts touches.csv --position-error 0.05")]
pub struct Locate {
    /// The contacts and misses; - is standard input
    #[arg(long, value_name = "FILE")]
    contacts: PathBuf,
    /// A vise, clamp or plate in world coordinates; repeatable. Contacts on it are set aside
    #[arg(long, value_name = "MESH", help_heading = "Machine")]
    fixture: Vec<PathBuf>,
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
    /// Draw why the ray was chosen: its sensing plane, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Draw the likeliest pose, the fixtures, the probe and its move, as .svg, .png or .glb
    #[arg(long, value_name = "FILE", value_parser = crate::values::scene)]
    scene: Option<PathBuf>,
    #[command(flatten)]
    rays: Rays,
    #[command(flatten)]
    setup: Setup,
}

fn observed(common: &Common, setup: &Setup, planner: Planner, contacts: Option<&Path>) -> Result<Job> {
    let mut job = setup.job(common, planner)?;
    if let Some(path) = contacts {
        job.observe_file(path, &setup.files.readings(common, path, job.arm.as_ref())?)?;
    }
    Ok(job)
}

impl Locate {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        let fixtures = self.setup.files.fixtures(common, &self.fixture)?;
        let machine = fixtures.into_iter().fold(self.setup.stylus.machine()?, Machine::with_fixture);
        let job = observed(common, &self.setup, Planner::new().with_machine(machine), Some(&self.contacts))?;
        let Outcome { report: found, json, text } =
            Job { localizer: job.localizer.with_ray_limit(0), ..job }.outcome()?;
        output::result(common, &json, &text)?;
        Ok(report::exit_code(found.status()))
    }
}

impl Plan {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        let machine = self.rays.machine(&self.setup, common)?;
        let job =
            observed(common, &self.setup, self.rays.planner(machine, common)?, self.contacts.as_deref())?;
        let Outcome { report: found, mut json, mut text } = job.outcome()?;
        let Job { mut localizer, moves, .. } = job;
        let next = localizer.next_move()?;
        json["next_probe"] = next.as_ref().map(|next| moves.json(next)).into();
        if let Some(next) = &next {
            text = format!("{text}\nnext probe: {}", moves.text(next));
        } else {
            let way_out = localizer.way_out()?;
            moves.add_path(&mut json, way_out.as_deref());
            if found.status() == Status::Ambiguous {
                text = format!("{text}\nno allowed ray would tell more{}", self.rays.workplace.advice());
            }
            text += &moves.path("way out", way_out.as_deref());
        }
        let ray = next.as_ref().map(|next| next.ray());
        output::result(common, &json, &text)?;
        if let Some(path) = &self.plot {
            draw(path, &localizer, &found, ray.as_ref(), common)?;
        }
        self.scene.iter().try_for_each(|path| plot::scene(path, &localizer, common.unit))?;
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
    if let Some(choice) = localizer.choice()? {
        return plot::choice(path, &choice, localizer.readings(), common.unit);
    }
    let (rivals, readings) = (localizer.rivals()?, localizer.readings());
    match ray {
        Some(ray) => plot::sensing_plane(path, &rivals, ray, readings, common.unit),
        None => plot::sensing_planes(path, &rivals, readings, common.unit),
    }
}
