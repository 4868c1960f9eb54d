//! Six-dimensional parallelotopes, shrunk around what slabs leave of them.

use nalgebra::{Matrix6, Vector6};

use super::simplex::{Slab, maximise};

/// A sheared zone is preferred even if its squared size is this many times an upright one's.
const SHEAR_ALLOWANCE: f64 = 1.5;
/// A slab replaces a face if it divides the volume by this much.
const LEAST_SAVING: f64 = 1.5;
/// A sheared zone is taken with no comparison if it leaves this share of the squared size.
const PLAINLY_SMALLER: f64 = 0.25;

/// The points `centre + axes × z`, with each `z` between -1 and 1.
#[derive(Clone, Debug)]
pub(in crate::recognize) struct Zone {
    pub centre: Vector6<f64>,
    pub axes: Matrix6<f64>,
}

impl Zone {
    pub fn at(&self, z: &Vector6<f64>) -> Vector6<f64> {
        self.centre + self.axes * z
    }

    /// The squared length of each axis under `metric`.
    pub fn lengths(&self, metric: &Matrix6<f64>) -> Vector6<f64> {
        self.axes.component_mul(&(metric * self.axes)).row_sum_tr()
    }

    pub fn halves(&self, axis: usize) -> [Self; 2] {
        let half = self.axes.column(axis) / 2.0;
        let mut axes = self.axes;
        axes.set_column(axis, &half);
        [self.centre - half, self.centre + half].map(|centre| Self { centre, axes })
    }

    /// The slabs that cut the zone, in terms of `z`; `None` if one misses it altogether.
    pub fn own(&self, slabs: &[Slab]) -> Option<Vec<Slab>> {
        let mut own = Vec::with_capacity(slabs.len());
        for slab in slabs {
            let (normal, middle) = (self.axes.tr_mul(&slab.normal), slab.normal.dot(&self.centre));
            let (reach, low, high) = (normal.abs().sum(), slab.low - middle, slab.high - middle);
            if low > reach || high < -reach {
                return None;
            }
            if low > -reach || high < reach {
                own.push(Slab {
                    normal: normal / reach,
                    low: (low / reach).max(-1.0),
                    high: (high / reach).min(1.0),
                });
            }
        }
        Some(own)
    }

    /// A smaller zone that holds all of this one that lies within every slab, and a point well
    /// inside that set. `None` proves the set empty.
    pub fn shrunk(&self, slabs: &[Slab], metric: &Matrix6<f64>) -> Option<(Self, Vector6<f64>)> {
        let slabs = self.own(slabs)?;
        if slabs.is_empty() {
            return Some((self.clone(), self.centre));
        }
        let size = |zone: &Self| zone.lengths(metric).sum();
        let Some((normals, axes)) = thinnest_faces(&slabs) else {
            return self.fitted(&slabs, &Matrix6::identity(), &Matrix6::identity());
        };
        let sheared = self.fitted(&slabs, &normals, &axes)?;
        if size(&sheared.0) < PLAINLY_SMALLER * size(self) {
            return Some(sheared);
        }
        // Faces along thin slabs save volume, but can leave corners far outside the old zone.
        let upright = self.fitted(&slabs, &Matrix6::identity(), &Matrix6::identity())?;
        Some(if size(&sheared.0) < SHEAR_ALLOWANCE * size(&upright.0) { sheared } else { upright })
    }

    /// The least zone around the cut cube whose faces have the rows of `normals` for their normals.
    fn fitted(
        &self,
        slabs: &[Slab],
        normals: &Matrix6<f64>,
        inverse: &Matrix6<f64>,
    ) -> Option<(Self, Vector6<f64>)> {
        let (mut middle, mut axes, mut inside) = (Vector6::zeros(), *inverse, Vector6::zeros());
        for k in 0..6 {
            let normal = normals.row(k).transpose();
            let ((high, top), (low, bottom)) = (maximise(&normal, slabs)?, maximise(&-normal, slabs)?);
            middle[k] = (high - low) / 2.0;
            axes.column_mut(k).scale_mut((high + low).max(0.0) / 2.0 + 1e-9);
            inside += (top + bottom) / 12.0;
        }
        Some((Self { centre: self.at(&(inverse * middle)), axes: self.axes * axes }, self.at(&inside)))
    }
}

/// Trades faces of the cube for slabs, each time the one that saves most volume. Returns the
/// faces' normals as rows, and the inverse of that matrix; `None` if no trade is worthwhile.
fn thinnest_faces(slabs: &[Slab]) -> Option<(Matrix6<f64>, Matrix6<f64>)> {
    let (mut normals, mut inverse, mut widths) =
        (Matrix6::identity(), Matrix6::identity(), Vector6::repeat(1.0));
    let mut traded = false;
    for _ in 0..8 {
        let mut best = (LEAST_SAVING, None);
        for slab in slabs {
            let (rates, width) = (inverse.tr_mul(&slab.normal), (slab.high - slab.low) / 2.0 + 1e-9);
            let (face, span) = rates.component_mul(&widths).abs().argmax();
            if span > best.0 * width {
                best = (span / width, Some((slab, face, rates, width)));
            }
        }
        let Some((slab, face, rates, width)) = best.1 else { break };
        let edge: Vector6<f64> = inverse.column(face) / rates[face];
        inverse -= edge * rates.transpose();
        inverse.set_column(face, &edge);
        normals.set_row(face, &slab.normal.transpose());
        (widths[face], traded) = (width, true);
    }
    traded.then_some((normals, inverse))
}
