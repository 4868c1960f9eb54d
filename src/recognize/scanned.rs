//! A scan as evidence beside the touches. It is searched once, with its own error and outliers, and its cover gives
//! every later search its first cells. After that a few of its points stand in for it, in fits and in tests of cells.

use std::sync::{Arc, Mutex, PoisonError};

use super::Recognizer;
use super::cell::{Cell, Stage};
use super::effort::Effort;
use super::evidence::{Evidence, Touch, median};
use super::matching::Matching;
use super::prepared::Part;
use super::prior::Rough;
use super::search::{BATCH, Search};
use crate::geometry::{Point, Pose};
use crate::model::Model;
use crate::sensor::{Contact, Scan, Sensor};
use crate::{Error, Result};

/// The search takes at most this many points, or so many for each outlier, since every outlier may be among them.
const MOST_SEARCHED: usize = 1000;
const PER_OUTLIER: usize = 8;
/// So many points stand in for the scan afterwards.
const FEW: usize = 400;
/// Cells are cut down to this many of the scan's errors. Where no pose is known to fit they are cut finer, since
/// one that is left there costs a touch.
const FINE: f64 = 1.0;
const FINE_WITHOUT_FIT: f64 = 0.25;
/// A fit accounts for the cells that are within so many errors of it.
const ACCOUNTED: f64 = 2.0;
/// Every later search works on each cell, so the cutting ends at this many.
const MOST_CELLS: usize = 3000;
/// If the cover has a cell over this share of the diagonal, a search of so many touches does better.
const COARSE: f64 = 0.15;
const ENOUGH_TOUCHES: usize = 6;

/// The points of a scan that may be on the part.
#[derive(Debug)]
pub(super) struct Scanned {
    points: Vec<Point>,
    pub outliers: usize,
    /// The origin of the probe frame, for the scan and for the touches.
    pub pivot: Point,
    covers: Mutex<Vec<(Question, Arc<Cover>)>>,
}

/// What a cover depends on, beside the localizer's settings.
#[derive(Debug)]
struct Question {
    model: Model,
    rough: Option<Rough>,
    /// The scan's error, and the sensor's.
    errors: [f64; 2],
}

/// Cells that hold every pose that fits the scan, and some poses that do.
struct Cover {
    cells: Vec<Cell>,
    witnesses: Vec<Pose>,
}

impl std::fmt::Debug for Cover {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} cells", self.cells.len())
    }
}

impl Recognizer {
    /// What has been worked out from the prior's scan, if it has one.
    pub(super) fn scanned(&self) -> Result<Option<&Arc<Scanned>>> {
        self.prior
            .scan
            .as_ref()
            .map(|scan| self.scanned.try_get(|| self.sift(scan).map(Arc::new)))
            .transpose()
    }

    /// Call it when the prior, the fixtures or the tolerance change.
    pub fn forget_scan(&mut self) {
        self.scanned = Arc::default();
    }

    fn sift(&self, scan: &Scan) -> Result<Scanned> {
        let (prior, sensor) = (&self.prior, Sensor::new(self.sensor.position_error())?);
        let is_near = |point: &Point, rough: Rough| {
            self.models().any(|model| {
                let middle = rough.world_from_model * model.bounds().centre();
                (point - middle).norm() <= rough.distance + model.diagonal() / 2.0 + scan.error
            })
        };
        let mut points = Vec::new();
        for point in scan.points.iter() {
            let contact = Contact::new(*point)?.with_position_error(scan.error)?;
            let may_be_on_part = prior.region.is_none_or(|region| region.grown(scan.error).contains(point))
                && prior.rough.is_none_or(|rough| is_near(point, rough))
                && prior.table.is_none_or(|table| table.up.dot(&(point - table.point)) > 0.0)
                && !self.background.explains(&contact, &sensor, prior.table);
            points.extend(may_be_on_part.then_some(*point));
        }
        let outliers = scan.outliers_among(points.len());
        if points.len() <= outliers {
            let (all, left) = (scan.points.len(), points.len());
            let rest =
                if left == 0 { String::new() } else { format!(", and the other {left} may be outliers") };
            return Err(Error::Unsolvable(format!(
                "the scan shows nothing of the part: {} of its {all} points are on the table or a fixture, or \
                 where the part cannot be{rest}; check its unit and its frame",
                all - left
            )));
        }
        Ok(Scanned { pivot: median(&points), points, outliers, covers: Mutex::default() })
    }
}

impl Scanned {
    /// As much of the scan as its search takes, with the prior of these touches.
    pub fn evidence(&self, touches: &Evidence) -> Evidence {
        self.thinned(touches, MOST_SEARCHED.max(PER_OUTLIER * self.outliers), self.outliers)
    }

    /// The points that stand in for the scan. Their outliers are only as many as are likely to be among them, so
    /// they say which poses fit, and prove nothing.
    pub fn few(&self, touches: &Evidence) -> Evidence {
        let likely = (2 * self.outliers * FEW).div_ceil(self.points.len());
        self.thinned(touches, FEW, likely.min(self.outliers))
    }

    fn thinned(&self, touches: &Evidence, most: usize, outliers: usize) -> Evidence {
        let (count, error) = (self.points.len().min(most), touches.scan_error());
        let point =
            |k: usize| Touch::bare(k, self.points[k * self.points.len() / count] - self.pivot.coords, error);
        touches.of_scan((0..count).map(point).collect(), outliers)
    }

    fn cover(&self, matching: &Matching, search: &Search) -> Arc<Cover> {
        let evidence = &matching.evidence;
        let (model, rough, errors) =
            (matching.model, evidence.prior.rough, [evidence.scan_error(), evidence.error]);
        let covers = || self.covers.lock().unwrap_or_else(PoisonError::into_inner);
        let is_asked =
            |asked: &Question| asked.model.is(model) && (asked.rough, asked.errors) == (rough, errors);
        if let Some((_, known)) = covers().iter().find(|(asked, _)| is_asked(asked)) {
            return known.clone();
        }
        // What a part keeps between searches is for the stylus's radius.
        let (part, deadline) = (Part::new(model.clone()), search.budget.deadline);
        let matchings = [Matching::new(0, &part, &self.evidence(evidence))];
        let mut own = Search::new(&matchings, 10.0 * errors[0], Effort::SCAN, deadline);
        own.cover(None);
        own.weed();
        let cover =
            Arc::new(Cover { witnesses: own.witnesses().map(|(_, pose)| pose).collect(), cells: own.cells });
        if !deadline.is_stopped() {
            covers().push((Question { model: model.clone(), rough, errors }, cover.clone()));
        }
        cover
    }
}

impl Search<'_> {
    /// Takes the scan's cover for the first cells. Returns whether it did: there may be no scan, or touches enough to
    /// do better than a coarse cover.
    pub(super) fn seed_from_scan(&mut self, matching: &Matching) -> bool {
        let Some(scanned) = matching.evidence.scanned() else { return false };
        let cover = scanned.cover(matching, self);
        let can_search_touches =
            matching.evidence.touches.len() >= matching.evidence.outliers + ENOUGH_TOUCHES;
        if can_search_touches && cover.cells.iter().any(|cell| cell.size > COARSE * matching.size()) {
            return false;
        }
        self.cells.extend(cover.cells.iter().map(|cell| cell.for_touches(matching)));
        self.fit_from(cover.witnesses.iter().take(BATCH / 4).map(|pose| (matching.number, *pose)).collect());
        true
    }

    /// Cuts the cells down, the largest first, so that those in which nothing fits are ruled out.
    fn weed(&mut self) {
        let (error, mut done) = (self.matchings[0].error, Vec::new());
        while self.cells.len() + done.len() < MOST_CELLS
            && self.budget.allows_proof(0)
            && !self.budget.deadline.has_passed()
        {
            self.cells.sort_by(|a, b| a.size.total_cmp(&b.size));
            let batch = self.cells.split_off(self.cells.len().saturating_sub(BATCH / 2));
            if batch.is_empty() {
                break;
            }
            let is_fine = |cell: &Cell| {
                let is_near = |(_, pose): (usize, Pose)| {
                    self.gauges[0].apart(&pose, &cell.likeliest()) < ACCOUNTED * error
                };
                let fine = if self.witnesses().any(is_near) { FINE } else { FINE_WITHOUT_FIT };
                cell.stage != Stage::Fresh && cell.size < fine * error
            };
            let (fine, coarse): (Vec<Cell>, Vec<Cell>) = batch.into_iter().partition(is_fine);
            done.extend(fine);
            let left = self.advance(coarse);
            self.cells.extend(left);
        }
        self.cells.extend(done);
    }
}
