//! The first cells for a part that is known to stand in one of a few ways. Only its heading is
//! open, so a ring of cells takes the place of a search over every orientation.

use std::f64::consts::{PI, TAU};

use super::cell::Cell;
use super::matching::{Matching, SAME_WAY, Stance};
use crate::geometry::{Angle, Pose, Vector, turn_between};

/// A whole turn is divided into this many cells.
const HEADINGS: usize = 24;
/// Past these a search over every orientation does as well.
const MOST_TILT: f64 = 0.3;
const MOST_STANCES: usize = 64;

/// One of each symmetric set of ways that the part can stand; `None` if they are many or loose.
pub(super) fn stances(matching: &Matching) -> Option<Vec<Stance>> {
    let Some(resting) = &matching.resting else {
        return matching
            .upright
            .filter(|upright| upright.tilt.radians() <= MOST_TILT)
            .map(|upright| vec![upright]);
    };
    let mut stances: Vec<Stance> = Vec::new();
    for (normal, _) in &resting.bases {
        let is_copy = |known: &Stance| {
            matching.quotient.iter().any(|turn| (turn.rotation * known.body + normal).norm() < SAME_WAY)
        };
        if !stances.iter().any(is_copy) {
            let tilt = resting.tilt.plus(Angle::new(SAME_WAY));
            stances.push(Stance { body: -normal, world: -resting.down, tilt });
        }
        if stances.len() > MOST_STANCES || resting.tilt.radians() > MOST_TILT {
            return None;
        }
    }
    Some(stances)
}

impl Stance {
    /// Cells for every heading, which take the pivot into a box about the body's origin.
    pub fn cells(&self, matching: &Matching, half_sides: &Vector) -> Vec<Cell> {
        let keeps_up = |turn: &&crate::model::Turn| (turn.rotation * self.body - self.body).norm() < SAME_WAY;
        let copies = matching.quotient.iter().filter(keeps_up).count().max(1);
        let count = HEADINGS.div_ceil(copies);
        let (step, level) = (TAU / (copies * count) as f64, turn_between(&self.world, &self.body));
        let [spin, tilt] = [(step / 2.0).min(PI), self.tilt.radians()].map(|angle| angle + 2.0 * SAME_WAY);
        let cell = |heading: usize| {
            let pose = Pose::rotation(self.body * step * heading as f64) * level;
            Cell::standing(matching, &pose, half_sides, &self.body, [spin, tilt])
        };
        (0..count).map(cell).collect()
    }
}
