//! How one feature differs from its drawing.

use rand::{Rng, RngExt};
use rand_distr::{Distribution, UnitCircle};

use crate::geometry::{Direction, Point, Vector, across};
use crate::model::{Drawn, Feature, FeatureKind, Model};

/// The shares of the surface error that go to a feature's place, its lean and its radius.
const OF_PLANE: [f64; 3] = [0.7, 0.3, 0.0];
const OF_CYLINDER: [f64; 3] = [0.35, 0.15, 0.5];
/// A small feature leans no more than one that reaches this share of the diagonal from its centre.
const LEAST_LEVER: f64 = 0.1;
/// A cylinder is off by at most this share of its radius.
const MOST_OF_RADIUS: f64 = 0.25;

pub(super) struct Errors {
    drawn: Feature,
    shift: Vector,
    lean: Vector,
    radius: f64,
}

impl Errors {
    /// Together with a cylinder's flats, they move no point of the feature's surface by more than `most`.
    pub fn draw(model: &Model, drawn: &Drawn, most: f64, is_at_edge: bool, rng: &mut impl Rng) -> Self {
        let (shares, most) = match drawn.wall {
            None => (OF_PLANE, most),
            Some(wall) => (OF_CYLINDER, (most - wall.chord_error).clamp(0.0, MOST_OF_RADIUS * wall.radius)),
        };
        let [shift, lean, radius] = shares.map(|share| {
            let size: f64 = rng.random_range(-1.0..1.0);
            most * share * if is_at_edge { size.signum() } else { size }
        });
        let [u, v] = across(&drawn.direction);
        let mut sideways = || {
            let [x, y]: [f64; 2] = UnitCircle.sample(rng);
            u * x + v * y
        };
        let corners = drawn.faces.iter().flat_map(|&face| model.outlines()[face].iter().flatten());
        let lever = corners
            .map(|corner| (corner - drawn.centre).norm())
            .fold(LEAST_LEVER * model.diagonal(), f64::max);
        let way = if drawn.wall.is_some() { sideways() } else { drawn.direction };
        Self { drawn: drawn.shape(), shift: way * shift, lean: sideways() * lean / lever, radius }
    }

    /// The feature with this share of its errors.
    pub fn made(&self, share: f64) -> Feature {
        Feature {
            centre: self.drawn.centre + self.shift * share,
            direction: Direction::new_normalize(*self.drawn.direction + self.lean * share),
            diameter: self.drawn.diameter.map(|diameter| diameter + 2.0 * self.radius * share),
            ..self.drawn
        }
    }
}

/// A feature's outward normal near a point, and how far the point is outside it.
pub(super) fn normal_and_height(feature: &Feature, point: &Point) -> (Vector, f64) {
    let Some(diameter) = feature.diameter else {
        return (*feature.direction, feature.direction.dot(&(point - feature.centre)));
    };
    let (out, sign) = (from_axis(feature, point), if feature.kind == FeatureKind::Bore { -1.0 } else { 1.0 });
    (out.try_normalize(0.0).unwrap_or_default() * sign, (out.norm() - diameter / 2.0) * sign)
}

pub(super) fn from_axis(cylinder: &Feature, point: &Point) -> Vector {
    point - cylinder.level_with(point).centre
}
