//! How much a touch must promise to be worth making.

use super::Situation;
use crate::recognize::Hypothesis;

/// In nats: anything above rounding.
const ANYTHING: f64 = 1e-3;
/// Less than this is the forecast's own noise.
const SOMETHING: f64 = 0.02;
/// A touch that promises less only repeats what earlier ones have measured.
const NEWS: f64 = 0.15;
/// Twice what it takes to fix a pose.
const ENOUGH_TRIES: usize = 12;

/// A touch helps if it promises more than one of these, in nats.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub sorting: f64,
    pub tightening: f64,
}

impl Need {
    pub fn of(situation: &Situation) -> Self {
        let Situation { hypotheses, readings, tolerance, ray_limit, is_unproved, .. } = *situation;
        if let Some(gauging) = situation.gauging {
            return Self { sorting: SOMETHING, tightening: gauging.least_gain };
        }
        if is_unproved {
            // Any contact makes a proof cheaper.
            return Self { sorting: ANYTHING, tightening: ANYTHING };
        }
        let widest = hypotheses.iter().map(Hypothesis::error_bound).fold(0.0, f64::max);
        let are_tight_rivals = hypotheses.len() > 1 && widest <= tolerance;
        // Touches that repeat each other shrink a bound in proportion to their number, at best.
        let is_beyond_repeats =
            widest * readings.len() as f64 > tolerance * (readings.len() as f64 + ray_limit as f64);
        // Until then a wide bound may only be waiting for the contact that tightens it.
        let has_tried =
            readings.len() >= ENOUGH_TRIES || hypotheses.iter().all(Hypothesis::has_unmeasured_motion);
        match (are_tight_rivals, is_beyond_repeats && has_tried) {
            (true, _) => Self { sorting: SOMETHING, tightening: f64::INFINITY },
            (_, true) => Self { sorting: SOMETHING, tightening: NEWS },
            _ => Self { sorting: ANYTHING, tightening: ANYTHING },
        }
    }
}
