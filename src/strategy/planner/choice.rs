//! The reason for a ray: scored planes, their best region, and its Chebyshev point.

use super::plane::{CellSet, Place, ScoredPlane};
use super::score::Score;
use crate::strategy::Rivals;

/// The reason for a ray of the default strategy: the sensing planes as they were scored, and the
/// region that the ray is the Chebyshev point of. `plot::choice` draws it.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "plot"), allow(dead_code, reason = "only pictures read all of it"))]
pub struct Choice {
    pub(crate) planes: Vec<ScoredPlane>,
    /// `None` if no cell is worth a touch.
    pub(crate) target: Option<Target>,
    pub(crate) rivals: Rivals,
}

impl Choice {
    /// The ray of each cell that was scored, for the benchmark against ray casters. No part of the API.
    #[doc(hidden)]
    pub fn scored_rays(&self) -> impl Iterator<Item = crate::Ray> {
        self.planes.iter().flat_map(|plane| &plane.scores).filter_map(|(_, score)| score.ray.ok())
    }
}

/// The Chebyshev point of the best region.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub standard: Standard,
    pub place: Place,
    /// In cells.
    pub radius: f64,
}

/// What a cell needs to be in the best region.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standard {
    /// A plane's number, and the place of its best cell.
    pub plane: usize,
    pub(super) best: Place,
    pub least_worth: f64,
    /// See [`Score::decides_within`].
    pub least_sureness: f64,
    /// Whether a score that is borrowed from a block around the cell will do.
    pub(super) trusts_blocks: bool,
}

impl Standard {
    pub(super) fn is_met_by(&self, score: &Score) -> bool {
        score.worth > 0.0 && score.worth >= self.least_worth && score.sureness() >= self.least_sureness
    }

    pub fn region(&self, plane: &ScoredPlane) -> CellSet {
        let mut region = plane.region(self.best, |score| self.is_met_by(score));
        if !self.trusts_blocks {
            let (corner, columns) = (region.corner, region.columns);
            for (cell, is_inside) in region.inside.iter_mut().enumerate() {
                *is_inside = *is_inside
                    && plane.score([corner[0] + cell % columns, corner[1] + cell / columns]).is_some();
            }
        }
        region
    }
}
