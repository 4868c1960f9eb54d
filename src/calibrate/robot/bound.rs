//! The worst that bounded zero offsets can do to a tool's pose.

use std::f64::consts::PI;

use super::Robot;
use crate::error::non_negative;
use crate::{Result, Vector};

/// Beyond this many joints, trying every corner of the box of offsets costs too much.
const MOST_JOINTS_FOR_CORNERS: usize = 10;

/// How far a tool frame can be from where the readings put it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ToolBound {
    position: f64,
    angle: f64,
}

impl ToolBound {
    /// The radius of a ball that holds the tool frame's true origin.
    pub fn position(&self) -> f64 {
        self.position
    }

    /// The greatest angle, in radians, between the true and nominal orientations.
    pub fn angle(&self) -> f64 {
        self.angle
    }
}

impl Robot {
    /// A guaranteed bound, not a linear estimate, for zero offsets no larger than `offset_bounds`.
    ///
    /// # Errors
    /// If there is not one finite reading and one bound of zero or more for each joint.
    pub fn worst_case(&self, readings: &[f64], offset_bounds: &[f64]) -> Result<ToolBound> {
        self.check_count("bounds on zero offsets", offset_bounds)?;
        let jacobian = self.jacobian(readings)?;
        // Apply the offsets one at a time from the base. Each swings the tool on its nominal lever,
        // along a chord that differs from the tangent by at most its sagitta and by the turn that
        // the joints before it have given the whole arm.
        let (mut chords, mut remainder, mut turned) = (0.0, 0.0, 0.0);
        let mut tangents = Vec::with_capacity(readings.len());
        for ((joint, &bound), column) in self.joints.iter().zip(offset_bounds).zip(jacobian.column_iter()) {
            let tangent = column.xyz() * non_negative("a bound on a zero offset", bound)?;
            remainder += tangent.norm() * turned;
            if joint.is_revolute() {
                chords += 2.0 * column.xyz().norm() * (bound.min(PI) / 2.0).sin();
                remainder += tangent.norm() * bound / 2.0;
                turned += bound;
            } else {
                chords += bound;
            }
            tangents.push(tangent);
        }
        let few = tangents.len() <= MOST_JOINTS_FOR_CORNERS;
        let position =
            if few { chords.min(longest_sum(Vector::zeros(), &tangents) + remainder) } else { chords };
        Ok(ToolBound { position, angle: f64::min(turned, PI) })
    }

    /// The same for every posture: no lever is longer than the links beyond its joint.
    pub(crate) fn worst_case_anywhere(&self, offset_bounds: &[f64]) -> Result<ToolBound> {
        let (mut lever, mut position, mut angle) = (self.last_from_tool.translation.vector.norm(), 0.0, 0.0);
        for (joint, bound) in self.joints.iter().zip(offset_bounds).rev() {
            if joint.is_revolute() {
                position += lever * bound;
                angle += bound;
            } else {
                let (low, high) = joint.range()?;
                position += bound;
                lever += low.abs().max(high.abs()) + bound;
            }
            lever += joint.origin.translation.vector.norm();
        }
        Ok(ToolBound { position, angle: f64::min(angle, PI) })
    }
}

/// The greatest length of `so_far` plus or minus each of `rest`.
fn longest_sum(so_far: Vector, rest: &[Vector]) -> f64 {
    match rest {
        [] => so_far.norm(),
        [first, rest @ ..] => longest_sum(so_far + first, rest).max(longest_sum(so_far - first, rest)),
    }
}
