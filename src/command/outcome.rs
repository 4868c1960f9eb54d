//! A job's findings as a command prints them, after it has added its own.

use serde_json::Value;

use crate::command::job::{Findings, Job};
use crate::command::output;
use crate::{Calibration, Report, Result};

pub struct Outcome {
    pub report: Report,
    pub calibration: Option<Calibration>,
    pub json: Value,
    pub text: String,
}

impl Outcome {
    pub fn of(job: &Job) -> Result<Self> {
        let findings = findings(job)?;
        Ok(Self {
            json: findings.json(),
            text: findings.text(),
            report: findings.report,
            calibration: findings.calibration,
        })
    }
}

/// The job's findings. Its warnings are printed here.
pub fn findings(job: &Job) -> Result<Findings> {
    job.findings().inspect(|findings| findings.warnings.iter().for_each(output::warn))
}
