//! Poses, rays, boxes, pose covariance and rigid fits.

mod bounds;
mod checks;
mod cone;
mod covariance;
mod fit;
mod polygon;
mod ray;

pub use bounds::Bounds;
pub(crate) use checks::{direction, divisor, finite, finite_point, finite_pose, require};
pub(crate) use cone::{Angle, Cone};
pub use covariance::PoseCovariance;
pub(crate) use fit::best_rotation;
pub(crate) use polygon::{clip, mean};
pub use ray::Ray;

/// A rigid motion. Variables are named for its direction: `world_from_model`.
pub type Pose = nalgebra::Isometry3<f64>;
/// A position.
pub type Point = nalgebra::Point3<f64>;
/// A displacement.
pub type Vector = nalgebra::Vector3<f64>;
/// A vector of unit length.
pub type Direction = nalgebra::UnitVector3<f64>;
pub(crate) type Rotation = nalgebra::UnitQuaternion<f64>;

pub(crate) fn spelled(v: &Vector) -> String {
    format!("({:?}, {:?}, {:?})", v.x, v.y, v.z)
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

/// The angles of Rz · Ry · Rx. With the yaw taken out first, they stay true where the pitch is a right angle.
pub(crate) fn yaw_pitch_roll(rotation: &Rotation) -> [f64; 3] {
    let x = rotation * Vector::x();
    let yaw = if x.xy().norm() > 1e-12 { x.y.atan2(x.x) } else { 0.0 };
    let rest = (Rotation::from_axis_angle(&Vector::z_axis(), -yaw) * rotation).to_rotation_matrix();
    [yaw, (-rest[(2, 0)]).atan2(rest[(0, 0)]), (-rest[(1, 2)]).atan2(rest[(1, 1)])]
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
