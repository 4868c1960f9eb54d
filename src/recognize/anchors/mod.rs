//! The search by subdivision, for any contacts on any surface.
//!
//! Two far-apart contacts are matched to ever smaller patches of the surface, which leaves only a
//! spin about the line between them: four dimensions to divide, not six. A piece is dropped when
//! another contact is farther from the surface than its error plus the piece's own radius.

mod group;
mod pair;
mod sieve;
mod span;

use std::borrow::Cow;

use rayon::prelude::*;

use pair::Pair;
use sieve::Pass;
use span::Span;

use super::cell::Cell;
use super::effort::Deadline;
use super::gather::LEAST_GROWTH;
use super::matching::Matching;
use super::prepared::Voxels;
use super::subdivision::Subdivision;
use crate::geometry::Pose;

/// Patch radii at the first and last pass, as shares of the diagonal.
const COARSEST: f64 = 0.265;
const FINEST: f64 = 0.025;
const DETAILED: usize = 2000;
const SHRINK: f64 = 0.7;
/// While more spans than this hold steady, another pass is cheaper than their cells would be.
const MANY_SPANS: usize = 5000;
/// Spans hold steady if a pass multiplies them by no more than this.
const STEADY: f64 = 1.2;
/// The work ahead is judged on about so many spans.
const SAMPLE: usize = 40;
/// Keeps the spans within about a hundred megabytes.
const MOST_SPANS: usize = 1_500_000;
/// The side of a cell, in patch radii.
const GROUP_SIDE: f64 = 2.6;
/// Anchors are picked among so many contacts, and are more than this share of the diagonal apart.
const CANDIDATES: usize = 32;
const LEAST_APART: f64 = 0.01;
/// A group seldom has more spans than this.
const SPANS_IN_GROUP: usize = 30;
/// The side grows as these powers of the excess of spans, and then of groups.
const FIRST_GROWTH: f64 = 0.3;
const LATER_GROWTH: f64 = 0.4;

/// The spans that may still hold a pose that fits.
pub(super) struct Anchored<'a> {
    matching: &'a Matching<'a>,
    searches: Vec<(Pair<'a>, Vec<Span>)>,
    radius: f64,
    /// Whether the last pass multiplied the spans.
    is_growing: bool,
    work_ahead: u64,
}

impl<'a> Anchored<'a> {
    /// Of one more pair than there may be outliers, some pair is wholly on the part. `None` if the
    /// contacts are too few, or too close together, for that many pairs. Those that the stem may have made are
    /// left to the cells.
    pub fn new(matching: &'a Matching<'a>, voxels: &'a Voxels) -> Option<Self> {
        let evidence = &matching.evidence;
        let mut free: Vec<usize> =
            (0..evidence.subset()).filter(|&contact| evidence.touches[contact].stem.is_none()).collect();
        let mut searches = Vec::new();
        for spare in (0..=evidence.outliers).rev() {
            let worth = |&[a, b]: &[usize; 2]| {
                let [a, b] = [a, b].map(|contact| &evidence.touches[contact]);
                let oriented = a.normal.is_some() && b.normal.is_some();
                ((a.position - b.position).norm() - 2.0 * (a.error + b.error))
                    * if oriented { 2.0 } else { 1.0 }
            };
            let few = &free[..free.len().min(CANDIDATES)];
            let pairs = few.iter().enumerate().flat_map(|(k, &a)| few[..k].iter().map(move |&b| [b, a]));
            let contacts = pairs
                .max_by(|a, b| worth(a).total_cmp(&worth(b)))
                .filter(|pair| worth(pair) > LEAST_APART * matching.size())?;
            // A later pair matters only if each earlier one holds an outlier.
            free.retain(|contact| !contacts.contains(contact));
            searches.push((Pair::new(matching, voxels, contacts, &free, spare), vec![Span::ALL]));
        }
        Some(Self { matching, searches, radius: f64::INFINITY, is_growing: true, work_ahead: 0 })
    }

    fn len(&self) -> usize {
        self.searches.iter().map(|(_, spans)| spans.len()).sum()
    }

    fn size(&self) -> f64 {
        self.matching.size() + 2.0 * self.matching.evidence.stylus
    }

    /// The patch radius at which cells take over. They shrink fast only where contacts are clear of
    /// edges, so the more detail a part has, the later that is.
    fn finest(&self) -> f64 {
        let is_detailed = self.matching.model.face_count() > DETAILED;
        let is_cheap = is_detailed && !self.is_growing && self.len() > MANY_SPANS;
        (FINEST * SHRINK.powi(i32::from(is_detailed) + i32::from(is_cheap)) * self.size())
            .max(self.matching.error)
    }

    /// The patch radius of the pass after one with this.
    fn after(&self, radius: f64) -> f64 {
        (radius * SHRINK).min(COARSEST * self.size())
    }

    /// The work of the passes that are left, from following a sample of the spans through them.
    fn estimate(&self) -> u64 {
        let of_pair = |(pair, spans): &(Pair, Vec<Span>)| {
            let (mut sample, mut radius, mut weight, mut total) = (Cow::from(spans), self.radius, 1.0, 0.0);
            while radius > self.finest() && !sample.is_empty() {
                let few: Vec<Span> = sample.iter().copied().step_by((sample.len() / SAMPLE) | 1).collect();
                (weight, radius) = (weight * sample.len() as f64 / few.len() as f64, self.after(radius));
                let (kept, work) = refined(pair, &few, radius, None);
                (sample, total) = (kept.into(), total + weight * work as f64);
            }
            total as u64
        };
        if self.len() < 8 * SAMPLE { 0 } else { self.searches.iter().map(of_pair).sum() }
    }
}

impl Subdivision for Anchored<'_> {
    fn is_full(&self) -> bool {
        self.len() > MOST_SPANS
    }

    fn is_done(&self) -> bool {
        self.len() == 0 || self.radius <= self.finest()
    }

    fn work_ahead(&self) -> u64 {
        self.work_ahead
    }

    fn refine(&mut self, deadline: &Deadline) -> u64 {
        let (radius, before, mut work) = (self.after(self.radius), self.len(), 0);
        for (pair, spans) in &mut self.searches {
            let (kept, more) = refined(pair, spans, radius, Some(deadline));
            (*spans, work) = (kept, work + more);
        }
        (self.radius, self.is_growing) = (radius, self.len() as f64 > STEADY * before as f64);
        self.work_ahead = self.estimate();
        work
    }

    fn poses(&self, count: usize) -> Vec<Pose> {
        let spans = self.searches.iter().flat_map(|(pair, spans)| spans.iter().map(move |span| (pair, span)));
        let picked = spans.step_by((self.len() / count) | 1);
        picked.filter_map(|(pair, span)| Some(pair.pose(&pair.frame(span)?))).collect()
    }

    fn cells(&self, most: usize) -> Vec<Cell> {
        let mut side = GROUP_SIDE * self.radius.min(self.size());
        side *= (self.len() as f64 / (SPANS_IN_GROUP * most) as f64).max(1.0).powf(FIRST_GROWTH);
        loop {
            let groups: Vec<_> = self
                .searches
                .iter()
                .flat_map(|(pair, spans)| {
                    pair.groups(spans, side).into_iter().map(move |group| (pair, group))
                })
                .collect();
            if groups.len() <= most || side > self.size() {
                return groups.par_iter().filter_map(|(pair, group)| pair.cell(group)).collect();
            }
            side *= (groups.len() as f64 / most as f64).powf(LATER_GROWTH).max(LEAST_GROWTH);
        }
    }
}

/// The spans divided until their patches have this radius, and the work. Once the deadline has passed they are kept whole.
fn refined(pair: &Pair, spans: &[Span], radius: f64, deadline: Option<&Deadline>) -> (Vec<Span>, u64) {
    let level = pair.sieve.level_for(radius);
    let refine = |chunk: &[Span]| {
        let mut pass = Pass { radius, kept: Vec::new(), work: 0, culprit: 0, level };
        for few in chunk.chunks(32) {
            if deadline.is_some_and(Deadline::has_passed) {
                pass.kept.extend(few);
            } else {
                few.iter().for_each(|span| pair.refine(span, &mut pass));
            }
        }
        pass
    };
    let passes: Vec<Pass> = spans.par_chunks(1 + spans.len() / 64).map(refine).collect();
    let work = passes.iter().map(|pass| pass.work).sum();
    (passes.into_iter().flat_map(|pass| pass.kept).collect(), work)
}
