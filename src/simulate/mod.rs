//! A simulated probe.

mod driving;
mod made;
mod placing;
mod vise;

use std::sync::Arc;

use made::Made;
pub(crate) use made::{flats, frame_of};
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitBall, UnitCircle, UnitSphere};
pub(crate) use vise::{VISE_BED, vise};

use crate::geometry::{Angle, Point, Pose, Ray, Vector, across, finite_pose, random_rotation};
use crate::machine::{Machine, Waypoint};
use crate::model::{Model, Overlay};
use crate::sensor::{Contact, Reading, Sensor};
use crate::{Calibration, Error, Hypothesis, Result};

const MOST_ATTEMPTS: usize = 100_000;
/// An error at the edge of its bound is this share of it.
pub(crate) const AT_EDGE: f64 = 0.999;

/// A part at a hidden pose, and a probe whose errors are uniform within its sensor's bounds.
#[derive(Clone, Debug)]
pub struct SimulatedProbe {
    model: Model,
    /// The part as it is made, if it is not its model.
    made: Option<Arc<Made>>,
    world_from_model: Pose,
    sensor: Sensor,
    normals: bool,
    /// If errors are at the edge of their bounds, the chance that a trip is early and not late.
    early_at_edge: Option<f64>,
    rng: ChaCha8Rng,
    machine: Machine,
    /// `None` until the machine's start or a move says where it is.
    ball: Option<Waypoint>,
}

impl SimulatedProbe {
    /// Puts the part in any orientation, within two diagonals of the origin on each axis.
    pub fn new(model: Model, sensor: Sensor, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let place = Vector::from_fn(|_, _| rng.random_range(-2.0..2.0)) * model.diagonal();
        let world_from_model = model.model_pose(&Pose::from_parts(place.into(), random_rotation(&mut rng)));
        Self {
            model,
            made: None,
            world_from_model,
            sensor,
            normals: true,
            early_at_edge: None,
            rng,
            machine: Machine::new(),
            ball: None,
        }
    }

    /// Puts the part at this pose instead.
    ///
    /// # Errors
    /// If it is not a finite rigid motion.
    pub fn with_pose(self, world_from_model: Pose) -> Result<Self> {
        Ok(Self { world_from_model: finite_pose("the simulated pose", world_from_model)?, ..self })
    }

    /// Makes it a touch-trigger probe, which reports positions only.
    #[must_use]
    pub fn without_normals(self) -> Self {
        Self { normals: false, ..self }
    }

    /// Puts every error at the edge of its bound. Most are along the normal, where they mislead most:
    /// all early, all late, or some of each.
    pub(crate) fn with_errors_at_edge(mut self) -> Self {
        Self { early_at_edge: Some(f64::from(self.rng.random_range(0..3)) / 2.0), ..self }
    }

    /// The true pose.
    pub fn world_from_model(&self) -> Pose {
        self.world_from_model
    }

    /// Drives the probe along a ray, and takes no notice of crashes; [`drive`](Self::drive) does.
    pub fn probe(&mut self, ray: &Ray) -> Reading {
        self.touch(ray).map_or(Reading::Miss(*ray), Reading::Contact)
    }

    /// A contact from a ray along one of the six world axes, at a uniformly drawn offset.
    ///
    /// # Errors
    /// If the part is so thin that no such ray finds it.
    pub fn touch_at_random(&mut self) -> Result<Contact> {
        let (centre, size) = (self.world_from_model * self.model.bounds().centre(), self.model.diagonal());
        for _ in 0..MOST_ATTEMPTS {
            let along = Vector::ith(self.rng.random_range(0..3), if self.rng.random() { 1.0 } else { -1.0 });
            let offset: Vector =
                across(&along).iter().map(|side| side * self.rng.random_range(-0.5..0.5)).sum();
            let back = size + self.sensor.stylus_radius();
            if let Some(contact) =
                self.touch(&Ray::new(centre + offset * size - along * back, along, 2.0 * back)?)
            {
                return Ok(contact);
            }
        }
        Err(Error::Unsolvable(format!("no random ray finds `{}`", self.model.name())))
    }

    /// How far the part's surface at `world_from_model` is from the true one: the Hausdorff distance, to
    /// within a hundredth of itself. It covers the whole surface, so it misses no feature, however small.
    /// For a [made part](Self::with_made_part), both surfaces are the drawn one.
    pub fn distance_to(&self, world_from_model: &Pose) -> f64 {
        self.distance_to_part(&self.model, world_from_model)
    }

    /// The same for a located part. For stock the answer is the calibration, which has sizes of its own. One that
    /// it calls unmeasured is taken from the truth, and the side that was touched stays where it is reported.
    pub(crate) fn distance_to_answer(&self, proved: &Hypothesis, calibration: Option<&Calibration>) -> f64 {
        let Some(found) = calibration.filter(|found| found.side_bounds.is_some()) else {
            return self.distance_to(&proved.world_from_model());
        };
        let (mut sizes, mut world_from_model) = (found.sizes(), found.world_from_model());
        for axis in found.unmeasured() {
            let (low, high) = (found.sides()[2 * axis], found.sides()[2 * axis + 1]);
            let touched = if low.sigma < high.sigma { low.normal } else { high.normal };
            let outward = self.world_from_model.inverse_transform_vector(&touched);
            let size = self.model.support(&outward) + self.model.support(&-outward);
            world_from_model.translation.vector += *touched * (sizes[axis] - size) / 2.0;
            sizes[axis] = size;
        }
        let stock = found.model().stretched(&found.model().factors_for(&sizes));
        stock.map_or(f64::INFINITY, |stock| self.distance_to_part(&stock, &world_from_model))
    }

    fn distance_to_part(&self, part: &Model, world_from_model: &Pose) -> f64 {
        let other_from_own =
            self.model.body_pose(&self.world_from_model).inv_mul(&part.body_pose(world_from_model));
        Overlay { own: part, other: &self.model, other_from_own }.gap()
    }

    fn touch(&mut self, ray: &Ray) -> Option<Contact> {
        let ((travel, normal), along) = (self.trigger(ray)?, ray.direction().into_inner());
        if self.sensor.beam.is_some_and(|beam| !beam.returns(travel, &along, &normal)) {
            return None;
        }
        let shift = match self.early_at_edge {
            None => Vector::from(UnitBall.sample(&mut self.rng)),
            Some(_) if self.rng.random_bool(0.25) => Vector::from(UnitSphere.sample(&mut self.rng)) * AT_EDGE,
            Some(early) => normal * if self.rng.random_bool(early) { AT_EDGE } else { -AT_EDGE },
        };
        // The position error covers a made feature's form too.
        let form = self.made.as_ref().map_or(0.0, |made| made.form);
        let position: Point = ray.at(travel) + shift * (self.sensor.position_error() - form).max(0.0);
        let contact = Contact::new(position).and_then(|contact| contact.with_approach(along, travel)).ok()?;
        let most = self.sensor.normal_error();
        let tilt = match self.early_at_edge {
            None => Angle::from_cos(self.rng.random_range(most.cos()..=1.0)),
            Some(_) => Angle::new(most * AT_EDGE),
        };
        let normal = tilted(&normal, tilt, &mut self.rng);
        if self.normals { contact.with_normal(normal).ok() } else { Some(contact) }
    }
}

fn tilted(axis: &Vector, tilt: Angle, rng: &mut impl Rng) -> Vector {
    let ([u, v], [x, y]): (_, [f64; 2]) = (across(axis), UnitCircle.sample(rng));
    axis * tilt.cos + (u * x + v * y) * tilt.sin
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_at_the_edge_are_just_within_their_bounds() {
        let (block, sensor) = (Model::built_in("block").unwrap(), Sensor::new(0.1).unwrap());
        let mut probe =
            SimulatedProbe::new(block, sensor, 0).with_pose(Pose::identity()).unwrap().with_errors_at_edge();
        let down = Ray::new(Point::new(30.0, 20.0, 50.0), -Vector::z(), 50.0).unwrap();
        for _ in 0..50 {
            let contact = probe.touch(&down).unwrap();
            let off = (contact.position() - Point::new(30.0, 20.0, 25.0)).norm() / 0.1;
            let tilt = contact.normal().unwrap().angle(&Vector::z()) / sensor.normal_error();
            assert!([off, tilt].iter().all(|share| (0.99..1.0).contains(share)), "{off} {tilt}");
        }
    }
}
