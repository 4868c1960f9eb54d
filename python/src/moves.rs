//! `Move` and `Waypoint`.

use std::sync::Arc;

use palpate::job::{Answers, robot_of, speeds_json};
use palpate::machine;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Row, from_json};
use crate::errors::{Result, invalid, warn};
use crate::joints::Joints;
use crate::pickling::{Reduced, reduce};
use crate::pose::{Pose, pose};
use crate::readings::{Contact, Miss};
use crate::reprs::{short, spelled};
use crate::setback::Setback;
use crate::units::Units;

/// One touch as a machine makes it. Go through `path` to `origin`, and then along `direction` until the probe trips.
///
/// Give the localizer the result as `move.contact(position)` or `move.miss()`; or, if the move was not
/// completed, as `move.refused()` or `move.stopped(position)`.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Move {
    pub inner: machine::Move,
    pub answers: Arc<Answers>,
    pub units: Units,
}

#[pymethods]
impl Move {
    /// Go through these in straight lines, and then straight to `origin`. The whole probe touches nothing on the way.
    ///
    /// None if the machine has neither a stem nor a start: getting to `origin` is then up to you.
    #[getter]
    fn path(&self) -> Option<Vec<Waypoint>> {
        self.inner.path().map(|path| waypoints(path, self.units))
    }

    /// Where the ray starts. Like every position here, it is the ball's centre.
    #[getter]
    fn origin<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.ray().origin().coords.as_slice())
    }

    /// The ray's direction, of unit length.
    #[getter]
    fn direction<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.ray().direction().as_slice())
    }

    /// How far to go before calling it a miss.
    #[getter]
    fn length(&self) -> f64 {
        self.inner.ray().length()
    }

    /// How much of the ray is free at every pose that fits, and may be driven fast.
    #[getter]
    fn clear(&self) -> f64 {
        self.inner.ray().clear()
    }

    /// The direction from the ball to the probe's body along the ray.
    #[getter]
    fn axis<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.axis().as_slice())
    }

    /// The safe speeds over each stretch of the ray. None unless the machine has `speeds`.
    #[getter]
    fn speeds<'py>(&self, py: Python<'py>) -> PyResult<Option<Any<'py>>> {
        self.inner.speeds().map(|approach| from_json(py, &speeds_json(approach))).transpose()
    }

    /// The point that is `travel` along the ray, such as `move.at(move.clear)` or `move.at(move.length)`.
    fn at<'py>(&self, py: Python<'py>, travel: f64) -> Row<'py> {
        arrays::row(py, self.inner.ray().at(travel).coords.as_slice())
    }

    /// The reading if the probe tripped, with the ball's centre at `position`.
    ///
    /// Add the outward `normal` if the probe measures it. If the localizer has a robot, give its
    /// `joints`, with angles in radians or as a ROS `JointState`, and `position` may be left out.
    #[pyo3(signature = (position=None, *, normal=None, joints=None))]
    fn contact(
        &self,
        py: Python,
        position: Option<&Any>,
        normal: Option<&Any>,
        joints: Option<&Any>,
    ) -> Result<Contact> {
        let joints = joints
            .map(|joints| Joints::of(joints)?.for_robot(robot_of(&self.answers), self.units))
            .transpose()?;
        let position = match (position, &joints) {
            (Some(position), _) => arrays::point("position", position)?,
            (None, Some(joints)) => self.answers.ball_at(joints)?,
            (None, None) => {
                return Err(invalid(
                    "a contact needs a position or joints; if nothing was touched, use miss()",
                ));
            }
        };
        let (contact, warning) = self.answers.contact(&self.inner.ray(), position)?;
        warning.iter().try_for_each(|warning| warn(py, warning))?;
        let inner = arrays::maybe_vector("normal", normal)?
            .into_iter()
            .try_fold(contact, palpate::Contact::with_normal)?;
        Ok(Contact { inner, joints: joints.map(Joints::from) })
    }

    /// The reading if the probe went the whole length and touched nothing.
    fn miss(&self) -> Miss {
        Miss(self.inner.ray())
    }

    /// The answer if the machine cannot make this move, and has not moved. Moves like it are then avoided.
    fn refused(&self) -> Setback {
        Setback(machine::Setback::refused())
    }

    /// The answer if the move ended early, with the ball's centre at `position` on the path or the ray.
    ///
    /// The probe has touched nothing, unless it has `bumped` where the move was said to be clear. `axis` points
    /// from the ball to the body. It is needed only if the probe turns, and the move passes that place twice.
    #[pyo3(signature = (position, *, axis=None, bumped=false))]
    fn stopped(&self, position: &Any, axis: Option<&Any>, bumped: bool) -> Result<Setback> {
        let ball = arrays::point("position", position)?;
        let setback = if bumped { machine::Setback::bumped(ball) } else { machine::Setback::stopped(ball) }?;
        match arrays::maybe_vector("axis", axis)? {
            Some(axis) => Ok(Setback(setback.with_axis(axis)?)),
            None => Ok(Setback(setback)),
        }
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let ray = self.inner.ray();
        let (origin, along) = (spelled(ray.origin().coords.as_slice()), spelled(ray.direction().as_slice()));
        let path = self.inner.path().map_or_else(String::new, |path| format!(", waypoints: {}", path.len()));
        format!(
            "<Move of the ball's centre from {origin} along {along} for {}, clear for {}{path}>",
            short(ray.length()),
            short(ray.clear())
        )
    }
}

/// A place on a path. From one to the next, the probe either goes straight or turns about the ball's centre.
#[pyclass(frozen, from_py_object, module = "palpate")]
#[derive(Clone, Serialize, Deserialize)]
pub struct Waypoint {
    pub inner: machine::Waypoint,
    units: Units,
}

pub fn waypoints(path: &[machine::Waypoint], units: Units) -> Vec<Waypoint> {
    path.iter().map(|&inner| Waypoint { inner, units }).collect()
}

#[pymethods]
impl Waypoint {
    /// The ball's centre.
    #[getter]
    fn position<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.position.coords.as_slice())
    }

    /// The direction from the ball to the probe's body. It changes only if `probe_axis` is "along".
    #[getter]
    fn axis<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.axis.as_slice())
    }

    /// The tool's pose here, if it comes from `pose`. It is turned as little as it can be, and so does not spin.
    ///
    /// A tool's origin is the ball's centre, and its z axis points from the probe's body to the ball.
    fn pose_after(&self, pose: &Any) -> Result<Pose> {
        Ok(Pose::new(self.inner.pose_after(&self::pose("pose", pose, self.units)?), None, self.units))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        format!(
            "<Waypoint with the ball's centre at {}, axis {}>",
            spelled(self.inner.position.coords.as_slice()),
            spelled(self.inner.axis.as_slice())
        )
    }
}
