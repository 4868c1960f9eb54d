//! From the search's report to the user's: what the checks add to it, and why the loop ended.

use super::Localizer;
use super::knowledge::Knowledge;
use crate::Result;
use crate::recognize::{Reason, Report, Status};

impl Localizer {
    pub(super) fn full_report(&self) -> Result<Report> {
        let knowledge = self.for_report()?;
        let mut report = self.checked(knowledge)?;
        report.spare_contacts = self.spare_contacts(knowledge)?;
        let cause = if self.is_refuted(knowledge)? {
            self.movement().filter(|_| self.recognizer.doubts_one)
        } else if report.status() == Status::Ambiguous {
            self.unreachable_from(&report)?
        } else {
            None
        };
        Ok(cause.into_iter().fold(report, Report::with_reason))
    }

    /// A part that is proved is located only once nothing that was asked for is left to do.
    fn checked(&self, knowledge: &Knowledge) -> Result<Report> {
        let mut report = knowledge.recognition.report.clone();
        let Some(checks) = self.checks(knowledge)?.filter(|_| !knowledge.is_open()) else {
            return Ok(report);
        };
        if let Some(lack) = checks.lack() {
            return Ok(report.with_reason(lack));
        }
        if self.would_go_on()? {
            let is_measured = checks.0.iter().all(|check| !check.is_measured.contains(&false));
            return Ok(report.with_reason(if is_measured {
                Reason::Unconfirmed
            } else {
                Reason::Unmeasured
            }));
        }
        report.confirmation = checks.0.first().and_then(|check| check.confirmation);
        Ok(report)
    }

    fn unreachable_from(&self, report: &Report) -> Result<Option<Reason>> {
        if matches!(report.reason(), Some(Reason::Unit { .. })) { Ok(None) } else { self.unreachable() }
    }

    fn spare_contacts(&self, knowledge: &Knowledge) -> Result<Option<usize>> {
        let Some(first) = knowledge.hypotheses().first().filter(|_| knowledge.has_fit()) else {
            return Ok(None);
        };
        let checked = self.checks(knowledge)?.and_then(|checks| checks.0.first());
        let sizing = match checked {
            Some(check) => check.sizing.clone(),
            None => self.sizer()?.at(first, self.shared.stretch()),
        };
        Ok(Some(sizing.spare_contacts(self.tolerance())))
    }
}
