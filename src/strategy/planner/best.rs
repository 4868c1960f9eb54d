//! The default strategy: the line of greatest expected gain, unless one nearly as good is sure to
//! tell all the hypotheses apart.

use rand::Rng;

use super::Situation;
use super::aim::Aim;
use super::forecast::Line;
use crate::Result;
use crate::geometry::{Ray, Vector};
use crate::recognize::tune;
use crate::strategy::Rivals;

/// A ray that promises fewer nats than this is not worth a touch.
const LEAST_GAIN: f64 = 1e-3;
/// Sensing planes are drawn for at most this many hypotheses, and triangles in all.
const FEW: usize = 8;
const MOST_TRIANGLES: usize = 40_000;
/// The share of the greatest gain that a sure ray must offer.
const SURE_ENOUGH: f64 = 0.75;

pub(super) fn ray(
    situation: &Situation,
    directions: &[Vector],
    mut aim: Aim<impl Rng>,
    allowed: &(dyn Fn(&Line) -> bool + Sync),
    safe: &dyn Fn(&Line) -> Option<Ray>,
) -> Result<Option<Ray>> {
    let rivals = few_rivals(situation, directions)?;
    let chebyshev = rivals.iter().flat_map(|rivals| rivals.candidates(2));
    let ranked = aim.ranked(
        chebyshev.map(|point| Line { through: point.position, along: *point.direction }).collect(),
        allowed,
    );
    crate::recognize::trace(format_args!(
        "planned: {} peaks, gain {:?}",
        situation.modes.len(),
        ranked.first().map(|r| r.0)
    ));
    let greatest = ranked.first().map_or(0.0, |(gain, _)| *gain);
    let offering = |least: f64| {
        ranked
            .iter()
            .take_while(move |(gain, _)| *gain > least.max(LEAST_GAIN))
            .filter_map(|(_, line)| safe(line))
    };
    let sure = rivals.and_then(|rivals| {
        offering(tune("SURE", SURE_ENOUGH) * greatest).take(24).find(|ray| rivals.left_after(ray) <= 1.0)
    });
    Ok(sure.or_else(|| offering(0.0).next()))
}

/// The hypotheses, if they are few and tight enough for a sensing plane to promise anything.
fn few_rivals(situation: &Situation, directions: &[Vector]) -> Result<Option<Rivals>> {
    let hypotheses = situation.hypotheses;
    let suits = (2..=FEW).contains(&hypotheses.len())
        && hypotheses.iter().all(|hypothesis| hypothesis.error_bound < 0.1 * hypothesis.model.diagonal())
        && hypotheses.iter().map(|hypothesis| hypothesis.model.triangle_count()).sum::<usize>()
            <= MOST_TRIANGLES;
    if !suits {
        return Ok(None);
    }
    let rivals = Rivals::new(hypotheses, *situation.sensor)?.with_directions(directions.iter().copied())?;
    Ok(Some(if situation.has_normals() { rivals } else { rivals.without_normals() }))
}
