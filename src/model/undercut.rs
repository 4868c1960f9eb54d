//! Whether a stem can touch the part while its ball is free.
//!
//! The ball is wider than the stem. So from the ball's centre up to where the stem touches, the
//! surface comes nearer to the axis, and somewhere between it must face down toward the ball.
//! Beside a wall with no such undercut, the ball always touches first.

use wide::f32x4;

use super::facet::{Facet, Shape};
use super::index::lanes;
use super::{Model, Rod};
use crate::geometry::{Cone, Point, Vector};

/// Steeper slopes than this are never asked of an undercut, so that corners need no test of their
/// own: one that points down has an edge or face this steep, unless it is as sharp as a needle.
const STEEP: f64 = 0.05;
/// Gentle edges have no facets, and their normals may lean this much less than their triangles'.
const GENTLE: f64 = 0.9;

/// Where a stylus may stand, in the body frame.
pub(crate) struct Stylus {
    pub ball: f64,
    pub stem_radius: f64,
    pub stem_length: f64,
    pub centre: Point,
    /// How far the ball's true centre can be from `centre`, and how far along the cone's axis.
    pub doubt: f64,
    pub doubt_along: f64,
    /// Holds the direction from the ball up the stem.
    pub axis: Cone,
}

impl Model {
    /// False only if the stem of no such stylus touches while its ball is outside the part. Adds
    /// the facets looked at to `work`.
    pub(crate) fn may_meet_stem(&self, stylus: &Stylus, work: &mut u64) -> bool {
        let (axis, sway) = (stylus.axis.axis, stylus.axis.spread.chord());
        let floor = axis.dot(&stylus.centre.coords) - stylus.doubt_along - stylus.ball * sway;
        let top = self.envelope().iter().map(|corner| axis.dot(&corner.coords)).fold(f64::MIN, f64::max);
        let is_steady = stylus.axis.spread.cos > 0.5;
        let height = if is_steady { (top - floor) / stylus.axis.spread.cos } else { f64::INFINITY };
        let height = height.min(stylus.stem_length);
        if height <= 0.0 {
            return false;
        }
        let step = stylus.ball - stylus.stem_radius;
        let lean = (GENTLE * step / height.hypot(step)).min(STEEP);
        let (rod, doubt) = (Rod { foot: stylus.centre, axis, length: height }, stylus.doubt + height * sway);
        // Any ball's facets serve, as they do not depend on its radius.
        let felt = self.felt_by(1.0);
        let mut any = |radius: f64, most_up: f64, suits: &dyn Fn(&Facet) -> bool| {
            let (down, least, mut found) = (lanes(&-axis), f32x4::splat((-most_up - 1e-5) as f32), false);
            let look = |facet: &Facet| {
                *work += 1;
                found = (!is_steady || facet.range(&axis)[1] >= floor)
                    && suits(facet)
                    && rod.gap(facet).distance <= radius;
                !found
            };
            felt.near_rod(&rod, radius, |node| node.normals.support(&down).simd_lt(least), look);
            found
        };
        let is_undercut = |facet: &Facet| most_downward(facet, &axis) >= lean - sway;
        let is_side_on = |facet: &Facet| {
            let [low, high] = facet.normal.range(&axis);
            low <= sway + 1e-9 && high >= -sway - 1e-9
        };
        any(stylus.ball + doubt, sway - lean, &is_undercut)
            && any(stylus.stem_radius + doubt, sway, &is_side_on)
    }
}

/// The greatest component against `axis` that a normal of the facet has.
fn most_downward(facet: &Facet, axis: &Vector) -> f64 {
    match facet.shape {
        Shape::Triangle => -facet.normal.axis.dot(axis),
        Shape::Edge => {
            let across = axis - facet.along() * facet.along().dot(axis);
            -facet.normal.range(&(across / across.norm().max(1e-12)))[0] * across.norm()
        }
        Shape::Corner if facet.normal.spread.cos < STEEP => 1.0,
        Shape::Corner => f64::MIN,
    }
}
