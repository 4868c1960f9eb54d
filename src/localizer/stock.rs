//! The answers for stock: poses, each with the sizes that go with it.
//!
//! The first proof allows every contact the worst that the sizes can add, so it is blind to small features.
//! Sizes are fitted from each pose that it leaves. The sides of a block or a bar are then proved. For any other part,
//! once one answer is left, a second proof with its sizes looks for the poses that those fits have missed.

use super::Localizer;
use super::checks::{Check, Checks};
use super::knowledge::Knowledge;
use super::shared::Allowance;
use crate::Result;
use crate::geometry::{Pose, Vector};
use crate::model::Model;
use crate::recognize::{
    ALIKE, Blank, Hypothesis, Mode, Purpose, Reason, Recognition, Recognizer, Sawing, Sizer, Sizing,
    SizingStarts, Status, Stretch, Twins,
};

/// The second proof takes the errors and the tolerance as this many times the stated ones, since the measured
/// sizes have errors too.
const WIDER: f64 = 2.0;

impl Localizer {
    /// `knowledge` is the first proof, and has `found` the part.
    pub(super) fn stock(&self, sizer: &Sizer, knowledge: &Knowledge, found: &Hypothesis) -> Result<Checks> {
        let (stretch, tolerance, first) = (self.shared.stretch(), self.tolerance(), &knowledge.recognition);
        let SizingStarts { poses, cover_all } = self.recognizer.sizing_starts(first, stretch, tolerance);
        if let Some(checks) = self.blank(sizer, knowledge, &found.model, &poses)? {
            return Ok(checks);
        }
        let answers = sizer.answers(&poses, stretch, tolerance)?;
        // The rotation has no bound if the proof took far poses for alike.
        let may_hide_features = first.report.hypotheses()[0].rotation_bound() >= std::f64::consts::PI;
        let mut known = answers.clone();
        if may_hide_features && answers.is_empty() {
            known.extend(sizer.near_miss(&poses, stretch, tolerance));
        }
        let Some(measured) = known.first().filter(|_| may_hide_features && needs_proof(&known, tolerance))
        else {
            return Ok(self.check_answers(answers, Vec::new(), cover_all));
        };

        let (recognizer, second) = self.prove_with_sizes(measured, first.outliers())?;
        let starts = recognizer.sizing_starts(&second, Stretch::None, tolerance);
        let answers = sizer.answers_beside(&known, &starts.poses, tolerance)?;
        let rivals = if second.is_open() { recognizer.modes(&second, self.seed()) } else { Vec::new() };
        let is_complete = cover_all && starts.cover_all && second.report.status() == Status::Located;
        Ok(self.check_answers(answers, rivals, is_complete))
    }

    /// The checks of a block or a bar, from fits that start at these poses. `None` if its sides cannot be proved.
    fn blank(
        &self,
        sizer: &Sizer,
        knowledge: &Knowledge,
        model: &Model,
        poses: &[(Model, Pose)],
    ) -> Result<Option<Checks>> {
        let (stretch, tolerance, surface) = (self.shared.stretch(), self.tolerance(), self.shared.surface);
        // The proof has no use for normals, and without them it may leave a size open that the fits measure.
        if self.readings.iter().any(|reading| reading.contact().is_some_and(|own| own.normal().is_some())) {
            return Ok(None);
        }
        let Some(blank) = Blank::of(&model.held_to(tolerance), tolerance) else { return Ok(None) };
        let cover = knowledge.recognizer.posed_models(&knowledge.recognition);
        let (of_probe, near) = (sizer.with_more_error(-surface.anywhere()), knowledge.recognizer.tolerance());
        let stated =
            Sawing { askew: Vector::repeat(surface.error), reach: surface.reach, burr: surface.burr };
        // Stock that was taken for square, and is not, may still be within its size errors.
        let unstated = Sawing { askew: stretch.shares(model).component_mul(&model.half_extents()), ..stated };
        let mut answers: Vec<Sizing> = Vec::new();
        for sawing in if surface.error > 0.0 { vec![stated] } else { vec![stated, unstated] } {
            let loose = sizer.with_more_error(sawing.askew.max() - surface.error);
            let fits = loose.answers(poses, stretch, tolerance)?;
            // No side can be proved while the stock may be in two places.
            let middle = |fit: &Sizing| fit.part.world_from_body.translation.vector;
            if fits.iter().any(|fit| (middle(fit) - middle(&fits[0])).norm() > near) {
                return Ok(None);
            }
            for fit in fits {
                let Some(proved) = of_probe.proved(&fit, blank, sawing, &cover) else { return Ok(None) };
                answers.extend(proved);
            }
            if !answers.is_empty() {
                break;
            }
        }
        if answers.iter().any(Sizing::is_within_sizes) {
            answers.retain(Sizing::is_within_sizes);
        }
        let mut checks = self.check_answers(answers, Vec::new(), true);
        keep_least_turned(&mut checks.answers, sizer);
        Ok(Some(checks))
    }

    /// `is_complete` if nothing suggests that an answer is missing.
    fn check_answers(&self, answers: Vec<Sizing>, rivals: Vec<Mode>, is_complete: bool) -> Checks {
        let mut answers: Vec<_> = answers.into_iter().map(|sizing| self.check_stock(sizing)).collect();
        for check in answers.iter_mut().filter(|_| !is_complete) {
            check.lack.get_or_insert(Reason::Unproved);
        }
        Checks { answers, rivals }
    }

    fn prove_with_sizes(&self, measured: &Sizing, outliers: usize) -> Result<(Recognizer, Recognition)> {
        let allowance = Allowance { reach: (WIDER - 1.0) * self.rig.position_error(), warp: 0.0 };
        let mut recognizer = self.recognizer.with_outliers(outliers).for_only(measured.part.stretched()?);
        recognizer.sensor = allowance.on_sensor(&self.rig)?;
        recognizer.set_tolerance(WIDER * self.tolerance());
        // A size that is out of reach leaves the middle of the bounds in doubt.
        recognizer.prior.rough.iter_mut().for_each(|rough| rough.widen(self.of_sizes.reach));
        // The stretched model is new at every touch, and a scan is too costly to search for each.
        recognizer.prior.scan = None;
        // A far pose is another answer, unless its surface is as near as those of one answer's fits.
        recognizer.twins = Twins { widest: ALIKE * self.tolerance(), ..Twins::FEW };
        let readings = self.widened(allowance)?;
        let mut recognition = recognizer.recognize(&readings, Purpose::Report, None)?;
        // Once no far pose is left, only the surface need be within the tolerance. A disc's spin moves its points
        // many times as far as that, and no touch on a short flat would bring those within it.
        if recognition.is_open() && recognition.only_answer().is_some() {
            recognizer.twins = Twins::FEW;
            recognition = recognizer.recognize(&readings, Purpose::Report, Some(&recognition))?;
        }
        Ok((recognizer, recognition))
    }
}

/// A proof holds for every way that the stock can lie. So once it places the sides, it leaves no rival that keeps the
/// same contacts.
fn keep_least_turned(answers: &mut Vec<Check>, sizer: &Sizer) {
    let placed = answers.iter().filter(|check| check.lack != Some(Reason::Unmeasured));
    let best = placed
        .reduce(|best, other| if sizer.is_less_turned(&other.sizing, &best.sizing) { other } else { best });
    if let Some(best) = best.cloned() {
        answers.retain(|other| other.sizing.aside != best.sizing.aside);
        answers.insert(0, best);
    }
}

/// Whether the second proof is due, with the sizes of the first of these fits. Several fits show by themselves
/// that more touches are needed, but they are a poor guide to all the spins of a part that is nearly round.
fn needs_proof(fits: &[Sizing], tolerance: f64) -> bool {
    let Some(best) = fits.first().filter(|best| best.part.model.hidden_spin().is_none()) else {
        return false;
    };
    (fits.len() == 1 || best.part.model.symmetries().round.is_some()) && best.has_sizes_to(tolerance)
}
