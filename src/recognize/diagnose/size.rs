//! The trials for a part that is not the size of its model.

use rayon::prelude::*;

use super::{Trial, spread_by};
use crate::geometry::Pose;
use crate::model::Model;
use crate::recognize::evidence::Evidence;
use crate::recognize::fit::Fit;
use crate::recognize::sizing::{Sizer, Sizing, Stretch};
use crate::recognize::{Effort, Reason};

/// The scales that are searched about, likeliest first. Each search allows for half the step to the next.
const SCALES: [f64; 10] = [1.1, 0.91, 1.21, 0.83, 1.33, 0.75, 1.46, 0.68, 2.0, 0.5];
/// That allowance, as a share of the diagonal.
const SLACK: f64 = 0.025;
const MOST_STARTS: usize = 24;
/// Each size may be off by this share of itself.
const OFF_SIZE: f64 = 0.2;
/// A size is named if it is known to this many position errors.
const KNOWN: f64 = 20.0;
/// With fewer contacts to spare, some wrong pose would fit at some size.
const LEAST_SPARE: usize = 2;

impl Trial<'_> {
    /// All sizes off by a few percent together, or else each by its own amount.
    pub(super) fn other_sizes(&self) -> Option<Reason> {
        let starts = self.starts_at(1.0);
        self.scaled(&starts, 1.0).or_else(|| {
            let sizing =
                self.best_sizing(&starts, 1.0, |model| Stretch::Sizes(model.bounds().extents() * OFF_SIZE))?;
            let known = KNOWN * self.evidence.error;
            let (sizes, bounds) = (sizing.sizes(), sizing.size_bounds(known));
            let sizes = [0, 1, 2].map(|axis| (bounds[axis] <= known).then_some(sizes[axis]));
            sizes.iter().any(Option::is_some).then_some(Reason::Sizes { sizes })
        })
    }

    pub(super) fn far_off_scale(&self) -> Option<Reason> {
        SCALES.iter().find_map(|&scale| self.scaled(&self.starts_at(scale), scale))
    }

    fn scaled(&self, starts: &[(Model, Pose)], scale: f64) -> Option<Reason> {
        let sizing = self.best_sizing(starts, scale, |_| Stretch::Scale(1.0))?;
        Some(Reason::Scale { factor: sizing.part.factors().x })
    }

    /// Poses at which a part of about this scale may lie, each as `world_from_body`.
    fn starts_at(&self, scale: f64) -> Vec<(Model, Pose)> {
        let diagonal = self.parts.iter().map(|part| part.model.diagonal()).fold(0.0, f64::max);
        let change = |evidence: &mut Evidence| {
            if scale != 1.0 {
                spread_by(evidence, 1.0 / scale);
            }
            evidence.widen(SLACK * diagonal + evidence.stylus * (1.0 - 1.0 / scale).abs());
            evidence.prior.region = None;
        };
        self.search(&change, Effort::GLIMPSE, |search| {
            let mut fits: Vec<_> = search.fits.iter().collect();
            fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let start = |fit: &&Fit| {
                let body_from_probe =
                    Pose::from_parts((fit.pose.translation.vector * scale).into(), fit.pose.rotation);
                (self.parts[fit.part].model.clone(), self.evidence.world_from_body(&body_from_probe))
            };
            fits.iter().take(MOST_STARTS).map(start).collect()
        })
    }

    fn best_sizing(
        &self,
        starts: &[(Model, Pose)],
        scale: f64,
        stretch: impl Fn(&Model) -> Stretch + Sync,
    ) -> Option<Sizing> {
        let sizer = Sizer { evidence: self.evidence.clone() };
        let fit = |(model, pose): &(Model, Pose)| sizer.near_scale(model, pose, scale, stretch(model));
        let is_telling = |sizing: &Sizing| {
            sizing.is_within_sizes() && sizing.spare_contacts(10.0 * self.evidence.error) >= LEAST_SPARE
        };
        starts.par_iter().filter_map(fit).filter(is_telling).min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }
}
