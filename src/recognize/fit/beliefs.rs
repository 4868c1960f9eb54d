//! The terms that the prior adds to the cost of a fit.

use nalgebra::Matrix6;

use super::residual::{Row, System};
use crate::geometry::{Point, Pose, PoseCovariance, Vector, across, turn_between, twist};
use crate::recognize::matching::Matching;
use crate::recognize::prior::Upright;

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
    let place = |point: &Point, along: &Vector, offset: f64| {
        let arm = pose.rotation * point.coords;
        Row { jacobian: twist(along, &arm.cross(along)), value: along.dot(&(pose * point).coords) - offset }
    };
    let turn = |axis: &Vector, value: f64| Row { jacobian: twist(&Vector::zeros(), axis), value };
    if let Some((mean, covariance)) = &matching.evidence.prior.belief
        && let Some(root) = covariance.matrix().cholesky().and_then(|factor| factor.l().try_inverse())
    {
        let (jacobian, error) = (
            root * world_error_map(matching, pose),
            root * PoseCovariance::error(mean, &matching.world_from_model(pose)),
        );
        (0..6).for_each(|k| system.add(&Row { jacobian: jacobian.row(k).transpose(), value: error[k] }, 1.0));
    }
    if let Some(resting) = &matching.resting {
        let down = pose.rotation * resting.down;
        if let Some((normal, offset)) =
            resting.bases.iter().max_by(|a, b| a.0.dot(&down).total_cmp(&b.0.dot(&down)))
        {
            system.add(&place(&resting.point, normal, *offset), 3.0 / resting.error.powi(2));
            for side in across(normal) {
                // A part lies flat far more often than it uses up its allowance for tilt.
                system.add(&turn(&down.cross(&side), side.dot(&down)), 36.0 / resting.tilt.sin.powi(2));
            }
        }
    }
    if let Some(upright) = &matching.upright {
        let (up, tilt) = (pose.rotation * upright.world, upright.tilt.radians());
        // The tilt is taken as uniform within a narrow cone, as the error of a normal is.
        for side in across(&upright.body).into_iter().filter(|_| tilt < Upright::NARROW) {
            system.add(&turn(&up.cross(&side), side.dot(&up)), 4.0 / tilt.powi(2));
        }
    }
    // Bounds push back a pose that is outside them, and say nothing of how far within it may be.
    system.measured = system.information;
    let turn_error = matching.error / matching.size();
    if let Some(upright) = &matching.upright {
        let lean = turn_between(&upright.body, &(pose.rotation * upright.world));
        if let Some((axis, off)) = lean.axis_angle() {
            push_back(system, turn(&axis, off), upright.tilt.radians(), turn_error);
        }
    }
    let firmness = 1.0 / matching.error.powi(2);
    for (outward, offset) in matching.region_walls() {
        let direction = pose.rotation * outward;
        let corner = pose.inverse_transform_point(&matching.model.extreme(&direction));
        let excess = outward.dot(&corner.coords) - offset + 0.1 * matching.error;
        if excess > 0.0 {
            system.add(&Row { value: -excess, ..place(&corner, &direction, 0.0) }, firmness);
        }
    }
    if let Some((rough, distance, angle)) = matching.rough {
        let middle = rough.inverse_transform_point(&Point::origin());
        if let Some(radial) = (pose * middle).coords.try_normalize(0.0) {
            push_back(system, place(&middle, &radial, 0.0), distance, matching.error);
        }
        if let Some((axis, off)) = (pose.rotation / rough.rotation).axis_angle() {
            push_back(system, turn(&axis, off), angle, turn_error);
        }
    }
}

/// Keeps a row's value below `bound`. The push begins a margin before the bound, so that a pushed pose ends
/// within it. The true pose may lie in that margin, so it is kept well below the contacts' `error`.
fn push_back(system: &mut System, row: Row, bound: f64, error: f64) {
    let margin = (0.05 * bound).min(0.2 * error);
    if row.value > bound - margin {
        system.add(&Row { value: row.value - bound + margin, ..row }, 25.0 / margin.powi(2));
    }
}
