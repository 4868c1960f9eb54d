//! All that the probe must never touch: the table, the least height, fixtures, a map's obstacles, and
//! whatever it has bumped into.

use super::bump::Bump;
use super::own_voxels::OwnVoxels;
use super::probe::{Probe, Stand};
use super::{Machine, Waypoint};
use crate::Result;
use crate::geometry::{Bounds, Point, Pose, Ray, Vector};
use crate::guard::{Approach, ProbeGuard};
use crate::model::Model;
use crate::recognize::{Mode, Table};
use crate::sensor::{Reading, Sensor};
use crate::workspace::Obstacles;

/// Paths go round the boxes of at most this many fixtures. The work of finding one grows with the square of
/// this.
const MOST_OUTLINES: usize = 4;

pub(crate) struct Surroundings {
    probe: Probe,
    /// The distance that is kept from fixtures and obstacles.
    margin: f64,
    planes: Vec<Plane>,
    fixtures: Vec<Model>,
    map: Option<Map>,
    bumps: Vec<Bump>,
}

/// The probe stays at `height` or more along `up`.
struct Plane {
    name: &'static str,
    up: Vector,
    height: f64,
}

struct Map {
    obstacles: Obstacles,
    observed: Option<Bounds>,
    own: OwnVoxels,
}

/// What a move meets first.
#[derive(Clone, Copy)]
enum Met<'a> {
    Plane(&'a Plane),
    Fixture(&'a Model),
    Obstacle,
    Bump,
}

impl Surroundings {
    /// The `modes` and `readings` tell the part's own voxels from a map's obstacles.
    pub fn new(
        machine: &Machine,
        sensor: &Sensor,
        table: Option<Table>,
        modes: &[Mode],
        readings: &[Reading],
    ) -> Self {
        let error = sensor.position_error();
        let mut surroundings = Self::exact(machine, sensor.stylus_radius());
        surroundings.margin = machine.clearance + error;
        surroundings.planes.iter_mut().for_each(|plane| plane.height += error);
        // The table is known only as well as a position is.
        surroundings.planes.extend(table.map(|table| Plane {
            name: "the table",
            up: *table.up,
            height: table.up.dot(&table.point.coords) + machine.clearance + 2.0 * error,
        }));
        surroundings.map = machine.obstacles.as_ref().map(|obstacles| Map {
            obstacles: obstacles.clone(),
            observed: obstacles.map().bounds(),
            own: OwnVoxels::new(obstacles, sensor, modes, readings),
        });
        let bump = |at: &Waypoint| Bump::new(*at, &surroundings.probe, surroundings.margin);
        surroundings.bumps = machine.experience.bumps.iter().map(bump).collect();
        surroundings
    }

    /// The fixtures and the least height as they truly are, with no room kept from them.
    pub fn exact(machine: &Machine, ball: f64) -> Self {
        let plane = |(point, up): (Point, crate::Direction)| Plane {
            name: "the least height",
            up: *up,
            height: up.dot(&point.coords),
        };
        Self {
            probe: Probe::new(machine, ball),
            margin: 0.0,
            planes: machine.floor.map(plane).into_iter().collect(),
            fixtures: machine.fixtures.clone(),
            map: None,
            bumps: Vec::new(),
        }
    }

    /// How far the probe can go along a unit vector, up to `length`; `None` if it cannot stand at `from`.
    pub fn free_travel(&self, from: &Waypoint, along: &Vector, length: f64) -> Option<f64> {
        match self.first(&Stand { probe: self.probe, at: *from, turning_to: None }, along, length) {
            None => Some(length),
            Some((travel, _)) => (travel > 0.0).then_some(travel),
        }
    }

    /// The travel at which the probe first meets something, and its name.
    pub fn first_met(&self, from: &Waypoint, along: &Vector, length: f64) -> Option<(f64, String)> {
        let (travel, met) =
            self.first(&Stand { probe: self.probe, at: *from, turning_to: None }, along, length)?;
        Some((travel, met.name()))
    }

    /// The name of something that the probe touches, or is inside, at a waypoint.
    pub fn in_the_way(&self, at: &Waypoint) -> Option<String> {
        let touched = self.first_met(at, &at.axis, 0.0).map(|(_, name)| name);
        touched.or_else(|| self.around(&at.position).map(|fixture| Met::Fixture(fixture).name()))
    }

    /// The name of something that the probe meets as it turns to an axis within a right angle of its own.
    pub fn in_the_turn(&self, at: &Waypoint, to: &Vector) -> Option<String> {
        let stand = Stand { probe: self.probe, at: *at, turning_to: Some(*to) };
        self.first(&stand, to, 0.0).map(|(_, met)| met.name())
    }

    pub fn is_by_bump(&self, ball: &Point) -> bool {
        self.bumps.iter().any(|bump| bump.holds(ball))
    }

    /// A fixture that a point is inside.
    pub fn around(&self, point: &Point) -> Option<&Model> {
        self.fixtures.iter().filter(|fixture| fixture.bounds().contains(point)).find(|fixture| {
            let place = point - fixture.bounds().centre().coords;
            fixture.is_inside(&place, &fixture.nearest(&place))
        })
    }

    /// A coordinate along a unit vector beyond which the ball's centre is clear of every fixture and seen obstacle.
    pub fn top(&self, up: &Vector) -> f64 {
        let of_map = self.map.iter().filter_map(|map| Some(map.observed?.support(up) + map.own.margin()));
        let of_planes = self.planes.iter().filter(|plane| plane.up.dot(up) > 0.999).map(|plane| plane.height);
        let tops =
            self.fixtures.iter().map(|fixture| fixture.bounds().support(up)).chain(of_map).chain(of_planes);
        tops.fold(f64::NEG_INFINITY, f64::max) + self.probe.ball + self.margin
    }

    /// A box around each of the first few fixtures, and each bump. With the ball outside a box and the axis pointing away,
    /// the probe clears that fixture.
    pub fn outlines(&self) -> impl Iterator<Item = Bounds> {
        self.fixtures
            .iter()
            .take(MOST_OUTLINES)
            .map(|fixture| fixture.bounds().grown(self.probe.width() + self.margin))
            .chain(self.bumps.iter().map(Bump::outline))
    }

    /// The safe speeds along a ray.
    pub fn speeds(&self, ray: &Ray, guard: &ProbeGuard) -> Result<Approach> {
        let Some(Map { obstacles, own, .. }) = &self.map else { return Ok(guard.approach(ray)) };
        guard.approach_among(ray, obstacles, self.probe.ball + self.margin + own.margin(), |centre, _| {
            own.holds(centre)
        })
    }

    fn first(&self, stand: &Stand, along: &Vector, length: f64) -> Option<(f64, Met<'_>)> {
        let mut first: Option<(f64, Met)> = None;
        let limit = |first: &Option<(f64, Met)>| first.map_or(length, |(travel, _)| travel);
        for plane in &self.planes {
            let (gap, closing) = (stand.lowest(&plane.up) - plane.height, -plane.up.dot(along));
            if gap <= 0.0 || gap <= closing * limit(&first) {
                first = Some((if gap > 0.0 { gap / closing } else { 0.0 }, Met::Plane(plane)));
            }
        }
        for fixture in &self.fixtures {
            let placed = fixture.body_pose(&Pose::identity());
            for piece in stand.pieces(stand.reach_to(&fixture.bounds(), length), self.margin) {
                let travel = piece.meets_mesh(fixture, &placed, along, limit(&first));
                first = travel.map(|travel| (travel, Met::Fixture(fixture))).or(first);
            }
        }
        for bump in &self.bumps {
            let turns_in_it = stand.turning_to.is_some() && bump.holds(&stand.at.position);
            let travel =
                if turns_in_it { Some(0.0) } else { bump.entry(&stand.at.position, along, limit(&first)) };
            first = travel.map(|travel| (travel, Met::Bump)).or(first);
        }
        let of_map = self.map.as_ref().and_then(|map| map.first(stand, self.margin, along, limit(&first)));
        of_map.map(|travel| (travel, Met::Obstacle)).or(first)
    }
}

impl Map {
    /// The first thing that the probe meets. Space outside all that the map has observed stops only the ball:
    /// the rest of the machine is always there.
    fn first(&self, stand: &Stand, margin: f64, along: &Vector, length: f64) -> Option<f64> {
        let (margin, hair) = (margin + self.own.margin(), 1e-3 * self.obstacles.map().resolution());
        let of_ball = Ray::new(stand.at.position, *along, length.max(hair)).and_then(|ray| {
            self.obstacles
                .first_hit_except(&ray, stand.probe.ball + margin, |centre, _| self.own.holds(centre))
        });
        let mut first = of_ball.unwrap_or(Some(0.0));
        if let Some(observed) = &self.observed {
            for piece in stand.pieces(stand.reach_to(observed, length), margin).skip(1) {
                let touch = |cube: &Bounds, limit: f64| {
                    piece.meets_box(
                        &cube.shared(observed).filter(|part| part.extents().min() > hair)?,
                        along,
                        limit,
                    )
                };
                first = self
                    .obstacles
                    .first_touch_by(first.unwrap_or(length), &touch, &|centre| self.own.holds(centre))
                    .or(first);
            }
        }
        first.map(|travel| (travel - hair).max(0.0))
    }
}

impl Met<'_> {
    fn name(self) -> String {
        match self {
            Self::Plane(plane) => plane.name.into(),
            Self::Fixture(fixture) => format!("the fixture `{}`", fixture.name()),
            Self::Bump => "the place of a bump".into(),
            Self::Obstacle => "the map's obstacles, which may include unseen space".into(),
        }
    }
}
