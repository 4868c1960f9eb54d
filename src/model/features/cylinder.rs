//! An endless cylinder, and its fit to points.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Matrix5, Vector5};

use crate::geometry::{Point, Vector, across, mean, nearest_between};

const MOST_STEPS: usize = 12;
/// A fit ends once a step changes no point's distance by more than about this share of the radius.
const SETTLED: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct Cylinder {
    pub through: Point,
    /// A unit vector.
    pub axis: Vector,
    pub radius: f64,
}

impl Cylinder {
    /// The circle that fits the points as they are seen along `axis`, by Kåsa's linear method.
    pub fn along(axis: Vector, points: &[Point]) -> Option<Self> {
        let (middle, [u, v]) = (mean(points), across(&axis));
        let (mut squares, mut pull) = (Matrix3::zeros(), Vector::zeros());
        for offset in points.iter().map(|point| point - middle) {
            let row = Vector::new(u.dot(&offset), v.dot(&offset), 1.0);
            squares += row * row.transpose();
            pull += row * row.xy().norm_squared();
        }
        let fit = squares.cholesky()?.solve(&pull);
        let centre = fit.xy() / 2.0;
        Some(Self {
            through: middle + u * centre.x + v * centre.y,
            axis,
            radius: (fit.z + centre.norm_squared()).sqrt(),
        })
    }

    /// The least-squares cylinder that Gauss-Newton reaches from this one, if every point is `within` so much of it.
    pub fn refitted(mut self, points: &[Point], within: f64) -> Option<Self> {
        for _ in 0..MOST_STEPS {
            self.through += self.axis * self.height(&mean(points));
            let [u, v] = across(&self.axis);
            let (mut information, mut pull) = (Matrix5::zeros(), Vector5::zeros());
            for point in points {
                let (outward, height) = (self.radial(point).try_normalize(0.0)?, self.height(point));
                let [x, y] = [u, v].map(|side| side.dot(&outward));
                let rate = Vector5::new(x, y, x * height, y * height, 1.0);
                information += rate * rate.transpose();
                pull += rate * self.gap(point);
            }
            let step = information.cholesky()?.solve(&pull);
            self.through += u * step[0] + v * step[1];
            self.axis = (self.axis + u * step[2] + v * step[3]).normalize();
            self.radius += step[4];
            if step.dot(&pull) < (SETTLED * self.radius).powi(2) {
                break;
            }
        }
        points.iter().all(|point| self.gap(point).abs() <= within).then_some(self)
    }

    /// The coordinate along the axis.
    pub fn height(&self, point: &Point) -> f64 {
        self.axis.dot(&(point - self.through))
    }

    /// From the axis straight out to the point.
    pub fn radial(&self, point: &Point) -> Vector {
        point - self.through - self.axis * self.height(point)
    }

    /// Negative inside.
    pub fn gap(&self, point: &Point) -> f64 {
        self.radial(point).norm() - self.radius
    }

    pub fn nearest(&self, point: &Point) -> Point {
        point - self.radial(point).normalize() * self.gap(point)
    }

    /// The most that a triangle which the axis does not pass through is from it.
    pub fn farthest(&self, corners: &[Point; 3]) -> f64 {
        let [a, b, c] = corners.map(|corner| Point::from(self.radial(&corner)));
        let inmost = [[a, b], [b, c], [c, a]].map(|side| nearest_between(side, &Point::origin()));
        [a, b, c]
            .iter()
            .chain(&inmost)
            .map(|point| (point.coords.norm() - self.radius).abs())
            .fold(0.0, f64::max)
    }

    /// Whether a plane is its tangent, to `within` so much over the length of a radius.
    pub fn touches_plane(&self, on: &Point, normal: &Vector, within: f64) -> bool {
        let gap = normal.dot(&self.radial(on)).abs() - self.radius;
        gap.abs().max(normal.dot(&self.axis).abs() * self.radius) <= within
    }

    /// The least and greatest angle about the axis of some points, which must lie within a half turn of `middle`.
    pub fn arc(&self, middle: &Point, points: impl Iterator<Item = Point>) -> [f64; 2] {
        let [u, v] = across(&self.axis);
        let angle = |point: &Point| v.dot(&self.radial(point)).atan2(u.dot(&self.radial(point)));
        let own = angle(middle);
        let angles = points.map(|point| own + (angle(&point) - own + PI).rem_euclid(TAU) - PI);
        angles.fold([own; 2], |[low, high], angle| [low.min(angle), high.max(angle)])
    }
}
