//! A pose together with a stretch of the part, and how firmly the contacts hold both.
//!
//! The [`measure`](super::measure) equations tell, to first order, how far a side or a size can be off, with all
//! contacts or with only some. That serves stock of uncertain size, confirmation, and the search for a cause when
//! nothing fits. For a block or a bar, the bounds on the sides are [`proved`] instead.

mod answers;
mod proved;
mod rows;
mod solve;
mod stretch;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use nalgebra::DVector;

pub(crate) use answers::ALIKE;
use proved::Proved;
pub(crate) use solve::Sizer;
pub(crate) use stretch::Stretch;
pub(super) use stretch::stays_round;

use super::measure::{Among, BALL, ChangeCovariance, Equation, Equations, Row, Source, Workpiece};
use super::{EachSide, Want};
use crate::geometry::{Point, Vector, twist};
use crate::model::Round;

/// Least squares can leave an error within its bound with a gap beyond it, but not by this factor.
const MISFIT: f64 = 2.0;
/// The weight of what is taken as exact, as a multiple of its own.
const FIRM: f64 = 1e5;
/// A contact measures a round part's spin only if its face has this share of the greatest lever. A narrower
/// one may be just one of the flats of a curve.
const TELLING_LEVER: f64 = 0.25;

#[derive(Clone)]
pub(crate) struct Sizing {
    pub part: Workpiece,
    /// The readings that are taken to be outliers.
    pub aside: BTreeSet<usize>,
    equations: Equations,
    /// How far other fits that count as this answer can be outside its own bounds.
    left_out: f64,
    proved: Option<Arc<Proved>>,
}

impl Sizing {
    /// Whether the contacts and the supports are about within their bounds.
    pub fn fits(&self) -> bool {
        let is_met = |row: &Equation| row.source == Source::Deviation || row.gap.abs() <= MISFIT * row.bound;
        self.equations.0.iter().all(is_met)
    }

    /// Whether the sizes are about within theirs.
    pub fn is_within_sizes(&self) -> bool {
        self.equations.0.iter().all(|row| row.source != Source::Deviation || row.gap.abs() <= 1.1 * row.bound)
    }

    /// The sum of squared gaps, each over its bound.
    pub fn cost(&self) -> f64 {
        self.equations.0.iter().map(|row| row.gap.powi(2) * row.weight()).sum()
    }

    /// The readings that touch the part with the ball.
    pub fn contacts(&self) -> Vec<usize> {
        self.equations.positions().map(|(reading, _)| reading).collect()
    }

    /// How many contacts there are beyond those that it takes to fix what they fix. A support that
    /// holds the part within `tolerance` needs none.
    pub fn spare_contacts(&self, tolerance: f64) -> usize {
        let inverse = self.equations.inverse(|row| match row.source {
            Source::Normal(_) => 0.0,
            Source::Support(play) if play <= tolerance => FIRM * row.weight(),
            _ => row.weight(),
        });
        let spare: f64 = self.equations.positions().map(|(_, row)| 1.0 - row.leverage(&inverse)).sum();
        spare.round().max(0.0) as usize
    }

    /// The covariance of the pose and the factors, for touches to shrink. They are made to tighten worst cases, so
    /// every error is taken to fill its bound as a contact's does.
    pub fn covariance(&self, among: Among) -> ChangeCovariance {
        self.part.of_factors(&self.equations.inverse(|row| BALL * row.weight_among(among)))
    }

    /// What touches must shrink for these readings to place these sides better.
    pub fn wants(&self, among: Among, sides: EachSide<bool>) -> Vec<Want> {
        match &self.proved {
            Some(proved) => proved.wants(self, among, sides),
            None => {
                vec![Want { covariance: self.covariance(among), side: None, least_level: None, error: None }]
            }
        }
    }

    pub fn is_proved(&self) -> bool {
        self.proved.is_some()
    }

    /// The bounds on the sides of the same part, once that has been refined.
    pub fn side_bounds_at(&self, refined: &Workpiece) -> EachSide<f64> {
        if let Some(proved) = &self.proved {
            return proved.side_bounds(&|_| true, refined);
        }
        let own = self.side_bounds(&|_| true, 0.0);
        let mut bounds = own;
        for corner in self.part.corners() {
            let shift = self.part.offset_of(&refined.in_world(&corner), &corner);
            for axis in 0..3 {
                let end = usize::from(corner[axis] > 0.0);
                bounds[axis][end] = bounds[axis][end].max(own[axis][end] + shift[axis].abs());
            }
        }
        bounds
    }

    /// For each axis, the most that a corner of the low and of the high side of the bounds can be off along it,
    /// plus what near-symmetries leave out. No effort goes into bringing one below `enough`.
    pub fn side_bounds(&self, among: Among, enough: f64) -> EachSide<f64> {
        if let Some(proved) = &self.proved {
            return proved.side_bounds(among, &self.part);
        }
        let unseen = self.left_out + self.gap_of_spin(among);
        let of_side = |axis: usize, sign: f64| {
            let own = self.part.corners().into_iter().filter(|corner| corner[axis] * sign >= 0.0);
            let of_corner = |corner| self.bound_at(&corner, &Vector::ith(axis, 1.0), among, enough - unseen);
            own.map(of_corner).fold(0.0, f64::max) + unseen
        };
        [0, 1, 2].map(|axis| [-1.0, 1.0].map(|sign| of_side(axis, sign)))
    }

    /// Whether the middle of one side on each axis is placed to `tolerance`, however the part may be turned.
    pub fn has_sizes_to(&self, tolerance: f64) -> bool {
        let is_placed = |axis: usize, sign: f64| {
            let middle = Vector::ith(axis, sign * self.part.model.half_extents()[axis]).into();
            self.bound_at(&middle, &Vector::ith(axis, 1.0), &|_| true, tolerance) <= tolerance
        };
        (0..3).all(|axis| is_placed(axis, -1.0) || is_placed(axis, 1.0))
    }

    /// The most that each size can be off.
    pub fn size_bounds(&self, enough: f64) -> Vector {
        if self.is_proved() {
            return self.side_bounds(&|_| true, enough).map(|[low, high]| low + high).into();
        }
        Vector::from_fn(|axis, _| {
            let growth = self.part.rate(&Row::default(), |deviation| deviation.shares()[axis]);
            let growth = growth * self.part.model.bounds().extents()[axis];
            if growth.max() == 0.0 { 0.0 } else { self.equations.bound(&growth, &|_| true, enough) }
        })
    }

    /// Each reading that touches the part with the ball, and the error that is added because its place on a
    /// curved surface is uncertain.
    pub fn bends(&self) -> BTreeMap<usize, f64> {
        self.equations.positions().map(|(reading, row)| (reading, row.bend)).collect()
    }

    pub fn sizes(&self) -> Vector {
        self.part.model.bounds().extents().component_mul(&self.part.factors())
    }

    /// The most that a point of the drawing can be off along a unit vector, but for a round part's spin.
    fn bound_at(&self, point: &Point, along: &Vector, among: Among, enough: f64) -> f64 {
        let mut rate = self.part.rate_at(point, along);
        self.hide_spin(&mut rate);
        self.equations.bound(&rate, among, enough)
    }

    /// A round part's spin moves no side. [`gap_of_spin`](Self::gap_of_spin) has what it does move.
    fn hide_spin(&self, rate: &mut DVector<f64>) {
        for axis in self.part.model.symmetries().round.iter().flat_map(Round::axes) {
            let turn = rate.fixed_rows::<3>(3) - axis * self.of_spin(rate, &axis);
            rate.fixed_rows_mut::<3>(3).copy_from(&turn);
        }
    }

    /// The rate for a turn about an axis through the centroid.
    fn of_spin(&self, rate: &DVector<f64>, axis: &Vector) -> f64 {
        rate.fixed_rows::<6>(0).dot(&twist(&self.part.model.moments().0.coords.cross(axis), axis))
    }

    /// The most that the spins which the contacts leave open can move a round part's surface.
    fn gap_of_spin(&self, among: Among) -> f64 {
        let Some(round) = self.part.model.symmetries().round else { return 0.0 };
        let Some(axis) = round.axis else { return round.gap };
        let mut telling = self.equations.clone();
        for row in telling.0.iter_mut().filter(|row| matches!(row.source, Source::Position(_))) {
            if self.of_spin(&row.rate, &axis).abs() < TELLING_LEVER * round.lever {
                self.hide_spin(&mut row.rate);
            }
        }
        let angle = telling.bound(&self.part.rate(&Row::about(&axis, 0.0), |_| 0.0), among, 0.0);
        // Beyond this, only the rows that keep the fit steady hold the spin.
        let is_measured = angle < 0.9 * round.half_flat().min(2.0 * rows::EXTENT);
        self.gap_after_spin(&round, if is_measured { angle } else { f64::INFINITY })
    }

    /// The most that a spin by this angle moves the surface, which the sizes may have made oval.
    fn gap_after_spin(&self, round: &Round, angle: f64) -> f64 {
        let across_axis = (0..3).filter(|&k| round.axis.is_none_or(|axis| axis[k].abs() < 1.0 - 1e-6));
        let factors: Vec<f64> = across_axis.map(|k| self.part.factors()[k]).collect();
        let differences = factors.iter().flat_map(|a| factors.iter().map(move |b| a - b));
        round.gap_after(angle) + round.reach * differences.fold(0.0, f64::max) * angle.min(1.0)
    }
}
