//! The pose nearest to a part's own, among those that a controller can express.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Vector2;

use super::circle::centre_of_smallest;
use crate::geometry::{Point, Pose, Rotation, Vector, across};

/// Each step keeps two thirds of the range of headings, so this many leave under 1e-10 radians.
const STEPS: usize = 60;

/// The rotations that a controller can put into a work offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Turns {
    /// A shift only, as on Grbl.
    None,
    /// A shift and a turn about Z, as with LinuxCNC's `G10 L2 R`, or `G68`.
    AboutZ,
    /// Any rotation, as in a robot's frame.
    Any,
}

impl Turns {
    /// A quick fit, with the rotation that is turned least from the pose's.
    pub(super) fn near(self, pose: &Pose, hull: &[Point]) -> Pose {
        match self {
            Self::None => placed(pose, Rotation::identity(), hull),
            Self::AboutZ => placed(pose, about_z(heading(&pose.rotation)), hull),
            Self::Any => *pose,
        }
    }

    /// The pose that moves the farthest-moved of the `hull`'s points least.
    pub(super) fn nearest(self, pose: &Pose, hull: &[Point]) -> Pose {
        let near = self.near(pose, hull);
        if self != Self::AboutZ {
            return near;
        }
        // Another heading can make up for some of a tilt, if the part is long and slants.
        let at = |heading: f64| placed(pose, about_z(heading), hull);
        let moves = |other: &Pose| travel(pose, other, hull.iter().copied());
        let [mut low, mut high] = [-FRAC_PI_2, FRAC_PI_2].map(|side| heading(&pose.rotation) + side);
        for _ in 0..STEPS {
            let third = (high - low) / 3.0;
            if moves(&at(low + third)) < moves(&at(high - third)) {
                high -= third;
            } else {
                low += third;
            }
        }
        Some(at(low)).filter(|found| moves(found) < moves(&near)).unwrap_or(near)
    }
}

/// The farthest that one of the points moves between two poses.
pub(super) fn travel(a: &Pose, b: &Pose, points: impl IntoIterator<Item = Point>) -> f64 {
    points.into_iter().map(|point| (a * point - b * point).norm()).fold(0.0, f64::max)
}

/// The angle of the turn about Z that is nearest to `rotation`, from -π to π.
pub(super) fn heading(rotation: &Rotation) -> f64 {
    let sign = 1f64.copysign(rotation.w);
    2.0 * (sign * rotation.k).atan2(sign * rotation.w) + 0.0
}

pub(super) fn about_z(heading: f64) -> Rotation {
    Rotation::from_axis_angle(&Vector::z_axis(), heading)
}

/// The best pose with this rotation. It differs from `pose` by a turn about some line, which moves each
/// point in proportion to its distance: so the line is the axis of the thinnest cylinder around the part.
fn placed(pose: &Pose, rotation: Rotation, hull: &[Point]) -> Pose {
    let axis = (pose.rotation.inverse() * rotation).imag().try_normalize(1e-100).unwrap_or(Vector::z());
    let [u, v] = across(&axis);
    let seen: Vec<_> = hull.iter().map(|p| Vector2::new(u.dot(&p.coords), v.dot(&p.coords))).collect();
    let centre = centre_of_smallest(&seen);
    let pivot = Point::from(u * centre.x + v * centre.y);
    Pose::from_parts((pose * pivot - rotation * pivot).into(), rotation)
}
