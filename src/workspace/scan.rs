use std::ops::AddAssign;

use super::octree::{Odds, SURE};
use super::{Chain, Propagation};
use crate::error::{non_negative, positive};
use crate::geometry::{finite_point, require};
use crate::{Point, PoseCovariance, Result, Vector};

/// OctoMap's defaults as log-odds: the probabilities 0.7, 0.4, 0.1192 and 0.971.
pub(super) const HIT: Odds = 868;
pub(super) const MISS: Odds = -415;
const OCTOMAP_CLAMP: (Odds, Odds) = (-2048, 3595);

/// The beams of a range sensor from one viewpoint, in the sensor's frame.
#[derive(Clone, Debug, PartialEq)]
pub struct RangeScan {
    pub(super) world_from_sensor: Chain,
    pub(super) returns: Vec<Point>,
    pub(super) no_returns: Vec<Vector>,
}

impl RangeScan {
    /// A viewpoint with no beams yet, at an exact [`Pose`](crate::Pose) or the end of a [`Chain`].
    pub fn new(world_from_sensor: impl Into<Chain>) -> Self {
        Self { world_from_sensor: world_from_sensor.into(), returns: Vec::new(), no_returns: Vec::new() }
    }

    /// Adds beams that ended on a surface. Points that are not finite, or lie at the sensor itself,
    /// are how sensors mark a failed reading: they are counted and say nothing about space.
    #[must_use]
    pub fn with_returns(mut self, points: impl IntoIterator<Item = Point>) -> Self {
        self.returns.extend(points);
        self
    }

    /// Adds the directions of beams that met nothing. They clear space only if the
    /// [`SensorModel`] has a maximum range.
    #[must_use]
    pub fn with_no_returns(mut self, directions: impl IntoIterator<Item = Vector>) -> Self {
        self.no_returns.extend(directions);
        self
    }

    /// Adds an error to the sensor's pose, along world axes, beside any that its chain has.
    #[must_use]
    pub fn with_pose_error(mut self, covariance: PoseCovariance) -> Self {
        let pose = self.world_from_sensor.pose();
        let total = self.world_from_sensor.covariance().matrix() + covariance.matrix();
        self.world_from_sensor = Chain::new().then(pose, PoseCovariance::symmetrised(total));
        self
    }

    /// Where the sensor is, and how well that is known.
    pub fn world_from_sensor(&self) -> &Chain {
        &self.world_from_sensor
    }

    /// The points of the returns, in the sensor's frame.
    pub fn returns(&self) -> &[Point] {
        &self.returns
    }

    pub(super) fn origin(&self) -> Result<Point> {
        let pose = self.world_from_sensor.pose();
        finite_point("the sensor's orientation", pose.rotation * Point::new(1.0, 1.0, 1.0))?;
        finite_point("the sensor's position", pose.translation.vector.into())
    }
}

/// What became of a scan's beams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BeamCounts {
    /// Beams that marked a surface.
    pub returns: u64,
    /// Beams with no return within the maximum range, which only cleared space.
    pub clearing: u64,
    /// Beams that were left out: failed readings, and those with no return and no maximum range.
    pub skipped: u64,
}

impl AddAssign for BeamCounts {
    fn add_assign(&mut self, other: Self) {
        self.returns += other.returns;
        self.clearing += other.clearing;
        self.skipped += other.skipped;
    }
}

/// How beams become evidence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SensorModel {
    pub(super) octomap: bool,
    pub(super) range_sigma: f64,
    pub(super) angle_sigma: f64,
    pub(super) max_range: Option<f64>,
    pub(super) beam_spacing: Option<f64>,
    pub(super) propagation: Propagation,
}

impl SensorModel {
    /// Payeur's model: each beam has a [`BeamProfile`](super::BeamProfile) as wide as the error of
    /// its range, its direction and the scan's pose make it. The arguments are standard deviations.
    ///
    /// # Errors
    /// If either is negative or not finite.
    pub fn uncertain(range_sigma: f64, angle_sigma: f64) -> Result<Self> {
        Ok(Self {
            octomap: false,
            range_sigma: non_negative("the σ of a range", range_sigma)?,
            angle_sigma: non_negative("the σ of a beam's direction", angle_sigma)?,
            ..Self::octomap()
        })
    }

    /// OctoMap's model, which takes beams and poses as exact. Once for each scan, a voxel gets a
    /// hit (0.7) if a beam ends in it, or else a miss (0.4) if one crosses it.
    pub fn octomap() -> Self {
        Self {
            octomap: true,
            range_sigma: 0.0,
            angle_sigma: 0.0,
            max_range: None,
            beam_spacing: None,
            propagation: Propagation::default(),
        }
    }

    /// Beams with no return, or a farther one, clear space this far and mark no surface.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_max_range(self, range: f64) -> Result<Self> {
        Ok(Self { max_range: Some(positive("the maximum range", range)?), ..self })
    }

    /// Sets the angle between neighbouring beams, which is otherwise estimated from each scan.
    /// The uncertain model takes the space between them as seen; with zero it does not.
    ///
    /// # Errors
    /// If it is negative or above 10°.
    pub fn with_beam_spacing(self, angle: f64) -> Result<Self> {
        let (is_narrow, degrees) = ((0.0..=10f64.to_radians()).contains(&angle), angle.to_degrees() as f32);
        require(is_narrow, "the beam spacing", format_args!("{degrees}°"), "0° to 10°")?;
        Ok(Self { beam_spacing: Some(angle), ..self })
    }

    /// Chooses how the uncertain model carries errors to the world frame.
    #[must_use]
    pub fn with_propagation(self, propagation: Propagation) -> Self {
        Self { propagation, ..self }
    }

    /// The least and greatest log-odds that scans add up to, so that a map can still change.
    pub(crate) fn clamp(&self) -> (Odds, Odds) {
        if self.octomap { OCTOMAP_CLAMP } else { (-SURE, SURE) }
    }
}
