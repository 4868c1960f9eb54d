//! Poses that fit, as far from a given one as can be. They show that a proof would fail before it is tried.

use nalgebra::{Matrix6, Vector6};

use super::{Fit, LEEWAY, Solver};
use crate::geometry::{Point, Pose, Vector, twist};
use crate::recognize::cell::{Slab, View, admits, farthest_within};
use crate::recognize::problem::Problem;

/// Each way along so many of the least certain motions is tried.
const MOTIONS: usize = 3;
/// The greatest length of each step, as a share of the distance that is wanted. The last ones only
/// mend what the linear programs before them missed.
const STEPS: [f64; 6] = [0.7, 0.4, 0.25, 0.12, 0.05, 0.03];

impl Fit {
    /// Poses that fit, found by pushing the witness about `distance` in each of a few ways.
    pub fn extremes(&self, problem: &Problem, distance: f64) -> Vec<Pose> {
        let ways = self.least_certain(problem).unwrap_or_default();
        let pushed = |way: Vector6<f64>| pushed(problem, &self.pose, self.witness?, way, distance);
        ways.into_iter().flat_map(|way| [way, -way]).filter_map(pushed).collect()
    }

    /// The slopes of the motions that the contacts measure least, for how far they move the surface.
    fn least_certain(&self, problem: &Problem) -> Option<Vec<Vector6<f64>>> {
        let root = problem.metric(&self.pose).cholesky()?.l();
        let back = root.try_inverse()?;
        let eigen = (back * self.information * back.transpose()).try_symmetric_eigen(1e-9, 200)?;
        let mut order: Vec<usize> = (0..6).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let free = problem.model.symmetries().free_turns();
        Some(
            order.into_iter().skip(free).take(MOTIONS).map(|k| root * eigen.eigenvectors.column(k)).collect(),
        )
    }
}

/// A pose that fits, within about `distance` of `start` and as far from `from` as can be.
pub(in crate::recognize) fn extreme_near(
    problem: &Problem,
    from: &Pose,
    start: &Pose,
    distance: f64,
) -> Option<Pose> {
    pushed(problem, from, *start, slope_of_travel(problem, from, start)?, distance)
}

/// Sequential linear programming: each step goes as far along `slope` as the tangent planes allow.
fn pushed(
    problem: &Problem,
    from: &Pose,
    start: Pose,
    mut slope: Vector6<f64>,
    distance: f64,
) -> Option<Pose> {
    let mut solver = Solver { problem, pose: start, residuals: Vec::new() };
    let (mut found, lever) = (None, problem.model.radius());
    let fits = |pose: &Pose| admits(problem, pose, LEEWAY);
    for share in STEPS {
        solver.measure(problem.evidence.touches.len(), 0.0);
        let kept = solver
            .residuals
            .iter()
            .zip(solver.weights_beyond(LEEWAY))
            .filter(|(_, weights)| weights[0] > 0.0);
        let slabs: Vec<Slab> = kept.flat_map(|(residual, _)| residual.slabs()).collect();
        let sides = twist(&Vector::repeat(1.0), &Vector::repeat(1.0 / lever)) * share * distance;
        let view = View { axes: Matrix6::from_diagonal(&sides), ..View::only(solver.pose) };
        match farthest_within(problem, &view, slabs, &slope) {
            Some(step) => solver.shift(&step),
            None => drop(solver.level(|_| true)),
        }
        found = fits(&solver.pose).then_some(solver.pose).or(found);
        slope = slope_of_travel(problem, from, &solver.pose).unwrap_or(slope);
    }
    solver.measure(problem.evidence.touches.len(), 0.0);
    solver.level(fits).or(found)
}

/// How a slide and a turn change the travel of the corner that has gone farthest.
fn slope_of_travel(problem: &Problem, from: &Pose, to: &Pose) -> Option<Vector6<f64>> {
    let motion = to * from.inverse();
    let travels =
        problem.model.envelope().iter().map(|corner: &Point| (motion * corner, motion * corner - corner));
    let (there, travel) = travels.max_by(|a, b| a.1.norm_squared().total_cmp(&b.1.norm_squared()))?;
    let along = travel.try_normalize(0.0)?;
    Some(twist(&along, &(there.coords - to.translation.vector).cross(&along)))
}
