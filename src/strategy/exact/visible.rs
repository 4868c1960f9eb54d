//! Hidden-surface removal: the part of each face that the probe can see, in grid coordinates.

use geo::algorithm::bool_ops::{FillRule, OpType};
use geo::{Area, BooleanOps, BoundingRect, Intersects, LineString, MultiPolygon, Polygon, Rect};

use crate::Result;
use crate::error::within_limit;
use crate::geometry::{Point, Vector, clip};
use crate::model::NO_FACE;
use crate::recognize::Hypothesis;
use crate::sensor::Sensor;
use crate::strategy::plane::{Facing, Grid};

/// Every pair of faces is tested.
const MOST_FACES: u64 = 20_000;
/// Polygons thinner than this many cells come from rounding.
const SLIVER: f64 = 1e-5;

/// A polygon, holes allowed, and the box around it.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    pub polygon: Polygon,
    pub bounds: Rect,
}

impl Shape {
    /// `None` for a sliver.
    pub fn new(polygon: Polygon) -> Option<Self> {
        let bounds = polygon.bounding_rect()?;
        (polygon.unsigned_area() > SLIVER * (bounds.width() + bounds.height()))
            .then_some(Self { polygon, bounds })
    }

    /// The part of its box, and a little more, where `low ≤ gradient · x ≤ high`.
    pub fn band(&self, gradient: &Vector, low: f64, high: f64) -> Polygon {
        let (min, max) = (self.bounds.min(), self.bounds.max());
        let [left, below, right, above] = [min.x - 1.0, min.y - 1.0, max.x + 1.0, max.y + 1.0];
        let corners = [[left, below], [right, below], [right, above], [left, above]]
            .map(|[x, y]| Point::new(x, y, 0.0));
        Polygon::new(ring(clip(&clip(&corners, gradient, high), &-gradient, -low)), Vec::new())
    }

    pub fn within(&self, other: &Polygon) -> Vec<Self> {
        shapes(self.polygon.intersection(other))
    }

    /// What is left outside `others`, which may overlap.
    pub fn without(&self, others: Vec<Polygon>) -> Vec<Self> {
        if others.is_empty() {
            return vec![self.clone()];
        }
        shapes(self.polygon.boolean_op_with_fill_rule(
            &MultiPolygon(others),
            OpType::Difference,
            FillRule::NonZero,
        ))
    }

    pub fn rings(&self) -> impl Iterator<Item = &LineString> {
        std::iter::once(self.polygon.exterior()).chain(self.polygon.interiors())
    }
}

fn ring(corners: impl IntoIterator<Item = Point>) -> LineString {
    corners.into_iter().map(|corner| (corner.x, corner.y)).collect()
}

fn shapes(polygons: MultiPolygon) -> Vec<Shape> {
    polygons.into_iter().filter_map(Shape::new).collect()
}

/// The visible pieces of a hypothesis's faces. They do not overlap.
pub(super) fn visible(hypothesis: &Hypothesis, sensor: &Sensor, grid: &Grid) -> Result<Vec<(Shape, Facing)>> {
    within_limit("faces for the exact method", hypothesis.model.face_count() as u64, MOST_FACES)?;
    let turned = turned_to_probe(hypothesis, sensor, grid);
    let mut seen = Vec::new();
    for (own, (shape, facing)) in turned.iter().enumerate() {
        let near = turned
            .iter()
            .enumerate()
            .filter(|(k, (other, _))| *k != own && other.bounds.intersects(&shape.bounds));
        let covers = near.flat_map(|(k, (other, theirs))| {
            let ahead = [0, 1, 2].map(|term| theirs.depth[term] - facing.depth[term]);
            // Of two faces in one plane, the first is seen.
            let tie = if k < own { SLIVER } else { -SLIVER };
            let in_front =
                shape.band(&Vector::new(ahead[1], ahead[2], 0.0), f64::NEG_INFINITY, tie - ahead[0]);
            if in_front.exterior().0.is_empty() { Vec::new() } else { other.within(&in_front) }
        });
        seen.extend(
            shape
                .without(covers.map(|cover| cover.polygon).collect())
                .into_iter()
                .map(|piece| (piece, *facing)),
        );
    }
    Ok(seen)
}

/// The projection of each face that is turned to the probe, hidden or not.
fn turned_to_probe(hypothesis: &Hypothesis, sensor: &Sensor, grid: &Grid) -> Vec<(Shape, Facing)> {
    let (model, (place, turn)) = (&hypothesis.model, grid.placing(&hypothesis.world_from_body()));
    let mut two_sided = vec![false; model.face_count()];
    for (&face, &solid) in
        model.faces().of_triangle.iter().zip(&model.mesh().solid).filter(|&(&face, _)| face != NO_FACE)
    {
        two_sided[face as usize] = !solid;
    }
    let mut turned = Vec::new();
    for ((face, loops), two_sided) in model.faces().list.iter().zip(model.outlines()).zip(two_sided) {
        let normal = turn * face.normal.axis;
        let normal = if two_sided { normal * -normal.z.signum() } else { normal };
        if normal.z < -1e-9 {
            let facing = Facing::new(normal, &place(&face.inside), hypothesis, sensor, grid.cell);
            // The even-odd rule sorts the loops into outsides and holes.
            let loops =
                loops.iter().map(|corners| Polygon::new(ring(corners.iter().map(&place)), Vec::new()));
            let polygons = loops.collect::<MultiPolygon>().union(&MultiPolygon(Vec::new()));
            turned.extend(shapes(polygons).into_iter().map(|shape| (shape, facing)));
        }
    }
    turned
}
