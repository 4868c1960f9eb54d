//! From the search's report to the user's: what the checks add to it, and why the loop ended.

use super::Localizer;
use super::checks::fitted;
use super::goals::Lack;
use super::knowledge::Knowledge;
use crate::Result;
use crate::recognize::{Confirmation, Report, Status, Stretch};

impl Localizer {
    pub(super) fn full_report(&self) -> Result<Report> {
        let knowledge = self.for_report()?;
        let mut report = self.checked(knowledge)?;
        report.models = self.recognizer.models().map(|model| model.held_to(self.pose_tolerance())).collect();
        report.tolerance = self.tolerance();
        report.spare_contacts = self.spare_contacts(knowledge)?;
        if let Some((frame, features)) =
            self.survey(knowledge)?.and_then(|survey| survey.results(&knowledge.hypotheses()[0]))
        {
            (report.frame, report.features) = (Some(frame.into()), features);
        }
        let is_refuted = self.is_refuted(knowledge)?;
        let mut fault = None;
        if is_refuted && self.confirms() {
            fault = self.movement().or(self.turn_that_fits()?);
        }
        let mut cause = fault.or_else(|| self.recognizer.likeliest_mistake(&knowledge.recognition));
        if cause.is_none() && !is_refuted && report.status() == Status::Ambiguous {
            cause = self.unreachable()?;
        }
        Ok(cause.into_iter().fold(report, Report::with_reason))
    }

    /// Whether a calibration has anything to add to a report.
    pub(crate) fn has_shared_errors(&self) -> bool {
        let shared = &self.shared;
        shared.stretch() != Stretch::None
            || shared.arm_bounds() != [0.0; 2]
            || shared.stylus.is_some()
            || !shared.dimensions.is_empty()
    }

    /// A part that is proved is located only once no goal lacks what it needs.
    fn checked(&self, knowledge: &Knowledge) -> Result<Report> {
        let (mut report, lacks) = (knowledge.recognition.report.clone(), self.lacks(knowledge)?);
        if let Some(Lack::Needed(reason)) = lacks.iter().find(|lack| matches!(lack, Lack::Needed(_))) {
            return Ok(report.with_reason(reason.clone()));
        }
        for lack in lacks {
            let reason = match lack {
                Lack::Wanted(_) if self.ray_limit == 0 => continue,
                Lack::Needed(reason) | Lack::NeededIfInReach(reason) | Lack::Wanted(reason) => reason,
            };
            if self.last_word()?.next.is_some() {
                return Ok(report.with_reason(reason));
            }
        }
        let open_turn = self.open_turn(knowledge)?.map(|turn| turn.angle);
        let confirmation = self.checks(knowledge)?.and_then(|checks| checks.answers.first()?.confirmation);
        report.confirmation = confirmation.map(|checked| Confirmation { open_turn, ..checked });
        Ok(report)
    }

    fn spare_contacts(&self, knowledge: &Knowledge) -> Result<Option<usize>> {
        let Some(first) = knowledge.hypotheses().first().filter(|_| knowledge.has_fit()) else {
            return Ok(None);
        };
        let spare = match self.checks(knowledge)?.and_then(|checks| checks.answers.first()) {
            Some(check) => check.sizing.spare_contacts(self.pose_tolerance()),
            None => {
                self.sizer_for(first)?.at(first, self.shared.stretch()).spare_contacts(self.pose_tolerance())
            }
        };
        let used = fitted(first).filter(|found| found.face.is_some() && !found.by_stem).count();
        Ok(Some(spare + first.on_ball().count() - used))
    }
}
