use std::f64::consts::PI;

use super::Vector;

/// An angle from 0 to π, held as its cosine and sine so that sums need no trigonometry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Angle {
    pub cos: f64,
    pub sin: f64,
}

impl Angle {
    pub const ZERO: Self = Self { cos: 1.0, sin: 0.0 };
    pub const RIGHT: Self = Self { cos: 0.0, sin: 1.0 };
    pub const STRAIGHT: Self = Self { cos: -1.0, sin: 0.0 };

    pub fn new(radians: f64) -> Self {
        if radians >= PI {
            return Self::STRAIGHT;
        }
        let (sin, cos) = radians.sin_cos();
        Self { cos, sin }
    }

    pub fn from_cos(cos: f64) -> Self {
        let cos = cos.clamp(-1.0, 1.0);
        Self { cos, sin: (1.0 - cos * cos).sqrt() }
    }

    /// The angle between two unit vectors.
    pub fn between(a: &Vector, b: &Vector) -> Self {
        Self::from_cos(a.dot(b))
    }

    /// The half-angle under which a ball is seen from `distance`; straight if seen from inside.
    pub fn of_ball(radius: f64, distance: f64) -> Self {
        if radius >= distance {
            return Self::STRAIGHT;
        }
        let sin = radius / distance;
        Self { cos: (1.0 - sin * sin).sqrt(), sin }
    }

    /// The sum, stopping at π.
    pub fn plus(self, other: Self) -> Self {
        if self.cos + other.cos <= 0.0 {
            return Self::STRAIGHT;
        }
        Self {
            cos: self.cos * other.cos - self.sin * other.sin,
            sin: self.sin * other.cos + self.cos * other.sin,
        }
    }

    /// The difference, stopping at zero.
    pub fn minus(self, other: Self) -> Self {
        if self.cos >= other.cos {
            return Self::ZERO;
        }
        Self {
            cos: self.cos * other.cos + self.sin * other.sin,
            sin: self.sin * other.cos - self.cos * other.sin,
        }
    }

    /// The distance between two unit vectors this far apart.
    pub fn chord(self) -> f64 {
        ((1.0 - self.cos).powi(2) + self.sin * self.sin).sqrt()
    }

    pub fn radians(self) -> f64 {
        self.sin.atan2(self.cos)
    }
}

/// The unit vectors within `spread` of the unit vector `axis`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cone {
    pub axis: Vector,
    pub spread: Angle,
}

impl Cone {
    pub const EVERYWHERE: Self = Self { axis: Vector::new(0.0, 0.0, 1.0), spread: Angle::STRAIGHT };

    pub fn only(axis: Vector) -> Self {
        Self { axis, spread: Angle::ZERO }
    }

    /// A cone that holds all of `members`, about the direction of `towards`.
    pub fn around(towards: Vector, members: impl IntoIterator<Item = Self>) -> Self {
        let Some(axis) = towards.try_normalize(0.0) else { return Self::EVERYWHERE };
        let reaches =
            members.into_iter().map(|member| Angle::between(&axis, &member.axis).plus(member.spread));
        Self { axis, spread: reaches.fold(Angle::ZERO, |a, b| if b.cos < a.cos { b } else { a }) }
    }

    pub fn widened(self, by: Angle) -> Self {
        Self { spread: self.spread.plus(by), ..self }
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.axis.dot(&other.axis) >= self.spread.plus(other.spread).cos - 1e-12
    }

    /// The least and greatest component of a member along the unit vector `along`.
    pub fn range(&self, along: &Vector) -> [f64; 2] {
        let cos = self.axis.dot(along);
        if self.spread.cos == 1.0 {
            return [cos; 2];
        }
        let angle = Angle::from_cos(cos);
        [angle.plus(self.spread).cos, angle.minus(self.spread).cos]
    }
}
