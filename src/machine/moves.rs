//! A move as the machine makes it: the waypoints of a path, and a ray.

use crate::geometry::{Direction, Point, Pose, Ray, Rotation, Vector, turn_between};
use crate::guard::{Approach, Pace};

/// A place on a path. From one to the next, the probe either goes in a straight line without
/// turning, or turns about the ball's centre, the short way and by at most a right angle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Waypoint {
    /// The ball's centre.
    pub position: Point,
    /// The direction from the ball to the body. It changes only on a machine that
    /// [points along rays](super::Machine::pointing_along_rays).
    pub axis: Direction,
}

impl Waypoint {
    /// The tool's pose here, if it comes from the pose `before`. Its origin is the ball's centre, and its z axis
    /// points from the body to the ball. It is turned as little as it can be, and so does not spin about that axis.
    pub fn pose_after(&self, before: &Pose) -> Pose {
        let turn = turn_between(&(before * Vector::z()), &-*self.axis);
        Pose::from_parts(self.position.into(), Rotation::new_normalize(*(turn * before.rotation)))
    }

    /// The pose at the end of a path.
    pub(crate) fn pose_along(path: &[Self], before: Pose) -> Pose {
        path.iter().fold(before, |pose, waypoint| waypoint.pose_after(&pose))
    }
}

/// One touch as a machine makes it: a path from where the ball is, and then a ray.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Move {
    pub(crate) path: Option<Vec<Waypoint>>,
    pub(crate) ray: Ray,
    pub(crate) axis: Direction,
    pub(crate) speeds: Option<Approach>,
}

impl Move {
    /// The ball goes from where it stopped, through these, to the ray's origin. The whole probe
    /// touches nothing on the way. `None` if the [`Machine`](super::Machine) has neither a stem
    /// nor a start. With a stem alone, the first path begins outside the part and fixtures.
    pub fn path(&self) -> Option<&[Waypoint]> {
        self.path.as_deref()
    }

    /// The probing move. Nothing is touched in its [clear](Ray::clear) stretch. After that the
    /// stylus may touch the part, and nothing else touches anything.
    pub fn ray(&self) -> Ray {
        self.ray
    }

    /// The direction from the ball to the body along the ray.
    pub fn axis(&self) -> Direction {
        self.axis
    }

    /// The safe speeds along the ray, if the machine [has any](super::Machine::with_speeds).
    pub fn speeds(&self) -> Option<&Approach> {
        self.speeds.as_ref()
    }

    /// How much of the ray may be driven at the fast speed.
    pub(crate) fn fast_travel(&self) -> f64 {
        let slow = self.speeds.iter().flat_map(Approach::segments).find(|part| part.pace != Pace::Fast);
        slow.map_or(self.ray.clear(), |slow| slow.from.min(self.ray.clear()))
    }

    /// The waypoints, and then the two ends of the ray.
    pub(crate) fn places(&self) -> impl Iterator<Item = Waypoint> {
        let ends = [0.0, self.ray.length()]
            .map(|travel| Waypoint { position: self.ray.at(travel), axis: self.axis });
        self.path.iter().flatten().copied().chain(ends)
    }
}
