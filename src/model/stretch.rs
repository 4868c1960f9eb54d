//! A part that is stretched along its axes, about the middle of its bounds, as stock of uncertain size is.

use nalgebra::Matrix3;

use super::{Base, Facet, Model, Round, Symmetries, Turn};
use crate::Result;
use crate::geometry::{Angle, Cone, Point, Pose, Rotation, Vector};

/// A stretch keeps a symmetry if turning before it and after it differ by no more than this.
const KEPT: f64 = 1e-7;

/// Where a ball touches the stretched surface, or would if it were moved along the normal.
#[derive(Clone, Copy)]
pub(crate) struct Tangent {
    /// The point on the part as it is drawn, before it is stretched.
    pub point: Point,
    /// Outward, on the stretched part.
    pub normal: Vector,
    /// Between the ball and the surface; negative where they overlap.
    pub gap: f64,
    /// Whether the ball is on an edge or corner, where the normal turns with its position.
    pub rolls: bool,
}

impl Model {
    /// The part with each size multiplied by its factor. It has the same body frame and tolerance. Symmetries
    /// and bases are slow to find, so they are taken from the drawing's.
    pub(crate) fn stretched(&self, factors: &Vector) -> Result<Self> {
        let (mesh, centre) = (self.mesh(), self.bounds().centre());
        let vertices: Vec<Point> =
            mesh.vertices.iter().map(|vertex| centre + vertex.coords.component_mul(factors)).collect();
        let stretched =
            Self::new(self.name(), &vertices, &mesh.triangles)?.off_by(mesh.moved * factors.max());
        stretched.data.derived.symmetries.get(|| self.symmetries_kept_by(factors));
        let base = |base: &Base| {
            let normal = base.normal.component_div(factors);
            Base { normal: normal.normalize(), offset: base.offset / normal.norm(), ..*base }
        };
        stretched.data.derived.bases.get(|| self.bases().iter().map(base).collect());
        Ok(stretched.held_to(self.tolerance))
    }

    /// The factors that give it these sizes.
    pub(crate) fn factors_for(&self, sizes: &Vector) -> Vector {
        sizes.zip_map(&self.bounds().extents(), |size, drawn| if drawn > 0.0 { size / drawn } else { 1.0 })
    }

    fn symmetries_kept_by(&self, factors: &Vector) -> Symmetries {
        let (own, stretch) = (self.symmetries().within(self.tolerance), Matrix3::from_diagonal(factors));
        let centre = Point::from(stretch * self.moments().0.coords);
        let mismatch = |rotation: &Rotation| {
            let matrix = rotation.to_rotation_matrix();
            (matrix * stretch - stretch * matrix).norm()
        };
        let kept = |turns: &[Turn]| -> Vec<Turn> {
            let stretched = |turn: &Turn| Turn {
                rotation: turn.rotation,
                motion: Pose::rotation_wrt_point(turn.rotation, centre),
                gap: turn.gap * factors.max() + mismatch(&turn.rotation) * self.radius(),
            };
            turns.iter().filter(|turn| mismatch(&turn.rotation) <= KEPT).map(stretched).collect()
        };
        // The exact ones must be a group. They are one unless a product of two that are kept just fails.
        let is_group = !own.exact.iter().any(|turn| (KEPT..3.0 * KEPT).contains(&mismatch(&turn.rotation)));
        let stays_round =
            |round: &Round| round.axes().iter().all(|axis| mismatch(&Rotation::new(*axis)) <= 10.0 * KEPT);
        let grown = |round: Round| Round {
            reach: round.reach * factors.max(),
            gap: round.gap * factors.max(),
            ..round
        };
        Symmetries {
            exact: kept(if is_group { &own.exact } else { &own.exact[..1] }),
            nominal: kept(&own.nominal),
            round: own.round.filter(stays_round).map(grown),
        }
    }

    /// The tangent near a ball of radius `stylus`, among the triangles whose normals are in `facing`.
    pub(crate) fn tangent(&self, factors: &Vector, centre: &Point, stylus: f64, facing: &Cone) -> Tangent {
        let faces_probe = |facet: &Facet| facing.meets(&Cone::only(facet.normal.axis));
        let near = |guess: &Point| {
            let nearest = self.nearest_where(guess, faces_probe).unwrap_or_else(|| self.nearest(guess));
            let corners = nearest.facet.corners.map(|corner| corner.coords.component_mul(factors).into());
            let mut flat = nearest.facet.normal.axis.component_div(factors).normalize();
            let point = Facet::triangle(corners, flat, 0, false).nearest(centre);
            let away = centre - point;
            // The two sides of a sheet are equally near.
            if !nearest.facet.solid && away.dot(&flat) < 0.0 && facing.meets(&Cone::only(-flat)) {
                flat = -flat;
            }
            let is_clear = stylus > 0.0 && away.norm() > stylus / 2.0 && !self.is_inside(guess, &nearest);
            let rolls = is_clear && away.dot(&flat).abs() < (1.0 - 1e-9) * away.norm();
            let normal = if rolls { away.normalize() } else { flat };
            let point = point.coords.component_div(factors).into();
            Tangent { point, normal, gap: normal.dot(&away) - stylus, rolls }
        };
        let first = near(&centre.coords.component_div(factors).into());
        if *factors == Vector::repeat(1.0) {
            return first;
        }
        // The ball is not stretched with the part, so the place on the drawing is found from its foot.
        let height = stylus + first.gap;
        let foot = (centre - first.normal * height).coords.component_div(factors);
        near(&(foot + first.normal.component_mul(factors).normalize() * height).into())
    }

    /// The most that a normal turns, in radians, if each size changes by up to this share of itself.
    pub(crate) fn warp(&self, shares: &Vector) -> f64 {
        if self.faces().list.iter().all(|face| face.normal.axis.amax() > 1.0 - 1e-10) {
            return 0.0;
        }
        let pairs = (0..3).flat_map(|i| [1, 2].map(|step| (i, (i + step) % 3)));
        let ratio = pairs.map(|(i, j)| (1.0 + shares[i]) / (1.0 - shares[j])).fold(1.0, f64::max);
        Angle::from_cos(2.0 * ratio.sqrt() / (1.0 + ratio)).radians()
    }
}
