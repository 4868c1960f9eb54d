//! What the cover proves of stock, before any contact is matched to a side.
//!
//! Stock that is turned onto itself is the same solid with its sizes exchanged. So each pose is taken the way round that
//! is nearest to the fit, and each axis of the fit may have any size that this gives it.

use super::blank::{Blank, others};
use crate::geometry::{Point, Vector};
use crate::recognize::PosedModel;
use crate::recognize::cell::hull;
use crate::recognize::measure::Workpiece;

/// In radians. The bounds on what the equations leave out hold up to this.
const MOST_TURN: f64 = 0.7;
/// Sizes that differ by less than this share may be exchanged by an exact symmetry.
const SAME_SIZE: f64 = 1e-3;

const NOTHING: [f64; 2] = [f64::MAX, f64::MIN];

/// Ranges along the axes of the fit.
pub(super) struct Outset {
    pub centre: [[f64; 2]; 3],
    /// Of the rotation vector from the fit to the truth. A bar's spin is left out.
    pub turn: [[f64; 2]; 3],
    pub half_sizes: [[f64; 2]; 3],
}

/// The greatest size of each of three ranges.
pub(super) fn most(ranges: &[[f64; 2]]) -> Vector {
    Vector::from_fn(|k, _| ranges[k][1].max(-ranges[k][0]))
}

fn include(range: &mut [f64; 2], more: [f64; 2]) {
    *range = hull([*range, more].into_iter());
}

impl Outset {
    pub fn new(blank: Blank, fit: &Workpiece, cover: &[PosedModel]) -> Option<Self> {
        let (pose, drawn, shares) = (fit.world_from_body, fit.model.half_extents(), fit.shares());
        let axes = [0, 1, 2].map(|k| pose * Vector::ith(k, 1.0));
        let [mut centre, mut sines, mut half_sizes] = [[NOTHING; 3]; 3];
        for posed in cover {
            let (own_sines, model_axes) =
                turn_of(blank, posed, &axes).filter(|_| posed.model.is(&fit.model))?;
            for (k, along) in axes.iter().enumerate() {
                let place = posed.ruler(along).range(&Point::origin(), &Vector::zeros());
                include(&mut centre[k], place.map(|end| end - along.dot(&pose.translation.vector)));
                include(&mut sines[k], own_sines[k]);
                for like in
                    (0..3).filter(|&like| (drawn[like] / drawn[model_axes[k]] - 1.0).abs() < SAME_SIZE)
                {
                    include(
                        &mut half_sizes[k],
                        [-1.0, 1.0].map(|sign| drawn[like] * (1.0 + sign * shares[like])),
                    );
                }
            }
        }
        let angle = most(&sines).norm().min(1.0).asin();
        let growth = if angle > 0.0 { angle / angle.sin() } else { 1.0 };
        let turn = sines.map(|[low, high]| [low.min(growth * low), high.max(growth * high)]);
        (!cover.is_empty() && most(&turn).norm() <= MOST_TURN).then_some(Self { centre, turn, half_sizes })
    }
}

/// For some poses: the ranges of the axis of their turn from the fit, times the sine of its angle, and the axis of the model
/// that lies along each of the fit's. `None` if the turn may reach a right angle.
fn turn_of(blank: Blank, posed: &PosedModel, axes: &[Vector; 3]) -> Option<([[f64; 2]; 3], [usize; 3])> {
    let images = axes.each_ref().map(|axis| posed.view.direction(axis));
    let model_axes = match blank {
        Blank::Block => images.each_ref().map(|image| image.centre.coords.iamax()),
        Blank::Bar { .. } => [0, 1, 2],
    };
    // The range of the fit's axis `row`, as a part of the true axis `column`.
    let entry = |row: usize, column: usize| {
        let own = model_axes[column];
        let way = Vector::ith(own, images[column].centre[own].signum());
        let (middle, half) = (images[row].centre.coords.dot(&way), images[row].extent(&way));
        [middle - half, middle + half]
    };
    let mut sines = [[0.0; 2]; 3];
    if let Blank::Bar { axis, .. } = blank {
        let ([u, v], negated) = (others(axis), |[low, high]: [f64; 2]| [-high, -low]);
        (sines[u], sines[v]) = (negated(entry(v, axis)), entry(u, axis));
        return (entry(axis, axis)[0] > 0.0).then_some((sines, model_axes));
    }
    for (axis, sine) in sines.iter_mut().enumerate() {
        let [u, v] = others(axis);
        let (forth, back) = (entry(v, u), entry(u, v));
        *sine = [(forth[0] - back[1]) / 2.0, (forth[1] - back[0]) / 2.0];
    }
    let is_one_each = (0..3).all(|own| model_axes.contains(&own));
    let least_trace: f64 = (0..3).map(|k| entry(k, k)[0]).sum();
    (is_one_each && least_trace > 1.0).then_some((sines, model_axes))
}
