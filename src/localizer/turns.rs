//! A part that is loaded backwards can fit its rough pose. Confirmation searches the look-alike turns of that
//! pose as well, and touches what tells them from the answer.

use super::Localizer;
use super::knowledge::Knowledge;
use crate::Result;
use crate::geometry::Pose;
use crate::recognize::{Mode, Purpose, Reason, Recognition, Recognizer, Sizing, Status, Stretch};

/// The search at the look-alike turns, which has not ruled them all out.
pub(super) struct Turned {
    recognizer: Recognizer,
    recognition: Recognition,
    /// For stock, the answers at those turns.
    sized: Option<Vec<Sizing>>,
}

/// The poses at look-alike turns that are rivals of an answer.
pub(super) struct OpenTurn {
    /// How far the likeliest is turned from the rough pose.
    pub angle: f64,
    /// The answer, and then those poses.
    pub modes: Vec<Mode>,
}

impl Localizer {
    /// What confirmation has still to rule out, once `knowledge` has one proved answer.
    pub(super) fn open_turn<'a>(&self, knowledge: &'a Knowledge) -> Result<Option<&'a OpenTurn>> {
        let checks = if knowledge.is_open() { None } else { self.checks(knowledge)? };
        let Some([answer]) = checks.map(|checks| &checks.answers[..]) else { return Ok(None) };
        Ok(knowledge.open_turn.try_get(|| self.turned_rivals_of(&answer.sizing))?.as_ref())
    }

    /// The cause to report when nothing fits, if every contact fits at a look-alike turn.
    pub(super) fn turn_that_fits(&self) -> Result<Option<Reason>> {
        let Some(Turned { recognition, sized, .. }) = self.turned()? else { return Ok(None) };
        let pose = match sized {
            Some(answers) => {
                answers.iter().find(|fit| self.needs_no_doubt(fit.aside.len())).map(|fit| fit.world_from_body)
            }
            None => {
                let mut hypotheses = recognition.report.hypotheses().iter().filter(|_| recognition.has_fit());
                hypotheses
                    .find(|found| self.needs_no_doubt(found.outliers().count()))
                    .map(|found| found.world_from_body())
            }
        };
        Ok(pose.map(|pose| Reason::Turned { angle: self.turn_from_rough(&pose) }))
    }

    /// Whether the contacts fit at a look-alike turn, and are enough to place the part there.
    pub(super) fn is_plainly_turned(&self) -> Result<bool> {
        let is_placed = self.turned()?.is_some_and(|turned| turned.recognition.only_answer().is_some());
        Ok(is_placed && self.turn_that_fits()?.is_some())
    }

    fn needs_no_doubt(&self, outliers: usize) -> bool {
        outliers <= self.recognizer.stated_outliers(&self.readings)
    }

    fn turned_rivals_of(&self, answer: &Sizing) -> Result<Option<OpenTurn>> {
        let Some(Turned { recognizer, recognition, sized }) = self.turned()? else { return Ok(None) };
        let mut rivals = Vec::new();
        match sized {
            None => rivals = recognizer.modes(recognition, self.seed()),
            Some(answers) => {
                for other in answers {
                    if !other.is_alike(answer, self.tolerance())? {
                        rivals.push(Mode::sized(other, Vec::new())?);
                    }
                }
            }
        }
        let Some(likeliest) = rivals.first() else { return Ok(None) };
        let angle = self.turn_from_rough(&likeliest.body_from_world.inverse());
        // The answer is weighed as the likeliest of them is: an unlikely turn must be ruled out all the same.
        rivals.insert(0, Mode { log_weight: likeliest.log_weight, ..Mode::sized(answer, Vec::new())? });
        Ok(Some(OpenTurn { angle, modes: rivals }))
    }

    fn turned(&self) -> Result<Option<&Turned>> {
        let search = || {
            let (up, stretch) = (self.planner.machine.axis, self.shared.stretch());
            let recognizer = self
                .recognizer
                .doubts_one
                .then(|| self.recognizer.at_look_alike_turns(&up, self.tolerance()));
            let Some(recognizer) = recognizer.flatten() else { return Ok(None) };
            let recognition = recognizer.recognize(&self.widened(self.of_sizes)?, Purpose::Report, None)?;
            if recognition.report.status() == Status::NoMatch {
                return Ok(None);
            }
            let mut sized = None;
            if stretch != Stretch::None {
                let starts = recognizer.sizing_starts(&recognition, stretch, self.tolerance());
                if starts.cover_all {
                    let sizer = self.sizer_for(&recognition.report.hypotheses()[0])?;
                    sized = Some(sizer.answers(&starts.poses, stretch, self.tolerance())?);
                }
            }
            Ok(Some(Turned { recognizer, recognition, sized }))
        };
        Ok(self.now.turned.try_get(search)?.as_ref())
    }

    fn turn_from_rough(&self, world_from_body: &Pose) -> f64 {
        world_from_body.rotation.angle_to(&self.prior.expected_rotation())
    }
}
