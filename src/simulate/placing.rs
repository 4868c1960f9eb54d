//! Puts the simulated part somewhere that a prior allows.

use std::f64::consts::PI;

use rand::RngExt;
use rand_distr::{Distribution, UnitBall};

use super::{MOST_ATTEMPTS, SimulatedProbe};
use crate::geometry::{
    Bounds, Direction, Pose, PoseCovariance, Rotation, Vector, random_rotation, slide_and_turn, turn_between,
};
use crate::recognize::Prior;
use crate::{Error, Result};

impl SimulatedProbe {
    /// Puts the part at a random pose that the prior allows, as on a mill: it is level if the prior says
    /// which side is up, and is turned from a rough pose only about the probe's axis.
    ///
    /// # Errors
    /// If the prior has neither a region nor a rough pose, or no pose is found that fits all of it.
    pub fn with_pose_within(mut self, prior: &Prior) -> Result<Self> {
        let prior = &prior.clone().for_models([&self.model]);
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
                let bounds =
                    rough.each_axis.map_or(Vector::repeat(rough.distance), |[distances, _]| distances);
                let shift = Vector::from(UnitBall.sample(&mut self.rng)).component_mul(&bounds);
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
            let error =
                PoseCovariance::error(&self.model.body_pose(&rough.world_from_model), world_from_body);
            let (slide, turn) = slide_and_turn(&error);
            let is_within = |change: Vector, bounds: Vector| change.abs() <= bounds.add_scalar(1e-9);
            slide.norm() <= rough.distance + 1e-9 * self.model.diagonal()
                && turn.norm() <= rough.angle + 1e-9
                && rough
                    .each_axis
                    .is_none_or(|[slides, turns]| is_within(slide, slides) && is_within(turn, turns))
        });
        let holds = |region: Bounds| {
            let pose = self.part().body_pose(&self.model.model_pose(world_from_body));
            self.part().mesh().vertices.iter().all(|vertex| region.contains(&(pose * vertex)))
        };
        is_near && prior.region.is_none_or(holds)
    }
}
