//! The reason for a ray: scored planes, their best region, and its Chebyshev point.

use std::sync::Arc;

use rayon::prelude::*;

use super::plane::{CellSet, Place, ScoredPlane};
use super::score::{Score, Scorer};
use crate::strategy::map::{Cell, MapDetail, PlaneMap, Sampling};

/// The reason for a ray of the default strategy: the sensing planes as they were scored, and the
/// region that the ray is the Chebyshev point of. `plot::choice` draws it.
#[derive(Clone, Debug)]
pub struct Choice {
    pub(crate) planes: Vec<ScoredPlane>,
    /// `None` if no cell is worth a touch.
    pub(crate) target: Option<Target>,
    pub(crate) scorer: Arc<Scorer>,
}

impl Choice {
    /// The ray of each cell that was scored, for the benchmark against ray casters. No part of the API.
    #[doc(hidden)]
    pub fn scored_rays(&self) -> impl Iterator<Item = crate::Ray> {
        self.planes.iter().flat_map(|plane| &plane.scores).filter_map(|(_, score)| score.ray.ok())
    }

    /// The plane of the chosen ray, with every cell scored; `None` if no ray was chosen. No part of the API.
    #[doc(hidden)]
    pub fn map(&self, detail: MapDetail) -> Option<PlaneMap> {
        Some(self.map_of(self.target?.standard.plane, detail))
    }

    /// The same, but no cell is said to tell hypotheses apart. On a fine mesh, proving that takes most of the time.
    #[cfg(feature = "plot")]
    pub(crate) fn map_without_classes(&self, detail: MapDetail) -> Option<PlaneMap> {
        Some(self.mapped(self.target?.standard.plane, detail, false))
    }

    /// The plane with this number, with every cell scored.
    pub(crate) fn map_of(&self, number: usize, detail: MapDetail) -> PlaneMap {
        self.mapped(number, detail, true)
    }

    fn mapped(&self, number: usize, detail: MapDetail, has_classes: bool) -> PlaneMap {
        let (plane, rivals) = (&self.planes[number], &self.scorer.rivals);
        let target = self.target.filter(|target| target.standard.plane == number);
        let sampling = Sampling::new(&plane.grid, target.map(|target| target.place), detail.cells);
        let cell = |place: Place| {
            let mut score = self.score(plane, place);
            let standard = target.map(|target| target.standard).filter(|it| score.is_worth(it.least_worth));
            if standard.is_some_and(|standard| standard.least_sureness > 0.0) {
                self.scorer.classify(&mut score);
            }
            let (class, left) = rivals.surely_told_by(score.ray.ok().filter(|_| has_classes));
            let is_best = standard.is_some_and(|standard| standard.is_met_by(&score));
            Cell { class, left, worth: score.worth, reach: score.barrier().into(), is_best }
        };
        let cells: Vec<Cell> = sampling.places().map(cell).collect();
        PlaneMap::new(rivals, &sampling, &cells, detail.poses)
    }

    /// The machine's test of reach is the user's code, and can be slow. So it is not asked again: what it said
    /// of a block stands for the block's cells.
    fn score(&self, plane: &ScoredPlane, place: Place) -> Score {
        if let Some(score) = plane.score(place) {
            return *score;
        }
        let score = self.scorer.of_cell(plane, place);
        match plane.score_around(place).and_then(|block| block.answer) {
            Some(answer) => self.scorer.after(answer, score),
            None => score,
        }
    }
}

/// The Chebyshev point of the best region.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub standard: Standard,
    pub place: Place,
    /// In cells. Far from the ray, it trusts the scores of blocks.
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
        score.is_worth(self.least_worth) && score.sureness() >= self.least_sureness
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
