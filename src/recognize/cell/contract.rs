//! The feasibility test: shrinks a cell around the poses that fit, or shows that it has none.

use std::sync::Arc;

use nalgebra::Vector6;

use super::contact::Image;
use super::simplex::{Slab, maximise};
use super::zone::Zone;
use super::{Cell, Role, Stage, View, blocks, limits, stem, vote};
use crate::geometry::{Point, Pose};
use crate::recognize::matching::Matching;

const MOST_ROUNDS: usize = 12;
const WEDGE_WALLS: usize = 2;
/// What solving one round's linear programs counts as, in facets looked at.
const SOLVING: u64 = 600;
/// A round that leaves this share of the size is the last.
const STALLED: f64 = 0.85;
/// A cell is tight once no slab is thicker than it has to be by this many errors.
const TIGHT: f64 = 0.7;
/// With no slab looser than this, another round with the same contacts would gain nothing.
const CONVERGED: f64 = 0.1;
/// The contacts that are looked at then grow by this factor.
const MORE_CONTACTS: usize = 8;
/// A cell that turns by more than so many radians is never tight.
const MOST_TIGHT_TURN: f64 = 0.2;
/// A cell is held against the scan again once it has shrunk to this share of its size, but not once it was below
/// this share of the scan's error.
const SCAN_AGAIN: f64 = 0.4;
const SCAN_IS_BLIND: f64 = 0.15;

/// Whether a pose fits all the evidence, with errors taken as `leeway` times their stated size.
pub(in crate::recognize) fn admits(matching: &Matching, pose: &Pose, leeway: f64) -> bool {
    let (view, evidence) = (View::only(*pose), &matching.evidence);
    let mut slabs = Vec::new();
    limits::confine(matching, &view, &mut slabs)
        && slabs.iter().all(|slab| slab.low <= 0.0 && 0.0 <= slab.high)
        && strays(matching, pose, leeway).nth(evidence.outliers).is_none()
        && !evidence.misses.iter().any(|path| blocks(matching, &view, path, leeway))
        && matching
            .scan
            .as_ref()
            .is_none_or(|scan| strays(scan, pose, leeway).nth(scan.evidence.outliers).is_none())
}

/// The numbers of the contacts that cannot be on the part at a pose.
pub(in crate::recognize) fn strays(
    matching: &Matching,
    pose: &Pose,
    leeway: f64,
) -> impl Iterator<Item = usize> {
    let view = View::only(*pose);
    let strays = matching.evidence.touches.iter().filter(move |touch| {
        !(Image::new(matching, &view, touch, leeway).may_touch(&mut 0)
            || stem::may_have_touched(matching, &view, touch, leeway, &mut 0))
            || touch.path.as_ref().is_some_and(|path| blocks(matching, &view, path, leeway))
            || is_ball_in_surface(matching, &(pose * touch.position), touch.error * leeway)
    });
    strays.map(|touch| touch.reading)
}

/// Whether the ball overlaps the surface, wherever within `doubt` of this place its centre is.
fn is_ball_in_surface(matching: &Matching, centre: &Point, doubt: f64) -> bool {
    let stylus = matching.evidence.stylus;
    stylus > doubt && matching.model.is_within(centre, stylus - doubt)
}

/// The change of the view's middle pose that goes farthest along `slope`, within the view, the slabs and the prior.
pub(in crate::recognize) fn farthest_within(
    matching: &Matching,
    view: &View,
    mut slabs: Vec<Slab>,
    slope: &Vector6<f64>,
) -> Option<Vector6<f64>> {
    // Any turn at all makes the prior state its limits as slabs.
    limits::confine(matching, &View { turn: 1e-9, ..*view }, &mut slabs);
    let zone = Zone { centre: Vector6::zeros(), axes: view.axes };
    Some(zone.at(&maximise(&view.axes.tr_mul(slope), &zone.own(&slabs)?)?.1))
}

impl Cell {
    /// Shrinks the cell until it stalls, adding the effort to `work`. `None` if no pose of it fits.
    pub fn contract(mut self, matching: &Matching, work: &mut u64) -> Option<Self> {
        let evidence = &matching.evidence;
        let mut count = if self.takes_votes(matching) { evidence.touches.len() } else { evidence.subset() };
        let mut looseness = f64::INFINITY;
        for _ in 0..MOST_ROUNDS {
            let before = (self.size, self.spare, looseness);
            looseness = self.round(matching, count, work)?;
            let stalled = self.size > STALLED * before.0 && self.spare == before.1;
            if stalled || looseness < CONVERGED {
                // Many contacts cost more than a split, until splitting has little left to give.
                let is_worth_more = looseness < TIGHT || self.size < matching.error;
                if count == evidence.touches.len() || !is_worth_more {
                    break;
                }
                count = evidence.touches.len().min(MORE_CONTACTS * count);
            }
        }
        let view = self.view();
        for contact in 0..count {
            let touch = &evidence.touches[contact];
            let crowded = || {
                let place = view.point(&touch.position, touch.error);
                is_ball_in_surface(matching, &place.centre, place.radius)
            };
            *work += 20;
            if self.roles[contact] != Role::Outlier
                && (crowded() || touch.path.as_ref().is_some_and(|path| blocks(matching, &view, path, 1.0)))
            {
                self.reject(contact)?;
            }
        }
        if evidence.misses.iter().any(|path| blocks(matching, &view, path, 1.0)) {
            return None;
        }
        self.hold_against_scan(matching, work)?;
        self.stage =
            if looseness < TIGHT || self.size < matching.error { Stage::Tight } else { Stage::Stalled };
        Some(self)
    }

    /// Narrows the cell by the points that stand in for the scan, of which as many may be outliers as in all of it.
    fn hold_against_scan(&mut self, matching: &Matching, work: &mut u64) -> Option<()> {
        let Some((scan, scanned)) = matching.scan.as_ref().zip(matching.evidence.scanned()) else {
            return Some(());
        };
        let count = scan.evidence.touches.len();
        let is_due =
            self.size < SCAN_AGAIN * self.size_at_scan && self.size_at_scan > SCAN_IS_BLIND * scan.error;
        if is_due && scanned.outliers < count {
            let mut own = self.undecided(scan, scanned.outliers);
            own.round(scan, count, work)?;
            if own.size < STALLED * self.size {
                (self.zone, self.turn, self.size, self.inside) = (own.zone, own.turn, own.size, own.inside);
            }
            self.size_at_scan = self.size;
        }
        Some(())
    }

    /// Makes a contact an outlier; `None` if it cannot be one.
    fn reject(&mut self, contact: usize) -> Option<()> {
        self.spare = self.spare.checked_sub(1).filter(|_| self.roles[contact] == Role::Undecided)?;
        Arc::make_mut(&mut self.roles)[contact] = Role::Outlier;
        Some(())
    }

    /// Narrows the cell once, by the first `count` contacts and those known to be on the part.
    /// Returns the most by which a slab was thicker than it has to be, in units of its error.
    fn round(&mut self, matching: &Matching, count: usize, work: &mut u64) -> Option<f64> {
        let view = self.view();
        let (mut slabs, mut found, mut looseness) =
            (Vec::with_capacity(4 * count), Vec::with_capacity(64), 0f64);
        limits::confine(matching, &view, &mut slabs).then_some(())?;
        if let Some((position, error)) = &self.anchor {
            // Without this, a round part's cells would be split all along the turn that its symmetry hides.
            let (place, centroid) = (view.point(position, *error), matching.model.moments().0.coords);
            let wall = |inward| place.slab(inward, [centroid.dot(inward) - matching.slack, f64::INFINITY]);
            slabs.extend(matching.wedge.iter().take(WEDGE_WALLS).map(wall));
        }
        let (takes_votes, mut votes) = (self.takes_votes(matching), Vec::new());
        for (contact, touch) in matching.evidence.touches.iter().enumerate() {
            let (side, binding) = match self.roles[contact] {
                Role::Outlier => continue,
                Role::Undecided if contact >= count => continue,
                Role::Undecided => (None, self.spare == 0),
                Role::OnPart => (None, true),
                Role::On(side) => (Some(side), true),
            };
            let image = Image::new(matching, &view, touch, 1.0);
            if stem::may_have_touched(matching, &view, touch, 1.0, work) {
                // Smaller cells can still tell whether it was the ball, unless it plainly was not.
                if image.may_touch(work) || self.size > matching.evidence.stylus {
                    looseness = f64::INFINITY;
                }
                continue;
            }
            if !binding && !takes_votes {
                if image.may_touch(work) {
                    looseness = f64::INFINITY;
                } else {
                    self.reject(contact)?;
                }
                continue;
            }
            let first = slabs.len();
            if !image.gather(side, &mut found, work) {
                self.looseness.get_mut(contact).into_iter().for_each(|own| *own = f32::INFINITY);
                image.outline(&found, &mut slabs, work);
                looseness = f64::INFINITY;
            } else if found.is_empty() {
                self.reject(contact)?;
            } else {
                *work += 2 * found.len() as u64;
                let curving = touch.position.coords.norm() * view.turn * view.turn;
                let own = image.confine(&found, &mut slabs) / (2.0 * touch.error);
                self.looseness.get_mut(contact).into_iter().for_each(|slot| *slot = own as f32);
                looseness = looseness.max(own + curving / (2.0 * touch.error));
            }
            if !binding {
                votes.extend(vote::thinnest(&view, &slabs.split_off(first)));
                looseness = f64::INFINITY;
            }
        }
        slabs.extend(vote::agreed(&view, &votes, self.spare, work)?);
        *work += if slabs.is_empty() { 20 } else { SOLVING };
        let is_wide = matching.evidence.touches.is_empty() || view.turn > MOST_TIGHT_TURN;
        self.narrow(matching, slabs).then_some(if is_wide { f64::INFINITY } else { looseness })
    }
}
