//! A scan that is too large to search whole. A cover of the poses that fit a sample of it holds every pose
//! that fits all of it, so the rest only has to check the answer. Contacts that disagree join the sample.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::cell::strays;
use super::effort::{Deadline, Effort};
use super::evidence::Evidence;
use super::fit::{Fit, LEEWAY};
use super::gauge::Gauge;
use super::hypothesis::rms;
use super::matching::Matching;
use super::{Hypothesis, Purpose, Reason, Recognition, Recognizer, Report, Start, Status};
use crate::Result;
use crate::geometry::Pose;
use crate::sensor::Reading;

/// A search takes some 3 kB for each contact, so it gets at most this many.
const MOST_SEARCHED: usize = 50_000;
/// Or this many for each outlier, since every outlier may be in the sample.
const PER_OUTLIER: usize = 20;
/// A pose that is ruled out adds this many contacts to the sample, beyond the outliers.
const ADDED: usize = 1000;
const BATCH: usize = 4096;

type Numbered<'r> = (usize, &'r Reading);

pub(super) fn size(outliers: usize) -> usize {
    MOST_SEARCHED.max(outliers.saturating_mul(PER_OUTLIER))
}

/// Evenly spaced contacts that end with the last, those whose numbers are `added`, and every miss.
pub(super) fn of<'r>(
    readings: Vec<Numbered<'r>>,
    outliers: usize,
    added: &BTreeSet<usize>,
) -> Vec<Numbered<'r>> {
    let (count, step) = (readings.len(), readings.len().div_ceil(size(outliers)));
    let is_taken = |(place, (number, reading)): &(usize, Numbered)| {
        (count - 1 - place) % step == 0 || added.contains(number) || reading.contact().is_none()
    };
    readings.into_iter().enumerate().filter(is_taken).map(|(_, reading)| reading).collect()
}

impl Recognizer {
    /// `all` are those of the readings that say something of the part.
    pub(super) fn recognize_by_sample(
        &self,
        readings: &[Reading],
        all: &[Numbered],
        purpose: Purpose,
        deadline: &Deadline,
    ) -> Result<Recognition> {
        let mut added = BTreeSet::new();
        loop {
            let evidence = self.evidence_with(readings, None, &added)?;
            let effort = Effort::new(purpose, &evidence, self.time_limit);
            let mut found = self.search(evidence, effort, Start::Afresh(None), deadline);
            let before = added.len();
            for (part, witness) in self.deciding_witnesses(&found) {
                let off = self.in_batches(all, &found.evidence, part, |batch| {
                    strays(batch, &witness, LEEWAY).collect()
                });
                if off.len() > found.evidence.outliers {
                    added.extend(off.iter().step_by((off.len() / (found.evidence.outliers + ADDED)).max(1)));
                }
            }
            if added.len() == before {
                if let Some(first) = found.report.hypotheses.first_mut() {
                    self.match_all(first, all, &found.evidence);
                }
                return Ok(found);
            }
            if deadline.has_passed() {
                let report =
                    Report { status: Status::Incomplete, ..found.report.with_reason(Reason::TimeLimit) };
                return Ok(Recognition { report, ..found });
            }
        }
    }

    /// The poses that the status rests on, each with its model's number: the one that fits best, and unless
    /// the part is located, the one that is farthest from that.
    fn deciding_witnesses(&self, found: &Recognition) -> Vec<(usize, Pose)> {
        let fitting = || found.fits.iter().filter_map(|fit| Some((fit, fit.witness?)));
        let Some((best, pose)) = fitting().min_by(|a, b| a.0.cost.total_cmp(&b.0.cost)) else {
            return Vec::new();
        };
        let gauge = Gauge::new(&self.parts[best.part].model, self.tolerance());
        let apart = |(fit, other): &(&Fit, Pose)| {
            if fit.part == best.part { gauge.apart(other, &pose) } else { f64::INFINITY }
        };
        let rival = fitting()
            .max_by(|a, b| apart(a).total_cmp(&apart(b)))
            .filter(|_| found.report.status != Status::Located);
        [(best, pose)].into_iter().chain(rival).map(|(fit, pose)| (fit.part, pose)).collect()
    }

    /// Gives a hypothesis the face and residual of every contact.
    fn match_all(&self, hypothesis: &mut Hypothesis, all: &[Numbered], sample: &Evidence) {
        let Some(part) = self.models().position(|model| model.is(&hypothesis.model)) else { return };
        let mut matches = self.in_batches(all, sample, part, |batch| {
            Fit::matches_at(batch, &batch.body_from_probe(&hypothesis.world_from_model))
        });
        matches.shrink_to_fit();
        hypothesis.rms = rms(&matches);
        hypothesis.matches = matches;
    }

    /// Looks at all the readings, a few at a time, in the sample's probe frame.
    fn in_batches<T: Send>(
        &self,
        all: &[Numbered],
        sample: &Evidence,
        part: usize,
        look: impl Fn(&Matching) -> Vec<T> + Sync,
    ) -> Vec<T> {
        let of_batch = |batch: &[Numbered]| {
            let evidence =
                Evidence::new(batch, &self.sensor, self.stem, sample.outliers, &self.prior, sample.pivot);
            look(&Matching::new(part, &self.parts[part], &evidence))
        };
        all.par_chunks(BATCH).flat_map_iter(of_batch).collect()
    }
}
