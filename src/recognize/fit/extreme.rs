//! Poses that fit, as far from a given one as can be. They show that a proof would fail before it is tried.

use nalgebra::{Matrix6, Vector6};

use super::{Fit, LEEWAY, Refiner};
use crate::geometry::{Point, Pose, Vector, twist};
use crate::recognize::cell::{Slab, View, admits, farthest_within};
use crate::recognize::matching::Matching;
use crate::recognize::measure::Row;

/// Each way along so many of the least certain motions is tried.
const MOTIONS: usize = 3;
/// The greatest length of each step, as a share of the distance that is wanted. The last ones only
/// mend what the linear programs before them missed.
const STEPS: [f64; 6] = [0.7, 0.4, 0.25, 0.12, 0.05, 0.03];

impl Fit {
    /// Poses that fit, found by pushing the witness about `distance` in each of a few ways.
    pub fn extremes(&self, matching: &Matching, distance: f64) -> Vec<Pose> {
        let ways = self.least_certain(matching).unwrap_or_default();
        let pushed = |way: Vector6<f64>| pushed(matching, &self.pose, self.witness?, way, distance);
        ways.into_iter().flat_map(|way| [way, -way]).filter_map(pushed).collect()
    }

    /// The slopes of the motions that the contacts measure least, for how far they move the surface.
    fn least_certain(&self, matching: &Matching) -> Option<Vec<Vector6<f64>>> {
        let root = matching.metric(&self.pose).cholesky()?.l();
        let back = root.try_inverse()?;
        let eigen = (back * self.information * back.transpose()).try_symmetric_eigen(1e-9, 200)?;
        let mut order: Vec<usize> = (0..6).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let free = matching.model.hidden_axes().len();
        Some(
            order.into_iter().skip(free).take(MOTIONS).map(|k| root * eigen.eigenvectors.column(k)).collect(),
        )
    }
}

/// A pose that fits, within about `distance` of `start` and as far from `from` as can be.
pub(in crate::recognize) fn extreme_near(
    matching: &Matching,
    from: &Pose,
    start: &Pose,
    distance: f64,
) -> Option<Pose> {
    pushed(matching, from, *start, slope_of_travel(matching, from, start)?, distance)
}

/// Sequential linear programming: each step goes as far along `slope` as the tangent planes allow.
fn pushed(
    matching: &Matching,
    from: &Pose,
    start: Pose,
    mut slope: Vector6<f64>,
    distance: f64,
) -> Option<Pose> {
    let mut refiner = Refiner::new(matching, start);
    let (mut found, lever) = (None, matching.model.radius());
    let fits = |pose: &Pose| admits(matching, pose, LEEWAY);
    for share in STEPS {
        refiner.measure(matching.evidence.touches.len(), 0.0);
        let kept = refiner.all().zip(refiner.weights_beyond(LEEWAY)).filter(|(_, weights)| weights[0] > 0.0);
        let slabs: Vec<Slab> = kept.flat_map(|(residual, _)| residual.slabs()).collect();
        let sides = twist(&Vector::repeat(1.0), &Vector::repeat(1.0 / lever)) * share * distance;
        let view = View { axes: Matrix6::from_diagonal(&sides), ..View::only(refiner.pose) };
        match farthest_within(matching, &view, slabs, &slope) {
            Some(step) => refiner.shift(&step),
            None => drop(refiner.level(|_| true)),
        }
        found = fits(&refiner.pose).then_some(refiner.pose).or(found);
        slope = slope_of_travel(matching, from, &refiner.pose).unwrap_or(slope);
    }
    refiner.measure(matching.evidence.touches.len(), 0.0);
    refiner.level(fits).or(found)
}

/// How a slide and a turn change the travel of the corner that has gone farthest.
fn slope_of_travel(matching: &Matching, from: &Pose, to: &Pose) -> Option<Vector6<f64>> {
    let motion = to * from.inverse();
    let travels =
        matching.model.envelope().iter().map(|corner: &Point| (motion * corner, motion * corner - corner));
    let (there, travel) = travels.max_by(|a, b| a.1.norm_squared().total_cmp(&b.1.norm_squared()))?;
    let along = travel.try_normalize(0.0)?;
    Some(Row::along(&(there.coords - to.translation.vector), &along, 0.0).rate)
}
