//! Proved bounds on the sides of a block or a round bar, whose sizes are uncertain and whose sides may lean.
//!
//! Each side is a feature, and is measured from a fit of the stock. The unknowns are a slide, a turn, the growth of each
//! half size, and two leans for each side. In those a flat side's height is exactly linear. What a turn adds beyond its
//! first order is allowed for in the leans, so even square stock has some.
//!
//! 1. The cover gives the [`outset`]: ranges that hold the truth.
//! 2. Stock is convex, so no ball is farther from any side than its radius. That needs no proof of what it touched.
//! 3. A ball that is proved to be over just one side is no nearer to it either.
//! 4. Linear programs then narrow the ranges, which proves more of the balls. [`narrowing`] repeats this.

mod blank;
mod narrowing;
mod outset;
mod region;

use std::collections::BTreeMap;

pub(crate) use blank::{Blank, Sawing};
use outset::Outset;
use region::Region;

use super::PosedModel;
use super::evidence::{Evidence, Touch};
use super::measure::{Among, Workpiece};
use crate::geometry::{Point, Vector};
use crate::model::Stem;

/// Of more contacts than this, some are left out, which can only widen a bound.
const MOST_CONTACTS: usize = 120;

/// For each of the model's axes, a value for the low and for the high side.
pub(crate) type EachSide<T> = [[T; 2]; 3];

/// All that a proof rests on.
pub(crate) struct Premises {
    blank: Blank,
    sawing: Sawing,
    /// The fit that the unknowns are changes from. It is square.
    fit: Workpiece,
    half_sizes: Vector,
    /// With only the probe's errors.
    evidence: Evidence,
    outset: Outset,
}

/// What some of the contacts prove.
#[derive(Clone)]
pub(crate) struct Proof {
    region: Region,
    /// For each of their readings, how much more than its error the ball may be off the fit's nearest side.
    pub slacks: BTreeMap<usize, f64>,
}

impl Premises {
    /// `None` if the poses of the cover are too far from the fit's for a proof to start.
    pub(super) fn new(
        blank: Blank,
        sawing: Sawing,
        fit: &Workpiece,
        mut evidence: Evidence,
        cover: &[PosedModel],
    ) -> Option<Self> {
        let step = evidence.touches.len().div_ceil(MOST_CONTACTS).max(1);
        evidence.touches = evidence.touches.into_iter().step_by(step).collect();
        let half_sizes = fit.model.half_extents().component_mul(&fit.factors());
        Some(Self {
            blank,
            sawing,
            outset: Outset::new(blank, fit, cover)?,
            fit: fit.clone(),
            half_sizes,
            evidence,
        })
    }

    /// `None` if no such stock fits these contacts.
    pub fn prove(&self, among: Among) -> Option<Proof> {
        narrowing::narrow(self, among)
    }

    /// A touch's position in the body frame of the fit.
    fn place_of(&self, touch: &Touch) -> Point {
        self.fit.world_from_body.inverse_transform_point(&(touch.position + self.evidence.pivot.coords))
    }

    /// If a side may lean out so far that the stem would meet it first: the stem's axis in the body frame, and the least
    /// level along that at which the ball is still sure to.
    pub fn least_level(&self, proof: &Proof, stem: &Stem, normal: &Vector) -> Option<(Vector, f64)> {
        let (axis, side) = (self.fit.in_body(&stem.axis), self.blank.side(normal.iamax(), normal.sum()));
        let height = proof.region.height(self, side, &normal.component_mul(&self.half_sizes).into());
        let out = -proof.region.least_rise(side, &height, &axis);
        let spare = self.evidence.stylus - stem.radius - self.sawing.burr;
        (out > 0.0).then(|| (axis, axis.abs().dot(&self.half_sizes) - spare / out))
    }

    /// The most that the true sides are from those of `part`, at its corners.
    pub fn side_bounds(&self, proof: &Proof, part: &Workpiece) -> EachSide<f64> {
        let of_side = |axis: usize, sign: f64| {
            let off = |corner| {
                let place = self.fit.world_from_body.inverse_transform_point(&part.in_world(&corner));
                let height = proof.region.height(self, self.blank.side(axis, sign), &place);
                let [low, high] = proof.region.range(&height);
                high.max(-low)
            };
            self.blank.corners(&part.model, axis, sign).into_iter().map(off).fold(0.0, f64::max)
        };
        [0, 1, 2].map(|axis| [-1.0, 1.0].map(|sign| of_side(axis, sign)))
    }
}
