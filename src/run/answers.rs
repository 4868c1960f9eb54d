//! From what a machine says after a move to a reading.

use crate::calibrate::Robot;
use crate::io::Spelling;
use crate::machine::Setback;
use crate::{Contact, Error, Localizer, Point, Pose, Ray, Reading, Result, Sensor};

/// How a move ended.
#[derive(Clone)]
pub enum Answer {
    /// With a reading, and a robot's joints at it if they are known.
    Read(Reading, Option<Vec<f64>>),
    /// Without one.
    Setback(Setback),
}

impl From<Reading> for Answer {
    fn from(reading: Reading) -> Self {
        Self::Read(reading, None)
    }
}

/// What it takes to read a machine's answers. A clone can do so while the localizer is busy.
#[derive(Clone)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Answers {
    pub(crate) sensor: Sensor,
    pub(crate) has_stem: bool,
    pub(crate) arm: Option<(Robot, Pose)>,
    pub(crate) spelling: Spelling,
}

impl Answers {
    pub(crate) fn of(localizer: &Localizer) -> Self {
        Self {
            sensor: localizer.sensor(),
            has_stem: localizer.machine().stem.is_some(),
            arm: localizer.arm().map(|(robot, base)| (robot.clone(), base)),
            spelling: Spelling::default(),
        }
    }

    /// Where these joint readings put the ball.
    ///
    /// # Errors
    /// If there is no robot, or the readings do not suit it.
    pub fn ball_at(&self, joints: &[f64]) -> Result<Point> {
        let no_robot =
            || Error::Missing(format!("joint readings need a robot; give {}", self.spelling.of("robot")));
        let (robot, base) = self.arm.as_ref().ok_or_else(no_robot)?;
        Ok(robot.world_from_tool(base, joints)? * Point::origin())
    }

    /// The contact that ended a move along `ray`, and a warning if it is off that ray.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn contact(&self, ray: &Ray, position: Point) -> Result<(Contact, Option<String>)> {
        let contact = Contact::on_ray(ray, position)?;
        let aside = (position - ray.at(contact.travel())).norm();
        if aside <= near(&self.sensor) {
            return Ok((contact, None));
        }
        let warning = format!("the contact is {} off the ray, so its path is not used", aside as f32);
        let bare = Contact::new(position)?;
        // The stem may have made this contact, and that is only allowed for if the contact has a direction.
        Ok((if self.has_stem { bare.with_approach(*ray.direction(), 0.0)? } else { bare }, Some(warning)))
    }
}

/// How near a contact must be to its ray. Twice the sensor's error allows for a ray that was copied with few digits.
fn near(sensor: &Sensor) -> f64 {
    2.0 * sensor.position_error()
}

/// Whether a reading can have been taken on this ray.
#[cfg(feature = "cli")]
pub fn is_on_ray(reading: &Reading, ray: &Ray, sensor: &Sensor) -> bool {
    match reading {
        Reading::Contact(contact) => {
            let aside = (contact.position() - ray.origin()).cross(&ray.direction()).norm();
            aside <= near(sensor) + contact.position_error().unwrap_or(0.0)
        }
        Reading::Miss(driven) => [0.0, ray.length()].iter().all(|&travel| {
            let end = ray.at(travel);
            let nearest = (end - driven.origin()).dot(&driven.direction()).clamp(0.0, driven.length());
            (driven.at(nearest) - end).norm() <= near(sensor)
        }),
    }
}
