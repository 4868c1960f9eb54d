//! Which voxels of a map are the part itself, and so no obstacle.

use std::sync::RwLock;

use rustc_hash::FxHashMap;

use crate::geometry::{Point, Ray, Vector};
use crate::recognize::Mode;
use crate::sensor::{Reading, Sensor};
use crate::workspace::{Obstacles, Occupancy};

/// A sharp map draws a surface up to this many voxels from where it is.
const BLUR: f64 = 2.0;
/// A map that allows for its sensor's errors draws a skin on every surface. One of up to this many voxels is allowed for.
const THICKEST_SKIN: f64 = 3.0;
/// The skin is measured in steps of this share of a voxel, at so many places of so many poses.
const SKIN_STEP: f64 = 0.25;
const SKIN_SAMPLES: [usize; 2] = [100, 12];
/// A pose is at odds with the map if more than this share of its surface lies in free space.
const IN_THE_OPEN: f64 = 0.03;
/// Poses this much less probable than the best (a logarithm) have no say in which voxels are the part's.
const NEGLIGIBLE: f64 = 7.0;
const MOST_POSES: usize = 48;

pub(super) struct OwnVoxels {
    /// A voxel is taken for the part if it is on or in the part at every one of these poses.
    credible: Vec<Mode>,
    blur: f64,
    /// The answer for each voxel asked about. Many rays cross the same ones.
    known: RwLock<FxHashMap<[u64; 3], bool>>,
}

impl OwnVoxels {
    pub fn new(obstacles: &Obstacles, sensor: &Sensor, modes: &[Mode], readings: &[Reading]) -> Self {
        let blur = BLUR * obstacles.map().resolution() + sensor.position_error();
        let contacts = || readings.iter().filter_map(|reading| Some(reading.contact()?.position()));
        // So it is when the map was made of the empty fixture.
        let lacks_part = contacts().next().is_some()
            && contacts().all(|contact| is_clear(obstacles, &contact, blur + sensor.stylus_radius()));
        let credible = if lacks_part { Vec::new() } else { credible_poses(obstacles, modes, blur) };
        let blur = blur + skin(obstacles, &credible);
        Self { credible, blur, known: RwLock::default() }
    }

    /// Where a clamp meets the part some of its voxels pass for the part's, so the probe keeps
    /// this much farther from the rest.
    pub fn margin(&self) -> f64 {
        if self.credible.is_empty() { 0.0 } else { self.blur }
    }

    /// Whether the voxel with this centre is on or in the part.
    pub fn holds(&self, centre: &Point) -> bool {
        let holds = |mode: &Mode| {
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
}

/// The likely poses that agree best with the map.
fn credible_poses(obstacles: &Obstacles, modes: &[Mode], blur: f64) -> Vec<Mode> {
    let is_open = |point: &Point, reach: f64| {
        obstacles.map().occupancy(point) == Occupancy::Free && is_clear(obstacles, point, reach)
    };
    let agreeing = |slack: f64| {
        let agrees = |mode: &&Mode| {
            let (marks, world_from_body) = (mode.model.marks(), mode.body_from_world.inverse());
            let mut open =
                marks.iter().filter(|&mark| is_open(&(world_from_body * mark), blur * slack / BLUR));
            open.nth((IN_THE_OPEN * marks.len() as f64) as usize).is_none()
        };
        Some(modes.iter().filter(agrees).collect::<Vec<_>>()).filter(|agreeing| !agreeing.is_empty())
    };
    let mut credible =
        [0.3, 1.0, BLUR].into_iter().find_map(agreeing).unwrap_or_else(|| modes.iter().collect());
    let top = credible.iter().map(|mode| mode.log_weight).fold(f64::MIN, f64::max);
    credible.retain(|mode| mode.log_weight > top - NEGLIGIBLE);
    credible.iter().copied().step_by(1 + credible.len() / MOST_POSES).cloned().collect()
}

/// How much farther the obstacles stand out from the part than they would in a sharp map. Three quarters of
/// the open surface must have that much on it, so that a clamp does not pass for skin.
fn skin(obstacles: &Obstacles, credible: &[Mode]) -> f64 {
    let voxel = obstacles.map().resolution();
    let at_pose = |mode: &Mode| {
        let (marks, world_from_body) = (mode.model.marks(), mode.body_from_world.inverse());
        let depth = |mark: &Point| {
            let outward = mode.model.nearest(mark).facet.normal.axis * voxel;
            let mut depths = (0..=(THICKEST_SKIN / SKIN_STEP) as u32).map(|step| f64::from(step) * SKIN_STEP);
            depths.find(|depth| !obstacles.contains(&(world_from_body * (mark + outward * *depth))))
        };
        let mut depths: Vec<f64> =
            marks.iter().step_by(1 + marks.len() / SKIN_SAMPLES[0]).filter_map(depth).collect();
        depths.sort_by(f64::total_cmp);
        depths.get(depths.len() / 4).copied().unwrap_or(0.0)
    };
    // A pose that is a little off has less on one side, so the best one gives the most.
    let poses = credible.iter().step_by(1 + credible.len() / SKIN_SAMPLES[1]);
    // Even a sharp map fills the voxel that the surface crosses.
    (poses.map(at_pose).fold(0.0, f64::max) - 0.5).max(0.0) * voxel
}

/// Whether a ball about a point holds no obstacle.
fn is_clear(obstacles: &Obstacles, point: &Point, radius: f64) -> bool {
    Ray::new(*point, Vector::z(), 1e-3 * radius)
        .is_ok_and(|ray| matches!(obstacles.first_hit(&ray, radius), Ok(None)))
}
