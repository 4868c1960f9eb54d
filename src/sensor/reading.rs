use super::cone;
use crate::Result;
use crate::error::{non_negative, positive};
use crate::geometry::{Direction, Point, Ray, Vector, direction, finite_point};

/// What one probing move found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// The probe touched something.
    Contact(Contact),
    /// The probe travelled the whole ray and touched nothing.
    Miss(Ray),
}

impl Reading {
    /// The contact, unless this is a miss.
    pub fn contact(&self) -> Option<&Contact> {
        match self {
            Self::Contact(contact) => Some(contact),
            Self::Miss(_) => None,
        }
    }
}

impl From<Contact> for Reading {
    fn from(contact: Contact) -> Self {
        Self::Contact(contact)
    }
}

/// One touch, in world coordinates. Only the position is needed; each addition is more evidence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Contact {
    position: Point,
    normal: Option<Direction>,
    approach: Option<Direction>,
    travel: f64,
    position_error: Option<f64>,
    normal_error: Option<f64>,
}

impl Contact {
    /// A touch at `position`, which is the ball's centre if the stylus has one.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn new(position: Point) -> Result<Self> {
        Ok(Self {
            position: finite_point("a contact's position", position)?,
            normal: None,
            approach: None,
            travel: 0.0,
            position_error: None,
            normal_error: None,
        })
    }

    /// A touch at `position` that ended a move along `ray`, so that the way there was free.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn on_ray(ray: &Ray, position: Point) -> Result<Self> {
        let travel = ray.direction().dot(&(position - ray.origin())).max(0.0);
        Self::new(position)?.with_approach(*ray.direction(), travel)
    }

    /// Adds the measured outward normal, of any length.
    ///
    /// # Errors
    /// If it is zero or not finite.
    pub fn with_normal(self, outward: Vector) -> Result<Self> {
        Ok(Self { normal: Some(direction("a contact's normal", outward)?), ..self })
    }

    /// Adds the direction of travel, which the surface must face, and how far the probe had moved
    /// along it in free space. A `travel` of zero says nothing of the path.
    ///
    /// # Errors
    /// If the direction is zero, the travel is negative, or either is not finite.
    pub fn with_approach(self, along: Vector, travel: f64) -> Result<Self> {
        Ok(Self {
            approach: Some(direction("a contact's direction of travel", along)?),
            travel: non_negative("a contact's travel", travel)?,
            ..self
        })
    }

    /// Gives this contact its own position bound, in place of the sensor's.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_position_error(self, radius: f64) -> Result<Self> {
        Ok(Self { position_error: Some(positive("a contact's position error", radius)?), ..self })
    }

    /// Gives this contact its own normal bound in radians, in place of the sensor's.
    ///
    /// # Errors
    /// If it is not above zero and below a right angle.
    pub fn with_normal_error(self, half_angle: f64) -> Result<Self> {
        Ok(Self { normal_error: Some(cone(half_angle)?), ..self })
    }

    pub(crate) fn moved_to(self, position: Point) -> Self {
        Self { position, ..self }
    }

    pub(crate) fn without_normal(self) -> Self {
        Self { normal: None, ..self }
    }

    /// The measured position.
    pub fn position(&self) -> Point {
        self.position
    }

    /// The measured outward normal.
    pub fn normal(&self) -> Option<Direction> {
        self.normal
    }

    /// The direction in which the probe travelled to the touch, if it is known.
    pub fn approach(&self) -> Option<Direction> {
        self.approach
    }

    /// How far the probe is known to have moved in free space before it touched.
    pub fn travel(&self) -> f64 {
        self.travel
    }

    /// This contact's own position bound; `None` if the sensor's applies.
    pub fn position_error(&self) -> Option<f64> {
        self.position_error
    }

    /// This contact's own normal bound, in radians; `None` if the sensor's applies.
    pub fn normal_error(&self) -> Option<f64> {
        self.normal_error
    }
}
