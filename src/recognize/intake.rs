//! From the user's readings to a search's evidence: which of them count, and how many may be outliers.

use std::collections::BTreeSet;

use super::evidence::{Evidence, is_crowded, median};
use super::{Recognizer, sample};
use crate::geometry::{Point, mean};
use crate::sensor::Reading;
use crate::{Error, Result};

impl Recognizer {
    /// The readings that say something of the part, with their numbers; and the numbers of the others.
    pub(super) fn sorted<'r>(&self, readings: &'r [Reading]) -> (Vec<(usize, &'r Reading)>, Vec<usize>) {
        let is_of_part = |(_, reading): &(usize, &Reading)| {
            !reading
                .contact()
                .is_some_and(|contact| self.background.explains(contact, &self.sensor, self.prior.table))
        };
        let (of_part, others): (Vec<_>, Vec<_>) = readings.iter().enumerate().partition(is_of_part);
        (of_part, others.into_iter().map(|(number, _)| number).collect())
    }

    pub(super) fn allowed_outliers(&self, readings: &[(usize, &Reading)]) -> usize {
        let contacts = readings.iter().filter_map(|(_, reading)| reading.contact()).count();
        let of_share = (self.outlier_share * contacts as f64 + 1e-9) as usize;
        self.outliers.max(of_share).saturating_add(self.doubts_one.into()).min(contacts)
    }

    /// How many outliers the user has allowed, without the one that confirmation adds.
    pub fn stated_outliers(&self, readings: &[Reading]) -> usize {
        self.allowed_outliers(&self.sorted(readings).0).saturating_sub(self.doubts_one.into())
    }

    /// The readings in the form that the searches use. Given the `pivot` of an earlier search, it keeps that
    /// search's probe frame.
    pub(super) fn evidence(&self, readings: &[Reading], pivot: Option<Point>) -> Result<Evidence> {
        self.evidence_with(readings, pivot, &BTreeSet::new())
    }

    /// Of a large scan it has only a [`sample`], and the contacts whose numbers are `added`.
    pub(super) fn evidence_with(
        &self,
        readings: &[Reading],
        pivot: Option<Point>,
        added: &BTreeSet<usize>,
    ) -> Result<Evidence> {
        let Some(first) = self.parts.first() else {
            return Err(Error::Unsolvable("there is no model to look for".into()));
        };
        let rough = self.prior.rough.map(|rough| rough.world_from_model * first.model.bounds().centre());
        let scanned = self.scanned()?.cloned();
        let of_scan = scanned.as_ref().map(|scanned| scanned.pivot);
        let (pivot, known) =
            (of_scan.or(pivot), of_scan.or(rough).or(self.prior.region.map(|region| region.centre())));
        let (readings, set_aside) = self.sorted(readings);
        let positions: Vec<Point> =
            readings.iter().filter_map(|(_, reading)| Some(reading.contact()?.position())).collect();
        let (contacts, outliers) = (positions.len(), self.allowed_outliers(&readings));
        if contacts == outliers && known.is_none() {
            let cause = match (contacts, set_aside.len()) {
                (0, 0) => "there are no contacts".into(),
                (0, count) => format!("all {count} contacts lie on the table or a fixture"),
                (1, _) if self.doubts_one => "confirmation trusts no single contact".into(),
                _ => format!("all {contacts} contacts may be outliers"),
            };
            return Err(Error::Unsolvable(format!(
                "{cause}, and no region or rough pose says where the part is"
            )));
        }
        let middle = || if is_crowded(contacts, outliers) { median(&positions) } else { mean(&positions) };
        let pivot = pivot.unwrap_or_else(|| if contacts == 0 { known.unwrap_or_default() } else { middle() });
        let readings = sample::of(readings, outliers, added);
        Ok(Evidence {
            set_aside,
            scanned,
            ..Evidence::new(&readings, &self.sensor, self.stem, outliers, &self.prior, pivot)
        })
    }
}
