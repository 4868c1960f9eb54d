//! A localizer that is set up from the options: giving it readings, and printing what it finds.

use std::path::Path;

use palpate::io::{Readings, Unit};
use palpate::{Calibration, Localizer, Model, Reading, Reason, Report, Result, Sensor, Status};
use serde_json::Value;

use crate::moves::Moves;
use crate::shared::Arm;
use crate::{calibration, output, report};

pub struct Job {
    pub models: Vec<Model>,
    pub sensor: Sensor,
    pub arm: Option<Arm>,
    pub localizer: Localizer,
    pub moves: Moves,
    pub unit: Unit,
    /// Whether reports are to carry a calibration.
    pub calibrates: bool,
}

/// A report, as it is printed.
pub struct Outcome {
    pub report: Report,
    pub json: Value,
    pub text: String,
}

impl Job {
    pub fn observe(&mut self, reading: &Reading, joints: Option<&[f64]>) -> Result<()> {
        match reading.contact().zip(joints) {
            Some((contact, joints)) => self.localizer.observe_with_joints(*contact, joints),
            None => self.localizer.observe(*reading),
        }
    }

    pub fn observe_file(&mut self, path: &Path, file: &Readings) -> Result<()> {
        (0..file.readings().len()).try_for_each(|index| self.observe_row(path, file, index))
    }

    pub fn observe_row(&mut self, path: &Path, file: &Readings, index: usize) -> Result<()> {
        let placed = |error| file.line(index).into_iter().fold(error, palpate::Error::at_line).in_file(path);
        self.observe(&file.readings()[index], file.joints(index)).map_err(placed)
    }

    /// Also warns of what a user must not overlook in it.
    pub fn outcome(&self) -> Result<Outcome> {
        let (report, lengths) = (self.localizer.report()?, self.moves.lengths);
        let (mut json, mut text) =
            (report::json(&report, &self.models, self.unit), report::text(&report, lengths));
        if let Some(found) = self.calibration(&report) {
            json["calibration"] = calibration::json(&found, self.unit);
            // The calibration is the answer, so it comes before the hypothesis, which is only the worst case.
            let (status, proof) = text.split_once('\n').unwrap_or((&text, ""));
            text = format!(
                "{status}\n{}\nwithout calibration, as drawn: {proof}",
                calibration::text(&found, lengths)
            );
            let unmeasured = calibration::unmeasured(&found);
            if !unmeasured.is_empty() && report.status() == Status::Located {
                output::warn(format_args!(
                    "the size along the model's {} is unmeasured, so place the part by the sides that are",
                    unmeasured.join(" and ")
                ));
            }
        }
        if report.status() == Status::Located && report.spare_contacts() == Some(0) {
            output::warn(
                "no contact is spare, so a bad touch or a wrong size would not show; --confirm checks for them",
            );
        }
        if let Some(reason @ Reason::Unit { .. }) =
            report.reason().filter(|_| report.status() == Status::Ambiguous)
        {
            output::warn(reason);
        }
        Ok(Outcome { report, json, text })
    }

    /// Only for a single answer: the likeliest of several would pass for the truth.
    fn calibration(&self, report: &Report) -> Option<Calibration> {
        let is_single = report.hypotheses().len() == 1
            && matches!(
                report.reason(),
                None | Some(
                    Reason::Loose | Reason::Unmeasured | Reason::Unconfirmed | Reason::Unreachable { .. }
                )
            );
        let found = (self.calibrates && is_single).then(|| self.localizer.calibrate())?;
        let mut found =
            found.inspect_err(|error| output::warn(format_args!("there is no calibration: {error}"))).ok()?;
        found.pop().filter(|_| found.is_empty())
    }
}
