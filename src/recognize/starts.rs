//! Random poses for fits to start from.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::cell::{View, blocks};
use super::matching::{Matching, Resting};
use super::search::Search;
use crate::geometry::{Pose, Vector, random_rotation, turn_between};

/// The share of starts that come from the pieces, while any are left.
const FROM_PIECES: f64 = 0.85;
const DRAWS_IN_REGION: usize = 50;

impl Search<'_> {
    /// Starts fits from poses drawn from the cells, or from the finer pieces that the cells were made of.
    pub fn fit_at_random(&mut self, count: usize, rng: &mut ChaCha8Rng) {
        let draw = |_| {
            if !self.starts.is_empty() && rng.random_bool(FROM_PIECES) {
                return Some(self.starts.swap_remove(rng.random_range(0..self.starts.len())));
            }
            let cell = self.cells.get(rng.random_range(0..self.cells.len().max(1)))?;
            if let Some(pose) = anywhere_in_region(&self.matchings[cell.part], rng) {
                return Some((cell.part, pose));
            }
            let mut pose = cell.pose_at(&nalgebra::Vector6::from_fn(|_, _| rng.random_range(-0.8..0.8)));
            if cell.view().turn >= std::f64::consts::PI {
                pose.rotation = random_rotation(rng);
            }
            Some((cell.part, pose))
        };
        let starts = (0..count).filter_map(draw).collect();
        self.fit_from(starts);
    }
}

/// While only a region and misses say where the part is, a pose drawn evenly from those that they
/// allow. Starts from the cells would mostly lie outside it, and their fits would line its walls.
fn anywhere_in_region(matching: &Matching, rng: &mut ChaCha8Rng) -> Option<Pose> {
    let evidence = &matching.evidence;
    let is_vague = evidence.touches.is_empty() && matching.rough.is_none() && matching.scan.is_none();
    let region = evidence.prior.region.filter(|_| is_vague)?;
    let draw = |_| {
        let mut turn = random_rotation(rng);
        if let Some(resting) = matching.resting.as_ref().filter(|resting| !resting.bases.is_empty()) {
            let (base, _) = resting.bases[rng.random_range(0..resting.bases.len())];
            turn = turn_between(&(turn * resting.down), &base) * turn;
        } else if let Some(upright) = matching.upright {
            turn = turn_between(&(turn * upright.world), &upright.body) * turn;
        }
        let reach = |way: Vector| matching.model.support(&(turn * way));
        let mut middle = Vector::from_fn(|axis, _| {
            let way = Vector::ith(axis, 1.0);
            let (low, high) = (region.min()[axis] + reach(-way), region.max()[axis] - reach(way));
            low + (high - low) * rng.random::<f64>() - evidence.pivot[axis]
        });
        if let Some(Resting { point, down, .. }) = &matching.resting {
            middle += down * (down.dot(&(point.coords - middle)) - reach(*down));
        }
        let pose = Pose::from_parts((turn * -middle).into(), turn);
        (!evidence.misses.iter().any(|path| blocks(matching, &View::only(pose), path, 1.0))).then_some(pose)
    };
    (0..DRAWS_IN_REGION).find_map(draw)
}
