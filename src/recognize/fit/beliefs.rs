//! The terms that the prior adds to the cost of a fit.

use nalgebra::Matrix6;

use super::residual::System;
use crate::geometry::{Point, Pose, PoseCovariance, Vector, turn_between};
use crate::recognize::evidence::Evidence;
use crate::recognize::matching::Matching;
use crate::recognize::measure::{Row, Workpiece};

/// Takes a slide and turn of `body_from_probe` to the error of `world_from_model` that it makes.
pub(super) fn world_error_map(matching: &Matching, pose: &Pose) -> Matrix6<f64> {
    let back = -pose.rotation.inverse().to_rotation_matrix().into_inner();
    let origin = -matching.model.bounds().centre().coords - pose.translation.vector;
    let mut map = Matrix6::zeros();
    map.fixed_view_mut::<3, 3>(0, 0).copy_from(&back);
    map.fixed_view_mut::<3, 3>(0, 3).copy_from(&(-back * origin.cross_matrix()));
    map.fixed_view_mut::<3, 3>(3, 3).copy_from(&back);
    map
}

pub(super) fn add(matching: &Matching, pose: &Pose, system: &mut System) {
    let place =
        |point: &Point, along: &Vector, gap: f64| Row::along(&(pose.rotation * point.coords), along, gap);
    let Evidence { prior, error, .. } = &matching.evidence;
    let part = Workpiece::new(matching.model, matching.evidence.world_from_body(pose), Vec::new());
    let bases = matching.resting.iter().flat_map(|resting| resting.bases.iter().copied());
    for support in part.on_table(prior, *error, bases).into_iter().chain(part.upright(prior, *error)) {
        for (row, doubt) in support.rows(support.point.coords - pose.translation.vector) {
            system.add(&row, doubt.sigma.powi(-2));
        }
    }
    if let Some((mean, covariance)) = &prior.belief
        && let Some(root) = covariance.matrix().cholesky().and_then(|factor| factor.l().try_inverse())
    {
        let (jacobian, error) = (
            root * world_error_map(matching, pose),
            root * PoseCovariance::error(mean, &matching.world_from_model(pose)),
        );
        (0..6).for_each(|k| system.add(&Row { rate: jacobian.row(k).transpose(), gap: error[k] }, 1.0));
    }
    // Bounds push back a pose that is outside them, and say nothing of how far within it may be.
    system.measured = system.information;
    let turn_error = matching.error / matching.size();
    if let Some(upright) = &matching.upright {
        let lean = turn_between(&upright.body, &(pose.rotation * upright.world));
        if let Some((axis, off)) = lean.axis_angle() {
            push_back(system, Row::about(&axis, off), upright.tilt.radians(), turn_error);
        }
    }
    let firmness = 1.0 / matching.error.powi(2);
    for (outward, offset) in matching.region_walls() {
        let direction = pose.rotation * outward;
        let corner = pose.inverse_transform_point(&matching.model.extreme(&direction));
        let excess = outward.dot(&corner.coords) - offset + 0.1 * matching.error;
        if excess > 0.0 {
            system.add(&place(&corner, &direction, -excess), firmness);
        }
    }
    if let Some((rough, distance, angle)) = matching.rough {
        let middle = rough.inverse_transform_point(&Point::origin());
        let off = (pose * middle).coords;
        if let Some(radial) = off.try_normalize(0.0) {
            push_back(system, place(&middle, &radial, off.norm()), distance, matching.error);
        }
        if let Some((axis, off)) = (pose.rotation / rough.rotation).axis_angle() {
            push_back(system, Row::about(&axis, off), angle, turn_error);
        }
        if let Some([distances, angles]) = matching.each_axis {
            let turn = (pose.rotation / rough.rotation).scaled_axis();
            for k in 0..3 {
                let axis = pose.rotation * Vector::ith(k, 1.0);
                let [slid, turned] = [off, turn].map(|change| axis * change.dot(&axis).signum());
                push_back(system, place(&middle, &slid, off.dot(&slid)), distances[k], matching.error);
                push_back(system, Row::about(&turned, turn.dot(&turned)), angles[k], turn_error);
            }
        }
    }
}

/// Keeps a row's gap below `bound`. The push begins a margin before the bound, so that a pushed pose ends
/// within it. The true pose may lie in that margin, so it is kept well below the contacts' `error`.
fn push_back(system: &mut System, row: Row, bound: f64, error: f64) {
    let margin = (0.05 * bound).min(0.2 * error);
    if row.gap > bound - margin {
        system.add(&Row { gap: row.gap - bound + margin, ..row }, 25.0 / margin.powi(2));
    }
}
