//! Free space as evidence: the part cannot be where the stylus has been.

use super::dropout::may_drop_out;
use super::view::View;
use crate::geometry::Point;
use crate::model::{Facet, Model};
use crate::recognize::evidence::Path;
use crate::recognize::matching::Matching;

/// A path is followed through at most this many walls.
const MOST_WALLS: usize = 8;
/// A path is taken to sway by at most this many times as much near a wall as at it. That is checked.
const SWAY_NEAR_WALL: f64 = 1.5;

/// Whether every pose of `view` puts the part in the way of `path`, with its error taken as
/// `leeway` times the stated one.
pub(in crate::recognize) fn blocks(matching: &Matching, view: &View, path: &Path, leeway: f64) -> bool {
    is_in_the_way(matching.model, matching.evidence.stylus, view, path, leeway)
}

/// The same for any model and stylus radius.
pub(in crate::recognize) fn is_in_the_way(
    model: &Model,
    stylus: f64,
    view: &View,
    path: &Path,
    leeway: f64,
) -> bool {
    let met = surely_met_by(model, stylus, view, path, leeway);
    met.is_some_and(|travel| {
        path.dropout.is_none_or(|beam| !may_drop_out(model, view, path, leeway, &beam, travel))
    })
}

/// A travel from the path's start by which every pose of `view` has put the part in its way.
fn surely_met_by(model: &Model, stylus: f64, view: &View, path: &Path, leeway: f64) -> Option<f64> {
    let (end, along) = (view.pose * path.end, view.pose.rotation * path.along);
    // Only the stretch that is near the part matters.
    let (nearest, reach) = (end.coords.dot(&along), 0.5 * model.diagonal() + stylus);
    let (from, to) = ((nearest + reach).min(path.length), (nearest - reach).max(0.0));
    if from <= to {
        return None;
    }
    let (start, length, skipped) = (end - along * from, from - to, path.length - from);
    let region = |point: &Point| view.point(&view.pose.inverse_transform_point(point), path.error * leeway);
    if stylus > path.error {
        let sway = region(&start).radius.max(region(&(start + along * length)).radius);
        if stylus > sway {
            return model.sweep(&start, &along, length, stylus - sway).map(|hit| skipped + hit.travel);
        }
    }
    let mut travel = 0.0;
    for _ in 0..MOST_WALLS {
        let entering = |facet: &Facet| facet.normal.axis.dot(&along) < 0.0;
        let hit = model.cast(&(start + along * travel), &along, length - travel, entering)?;
        travel += hit.travel;
        let entry = start + along * travel;
        let sway = region(&entry).radius;
        // The points of the path this far before and after the entry are surely on either side.
        let step = SWAY_NEAR_WALL * sway / -hit.normal.dot(&along);
        let pierces = travel.min(length - travel) > step
            && hit
                .facet
                .walls()
                .iter()
                .all(|(on, out)| out.dot(&(on - entry)) > (step + SWAY_NEAR_WALL * sway) * out.norm())
            && [-step, step]
                .iter()
                .all(|step| region(&(entry + along * *step)).radius < SWAY_NEAR_WALL * sway);
        if sway < stylus || pierces {
            return Some(skipped + travel + step);
        }
        travel += 1e-7 * model.diagonal();
        let exit = model.cast(&(start + along * travel), &along, length - travel, |facet| !entering(facet));
        let inside = exit.map_or(length - travel, |exit| exit.travel);
        let shares: &[f64] = if exit.is_some() { &[0.5, 0.2, 0.8] } else { &[1.0, 0.5] };
        let buried = |share: &f64| {
            let point = entry + along * inside * *share;
            let wall = model.nearest_from(&point, hit.facet);
            wall.distance + stylus > region(&point).radius && model.is_inside(&point, &wall)
        };
        let may_be_buried = hit.facet.solid && inside + stylus > sway / 2.0;
        if let Some(share) = shares.iter().filter(|_| may_be_buried).copied().find(buried) {
            return Some(skipped + travel + inside * share);
        }
        travel += inside;
    }
    None
}
