//! The ways in which a part may differ in size from its drawing.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use crate::geometry::{Pose, Vector};
use crate::model::Model;
use crate::recognize::measure::{Deviation, Way, Workpiece};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stretch {
    None,
    /// All sizes together, by up to this share.
    Scale(f64),
    /// Each size by up to this length.
    Sizes(Vector),
}

/// A round part with at least so many like flats is a bar that is drawn coarsely.
const FLATS_OF_A_BAR: f64 = 12.0;

/// Whether a part is taken to stay round as it stretches. A disc whose flat shows at its tolerance is not.
pub(in crate::recognize) fn stays_round(model: &Model) -> bool {
    let is_bar = model.symmetries().round.is_some_and(|round| round.period <= TAU / FLATS_OF_A_BAR);
    is_bar || model.hidden_spin().is_some()
}

impl Stretch {
    /// Each column is the change of the sizes, as shares, when one free stretch is at its bound.
    /// The others are zero. A round part stays round.
    pub fn basis(self, model: &Model) -> Matrix3<f64> {
        let errors = match self {
            Self::None => return Matrix3::zeros(),
            Self::Scale(share) => return Matrix3::from_fn(|_, column| if column == 0 { share } else { 0.0 }),
            Self::Sizes(errors) => errors,
        };
        let shares = errors
            .zip_map(&model.bounds().extents(), |error, size| if size > 0.0 { error / size } else { 0.0 });
        let tied: Vec<usize> =
            match model.symmetries().round.filter(|_| stays_round(model)).map(|round| round.axis) {
                Some(None) => vec![0, 1, 2],
                Some(Some(axis)) if axis.amax() > 1.0 - 1e-6 => {
                    (0..3).filter(|&k| k != axis.iamax()).collect()
                }
                _ => Vec::new(),
            };
        let of_tied = tied.iter().map(|&axis| shares[axis]).fold(0.0, f64::max);
        Matrix3::from_fn(|row, column| {
            if tied.contains(&row) {
                of_tied * f64::from(column == tied[0])
            } else {
                shares[row] * f64::from(column == row)
            }
        })
    }

    /// Each free stretch, measured by the longest size that it changes.
    pub fn deviations(self, model: &Model) -> Vec<Deviation> {
        let of_column = |shares: Vector| {
            let bound = shares.component_mul(&model.bounds().extents()).max();
            (bound > 0.0).then(|| Deviation { way: Way::Stretch(shares / bound), bound })
        };
        self.basis(model).column_iter().map(Vector::from).filter_map(of_column).collect()
    }

    pub(super) fn on(self, model: &Model, world_from_body: &Pose) -> Workpiece {
        Workpiece::new(model, *world_from_body, self.deviations(model))
    }

    /// The most that each size can change, as a share of itself, at any tolerance.
    pub fn shares(self, model: &Model) -> Vector {
        self.basis(&model.held_to(f64::INFINITY)).column_sum()
    }
}
