//! What a ray tells where each hypothesis shows it one face, or none.

use crate::geometry::Vector;
use crate::strategy::Rivals;
use crate::strategy::plane::{Facing, Tally};

/// The band of the plane in which two faces with like normals give like depths.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    /// The gap between the depths is `at_origin + gradient · (column, row, 0)`.
    pub at_origin: f64,
    pub gradient: Vector,
    /// They are alike where the gap is no more than this.
    pub slack: f64,
    /// What confusing the two adds to a tally.
    pub weight: i32,
}

/// The tally where no depths are alike, and the strips that add to it.
pub(super) fn compare(rivals: &Rivals, weights: &[i32], facings: &[Option<Facing>]) -> (Tally, Vec<Strip>) {
    let touched: Vec<_> =
        facings.iter().enumerate().filter_map(|(number, facing)| Some((number, facing.as_ref()?))).collect();
    let blur = |number: usize| rivals.hypotheses[number].rotation_bound + rivals.sensor.normal_error();
    let mut strips = Vec::new();
    for (k, &(i, a)) in touched.iter().enumerate() {
        for &(j, b) in &touched[..k] {
            if !rivals.normals || a.normal.angle(&b.normal) <= blur(i) + blur(j) {
                strips.push(Strip {
                    at_origin: (a.depth[0] - a.lead) - (b.depth[0] - b.lead),
                    gradient: Vector::new(a.depth[1] - b.depth[1], a.depth[2] - b.depth[2], 0.0),
                    slack: a.slack + b.slack,
                    weight: weights[i] + weights[j],
                });
            }
        }
    }
    let hit_weight: i32 = touched.iter().map(|&(number, _)| weights[number]).sum();
    let missed = (weights.iter().sum::<i32>() - hit_weight) * (facings.len() - touched.len()) as i32;
    let tally = Tally {
        left: hit_weight + missed,
        hits: touched.len() as u16,
        needs_depth: !strips.is_empty(),
        ..Tally::default()
    };
    (tally, strips)
}
