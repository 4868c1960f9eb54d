//! Sets of rotations: boxes on the four faces of the cube around the unit quaternions.

use nalgebra::{Quaternion, Vector4};

use crate::geometry::{Rotation, Vector};
use crate::recognize::matching::Matching;

#[derive(Clone)]
pub(super) struct Turns {
    /// The quaternion's coordinate that is one on this face, and a box in the other three.
    face: usize,
    centre: Vector,
    half_sides: Vector,
    pub middle: Rotation,
    /// The most that any of them is turned from that.
    pub radius: f64,
}

impl Turns {
    /// Four sets that between them hold every rotation.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..4).map(|face| Self::new(face, Vector::zeros(), Vector::repeat(1.0)))
    }

    /// The box's sides are great circles, so one of its corners is farthest from its middle.
    fn new(face: usize, centre: Vector, half_sides: Vector) -> Self {
        let at = |place: Vector| {
            Rotation::new_normalize(Quaternion::from(Vector4::from(place.insert_row(face, 1.0))))
        };
        let corner =
            |k: usize| at(centre + Vector::from_fn(|axis, _| half_sides[axis] * [-1.0, 1.0][k >> axis & 1]));
        let middle = at(centre);
        let likeness = (0..8).map(|k| corner(k).dot(&middle)).fold(1.0, f64::min);
        Self { face, centre, half_sides, middle, radius: 2.0 * likeness.max(0.0).acos() + 1e-7 }
    }

    /// Sets of at most this radius that hold those of its rotations that are needed.
    pub fn within(self, radius: f64, matching: &Matching) -> Vec<Self> {
        if self.radius <= radius {
            return vec![self];
        }
        let axis = self.half_sides.imax();
        let step = Vector::ith(axis, self.half_sides[axis] / 2.0);
        let halves =
            [-step, step].map(|shift| Self::new(self.face, self.centre + shift, self.half_sides - step));
        halves
            .into_iter()
            .filter(|half| half.may_stand(matching))
            .flat_map(|half| half.within(radius, matching))
            .collect()
    }

    /// Whether one of them may suit the prior, and be the least turned of its symmetric copies.
    fn may_stand(&self, matching: &Matching) -> bool {
        let has_lesser_copy = || {
            let likeness = matching
                .quotient
                .iter()
                .map(|turn| (turn.rotation * self.middle).w.abs())
                .fold(0.0, f64::max);
            2.0 * likeness.min(1.0).acos() + 2.0 * self.radius + 1e-3 < self.middle.angle()
        };
        matching.may_turn(&self.middle, self.radius) && !has_lesser_copy()
    }
}
