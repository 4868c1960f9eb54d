//! The equations that the contacts and the prior give at one pose and stretch.

use std::collections::BTreeSet;

use nalgebra::DVector;

use super::{Sizer, Sizing};
use crate::geometry::{Cone, Vector, across};
use crate::model::{Among, Rod, Stylus};
use crate::recognize::evidence::{Evidence, Touch};
use crate::recognize::measure::{Ball, Equation, Equations, Source, Workpiece};

/// A motion that nothing measures is taken to go this share of the diagonal, or twice as many radians.
pub(super) const EXTENT: f64 = 0.1;
/// With more contacts than this, no few of them near edges matter.
const MOST_BENT: usize = 64;
const BENDING_ROUNDS: usize = 3;

impl Sizer {
    /// At the part's own pose and sizes, without the readings that are set `aside`.
    pub(super) fn sizing(&self, part: Workpiece, aside: BTreeSet<usize>) -> Sizing {
        let Evidence { touches, prior, error, .. } = &self.evidence;
        let contacts = touches.iter().filter(|touch| !aside.contains(&touch.reading)).filter_map(|touch| {
            let ball = self.evidence.ball(touch);
            let contact = part.contact(&ball);
            (!is_by_stem(&part, touch, &ball, contact.gap?.0)).then_some(contact)
        });
        let mut equations: Vec<Equation> =
            contacts.chain(part.supports(prior, *error)).flat_map(|each| part.equations(each)).collect();
        let extents = [EXTENT * part.model.diagonal(), 2.0 * EXTENT];
        let unknowns = 6 + part.deviations.len();
        equations.extend((0..unknowns).map(|unknown| {
            let (source, gap, bound) = match unknown.checked_sub(6) {
                None => (Source::Extent, 0.0, extents[unknown / 3]),
                Some(number) => (Source::Deviation, -part.amounts[number], part.deviations[number].bound),
            };
            let rate = DVector::from_fn(unknowns, |k, _| f64::from(k == unknown));
            Equation { source, rate, gap, bound, bend: 0.0 }
        }));
        Sizing { part, aside, equations: Equations(equations), left_out: 0.0, proved: None }
    }

    /// Widens each contact's bound by how far the surface leaves its tangent, over the places that the
    /// contact may still have. A ball near the edge of a side that is not yet measured then counts for little.
    pub(super) fn with_curvature(&self, mut sizing: Sizing) -> Sizing {
        // Each widening lets the other contacts slip farther.
        for _ in 0..if self.evidence.touches.len() <= MOST_BENT { BENDING_ROUNDS } else { 0 } {
            for touch in &self.evidence.touches {
                let (part, ball) = (&sizing.part, self.evidence.ball(touch));
                let tangent = part.tangent(&ball);
                let departure = |way: Vector| {
                    let reach = sizing.bound_at(&tangent.point, &way, &|_| true, 0.0);
                    let slip = part.world_from_body * way * reach;
                    [slip, -slip].map(|slip| {
                        let slipped = Ball { centre: ball.centre + slip, ..ball };
                        let gap = part.tangent(&slipped).gap;
                        let is_by_stem = is_by_stem(part, touch, &slipped, gap);
                        (gap - tangent.gap).abs().max(if is_by_stem { slip.norm() } else { 0.0 })
                    })
                };
                let bend = across(&tangent.normal).map(departure).into_iter().flatten().fold(0.0, f64::max);
                let source = Source::Position(touch.reading);
                if let Some(row) = sizing.equations.0.iter_mut().find(|row| row.source == source) {
                    (row.bound, row.bend) = (row.bound + (bend - row.bend).max(0.0), row.bend.max(bend));
                }
            }
        }
        sizing
    }
}

/// Whether the stem may have stopped the probe before its ball, which is `gap` from the surface. Such a contact
/// measures nothing.
fn is_by_stem(part: &Workpiece, touch: &Touch, ball: &Ball, gap: f64) -> bool {
    let play = 2.0 * (touch.error + part.model.mesh().moved);
    let Some(stem) = touch.stem.filter(|_| gap > -play) else { return false };
    let (factors, centre) = (part.factors(), part.world_from_body.inverse_transform_point(&ball.centre));
    let axis = part.in_body(&stem.axis).component_div(&factors).normalize();
    let rod = Rod { foot: centre.coords.component_div(&factors).into(), axis, length: stem.length };
    let stylus = Stylus {
        ball: ball.radius,
        stem_radius: stem.radius,
        stem_length: stem.length,
        centre: rod.foot,
        doubt: play,
        doubt_along: play,
        axis: Cone::only(axis),
    };
    // With so much play the stem is near any wall that the ball touches, and only an undercut counts.
    let is_near_any_wall = stem.radius + play >= ball.radius;
    part.model.nearest_to_rod(&rod, (stem.radius + play) / factors.min(), Among::Overhangs).is_some()
        && (!is_near_any_wall || part.model.may_meet_stem(&stylus, &mut 0))
}
