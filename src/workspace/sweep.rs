//! The first voxel that a moving ball meets. Lengths here are in voxels.

use std::ops::Range;

use super::OccupancyMap;
use super::lattice::{Cube, Lattice, SIDE};
use super::octree::{Odds, OddsRange, UNKNOWN, View};
use crate::{Point, Ray, Vector};

/// The ball is taken as this much larger, so that rounding can only make it stop early.
const SLACK: f64 = 1e-6;

/// Which voxels stop the ball.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stops {
    pub(super) at_least: Odds,
    pub(super) unknown: bool,
}

impl Stops {
    pub(super) fn any_in(self, range: OddsRange) -> bool {
        range.max >= self.at_least || self.unknown && range.min == UNKNOWN
    }
}

/// The least travel within `travel` at which the ball touches a voxel that stops it and is not exempt.
pub(super) fn first_touch(
    map: &OccupancyMap,
    stops: Stops,
    ray: &Ray,
    travel: Range<f64>,
    radius: f64,
    exempt: &mut dyn FnMut(&Point, f64) -> bool,
) -> Option<f64> {
    let (lattice, voxel) = (map.lattice(), map.resolution());
    let along = ray.direction().into_inner();
    let mut sweep = Sweep {
        lattice,
        stops,
        exempt,
        start: lattice.grid(&ray.at(travel.start)),
        along,
        inverse: along.map(f64::recip),
        radius: radius / voxel + SLACK,
        limit: (travel.end - travel.start) / voxel,
        found: false,
    };
    if stops.unknown {
        sweep.stop_at_the_edge();
    }
    if let Some(entry) = sweep.entry(Cube::ROOT).filter(|_| stops.any_in(map.root().range())) {
        sweep.visit(map.root(), Cube::ROOT, entry);
    }
    sweep.found.then(|| (travel.start + sweep.limit * voxel).min(travel.end))
}

struct Sweep<'a> {
    lattice: &'a Lattice,
    stops: Stops,
    exempt: &'a mut dyn FnMut(&Point, f64) -> bool,
    start: Vector,
    along: Vector,
    inverse: Vector,
    radius: f64,
    /// The travel beyond which nothing matters: the ray's length, or the first touch so far.
    limit: f64,
    found: bool,
}

impl Sweep<'_> {
    /// All space outside the octree is unknown.
    fn stop_at_the_edge(&mut self) {
        for axis in 0..3 {
            let (below, above) = (self.start[axis] - self.radius, SIDE - self.start[axis] - self.radius);
            let ahead = if self.along[axis] < 0.0 { below } else { above };
            let exit = if below.min(above) > 0.0 { ahead * self.inverse[axis].abs() } else { 0.0 };
            if exit <= self.limit {
                (self.limit, self.found) = (exit, true);
            }
        }
    }

    /// When the box around the ball first meets the cube, which is no later than the ball does.
    fn entry(&self, cube: Cube) -> Option<f64> {
        let (mut first, mut last) = (0.0f64, self.limit);
        for axis in 0..3 {
            let low = cube.low[axis] - self.start[axis];
            let a = (low - self.radius) * self.inverse[axis];
            let b = (low + cube.side() + self.radius) * self.inverse[axis];
            (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
        }
        (first <= last).then_some(first)
    }

    /// The distance to a cube is convex along a line, so Newton's steps never pass the first touch.
    fn touch(&self, cube: Cube, mut travel: f64) -> Option<f64> {
        for _ in 0..64 {
            if travel > self.limit || self.found && travel >= self.limit {
                return None;
            }
            let from_low = self.start - cube.low + self.along * travel;
            let away = from_low.map(|c| c - c.clamp(0.0, cube.side()));
            let distance = away.norm();
            if distance <= self.radius + SLACK {
                break;
            }
            let closing = -away.dot(&self.along) / distance;
            if closing <= 0.0 {
                return None;
            }
            travel += (distance - self.radius) / closing;
        }
        Some(travel.min(self.limit))
    }

    fn visit(&mut self, view: View<'_>, cube: Cube, entry: f64) {
        let Some(touch) = self.touch(cube, entry) else { return };
        if cube.level == 0 {
            if !(self.exempt)(&self.lattice.world(&cube.centre()), self.lattice.resolution() / 2.0) {
                (self.limit, self.found) = (touch, true);
            }
            return;
        }
        // Children that lie earlier along the ray come first, so that later ones are seldom opened.
        let flip = (0..3).map(|axis| usize::from(self.along[axis] < 0.0) << axis).sum::<usize>();
        let (mut met, mut count) = ([(0.0, 0); 8], 0);
        for index in
            (0..8).map(|index| index ^ flip).filter(|&index| self.stops.any_in(view.child(index).range()))
        {
            if let Some(entry) = self.entry(cube.child(index)) {
                met[count] = (entry.max(touch), index);
                count += 1;
            }
        }
        met[..count].sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(entry, index) in &met[..count] {
            self.visit(view.child(index), cube.child(index), entry);
        }
    }
}
