//! A move as the machine makes it: the waypoints of a path, and a ray.

use crate::geometry::{Direction, Point, Ray};
use crate::guard::Approach;

/// A place on a path. From one to the next, the probe either goes in a straight line without
/// turning, or turns about the ball's centre, the short way and by at most a right angle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// The ball's centre.
    pub position: Point,
    /// The direction from the ball to the body. It changes only on a machine that
    /// [points along rays](super::Machine::pointing_along_rays).
    pub axis: Direction,
}

/// One touch as a machine makes it: a path from where the ball is, and then a ray.
#[derive(Clone, Debug, PartialEq)]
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
}
