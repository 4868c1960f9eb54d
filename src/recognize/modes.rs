//! The posterior as a mixture of Gaussians, for planning. Unlike the cover it promises nothing.

use nalgebra::Matrix6;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::cell::{Cell, Stage, View, blocks};
use super::effort::{CELLS_FOR_DOUBTS, MODE_ROUNDS, MODE_STARTS, MODE_STARTS_IF_COARSE};
use super::evidence::Path;
use super::fit::Fit;
use super::search::Search;
use super::{ChangeCovariance, Hypothesis, Sizing};
use crate::Result;
use crate::geometry::{Pose, Vector};
use crate::model::Model;

/// Along a motion that the contacts leave open, one mode spreads over this share of the diagonal.
const EXTENT: f64 = 0.04;
/// The planner follows every ray at every mode, so it is given no more than this many.
const MOST_MODES: usize = 96;
/// Where nothing fits, this many of the fits that come nearest serve as modes.
const NEAREST_FITS: usize = 12;
/// Cells with no fit in them add at most `MOST_DOUBTS` modes, and only while there are fewer than `FEW_MODES`.
const MOST_DOUBTS: usize = 12;
const FEW_MODES: usize = 24;
/// A fit stands for a cell if it is within the cell's size and one part in this many of the tolerance.
const NEAR_CELL: f64 = 3.0;
/// A mode is put at a fit's witness, and not at the fit, if they are over so many errors apart.
const FAR_WITNESS: f64 = 3.0;
/// A cell that is not ruled out is a mode that spreads over this share of its size.
const DOUBT: f64 = 0.3;
/// A peak's weight falls by this logarithm if nothing there is known to fit, and for each miss that
/// should have met it: the miss's error, or its cell's size, is all that keeps it from being ruled out.
const STRIKE: f64 = 4.0;

/// One peak of the posterior.
#[derive(Clone)]
pub(crate) struct Mode {
    pub model: Model,
    pub body_from_world: Pose,
    /// The inverse covariance of a slide and a turn about the body's origin, along its axes.
    pub information: Matrix6<f64>,
    pub log_weight: f64,
    /// If there are none, touches shrink the covariance of the pose.
    pub wants: Vec<Want>,
}

/// A covariance of the pose and the sizes that touches are to shrink.
#[derive(Clone, Copy)]
pub(crate) struct Want {
    pub covariance: ChangeCovariance,
    /// The outward normal of the only side that it concerns, if the sides are measured each by itself.
    pub side: Option<Vector>,
    /// If the stem could meet that side first: its axis, and the least level along that at which the ball is sure to.
    pub least_level: Option<(Vector, f64)>,
    /// The error of a touch for it, if that is less than the sensor's.
    pub error: Option<f64>,
}

impl Mode {
    /// The peak at a fit of the pose and the sizes, with the part as it is stretched.
    pub fn sized(sizing: &Sizing, wants: Vec<Want>) -> Result<Self> {
        let of_pose = Matrix6::from(sizing.covariance(&|_| true).fixed_view::<6, 6>(0, 0));
        Ok(Self {
            model: sizing.part.stretched()?,
            body_from_world: sizing.part.world_from_body.inverse(),
            information: of_pose.cholesky().map_or(Matrix6::zeros(), |factor| factor.inverse()),
            log_weight: 0.0,
            wants,
        })
    }

    /// The peak of a hypothesis whose readings are not at hand. Its error bound sets the spread.
    pub fn of(hypothesis: &Hypothesis) -> Self {
        let model = hypothesis.model.clone();
        let spread =
            (hypothesis.error_bound / 10.0).clamp(1e-9 * model.diagonal(), EXTENT * model.diagonal());
        Self {
            body_from_world: hypothesis.world_from_body().inverse(),
            information: model.travel_metric(&crate::Point::origin()) / spread.powi(2),
            log_weight: hypothesis.probability.max(1e-12).ln(),
            wants: Vec::new(),
            model,
        }
    }
}

impl Search<'_> {
    /// The peaks of the posterior, heaviest first. `has_doubts` adds peaks for cells that are not ruled
    /// out, though nothing was found in them.
    pub(super) fn modes(&mut self, seed: u64, has_doubts: bool) -> Vec<Mode> {
        if self.cells.iter().any(|cell| self.may_hide_modes(cell)) {
            self.seek_witnesses(seed);
        }
        let mut chosen: Vec<Fit> = self.fits.iter().filter(|fit| fit.witness.is_some()).cloned().collect();
        if chosen.is_empty() {
            chosen = self.nearest_fits();
        }
        if has_doubts {
            self.add_doubts(&mut chosen);
        }
        if chosen.is_empty() {
            chosen.clone_from(&self.fits);
        }
        let mut modes: Vec<Mode> = chosen.iter().map(|fit| self.mode(fit, &chosen)).collect();
        modes.sort_by(|a, b| b.log_weight.total_cmp(&a.log_weight));
        // Thinning evenly keeps the spread of a crowded posterior, where keeping the top would not.
        let stride = modes.len() as f64 / modes.len().min(MOST_MODES) as f64;
        (0..modes.len().min(MOST_MODES)).map(|k| modes[(k as f64 * stride) as usize].clone()).collect()
    }

    /// Whether a cell is too loose or too large for one fit to stand for it.
    fn may_hide_modes(&self, cell: &Cell) -> bool {
        cell.stage != Stage::Tight || cell.size > EXTENT * self.matchings[cell.part].size()
    }

    /// Fits from random starts, in rounds, until there are enough witnesses or a round adds none.
    fn seek_witnesses(&mut self, seed: u64) {
        let starts = if self.is_abandoned() { MODE_STARTS_IF_COARSE } else { MODE_STARTS };
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        for round in 0..MODE_ROUNDS {
            let before = self.witnesses().count();
            self.fit_at_random(starts, &mut rng);
            let after = self.witnesses().count();
            let is_exhausted = round > 0 && before > 0 && after == before;
            if after >= MOST_MODES || is_exhausted {
                break;
            }
        }
    }

    /// Adds a fit for some of the cells that none of `chosen` stands for. A proof must rule those cells
    /// out too, so rays should aim at them although nothing there was found to fit.
    fn add_doubts(&self, chosen: &mut Vec<Fit>) {
        let most = FEW_MODES.min(chosen.len() + MOST_DOUBTS);
        let contracted = self.cells.iter().filter(|cell| cell.stage != Stage::Fresh);
        for cell in contracted.step_by(1 + self.cells.len() / CELLS_FOR_DOUBTS) {
            if chosen.len() >= most {
                break;
            }
            let pose = cell.likeliest();
            if !chosen.iter().any(|fit| self.stands_for(fit, cell, &pose)) {
                chosen.push(self.doubt(cell, pose));
            }
        }
    }

    /// Whether a fit is in or beside a cell, whose likeliest pose is `pose`.
    fn stands_for(&self, fit: &Fit, cell: &Cell, pose: &Pose) -> bool {
        fit.part == cell.part
            && self.gauges[fit.part].apart(&fit.pose, pose) < cell.size + self.tolerance / NEAR_CELL
    }

    /// A fit with no witness that stands for a cell, whose likeliest pose is `pose`.
    fn doubt(&self, cell: &Cell, pose: Pose) -> Fit {
        let matching = &self.matchings[cell.part];
        let fit = Fit::new(matching, &pose);
        // A ray helps to rule out a cell only if it differs by more than the cell's size. A tight
        // cell is large only along the motions that its fit leaves open too.
        let spread = DOUBT * cell.size;
        let is_wider_than_fit = spread > matching.error && cell.stage != Stage::Tight;
        let information =
            if is_wider_than_fit { matching.metric(&pose) / spread.powi(2) } else { fit.information };
        let pose = if self.stands_for(&fit, cell, &pose) { fit.pose } else { pose };
        Fit { pose, witness: None, information, ..fit }
    }

    /// Where nothing is found to fit, the poses that come nearest and that no miss has gone through.
    fn nearest_fits(&self) -> Vec<Fit> {
        let is_missed = |fit: &Fit| {
            let matching = &self.matchings[fit.part];
            matching.evidence.misses.iter().any(|path| blocks(matching, &View::only(fit.pose), path, 1.0))
        };
        let mut fits: Vec<Fit> = self.fits.iter().filter(|fit| !is_missed(fit)).cloned().collect();
        fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        fits.truncate(NEAREST_FITS);
        fits
    }

    fn mode(&self, fit: &Fit, all: &[Fit]) -> Mode {
        let (matching, gauge) = (&self.matchings[fit.part], &self.gauges[fit.part]);
        let extent = EXTENT * matching.size() + matching.error;
        let overlaps = |other: &&Fit| other.part == fit.part && gauge.apart(&other.pose, &fit.pose) < extent;
        let pose = fit
            .witness
            .filter(|witness| gauge.apart(witness, &fit.pose) > FAR_WITNESS * matching.error)
            .unwrap_or(fit.pose);
        let mut about_origin = Matrix6::identity();
        about_origin.fixed_view_mut::<3, 3>(0, 3).copy_from(&-pose.translation.vector.cross_matrix());
        let measured = if pose == fit.pose { fit.information } else { Fit::at(matching, &pose).information };
        let information = measured + matching.metric(&pose) / extent.powi(2);
        let is_met = |miss: &&Path| {
            let (start, along) = (pose * (miss.end - miss.along * miss.length), pose * miss.along);
            let hit = matching.model.sweep(&start, &along, miss.length, matching.evidence.stylus);
            hit.is_some_and(|hit| {
                miss.dropout.is_none_or(|beam| beam.returns(hit.travel, &along, &hit.normal))
            })
        };
        let strikes =
            matching.evidence.misses.iter().filter(is_met).count() + usize::from(fit.witness.is_none());
        Mode {
            model: matching.model.clone(),
            body_from_world: pose * nalgebra::Translation3::from(-matching.evidence.pivot),
            information: about_origin.tr_mul(&(information * about_origin)),
            log_weight: fit.log_evidence(matching, extent)
                - (all.iter().filter(overlaps).count().max(1) as f64).ln()
                - STRIKE * strikes as f64,
            wants: Vec::new(),
        }
    }
}
