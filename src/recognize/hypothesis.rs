//! One answer of a search: a model, its pose, and how sure that is.

use std::f64::consts::PI;

use crate::Result;
use crate::error::non_negative;
use crate::geometry::{Direction, Point, Pose, PoseCovariance, finite_pose};
use crate::model::Model;

/// With a bound over this share of the diagonal, any reading may come.
const PREDICTABLE: f64 = 0.1;

/// One answer to which part is there, and where: a model and a pose. It stands for all the poses within its
/// [error bound](Self::error_bound).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Hypothesis {
    pub(crate) model: Model,
    pub(crate) world_from_model: Pose,
    pub(crate) error_bound: f64,
    pub(crate) rotation_bound: f64,
    pub(crate) probability: f64,
    pub(crate) rms: f64,
    pub(crate) covariance: Option<PoseCovariance>,
    pub(crate) free_motions: Vec<FreeMotion>,
    pub(crate) matches: Vec<Match>,
}

/// A motion that the readings, or the part's own shape, leave open. Axes are in world coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum FreeMotion {
    /// A slide along an axis.
    #[non_exhaustive]
    Slide {
        /// Its direction.
        axis: Direction,
    },
    /// A turn about a line.
    #[non_exhaustive]
    Turn {
        /// The line's direction.
        axis: Direction,
        /// A point of the line.
        through: Point,
    },
}

/// Where one contact lies on the part, at a hypothesis's pose.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Match {
    /// The contact's place among all readings, misses included, counted from 0.
    pub reading: usize,
    /// The face that it touches, or `None` for an outlier.
    pub face: Option<usize>,
    /// Its distance from the surface, less the stylus radius; negative inside the part.
    pub residual: f64,
    /// Whether the probe's stem is what touches at this pose. The face and residual are then the stem's.
    pub by_stem: bool,
}

impl Hypothesis {
    /// A pose that came from elsewhere, such as a camera or a pallet's drawing. No point of the
    /// part may be farther than `error_bound` from where this pose puts it.
    ///
    /// # Errors
    /// If the pose is not a finite rigid motion, or the bound is negative or not finite.
    pub fn new(model: Model, world_from_model: Pose, error_bound: f64) -> Result<Self> {
        let error_bound = non_negative("a hypothesis's error bound", error_bound)?;
        // A turn by θ moves the surface's points by 2 sin(θ/2) times their distance from its axis,
        // whose mean square is at least the sum of the two least principal variances.
        let spread = model.moments().1;
        let lever = (spread.trace() - spread.symmetric_eigenvalues().max()).sqrt();
        Ok(Self {
            world_from_model: finite_pose("a hypothesis's pose", world_from_model)?,
            error_bound,
            rotation_bound: if error_bound < 2.0 * lever {
                2.0 * (error_bound / (2.0 * lever)).asin()
            } else {
                PI
            },
            probability: 1.0,
            rms: 0.0,
            covariance: None,
            free_motions: Vec::new(),
            matches: Vec::new(),
            model,
        })
    }

    /// Sets its weight among the hypotheses that it is planned with; they need not sum to one.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_probability(self, probability: f64) -> Result<Self> {
        Ok(Self { probability: non_negative("a hypothesis's probability", probability)?, ..self })
    }

    /// The part.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The pose that fits best.
    pub fn world_from_model(&self) -> Pose {
        self.world_from_model
    }

    /// For any pose that this stands for, the most that the part's surface can lie from the
    /// surface at [`world_from_model`](Self::world_from_model): a Hausdorff distance.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }

    /// The largest angle, in radians, between this pose and any that it stands for, once exact symmetries are
    /// taken out.
    pub fn rotation_bound(&self) -> f64 {
        self.rotation_bound
    }

    /// Its probability among the hypotheses of its report, from 0 to 1.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The root mean square of the residuals, outliers aside.
    pub fn rms(&self) -> f64 {
        self.rms
    }

    /// The covariance of the pose. `None` if the readings leave a [motion free](Self::free_motions), or the
    /// hypothesis was not fitted to readings.
    pub fn covariance(&self) -> Option<&PoseCovariance> {
        self.covariance.as_ref()
    }

    /// The slides and turns that nothing measures.
    pub fn free_motions(&self) -> &[FreeMotion] {
        &self.free_motions
    }

    /// The interpretation: each contact's face and residual.
    pub fn matches(&self) -> &[Match] {
        &self.matches
    }

    /// The numbers of the contacts that this hypothesis takes to lie on something other than the part.
    pub fn outliers(&self) -> impl Iterator<Item = usize> {
        self.matches.iter().filter(|m| m.face.is_none()).map(|m| m.reading)
    }

    /// The readings in which the ball touches the part.
    pub(crate) fn on_ball(&self) -> impl Iterator<Item = usize> {
        self.matches.iter().filter(|found| found.face.is_some() && !found.by_stem).map(|found| found.reading)
    }

    /// Whether it has more free motions than a round part's shape would explain.
    pub(crate) fn has_unmeasured_motion(&self) -> bool {
        self.free_motions.len() > self.model.hidden_axes().len()
    }

    /// Whether its bound is small enough for a range of readings to promise anything.
    pub(crate) fn is_predictable(&self) -> bool {
        self.error_bound < PREDICTABLE * self.model.diagonal()
    }

    pub(crate) fn world_from_body(&self) -> Pose {
        self.model.body_pose(&self.world_from_model)
    }
}

/// The root mean square of the residuals, outliers aside.
pub(super) fn rms(matches: &[Match]) -> f64 {
    let squares = matches.iter().filter(|found| found.face.is_some()).map(|found| found.residual.powi(2));
    (squares.clone().sum::<f64>() / squares.count().max(1) as f64).sqrt()
}
