//! The first touch of a moving convex piece of the probe.
//!
//! parry's GJK finds the direction that separates two shapes best. The gap along that direction is
//! then measured here, so a direction that is a little off can only make the probe stop early.

use parry3d_f64::math::{Pose as ParryPose, Vector as ParryVector};
use parry3d_f64::query::gjk::{self, CsoPoint, GJKResult, VoronoiSimplex};
use parry3d_f64::shape::SupportMap;

use crate::geometry::{Bounds, Point, Pose, Vector};
use crate::model::Model;
use crate::model::index::lanes;

const MOST_STEPS: usize = 32;
/// A gap this small, as a share of the lengths involved, is a touch.
const TOUCHING: f64 = 1e-9;

/// The hull of three points, widened by a disc and then by a ball.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub corners: [Point; 3],
    /// The disc's unit normal and radius.
    pub disc: (Vector, f64),
    pub margin: f64,
}

impl Piece {
    /// A point of the piece, less its margin, that is farthest along `direction`.
    fn farthest(&self, direction: &Vector) -> Point {
        let (normal, radius) = self.disc;
        let outward = (direction - normal * normal.dot(direction)).try_normalize(1e-12 * direction.norm());
        farthest(&self.corners, direction) + outward.unwrap_or_default() * radius
    }

    /// The greatest coordinate along a unit vector.
    pub fn support(&self, direction: &Vector) -> f64 {
        let (normal, radius) = self.disc;
        direction.dot(&farthest(&self.corners, direction).coords)
            + normal.cross(direction).norm() * radius
            + self.margin
    }

    fn bounds(&self) -> Bounds {
        let corner =
            |sign: f64| Point::from(Vector::from_fn(|k, _| sign * self.support(&Vector::ith(k, sign))));
        Bounds::between(corner(-1.0), corner(1.0))
    }

    /// The travel along a unit vector, up to `limit`, at which it first touches the hull of some points.
    fn meets_hull(&self, hull: &[Point], along: &Vector, limit: f64) -> Option<f64> {
        let scale = (hull[0] - self.corners[0]).norm() + self.margin + self.disc.1;
        let mut travel = 0.0;
        for _ in 0..MOST_STEPS {
            let Some(toward) = self.separation(hull, &(along * travel)) else { break };
            let (nearest, closing) = (toward.dot(&farthest(hull, &-toward).coords), toward.dot(along));
            let gap = nearest - self.support(&toward) - closing * travel;
            if gap <= TOUCHING * scale {
                break;
            }
            if gap > closing * (limit - travel) {
                return None;
            }
            travel += gap / closing;
        }
        Some(travel)
    }

    /// The travel, up to `limit`, at which it first touches a box.
    pub fn meets_box(&self, bounds: &Bounds, along: &Vector, limit: f64) -> Option<f64> {
        let own = self.bounds();
        let blocked = Bounds::between(bounds.min() - own.max().coords, bounds.max() - own.min().coords);
        blocked.crossing(&Point::origin(), along).filter(|&[enter, leave]| enter <= limit && leave >= 0.0)?;
        self.meets_hull(&bounds.corners(), along, limit)
    }

    /// The travel at which it first touches the surface of a model.
    pub fn meets_mesh(
        &self,
        model: &Model,
        world_from_body: &Pose,
        along: &Vector,
        limit: f64,
    ) -> Option<f64> {
        let back = world_from_body.inverse();
        let piece = Self {
            corners: self.corners.map(|corner| back * corner),
            disc: (back * self.disc.0, self.disc.1),
            ..*self
        };
        let (own, along) = (piece.bounds(), back * along);
        let half = (own.extents() / 2.0).add_scalar(1e-5 * (own.centre().coords.norm() + own.diagonal()));
        let inverse = lanes(&along.map(|c| (1.0 / c).clamp(-1e18, 1e18)));
        let (middle, half, mut found) = (lanes(&own.centre().coords), lanes(&half), None);
        model.surface().visit(
            limit,
            |node| node.places.entry_of_box(&middle, &inverse, &half),
            |facet, limit| {
                let is_apart = |toward: Vector| {
                    facet.range(&toward)[0] - piece.support(&toward) > toward.dot(&along).max(0.0) * *limit
                };
                if facet.side % 2 == 1 || is_apart(facet.normal.axis) || is_apart(-facet.normal.axis) {
                    return;
                }
                if let Some(travel) = piece.meets_hull(&facet.corners, &along, *limit) {
                    (found, *limit) = (Some(travel), if travel > 0.0 { travel } else { -1.0 });
                }
            },
        );
        found
    }

    /// The unit vector from the shifted piece to the hull; `None` if they overlap even without the margin.
    fn separation(&self, hull: &[Point], shift: &Vector) -> Option<Vector> {
        let anchor = self.corners[0];
        let own = Shape(|direction: &Vector| self.farthest(direction) - anchor);
        let other = Shape(|direction: &Vector| farthest(hull, direction) - anchor - shift);
        let mut simplex = VoronoiSimplex::new();
        simplex.reset(CsoPoint::from_shapes(&ParryPose::IDENTITY, &own, &other, ParryVector::X));
        match gjk::closest_points(&ParryPose::IDENTITY, &own, &other, f64::MAX, true, &mut simplex) {
            GJKResult::Intersection => None,
            GJKResult::ClosestPoints(.., toward)
            | GJKResult::Proximity(toward)
            | GJKResult::NoIntersection(toward) => Vector::from(toward.to_array()).try_normalize(0.0),
        }
    }
}

fn farthest(points: &[Point], direction: &Vector) -> Point {
    let farther =
        |best: Point, point: &Point| if direction.dot(&(point - best)) > 0.0 { *point } else { best };
    points[1..].iter().fold(points[0], farther)
}

/// A convex shape as parry takes it: its farthest point in each direction.
struct Shape<F>(F);

impl<F: Fn(&Vector) -> Vector> SupportMap for Shape<F> {
    fn local_support_point(&self, direction: ParryVector) -> ParryVector {
        ParryVector::from_array((self.0)(&direction.to_array().into()).into())
    }
}
