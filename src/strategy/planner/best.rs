//! The default strategy: the line of greatest expected gain, unless one nearly as good is sure to
//! tell all the hypotheses apart.

use rand::Rng;

use super::aim::Aim;
use super::forecast::Line;
use crate::geometry::Ray;
use crate::recognize::Hypothesis;
use crate::strategy::Rivals;

/// A ray that promises fewer nats than this is not worth a touch.
const LEAST_GAIN: f64 = 1e-3;
/// The same where no amount of tightening can end the doubt.
const LEAST_GAIN_IF_STUCK: f64 = 0.03;
/// Sensing planes are drawn for at most this many hypotheses, and triangles in all.
const FEW: usize = 8;
const MOST_TRIANGLES: usize = 40_000;
/// The share of the greatest gain that a sure ray must offer.
const SURE_ENOUGH: f64 = 0.75;
const MOST_OFFERS: usize = 100;
/// Where no ray is sure over the whole of the bounds, these shares of them rank the rays.
const SHARES: [f64; 6] = [0.12, 0.25, 0.35, 0.5, 0.7, 1.0];

pub(super) fn ray(
    rivals: Option<Rivals>,
    least_gain: f64,
    mut aim: Aim<impl Rng>,
    limited: &(dyn Fn(Line) -> Option<Line> + Sync),
    safe: &dyn Fn(&Line) -> Option<Ray>,
) -> Option<Ray> {
    let chebyshev = rivals.iter().flat_map(|rivals| rivals.candidates(2));
    let ranked =
        aim.ranked(chebyshev.map(|point| Line::new(point.position, *point.direction)).collect(), limited);
    let greatest = ranked.first().map_or(0.0, |(gain, _)| *gain);
    let offering = |least: f64| {
        ranked
            .iter()
            .take_while(move |(gain, _)| *gain > least.max(least_gain))
            .filter_map(|(_, line)| safe(line))
    };
    let offers = offering(SURE_ENOUGH * greatest).take(MOST_OFFERS);
    rivals.and_then(|rivals| surest(&rivals, offers)).or_else(|| offering(0.0).next())
}

/// The first of the rays that tell all hypotheses apart over the greatest share of their bounds.
fn surest(rivals: &Rivals, offers: impl Iterator<Item = Ray>) -> Option<Ray> {
    let mut trials = SHARES.into_iter().map(|share| rivals.with_bounds_times(share)).peekable();
    let mut surest = None;
    for ray in offers {
        while trials.next_if(|trial| trial.left_after(&ray) <= 1.0).is_some() {
            surest = Some(ray);
        }
        if trials.peek().is_none() {
            break;
        }
    }
    surest
}

/// Whether they are few and tight enough for a sensing plane to promise anything.
pub(super) fn are_few(hypotheses: &[Hypothesis]) -> bool {
    (2..=FEW).contains(&hypotheses.len())
        && hypotheses.iter().all(|hypothesis| hypothesis.error_bound < 0.2 * hypothesis.model.diagonal())
        && hypotheses.iter().map(|hypothesis| hypothesis.model.triangle_count()).sum::<usize>()
            <= MOST_TRIANGLES
}

pub(super) fn least_gain(hypotheses: &[Hypothesis], tolerance: f64) -> f64 {
    let is_stuck = match hypotheses {
        [only] => only.has_unmeasured_motion(),
        several => several.iter().all(|hypothesis| hypothesis.error_bound <= tolerance),
    };
    if is_stuck { LEAST_GAIN_IF_STUCK } else { LEAST_GAIN }
}
