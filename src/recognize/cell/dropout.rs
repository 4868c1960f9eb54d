//! A beam that gave no return. It may have met the part all the same: too steeply, or too near to the sensor.

use wide::f32x4;

use super::view::View;
use crate::geometry::Angle;
use crate::model::Model;
use crate::model::index::lanes;
use crate::recognize::evidence::Path;
use crate::sensor::Beam;

/// Whether, at some pose of `view`, the beam may meet such a surface before it has gone as far as `until`.
pub(super) fn may_drop_out(
    model: &Model,
    view: &View,
    path: &Path,
    leeway: f64,
    beam: &Beam,
    until: f64,
) -> bool {
    let origin = path.end - path.along * path.length;
    // How far a pose moves a point is convex along the beam, so it is greatest at an end.
    let sway = |travel: f64| view.point(&(origin + path.along * travel), path.error * leeway).radius;
    let radius = sway(0.0).max(sway(until));
    // The sweep starts outside the part, since the index is searched in single precision.
    let (origin, along) = (view.pose * origin, view.pose.rotation * path.along);
    let skipped = -origin.coords.dot(&along) - model.diagonal() - radius;
    let (start, length) = (origin + along * skipped, until - skipped);
    let (from, inverse) = (lanes(&start.coords), lanes(&along.map(|c| (1.0 / c).clamp(-1e18, 1e18))));
    let (grown, turn) = (f32x4::splat((radius + 1e-5 * model.diagonal()) as f32), Angle::new(view.turn));
    let mut is_found = false;
    model.surface().visit(
        length,
        |node| node.places.entry(&from, &inverse, grown),
        |facet, limit| {
            let may_glance = beam.may_glance(&along, &facet.normal.widened(turn));
            let reach = if may_glance { length } else { length.min(beam.nearest - skipped) };
            if reach > 0.0 && facet.sweep(&start, &along, radius, reach).is_some() {
                (is_found, *limit) = (true, -1.0);
            }
        },
    );
    is_found
}
