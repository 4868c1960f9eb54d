use std::f64::consts::{FRAC_2_PI, SQRT_2};

use nalgebra::{Matrix3, SMatrix};

use crate::error::non_negative;
use crate::geometry::{finite_point, require};
use crate::{Contact, Point, Result, Vector};

/// A point that a range sensor measured, in the sensor's frame, with its error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RangeReading {
    spherical: bool,
    coordinates: Vector,
    /// Times its own transpose, this gives the covariance of the coordinates.
    root: Matrix3<f64>,
}

impl RangeReading {
    /// A range, an azimuth from +x toward +y and an elevation toward +z, with the standard
    /// deviations of those three.
    ///
    /// # Errors
    /// If a value is not finite, or the range or a standard deviation is negative.
    pub fn spherical(range: f64, azimuth: f64, elevation: f64, sigmas: [f64; 3]) -> Result<Self> {
        let coordinates = Point::new(non_negative("a range", range)?, azimuth, elevation);
        for sigma in sigmas {
            non_negative("the σ of a range reading", sigma)?;
        }
        let coordinates = finite_point("a range reading", coordinates)?.coords;
        Ok(Self { spherical: true, coordinates, root: Matrix3::from_diagonal(&sigmas.into()) })
    }

    /// A position with its covariance along the sensor's axes.
    ///
    /// # Errors
    /// If a value is not finite, or the covariance is not symmetric and positive semi-definite.
    pub fn cartesian(position: Point, covariance: Matrix3<f64>) -> Result<Self> {
        let root = square_root(&covariance);
        let residual = root * root.transpose() - covariance;
        let is_valid = residual.iter().all(|r| r.is_finite() && r.abs() <= 1e-6 * covariance.amax());
        let expected = "finite, symmetric and positive semi-definite";
        require(is_valid, "a range reading's covariance", "not valid", expected)?;
        Ok(Self { spherical: false, coordinates: finite_point("a range reading", position)?.coords, root })
    }

    /// The sensor's own place, with no error.
    pub(super) fn origin() -> Self {
        Self { spherical: false, coordinates: Vector::zeros(), root: Matrix3::zeros() }
    }

    /// A return whose direction is equally uncertain both ways across the beam.
    pub(super) fn along_beam(position: &Vector, range_sigma: f64, angle_sigma: f64) -> Self {
        let range = position.norm();
        let along = position / range;
        let [a, b] = crate::geometry::across(&along).map(|axis| axis * range * angle_sigma);
        let root = Matrix3::from_columns(&[along * range_sigma, a, b]);
        Self { spherical: false, coordinates: *position, root }
    }

    fn locate(&self, coordinates: Vector) -> Point {
        if !self.spherical {
            return coordinates.into();
        }
        let ((sin_a, cos_a), (sin_e, cos_e)) = (libm::sincos(coordinates.y), libm::sincos(coordinates.z));
        Point::new(cos_e * cos_a, cos_e * sin_a, sin_e) * coordinates.x
    }

    pub(super) fn position(&self) -> Point {
        self.locate(self.coordinates)
    }

    /// The positions that lie `scale` standard deviations either way along each source of error.
    pub(super) fn sigma_points(&self, scale: f64) -> [Point; 6] {
        let signed = |i: usize| if i < 3 { scale } else { -scale };
        std::array::from_fn(|i| self.locate(self.coordinates + self.root.column(i % 3) * signed(i)))
    }

    /// To first order, how the position moves for one standard deviation of each source of error.
    pub(super) fn linear_root(&self) -> Matrix3<f64> {
        if !self.spherical {
            return self.root;
        }
        let (range, azimuth, elevation) = (self.coordinates.x, self.coordinates.y, self.coordinates.z);
        let ((sin_a, cos_a), (sin_e, cos_e)) = (libm::sincos(azimuth), libm::sincos(elevation));
        let jacobian = Matrix3::from_columns(&[
            Vector::new(cos_e * cos_a, cos_e * sin_a, sin_e),
            Vector::new(-sin_a, cos_a, 0.0) * range * cos_e,
            Vector::new(-sin_e * cos_a, -sin_e * sin_a, cos_e) * range,
        ]);
        jacobian * self.root
    }
}

/// Cholesky's factor. nalgebra's refuses the singular matrices that exactly known axes give.
pub(super) fn square_root<const N: usize>(covariance: &SMatrix<f64, N, N>) -> SMatrix<f64, N, N> {
    let (mut rest, mut root) = (*covariance, SMatrix::<f64, N, N>::zeros());
    for i in 0..N {
        if rest[(i, i)] > 1e-14 * covariance[(i, i)].abs() {
            let column = rest.column(i) / rest[(i, i)].sqrt();
            rest -= column * column.transpose();
            root.set_column(i, &column);
        }
    }
    root
}

/// A position with a Gaussian error: a reading after it has passed through a [`Chain`](super::Chain).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UncertainPoint {
    pub(super) mean: Point,
    pub(super) covariance: Matrix3<f64>,
}

impl UncertainPoint {
    /// The mean position.
    pub fn mean(&self) -> Point {
        self.mean
    }

    /// The covariance of the position.
    pub fn covariance(&self) -> &Matrix3<f64> {
        &self.covariance
    }

    /// The standard deviation along the least certain direction.
    pub fn largest_sigma(&self) -> f64 {
        let finite = self.covariance.iter().all(|v| v.is_finite());
        if finite { self.covariance.symmetric_eigenvalues().max().max(0.0).sqrt() } else { f64::INFINITY }
    }

    /// A contact whose own error ball misses the true position with probability `risk` at most.
    /// A point without any error keeps the sensor's bound.
    ///
    /// # Errors
    /// If the risk is not between 0 and 1, or the point is not finite.
    pub fn to_contact(&self, risk: f64) -> Result<Contact> {
        require(risk > 0.0 && risk < 1.0, "the risk", risk, "above 0 and below 1")?;
        // The chance that a three-dimensional standard normal lies farther than r from its mean.
        let beyond = |r: f64| libm::erfc(r / SQRT_2) + FRAC_2_PI.sqrt() * r * libm::exp(-r * r / 2.0);
        let (mut low, mut high) = (0.0, 40.0);
        for _ in 0..60 {
            let middle = f64::midpoint(low, high);
            *(if beyond(middle) > risk { &mut low } else { &mut high }) = middle;
        }
        let (contact, radius) = (Contact::new(self.mean)?, high * self.largest_sigma());
        if radius > 0.0 { contact.with_position_error(radius) } else { Ok(contact) }
    }
}
