//! The posterior as a mixture of Gaussians, for planning. Unlike the cover it promises nothing.

use nalgebra::Matrix6;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::cell::{Stage, View, blocks};
use super::evidence::Path;
use super::fit::Fit;
use super::search::Search;
use super::{ChangeCovariance, Hypothesis, Sizing};
use crate::Result;
use crate::geometry::{Pose, PoseCovariance};
use crate::model::Model;

/// Along a motion that the contacts leave open, one mode spreads over this share of the diagonal.
const EXTENT: f64 = 0.04;
/// The starts in one round. Where the cells are coarse most starts fail, and slowly, so fewer are tried.
const STARTS: usize = 96;
const STARTS_IF_COARSE: usize = 64;
const MOST_MODES: usize = 96;
const NEAREST_FITS: usize = 12;
const ROUNDS: usize = 6;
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
    /// What touches are to tighten in place of the pose alone, if anything.
    pub wants: Vec<ChangeCovariance>,
}

impl Mode {
    /// `None` if the covariance is singular.
    pub fn gaussian(
        model: &Model,
        world_from_model: &Pose,
        covariance: &PoseCovariance,
        log_weight: f64,
    ) -> Option<Self> {
        let body_from_world = model.body_pose(world_from_model).inverse();
        let back = body_from_world.rotation.to_rotation_matrix().into_inner();
        let mut to_body = Matrix6::zeros();
        to_body.fixed_view_mut::<3, 3>(0, 0).copy_from(&back);
        to_body
            .fixed_view_mut::<3, 3>(0, 3)
            .copy_from(&(-model.bounds().centre().coords.cross_matrix() * back));
        to_body.fixed_view_mut::<3, 3>(3, 3).copy_from(&back);
        let information = (to_body * covariance.matrix() * to_body.transpose()).cholesky()?.inverse();
        Some(Self { model: model.clone(), body_from_world, information, log_weight, wants: Vec::new() })
    }

    /// The peak at a fit of the pose and the sizes, with the part as it is stretched.
    pub fn sized(sizing: &Sizing, wants: Vec<ChangeCovariance>) -> Result<Self> {
        let (model, is_stretched) = (&sizing.model, sizing.factors.iter().any(|&factor| factor != 1.0));
        let of_pose = Matrix6::from(sizing.covariance(&|_| true).fixed_view::<6, 6>(0, 0));
        Ok(Self {
            model: if is_stretched { model.stretched(&sizing.factors)? } else { model.clone() },
            body_from_world: sizing.world_from_body.inverse(),
            information: of_pose.cholesky().map_or(Matrix6::zeros(), |factor| factor.inverse()),
            log_weight: 0.0,
            wants,
        })
    }

    /// For a hypothesis whose readings are not at hand, the bound sets the spread.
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
    /// `has_doubts` adds peaks for cells that are not ruled out, though nothing was found in them.
    pub(super) fn modes(&mut self, seed: u64, has_doubts: bool) -> Vec<Mode> {
        let is_coarse = self.is_abandoned();
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let witnessed = |search: &Self| search.witnesses().count();
        let is_open = self
            .cells
            .iter()
            .any(|cell| cell.stage != Stage::Tight || cell.size > EXTENT * self.matchings[cell.part].size());
        for round in 0..if is_open { ROUNDS } else { 0 } {
            let before = witnessed(self);
            self.fit_at_random(if is_coarse { STARTS_IF_COARSE } else { STARTS }, &mut rng);
            let is_exhausted = round > 0 && before > 0 && witnessed(self) == before;
            if witnessed(self) >= MOST_MODES || is_exhausted {
                break;
            }
        }
        let mut chosen: Vec<Fit> = self.fits.iter().filter(|fit| fit.witness.is_some()).cloned().collect();
        if chosen.is_empty() {
            chosen = self.nearest_fits();
        }
        // What is not ruled out has to be, even where nothing was found to fit.
        let mut doubts = 0;
        for cell in
            self.cells.iter().filter(|cell| cell.stage != Stage::Fresh).step_by(1 + self.cells.len() / 200)
        {
            let (matching, pose) = (&self.matchings[cell.part], cell.likeliest());
            let near = |fit: &Fit| {
                fit.part == cell.part
                    && self.gauges[fit.part].apart(&fit.pose, &pose) < cell.size + self.tolerance / 3.0
            };
            if has_doubts && chosen.len() < 24 && doubts < 12 && !chosen.iter().any(near) {
                let fit = Fit::new(matching, &pose);
                // A ray helps to rule out a cell only if it differs by more than the cell's size. A tight
                // cell is large only along the motions that its fit leaves open too.
                let spread = DOUBT * cell.size;
                let information = if spread > matching.error && cell.stage != Stage::Tight {
                    matching.metric(&pose) / spread.powi(2)
                } else {
                    fit.information
                };
                chosen.push(Fit {
                    pose: if near(&fit) { fit.pose } else { pose },
                    witness: None,
                    information,
                    ..fit
                });
                doubts += 1;
            }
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
            .filter(|witness| gauge.apart(witness, &fit.pose) > 3.0 * matching.error)
            .unwrap_or(fit.pose);
        let mut about_origin = Matrix6::identity();
        about_origin.fixed_view_mut::<3, 3>(0, 3).copy_from(&-pose.translation.vector.cross_matrix());
        let measured = if pose == fit.pose { fit.information } else { Fit::at(matching, &pose).information };
        let information = measured + matching.metric(&pose) / extent.powi(2);
        let is_met = |miss: &&Path| {
            let (start, along) = (pose * (miss.end - miss.along * miss.length), pose * miss.along);
            matching.model.sweep(&start, &along, miss.length, matching.evidence.stylus).is_some()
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
