//! The one clearance query: against the surroundings, and everywhere that the part can still be.

use std::fmt;
use std::sync::{Arc, RwLock};

use super::odds::Odds;
use super::probe::{Probe, Stand};
use super::relief::Relief;
use super::{Machine, Surroundings, Waypoint};
use crate::geometry::{Bounds, Point, Vector};
use crate::recognize::{Ceiling, Mode, Table, Whereabouts};
use crate::sensor::{Reading, Sensor};

/// About how many boxes a relief is drawn with. Where no paths are planned fewer will do, since the relief
/// then only lengthens one ray's clear stretch.
const BOXES_FOR_PATHS: usize = 300_000;
const BOXES_FOR_A_RAY: usize = 40_000;

/// Where the probe may go, on what is known now.
pub(crate) struct Room {
    pub machine: Machine,
    pub probe: Probe,
    pub surroundings: Surroundings,
    pub odds: Odds,
    /// The sensor with the machine's own errors, and nothing added for those of the part's size.
    pub sensor: Sensor,
    pub(super) part: Arc<Whereabouts>,
    pub(super) error: f64,
    /// The distance that is kept from the part.
    pub(super) margin: f64,
    has_table: bool,
    extents: PerDirection<[f64; 2]>,
    reliefs: PerDirection<Arc<Relief>>,
}

/// Values that are worked out once for each of a few directions. Threads that race each make their
/// own, for the reason that [`Lazy`](crate::model::Lazy) gives.
struct PerDirection<T>(RwLock<Vec<(Vector, T)>>);

impl<T: Clone> PerDirection<T> {
    fn get(&self, direction: &Vector, make: impl FnOnce() -> T) -> T {
        let known =
            self.0.read().ok().and_then(|all| Some(all.iter().find(|(key, _)| key == direction)?.1.clone()));
        known.unwrap_or_else(|| {
            let made = make();
            if let Ok(mut all) = self.0.write() {
                all.push((*direction, made.clone()));
            }
            made
        })
    }
}

impl fmt::Debug for Room {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Room").field("machine", &self.machine).finish_non_exhaustive()
    }
}

impl Room {
    /// The `modes` and `readings` tell the part's own voxels from a map's obstacles.
    pub fn new(
        machine: &Machine,
        sensor: &Sensor,
        part: Arc<Whereabouts>,
        table: Option<Table>,
        modes: &[Mode],
        readings: &[Reading],
    ) -> Self {
        Self {
            machine: machine.clone(),
            probe: Probe::new(machine, sensor.stylus_radius()),
            surroundings: Surroundings::new(machine, sensor, table, modes, readings),
            odds: Odds::new(machine, part.size()),
            sensor: *sensor,
            error: sensor.position_error() + part.allowance,
            margin: machine.clearance + sensor.position_error() + part.allowance,
            part,
            has_table: table.is_some(),
            extents: PerDirection(RwLock::default()),
            reliefs: PerDirection(RwLock::default()),
        }
    }

    /// Whether anything but the part can be in the ball's way.
    pub fn is_restrictive(&self) -> bool {
        self.machine.is_restrictive() || self.has_table
    }

    pub fn whereabouts(&self) -> Arc<Whereabouts> {
        self.part.clone()
    }

    /// The part's tallest stance, if keeping the body over it keeps the ball from the lowest.
    pub fn ceiling_in_the_way(&self) -> Option<&Ceiling> {
        self.part.ceiling.as_ref().filter(|ceiling| ceiling.drop + self.margin > self.probe.stem_length)
    }

    /// Whether the whole probe touches nothing on a straight line from a waypoint.
    pub fn is_clear(&self, from: &Waypoint, to: &Point) -> bool {
        let length = (to - from.position).norm();
        let along = (to - from.position).try_normalize(0.0).unwrap_or(*from.axis);
        self.machine.limits.is_none_or(|limits| limits.contains(to))
            && self.misses_part(from, &along, length)
            && self.surroundings.free_travel(from, &along, length) == Some(length)
    }

    /// Whether it touches nothing as it turns there, to an axis within a right angle of its own.
    pub fn can_turn(&self, at: &Waypoint, to: &Vector) -> bool {
        let stand = Stand { probe: self.probe, at: *at, turning_to: Some(*to) };
        !self.probe.has_stem()
            || (self.misses_box(&stand, to, 0.0) && self.surroundings.in_the_turn(at, to).is_none())
    }

    /// Does the work that every ray in this direction shares, so that threads need not each do it.
    pub fn prepare(&self, along: &Vector) {
        self.extent(along);
        if self.machine.plans_paths() {
            self.relief(&self.machine.axis_on(along));
        }
    }

    /// The least and greatest coordinate that the part can have along a unit vector.
    pub(super) fn extent(&self, direction: &Vector) -> [f64; 2] {
        let sign = direction[direction.iamax()].signum();
        let [low, high] = self.extents.get(&(direction * sign), || self.part.extent(&(direction * sign)));
        if sign > 0.0 { [low, high] } else { [-high, -low] }
    }

    /// A box that holds the part.
    pub(super) fn bounds(&self) -> Bounds {
        let extents = [0, 1, 2].map(|axis| self.extent(&Vector::ith(axis, 1.0)));
        Bounds::between(extents.map(|[low, _]| low).into(), extents.map(|[_, high]| high).into())
    }

    pub(super) fn relief(&self, axis: &Vector) -> Arc<Relief> {
        let boxes = if self.machine.plans_paths() { BOXES_FOR_PATHS } else { BOXES_FOR_A_RAY };
        let make = || {
            Relief::new(&self.part, |direction| self.extent(direction), axis, &self.probe, self.margin, boxes)
        };
        self.reliefs.get(axis, || Arc::new(make()))
    }

    pub(super) fn misses_part(&self, from: &Waypoint, along: &Vector, length: f64) -> bool {
        let misses_relief = || {
            let relief = self.relief(&from.axis);
            relief.stylus_hit(&from.position, along, length).is_none()
                && relief.body_hit(&from.position, along, length).is_none()
        };
        self.misses_box(&Stand { probe: self.probe, at: *from, turning_to: None }, along, length)
            || misses_relief()
    }

    fn misses_box(&self, stand: &Stand, along: &Vector, length: f64) -> bool {
        let bounds = self.bounds();
        stand
            .pieces(stand.reach_to(&bounds, length), self.margin)
            .all(|piece| piece.meets_box(&bounds, along, length).is_none())
    }
}
