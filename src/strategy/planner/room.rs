//! Where the probe may go: above the table, and clear of a map's obstacles.

use std::sync::RwLock;

use rustc_hash::FxHashMap;

use super::Situation;
use crate::Result;
use crate::geometry::{Point, Ray, Vector};
use crate::recognize::Mode;
use crate::workspace::{Obstacles, Occupancy};

/// A map draws a surface up to this many voxels from where it is.
const BLUR: f64 = 2.0;
/// A pose is at odds with the map if more than this share of its surface lies in free space.
const IN_THE_OPEN: f64 = 0.03;
/// Poses this much less probable than the best (a logarithm) have no say in which voxels are the part's.
const NEGLIGIBLE: f64 = 7.0;
const MOST_POSES: usize = 48;

/// The limits on the next ray.
pub(crate) struct Room<'a> {
    situation: &'a Situation<'a>,
    pub obstacles: Option<&'a Obstacles>,
    /// Of the ball that is swept.
    pub radius: f64,
    /// A voxel is the part's own if it is so at every one of these poses.
    credible: Vec<&'a Mode>,
    blur: f64,
    /// Whether each voxel asked about is the part's. Many rays cross the same ones.
    known: RwLock<FxHashMap<[u64; 3], bool>>,
}

impl<'a> Room<'a> {
    pub fn new(situation: &'a Situation<'a>, map: Option<&'a (Obstacles, f64)>) -> Self {
        let error = situation.sensor.position_error();
        let radius = situation.sensor.stylus_radius() + error;
        let mut room = Self {
            situation,
            obstacles: None,
            radius,
            credible: Vec::new(),
            blur: 0.0,
            known: RwLock::default(),
        };
        if let Some((obstacles, clearance)) = map {
            room.obstacles = Some(obstacles);
            room.blur = BLUR * obstacles.map().resolution() + error;
            room.credible = room.credible_poses();
            // Where a clamp meets the part some of its voxels pass for the part's, so the ball keeps
            // that much farther from the rest.
            room.radius += clearance + if room.credible.is_empty() { 0.0 } else { room.blur };
        }
        room
    }

    /// The likely poses that agree best with the map; none if it does not show the part, as when it was made of the empty fixture.
    fn credible_poses(&self) -> Vec<&'a Mode> {
        let Situation { modes, readings, sensor, .. } = self.situation;
        let contacts = || readings.iter().filter_map(|reading| Some(reading.contact()?.position()));
        let reach = self.blur + sensor.stylus_radius();
        if contacts().next().is_some() && contacts().all(|contact| self.is_clear(&contact, reach)) {
            return Vec::new();
        }
        let agreeing = |slack: f64| {
            let reach = self.blur * slack / BLUR;
            let agrees = |mode: &&Mode| {
                let (marks, world_from_body) = (mode.model.marks(), mode.body_from_world.inverse());
                let mut open = marks.iter().filter(|&mark| self.is_open(&(world_from_body * mark), reach));
                open.nth((IN_THE_OPEN * marks.len() as f64) as usize).is_none()
            };
            Some(modes.iter().filter(agrees).collect::<Vec<_>>()).filter(|agreeing| !agreeing.is_empty())
        };
        let mut credible =
            [0.3, 1.0, BLUR].into_iter().find_map(agreeing).unwrap_or_else(|| modes.iter().collect());
        let top = credible.iter().map(|mode| mode.log_weight).fold(f64::MIN, f64::max);
        credible.retain(|mode| mode.log_weight > top - NEGLIGIBLE);
        credible.iter().copied().step_by(1 + credible.len() / MOST_POSES).collect()
    }

    /// Whether a ball about a point holds no obstacle.
    fn is_clear(&self, point: &Point, radius: f64) -> bool {
        let ray = Ray::new(*point, Vector::z(), 1e-3 * radius);
        self.obstacles
            .zip(ray.ok())
            .is_some_and(|(obstacles, ray)| matches!(obstacles.first_hit(&ray, radius), Ok(None)))
    }

    /// Whether the map has seen that no surface is near a point.
    fn is_open(&self, point: &Point, reach: f64) -> bool {
        self.obstacles.is_some_and(|obstacles| obstacles.map().occupancy(point) == Occupancy::Free)
            && self.is_clear(point, reach)
    }

    /// Whether the voxel with this centre is on or in the part.
    pub fn is_part(&self, centre: &Point) -> bool {
        let holds = |mode: &&Mode| {
            let place = mode.body_from_world * centre;
            let nearest = mode.model.nearest(&place);
            nearest.distance <= self.blur || mode.model.is_inside(&place, &nearest)
        };
        let key = centre.coords.map(f64::to_bits).into();
        if let Some(is_part) = self.known.read().ok().and_then(|known| known.get(&key).copied()) {
            return is_part;
        }
        let is_part = !self.credible.is_empty() && self.credible.iter().all(holds);
        if let Ok(mut known) = self.known.write() {
            known.insert(key, is_part);
        }
        is_part
    }

    pub fn is_limited(&self) -> bool {
        self.obstacles.is_some() || self.situation.table.is_some()
    }

    /// The ray, stopped short of the table and of obstacles; `None` if it then reaches no likely pose.
    pub fn fit(&self, ray: Ray) -> Option<Ray> {
        let length = ray.length().min(self.before_table(&ray)).min(self.before_obstacle(&ray).ok()?);
        if length == ray.length() {
            return Some(ray);
        }
        let reaches = |mode: &Mode| {
            let (origin, along) =
                (mode.body_from_world * ray.origin(), mode.body_from_world * ray.direction());
            mode.model.sweep(&origin, &along, length, self.situation.sensor.stylus_radius()).is_some()
        };
        let shortened = Ray::new(ray.origin(), *ray.direction(), length).ok()?.with_clear(ray.clear());
        self.situation.modes.iter().any(reaches).then_some(shortened)
    }

    fn before_table(&self, ray: &Ray) -> f64 {
        let Situation { table: Some(table), sensor, .. } = self.situation else { return f64::INFINITY };
        let height = table.up.dot(&(ray.origin() - table.point))
            - sensor.stylus_radius()
            - 2.0 * sensor.position_error();
        if height > 0.0 { height / (-table.up.dot(&ray.direction())).max(0.0).abs() } else { 0.0 }
    }

    fn before_obstacle(&self, ray: &Ray) -> Result<f64> {
        let Some(obstacles) = self.obstacles else { return Ok(f64::INFINITY) };
        let hit = obstacles.first_hit_except(ray, self.radius, |centre, _| self.is_part(centre))?;
        Ok(hit.map_or(f64::INFINITY, |travel| travel - 1e-3 * obstacles.map().resolution()))
    }
}
