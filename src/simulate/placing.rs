//! Puts the simulated part somewhere that a prior allows.

use std::f64::consts::PI;

use rand::RngExt;
use rand_distr::{Distribution, UnitBall};

use super::{MOST_ATTEMPTS, SimulatedProbe};
use crate::geometry::{Bounds, Direction, Pose, Rotation, Vector, random_rotation, turn_between};
use crate::recognize::Prior;
use crate::{Error, Result};

impl SimulatedProbe {
    /// Puts the part at a random pose that the prior allows, as on a mill: it is level if the prior says
    /// which side is up, and is turned from a rough pose only about the probe's axis.
    ///
    /// # Errors
    /// If the prior has neither a region nor a rough pose, or no pose is found that fits all of it.
    pub fn with_pose_within(mut self, prior: &Prior) -> Result<Self> {
        let resting = prior.table.map(|_| self.model.resting_poses()).unwrap_or_default();
        let resting: Vec<Rotation> = resting.iter().map(|pose| pose.table_from_model().rotation).collect();
        for _ in 0..MOST_ATTEMPTS {
            let rotation = self.random_turn(prior, &resting);
            let pose = self.random_place(prior, rotation)?;
            if self.is_allowed(prior, &pose) {
                return Ok(Self { world_from_model: self.model.model_pose(&pose), ..self });
            }
        }
        Err(Error::Conflict(format!("no pose of `{}` was found that the prior allows", self.model.name())))
    }

    fn random_turn(&mut self, prior: &Prior, resting: &[Rotation]) -> Rotation {
        let up = prior.table.map(|table| table.up).or(prior.upright.map(|upright| upright.up));
        let most = prior.rough.map_or(PI, |rough| rough.angle.min(PI));
        let heading = most * self.rng.random_range(-1.0..1.0);
        let rough = prior.rough.map(|rough| rough.world_from_model.rotation);
        let turn = |axis: &Direction| Rotation::from_axis_angle(axis, heading);
        let Some(up) = up else {
            return rough
                .map_or_else(|| random_rotation(&mut self.rng), |rough| turn(&self.machine.axis) * rough);
        };
        let drawn = rough.unwrap_or_default();
        let on_top = match (prior.upright, resting) {
            (Some(upright), _) => *upright.in_model,
            (None, []) => Vector::z(),
            (None, all) => all[self.rng.random_range(0..all.len())].inverse() * Vector::z(),
        };
        turn(&up) * turn_between(&(drawn * on_top), &up) * drawn
    }

    /// The body's pose, which is that of the middle of its bounds.
    fn random_place(&mut self, prior: &Prior, rotation: Rotation) -> Result<Pose> {
        let mut middle = match (prior.rough, prior.region) {
            (Some(rough), _) => {
                let shift = Vector::from(UnitBall.sample(&mut self.rng)) * rough.distance;
                (rough.world_from_model * self.model.bounds().centre()).coords + shift
            }
            (None, Some(region)) => {
                region.min().coords + region.extents().map(|size| size * self.rng.random::<f64>())
            }
            (None, None) => {
                return Err(Error::Missing("a simulated part needs a region or a rough pose".into()));
            }
        };
        if let Some(table) = prior.table {
            let depth = self.model.support(&(rotation.inverse() * -*table.up));
            middle += *table.up * (table.up.dot(&(table.point.coords - middle)) + depth);
        }
        Ok(Pose::from_parts(middle.into(), rotation))
    }

    fn is_allowed(&self, prior: &Prior, world_from_body: &Pose) -> bool {
        let is_near = prior.rough.is_none_or(|rough| {
            let apart = self.model.body_pose(&rough.world_from_model).inv_mul(world_from_body);
            apart.translation.vector.norm() <= rough.distance + 1e-9 * self.model.diagonal()
                && apart.rotation.angle() <= rough.angle + 1e-9
        });
        let holds = |region: Bounds| {
            self.model.mesh().vertices.iter().all(|vertex| region.contains(&(world_from_body * vertex)))
        };
        is_near && prior.region.is_none_or(holds)
    }
}
