//! Which of a part's symmetric poses is reported, and which must be told apart once it is stretched.

use super::fit::Fit;
use super::matching::Matching;
use super::sizing::stays_round;
use super::{Gauge, Recognition, Recognizer, Stretch};
use crate::geometry::{Pose, Rotation, Vector};
use crate::model::{Model, Turn};

/// Sizes are measured from so many of the best fits, and from at most so many poses in all.
const FITS_AS_STARTS: usize = 96;
const MOST_SIZING_STARTS: usize = 384;
/// A start stands for the cells that are within this share of the diagonal of it.
const START_REACHES: f64 = 0.02;
/// A copy that is turned by less than so many radians is the fit itself.
const SAME_COPY: f64 = 0.02;

/// Poses to measure sizes from.
pub(crate) struct SizingStarts {
    /// Each part, with its `world_from_body`.
    pub poses: Vec<(Model, Pose)>,
    /// Whether every cell of the cover has one near it. If not, an answer may be missed.
    pub cover_all: bool,
}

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
            let spin = round.spin_nearest(&(self.wanted_rotation() / copy.rotation));
            copy = Pose::rotation_wrt_point(spin, self.model.moments().0) * copy;
        }
        let is_other = copy.rotation.angle_to(&fit.pose.rotation) > SAME_COPY;
        let other = (is_other && fit.witness.is_some()).then(|| Fit::new(self, &copy));
        other.filter(|other| other.witness.is_some()).unwrap_or_else(|| fit.clone())
    }

    /// A pose, and its symmetric copies on which the stretch would act differently.
    fn stretched_differently(&self, pose: Pose, stretch: Stretch, tolerance: f64) -> Vec<Pose> {
        let model = self.model.held_to(tolerance);
        let basis = stretch.basis(&model);
        let acts_differently = |turn: &&Turn| {
            let turned = turn.rotation.to_rotation_matrix().matrix().abs() * basis;
            let is_known =
                |own: Vector| basis.column_iter().any(|other| (own - other).norm() < 1e-3 * basis.max());
            !stays_round(&model) && !turned.column_iter().map(Vector::from).all(is_known)
        };
        let copies = self.copies.iter().filter(acts_differently).map(|turn| turn.motion * pose);
        std::iter::once(pose).chain(copies).collect()
    }

    fn may_stand(&self, turn: &Turn, pose: &Pose) -> bool {
        self.upright.is_none_or(|upright| {
            let up = turn.rotation * pose.rotation * upright.world;
            up.dot(&upright.body) >= upright.tilt.cos - 1e-3
        })
    }

    /// The rotation of `body_from_probe` that a reported pose should be near.
    fn wanted_rotation(&self) -> Rotation {
        self.evidence.prior.expected_rotation().inverse()
    }

    fn nearest_copy(&self, pose: &Pose, turns: &[Turn]) -> Pose {
        let wanted = self.wanted_rotation() / pose.rotation;
        let likeness = |turn: &&Turn| turn.rotation.dot(&wanted).abs();
        let nearest = turns.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        nearest.map_or(*pose, |turn| turn.motion * pose)
    }
}

impl Recognizer {
    /// The first hypothesis's pose, the best fits, and then a pose in each cell that none of those is near.
    /// A proof takes a turn that moves only small features for the same pose, and may have made no fit there.
    pub fn sizing_starts(&self, recognition: &Recognition, stretch: Stretch, tolerance: f64) -> SizingStarts {
        let matchings = Matching::for_each(&self.parts, &recognition.evidence);
        let mut fits: Vec<&Fit> = recognition.fits.iter().filter(|fit| fit.witness.is_some()).collect();
        fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let first = recognition.report.hypotheses.iter().take(1);
        let mut poses: Vec<(Model, Pose)> =
            first.map(|hypothesis| (hypothesis.model.clone(), hypothesis.world_from_body())).collect();
        let with_copies = |part: usize, pose: Pose| {
            let matching = &matchings[part];
            let placed = |pose| (matching.model.clone(), recognition.evidence.world_from_body(&pose));
            matching
                .stretched_differently(matching.preferred_copy(&pose), stretch, tolerance)
                .into_iter()
                .map(placed)
        };
        let mut used: Vec<(usize, Pose)> = Vec::new();
        for fit in fits {
            if poses.len() < FITS_AS_STARTS {
                used.push((fit.part, fit.pose));
                poses.extend(with_copies(fit.part, fit.pose));
            }
        }
        // These gauges take out a spin that is hidden at this tolerance, and no mere likeness.
        let strict = |model: &Model| {
            Gauge::new(model, model.held_to(tolerance).hidden_spin().map_or(0.0, |round| 2.0 * round.gap))
        };
        let gauges: Vec<Gauge> = matchings.iter().map(|matching| strict(matching.model)).collect();
        for cell in &recognition.cells {
            let (pose, reach) = (cell.likeliest(), START_REACHES * matchings[cell.part].size());
            if used
                .iter()
                .any(|(part, known)| *part == cell.part && gauges[*part].apart(known, &pose) <= reach)
            {
                continue;
            }
            if poses.len() >= MOST_SIZING_STARTS {
                return SizingStarts { poses, cover_all: false };
            }
            used.push((cell.part, pose));
            poses.extend(with_copies(cell.part, pose));
        }
        SizingStarts { poses, cover_all: true }
    }
}
