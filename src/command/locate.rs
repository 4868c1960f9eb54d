//! `locate` and `plan`: one look at the readings in a file.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::command::exit::Exit;
use crate::command::job::{Findings, Job, Settings};
use crate::command::outcome::findings;
use crate::command::setup::{Rays, Setup};
use crate::command::{Common, output};
use crate::machine::Machine;
use crate::{Result, Status};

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
    #[arg(long, value_name = "FILE", value_parser = crate::command::values::scene)]
    scene: Option<PathBuf>,
    #[command(flatten)]
    rays: Rays,
    #[command(flatten)]
    setup: Setup,
}

fn observed(
    common: &Common,
    setup: &Setup,
    settings: Settings,
    contacts: Option<&Path>,
) -> Result<(Job, Findings)> {
    let mut job = settings.job()?;
    if let Some(path) = contacts {
        job.observe_file(path, &setup.files.readings(common, path, job.answers.arm.as_ref())?)?;
    }
    let found = findings(&job)?;
    Ok((job, found))
}

impl Locate {
    pub fn run(self, common: &Common) -> Result<Exit> {
        let fixtures = self.setup.files.fixtures(common, &self.fixture)?;
        let machine = fixtures.into_iter().fold(self.setup.stylus.machine()?, Machine::with_fixture);
        let settings = Settings { machine, ray_limit: Some(0), ..self.setup.settings(common)? };
        let (_, found) = observed(common, &self.setup, settings, Some(&self.contacts))?;
        if common.json { output::line(found.printable()) } else { output::line(found.text()) }?;
        Ok(Exit::of(found.report.status()))
    }
}

impl Plan {
    pub fn run(self, common: &Common) -> Result<Exit> {
        let machine = self.rays.machine(&self.setup, common)?;
        let settings = self.rays.added_to(self.setup.settings(common)?, machine);
        let (mut job, findings) = observed(common, &self.setup, settings, self.contacts.as_deref())?;
        let (found, mut json, mut text) = (&findings.report, findings.printable(), findings.text());
        let (next, moves) = (job.localizer.next_move()?, job.moves);
        json.keys["next_probe"] = next.as_ref().map(|next| moves.json(next)).into();
        if let Some(next) = &next {
            text = format!("{text}\nnext probe: {}", moves.text(next));
        } else {
            let way_out = job.localizer.way_out()?;
            moves.add_path(&mut json.keys, way_out.as_deref());
            if found.status() == Status::Ambiguous {
                text = format!("{text}\nno allowed ray would tell more{}", self.rays.workplace.advice());
            }
            text += &moves.path("way out", way_out.as_deref());
        }
        if common.json { output::line(json) } else { output::line(text) }?;
        match &self.plot {
            Some(_) if found.hypotheses().is_empty() => output::warn("no pose fits, so nothing is drawn"),
            Some(path) => job.sensing_plane()?.save(path)?,
            None => {}
        }
        self.scene.iter().try_for_each(|path| job.scene()?.save(path))?;
        Ok(if next.is_some() && found.status() == Status::Ambiguous {
            Exit::Success
        } else {
            Exit::of(found.status())
        })
    }
}
