//! From cells and fits to a short list of hypotheses that between them stand for every cell.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::Hypothesis;
use super::cell::{Cell, Reach};
use super::effort::{CELLS_FOR_LEADERS, Effort, MOST_PEEKS, is_worth_peeking, is_worth_tightening};
use super::fit::{Fit, Planes};
use super::hypothesis::rms;
use super::search::Search;
use crate::geometry::{Pose, Rotation};

const MOST_HYPOTHESES: usize = 50;
/// Evidence counts the poses this far along a free motion, as a share of the diagonal.
const EXTENT: f64 = 0.2;
/// Where no pose has been found to fit, the evidence is taken as this much less (a logarithm).
const UNWITNESSED: f64 = 7.0;
/// Large cells may hold a pose that fits as well as the best. Each measurement beyond the first five
/// makes that less likely by this much (a logarithm).
const COINCIDENCE: f64 = 1.0;

/// Poses are one answer if they are within so many errors, or this share of the tolerance.
const SAME_ANSWER: [f64; 2] = [3.0, 1.0 / 3.0];
/// A cell over this share of the diagonal is too large to tell which faces its contacts are on.
const SLIDING: f64 = 0.05;
/// A cell's contacts count as on a cluster's faces if they are within this share of the cell's size.
const OFF_FACE: f64 = 0.25;
/// A bound over this share of the diagonal says little, however precise.
const USELESS_BOUND: f64 = 0.25;
/// How near to the least possible the first hypothesis's bound is brought, and any other's.
const PRECISION: [f64; 2] = [0.04, 0.12];

struct Cluster<'c> {
    fit: Fit,
    planes: Planes,
    log_evidence: f64,
    cells: Vec<&'c Cell>,
}

impl Search<'_> {
    /// Drops the clusters in which a short proof shows that nothing fits. The main proof stops at
    /// its first counter-example, and would leave them to waste touches.
    pub(super) fn drop_empty_clusters(&mut self) {
        if !is_worth_peeking(self.cells.len(), self.witnesses().count()) {
            return;
        }
        let is_empty = |cluster: &&Cluster| {
            Search::new(self.matchings, self.tolerance, Effort::PEEK, self.budget.deadline)
                .rules_out(cluster.cells.iter().copied().cloned().collect())
        };
        let clusters = self.clusters();
        let doubtful: Vec<&Cluster> =
            clusters.iter().filter(|cluster| cluster.fit.witness.is_none()).take(MOST_PEEKS).collect();
        let dropped: Vec<usize> = doubtful
            .into_par_iter()
            .filter(is_empty)
            .flat_map_iter(|cluster| self.members(cluster))
            .collect();
        let mut numbers = 0..;
        self.cells.retain(|_| numbers.next().is_some_and(|number| !dropped.contains(&number)));
    }

    fn members(&self, cluster: &Cluster) -> Vec<usize> {
        cluster.cells.iter().filter_map(|cell| self.cells.element_offset(cell)).collect()
    }

    /// The hypotheses, most probable first, and the numbers of the cells of each. Every model that has a
    /// cell gets one, even if that makes more than `MOST_HYPOTHESES`.
    pub(super) fn hypotheses(&self) -> (Vec<Hypothesis>, Vec<Vec<usize>>) {
        let mut clusters = self.clusters();
        self.allow_for_unfound_poses(&mut clusters);
        clusters.sort_by(|a, b| b.log_evidence.total_cmp(&a.log_evidence));
        let top = clusters.first().map_or(0.0, |cluster| cluster.log_evidence);
        let total: f64 = clusters.iter().map(|cluster| (cluster.log_evidence - top).exp()).sum();
        let hypothesis = |(rank, cluster): (usize, &Cluster)| {
            let bound = self.bound(cluster, PRECISION[rank.min(1)]);
            Hypothesis {
                probability: (cluster.log_evidence - top).exp() / total,
                ..self.hypothesis(&cluster.fit, &cluster.cells, bound)
            }
        };
        let members = clusters.iter().map(|cluster| self.members(cluster)).collect();
        (clusters.par_iter().enumerate().map(hypothesis).collect(), members)
    }

    /// A fit that failed in a large cell says little of the rest of that cell. Judged by such fits alone,
    /// the one pose that the search happened to find would seem certain.
    fn allow_for_unfound_poses(&self, clusters: &mut [Cluster]) {
        let found = clusters.iter().filter(|cluster| cluster.fit.witness.is_some());
        let best = found.map(|cluster| cluster.log_evidence).fold(f64::NEG_INFINITY, f64::max);
        for cluster in clusters.iter_mut().filter(|cluster| cluster.fit.witness.is_none()) {
            let matching = &self.matchings[cluster.fit.part];
            if cluster.cells.iter().any(|cell| cell.size > SLIDING * matching.size()) {
                let touches = matching.evidence.touches.iter().skip(matching.evidence.outliers);
                let measurements: usize =
                    touches.map(|touch| if touch.normal.is_some() { 3 } else { 1 }).sum();
                let spare = measurements.saturating_sub(5).max(1);
                cluster.log_evidence = cluster.log_evidence.max(best - COINCIDENCE * spare as f64);
            }
        }
    }

    pub(super) fn hypothesis(&self, fit: &Fit, cells: &[&Cell], error_bound: f64) -> Hypothesis {
        let matching = &self.matchings[fit.part];
        let turn = |cell: &&Cell| {
            let view = cell.view();
            let (copy, _, is_exact) = self.gauges[fit.part].copy_near(&fit.pose, &view.pose);
            if is_exact { copy.rotation.angle_to(&view.pose.rotation) + view.turn } else { PI }
        };
        let (matches, free_motions) = (fit.matches(matching), fit.free_motions(matching));
        Hypothesis {
            model: matching.model.clone(),
            world_from_model: with_positive_scalar(matching.world_from_model(&fit.pose)),
            error_bound,
            rotation_bound: cells.iter().map(turn).fold(0.0, f64::max).min(PI),
            probability: 1.0,
            rms: rms(&matches),
            covariance: free_motions.is_empty().then(|| fit.covariance(matching)).flatten(),
            free_motions,
            matches,
        }
    }

    fn cluster<'c>(&self, fit: Fit) -> Cluster<'c> {
        let matching = &self.matchings[fit.part];
        let log_evidence = fit.log_evidence(matching, EXTENT * matching.size())
            - if fit.witness.is_some() { 0.0 } else { UNWITNESSED };
        Cluster { planes: fit.planes(matching), log_evidence, fit, cells: Vec::new() }
    }

    /// The cluster that is nearest to a pose, and whether the pose, give or take `slack`, is the
    /// same answer: close by, or slid along the same faces.
    fn nearest(&self, clusters: &[Cluster], part: usize, pose: &Pose, slack: f64) -> Option<(usize, bool)> {
        let (matching, gauge) = (&self.matchings[part], &self.gauges[part]);
        let close = slack + (SAME_ANSWER[0] * matching.error).max(SAME_ANSWER[1] * self.tolerance);
        let judged = clusters.iter().enumerate().filter(|(_, cluster)| cluster.fit.part == part).map(
            |(number, cluster)| {
                let apart = gauge.apart(pose, &cluster.fit.pose);
                (number, apart < close || self.is_slid_from(cluster, pose, slack), apart)
            },
        );
        judged.min_by(|a, b| b.1.cmp(&a.1).then(a.2.total_cmp(&b.2))).map(|(number, same, _)| (number, same))
    }

    /// Whether a pose, give or take `slack`, keeps the contacts on the same faces as the cluster's fit does.
    fn is_slid_from(&self, cluster: &Cluster, pose: &Pose, slack: f64) -> bool {
        let (matching, gauge) = (&self.matchings[cluster.fit.part], &self.gauges[cluster.fit.part]);
        slack < SLIDING * matching.size()
            && cluster.planes.hold(matching, &gauge.copy_near(pose, &cluster.fit.pose).0, OFF_FACE * slack)
    }

    /// Whether a pose, give or take `slack`, is an answer that no cluster stands for yet.
    fn is_new_answer(&self, clusters: &[Cluster], part: usize, pose: &Pose, slack: f64) -> bool {
        self.nearest(clusters, part, pose, slack).is_none_or(|(_, is_same)| !is_same)
    }

    fn clusters(&self) -> Vec<Cluster<'_>> {
        let mut parts: Vec<usize> = self.cells.iter().map(|cell| cell.part).collect();
        parts.sort_unstable();
        parts.dedup();
        let mut clusters = self.led_by_fits(&parts);
        self.add_led_by_cells(&mut clusters, &parts);
        let home = |cell: &Cell| self.nearest(&clusters, cell.part, &cell.likeliest(), cell.size);
        let homes: Vec<_> = self.cells.par_iter().map(home).collect();
        for (cell, (home, _)) in self.cells.iter().zip(homes).filter_map(|(cell, home)| Some((cell, home?))) {
            clusters[home].cells.push(cell);
        }
        // A pose that fits inside another cluster's cell is still listed, with that cell's bound.
        for cluster in
            clusters.iter_mut().filter(|cluster| cluster.cells.is_empty() && cluster.fit.witness.is_some())
        {
            cluster.cells.extend(self.cell_around(&cluster.fit));
        }
        clusters.retain(|cluster| !cluster.cells.is_empty());
        clusters
    }

    fn led_by_fits(&self, parts: &[usize]) -> Vec<Cluster<'_>> {
        let mut fits: Vec<&Fit> =
            self.fits.iter().filter(|fit| fit.witness.is_some() && parts.contains(&fit.part)).collect();
        fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut clusters = Vec::new();
        for fit in fits {
            if has_room(&clusters, parts, fit.part) && self.is_new_answer(&clusters, fit.part, &fit.pose, 0.0)
            {
                clusters.push(self.cluster(self.matchings[fit.part].preferred_fit(fit)));
            }
        }
        clusters
    }

    /// Cells that are not ruled out, though nothing was found in them, lead clusters of their own.
    fn add_led_by_cells(&self, clusters: &mut Vec<Cluster>, parts: &[usize]) {
        let firsts = parts.iter().filter_map(|&part| self.cells.iter().find(|cell| cell.part == part));
        let mut attempts = 0;
        for cell in self.cells.iter().step_by(1 + self.cells.len() / CELLS_FOR_LEADERS).chain(firsts) {
            if may_lead(clusters, parts, cell.part, attempts)
                && self.is_new_answer(clusters, cell.part, &cell.likeliest(), cell.size)
            {
                attempts += 1;
                let fit = Fit::new(&self.matchings[cell.part], &cell.likeliest());
                if self.is_new_answer(clusters, fit.part, &fit.pose, 0.0) {
                    clusters.push(self.cluster(fit));
                }
            }
        }
    }

    fn cell_around(&self, fit: &Fit) -> Option<&Cell> {
        let distance = |cell: &Cell| self.gauges[fit.part].apart(&cell.likeliest(), &fit.pose) - cell.size;
        let own = self.cells.iter().filter(|cell| cell.part == fit.part);
        own.map(|cell| (distance(cell), cell)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cell)| cell)
    }

    fn bound(&self, cluster: &Cluster, precision: f64) -> f64 {
        let (matching, gauge, pose) =
            (&self.matchings[cluster.fit.part], &self.gauges[cluster.fit.part], &cluster.fit.pose);
        let rough = |&cell: &&'_ Cell| {
            gauge.bound(&mut Reach::new(cell, f64::NEG_INFINITY), pose, f64::INFINITY, precision)
        };
        let mut cells: Vec<(f64, &Cell)> = cluster.cells.iter().map(|cell| (rough(cell), *cell)).collect();
        cells.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut most, mut work) = (0f64, 0);
        for (rough, cell) in cells {
            let may_improve = most < rough && rough <= USELESS_BOUND * matching.size();
            if !may_improve || !is_worth_tightening(work, precision) {
                most = most.max(rough);
                break;
            }
            let mut reach = Reach::new(cell, f64::INFINITY);
            most = most.max(gauge.bound(&mut reach, pose, most, precision));
            work += reach.work();
        }
        most.min(matching.widest_gap(pose)) + matching.slack
    }
}

/// Whether this part has no cluster yet.
fn is_missing(clusters: &[Cluster], part: usize) -> bool {
    clusters.iter().all(|cluster| cluster.fit.part != part)
}

/// Whether one more cluster of this part still leaves a place for each of `parts`.
fn has_room(clusters: &[Cluster], parts: &[usize], part: usize) -> bool {
    let reserved = parts.iter().filter(|&&part| is_missing(clusters, part)).count();
    is_missing(clusters, part) || clusters.len() + reserved < MOST_HYPOTHESES
}

/// Whether a cell of this part may try to lead a new cluster, after so many others have tried.
fn may_lead(clusters: &[Cluster], parts: &[usize], part: usize, attempts: usize) -> bool {
    is_missing(clusters, part) || (attempts < MOST_HYPOTHESES && has_room(clusters, parts, part))
}

/// A quaternion and its negative are one rotation, and a small turn reads best near (0, 0, 0, 1).
fn with_positive_scalar(pose: Pose) -> Pose {
    Pose { rotation: Rotation::new_unchecked(*pose.rotation * pose.rotation.w.signum()), ..pose }
}
