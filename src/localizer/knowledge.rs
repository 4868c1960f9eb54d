//! The searches that moves and reports rest on: one for each set of assumptions.

use super::Localizer;
use super::assumptions::{Assumptions, Fault, Readings, Turns};
use super::shared::Allowance;
use crate::Result;
use crate::recognize::{Hypothesis, Mode, Reason, Recognition, Recognizer, Status, Stretch};
use crate::sensor::Reading;

/// A check must show a fault that moves a side by this many tolerances. Half the contacts cannot
/// place the part as well as all of them.
pub(super) const SHOWS: f64 = 2.0;

/// What the readings show, under some assumptions.
pub(super) struct Knowledge {
    pub assumptions: Assumptions,
    pub recognizer: Recognizer,
    pub recognition: Recognition,
}

impl Knowledge {
    pub fn status(&self) -> Status {
        self.recognition.report.status()
    }

    pub fn hypotheses(&self) -> &[Hypothesis] {
        self.recognition.report.hypotheses()
    }

    pub fn has_fit(&self) -> bool {
        self.recognition.has_fit()
    }

    /// Whether poses that are known to fit are what keeps the part from being located.
    pub fn has_rival_fits(&self) -> bool {
        matches!(self.recognition.report.reason(), Some(Reason::Rivals | Reason::FreeMotion | Reason::Loose))
    }

    pub fn is_open(&self) -> bool {
        self.recognition.is_open()
    }
}

impl Localizer {
    /// What the report rests on: a search with full effort, or the last move's if that one is just the same.
    pub(super) fn for_report(&self) -> Result<&Knowledge> {
        match self.now.searches.known(Assumptions::MOVE) {
            Some(known) if known.recognition.is_final => Ok(known),
            _ => self.knowledge(Assumptions::REPORT),
        }
    }

    /// What the next move is planned from: a quick search, or the report's if that has been made already.
    pub(super) fn for_move(&self) -> Result<&Knowledge> {
        let searches = &self.now.searches;
        match searches.known(Assumptions::MOVE).or(searches.known(Assumptions::REPORT)) {
            Some(known) => Ok(known),
            None if self.long_proof().is_some() => self.for_report(),
            None => self.knowledge(Assumptions::MOVE),
        }
    }

    pub(super) fn knowledge(&self, assumptions: Assumptions) -> Result<&Knowledge> {
        self.now.searches.try_get(assumptions, || {
            self.planner.machine.check(&self.rig, &self.prior)?;
            self.check_datums()?;
            let (mut recognizer, mut readings) =
                (self.recognizer_for(assumptions)?, self.readings_for(assumptions)?);
            if assumptions.readings == Readings::ForPathsBeforeLast {
                // With as many outliers as before, it still holds every pose that fits all the readings.
                recognizer = recognizer.with_outliers_of(&readings);
                readings.pop();
            }
            let earlier = match assumptions {
                Assumptions::REPORT => self.long_proof(),
                Assumptions::MOVE => self.earlier.as_ref(),
                Assumptions::NO_BAD_CONTACT => self.earlier_guide.as_ref(),
                _ => None,
            };
            let mut recognition = recognizer.recognize(&readings, assumptions.purpose, earlier)?;
            recognition = self.narrowed(&recognizer, recognition, &readings, assumptions.purpose)?;
            // A deep, narrow hole keeps two poses of stock apart, and yet no touch may show that within the size
            // errors. The proof takes them for one, and leaves it to the fits of the sizes to tell them apart.
            if self.shared.stretch() != Stretch::None
                && (assumptions.readings, assumptions.turns) == (Readings::All, Turns::AsStated)
                && let Some(gap) = recognition.gap_between_look_alikes(recognizer.tolerance())
            {
                recognizer.set_tolerance(recognizer.tolerance() + gap);
                recognition = recognizer.recognize(&readings, assumptions.purpose, None)?;
            }
            Ok(Knowledge { assumptions, recognizer, recognition })
        })
    }

    pub(super) fn recognizer_for(&self, assumptions: Assumptions) -> Result<Recognizer> {
        let mut recognizer = self.recognizer_with(self.allowance(assumptions))?;
        recognizer.doubts_one = self.confirms() && assumptions.doubts_one;
        let up = &self.planner.machine.axis;
        Ok(match (assumptions.readings, assumptions.turns) {
            (Readings::Checked(_), _) => {
                recognizer.set_tolerance(SHOWS * recognizer.tolerance());
                recognizer.with_outliers(0)
            }
            (_, Turns::LookAlike) => recognizer.at_look_alike_turns(up, self.pose_tolerance()),
            (_, Turns::Both) if self.confirms() => {
                // Moves must be clear at a turn that is left out, too.
                recognizer.with_look_alike_turns(
                    up,
                    self.pose_tolerance().min(Fault::Slight.share() * self.diagonal()),
                )
            }
            _ => recognizer,
        })
    }

    /// How far the true surface may be from the model's.
    pub(super) fn allowance(&self, assumptions: Assumptions) -> Allowance {
        let of_fault = if self.confirms() { assumptions.fault.share() * self.diagonal() } else { 0.0 };
        Allowance { reach: self.of_sizes.reach + of_fault, ..self.of_sizes }
    }

    fn readings_for(&self, assumptions: Assumptions) -> Result<Vec<Reading>> {
        let allowance = self.allowance(assumptions);
        match assumptions.readings {
            Readings::All => self.widened(allowance),
            Readings::ForPaths | Readings::ForPathsBeforeLast => self.readings_for_paths(allowance),
            Readings::Checked(purpose) => self.checked_readings(
                self.knowledge(Assumptions { purpose, ..Assumptions::REPORT })?.hypotheses(),
            ),
        }
    }

    /// The peaks of its posterior.
    pub(super) fn modes(&self, knowledge: &Knowledge) -> &[Mode] {
        self.now
            .modes
            .get(knowledge.assumptions, || knowledge.recognizer.modes(&knowledge.recognition, self.seed()))
    }

    /// Forgets what the readings showed, but keeps the covers that the next searches can go on from.
    pub(super) fn begin_again(&mut self) {
        let mut now = std::mem::take(&mut self.now);
        let mut cover =
            |assumptions| now.searches.take(assumptions).map(|known: Knowledge| known.recognition);
        let [report, quick, guide] =
            [Assumptions::REPORT, Assumptions::MOVE, Assumptions::NO_BAD_CONTACT].map(&mut cover);
        self.earlier = report.or(now.thought.take().flatten()).or(quick).or(self.earlier.take());
        self.earlier_guide = guide.or(self.earlier_guide.take());
    }

    /// The seed of the random choices for the next touch.
    pub(super) fn seed(&self) -> u64 {
        self.planner.seed_after(&self.readings)
    }

    /// The diagonal of the largest model.
    pub(super) fn diagonal(&self) -> f64 {
        self.recognizer.models().map(|model| model.diagonal()).fold(0.0, f64::max)
    }

    fn long_proof(&self) -> Option<&Recognition> {
        self.earlier.as_ref().filter(|earlier| earlier.is_proof_long())
    }
}
