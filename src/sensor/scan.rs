//! Many points at once, from a camera or a scanner.

use std::fmt;
use std::sync::Arc;

use crate::error::{positive, share_of_outliers};
use crate::geometry::Point;
use crate::{Error, Result};

/// Points that a depth camera or a scanner saw on the part and around it, in the frame of the contacts. Give it to
/// [`Prior::scanned`](crate::Prior::scanned).
///
/// It has an error bound and outliers of its own, which apply to no touch. Its points are on the surface, whatever
/// the stylus's radius.
#[derive(Clone)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Scan {
    pub(crate) points: Arc<[Point]>,
    pub(crate) error: f64,
    outliers: usize,
    outlier_share: f64,
}

impl Scan {
    /// A scan whose points are each within `error` of the part, the table or a fixture. The bound must also cover
    /// how well the camera's own pose is known. Points that are not finite, as missing pixels are, are left out.
    ///
    /// # Errors
    /// If the error is not above zero, or no point is left.
    pub fn new(points: impl IntoIterator<Item = Point>, error: f64) -> Result<Self> {
        let error = positive("the scan's error", error)?;
        let is_finite = |point: &Point| point.iter().all(|coordinate| coordinate.is_finite());
        let points: Arc<[Point]> = points.into_iter().filter(is_finite).collect();
        if points.is_empty() {
            return Err(Error::Missing("the scan has no points".into()));
        }
        Ok(Self { points, error, outliers: 0, outlier_share: 0.0 })
    }

    /// Lets this many points lie on something else, or in the air; by default none.
    #[must_use]
    pub fn with_outliers(self, outliers: usize) -> Self {
        Self { outliers, outlier_share: 0.0, ..self }
    }

    /// The same for a share, such as 0.02, of the points that may be on the part. Those on the table or a fixture,
    /// and those outside the region, are not counted.
    ///
    /// # Errors
    /// If it is negative, or not below one.
    pub fn with_outlier_share(self, share: f64) -> Result<Self> {
        Ok(Self { outliers: 0, outlier_share: share_of_outliers(share)?, ..self })
    }

    pub(crate) fn widened(self, by: f64) -> Self {
        Self { error: self.error + by, ..self }
    }

    /// How many outliers are allowed among so many points.
    pub(crate) fn outliers_among(&self, points: usize) -> usize {
        self.outliers.max((self.outlier_share * points as f64 - 1e-9).ceil() as usize)
    }
}

impl fmt::Debug for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut scan = f.debug_struct("Scan");
        scan.field("points", &self.points.len()).field("error", &self.error).finish_non_exhaustive()
    }
}
