//! Poses, rays, boxes, pose covariance and rigid fits.

mod bounds;
mod cone;
mod covariance;
mod fit;
mod polygon;
mod ray;

pub use bounds::Bounds;
pub(crate) use cone::{Angle, Cone};
pub use covariance::PoseCovariance;
pub(crate) use fit::best_rotation;
pub(crate) use polygon::{clip, mean};
pub use ray::Ray;

use crate::{Error, Result};

/// A rigid motion. Variables are named for its direction: `world_from_model`.
pub type Pose = nalgebra::Isometry3<f64>;
/// A position.
pub type Point = nalgebra::Point3<f64>;
/// A displacement.
pub type Vector = nalgebra::Vector3<f64>;
/// A vector of unit length.
pub type Direction = nalgebra::UnitVector3<f64>;
pub(crate) type Rotation = nalgebra::UnitQuaternion<f64>;

/// Larger coordinates would overflow when areas and volumes are squared.
const LARGEST_COORDINATE: f64 = 1e30;

pub(crate) fn spelled(v: &Vector) -> String {
    format!("({:?}, {:?}, {:?})", v.x, v.y, v.z)
}

/// Passes `point` on if geometry can be computed with it.
pub(crate) fn finite_point(what: &str, point: Point) -> Result<Point> {
    let usable = point.iter().all(|c| c.abs() <= LARGEST_COORDINATE);
    usable
        .then_some(point)
        .ok_or_else(|| Error::invalid(what, spelled(&point.coords), "finite (at most 1e30)"))
}

/// The direction of `vector`, whatever its length.
pub(crate) fn direction(what: &str, vector: Vector) -> Result<Direction> {
    let largest = vector.amax();
    if !vector.iter().all(|c| c.is_finite()) || largest == 0.0 {
        return Err(Error::invalid(what, spelled(&vector), "finite and not zero"));
    }
    // Leaving unit vectors untouched lets a saved direction read back bit for bit.
    if (vector.norm_squared() - 1.0).abs() <= 4.0 * f64::EPSILON {
        return Ok(Direction::new_unchecked(vector));
    }
    Ok(Direction::new_normalize(vector / largest))
}

/// Two unit vectors that make a right-handed frame with the unit vector `axis` as its third.
pub(crate) fn across(axis: &Vector) -> [Vector; 2] {
    let helper = Vector::ith((axis.iamax() + 1) % 3, 1.0);
    let first = (helper - axis * axis.dot(&helper)).normalize();
    [first, axis.cross(&first)]
}

/// The point of the straight line between two ends that is nearest to `point`.
pub(crate) fn nearest_between([from, to]: [Point; 2], point: &Point) -> Point {
    let along = (to - from).try_normalize(0.0).unwrap_or_default();
    from + along * along.dot(&(point - from)).max(0.0).min((to - from).norm())
}

/// Passes `pose` on if it is a finite rigid motion.
pub(crate) fn finite_pose(what: &str, pose: Pose) -> Result<Pose> {
    finite_point(what, pose.translation.vector.into())?;
    let rigid = (pose.rotation.norm() - 1.0).abs() < 1e-6;
    rigid.then_some(pose).ok_or_else(|| Error::invalid(what, pose, "a finite pose with a unit quaternion"))
}

/// The least rotation that takes one unit vector to another.
pub(crate) fn turn_between(from: &Vector, to: &Vector) -> Rotation {
    let axis = from.cross(to).try_normalize(1e-9).unwrap_or_else(|| across(from)[0]);
    Rotation::new(axis * from.cross(to).norm().atan2(from.dot(to)))
}

/// A rotation drawn uniformly.
pub(crate) fn random_rotation(rng: &mut impl rand::Rng) -> Rotation {
    let gaussian = |_, _| rand_distr::Distribution::sample(&rand_distr::StandardNormal, rng);
    Rotation::new_normalize(nalgebra::Vector4::from_fn(gaussian).into())
}

/// A small motion as six numbers: a slide, then a turn.
pub(crate) fn twist(slide: &Vector, turn: &Vector) -> nalgebra::Vector6<f64> {
    nalgebra::Vector6::new(slide.x, slide.y, slide.z, turn.x, turn.y, turn.z)
}

pub(crate) fn slide_and_turn(twist: &nalgebra::Vector6<f64>) -> (Vector, Vector) {
    (twist.xyz(), twist.fixed_rows::<3>(3).into())
}
