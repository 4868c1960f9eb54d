//! What `probe` and `run` share: their options, the log, and the end of the loop.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::command::job::{Job, Settings, append};
use crate::command::outcome::Outcome;
use crate::command::setup::{Rays, Setup};
use crate::command::{Common, files, output};
use crate::io::ProbeLog;
use crate::machine::Machine;
use crate::{Error, Reading, Reason, Result, Status};

#[derive(Args)]
pub struct Probing {
    /// Contacts and misses to start from
    #[arg(long, value_name = "FILE", required_unless_present_any = ["region", "near", "log"])]
    contacts: Option<PathBuf>,
    /// Save each reading before the next ray; run the same command again to resume
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// At the end, draw the part, the fixtures, the probe, its paths and touches, as .svg, .png or .glb
    #[arg(long, value_name = "FILE", value_parser = crate::command::values::scene)]
    scene: Option<PathBuf>,
    /// Give up after this many rays
    #[arg(long, value_name = "N", default_value_t = 50)]
    pub ray_limit: usize,
    #[command(flatten)]
    pub rays: Rays,
    #[command(flatten)]
    pub setup: Setup,
}

impl Probing {
    pub fn job(&self, machine: Machine, common: &Common) -> Result<Job> {
        if self.contacts.as_ref().is_some_and(|path| path.as_os_str() == "-") {
            return Err(Error::Conflict(
                "standard input carries the dialogue, so --contacts must be a file".into(),
            ));
        }
        let settings = self.rays.added_to(self.setup.settings(common)?, machine);
        Settings { ray_limit: Some(self.ray_limit), ..settings }.job()
    }

    /// The job's outcome. If the part is not located, it also warns of why the loop ended.
    pub fn outcome(&self, job: &Job) -> Result<Outcome> {
        let outcome = Outcome::of(job)?;
        match outcome.report.reason().filter(|_| outcome.report.status() == Status::Ambiguous) {
            Some(reason @ Reason::Unreachable { .. }) => {
                output::warn(format_args!("{reason}{}", self.rays.workplace.advice()));
            }
            Some(reason @ (Reason::Moved { .. } | Reason::Turned { .. } | Reason::NoneFound)) => {
                output::warn(reason)
            }
            Some(_) => output::warn(
                "stopped short of the tolerance: no allowed ray would tell more, or --ray-limit was reached",
            ),
            None => {}
        }
        Ok(outcome)
    }

    pub fn draw(&self, job: &Job) -> Result<()> {
        self.scene.iter().try_for_each(|path| job.scene()?.save(path))
    }

    /// Observes what the log holds, and then those of the given readings that it lacks.
    pub fn resume(
        &self,
        job: &mut Job,
        log_path: Option<&Path>,
        common: &Common,
    ) -> Result<Option<ProbeLog>> {
        let read = |path: &PathBuf| self.setup.files.readings(common, path, job.answers.arm.as_ref());
        let given = self.contacts.as_ref().map(read).transpose()?;
        let (mut log, logged) = log_path.map(|path| job.open_log(path)).transpose()?.unzip();
        let logged = logged.unwrap_or_default();
        if let Some(path) = log_path {
            files::warn(path, logged.warnings());
            job.observe_file(path, &logged)?;
        }
        let Some((path, given)) = self.contacts.as_ref().zip(given) else { return Ok(log) };
        for (index, reading) in given.readings().iter().enumerate() {
            if !logged.readings().iter().any(|known| is_same(known, reading)) {
                job.observe_row(path, &given, index)?;
                append(&mut log, reading, given.joints(index))?;
            }
        }
        Ok(log)
    }
}

fn is_same(a: &Reading, b: &Reading) -> bool {
    a == b || a.contact().zip(b.contact()).is_some_and(|(a, b)| a.position() == b.position())
}
