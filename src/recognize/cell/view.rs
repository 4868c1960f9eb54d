//! Where the poses of a cell can take one point or direction.

use nalgebra::{Matrix3x6, Matrix6, Vector6};

use super::simplex::Slab;
use crate::geometry::{Angle, Cone, Point, Pose, Vector, twist};

/// A set of poses, to first order about `pose`: a slide, then a turn about the pivot's image.
pub(in crate::recognize) struct View {
    pub pose: Pose,
    /// The set's axes; rows are slides, then turns.
    pub axes: Matrix6<f64>,
    /// The most that any pose is turned from `pose`.
    pub turn: f64,
}

/// Holds the image of a point: a zonotope grown by `pad`, within a ball.
pub(in crate::recognize) struct Region {
    pub centre: Point,
    pub radius: f64,
    pub pad: f64,
    pub axes: Matrix3x6<f64>,
    /// The same by rows, which lets `extent` use vector instructions.
    rows: [[f64; 6]; 3],
    /// From the pivot's image; for a direction, its own image.
    arm: Vector,
    /// One for a point, zero for a direction.
    slides: f64,
}

impl View {
    pub fn only(pose: Pose) -> Self {
        Self { pose, axes: Matrix6::zeros(), turn: 0.0 }
    }

    /// The images of everything within `error` of `point`.
    pub fn point(&self, point: &Point, error: f64) -> Region {
        self.region(self.pose.rotation * point.coords, 1.0, error)
    }

    pub fn direction(&self, direction: &Vector) -> Region {
        self.region(self.pose.rotation * direction, 0.0, 0.0)
    }

    /// The images of a cone's members.
    pub fn cone(&self, cone: &Cone) -> Cone {
        self.direction(&cone.axis).cone().widened(cone.spread)
    }

    fn region(&self, arm: Vector, slides: f64, error: f64) -> Region {
        let centre = Point::from(arm + self.pose.translation.vector * slides);
        let moved = self.axes.fixed_rows::<3>(0) * slides;
        let axes = moved - arm.cross_matrix() * self.axes.fixed_rows::<3>(3);
        // The second derivative of a rotation is at most one along any line of rotation vectors.
        let pad = arm.norm() * self.turn * self.turn / 2.0 + error;
        let mut radius = longest(&axes) + pad;
        if self.turn > 0.1 {
            radius = radius.min(longest(&moved) + arm.norm() * self.turn.min(2.0) + error);
        }
        Region { centre, radius, pad, axes, rows: axes.transpose().into(), arm, slides }
    }
}

/// A bound on the length of `axes × z`.
pub(super) fn longest(axes: &Matrix3x6<f64>) -> f64 {
    let mut total = 0.0;
    for j in 0..6 {
        total += axes.column(j).norm_squared();
        for k in 0..j {
            total += 2.0 * axes.column(j).dot(&axes.column(k)).abs();
        }
    }
    total.sqrt()
}

impl Region {
    /// How far it extends from its centre along `direction`, times that vector's length.
    pub fn extent(&self, direction: &Vector) -> f64 {
        let (length, [x, y, z]) = (direction.norm(), &self.rows);
        let along: [f64; 6] =
            std::array::from_fn(|k| (x[k] * direction.x + y[k] * direction.y + z[k] * direction.z).abs());
        let width = (along[0] + along[2] + along[4]) + (along[1] + along[3] + along[5]) + self.pad * length;
        if width < self.radius * length { width } else { self.radius * length }
    }

    /// For the region of a unit vector, the cone that it spans.
    pub fn cone(&self) -> Cone {
        Cone { axis: self.arm, spread: Angle::from_cos(1.0 - self.radius * self.radius / 2.0) }
    }

    /// The changes of pose that can leave the coordinate along the unit vector `direction` in `range`.
    pub fn slab(&self, direction: &Vector, [low, high]: [f64; 2]) -> Slab {
        let middle = direction.dot(&self.centre.coords);
        let normal: Vector6<f64> = twist(&(direction * self.slides), &self.arm.cross(direction));
        Slab { normal, low: low - middle - self.pad, high: high - middle + self.pad }
    }
}
