//! Facets cut into small pieces, by place and by normal.

use std::f64::consts::PI;

use crate::geometry::{Angle, Cone, Vector, across};
use crate::model::{Facet, Shape};

/// Cones of at most about `angle` that hold every normal with which a ball can touch the facet.
pub(super) fn normals(facet: &Facet, angle: f64) -> impl Iterator<Item = Cone> + use<> {
    let Cone { axis, spread } = facet.normal;
    // On an edge the normal is square to it, so an arc of cones is enough.
    let is_arc = facet.shape == Shape::Edge && spread.cos >= 0.0;
    let arc = is_arc.then(|| {
        let (side, half) = (facet.along().cross(&axis), spread.radians());
        let count = (half / angle).ceil().max(1.0);
        let spread = Angle::new(half / count + 1e-6);
        (0..count as usize).map(move |step| {
            let (sin, cos) = (half * ((2 * step + 1) as f64 / count - 1.0)).sin_cos();
            Cone { axis: axis * cos + side * sin, spread }
        })
    });
    arc.into_iter()
        .flatten()
        .chain((!is_arc).then(|| narrow_cones(&facet.normal, angle)).into_iter().flatten())
}

/// The corners of a box around the steps of `stylus` along the normals of a cone.
pub(super) fn offsets(normal: &Cone, stylus: f64) -> [Vector; 2] {
    let ranges = [0, 1, 2].map(|axis| normal.range(&Vector::ith(axis, 1.0)));
    [0, 1].map(|end| Vector::from_fn(|axis, _| (ranges[axis][end] + [-1e-7, 1e-7][end]) * stylus))
}

/// Cones of at most about `angle` that cover `cone`.
fn narrow_cones(cone: &Cone, angle: f64) -> impl Iterator<Item = Cone> + use<> {
    let (cone, whole) = (*cone, cone.spread.chord() <= angle);
    let rings = if whole { 0 } else { (cone.spread.radians() / (1.4 * angle)).ceil() as usize };
    let ring = move |ring: usize| {
        let ([u, v], width) = (across(&cone.axis), cone.spread.radians() / rings as f64);
        let (tilt, outer) = (Angle::new(width * (ring as f64 + 0.5)), (width * (ring + 1) as f64).min(1.0));
        let count = (2.0 * PI * outer / width).ceil();
        let spread = Angle::new((width / 2.0).hypot(PI * outer / count));
        (0..count as usize).map(move |step| {
            let (sin, cos) = (2.0 * PI * step as f64 / count).sin_cos();
            Cone { axis: cone.axis * tilt.cos + (u * cos + v * sin) * tilt.sin, spread }
        })
    };
    whole.then_some(cone).into_iter().chain((0..rings).flat_map(ring))
}

/// Covers a facet with boxes around rectangles whose sides are at most `step`.
pub(super) fn tile(facet: &Facet, step: f64, mut visit: impl FnMut([Vector; 2])) {
    let corners = facet.corners.map(|corner| corner.coords);
    let (min, max) =
        (corners[0].inf(&corners[1]).inf(&corners[2]), corners[0].sup(&corners[1]).sup(&corners[2]));
    if (max - min).max() <= step {
        return visit([min, max]);
    }
    let length = |k: usize| (corners[(k + 1) % 3] - corners[k]).norm_squared();
    let longest = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
    let [from, to, apex] = [0, 1, 2].map(|k| corners[(longest + k) % 3]);
    let (base, foot) =
        (to - from, ((apex - from).dot(&(to - from)) / length(longest)).clamp(1e-12, 1.0 - 1e-12));
    let up = if facet.shape == Shape::Triangle { apex - from - base * foot } else { Vector::zeros() };
    let (columns, altitude) = ((base.norm() / step).ceil(), up.norm());
    for column in 0..columns as usize {
        let (left, right) = (column as f64 / columns, (column + 1) as f64 / columns);
        let height = (right / foot).min((1.0 - left) / (1.0 - foot)).min(1.0);
        let rows = (height * altitude / step).ceil().max(1.0);
        let half = (base.abs() / columns + up.abs() * (height / rows)) / 2.0;
        for row in 0..rows as usize {
            let centre = from + base * (left + right) / 2.0 + up * (height * (row as f64 + 0.5) / rows);
            visit([(centre - half).sup(&min).inf(&max), (centre + half).inf(&max).sup(&min)]);
        }
    }
}
