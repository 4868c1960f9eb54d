//! What `probe` and `run` share: the log, and the end of the loop.

use std::path::Path;

use crate::command::{Given, output};
use crate::io::Readings;
use crate::job::{Findings, Job};
use crate::{Error, Reading, Reason, Result, Status};

pub fn check(given: &Given) -> Result<()> {
    given.needs_a_start("--contacts, --region, --near or --log");
    if given.own.contacts.as_ref().is_some_and(|path| path.as_os_str() == "-") {
        return Err(Error::Conflict(
            "standard input carries the dialogue, so --contacts must be a file".into(),
        ));
    }
    Ok(())
}

/// The job's findings. Its warnings are printed here.
pub fn findings(job: &Job) -> Result<Findings> {
    job.findings().inspect(|findings| findings.warnings.iter().for_each(output::warn))
}

/// The same at the end of a loop. If the part is not located, it also warns of why that ended.
pub fn outcome(job: &Job) -> Result<Findings> {
    let outcome = findings(job)?;
    match outcome.report.reason().filter(|_| outcome.report.status() == Status::Ambiguous) {
        Some(reason @ Reason::Unreachable { .. }) => {
            output::warn(format_args!("{reason}{}", advice(job)));
        }
        Some(reason @ (Reason::Moved { .. } | Reason::Turned { .. } | Reason::NoneFound)) => {
            output::warn(reason);
        }
        Some(_) => output::warn(
            "stopped short of the tolerance: no allowed ray would tell more, or --ray-limit was reached",
        ),
        None => {}
    }
    Ok(outcome)
}

pub fn draw(job: &Job, given: &Given) -> Result<()> {
    given.own.scene.iter().try_for_each(|path| job.scene_with_zero(given.own.zero)?.save(path))
}

/// Observes what the log holds, and then those of the given readings that it lacks.
pub fn resume(job: &mut Job, log: Option<&Path>, given: &Given) -> Result<()> {
    let contacts = given.own.contacts.as_ref();
    let given = contacts.map(|path| given.readings(path, Some(job))).transpose()?;
    let mut logged = Readings::default();
    if let Some(path) = log {
        logged = job.resume(path)?;
        output::warn_of_file(path, logged.warnings());
    }
    let Some((path, given)) = contacts.zip(given) else { return Ok(()) };
    for (row, reading) in given.readings().iter().enumerate() {
        if !logged.readings().iter().any(|known| is_same(known, reading)) {
            job.run.observe_row(&mut job.localizer, path, &given, row)?;
        }
    }
    Ok(())
}

/// What to try when no ray is allowed.
pub fn advice(job: &Job) -> &'static str {
    match job.pieces.machine.obstacles {
        Some(_) => "; if the map blocks every ray, see --unknown-space, --risk and --near",
        None => "",
    }
}

fn is_same(a: &Reading, b: &Reading) -> bool {
    a == b || a.contact().zip(b.contact()).is_some_and(|(a, b)| a.position() == b.position())
}
