//! From many fits of the pose and the sizes to the few answers that differ.
//!
//! Two fits are one answer only if a bound says so, and what that bound leaves out widens the answer's own.

use rayon::prelude::*;

use super::{Sizer, Sizing, Stretch};
use crate::Result;
use crate::geometry::{Point, Pose, Rotation, Vector};
use crate::model::{Lazy, Model, Overlay};
use crate::recognize::Gauge;
use crate::recognize::cell::{View, is_in_the_way};
use crate::recognize::evidence::Path;
use crate::recognize::measure::Workpiece;
use crate::sensor::Beam;

/// Fits are one answer if they are within this share of the tolerance, and the same solid within `SAME_SOLID`.
pub(crate) const ALIKE: f64 = 0.5;
const SAME_SOLID: f64 = 0.1;
/// The gap between two fits is proved to this share of the tolerance.
const PRECISION: f64 = 0.02;
/// A fit is less turned than another only by more than this many radians.
const LESS_TURNED: f64 = 0.1;
/// Once so many answers differ, it is plain that more touches are needed.
const MOST_ANSWERS: usize = 16;
/// A near miss may leave out so many more contacts than an answer.
const NEAR_MISS: usize = 3;

/// A fit that is outside the bounds of those before it.
struct Distinct {
    sizing: Sizing,
    side_bounds: [[f64; 2]; 3],
    surface: Lazy<Model>,
    gauge: Lazy<Gauge>,
    /// The first fit of its answer, and the gap between their surfaces.
    first: usize,
    gap: f64,
}

impl Sizer {
    /// The answers that are found from some poses of some models, the best first.
    pub fn answers(&self, poses: &[(Model, Pose)], stretch: Stretch, tolerance: f64) -> Result<Vec<Sizing>> {
        self.distinct(self.fits(starts(poses, stretch, tolerance), 0), tolerance)
    }

    /// The same from some known fits, and from other poses at which the first of them may lie with its sizes.
    pub fn answers_beside(
        &self,
        known: &[Sizing],
        poses: &[(Model, Pose)],
        tolerance: f64,
    ) -> Result<Vec<Sizing>> {
        let others =
            poses.iter().map(|(_, pose)| Workpiece { world_from_body: *pose, ..known[0].part.clone() });
        let starts = known.iter().map(|fit| fit.part.clone()).chain(others);
        self.distinct(self.fits(starts.collect(), 0), tolerance)
    }

    /// The best fit without a few more of the contacts. Those may be on a small feature, under which no start put them.
    pub fn near_miss(&self, poses: &[(Model, Pose)], stretch: Stretch, tolerance: f64) -> Option<Sizing> {
        let fits = self.fits(starts(poses, stretch, tolerance), NEAR_MISS);
        fits.into_iter().find(|fit| fit.is_within_sizes() && fit.has_sizes_to(tolerance))
    }

    /// The best first. One that strains the stated size errors counts only if no other is left.
    fn fits(&self, starts: Vec<Workpiece>, more_outliers: usize) -> Vec<Sizing> {
        let from = |start: Workpiece| {
            let reach = start.shares().component_mul(&start.model.half_extents()).norm();
            self.with_outliers(&start, reach, self.evidence.outliers + more_outliers)
        };
        let mut fits: Vec<Sizing> = starts.into_par_iter().flat_map_iter(from).collect();
        if fits.iter().any(Sizing::is_within_sizes) {
            fits.retain(Sizing::is_within_sizes);
        }
        // Rounded, so that symmetric copies keep the order of their starts.
        fits.sort_by_key(|fit| (fit.aside.len(), (100.0 * fit.cost()).round() as u64));
        fits
    }

    fn distinct(&self, fits: Vec<Sizing>, tolerance: f64) -> Result<Vec<Sizing>> {
        let (mut kept, mut firsts): (Vec<Distinct>, Vec<usize>) = Default::default();
        for fit in fits {
            if firsts.len() == MOST_ANSWERS {
                break;
            }
            let mut holders = kept.iter_mut().filter(|known| !self.is_less_turned(&fit, &known.sizing));
            let held = holders.find_map(|known| {
                Some((
                    known.excess_of(&fit.part, tolerance).filter(|&excess| excess <= ALIKE * tolerance)?,
                    known,
                ))
            });
            if let Some((excess, known)) = held {
                known.sizing.left_out = known.sizing.left_out.max(excess);
                continue;
            }
            let mut new = Distinct::new(self.with_curvature(fit), kept.len());
            if self.is_on_a_path(&new) {
                continue;
            }
            for &first in &firsts {
                if let Some(gap) = kept[first].gap_to(&new, tolerance)? {
                    (new.first, new.gap) = (first, gap);
                    break;
                }
            }
            if new.first == kept.len() {
                firsts.push(new.first);
            }
            kept.push(new);
        }
        Ok(firsts.iter().map(|&first| self.answer(&kept, first, tolerance)).collect())
    }

    /// The least turned of the fits that are the same solid as `first`, standing for all that are alike.
    fn answer(&self, kept: &[Distinct], first: usize, tolerance: f64) -> Sizing {
        let alike = || kept.iter().filter(|fit| fit.first == first);
        let mut chosen = &kept[first];
        for fit in alike().filter(|fit| fit.gap <= SAME_SOLID * tolerance) {
            if self.is_less_turned(&fit.sizing, &chosen.sizing) {
                chosen = fit;
            }
        }
        let left_out = alike().map(|fit| fit.gap + fit.sizing.left_out).fold(0.0, f64::max) + chosen.gap;
        Sizing { left_out, ..chosen.sizing.clone() }
    }

    pub fn is_less_turned(&self, fit: &Sizing, other: &Sizing) -> bool {
        let expected = self.evidence.prior.expected_rotation();
        let turn = |fit: &Sizing| fit.part.world_from_body.rotation.angle_to(&expected);
        fit.aside.len() <= other.aside.len() && turn(fit) < turn(other) - LESS_TURNED
    }

    /// Whether the stylus has been where this fit has the part, wherever within its bounds that is.
    fn is_on_a_path(&self, fit: &Distinct) -> bool {
        let Sizing { part, aside, .. } = &fit.sizing;
        let (world_from_body, factors) = (&part.world_from_body, &part.factors());
        let doubt = Vector::from(fit.side_bounds.map(|[low, high]| low.max(high))).norm();
        let is_blocked = |path: &Path| {
            let end = world_from_body.inverse_transform_point(&(path.end + self.evidence.pivot.coords));
            let along = world_from_body.inverse_transform_vector(&path.along).component_div(factors);
            let on_drawing = Path {
                reading: path.reading,
                end: end.coords.component_div(factors).into(),
                along: along.normalize(),
                length: path.length * along.norm(),
                error: (path.error + doubt) / factors.min(),
                dropout: path.dropout.map(|beam| Beam { nearest: beam.nearest * along.norm(), ..beam }),
            };
            let stylus = self.evidence.stylus / factors.max();
            is_in_the_way(&part.model, stylus, &View::only(Pose::identity()), &on_drawing, 1.0)
        };
        let to_contacts = self.evidence.touches.iter().flat_map(|touch| &touch.path);
        self.evidence
            .misses
            .iter()
            .chain(to_contacts)
            .filter(|path| !aside.contains(&path.reading))
            .any(is_blocked)
    }
}

/// Each pose with the drawing's sizes, and the first with the extreme ones too: which faces the contacts near
/// edges are on can depend on the sizes that are tried first.
fn starts(poses: &[(Model, Pose)], stretch: Stretch, tolerance: f64) -> Vec<Workpiece> {
    let mut starts: Vec<Workpiece> =
        poses.iter().map(|(model, pose)| stretch.on(&model.held_to(tolerance), pose)).collect();
    if let Some(first) = starts.first().cloned() {
        for corner in 0..1 << first.deviations.len() {
            let amounts = first
                .amounts
                .map_with_location(|k, _, _| [-1.0, 1.0][corner >> k & 1] * first.deviations[k].bound);
            starts.push(Workpiece { amounts, ..first.clone() });
        }
    }
    starts
}

impl Sizing {
    /// Whether its surface is proved to be so near another's that the two are one answer.
    pub fn is_alike(&self, other: &Self, tolerance: f64) -> Result<bool> {
        let [own, other] = [self, other].map(|sizing| Distinct::new(sizing.clone(), 0));
        Ok(own.gap_to(&other, tolerance)?.is_some())
    }
}

impl Distinct {
    fn new(sizing: Sizing, first: usize) -> Self {
        Self {
            side_bounds: sizing.side_bounds(&|_| true, 0.0),
            sizing,
            surface: Lazy::default(),
            gauge: Lazy::default(),
            first,
            gap: 0.0,
        }
    }

    /// A bound on how far another fit of the same model is outside this one's bounds, once the drawing's
    /// symmetries are taken out. A stretch and a motion move no point farther than they move a corner.
    fn excess_of(&self, other: &Workpiece, tolerance: f64) -> Option<f64> {
        let (own, model) = (&self.sizing.part, &self.sizing.part.model);
        if !model.is(&other.model) {
            return None;
        }
        let (back, gauge) = (own.world_from_body.inverse(), self.gauge.get(|| Gauge::new(model, tolerance)));
        let (mut copy, gap, _) = gauge.copy_near(&other.world_from_body.inverse(), &back);
        let mut of_spin = 0.0;
        if let Some(round) = model.symmetries().round {
            let spin: Rotation = round.spin_nearest(&(back.rotation / copy.rotation));
            (copy, of_spin) =
                (Pose::rotation_wrt_point(spin, model.moments().0) * copy, round.gap_after(spin.angle()));
        }
        let other_from_own = (copy * other.world_from_body).inverse();
        let of_corner = |corner: Point| {
            let shift = own.offset_of(&other.in_world(&(other_from_own * corner)), &corner);
            let bound = |axis: usize| self.side_bounds[axis][usize::from(corner[axis] > 0.0)];
            Vector::from_fn(|axis, _| (shift[axis].abs() + of_spin - bound(axis)).max(0.0)).norm()
        };
        Some(gap + own.corners().map(of_corner).into_iter().fold(0.0, f64::max))
    }

    /// A bound on the distance between the two surfaces, if they are near enough to be one answer.
    fn gap_to(&self, other: &Self, tolerance: f64) -> Result<Option<f64>> {
        let [own, theirs] = [self, other].map(|fit| &fit.sizing.part);
        if !own.model.is(&theirs.model) {
            return Ok(None);
        }
        let other_from_own = theirs.world_from_body.inv_mul(&own.world_from_body);
        let overlay = Overlay { own: self.surface()?, other: other.surface()?, other_from_own };
        Ok(overlay.gap_at_most(PRECISION * tolerance, ALIKE * tolerance))
    }

    fn surface(&self) -> Result<&Model> {
        self.surface.try_get(|| self.sizing.part.stretched())
    }
}
