//! Paths: where the ball can leave from, and the few places that a good path is likely to pass.

use super::shortest::{STOP, Source};
use super::{Move, Room, Trail, Waypoint};
use crate::geometry::{Point, Ray, across, spelled};
use crate::{Error, Result};

/// Places are put this share of the diagonal outside what they go round.
const SPARE: f64 = 0.02;
/// Legs are tried at these shares of the way up to the top of the part.
const HEIGHTS: [f64; 4] = [0.0, 0.33, 0.67, 1.0];
/// The ball may leave its ray this many stylus widths before where it stopped.
const BACK_OFFS: [f64; 3] = [1.0, 2.5, 6.0];
/// It may also go back through so many of the waypoints that it came by, or as many as it takes to
/// get out of where the part may be: that grows when a fault has shown.
const MOST_RETRACED: usize = 6;
/// A way out cannot be refused and planned again. If it is less likely than this to be accepted, the ball goes back as it came.
const SURE_WAY_OUT: f64 = 0.9;

impl Room {
    /// The whole move for a ray of [`ray_along`](Self::ray_along); `None` if no path leads to it.
    pub fn move_to(&self, trail: &Trail, ray: Ray) -> Result<Option<Move>> {
        let goal = Waypoint { position: ray.origin(), axis: self.machine.axis_on(&ray.direction()) };
        let path = self.machine.plans_paths().then(|| self.route(trail, &goal));
        if path.as_ref().is_some_and(Option::is_none) {
            return Ok(None);
        }
        self.move_by(trail, path.flatten(), ray)
    }

    /// The move for a ray by a path that is known to be clear; `None` if the machine may not make it.
    pub fn move_by(&self, trail: &Trail, path: Option<Vec<Waypoint>>, ray: Ray) -> Result<Option<Move>> {
        let speeds = self.machine.guard.map(|guard| self.surroundings.speeds(&ray, &guard)).transpose()?;
        let next = Move { path, ray, axis: self.machine.axis_on(&ray.direction()), speeds };
        Ok(self.may_make(trail, &next).then_some(next))
    }

    /// The move for a ray that starts at the end of another, all of which is clear.
    pub fn move_after(&self, trail: &Trail, clear: Ray, ray: Ray) -> Result<Option<Move>> {
        let Some(Move { path: Some(mut path), .. }) = self.move_to(trail, clear)? else { return Ok(None) };
        path.push(Waypoint { position: clear.origin(), axis: self.machine.axis });
        self.move_by(trail, Some(path), ray)
    }

    /// The whole move for a ray that can be reached from the machine's start. If no shorter path is found,
    /// the ball goes back there as it came.
    pub fn move_between(&self, trail: &Trail, ray: Ray) -> Result<Option<Move>> {
        if let Some(direct) = self.move_to(trail, ray)? {
            return Ok(Some(direct));
        }
        let begun = trail.waypoints.first().copied().map(Trail::at).unwrap_or_default();
        let onward = self.move_to(&begun, ray)?;
        Ok(onward
            .map(|onward| Move { path: onward.path.map(|path| [trail.retraced(), path].concat()), ..onward }))
    }

    /// A path to a place from which the ball can go straight to the start. With no start, or one
    /// that is not clear, it ends outside the part and the fixtures.
    pub fn way_out(&self, trail: &Trail) -> Result<Vec<Waypoint>> {
        let Some(last) = trail.waypoints.last().filter(|_| trail.stop.is_some()) else {
            return Ok(Vec::new());
        };
        let start = self.machine.start.map(|position| Waypoint { position, axis: self.machine.axis });
        let outside = || {
            let goal = Waypoint { position: self.way_in(last), ..*last };
            Some([self.route(trail, &goal)?, vec![goal]].concat())
        };
        // From outside, the straight way to the start may be out of reach, or lead to a bump.
        let may_end_outside =
            start.is_none() || (self.machine.reach.is_none() && !self.machine.experience.has_setbacks());
        let path =
            start.and_then(|start| self.route(trail, &start)).or_else(|| may_end_outside.then(outside)?);
        match path {
            Some(path) if trail.is_cut_off || self.odds.of_places(&path) >= SURE_WAY_OUT => Ok(path),
            _ => trail.way_back(),
        }
    }

    /// Refuses a start from which no move can be proved clear.
    pub fn check_start(&self, trail: &Trail) -> Result<()> {
        let ([start], false) = (&trail.waypoints[..], trail.is_cut_off) else { return Ok(()) };
        let of_part = || self.is_shut_in(trail).then(|| "everywhere that the part can be".into());
        let of_surroundings = trail.stop.is_none().then(|| self.surroundings.in_the_way(start)).flatten();
        let Some(name) = of_surroundings.or_else(of_part) else { return Ok(()) };
        let expected = format!("where the whole probe keeps its clearance from {name}");
        let ball = trail.position().unwrap_or(start.position);
        Err(Error::invalid("the start", spelled(&ball.coords), &expected))
    }

    /// Whether the part may be at every place that the ball can go back to.
    pub fn is_shut_in(&self, trail: &Trail) -> bool {
        let Some(last) = trail.waypoints.last() else { return false };
        !self.departures(trail).iter().any(|(path, _)| self.is_free(path.last().unwrap_or(last)))
    }

    /// The same trail, begun outside where the part may be. `earlier` proves the added way clear.
    pub fn led_in(&self, trail: &Trail, earlier: &Self) -> Option<Trail> {
        let first = trail.waypoints.first()?;
        let outside = Waypoint { position: self.way_in(first), ..*first };
        let mut waypoints = earlier.route(&Trail::at(*first), &outside)?;
        waypoints.push(outside);
        waypoints.reverse();
        waypoints.extend(&trail.waypoints);
        Some(Trail { waypoints, ..*trail })
    }

    /// The probe's own place if moves can start there, and otherwise the place along its axis where they can. There
    /// it can turn to the machine's axis.
    pub fn start_from(&self, probe: &Waypoint) -> Result<Point> {
        let check = |position| {
            let axis = self.machine.axis;
            self.check_start(&Trail::at(Waypoint { position, axis }))?;
            let is_short_turn = probe.axis.dot(&axis) >= -1e-3;
            if probe.axis == axis || (is_short_turn && self.can_turn(&Waypoint { position, ..*probe }, &axis))
            {
                return Ok(position);
            }
            let expected = format!("one from which the probe has room to turn to {}", spelled(&axis));
            Err(Error::invalid("the probe's axis at the start", spelled(&probe.axis), &expected))
        };
        check(probe.position).or_else(|_| check(self.way_in(probe)))
    }

    /// About how far the ball goes from one place to the origin of a ray.
    pub fn likely_distance(&self, from: &Point, to: &Point) -> f64 {
        let (up, top) = (*self.machine.axis, self.top());
        let level = (to - from).cross(&up).norm();
        let [from, to] = [from, to].map(|end| up.dot(&end.coords));
        // A short hop seldom has to cross the part.
        let climb = (top - from.max(to)).clamp(0.0, level / 2.0);
        level + (from - to).abs() + 2.0 * climb
    }

    /// The waypoints after where the ball is, and before the goal.
    fn route(&self, trail: &Trail, goal: &Waypoint) -> Option<Vec<Waypoint>> {
        let mut departures = self.departures(trail);
        if departures.is_empty() {
            let first = Waypoint { position: self.way_in(goal), ..*goal };
            departures.push((vec![first], 0.0));
        }
        let first = trail.waypoints.last().copied().unwrap_or(*goal);
        let pose = trail.pose(&self.machine);
        let begins = |(path, cost): &(Vec<Waypoint>, f64)| Source {
            at: path.last().copied().unwrap_or(first),
            pose: Waypoint::pose_along(path, pose),
            cost: *cost,
        };
        let sources: Vec<Source> = departures.iter().map(begins).collect();
        let mut ends: Vec<Waypoint> =
            sources.iter().map(|source| source.at).filter(|source| self.is_free(source)).take(2).collect();
        ends.push(*goal);
        let mut places = self.places(&ends, goal);
        let (source, rest) = self.shortest(&sources, &places, goal).or_else(|| {
            // A fixture may stand too tall to go over, or hang over the part.
            let usual = places.len();
            let corners = self
                .surroundings
                .outlines()
                .flat_map(|outline| outline.grown(SPARE * self.part.size()).corners());
            places.extend(corners.map(|corner| self.within_limits(corner)));
            (places.len() > usual).then(|| self.shortest(&sources, &places, goal))?
        })?;
        let mut path = departures.swap_remove(source).0;
        path.extend(rest);
        if !self.probe.has_stem() {
            // A bare ball's axis only says which side the part is seen from.
            path.iter_mut().for_each(|waypoint| waypoint.axis = self.machine.axis);
            path.dedup();
        }
        Some(path)
    }

    /// Paths that go back the way that the ball came, each with its length.
    fn departures(&self, trail: &Trail) -> Vec<(Vec<Waypoint>, f64)> {
        let (Some((ray, travel)), Some(origin)) = (trail.stop, trail.waypoints.last()) else {
            return trail.waypoints.iter().map(|_| (Vec::new(), 0.0)).collect();
        };
        let width = self.probe.ball + self.margin + SPARE * self.part.size();
        let back_offs = BACK_OFFS.iter().map(|widths| widths * width).filter(|&back| back < travel);
        let mut departures: Vec<_> = back_offs
            .map(|back| (vec![Waypoint { position: ray.at(travel - back), ..*origin }], back))
            .collect();
        let (mut path, mut length, mut here) = (Vec::new(), 0.0, ray.at(travel));
        let mut is_out = false;
        for (count, waypoint) in trail.waypoints.iter().rev().enumerate() {
            if count >= MOST_RETRACED && is_out {
                break;
            }
            length += (waypoint.position - here).norm()
                + if path.is_empty() { 0.0 } else { STOP * self.part.size() };
            here = waypoint.position;
            path.push(*waypoint);
            is_out = is_out || (self.is_free(waypoint) && !self.surroundings.is_by_bump(&here));
            if count < MOST_RETRACED || is_out {
                departures.push((path.clone(), length));
            }
        }
        // Near a bump only the way that the ball came is known to be free, so it keeps to that while it can.
        let ends_by_bump =
            |path: &[Waypoint]| path.last().is_some_and(|end| self.surroundings.is_by_bump(&end.position));
        if !departures.iter().all(|(path, _)| ends_by_bump(path)) {
            departures.retain(|(path, _)| !ends_by_bump(path));
        }
        departures
    }

    fn is_free(&self, waypoint: &Waypoint) -> bool {
        self.misses_part(waypoint, &waypoint.axis, 0.0)
    }

    /// The height along the machine's axis at which the probe is over the part, however it is turned.
    fn top(&self) -> f64 {
        let below = if self.machine.follows_ray { self.probe.width() } else { self.probe.ball };
        self.extent(&self.machine.axis)[1] + below + self.margin + SPARE * self.part.size()
    }

    /// The height at which it is over the fixtures as well.
    fn top_of_all(&self) -> f64 {
        let wider = if self.machine.follows_ray { self.probe.width() - self.probe.ball } else { 0.0 };
        self.top().max(self.surroundings.top(&self.machine.axis) + wider + SPARE * self.part.size())
    }

    /// The place outside the part from which the probe comes to a waypoint along its own axis.
    fn way_in(&self, to: &Waypoint) -> Point {
        let outside = match self.machine.fixed_stem() {
            Some(_) => self.top_of_all(),
            None => self.extent(&to.axis)[1] + self.probe.width() + self.margin + SPARE * self.part.size(),
        };
        self.within_limits(to.position + *to.axis * (outside - to.axis.dot(&to.position.coords)).max(0.0))
    }

    fn within_limits(&self, point: Point) -> Point {
        self.machine.limits.map_or(point, |limits| point.sup(&limits.min()).inf(&limits.max()))
    }

    /// Places that a path between some ends may pass: out from them, up from there, and round the part.
    fn places(&self, ends: &[Waypoint], goal: &Waypoint) -> Vec<Point> {
        let (up, top) = (*self.machine.axis, self.top());
        let at_height = |point: &Point, height: f64| point + up * (height - up.dot(&point.coords));
        let mut feet: Vec<Point> = ends.iter().map(|end| end.position).collect();
        if self.machine.fixed_stem().is_none() {
            feet.extend(ends.iter().map(|end| self.way_in(end)));
        }
        let low = ends
            .iter()
            .map(|end| up.dot(&end.position.coords))
            .filter(|&height| height < top)
            .fold(f64::MIN, f64::max);
        let mut heights: Vec<f64> = HEIGHTS
            .iter()
            .map(|share| if low > f64::MIN { low + (top - low) * share } else { top })
            .collect();
        heights.push(self.top_of_all());
        heights.extend(ends.iter().map(|end| up.dot(&end.position.coords)).filter(|&height| height > top));
        let around =
            self.bounds().grown(self.probe.width() + self.margin + SPARE * self.part.size()).corners();
        let beside = around.iter().map(|corner| at_height(corner, up.dot(&goal.position.coords)));
        // From one side of the part to the next, a single bend often does.
        let bends = feet.iter().flat_map(|foot| {
            across(&up).map(|side| goal.position + side * side.dot(&(foot - goal.position)))
        });
        let lifted = feet.iter().flat_map(|foot| heights.iter().map(move |&height| at_height(foot, height)));
        let mut places: Vec<Point> = Vec::new();
        for place in feet
            .iter()
            .copied()
            .chain(lifted)
            .chain(bends)
            .chain(around)
            .chain(beside)
            .map(|place| self.within_limits(place))
        {
            if places.iter().all(|known| (known - place).norm() > 1e-6 * self.part.size()) {
                places.push(place);
            }
        }
        places
    }
}
