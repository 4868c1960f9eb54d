//! Poses held by two contacts: each on a patch, with a range of spin about the line between them.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use crate::geometry::{Angle, Vector, across};
use crate::recognize::prepared::Patch;

/// A set of poses, as it is stored.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// The patches of the two anchors.
    pub ends: [u32; 2],
    side: [f32; 3],
    spin: f32,
}

/// A span worked out: the images of the pair's three directions, and their uncertainty.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub patches: [&'a Patch; 2],
    pub line: Vector,
    /// The image of the pair's first cross direction, at the middle of the spin.
    pub side: Vector,
    /// The cosine of the most that the true line can be from `line`.
    pub swing: f64,
    /// Half the range of spin.
    pub spin: f64,
}

/// The measured distance between the anchors, and the sum of their errors.
#[derive(Clone, Copy)]
pub(super) struct Separation {
    pub length: f64,
    pub error: f64,
}

impl Span {
    pub const ALL: Self = Self { ends: [0; 2], side: [0.0; 3], spin: 4.0 };

    pub fn new(ends: [u32; 2], frame: &Frame) -> Self {
        Self { ends, side: frame.side.cast::<f32>().into(), spin: frame.spin as f32 + 1e-6 }
    }

    pub fn frame<'a>(&self, patches: &'a [Patch], separation: Separation) -> Option<Frame<'a>> {
        let patches = self.ends.map(|end| &patches[end as usize]);
        let (line, swing) = separation.line(patches)?;
        let side = Vector::from(self.side.map(f64::from));
        let side = (side - line * line.dot(&side)).try_normalize(0.1).unwrap_or_else(|| across(&line)[0]);
        Some(Frame { patches, line, side, swing, spin: f64::from(self.spin).min(PI) })
    }
}

impl Separation {
    /// The pairwise distance constraint, and the line between the anchors that it leaves.
    #[inline]
    fn line(self, [first, second]: [&Patch; 2]) -> Option<(Vector, f64)> {
        let (between, half) = (second.centre - first.centre, first.half_sides + second.half_sides);
        let (least, most) =
            ((between.abs() - half).map(|gap| if gap > 0.0 { gap } else { 0.0 }), between.abs() + half);
        if least.norm_squared() > (self.length + self.error).powi(2)
            || most.norm_squared() < (self.length - self.error).powi(2)
        {
            return None;
        }
        let (squared, reach) = (between.norm_squared(), first.radius + second.radius + self.error);
        if squared < 1e-18 * self.length.powi(2) {
            return Some((Vector::z(), -1.0));
        }
        let inverse = 1.0 / (squared.sqrt() * self.length);
        let cos = (self.length.powi(2) + squared - reach.powi(2)) * inverse / 2.0 - 1e-12;
        Some((between * (inverse * self.length), cos.clamp(-1.0, 1.0)))
    }
}

impl<'a> Frame<'a> {
    /// The most that any pose is turned from the middle one.
    #[inline]
    pub fn turn(&self) -> Angle {
        Angle::from_cos(self.turn_cos())
    }

    #[inline]
    pub fn turn_chord(&self) -> f64 {
        (2.0 - 2.0 * self.turn_cos()).sqrt()
    }

    /// The half-angles' cosines multiply, as swing and spin are about perpendicular axes.
    #[inline]
    fn turn_cos(&self) -> f64 {
        let spin = if self.spin < 2.8 { 1.0 - self.spin * self.spin / 8.0 } else { 0.0 };
        (1.0 + self.swing) * spin * spin - 1.0
    }

    #[inline]
    pub fn images(&self) -> Matrix3<f64> {
        Matrix3::from_columns(&[self.side, self.line.cross(&self.side), self.line])
    }

    /// Two frames with half the spin each.
    #[inline]
    pub fn halves(&self) -> [Self; 2] {
        // A rational rotation needs no trigonometry; the halves are widened by its error.
        let (quarter, third) = (self.spin / 4.0, self.line.cross(&self.side));
        let tangent = quarter * (1.0 + quarter * quarter * (1.0 / 3.0 + quarter * quarter * 2.0 / 15.0));
        let (scale, spin) = (1.0 / (1.0 + tangent * tangent), self.spin / 2.0 + 0.2 * quarter.powi(7));
        let (cos, sin) = ((1.0 - tangent * tangent) * scale, 2.0 * tangent * scale);
        [-sin, sin].map(|sin| Self { side: self.side * cos + third * sin, spin, ..*self })
    }

    /// Carries the spin over to the line between smaller patches. Swinging by way of that line
    /// adds the area of the spherical triangle that the detour encloses.
    #[inline]
    pub fn narrowed(&self, patches: [&'a Patch; 2], separation: Separation) -> Option<Self> {
        let (line, swing) = separation.line(patches)?;
        let cos = line.dot(&self.line);
        if self.spin < PI && cos > 0.5 && swing > 0.3 {
            let inverse = 1.0 / ((1.0 + cos) * (1.0 + swing));
            let tangents = ((1.0 - cos).abs() * (1.0 - swing) * inverse).sqrt();
            let side = self.side - (self.line + line) * (line.dot(&self.side) * inverse * (1.0 + swing));
            return Some(Self { patches, line, side, swing, spin: (self.spin + 2.1 * tangents).min(PI) });
        }
        Some(Self { patches, line, side: across(&line)[0], swing, spin: PI })
    }
}
