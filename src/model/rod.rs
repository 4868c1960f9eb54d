//! Queries for a line segment, such as the axis of a stem, in the body frame.

use wide::f32x4;

use super::Model;
use super::facet::{Facet, Shape};
use super::index::{Index, Node, inverse_lanes, lanes, skip};
use crate::geometry::{Point, Vector};

/// A triangle overhangs a rod if its normal points this much against the rod's axis.
const OVERHANG: f64 = 1e-3;
const MOST_STEPS: usize = 64;

/// The segment from `foot` along the unit vector `axis`.
#[derive(Clone, Copy)]
pub(crate) struct Rod {
    pub foot: Point,
    pub axis: Vector,
    pub length: f64,
}

/// The points of a rod and of a facet that are nearest to each other.
#[derive(Clone, Copy)]
pub(crate) struct Gap<'a> {
    pub facet: &'a Facet,
    pub on_rod: Point,
    pub on_facet: Point,
    pub distance: f64,
}

/// Which triangles a query looks at.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Among {
    All,
    /// Those that face the rod's foot. Only these can meet a stem before its wider ball does.
    Overhangs,
}

impl Among {
    fn has(self, facet: &Facet, rod: &Rod) -> bool {
        self == Self::All || facet.normal.axis.dot(&rod.axis) < -OVERHANG
    }

    /// The lanes of a node that hold none of them.
    fn lacking(self, node: &Node, rod: &Rod) -> f32x4 {
        let least = if self == Self::All { f32::MIN } else { OVERHANG as f32 / 2.0 };
        node.normals.support(&lanes(&-rod.axis)).simd_lt(f32x4::splat(least))
    }
}

impl Rod {
    fn top(&self) -> Point {
        self.foot + self.axis * self.length
    }

    fn nearest(&self, point: &Point) -> Point {
        self.foot + self.axis * self.axis.dot(&(point - self.foot)).clamp(0.0, self.length)
    }

    fn nearest_to_edge(&self, from: &Point, to: &Point) -> (Point, Point) {
        let (edge, offset) = (to - from, from - self.foot);
        let across = edge - self.axis * self.axis.dot(&edge);
        let share = |share: f64| if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.0 };
        let on_rod = self.nearest(&(from + edge * share(-across.dot(&offset) / across.norm_squared())));
        let on_edge = from + edge * share(edge.dot(&(on_rod - from)) / edge.norm_squared());
        (self.nearest(&on_edge), on_edge)
    }

    pub fn gap<'a>(&self, facet: &'a Facet) -> Gap<'a> {
        let [a, b, c] = &facet.corners;
        let is_triangle = facet.shape == Shape::Triangle;
        let crossing = is_triangle.then(|| facet.crossing(&self.foot, &self.axis)).flatten();
        if let Some(height) = crossing.filter(|height| (0.0..=self.length).contains(height)) {
            let point = self.foot + self.axis * height;
            return Gap { facet, on_rod: point, on_facet: point, distance: 0.0 };
        }
        let mut best = self.nearest_to_edge(a, b);
        if is_triangle {
            let edges = [self.nearest_to_edge(b, c), self.nearest_to_edge(c, a)];
            for pair in edges.into_iter().chain([self.foot, self.top()].map(|end| (end, facet.nearest(&end))))
            {
                if (pair.0 - pair.1).norm_squared() < (best.0 - best.1).norm_squared() {
                    best = pair;
                }
            }
        }
        Gap { facet, on_rod: best.0, on_facet: best.1, distance: (best.0 - best.1).norm() }
    }

    /// The distance to a facet is convex along a line, so Newton's steps never pass the first touch.
    fn first_touch<'a>(
        &self,
        facet: &'a Facet,
        along: &Vector,
        radius: f64,
        limit: f64,
    ) -> Option<(f64, Gap<'a>)> {
        let (mut travel, mut gap) = (0.0, self.gap(facet));
        for _ in 0..MOST_STEPS {
            if gap.distance <= radius + 1e-9 * self.length {
                break;
            }
            let closing = (gap.on_facet - gap.on_rod).dot(along) / gap.distance;
            if gap.distance - radius >= closing * (limit - travel) {
                return None;
            }
            travel += (gap.distance - radius) / closing;
            gap = Self { foot: self.foot + along * travel, ..*self }.gap(facet);
        }
        Some((travel, gap))
    }
}

impl Index {
    /// Hands at least the facets within `radius` of a rod to `go_on`, until it declines. Boxes in
    /// the lanes that `excluded` marks are passed over.
    pub fn near_rod<'a>(
        &'a self,
        rod: &Rod,
        radius: f64,
        excluded: impl Fn(&Node) -> f32x4,
        mut go_on: impl FnMut(&'a Facet) -> bool,
    ) {
        let (foot, inverse) = (lanes(&rod.foot.coords), inverse_lanes(&rod.axis));
        let grown = f32x4::splat((radius + 1e-5 * (radius + rod.foot.coords.norm() + rod.length)) as f32);
        self.visit(
            rod.length,
            |node| skip(excluded(node), node.places.entry(&foot, &inverse, grown)),
            |facet, limit| {
                if !go_on(facet) {
                    *limit = -1.0;
                }
            },
        );
    }
}

impl Model {
    /// The triangle that is nearest to a rod, if one is within `radius`.
    pub(crate) fn nearest_to_rod(&self, rod: &Rod, radius: f64, among: Among) -> Option<Gap<'_>> {
        let mut best: Option<Gap> = None;
        let look = |facet| {
            let gap = among.has(facet, rod).then(|| rod.gap(facet));
            best = gap.filter(|gap| gap.distance < best.map_or(radius, |best| best.distance)).or(best);
            best.is_none_or(|best| best.distance > 0.0)
        };
        self.surface().near_rod(rod, radius, |node| among.lacking(node, rod), look);
        best
    }

    /// The travel, below `length`, at which a rod that moves along the unit vector `along` first
    /// comes within `radius` of the surface, and where.
    pub(crate) fn sweep_rod(
        &self,
        rod: &Rod,
        along: &Vector,
        length: f64,
        radius: f64,
        among: Among,
    ) -> Option<(f64, Gap<'_>)> {
        let half = rod.axis * rod.length / 2.0;
        let rounding = 1e-5 * (radius + rod.foot.coords.norm() + rod.length);
        let (middle, half_sides) =
            (lanes(&(rod.foot + half).coords), lanes(&half.abs().add_scalar(radius + rounding)));
        let (inverse, mut found) = (inverse_lanes(along), None);
        self.surface().visit(
            length,
            |node| skip(among.lacking(node, rod), node.places.entry_of_box(&middle, &inverse, &half_sides)),
            |facet, limit| {
                let touch = among.has(facet, rod).then(|| rod.first_touch(facet, along, radius, *limit));
                if let Some(touch) = touch.flatten() {
                    (found, *limit) = (Some(touch), touch.0);
                }
            },
        );
        found
    }
}
