//! A robot cell as lines in space, at parameter values sampled from a solution.

use nalgebra::{DMatrix, DVector};

use super::Solution;
use super::graph::{Shape, Value};
use super::mechanism::{Anchor, Kinematics};
use crate::bayes::continuous::{gaussian, stream};
use crate::{Point, Pose};

/// More arms and entities than this would only make a blot.
const MOST_STROKES: usize = 400;

/// A line through some points.
pub(crate) struct Stroke {
    pub points: Vec<Point>,
    pub is_arm: bool,
    /// The same for the postures of one arm, for the entities of one part, and for all spheres.
    pub owner: usize,
}

impl Solution {
    /// The cell at the solution itself.
    pub(crate) fn sketch(&self) -> Vec<Stroke> {
        self.sketch_at(&self.posterior.values)
    }

    /// The cell at `count` samples of its parameters.
    pub(crate) fn sampled_sketches(&self, count: usize) -> Vec<Vec<Stroke>> {
        let (draws, covariance) = (&self.posterior.draws, &self.posterior.covariance);
        if !draws.is_empty() {
            return (0..count).map(|i| self.sketch_at(&draws[i * draws.len() / count])).collect();
        }
        let rounding = DMatrix::from_diagonal(&(covariance.diagonal() * 1e-9));
        let Some(root) = (covariance + rounding).cholesky().map(|factor| factor.unpack()) else {
            return Vec::new();
        };
        let (mean, mut rng) = (DVector::from_column_slice(&self.posterior.values), stream(0, 0));
        let draw = |_| &mean + &root * DVector::from_fn(mean.len(), |_, _| gaussian(&mut rng));
        (0..count).map(draw).map(|values| self.sketch_at(values.as_slice())).collect()
    }

    fn sketch_at(&self, values: &[f64]) -> Vec<Stroke> {
        let (mechanism, kinematics) = (&self.mechanism, Kinematics::at(&self.mechanism.nodes, values));
        let origin = |anchor: &Anchor| kinematics.pose(anchor) * Point::origin();
        let arms = mechanism.postures.iter().map(|&[base, tool]| {
            let mut ends = [&mechanism.anchors[base], &mechanism.anchors[tool]];
            ends.sort_by_key(|end| end.node);
            let [near, far] = ends;
            let joints = mechanism
                .chain(far)
                .take_while(|&node| node > near.node)
                .map(|node| origin(&Anchor::on(node)));
            let points = std::iter::once(origin(far)).chain(joints).chain([origin(near)]).collect();
            Stroke { points, is_arm: true, owner: base }
        });
        let entities = mechanism.frames.iter().zip(&mechanism.anchors).flat_map(|(frame, anchor)| {
            let lines = lines(&frame.shape, &kinematics.pose(anchor), values);
            let owner = if matches!(frame.shape, Shape::Ball { .. }) { 0 } else { frame.part + 1 };
            lines.into_iter().map(move |points| Stroke { points, is_arm: false, owner })
        });
        arms.take(MOST_STROKES / 2).chain(entities).take(MOST_STROKES).collect()
    }
}

fn lines(shape: &Shape, world_from_shape: &Pose, values: &[f64]) -> Vec<Vec<Point>> {
    let radius = shape.radius().at(values);
    let place = |corner: &[Value; 2]| Point::new(corner[0].at(values), corner[1].at(values), 0.0);
    let corners: Vec<Point> = shape.corners().iter().map(place).collect();
    let ring = |centre: &Point, axis: usize| -> Vec<Point> {
        let at = |step: u8| {
            let ((sin, cos), mut point) =
                ((f64::from(step) * std::f64::consts::TAU / 12.0).sin_cos(), *centre);
            point[(axis + 1) % 3] += radius * cos;
            point[(axis + 2) % 3] += radius * sin;
            point
        };
        (0..=12).map(at).collect()
    };
    let mut lines: Vec<Vec<Point>> = match shape {
        Shape::Ball { .. } if radius == 0.0 => Vec::new(),
        Shape::Ball { .. } => (0..3).map(|axis| ring(&Point::origin(), axis)).collect(),
        Shape::Rod { .. } => corners.iter().map(|end| ring(end, 0)).chain([corners.clone()]).collect(),
        Shape::Face { .. } => vec![corners.iter().chain(corners.first()).copied().collect()],
    };
    lines.iter_mut().flatten().for_each(|point| *point = world_from_shape * *point);
    lines
}
