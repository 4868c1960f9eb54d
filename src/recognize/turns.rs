//! Sets of rotations: boxes of Gibbs vectors about each of a cube's 24 rotations.
//!
//! A Gibbs vector is a rotation's axis times the tangent of half its angle. Such vectors combine
//! without trigonometry, and those of one box stay a convex set when seen from any other rotation.

use std::sync::LazyLock;

use nalgebra::{Matrix3, Quaternion, Rotation3, Vector3};

use crate::geometry::{Rotation, Vector};

/// No rotation's Gibbs vector from the nearest of the 24 has a component over tan 22.5°.
pub(super) const WIDEST: f32 = 0.414_22;

static OF_CUBE: LazyLock<Vec<Matrix3<f32>>> = LazyLock::new(|| {
    let ways = || (0..3).flat_map(|axis| [1.0, -1.0].map(|sign| Vector3::<f32>::ith(axis, sign)));
    let pairs = ways().flat_map(|x| ways().map(move |y| (x, y))).filter(|(x, y)| x.dot(y) == 0.0);
    pairs.map(|(x, y)| Matrix3::from_columns(&[x, y, x.cross(&y)])).collect()
});

/// The middle of a box, whose half sides are the same throughout a pass.
#[derive(Clone, Copy)]
pub(super) struct Turns {
    pub base: u8,
    pub gibbs: Vector3<f32>,
}

impl Turns {
    /// With half sides of `WIDEST`, these hold every rotation.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..24).map(|base| Self { base, gibbs: Vector3::zeros() })
    }

    /// The middles of the boxes with half sides `to`, from that of a box with half sides `from`. Each side is
    /// kept or halved.
    pub fn shifts(from: &Vector3<f32>, to: &Vector3<f32>) -> Vec<Vector3<f32>> {
        let mut shifts = vec![Vector3::zeros()];
        for axis in (0..3).filter(|&axis| to[axis] < from[axis]) {
            let step = Vector3::ith(axis, to[axis]);
            shifts = shifts.iter().flat_map(|shift| [shift - step, shift + step]).collect();
        }
        shifts
    }

    /// Whether each rotation of the box is nearer to another base, whose boxes hold it.
    pub fn is_another_bases(&self, half: &Vector3<f32>) -> bool {
        (self.gibbs.abs() - half).sum() > 1.001
    }

    #[inline]
    pub fn matrix(&self) -> Matrix3<f32> {
        let (gibbs, square) = (&self.gibbs, self.gibbs.norm_squared());
        let turn =
            (gibbs * gibbs.transpose() + gibbs.cross_matrix()) * 2.0 + Matrix3::identity() * (1.0 - square);
        OF_CUBE[usize::from(self.base)] * turn / (1.0 + square)
    }

    pub fn rotation(&self) -> Rotation {
        let base = Rotation3::from_matrix_unchecked(OF_CUBE[usize::from(self.base)].cast());
        Rotation::from_rotation_matrix(&base)
            * Rotation::new_normalize(Quaternion::from_parts(1.0, self.gibbs.cast()))
    }

    /// Each rotation of the box is the middle one after a turn, whose rotation vector lies within
    /// the hull of these four and their negatives.
    #[inline]
    pub fn corners(&self, half: &Vector3<f32>) -> [Vector3<f32>; 4] {
        let scale = 2.000_1 / (1.0 + self.gibbs.norm_squared() - self.gibbs.abs().dot(half));
        [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|[y, z]| {
            let step = Vector3::new(half.x, y * half.y, z * half.z);
            (step - self.gibbs.cross(&step)) * scale
        })
    }

    /// The most that any rotation of the box is turned from the middle one, in radians.
    pub fn radius(&self, half: &Vector3<f32>) -> f64 {
        f64::from(self.corners(half).iter().map(Vector3::norm_squared).fold(0.0, f32::max).sqrt())
    }

    /// The same for any box with these half sides.
    pub fn greatest_radius(half: &Vector3<f32>) -> f64 {
        2.0 * f64::from(half.norm()).asin() + 1e-3
    }

    /// Half the sides of a box around those rotation vectors.
    pub fn extents(&self, half: &Vector3<f32>) -> Vector {
        self.corners(half).iter().fold(Vector3::zeros(), |most, corner| most.sup(&corner.abs())).cast()
    }
}
