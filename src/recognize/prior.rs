//! What is known of the part's pose before any touch.

use crate::Result;
use crate::error::non_negative;
use crate::geometry::{
    Bounds, Direction, Point, Pose, PoseCovariance, Rotation, Vector, direction, finite_point, finite_pose,
};
use crate::model::Model;
use crate::sensor::Scan;

/// A covariance bounds each of a rough pose's errors at so many σ. A Gaussian passes one of the six bounds about
/// three times in a million.
const SIGMAS: f64 = 5.0;

/// What is known of the part's pose before any touch. Each piece is optional.
///
/// A region, rough pose, table, upright side or scan is trusted like a sensor's bounds: poses outside are dropped.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Prior {
    pub(crate) region: Option<Bounds>,
    pub(crate) rough: Option<Rough>,
    pub(crate) table: Option<Table>,
    pub(crate) upright: Option<Upright>,
    pub(crate) belief: Option<(Pose, PoseCovariance)>,
    /// Whether the belief is the rough pose too. Its bounds then wait for [`for_models`](Self::for_models).
    is_near_belief: bool,
    pub(crate) scan: Option<Scan>,
    /// The most that the true part's sizes turn a normal of the model, in radians.
    pub(crate) warp: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Rough {
    pub world_from_model: Pose,
    pub distance: f64,
    pub angle: f64,
    /// Tighter bounds, along the world's axes: on the middle's slide, and on the rotation vector.
    pub each_axis: Option<[Vector; 2]>,
}

impl Rough {
    fn in_box(world_from_model: Pose, distances: Vector, angles: Vector) -> Self {
        let (distance, angle) = (distances.norm(), angles.norm());
        Self { world_from_model, distance, angle, each_axis: Some([distances, angles]) }
    }

    /// The same for a middle that may be this much farther off.
    pub fn widen(&mut self, by: f64) {
        self.distance += by;
        self.each_axis.iter_mut().for_each(|[distances, _]| distances.add_scalar_mut(by));
    }
}

/// The plane on which the part rests.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Table {
    pub point: Point,
    pub up: Direction,
}

impl Table {
    /// The most that a part leans, in radians, on a table that is known to `error`.
    pub fn tilt(error: f64, model: &Model) -> f64 {
        2.0 * error / model.diagonal() + 2e-4
    }

    /// The most that a base with this normal is off the table, in height and in tilt, if the sizes
    /// may be off by these shares. The angle of a slanting base is then in doubt too.
    pub fn play(error: f64, model: &Model, normal: &Vector, shares: &Vector) -> [f64; 2] {
        let warp = if is_along_an_axis(normal) { 0.0 } else { model.warp(shares) };
        [error + warp * model.diagonal() / 2.0, Self::tilt(error, model) + warp]
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Upright {
    pub in_model: Direction,
    pub up: Direction,
    pub angle: f64,
}

impl Upright {
    /// In radians. A wider cone is a bound, and says nothing of where within it the part stands.
    pub const NARROW: f64 = 0.3;

    /// The most that the part leans, in radians. No fit to contacts with this error is exactly level.
    pub fn tilt(&self, error: f64, model: &Model) -> f64 {
        self.angle + 0.02 * error / model.diagonal()
    }
}

impl Prior {
    /// A prior that knows nothing. Add to it with the other methods.
    pub fn new() -> Self {
        Self::default()
    }

    /// The whole part lies inside this box. That is enough to start probing with no contacts.
    #[must_use]
    pub fn within(self, region: Bounds) -> Self {
        Self { region: Some(region), ..self }
    }

    /// The middle of the part's bounds is within `distance` of where this pose puts it, and the
    /// part is turned from it by at most `angle`.
    ///
    /// # Errors
    /// If the pose is not finite, or a bound is negative or not finite.
    pub fn near(self, world_from_model: Pose, distance: f64, angle: f64) -> Result<Self> {
        let rough = Rough {
            world_from_model: finite_pose("the rough pose", world_from_model)?,
            distance: non_negative("the rough pose's distance", distance)?,
            angle: non_negative("the rough pose's angle", angle)?,
            each_axis: None,
        };
        Ok(Self { rough: Some(rough), is_near_belief: false, ..self })
    }

    /// The same with a bound for each of the world's axes. The middle of the part's bounds is within `distances` of
    /// where this pose puts it. The turn from this pose, as a rotation vector, is within `angles`.
    ///
    /// # Errors
    /// If the pose is not finite, or a bound is negative or not finite.
    pub fn near_on_each_axis(
        self,
        world_from_model: Pose,
        distances: Vector,
        angles: Vector,
    ) -> Result<Self> {
        for (&distance, &angle) in distances.iter().zip(&angles) {
            non_negative("the rough pose's distance", distance)?;
            non_negative("the rough pose's angle", angle)?;
        }
        let rough = Rough::in_box(finite_pose("the rough pose", world_from_model)?, distances, angles);
        Ok(Self { rough: Some(rough), is_near_belief: false, ..self })
    }

    /// A rough pose with a covariance, as a camera's estimate has. It is [believed](Self::believing), and is a
    /// bound too: a pose is dropped only if the part's middle or its turn is more than 5 σ off along some axis of the
    /// world. If the covariance is honest and the error Gaussian, that loses the truth about three times in a million.
    ///
    /// # Errors
    /// If the pose is not finite, or the covariance is singular.
    pub fn near_with_covariance(self, world_from_model: Pose, covariance: PoseCovariance) -> Result<Self> {
        Ok(Self { rough: None, is_near_belief: true, ..self.believing(world_from_model, covariance)? })
    }

    /// A camera has seen the part. Poses that do not fit the scan are dropped, and its fit aims the first rays. That
    /// is enough to start probing with no contacts.
    #[must_use]
    pub fn scanned(self, scan: Scan) -> Self {
        Self { scan: Some(scan), ..self }
    }

    /// The part rests, unclamped, on the plane through `point` with this upward normal; the plane
    /// is known as well as the sensor's position error. No ray passes through it.
    ///
    /// # Errors
    /// If the point is not finite or the normal is zero.
    pub fn on_table(self, point: Point, up: Vector) -> Result<Self> {
        let table = Table {
            point: finite_point("the table's point", point)?,
            up: direction("the table's normal", up)?,
        };
        Ok(Self { table: Some(table), ..self })
    }

    /// The direction `in_model` of the part is within `angle` of the world's `up`, at any heading
    /// and height. The part need not be able to stand so: a vise may hold it.
    ///
    /// # Errors
    /// If a direction is zero or not finite, or the angle is negative or not finite.
    pub fn upright(self, in_model: Vector, up: Vector, angle: f64) -> Result<Self> {
        let upright = Upright {
            in_model: direction("the model's upright direction", in_model)?,
            up: direction("the upward direction", up)?,
            angle: non_negative("the angle from upright", angle)?,
        };
        Ok(Self { upright: Some(upright), ..self })
    }

    /// The pose is believed to be near this one, with a Gaussian error of this covariance. That affects each
    /// hypothesis's pose, covariance and probability, but rules no pose out.
    ///
    /// # Errors
    /// If the pose is not finite, or the covariance is singular.
    pub fn believing(self, world_from_model: Pose, covariance: PoseCovariance) -> Result<Self> {
        if covariance.matrix().cholesky().is_none() {
            return Err(crate::Error::invalid("the belief's covariance", "singular", "positive definite"));
        }
        Ok(Self { belief: Some((finite_pose("the believed pose", world_from_model)?, covariance)), ..self })
    }

    /// The same with a covariance's bounds worked out. They depend on where the models' middles are.
    pub(crate) fn for_models<'m>(self, models: impl IntoIterator<Item = &'m Model>) -> Self {
        let Some((pose, covariance)) = self.belief.filter(|_| self.is_near_belief) else { return self };
        let bounds = |variances: Vector| variances.map(|variance| SIGMAS * variance.max(0.0).sqrt());
        let angles = bounds(covariance.matrix().fixed_view::<3, 3>(3, 3).diagonal());
        let of_model = |model: &Model| {
            let middle = model.bounds().centre();
            let curving = middle.coords.norm() * (angles.norm_squared() / 2.0).min(2.0 + angles.norm());
            bounds(covariance.of_point(&pose, &middle).diagonal()).add_scalar(curving)
        };
        let distances = models.into_iter().map(of_model).fold(Vector::zeros(), |most, own| most.sup(&own));
        Self { rough: Some(Rough::in_box(pose, distances, angles)), ..self }
    }

    /// What it says of the model, if the true surface is within `reach` of the model's and its
    /// normals within `warp`.
    pub(crate) fn loosened(&self, reach: f64, warp: f64) -> Self {
        let warped = |upright: Upright| Upright {
            angle: upright.angle + if is_along_an_axis(&upright.in_model) { 0.0 } else { warp },
            ..upright
        };
        Self {
            region: self.region.map(|region| region.grown(reach)),
            upright: self.upright.map(warped),
            scan: self.scan.clone().map(|scan| scan.widened(reach)),
            warp: self.warp + warp,
            ..self.clone()
        }
    }

    /// Of rotations that put the surface in the same place, the one nearest to this is reported: the rough
    /// pose's, or else the belief's, or else none.
    pub(crate) fn expected_rotation(&self) -> Rotation {
        let expected = self.rough.map(|rough| rough.world_from_model).or(self.belief.map(|(mean, _)| mean));
        expected.map_or(Rotation::identity(), |pose| pose.rotation)
    }

    /// Whether it says where the part is, so that probing can start.
    pub(crate) fn places_the_part(&self) -> bool {
        self.region.is_some() || self.rough.is_some() || self.scan.is_some()
    }

    /// Whether it rules out any pose.
    pub(crate) fn is_binding(&self) -> bool {
        self.places_the_part() || self.table.is_some() || self.upright.is_some()
    }
}

/// Whether a unit normal is along one of the model's axes. No change of the sizes turns it then.
pub(super) fn is_along_an_axis(normal: &Vector) -> bool {
    normal.amax() > 1.0 - 1e-8
}
