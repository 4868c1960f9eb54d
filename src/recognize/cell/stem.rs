//! Contacts that the stem may have made. Such a contact says only that the ball or the stem touches.

use super::view::View;
use crate::geometry::{Angle, Cone};
use crate::model::{Among, Rod, Stylus};
use crate::recognize::evidence::Touch;
use crate::recognize::matching::Matching;

/// Whether, at some pose of `view`, the stem may be what made the contact. Its error is taken as
/// `leeway` times the stated one.
pub(in crate::recognize) fn may_have_touched(
    matching: &Matching,
    view: &View,
    touch: &Touch,
    leeway: f64,
    work: &mut u64,
) -> bool {
    let Some(stem) = &touch.stem else { return false };
    let (place, mut axis) =
        (view.point(&touch.position, touch.error * leeway), view.direction(&stem.axis).cone());
    // A wide cell knows the tilt less well than the prior does, and plumb walls would then pass for undercuts.
    if let Some(upright) = &matching.upright {
        let spread = upright.tilt.plus(Angle::between(&upright.world, &stem.axis));
        if spread.cos > axis.spread.cos {
            axis = Cone { axis: upright.body, spread };
        }
    }
    // Other sizes can make an undercut steeper than it is drawn, as if the stem were nearer the ball's width.
    let (ball, warp) = (matching.evidence.stylus, matching.evidence.prior.warp.sin());
    let stylus = Stylus {
        ball,
        stem_radius: stem.radius + (ball - stem.radius) * 2.0 * warp / (1.0 + warp),
        stem_length: stem.length,
        centre: place.centre,
        doubt: place.radius,
        doubt_along: place.extent(&axis.axis),
        axis,
    };
    let is_buried = || {
        let depth = stem.radius - place.radius - stem.length * axis.spread.chord();
        let rod = Rod { foot: place.centre, axis: axis.axis, length: stem.length };
        depth > 0.0 && matching.model.nearest_to_rod(&rod, depth, Among::All).is_some()
    };
    *work += 10;
    matching.model.may_meet_stem(&stylus, work) && !is_buried()
}
