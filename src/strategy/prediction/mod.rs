//! The readings that one ray can give under one hypothesis.

mod stretches;
mod tube;

use std::ops::RangeInclusive;

use crate::geometry::{Angle, Cone, Direction, Ray};
use crate::recognize::{Hypothesis, Play};
use crate::sensor::{Beam, Reading, Sensor};
use stretches::Stretches;
use tube::Tube;

/// Surfaces whose normals are within about 10° share a branch, so that a fine curve has few.
const SAME_BRANCH_COS: f64 = 0.985;

/// Every reading that a ray can give, over all the poses that a hypothesis stands for and all
/// errors within the sensor's bounds. It may hold more than can happen, and never less.
#[derive(Clone, Debug)]
pub struct Prediction {
    ray: Ray,
    position_error: f64,
    normal_error: f64,
    may_miss: bool,
    branches: Vec<Branch>,
}

/// One piece of surface that the ray can meet first, before the sensor's error.
#[derive(Clone, Copy, Debug)]
struct Branch {
    travel: [f64; 2],
    normal: Cone,
}

impl Prediction {
    /// Predicts the reading from exact queries on the model. The ray must not start inside the part.
    pub fn new(hypothesis: &Hypothesis, sensor: &Sensor, ray: &Ray) -> Self {
        Self::with_play(hypothesis, None, sensor, ray)
    }

    /// The same, and narrower where the part's play is less than its bound.
    pub(crate) fn with_play(
        hypothesis: &Hypothesis,
        play: Option<&Play>,
        sensor: &Sensor,
        ray: &Ray,
    ) -> Self {
        let (position_error, normal_error) = (sensor.position_error(), sensor.normal_error());
        let whole = Stretches::whole(Tube::new(hypothesis, sensor.stylus_radius(), ray), ray);
        let Stretches { tubes, latest } = match play {
            Some(play) => whole.narrowed(ray, play, hypothesis.model.diagonal()),
            None => whole,
        };
        let mut branches: Vec<Branch> = Vec::new();
        let mut add = |travel: [f64; 2], normal: Cone| {
            let joins = |branch: &&mut Branch| {
                branch.normal.axis.dot(&normal.axis) > SAME_BRANCH_COS
                    && overlap(branch.travel, travel, position_error)
            };
            match branches.iter_mut().find(joins) {
                Some(branch) => {
                    branch.travel = [branch.travel[0].min(travel[0]), branch.travel[1].max(travel[1])];
                    branch.normal = Cone::around(branch.normal.axis, [branch.normal, normal]);
                }
                None => branches.push(Branch { travel, normal }),
            }
        };
        tubes.iter().for_each(|(tube, window)| tube.touches(*window, play, &mut add));
        let may_drop_out = |beam: Beam| {
            branches.iter().any(|Branch { travel, normal }| {
                travel[0] < beam.nearest
                    || travel[1] > beam.farthest
                    || beam.may_glance(&ray.direction(), normal)
            })
        };
        Self {
            ray: *ray,
            position_error,
            normal_error,
            may_miss: latest.is_none() || sensor.beam.is_some_and(may_drop_out),
            branches,
        }
    }

    /// The travel by which the ball has surely touched; `None` if it may miss.
    pub(crate) fn latest(hypothesis: &Hypothesis, sensor: &Sensor, ray: &Ray) -> Option<f64> {
        Tube::new(hypothesis, sensor.stylus_radius(), ray).latest()
    }

    /// Whether the ray can end without a contact.
    pub fn may_miss(&self) -> bool {
        self.may_miss
    }

    /// How far along the ray a measured contact can be, or `None` if the ray must miss.
    pub fn travel(&self) -> Option<RangeInclusive<f64>> {
        let spans = self.branches.iter().map(|branch| branch.travel);
        let [low, high] = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        Some(low - self.position_error..=high + self.position_error)
    }

    /// The axis and half-angle of a cone that holds any measured normal, or `None` if the ray must miss.
    pub fn normal_cone(&self) -> Option<(Direction, f64)> {
        let cones = self.branches.iter().map(|branch| branch.normal);
        let cone = Cone::around(cones.clone().map(|cone| cone.axis).reduce(|a, b| a + b)?, cones);
        let spread = cone.spread.plus(Angle::new(self.normal_error));
        Some((Direction::new_normalize(cone.axis), spread.radians()))
    }

    /// Whether the ray can give this reading. The true hypothesis always passes.
    ///
    /// A contact is placed by its travel along the ray; how far it lies to the side is not tested.
    pub fn admits(&self, reading: &Reading) -> bool {
        let Some(contact) = reading.contact() else { return self.may_miss };
        let travel = (contact.position() - self.ray.origin()).dot(&self.ray.direction());
        let error = contact.position_error().unwrap_or(self.position_error);
        let spread = Angle::new(contact.normal_error().unwrap_or(self.normal_error));
        let measured =
            contact.normal().map_or(Cone::EVERYWHERE, |normal| Cone { axis: normal.into_inner(), spread });
        let fits =
            |branch: &Branch| overlap(branch.travel, [travel; 2], error) && branch.normal.meets(&measured);
        self.branches.iter().any(fits)
    }

    /// Whether some contact is admitted by both predictions, which are for the same ray and sensor.
    pub(crate) fn shares_a_contact(&self, other: &Self, normals: bool) -> bool {
        let blur = if normals { Angle::new(2.0 * self.normal_error) } else { Angle::STRAIGHT };
        let alike = |a: &Branch, b: &Branch| {
            overlap(a.travel, b.travel, 2.0 * self.position_error) && a.normal.widened(blur).meets(&b.normal)
        };
        self.branches.iter().any(|a| other.branches.iter().any(|b| alike(a, b)))
    }

    /// Whether some reading is admitted by both predictions.
    pub(crate) fn overlaps(&self, other: &Self, normals: bool) -> bool {
        (self.may_miss && other.may_miss) || self.shares_a_contact(other, normals)
    }
}

fn overlap(a: [f64; 2], b: [f64; 2], slack: f64) -> bool {
    a[0] <= b[1] + slack && b[0] <= a[1] + slack
}
