//! The shapes of stock whose features are all sides, and how sawing leaves those.

use crate::geometry::{Point, Vector};
use crate::model::Model;
use crate::recognize::measure::{Deviation, Way};
use crate::recognize::sizing::stays_round;

/// A face is on a side if it is within this share of the diagonal.
const ON_SIDE: f64 = 1e-6;
/// A bar's flats must be no deeper than this share of the tolerance.
const ROUND_ENOUGH: f64 = 0.1;
/// No side is taken to lean by more than 3°.
const MOST_LEAN: f64 = 0.0525;

#[derive(Clone, Copy)]
pub(crate) enum Blank {
    Block,
    /// Its wall is within `form` of a cylinder about this axis of the model.
    Bar {
        axis: usize,
        form: f64,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Flat { axis: usize, sign: f64 },
    Wall { axis: usize, form: f64 },
}

/// How stock differs from its model, once that has the right sizes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sawing {
    /// The flat sides across each axis are planes within this distance of the model's.
    pub askew: Vector,
    /// Within `reach` of an edge, material may be missing, or stand out by `burr`.
    pub reach: f64,
    pub burr: f64,
}

/// The two other axes, in turn.
pub(super) fn others(axis: usize) -> [usize; 2] {
    [(axis + 1) % 3, (axis + 2) % 3]
}

impl Blank {
    pub fn of(model: &Model, tolerance: f64) -> Option<Self> {
        let (half, faces) = (model.half_extents(), &model.faces().list);
        let (flats, rest): (Vec<_>, Vec<_>) = faces.iter().partition(|face| {
            let (normal, axis) = (face.normal.axis, face.normal.axis.iamax());
            normal.amax() > 1.0 - 1e-10
                && (normal.dot(&face.inside.coords) - half[axis]).abs() <= ON_SIDE * model.diagonal()
        });
        if !model.is_watertight() {
            return None;
        }
        if rest.is_empty() {
            return (flats.len() == 6).then_some(Self::Block);
        }
        let along = model.symmetries().round?.axis.filter(|along| along.amax() > 1.0 - 1e-10)?;
        let (axis, [u, v]) = (along.iamax(), others(along.iamax()));
        let radius = (half[u] + half[v]) / 2.0;
        let sunk = rest.iter().map(|face| radius - face.normal.axis.dot(&face.inside.coords));
        let proud = model.mesh().vertices.iter().map(|vertex| vertex[u].hypot(vertex[v]) - radius);
        let form = sunk.chain(proud).fold(0.0, f64::max);
        let is_plumb = rest.iter().all(|face| face.normal.axis[axis].abs() < ON_SIDE);
        (is_plumb && form <= ROUND_ENOUGH * tolerance && stays_round(model))
            .then_some(Self::Bar { axis, form })
    }

    /// The feature that a side of the bounds lies on.
    pub(super) fn side(self, axis: usize, sign: f64) -> Side {
        match self {
            Self::Bar { axis: own, form } if own != axis => Side::Wall { axis: own, form },
            _ => Side::Flat { axis, sign },
        }
    }

    pub(super) fn sides(self) -> Vec<Side> {
        let mut sides: Vec<Side> = Vec::new();
        for side in (0..3).flat_map(|axis| [-1.0, 1.0].map(|sign| self.side(axis, sign))) {
            if !sides.contains(&side) {
                sides.push(side);
            }
        }
        sides
    }

    /// The corners of a side of the bounds or, on a bar's wall, the ends of the line where the two meet.
    pub(super) fn corners(self, model: &Model, axis: usize, sign: f64) -> Vec<Point> {
        let half = model.half_extents();
        let (middle, along) =
            (Point::from(Vector::ith(axis, sign * half[axis])), |k: usize| Vector::ith(k, half[k]));
        match self.side(axis, sign) {
            Side::Wall { axis, .. } => vec![middle - along(axis), middle + along(axis)],
            Side::Flat { .. } => {
                let [u, v] = others(axis).map(along);
                vec![middle - u - v, middle - u + v, middle + u - v, middle + u + v]
            }
        }
    }

    /// The leans that sawing allows, each measured at the edge of its side.
    pub fn leans(self, model: &Model, sawing: &Sawing) -> Vec<Deviation> {
        let (half, near, mut leans) = (model.half_extents(), 10.0 * ON_SIDE * model.diagonal(), Vec::new());
        for side in self.sides() {
            let Side::Flat { axis, sign } = side else { continue };
            for along in others(axis).into_iter().filter(|_| sawing.askew[axis] > 0.0) {
                let (normal, slope) = (Vector::ith(axis, sign), Vector::ith(along, half[along].recip()));
                let way = Way::Lean { normal, offset: half[axis], near, slope };
                leans.push(Deviation { way, bound: half[along] * sawing.lean(axis, half[along]) });
            }
        }
        leans
    }
}

impl Sawing {
    /// The steepest that a side across an axis can lean, along a way in which it has this half size.
    pub(super) fn lean(&self, axis: usize, half_size: f64) -> f64 {
        (self.askew[axis] / half_size).min(MOST_LEAN)
    }
}
