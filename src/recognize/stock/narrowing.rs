//! What each contact proves of the sides, given what is proved already.

use std::collections::BTreeMap;

use super::blank::Side;
use super::region::{Height, Region};
use super::{Premises, Proof};
use crate::recognize::evidence::Touch;
use crate::recognize::fit::LEEWAY;
use crate::recognize::measure::Among;

const MOST_ROUNDS: usize = 16;
/// The rounds end once no range has shrunk to this share.
const PROGRESS: f64 = 0.95;
/// A rough range that is no wider than so many errors is not worth a linear program.
const EXACT_ENOUGH: f64 = 4.0;
/// A side caps the stem if the stem rises from it at least this steeply.
const CAPPING: f64 = 0.5;

/// A contact over one side.
struct Over {
    side: Side,
    height: Height,
    /// Of the true centre of its ball.
    range: [f64; 2],
}

pub(super) fn narrow(premises: &Premises, among: Among) -> Option<Proof> {
    let touches: Vec<&Touch> =
        premises.evidence.touches.iter().filter(|touch| among(touch.reading)).collect();
    let (sides, ball) = (premises.blank.sides(), premises.evidence.stylus);
    let mut proof =
        Proof { region: Region::new(premises, None).narrowed(premises.blank)?, slacks: BTreeMap::new() };
    // The side that each ball is proved to have touched, away from its edges.
    let mut settled: BTreeMap<usize, Side> = BTreeMap::new();
    for _ in 0..MOST_ROUNDS {
        let (mut region, mut has_shrunk) = (Region::new(premises, Some(&proof.region)), false);
        for touch in &touches {
            if let Some(&side) = settled.get(&touch.reading) {
                let height = proof.region.height(premises, side, &premises.place_of(touch));
                region.keep(&height, [ball - LEEWAY * touch.error, ball + LEEWAY * touch.error]);
                continue;
            }
            let overs: Vec<Over> =
                sides.iter().map(|&side| over(premises, &proof.region, touch, side)).collect();
            let highest = overs.iter().map(|over| over.height.nominal).fold(f64::MIN, f64::max);
            for own in overs.iter().filter(|over| over.height.nominal >= highest.min(0.0)) {
                let [low, high] = allowed(premises, &proof.region, touch, own, &overs);
                region.keep(&own.height, [low - LEEWAY * touch.error, high + LEEWAY * touch.error]);
                if own.height.nominal == highest {
                    let slack = (high - low.max(own.range[0].min(0.0) - ball)) / 2.0;
                    let before = proof.slacks.insert(touch.reading, slack).unwrap_or(f64::MAX);
                    if [low, high] == [ball; 2] {
                        settled.insert(touch.reading, own.side);
                    }
                    has_shrunk |= slack + touch.error < PROGRESS * (before + touch.error);
                }
            }
        }
        let region = region.narrowed(premises.blank)?;
        let width = |[low, high]: [f64; 2]| high - low;
        has_shrunk |= (0..6).any(|k| width(region.pose[k]) < PROGRESS * width(proof.region.pose[k]));
        proof.region = region;
        if !has_shrunk {
            break;
        }
    }
    Some(proof)
}

fn over(premises: &Premises, region: &Region, touch: &Touch, side: Side) -> Over {
    let place = premises.place_of(touch);
    let height = region.height(premises, side, &place);
    let mut range = region.rough_range(side, &height, &place);
    let near_edge = -margin(premises, 2.0 * height.tilt) - touch.error;
    if range[1] > near_edge && range[1] - range[0] > EXACT_ENOUGH * touch.error {
        range = region.range(&height);
    }
    Over { side, height, range: [range[0] - touch.error, range[1] + touch.error] }
}

/// A ball is clear of a broken edge if its centre is so far inside the side beyond, which is `skew` radians out of square.
fn margin(premises: &Premises, skew: f64) -> f64 {
    let (ball, sawing) = (premises.evidence.stylus, premises.sawing);
    (ball + sawing.reach) * skew + sawing.reach + (sawing.burr * (2.0 * ball + sawing.burr)).sqrt()
}

/// The heights that the true centre of a ball can have over one side, given those over all of them.
fn allowed(premises: &Premises, region: &Region, touch: &Touch, own: &Over, all: &[Over]) -> [f64; 2] {
    let (ball, sawing) = (premises.evidence.stylus, premises.sawing);
    let rest = || all.iter().filter(|over| over.side != own.side);
    let is_square = sawing.askew.max() == 0.0;
    let skew = |other: &Over| if is_square { 0.0 } else { own.height.tilt + other.height.tilt };
    let mut heights = [f64::NEG_INFINITY, ball + sawing.burr];
    if rest().all(|other| other.range[1] < -margin(premises, skew(other))) {
        heights = [ball; 2];
    } else if is_square && sawing.reach.max(sawing.burr) == 0.0 {
        // The ball may have rolled round an edge. Its radius is then the length of the heights that are above zero.
        let left =
            |end: usize| ball * ball - rest().map(|other| other.range[end].max(0.0).powi(2)).sum::<f64>();
        heights = [if left(1) > 0.0 { left(1).sqrt() } else { f64::NEG_INFINITY }, left(0).max(0.0).sqrt()];
    }
    let Some(stem) = touch.stem else { return heights };
    // The stem may have met the side first, higher up, if that leans out. The ball is then farther off.
    let (axis, radius) = (premises.fit.in_body(&stem.axis), stem.radius + sawing.burr);
    let rise = |over: &Over| region.least_rise(over.side, &over.height, &axis);
    let below = |cap: &Over| {
        (sawing.burr + stem.radius * (1.0 - rise(cap).powi(2)).max(0.0).sqrt() - cap.range[0]) / rise(cap)
    };
    let length = rest().filter(|other| rise(other) > CAPPING).map(below).fold(stem.length, f64::min);
    if length > 0.0 {
        heights[1] = heights[1].max(radius + length * (-rise(own)).max(0.0));
    }
    heights
}
