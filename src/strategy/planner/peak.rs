//! The modes of the posterior as the planner weighs them: how much each matters, which others are its
//! rivals, and how much looser it is than the tolerance needs.

use nalgebra::Matrix6;

use crate::geometry::{Point, Pose, Vector, twist};
use crate::model::Model;
use crate::recognize::measure::BALL;
use crate::recognize::{ChangeCovariance, Gauge, Mode, Want, change};
use crate::sensor::Sensor;

/// The power to which probabilities are raised.
const TEMPER: f64 = 0.6;
/// Poses this share of the tolerance apart must be told apart.
const RIVAL: f64 = 0.6;
/// The spread of a pose that needs no more tightening, as a share of the tolerance.
const BEARABLE: f64 = 0.1;
/// A touch is on a side if the cosine between their normals is above this.
const ON_SIDE: f64 = 0.95;

/// A [`Mode`], with what it takes to judge a ray by it.
pub(super) struct Peak {
    pub model: Model,
    pub body_from_world: Pose,
    pub weight: f64,
    pub covariance: Matrix6<f64>,
    /// The part of the covariance that the tolerance can bear.
    bearable: Matrix6<f64>,
    /// Each of the mode's wants, and the part of its covariance that the tolerance can bear.
    pub wants: Vec<(Want, ChangeCovariance)>,
    /// For each other peak, how much it matters to rule that one out.
    pub rivalry: Vec<f32>,
}

impl Peak {
    pub fn for_each(modes: &[Mode], tolerance: f64) -> Vec<Self> {
        let top = modes.iter().map(|mode| mode.log_weight).fold(f64::MIN, f64::max);
        // A proof must rule out unlikely poses as well, so weights are flattened.
        let weights: Vec<f64> =
            modes.iter().map(|mode| ((mode.log_weight - top) * TEMPER).exp().max(0.02)).collect();
        let total: f64 = weights.iter().sum();
        let mut gauges: Vec<(&Model, Gauge)> = Vec::new();
        let mut peaks = Vec::new();
        for (mode, weight) in modes.iter().zip(&weights) {
            let known = gauges.iter().position(|(model, _)| model.is(&mode.model)).unwrap_or_else(|| {
                gauges.push((&mode.model, Gauge::new(&mode.model, tolerance)));
                gauges.len() - 1
            });
            let is_rival = |other: &Mode| {
                !other.model.is(&mode.model)
                    || gauges[known].1.travel(&other.body_from_world, &mode.body_from_world)
                        > RIVAL * tolerance
            };
            let rivalry = modes
                .iter()
                .zip(&weights)
                .map(|(other, theirs)| if is_rival(other) { (theirs / weight).sqrt() as f32 } else { 0.0 });
            let inverse =
                |matrix: Matrix6<f64>| matrix.cholesky().map_or(Matrix6::zeros(), |factor| factor.inverse());
            let covariance = inverse(mode.information);
            let bearable =
                inverse(mode.information + shape_metric(&mode.model) / (BEARABLE * tolerance).powi(2));
            let (model, body_from_world) = (mode.model.clone(), mode.body_from_world);
            peaks.push(Peak {
                model,
                body_from_world,
                weight: weight / total,
                covariance,
                bearable,
                wants: mode
                    .wants
                    .iter()
                    .map(|want| (*want, bearable_part(&want.covariance, &mode.model, tolerance)))
                    .collect(),
                rivalry: rivalry.collect(),
            });
        }
        peaks
    }

    /// The nats by which a touch tightens it, from the ball's centre and the normal there. `aimed` is the same place
    /// on the ray itself, if the touch is on a line beside that.
    pub fn tightening(&self, centre: &Point, normal: &Vector, aimed: &Point, sensor: &Sensor) -> f64 {
        let (error, turn) = (sensor.position_error(), centre.coords.cross(normal));
        let nats = |error: f64, [variance, bearable]: [f64; 2]| {
            let noise = error * error / BALL;
            0.5 * ((noise + variance) / (noise + bearable)).ln()
        };
        if self.wants.is_empty() {
            let row = twist(normal, &turn);
            return nats(error, [&self.covariance, &self.bearable].map(|matrix| row.dot(&(matrix * row))));
        }
        let row =
            change(normal, &turn, &normal.component_mul(&(centre.coords - normal * sensor.stylus_radius())));
        let is_served = |(want, _): &&(Want, _)| {
            want.side.is_none_or(|side| side.dot(normal) > ON_SIDE)
                && want.least_level.is_none_or(|(axis, level)| axis.dot(&aimed.coords) >= level)
        };
        let of_want = |(want, bearable): &(Want, _)| {
            nats(
                want.error.unwrap_or(error),
                [&want.covariance, bearable].map(|matrix| row.dot(&(matrix * row))),
            )
        };
        self.wants.iter().filter(is_served).map(of_want).sum()
    }
}

/// The part of a covariance of the pose and the stretches that the tolerance can bear. The
/// covariance is singular where the part cannot stretch, so it is never inverted.
fn bearable_part(covariance: &ChangeCovariance, model: &Model, tolerance: f64) -> ChangeCovariance {
    let mut metric = ChangeCovariance::zeros();
    metric.fixed_view_mut::<6, 6>(0, 0).copy_from(&shape_metric(model));
    metric.fixed_view_mut::<3, 3>(6, 6).set_diagonal(&model.half_extents().map(|half| half * half));
    let shrinking = ChangeCovariance::identity() + covariance * metric / (BEARABLE * tolerance).powi(2);
    shrinking.lu().solve(covariance).unwrap_or(*covariance)
}

/// The travel metric, less the turns that a round part's shape hides.
fn shape_metric(model: &Model) -> Matrix6<f64> {
    let mut metric = model.travel_metric(&Point::origin());
    for axis in model.hidden_axes() {
        let spin = twist(&model.moments().0.coords.cross(&axis), &axis);
        let image = metric * spin;
        metric -= image * image.transpose() / spin.dot(&image);
    }
    metric
}
