//! The pose nearest to a part's own, among those that a controller can express.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Vector2;

use super::circle::centre_of_smallest;
use crate::geometry::{Point, Pose, Rotation, Vector, across};

/// Each step keeps two thirds of the range of headings, so this many leave under 1e-10 radians.
const STEPS: usize = 60;
/// A handful is usual. Stopping early costs only a slightly worse fit, since its loss is measured afterwards.
const MOST_DECIDING: usize = 40;

/// The rotations that a controller can put into a work offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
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
    pub(super) fn near(self, pose: &Pose, points: &[Point]) -> Pose {
        match self {
            Self::None => placed(pose, Rotation::identity(), points),
            Self::AboutZ => placed(pose, about_z(heading(&pose.rotation)), points),
            Self::Any => *pose,
        }
    }

    /// The pose that moves the farthest-moved of the `vertices` least. Only a few of them decide it, so
    /// it is fitted to a short list, to which the one that moves most is added until that is no news.
    pub(super) fn nearest(self, pose: &Pose, vertices: &[Point]) -> Pose {
        let mut deciding: Vec<Point> = Vec::new();
        loop {
            let fitted = self.nearest_for(pose, &deciding);
            let moves = |point: &Point| (pose * point - fitted * point).norm();
            let allowed = (1.0 + 1e-6) * travel(pose, &fitted, deciding.iter().copied());
            match vertices.iter().max_by(|a, b| moves(a).total_cmp(&moves(b))) {
                Some(worst) if moves(worst) > allowed && deciding.len() < MOST_DECIDING => {
                    deciding.push(*worst);
                }
                _ => return fitted,
            }
        }
    }

    fn nearest_for(self, pose: &Pose, points: &[Point]) -> Pose {
        let near = self.near(pose, points);
        if self != Self::AboutZ {
            return near;
        }
        // Another heading can make up for some of a tilt, if the part is long and slants.
        let at = |heading: f64| placed(pose, about_z(heading), points);
        let moves = |other: &Pose| travel(pose, other, points.iter().copied());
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
fn placed(pose: &Pose, rotation: Rotation, points: &[Point]) -> Pose {
    let axis = (pose.rotation.inverse() * rotation).imag().try_normalize(1e-100).unwrap_or(Vector::z());
    let [u, v] = across(&axis);
    let seen: Vec<_> = points.iter().map(|p| Vector2::new(u.dot(&p.coords), v.dot(&p.coords))).collect();
    let centre = centre_of_smallest(&seen);
    let pivot = Point::from(u * centre.x + v * centre.y);
    Pose::from_parts((pose * pivot - rotation * pivot).into(), rotation)
}
