//! What `probe` and `run` share: their options, the log, and the end of the loop.

use std::path::{Path, PathBuf};

use clap::Args;
use palpate::io::ProbeLog;
use palpate::machine::Machine;
use palpate::{Error, Reading, Reason, Result, Status, plot};

use crate::job::{Job, Outcome};
use crate::setup::{Rays, Setup};
use crate::{Common, files, output};

#[derive(Args)]
pub struct Probing {
    /// Contacts and misses to start from
    #[arg(long, value_name = "FILE", required_unless_present_any = ["region", "near", "log"])]
    contacts: Option<PathBuf>,
    /// Save each reading before the next ray; run the same command again to resume
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// At the end, draw the part, the fixtures, the probe, its paths and touches, as .svg, .png or .glb
    #[arg(long, value_name = "FILE", value_parser = crate::values::scene)]
    scene: Option<PathBuf>,
    /// Give up after this many rays
    #[arg(long, value_name = "N", default_value_t = 50)]
    ray_limit: usize,
    #[command(flatten)]
    pub rays: Rays,
    #[command(flatten)]
    pub setup: Setup,
}

impl Probing {
    pub fn job(&self, machine: Machine, common: &Common) -> Result<Job> {
        if self.contacts.as_ref().is_some_and(|path| path.as_os_str() == "-") {
            return Err(Error::Unsolvable(
                "standard input carries the dialogue, so --contacts must be a file".into(),
            ));
        }
        let job = self.setup.job(common, self.rays.planner(machine, common)?)?;
        Ok(Job { localizer: job.localizer.with_ray_limit(self.ray_limit), ..job })
    }

    /// Also warns of why the loop ended, if the part is not located.
    pub fn outcome(&self, job: &Job) -> Result<Outcome> {
        let outcome = job.outcome()?;
        match outcome.report.reason().filter(|_| outcome.report.status() == Status::Ambiguous) {
            Some(reason @ Reason::Unreachable { .. }) => {
                output::warn(format_args!("{reason}{}", self.rays.workplace.advice()));
            }
            Some(reason @ (Reason::Moved { .. } | Reason::NoneFound)) => output::warn(reason),
            Some(_) => output::warn(
                "stopped short of the tolerance: no allowed ray would tell more, or --ray-limit was reached",
            ),
            None => {}
        }
        Ok(outcome)
    }

    pub fn draw(&self, job: &Job, common: &Common) -> Result<()> {
        self.scene.iter().try_for_each(|path| plot::scene(path, &job.localizer, common.unit))
    }

    /// Observes what the log holds, and then those of the given readings that it lacks.
    pub fn resume(
        &self,
        job: &mut Job,
        log_path: Option<&Path>,
        common: &Common,
    ) -> Result<Option<ProbeLog>> {
        let read = |path: &PathBuf| self.setup.files.readings(common, path, job.arm.as_ref());
        let given = self.contacts.as_ref().map(read).transpose()?;
        let (mut log, logged) =
            log_path.map(|path| files::open_log(common, path, job.arm.as_ref())).transpose()?.unzip();
        let logged = logged.unwrap_or_default();
        log_path.iter().try_for_each(|path| job.observe_file(path, &logged))?;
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

pub fn append(log: &mut Option<ProbeLog>, reading: &Reading, joints: Option<&[f64]>) -> Result<()> {
    log.iter_mut().try_for_each(|log| match reading.contact().zip(joints) {
        Some((contact, joints)) => log.append_with_joints(contact, joints),
        None => log.append(reading),
    })
}

fn is_same(a: &Reading, b: &Reading) -> bool {
    a == b || a.contact().zip(b.contact()).is_some_and(|(a, b)| a.position() == b.position())
}
