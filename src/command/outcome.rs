//! A job's findings as a command prints them, after it has added its own.

use serde_json::Value;

use crate::command::job::Job;
use crate::command::output;
use crate::{Report, Result};

pub struct Outcome {
    pub report: Report,
    pub json: Value,
    pub text: String,
}

impl Outcome {
    /// The job's findings. Its warnings are printed here.
    pub fn of(job: &Job) -> Result<Self> {
        let findings = job.findings()?;
        findings.warnings.iter().for_each(output::warn);
        Ok(Self { json: findings.json(), text: findings.text(), report: findings.report })
    }
}
