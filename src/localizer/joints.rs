//! Contacts that come as the joint readings of a robot arm.

use super::Localizer;
use crate::calibrate::Robot;
use crate::geometry::{Point, Pose, Ray};
use crate::sensor::Contact;
use crate::{Error, Result};

/// On a robot arm.
impl Localizer {
    /// Adds a contact as the joint readings of the arm in [`SharedErrors::with_arm`](super::SharedErrors::with_arm),
    /// and the ray that led to it if there was one.
    ///
    /// # Errors
    /// If there is no arm, or the readings are too few, too many or outside the joints' limits.
    pub fn observe_joints(&mut self, joints: &[f64], ray: Option<&Ray>) -> Result<()> {
        let position = self.ball_at(joints)?;
        let contact = ray.map_or_else(|| Contact::new(position), |ray| Contact::on_ray(ray, position))?;
        self.observe_with_joints(contact, joints)
    }

    /// Adds joint readings with a contact that has more to it, such as a normal. Its position must be
    /// [`ball_at`](Self::ball_at) the joint readings, to within the sensor's error.
    pub(crate) fn observe_with_joints(&mut self, contact: Contact, joints: &[f64]) -> Result<()> {
        let position = self.ball_at(joints)?;
        let apart = (position - contact.position()).norm();
        if apart > self.sensor.position_error() {
            let expected = "within the position error: check the robot, its base and its tool";
            return Err(Error::invalid(
                "the distance from a contact to where its joints put the ball",
                apart as f32,
                expected,
            ));
        }
        self.record(contact.moved_to(position).into(), Some(joints.to_vec()))
    }

    /// Where these joint readings put the ball, if the arm has no error.
    fn ball_at(&self, joints: &[f64]) -> Result<Point> {
        let no_arm = || Error::Unsolvable("joint readings need an arm among the shared errors".into());
        Ok(self.shared.arm.as_ref().ok_or_else(no_arm)?.world_from_tool(joints)? * Point::origin())
    }

    /// The robot, and the pose of its base.
    pub(crate) fn arm(&self) -> Option<(&Robot, Pose)> {
        self.shared.arm.as_ref().map(|arm| (&arm.robot, arm.world_from_base))
    }

    /// For each reading, the arm's joints if they were given.
    #[cfg(feature = "cli")]
    pub(crate) fn joints(&self) -> &[Option<Vec<f64>>] {
        &self.joints
    }
}
