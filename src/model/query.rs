//! Nearest points, rays and swept balls on the surface, in the body frame.

use wide::f32x4;

use super::Model;
use super::facet::{Facet, Shape};
use super::index::{Index, inverse_lanes, lanes};
use crate::geometry::{Point, Vector};

/// The point of a facet that is nearest to a query.
#[derive(Clone, Copy)]
pub(crate) struct Nearest<'a> {
    pub facet: &'a Facet,
    pub point: Point,
    pub distance: f64,
}

/// Where a moving point or ball first touches.
#[derive(Clone, Copy)]
pub(crate) struct Hit<'a> {
    pub facet: &'a Facet,
    pub travel: f64,
    /// From the surface towards the ball's centre.
    pub normal: Vector,
}

impl Model {
    pub(crate) fn nearest(&self, point: &Point) -> Nearest<'_> {
        self.nearest_from(point, &self.surface().facets[0])
    }

    /// As `nearest`, and faster the nearer that `guess` is.
    pub(crate) fn nearest_from<'a>(&'a self, point: &Point, guess: &'a Facet) -> Nearest<'a> {
        let on = guess.nearest(point);
        let (facet, on) =
            self.nearer_than((point - on).norm_squared(), point, |_| true).unwrap_or((guess, on));
        Nearest { facet, point: on, distance: (point - on).norm() }
    }

    /// The nearest triangle that passes a test, and its nearest point, if their distance squared is below `limit`.
    #[inline]
    fn nearer_than(
        &self,
        limit: f64,
        point: &Point,
        passes: impl Fn(&Facet) -> bool,
    ) -> Option<(&Facet, Point)> {
        let (mut found, at) = (None, lanes(&point.coords));
        self.surface().visit(
            limit,
            |node| node.places.distance_squared(&at),
            |facet, least| {
                if facet.height(point).powi(2) < *least && passes(facet) {
                    let on = facet.nearest(point);
                    let squared = (point - on).norm_squared();
                    if squared < *least {
                        (found, *least) = (Some((facet, on)), squared);
                    }
                }
            },
        );
        found
    }

    /// Whether any of the surface is nearer to `point` than `distance`. It is quicker than finding the nearest.
    pub(crate) fn is_within(&self, point: &Point, distance: f64) -> bool {
        let (at, mut found) = (lanes(&point.coords), false);
        self.surface().visit(
            distance * distance,
            |node| node.places.distance_squared(&at),
            |facet, limit| {
                if facet.height(point).abs() < distance
                    && (point - facet.nearest(point)).norm_squared() < *limit
                {
                    (found, *limit) = (true, -1.0);
                }
            },
        );
        found
    }

    /// The nearest point among the triangles that pass a test.
    pub(crate) fn nearest_where(
        &self,
        point: &Point,
        passes: impl Fn(&Facet) -> bool,
    ) -> Option<Nearest<'_>> {
        let (facet, on) = self.nearer_than(f64::INFINITY, point, passes)?;
        Some(Nearest { facet, point: on, distance: (point - on).norm() })
    }

    /// Whether `point`, whose nearest surface is given, is within a closed body.
    pub(crate) fn is_inside(&self, point: &Point, nearest: &Nearest) -> bool {
        let height = nearest.facet.height(point);
        if !nearest.facet.solid || height >= 0.0 {
            return false;
        }
        // Beside a sharp edge the nearest triangle can face away from a point that is outside. A ray
        // from a point that is inside meets the surface from behind.
        let along = nearest.facet.normal.axis;
        let leaves = || {
            self.cast(point, &along, self.diagonal(), |_| true)
                .is_some_and(|hit| hit.facet.solid && hit.normal.dot(&along) > 0.0)
        };
        -height > (1.0 - 1e-12) * nearest.distance || leaves()
    }

    /// The greatest coordinate of the surface along the unit vector `direction`.
    pub(crate) fn support(&self, direction: &Vector) -> f64 {
        direction.dot(&self.extreme(direction).coords)
    }

    /// A vertex that has that coordinate.
    pub(crate) fn extreme(&self, direction: &Vector) -> Point {
        self.extreme_in(self.surface(), direction)
    }

    /// The same, for a caller that asks very often. It builds an index of the vertices alone, which long thin
    /// triangles do not slow.
    pub(crate) fn extreme_vertex(&self, direction: &Vector) -> Point {
        let corner = |&vertex: &Point| Facet {
            shape: Shape::Corner,
            ..Facet::triangle([vertex; 3], Vector::z(), 0, false)
        };
        let make = || {
            let mut vertices: Vec<Point> =
                self.surface().facets.iter().flat_map(|facet| facet.corners).collect();
            vertices.sort_unstable_by_key(|vertex| <[f64; 3]>::from(*vertex).map(f64::to_bits));
            vertices.dedup();
            Index::new(vertices.iter().map(corner).collect(), self.diagonal())
        };
        self.extreme_in(self.data.derived.vertices.get(make), direction)
    }

    fn extreme_in(&self, index: &Index, direction: &Vector) -> Point {
        let (ceiling, along) = (self.diagonal(), lanes(direction));
        let mut best = Point::origin();
        index.visit(
            f64::INFINITY,
            |node| (f32x4::splat(ceiling as f32) - node.places.support(&along)).fast_max(f32x4::ZERO),
            |facet, limit| {
                for corner in facet.corners {
                    let depth = ceiling - direction.dot(&corner.coords);
                    if depth < *limit {
                        (best, *limit) = (corner, depth);
                    }
                }
            },
        );
        best
    }

    /// The first touch of a ball of `radius`, which may be zero, that moves along the unit vector
    /// `direction` for `length`. A ball that overlaps the surface at the start touches at once.
    pub(crate) fn sweep(
        &self,
        origin: &Point,
        direction: &Vector,
        length: f64,
        radius: f64,
    ) -> Option<Hit<'_>> {
        if radius == 0.0 {
            let facing = |facet: &Facet| facet.normal.axis.dot(direction) < 0.0;
            return self.cast(origin, direction, length, facing);
        }
        let hit = |facet, travel: f64| {
            let centre = origin + direction * travel;
            let normal =
                (centre - Facet::nearest(facet, &centre)).try_normalize(0.0).unwrap_or(facet.normal.axis);
            Hit { facet, travel, normal }
        };
        if (origin.coords.abs() - self.half_extents()).max() < radius {
            let nearest = self.nearest(origin);
            if nearest.distance < radius {
                return Some(hit(nearest.facet, 0.0));
            }
        }
        let touch = |facet: &Facet, start: &Point, limit: f64| facet.sweep(start, direction, radius, limit);
        self.first(origin, direction, length, radius, touch).map(|(facet, travel)| hit(facet, travel))
    }

    /// The first crossing of a facet that `wanted` accepts.
    pub(crate) fn cast(
        &self,
        origin: &Point,
        direction: &Vector,
        length: f64,
        wanted: impl Fn(&Facet) -> bool,
    ) -> Option<Hit<'_>> {
        let touch = |facet: &Facet, start: &Point, limit: f64| {
            wanted(facet)
                .then(|| facet.crossing(start, direction))?
                .filter(|travel| (0.0..=limit).contains(travel))
        };
        let (facet, travel) = self.first(origin, direction, length, 0.0, touch)?;
        Some(Hit { facet, travel, normal: facet.normal.axis })
    }

    fn first(
        &self,
        origin: &Point,
        direction: &Vector,
        length: f64,
        radius: f64,
        touch: impl Fn(&Facet, &Point, f64) -> Option<f64>,
    ) -> Option<(&Facet, f64)> {
        // Starting near the part keeps the single-precision box tests accurate.
        let skipped = (-origin.coords.dot(direction) - 0.51 * self.diagonal() - radius).max(0.0);
        let start = origin + direction * skipped;
        let inverse = inverse_lanes(direction);
        let (from, grown) = (lanes(&start.coords), f32x4::splat(radius as f32 * (1.0 + 1e-5)));
        let mut found = None;
        self.surface().visit(
            length - skipped,
            |node| node.places.entry(&from, &inverse, grown),
            |facet, limit| {
                if let Some(travel) = touch(facet, &start, *limit) {
                    (found, *limit) = (Some((facet, skipped + travel)), travel);
                }
            },
        );
        found
    }
}
