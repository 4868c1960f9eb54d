use nalgebra::{Matrix3, Matrix6};

use super::reading::square_root;
use super::{RangeReading, UncertainPoint};
use crate::{Pose, PoseCovariance, Vector};

/// How uncertainty is carried through a [`Chain`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Propagation {
    /// To first order, by Jacobians (Payeur's equation 17). The faster method.
    #[default]
    Jacobian,
    /// By Julier and Uhlmann's 2n points for n parameters, which also catch the shift of the mean.
    SigmaPoints,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Link {
    pose: Pose,
    covariance: PoseCovariance,
    inverted: bool,
}

impl Link {
    fn oriented(&self, pose: Pose) -> Pose {
        if self.inverted { pose.inverse() } else { pose }
    }
}

/// A product of independent uncertain transforms, written from the world on the left to the sensor
/// on the right. Each link's covariance belongs to the pose as it is given, before any inversion.
///
/// ```
/// use palpate::workspace::{Chain, Propagation, RangeReading};
/// use palpate::{Pose, PoseCovariance};
///
/// let tracker_from_scene = Pose::translation(500.0, 0.0, 0.0);
/// let tracker_from_camera = Pose::translation(0.0, 100.0, 0.0);
/// let scene_from_camera = Chain::new()
///     .then_inverse(tracker_from_scene, PoseCovariance::from_sigmas(3.0, 0.0)?)
///     .then(tracker_from_camera, PoseCovariance::from_sigmas(4.0, 0.0)?);
///
/// let reading = RangeReading::spherical(700.0, 0.0, 0.0, [0.0; 3])?;
/// let point = scene_from_camera.propagate(&reading, Propagation::SigmaPoints);
/// assert!((point.mean().x - 200.0).abs() < 1e-9 && (point.largest_sigma() - 5.0).abs() < 1e-9);
/// assert!(point.to_contact(0.001)?.position_error() > Some(20.0));
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain {
    links: Vec<Link>,
}

impl From<Pose> for Chain {
    /// A pose that is known exactly.
    fn from(pose: Pose) -> Self {
        Self::new().then(pose, PoseCovariance::symmetrised(Matrix6::zeros()))
    }
}

impl Chain {
    /// The identity.
    pub fn new() -> Self {
        Self::default()
    }

    /// Multiplies on the right by `pose`.
    #[must_use]
    pub fn then(mut self, pose: Pose, covariance: PoseCovariance) -> Self {
        self.links.push(Link { pose, covariance, inverted: false });
        self
    }

    /// Multiplies on the right by the inverse of `pose`.
    #[must_use]
    pub fn then_inverse(mut self, pose: Pose, covariance: PoseCovariance) -> Self {
        self.links.push(Link { pose, covariance, inverted: true });
        self
    }

    /// The product of the links as they were given.
    pub fn pose(&self) -> Pose {
        product(&self.links)
    }

    /// The covariance of [`pose`](Self::pose), to first order.
    pub fn covariance(&self) -> PoseCovariance {
        let end = self.pose().translation.vector;
        let (mut before, mut total) = (Pose::identity(), Matrix6::zeros());
        for link in &self.links {
            let after = before * link.oriented(link.pose);
            // An error slides along the axes of the link's parent and turns about its child's
            // origin. For an inverse the two frames change places, and the motion is undone.
            let (parent, child, sign) =
                if link.inverted { (after, before, -1.0) } else { (before, after, 1.0) };
            let axes = parent.rotation.to_rotation_matrix().into_inner() * sign;
            let arm = end - child.translation.vector;
            let mut jacobian = Matrix6::zeros();
            jacobian.fixed_view_mut::<3, 3>(0, 0).copy_from(&axes);
            jacobian.fixed_view_mut::<3, 3>(0, 3).copy_from(&(-arm.cross_matrix() * axes));
            jacobian.fixed_view_mut::<3, 3>(3, 3).copy_from(&axes);
            total += jacobian * link.covariance.matrix() * jacobian.transpose();
            before = after;
        }
        PoseCovariance::symmetrised(total)
    }

    /// A reading in the chain's leftmost frame, with the error from every source.
    pub fn propagate(&self, reading: &RangeReading, method: Propagation) -> UncertainPoint {
        self.prepared(method).propagate(reading)
    }

    /// As [`propagate`](Self::propagate), but the work that readings share is done once.
    pub fn propagate_all(&self, readings: &[RangeReading], method: Propagation) -> Vec<UncertainPoint> {
        let prepared = self.prepared(method);
        readings.iter().map(|reading| prepared.propagate(reading)).collect()
    }

    pub(super) fn prepared(&self, method: Propagation) -> Prepared {
        let spread = match method {
            Propagation::Jacobian => Spread::Covariance(Box::new(self.covariance())),
            Propagation::SigmaPoints => Spread::Poses(self.sigma_poses()),
        };
        Prepared { pose: self.pose(), spread }
    }

    /// The product with one parameter at a time moved √n standard deviations either way.
    fn sigma_poses(&self) -> Vec<Pose> {
        let scale = ((6 * self.links.len() + 3) as f64).sqrt();
        let mut poses = Vec::with_capacity(12 * self.links.len());
        for (i, link) in self.links.iter().enumerate() {
            let (before, after) = (product(&self.links[..i]), product(&self.links[i + 1..]));
            for column in square_root(link.covariance.matrix()).column_iter() {
                let moved = [scale, -scale].map(|s| PoseCovariance::perturb(&link.pose, &(column * s)));
                poses.extend(moved.map(|pose| before * link.oriented(pose) * after));
            }
        }
        poses
    }
}

fn product(links: &[Link]) -> Pose {
    links.iter().fold(Pose::identity(), |pose, link| pose * link.oriented(link.pose))
}

enum Spread {
    Covariance(Box<PoseCovariance>),
    Poses(Vec<Pose>),
}

/// A chain that is ready for many readings.
pub(super) struct Prepared {
    pose: Pose,
    spread: Spread,
}

impl Prepared {
    /// Where the sensor is.
    pub(super) fn origin(&self) -> UncertainPoint {
        self.propagate(&RangeReading::origin())
    }

    pub(super) fn propagate(&self, reading: &RangeReading) -> UncertainPoint {
        let position = &reading.position();
        let centre = self.pose * position;
        match &self.spread {
            Spread::Covariance(covariance) => {
                let own = self.pose.rotation.to_rotation_matrix() * reading.linear_root();
                let covariance = covariance.of_point(&self.pose, position) + own * own.transpose();
                UncertainPoint { mean: centre, covariance }
            }
            Spread::Poses(poses) => {
                let count = (poses.len() + 6) as f64;
                let own = reading.sigma_points((count / 2.0).sqrt()).map(|point| self.pose * point);
                let (mut sum, mut squares) = (Vector::zeros(), Matrix3::zeros());
                for point in poses.iter().map(|pose| pose * position).chain(own) {
                    let offset = point - centre;
                    sum += offset;
                    squares += offset * offset.transpose();
                }
                let shift = sum / count;
                let covariance = squares / count - shift * shift.transpose();
                UncertainPoint { mean: centre + shift, covariance }
            }
        }
    }
}
