use std::f64::consts::PI;

use crate::bayes::Distribution;
use crate::calibrate::graph::Motion;
use crate::geometry::{direction, finite_pose};
use crate::{Error, Pose, Result, Vector};

/// One moving joint of a [`Robot`](super::Robot).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Joint {
    name: String,
    /// The joint's frame at position zero, in the frame of the link before it.
    pub(in crate::calibrate) origin: Pose,
    pub(in crate::calibrate) motion: Motion,
    limits: Option<(f64, f64)>,
    zero_error: Option<Distribution>,
}

impl Joint {
    /// A joint that turns about `axis`, given in its own frame.
    ///
    /// # Errors
    /// If the pose is not finite or the axis is zero.
    pub fn revolute(name: &str, parent_from_joint: &Pose, axis: Vector) -> Result<Self> {
        Self::new(name, parent_from_joint, Motion::Turn(direction("a joint's axis", axis)?))
    }

    /// A joint that slides along `axis`, given in its own frame.
    ///
    /// # Errors
    /// If the pose is not finite or the axis is zero.
    pub fn prismatic(name: &str, parent_from_joint: &Pose, axis: Vector) -> Result<Self> {
        Self::new(name, parent_from_joint, Motion::Slide(direction("a joint's axis", axis)?))
    }

    fn new(name: &str, origin: &Pose, motion: Motion) -> Result<Self> {
        let origin = finite_pose("a joint's origin", *origin)?;
        Ok(Self { name: name.to_owned(), origin, motion, limits: None, zero_error: None })
    }

    /// Limits the readings. Equal limits lock the joint.
    ///
    /// # Errors
    /// If `low` is above `high`, or either is not finite.
    pub fn with_limits(self, low: f64, high: f64) -> Result<Self> {
        if !(low <= high && (high - low).is_finite()) {
            let what = format!("the range of joint `{}`", self.name);
            return Err(Error::invalid(&what, format!("{low} to {high}"), "finite and rising"));
        }
        Ok(Self { limits: Some((low, high)), ..self })
    }

    /// States how far the true position may be from the reading, by the same amount at all readings.
    #[must_use]
    pub fn with_zero_error(self, error: Distribution) -> Self {
        Self { zero_error: Some(error), ..self }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it turns, rather than slides.
    pub fn is_revolute(&self) -> bool {
        matches!(self.motion, Motion::Turn(_))
    }

    /// The least and greatest reading, if they are limited.
    pub fn limits(&self) -> Option<(f64, f64)> {
        self.limits
    }

    /// The distribution of the zero offset, if the zero is uncertain.
    pub fn zero_error(&self) -> Option<&Distribution> {
        self.zero_error.as_ref()
    }

    /// The least and greatest reading to search among.
    pub(crate) fn range(&self) -> Result<(f64, f64)> {
        let unlimited = || Error::Unsolvable(format!("the sliding joint `{}` needs limits", self.name));
        self.limits.or(self.is_revolute().then_some((-PI, PI))).ok_or_else(unlimited)
    }
}
