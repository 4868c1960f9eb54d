//! The fits that a search has found, and what they show.

use nalgebra::Translation3;
use rayon::prelude::*;

use super::Recognition;
use super::cell::{Cell, Stage, admits};
use super::fit::{Fit, LEEWAY};
use super::matching::Matching;
use super::search::{Extremes, Search};
use crate::geometry::Pose;

const FITS_PER_BATCH: usize = 24;
const MOST_FITS: usize = 400;
/// So many fits of an earlier search are tried again.
const RECALLED: usize = 48;
/// So many witnesses are compared with the best fit for a plain sign of ambiguity.
const COMPARED: usize = 12;
/// The work of a fit, for each contact.
const FITTING: u64 = 300;
/// A fit accounts for the poses within this many errors of it.
const ACCOUNTED: f64 = 3.0;
/// Two fits are one if they are within the error, and within this share of the diagonal.
const SAME_FIT: f64 = 0.01;
/// A cost must be less by this much to count as better.
const BETTER: f64 = 1e-3;
/// A cell smaller than this share of the error is taken as a single pose.
const SPECK: f64 = 0.01;

impl Search<'_> {
    /// Starts fits where an earlier search found some.
    pub fn recall(&mut self, earlier: &Recognition) {
        let known = earlier.fits.iter().filter(|fit| fit.witness.is_some());
        let moved = Translation3::from(self.matchings[0].evidence.pivot - earlier.evidence.pivot);
        self.fit_from(known.take(RECALLED).map(|fit| (fit.part, fit.pose * moved)).collect());
    }

    /// Starts fits in the cells that no known fit accounts for.
    pub fn harvest(&mut self, cells: &[Cell]) {
        let mut starts: Vec<(usize, Pose)> = Vec::new();
        for cell in cells {
            let (matching, gauge, pose) =
                (&self.matchings[cell.part], &self.gauges[cell.part], cell.likeliest());
            let reach = cell.size.max(ACCOUNTED * matching.error);
            let near = |other: &Pose| gauge.apart(&pose, other) < reach;
            let own = |fit: &&mut Fit| {
                fit.part == cell.part && (near(&fit.pose) || fit.witness.as_ref().is_some_and(near))
            };
            match self.fits.iter_mut().filter(own).max_by_key(|fit| fit.witness.is_some()) {
                Some(fit) if fit.witness.is_none() && cell.stage == Stage::Tight => {
                    fit.witness = witness_in(matching, cell);
                    *fit = fit.clone().or_its_witness(matching);
                }
                Some(_) => {}
                None if starts.iter().any(|(part, other)| *part == cell.part && near(other)) => {}
                None => starts.push((cell.part, pose)),
            }
            if starts.len() == FITS_PER_BATCH {
                break;
            }
        }
        self.fit_from(starts);
    }

    pub fn fit_from(&mut self, starts: Vec<(usize, Pose)>) {
        let is_wanted = || !self.budget.deadline.has_passed() || self.fits.is_empty();
        let fit = |(part, pose): (usize, Pose)| is_wanted().then(|| Fit::new(&self.matchings[part], &pose));
        for fit in starts.into_par_iter().with_max_len(2).filter_map(fit).collect::<Vec<_>>() {
            let matching = &self.matchings[fit.part];
            let of_scan = matching.scan.as_ref().map_or(0, |scan| scan.evidence.subset());
            self.budget.spend(FITTING * (matching.evidence.subset() + of_scan) as u64);
            self.keep(fit);
        }
        if self.fits.len() > MOST_FITS {
            self.fits.sort_by(|a, b| {
                b.witness.is_some().cmp(&a.witness.is_some()).then(a.cost.total_cmp(&b.cost))
            });
            self.fits.truncate(MOST_FITS * 3 / 4);
        }
    }

    pub fn keep(&mut self, fit: Fit) {
        let (matching, gauge) = (&self.matchings[fit.part], &self.gauges[fit.part]);
        let near = matching.error.min(SAME_FIT * matching.size());
        let is_same = |known: &&mut Fit| known.part == fit.part && gauge.apart(&known.pose, &fit.pose) < near;
        match self.fits.iter_mut().find(is_same) {
            Some(known) if fit.cost < known.cost - BETTER => {
                *known = Fit { witness: fit.witness.or(known.witness), ..fit }
            }
            Some(known) => known.witness = known.witness.or(fit.witness),
            None => self.fits.push(fit),
        }
    }

    /// A pose that fits, and its part, for each fit that has one.
    pub fn witnesses(&self) -> impl Iterator<Item = (usize, Pose)> {
        self.fits.iter().filter_map(|fit| Some((fit.part, fit.witness?)))
    }

    /// The fit of least cost among those that have a witness.
    pub fn best(&self) -> Option<&Fit> {
        self.fits.iter().filter(|fit| fit.witness.is_some()).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Whether a pose is known to fit that would end any proof.
    pub fn is_plainly_ambiguous(&mut self) -> bool {
        self.has_plain_rival() || self.is_plainly_loose()
    }

    fn has_plain_rival(&self) -> bool {
        let Some(best) = self.best() else { return false };
        let differs = |(part, pose): (usize, Pose)| {
            part != best.part
                || (self.gauges[part].travel(&pose, &best.pose) > self.tolerance
                    && self.matchings[part]
                        .model
                        .moved_by(&(pose * best.pose.inverse()))
                        .gap_at_least(self.tolerance)
                        > self.tolerance)
        };
        self.witnesses().take(COMPARED).any(differs)
    }

    fn is_plainly_loose(&mut self) -> bool {
        let Some(best) = self.best().filter(|best| self.matchings[best.part].evidence.is_few()) else {
            return false;
        };
        if self.extremes.as_ref().is_none_or(|known| (known.part, known.from) != (best.part, best.pose)) {
            let poses = best.extremes(&self.matchings[best.part], self.tolerance);
            let is_any_too_far = poses.iter().any(|pose| self.is_counter_example(best, pose));
            self.extremes = Some(Extremes { part: best.part, from: best.pose, is_any_too_far });
        }
        self.extremes.as_ref().is_some_and(|extremes| extremes.is_any_too_far)
    }
}

/// A witness from a cell itself. A tiny cell that cannot be ruled out is on the very edge of fitting, and so
/// counts as one.
fn witness_in(matching: &Matching, cell: &Cell) -> Option<Pose> {
    let pose = cell.likeliest();
    (cell.size < SPECK * matching.error || admits(matching, &pose, LEEWAY)).then_some(pose)
}
