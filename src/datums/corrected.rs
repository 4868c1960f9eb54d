//! A feature's contacts, corrected for how late a qualified probe trips.
//!
//! That depends on the surface's normal, which only a fit gives. So each fit bounds the normals for the next.

use super::fitted::{Expected, Fitted, OnFeature};
use crate::geometry::{Vector, across};
use crate::model::FeatureKind;
use crate::sensor::{Contact, Qualification, Reading};

const ROUNDS: usize = 3;
/// A contact with no direction of travel is taken to have met the surface at an angle whose tangent is at most this.
const USUAL_SLANT: f64 = 1.5;

/// The errors of `contacts` allow for the whole size of the correction.
pub(super) fn corrected(
    expected: &Expected,
    contacts: &[OnFeature],
    probe: &Qualification,
    readings: &[Reading],
) -> Fitted {
    let mut fit = Fitted::new(expected, contacts.to_vec());
    for _ in 0..ROUNDS {
        if fit.feasible.is_empty() || contacts.is_empty() {
            break;
        }
        let again = |(read, last): (&OnFeature, &OnFeature)| {
            let approach = readings[read.reading].contact().and_then(Contact::approach);
            Some(correct(&fit, read, approach.as_deref(), probe))
                .filter(|own| own.error < last.error)
                .unwrap_or(*last)
        };
        fit = Fitted::new(expected, contacts.iter().zip(&fit.contacts).map(again).collect());
    }
    fit
}

fn correct(fit: &Fitted, read: &OnFeature, approach: Option<&Vector>, probe: &Qualification) -> OnFeature {
    let (own_error, axis) = (read.error - probe.size(), fit.shape.direction);
    let ball = read.centre + probe.run_out().xy().push(0.0);
    let normal = match fit.shape.kind {
        FeatureKind::Plane => *axis,
        FeatureKind::Bore => -fit.outward(&ball).normalize(),
        FeatureKind::Boss => fit.outward(&ball).normalize(),
    };
    // The machine goes on along its ray, and so also along the surface. On a cylinder the normal is another there.
    let slant = approach.map_or(USUAL_SLANT, |way| way.cross(&normal).norm() / way.dot(&normal).abs());
    let slip = slant * probe.most_pre_travel() + own_error;
    let is_round = fit.shape.diameter.is_some();
    let turn = |towards: Vector| {
        if !is_round {
            return fit.feasible.bound(&fit.leans(&towards));
        }
        let round = fit.feasible.bound(&fit.moves(&ball, &towards)) + slip * towards.cross(&axis).norm();
        round / fit.stand_off() + fit.doubt.lean() * towards.dot(&axis).abs()
    };
    let level = Vector::z().cross(&normal).try_normalize(1e-9).unwrap_or(across(&normal)[0]);
    let correction = probe.correction(&normal, turn(level).min(1.0), turn(normal.cross(&level)).min(1.0));
    let of_slip = if is_round { slip * slip / (2.0 * fit.stand_off()) } else { 0.0 };
    OnFeature {
        centre: read.centre + correction.shift,
        error: own_error + correction.doubt + of_slip,
        ..*read
    }
}
