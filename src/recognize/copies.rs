//! Which of a part's symmetric poses is reported, and which must be told apart once it is stretched.

use super::fit::Fit;
use super::matching::Matching;
use super::{Recognition, Recognizer, Stretch};
use crate::geometry::{Point, Pose, Rotation, Vector};
use crate::model::{Model, Turn};

const MOST_SIZING_STARTS: usize = 96;

impl Matching<'_> {
    /// Of a pose's exact copies that stand as the prior says, the one turned least from the rough
    /// pose, or else from the belief, or else from the world's axes.
    pub(super) fn preferred_copy(&self, pose: &Pose) -> Pose {
        self.nearest_copy(pose, &self.copies)
    }

    /// The same fit in the preferred pose, also where only the division of curves into flats spoils
    /// the symmetry. Such a copy is taken only if it fits too.
    pub(super) fn preferred_fit(&self, fit: &Fit) -> Fit {
        let symmetries = self.model.symmetries();
        let nominal: Vec<Turn> =
            symmetries.nominal.iter().filter(|turn| self.may_stand(turn, &fit.pose)).copied().collect();
        let mut copy = self.nearest_copy(&fit.pose, &nominal);
        if let Some(round) = symmetries.round {
            let wanted = self.wanted_rotation() / copy.rotation;
            let spin = round.axis.map_or(Some(wanted), |axis| spin_about(&axis, &wanted));
            let centre: Point = self.model.moments().0;
            copy = Pose::rotation_wrt_point(spin.unwrap_or_default(), centre) * copy;
        }
        let is_other = copy.rotation.angle_to(&fit.pose.rotation) > 0.02;
        let other = (is_other && fit.witness.is_some()).then(|| Fit::new(self, &copy));
        other.filter(|other| other.witness.is_some()).unwrap_or_else(|| fit.clone())
    }

    fn may_stand(&self, turn: &Turn, pose: &Pose) -> bool {
        self.upright.is_none_or(|upright| {
            let up = turn.rotation * pose.rotation * upright.world;
            up.dot(&upright.body) >= upright.tilt.cos - 1e-3
        })
    }

    /// The rotation of `body_from_probe` that a reported pose should be near.
    fn wanted_rotation(&self) -> Rotation {
        let prior = &self.evidence.prior;
        let expected = prior.rough.map(|rough| rough.world_from_model).or(prior.belief.map(|(mean, _)| mean));
        expected.map_or(Rotation::identity(), |pose| pose.rotation.inverse())
    }

    fn nearest_copy(&self, pose: &Pose, turns: &[Turn]) -> Pose {
        let wanted = self.wanted_rotation() / pose.rotation;
        let likeness = |turn: &&Turn| turn.rotation.dot(&wanted).abs();
        let nearest = turns.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        nearest.map_or(*pose, |turn| turn.motion * pose)
    }
}

impl Recognizer {
    /// Poses to measure sizes from, as `world_from_body`: the first hypothesis's, every other that was
    /// found to fit, and their symmetric copies in which the stretch would act differently.
    pub fn sizing_starts(&self, recognition: &Recognition, stretch: Stretch) -> Vec<(Model, Pose)> {
        let matchings = Matching::for_each(&self.parts, &recognition.evidence);
        let mut fits: Vec<&Fit> = recognition.fits.iter().filter(|fit| fit.witness.is_some()).collect();
        fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let first = recognition.report.hypotheses.iter().take(1);
        let mut starts: Vec<(Model, Pose)> =
            first.map(|hypothesis| (hypothesis.model.clone(), hypothesis.world_from_body())).collect();
        for fit in fits {
            let matching = &matchings[fit.part];
            let basis = stretch.basis(matching.model);
            let acts_differently = |turn: &&Turn| {
                let turned = turn.rotation.to_rotation_matrix().matrix().abs() * basis;
                let is_known =
                    |own: Vector| basis.column_iter().any(|other| (own - other).norm() < 1e-3 * basis.max());
                matching.model.symmetries().round.is_none()
                    && !turned.column_iter().map(Vector::from).all(is_known)
            };
            let copies = matching.copies.iter().filter(acts_differently).map(|turn| turn.motion * fit.pose);
            let placed = |pose| (matching.model.clone(), recognition.evidence.world_from_body(&pose));
            starts.extend(std::iter::once(fit.pose).chain(copies).map(placed));
        }
        starts.truncate(MOST_SIZING_STARTS);
        starts
    }
}

/// The turn about the unit vector `axis` that is nearest to `wanted`, unless all are as near.
fn spin_about(axis: &Vector, wanted: &Rotation) -> Option<Rotation> {
    Rotation::try_new(nalgebra::Quaternion::from_parts(wanted.w, axis * axis.dot(&wanted.imag())), 1e-6)
}
