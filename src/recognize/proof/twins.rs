//! Twins: poses that are far from the best fit, but put the surface in nearly the same place. They do
//! not refute a claim, and the cells around them count as within tolerance.

use super::Claim;
use crate::geometry::Pose;
use crate::recognize::effort::Twins;
use crate::recognize::fit::Fit;
use crate::recognize::matching::Matching;
use crate::recognize::search::Search;

/// A pose is a twin only if the gap between its surface and the best fit's is at most this share of how
/// far the part's points travel between the two. Otherwise it is just a neighbour of the best fit.
const TWIN_SHARE: f64 = 0.6;
/// A pose that has travelled over this share of the diagonal is a flip, and `TWIN_SHARE` does not apply to it.
const FLIP: f64 = 0.25;
/// A twin leaves this share of the tolerance, and so many errors, for the poses around it.
const TWIN_ROOM: [f64; 2] = [0.15, 2.0];
/// The gap to a twin is proved to within this share of the tolerance.
const TWIN_PRECISION: f64 = 0.05;
/// Twins that cover a spin lie about this share of the tolerance apart.
const TWIN_SPACING: f64 = 0.5;

impl Search<'_> {
    /// Whether a pose that fits is too far from this fit for a proof, and cannot be its twin.
    pub(in crate::recognize) fn is_counter_example(&self, fit: &Fit, pose: &Pose) -> bool {
        let (matching, distance) = (&self.matchings[fit.part], self.gauges[fit.part].travel(pose, &fit.pose));
        let widest = self.widest_gap(matching, distance);
        self.is_far(distance)
            && matching.model.moved_by(&(pose * fit.pose.inverse())).gap_at_least(widest) > widest
    }

    /// The number of the twin that a pose is nearest to, and how far that leaves it from the best fit's surface.
    pub(super) fn nearest_twin(&self, claim: &Claim, pose: &Pose) -> (usize, f64) {
        let distances =
            claim.twins.iter().map(|(twin, gap)| gap + self.gauges[claim.fit.part].travel(pose, twin));
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY))
    }

    /// Whether a pose that fits is in keeping with the claim. One that is far from the best fit,
    /// but puts the surface in nearly the same place, becomes a twin.
    pub(super) fn reconcile(&self, claim: &mut Claim, part: usize, pose: &Pose) -> bool {
        if part != claim.fit.part {
            return false;
        }
        if let Some((_, is_in_keeping)) = claim.judged.iter().find(|(known, _)| known == pose) {
            return *is_in_keeping;
        }
        let distance = self.nearest_twin(claim, pose).1;
        let is_in_keeping = !self.is_far(distance) || self.add_twin(claim, pose, distance);
        claim.judged.push((*pose, is_in_keeping));
        is_in_keeping
    }

    /// The cells around a twin need not be ruled out, so fits that have no witness are offered too.
    /// That loosens the answer, and so waits until the claim has a twin anyway, or the proof has grown long.
    pub(super) fn offer_twins(&self, claim: &mut Claim) {
        if claim.twins.len() > 1 || self.budget.is_long() {
            for fit in self.fits.iter().filter(|fit| fit.witness.is_none()) {
                self.reconcile(claim, fit.part, &fit.pose);
            }
        }
    }

    /// Returns whether the pose, which is this far from the nearest twin, has become one.
    fn add_twin(&self, claim: &mut Claim, pose: &Pose, distance: f64) -> bool {
        let matching = &self.matchings[claim.fit.part];
        let limit = self.widest_gap(matching, distance);
        let motion = pose * claim.fit.pose.inverse();
        let gap = (claim.twins.len() < self.most_twins(matching) && !self.budget.deadline.has_passed())
            .then(|| matching.model.moved_by(&motion).gap_at_most(TWIN_PRECISION * self.tolerance, limit))
            .flatten();
        claim.twins.extend(gap.map(|gap| (*pose, gap)));
        gap.is_some()
    }

    /// If twins cannot cover every spin of a nearly round part, touches must find its spin.
    fn most_twins(&self, matching: &Matching) -> usize {
        let ring = matching.model.symmetries().round.map_or(0.0, |round| round.period * round.reach);
        let can_cover = ring < TWIN_SPACING * self.tolerance * self.twins.most as f64;
        if can_cover { self.twins.most } else { Twins::FEW.most }
    }

    /// The greatest gap at which a pose that is this far away is of use as a twin.
    fn widest_gap(&self, matching: &Matching, distance: f64) -> f64 {
        let room = (TWIN_ROOM[0] * self.tolerance).max(TWIN_ROOM[1] * matching.error);
        let share = if distance > FLIP * matching.size() { 1.0 } else { TWIN_SHARE };
        (share * distance).min(self.tolerance - room).min(self.twins.widest)
    }
}
