//! What the machine can reach: as its own callback says, and as its refusals suggest.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::{Move, Room, Trail, Waypoint};
use crate::geometry::{Pose, Ray};

/// A leg is asked about at steps of this share of the diagonal, but at no more than so many places.
const STEP: f64 = 0.25;
const MOST_STEPS: f64 = 8.0;
/// The end of reach along a ray is found by halving so many times.
const HALVINGS: usize = 6;
/// A move that is less likely to be accepted is not asked for.
const LEAST_CHANCE: f64 = 0.04;
/// A ray that may be refused is also tried up to where its chance has fallen to each of these shares.
const SHORTER: [f64; 3] = [0.9, 0.6, 0.3];

/// Says whether a machine can put its tool at a pose.
pub type CanReach = Box<dyn Fn(&Pose) -> bool + Send + Sync>;

/// The wrapper keeps a machine usable across `catch_unwind`.
#[derive(Clone)]
pub(crate) struct Reach(Arc<AssertUnwindSafe<CanReach>>);

impl Reach {
    pub fn new(can_reach: impl Fn(&Pose) -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(can_reach))))
    }
}

impl fmt::Debug for Reach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Reach")
    }
}

impl Room {
    /// Whether the callback, if there is one, allows a pose.
    pub(super) fn can_be_at(&self, pose: &Pose) -> bool {
        self.machine.reach.as_ref().is_none_or(|reach| (reach.0.0)(pose))
    }

    /// The same for the poses between two others, on a straight line or a turn.
    pub(super) fn can_pass(&self, from: &Pose, to: &Pose) -> bool {
        let length = (to.translation.vector - from.translation.vector).norm();
        let steps = (length / (STEP * self.part.size())).ceil().clamp(2.0, MOST_STEPS) as u32;
        (1..steps).all(|step| self.can_be_at(&from.lerp_slerp(to, f64::from(step) / f64::from(steps))))
    }

    /// Whether a move is worth asking for, given that the callback allows its path.
    pub(super) fn may_make(&self, trail: &Trail, next: &Move) -> bool {
        let places: Vec<Waypoint> = next.places().collect();
        if self.odds.bars(&next.ray) || self.odds.of_places(&places) < LEAST_CHANCE {
            return false;
        }
        if self.machine.reach.is_none() {
            return true;
        }
        let last = places.len() - 1;
        let origin = Waypoint::pose_along(&places[..last], trail.pose(&self.machine));
        let end = places[last].pose_after(&origin);
        self.can_be_at(&end) && self.can_be_at(&origin) && self.can_pass(&origin, &end)
    }

    /// As much of a ray as the callback allows. `None` if that could touch nothing.
    pub fn within_reach(&self, trail: &Trail, ray: Ray) -> Option<Ray> {
        let before = trail.pose(&self.machine);
        let is_reached = |travel: f64| self.can_be_at(&self.on_ray(&ray, travel).pose_after(&before));
        if !is_reached(ray.clear()) || !is_reached(0.0) {
            return None;
        }
        as_far_as(ray, is_reached)
    }

    /// The lengths of a ray that are worth weighing, each with the chance that it is accepted.
    pub fn chances(&self, ray: Ray) -> Vec<(Ray, f64)> {
        if self.odds.bars(&ray) {
            return Vec::new();
        }
        let chance =
            |travel: f64| self.odds.of_places(&[0.0, travel].map(|travel| self.on_ray(&ray, travel)));
        let (best, mut lengths) = (chance(ray.clear()), vec![(ray, chance(ray.length()))]);
        for least in SHORTER.map(|share| share * best) {
            if least > lengths[0].1.max(LEAST_CHANCE) {
                let shorter = as_far_as(ray, |travel| chance(travel) >= least);
                lengths.extend(shorter.map(|ray| (ray, chance(ray.length()))));
            }
        }
        lengths.retain(|(_, chance)| *chance >= LEAST_CHANCE);
        lengths
    }

    fn on_ray(&self, ray: &Ray, travel: f64) -> Waypoint {
        Waypoint { position: ray.at(travel), axis: self.machine.axis_on(&ray.direction()) }
    }
}

/// The ray up to where a test of its travel stops holding, which must hold at the end of the clear stretch.
fn as_far_as(ray: Ray, holds: impl Fn(f64) -> bool) -> Option<Ray> {
    if holds(ray.length()) {
        return Some(ray);
    }
    let (mut good, mut bad) = (ray.clear(), ray.length());
    for _ in 0..HALVINGS {
        let middle = (good + bad) / 2.0;
        *(if holds(middle) { &mut good } else { &mut bad }) = middle;
    }
    ray.cut_to(good).filter(|_| good > ray.clear())
}
