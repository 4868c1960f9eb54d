//! A part that is loaded backwards can fit its rough pose. Confirmation searches the look-alike turns of that
//! pose as well, and touches what tells them from the answer.

use super::Localizer;
use super::assumptions::Assumptions;
use super::knowledge::Knowledge;
use crate::Result;
use crate::geometry::Pose;
use crate::recognize::{Mode, Reason, Sizing, Stretch};

/// The search at the look-alike turns, which has not ruled them all out.
struct Turned<'a> {
    knowledge: &'a Knowledge,
    /// For stock, the answers at those turns.
    sized: Option<&'a Vec<Sizing>>,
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
    pub(super) fn open_turn(&self, knowledge: &Knowledge) -> Result<Option<&OpenTurn>> {
        let checks = if knowledge.is_open() { None } else { self.checks(knowledge)? };
        let Some([answer]) = checks.map(|checks| &checks.answers[..]) else { return Ok(None) };
        Ok(self
            .now
            .open_turns
            .try_get(knowledge.assumptions, || self.turned_rivals_of(&answer.sizing))?
            .as_ref())
    }

    /// The cause to report when nothing fits, if every contact fits at a look-alike turn.
    pub(super) fn turn_that_fits(&self) -> Result<Option<Reason>> {
        let Some(Turned { knowledge, sized }) = self.turned()? else { return Ok(None) };
        let pose = match sized {
            Some(answers) => answers
                .iter()
                .find(|fit| self.needs_no_doubt(fit.aside.len()))
                .map(|fit| fit.part.world_from_body),
            None => {
                let mut hypotheses = knowledge.hypotheses().iter().filter(|_| knowledge.has_fit());
                hypotheses
                    .find(|found| self.needs_no_doubt(found.outliers().count()))
                    .map(|found| found.world_from_body())
            }
        };
        Ok(pose.map(|pose| Reason::Turned { angle: self.turn_from_rough(&pose) }))
    }

    /// Whether the contacts fit at a look-alike turn, and are enough to place the part there.
    pub(super) fn is_plainly_turned(&self) -> Result<bool> {
        let is_placed =
            self.turned()?.is_some_and(|turned| turned.knowledge.recognition.only_answer().is_some());
        Ok(is_placed && self.turn_that_fits()?.is_some())
    }

    fn needs_no_doubt(&self, outliers: usize) -> bool {
        outliers <= self.recognizer.stated_outliers(&self.readings)
    }

    fn turned_rivals_of(&self, answer: &Sizing) -> Result<Option<OpenTurn>> {
        let Some(Turned { knowledge, sized }) = self.turned()? else { return Ok(None) };
        let mut rivals = Vec::new();
        match sized {
            None => rivals = self.modes(knowledge).to_vec(),
            Some(answers) => {
                for other in answers {
                    if !other.is_alike(answer, self.pose_tolerance())? {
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

    fn turned(&self) -> Result<Option<Turned<'_>>> {
        let is_searched = self.now.searches.known(Assumptions::TURNED).is_some();
        if !self.confirms()
            || !is_searched && self.recognizer_for(Assumptions::TURNED)?.models().next().is_none()
        {
            return Ok(None);
        }
        let knowledge = self.knowledge(Assumptions::TURNED)?;
        let Some(likeliest) = knowledge.hypotheses().first() else { return Ok(None) };
        let (stretch, tolerance) = (self.shared.stretch(), self.pose_tolerance());
        if stretch == Stretch::None {
            return Ok(Some(Turned { knowledge, sized: None }));
        }
        let sized = self.now.turned_stock.try_get(|| {
            let starts = knowledge.recognizer.sizing_starts(&knowledge.recognition, stretch, tolerance);
            if !starts.cover_all {
                return Ok(None);
            }
            self.sizer_for(likeliest)?.answers(&starts.poses, stretch, tolerance).map(Some)
        })?;
        Ok(Some(Turned { knowledge, sized: sized.as_ref() }))
    }

    fn turn_from_rough(&self, world_from_body: &Pose) -> f64 {
        world_from_body.rotation.angle_to(&self.prior.expected_rotation())
    }
}
