//! Inequality constraints: corners that must lie inside an outline.

use nalgebra::Vector2;

use crate::calibrate::graph::Value;
use crate::{Point, Pose, Vector};

type Corner = [Value; 2];

#[derive(Debug)]
pub(crate) struct Region {
    /// In the mover's x-y plane.
    pub corners: Vec<Corner>,
    /// In the base's x-y plane: a polygon, or the two ends of a stretch of the x axis.
    pub outline: Vec<Corner>,
    /// How far outside counts as much as one σ of an equality constraint.
    pub scale: f64,
}

/// One corner against the nearest side of the outline.
pub(crate) struct Excess<'a> {
    /// Negative inside.
    pub distance: f64,
    pub scale: f64,
    pub point: Point,
    pub outward: Vector,
    corner: &'a Corner,
    /// The side's ends, each with its share in the nearest point.
    side: [(&'a Corner, f64); 2],
}

fn at(corner: &Corner, values: &[f64]) -> Vector2<f64> {
    Vector2::new(corner[0].at(values), corner[1].at(values))
}

impl Region {
    /// Each corner against each side, as the paper counts them.
    pub fn inequalities(&self) -> usize {
        self.corners.len() * self.outline.len()
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.corners.iter().chain(&self.outline).flatten()
    }

    /// The number of corners, and of terms to add up for each.
    pub fn size(&self) -> (u64, u64) {
        (self.corners.len() as u64, self.values().map(|value| 1 + value.terms.len() as u64).sum())
    }

    pub fn excesses<'a>(
        &'a self,
        base_from_mover: &Pose,
        values: &[f64],
    ) -> impl Iterator<Item = Excess<'a>> {
        self.corners.iter().map(move |corner| {
            let point = base_from_mover * Point::from(at(corner, values).push(0.0));
            let (distance, outward, side) = match self.outline.as_slice() {
                [low, high] => {
                    let (before, past) = (low[0].at(values) - point.x, point.x - high[0].at(values));
                    let (distance, sign, end) =
                        if before > past { (before, -1.0, low) } else { (past, 1.0, high) };
                    (distance, Vector2::x() * sign, [(end, 1.0), (end, 0.0)])
                }
                _ => self.against_polygon(point.coords.xy(), values),
            };
            Excess { distance, scale: self.scale, point, outward: outward.push(0.0), corner, side }
        })
    }

    fn against_polygon(
        &self,
        point: Vector2<f64>,
        values: &[f64],
    ) -> (f64, Vector2<f64>, [(&Corner, f64); 2]) {
        let mut from = &self.outline[self.outline.len() - 1];
        let mut a = at(from, values);
        let (mut inside, mut least, mut offset, mut side) =
            (false, f64::INFINITY, Vector2::zeros(), [(from, 0.0); 2]);
        for to in &self.outline {
            let b = at(to, values);
            let (along, reach) = (b - a, point - a);
            if (a.y > point.y) != (b.y > point.y) && (along.perp(&reach) > 0.0) == (along.y > 0.0) {
                inside = !inside;
            }
            let share = (reach.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let away = reach - along * share;
            if away.norm_squared() < least {
                (least, offset, side) = (away.norm_squared(), away, [(from, 1.0 - share), (to, share)]);
            }
            (from, a) = (to, b);
        }
        let distance = if inside { -least.sqrt() } else { least.sqrt() };
        (distance, if least > 0.0 { offset / distance } else { offset }, side)
    }
}

impl Excess<'_> {
    /// Adds the part of the distance's derivative that comes from the two shapes' dimensions.
    pub(super) fn differentiate_sizes(&self, base_from_mover: &Pose, gradient: &mut [f64]) {
        let in_mover = base_from_mover.inverse_transform_vector(&self.outward);
        for axis in 0..2 {
            self.corner[axis].differentiate(in_mover[axis], gradient);
            for (end, share) in self.side {
                end[axis].differentiate(-share * self.outward[axis], gradient);
            }
        }
    }
}
