//! A pose together with a stretch of the part, and how firmly the contacts hold both.
//!
//! Each contact, and each thing known beforehand, is one linear equation about the pose. That tells,
//! to first order, how far a side or a size can be off, with all contacts or with only some. It
//! serves stock of uncertain size, confirmation, and the search for a cause when nothing fits.

mod answers;
mod rows;
mod solve;
mod stretch;

use std::collections::BTreeSet;

use nalgebra::{Matrix3, SMatrix, SVector};

pub(crate) use answers::ALIKE;
pub(crate) use solve::Sizer;
pub(crate) use stretch::Stretch;
pub(super) use stretch::stays_round;

use crate::geometry::{Point, Pose, Vector};
use crate::model::{Model, Round};

/// A slide and a turn of the part along its own axes, about its middle, and then three stretches.
pub(crate) type Change = SVector<f64, 9>;
pub(crate) type ChangeCovariance = SMatrix<f64, 9, 9>;

/// Least squares can leave an error within its bound with a gap beyond it, but not by this factor.
const MISFIT: f64 = 2.0;
/// A bound is tightened by this many rounds of weighting.
const ROUNDS: usize = 5;
/// The weight of what is taken as exact, as a multiple of its own.
const FIRM: f64 = 1e5;
/// A contact measures a round part's spin only if its face has this share of the greatest lever. A narrower
/// one may be just one of the flats of a curve.
const TELLING_LEVER: f64 = 0.25;

#[derive(Clone)]
pub(crate) struct Sizing {
    pub model: Model,
    pub world_from_body: Pose,
    /// Each size, as a multiple of the drawing's.
    pub factors: Vector,
    /// The readings that are taken to be outliers.
    pub aside: BTreeSet<usize>,
    /// Each column is the change of the factors when one stretch is at its bound.
    basis: Matrix3<f64>,
    rows: Vec<Row>,
    /// How far other fits that count as this answer can be outside its own bounds.
    left_out: f64,
}

/// The true change makes `rate · change` differ from `gap` by at most `bound`.
#[derive(Clone, Copy)]
struct Row {
    source: Source,
    rate: Change,
    gap: f64,
    bound: f64,
    /// How much of that bound allows for the surface not being flat.
    bend: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// The position of the reading of this number.
    Position(usize),
    Normal(usize),
    /// The table or the upright side, with the distance over which it lets the surface move.
    Support(f64),
    /// The bound on a stretch.
    Size,
    /// Keeps a motion that nothing measures finite.
    Extent,
}

/// Says which readings count.
pub(crate) type Among<'a> = &'a (dyn Fn(usize) -> bool + Sync);

impl Row {
    fn new(source: Source, rate: Change, gap: f64, bound: f64) -> Self {
        Self { source, rate, gap, bound, bend: 0.0 }
    }

    fn is_among(&self, among: Among) -> bool {
        match self.source {
            Source::Position(reading) | Source::Normal(reading) => among(reading),
            _ => true,
        }
    }

    fn weight(&self) -> f64 {
        self.bound.powi(-2)
    }
}

impl Sizing {
    /// Whether the contacts and the supports are about within their bounds.
    pub fn fits(&self) -> bool {
        self.rows.iter().all(|row| row.source == Source::Size || row.gap.abs() <= MISFIT * row.bound)
    }

    /// Whether the sizes are about within theirs.
    pub fn is_within_sizes(&self) -> bool {
        self.rows.iter().all(|row| row.source != Source::Size || row.gap.abs() <= 1.1)
    }

    /// The sum of squared gaps, each over its bound.
    pub fn cost(&self) -> f64 {
        self.rows.iter().map(|row| row.gap * row.gap * row.weight()).sum()
    }

    /// The readings that touch the part with the ball, those that the others check least first.
    pub fn by_leverage(&self) -> Vec<usize> {
        let inverse = inverse(self.rows.iter().map(|row| (row, row.weight())));
        let mut ranked: Vec<(usize, f64)> =
            self.positions().map(|(reading, row)| (reading, leverage(row, &inverse))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.into_iter().map(|(reading, _)| reading).collect()
    }

    /// How many contacts there are beyond those that it takes to fix what they fix. A support that
    /// holds the part within `tolerance` needs none.
    pub fn spare_contacts(&self, tolerance: f64) -> usize {
        let weight = |row: &Row| match row.source {
            Source::Normal(_) => 0.0,
            Source::Support(play) if play <= tolerance => FIRM * row.weight(),
            _ => row.weight(),
        };
        let inverse = inverse(self.rows.iter().map(|row| (row, weight(row))));
        self.positions().map(|(_, row)| 1.0 - leverage(row, &inverse)).sum::<f64>().round().max(0.0) as usize
    }

    /// The covariance of the pose and the factors, for errors that are uniform within a ball.
    pub fn covariance(&self, among: Among) -> ChangeCovariance {
        let rows = self.rows.iter().filter(|row| row.is_among(among));
        let mut to_factors = ChangeCovariance::identity();
        to_factors.fixed_view_mut::<3, 3>(6, 6).copy_from(&self.basis);
        to_factors * inverse(rows.map(|row| (row, 5.0 * row.weight()))) * to_factors.transpose()
    }

    /// For each axis, the most that a corner of the low and of the high side of the bounds can be off along it,
    /// plus what near-symmetries leave out. No effort goes into bringing one below `enough`.
    pub fn side_bounds(&self, among: Among, enough: f64) -> [[f64; 2]; 3] {
        let unseen = self.left_out + self.gap_of_spin(among);
        let of_side = |axis: usize, sign: f64| {
            let own = self.corners().into_iter().filter(|corner| corner[axis] * sign >= 0.0);
            own.map(|corner| self.bound_at(&corner, axis, among, enough - unseen)).fold(0.0, f64::max)
                + unseen
        };
        [0, 1, 2].map(|axis| [-1.0, 1.0].map(|sign| of_side(axis, sign)))
    }

    /// Whether the middle of one side on each axis is placed to `tolerance`, however the part may be turned.
    pub fn has_sizes_to(&self, tolerance: f64) -> bool {
        let is_placed = |axis: usize, sign: f64| {
            let middle = Vector::ith(axis, sign * self.model.half_extents()[axis]).into();
            self.bound_at(&middle, axis, &|_| true, tolerance) <= tolerance
        };
        (0..3).all(|axis| is_placed(axis, -1.0) || is_placed(axis, 1.0))
    }

    /// The most that each size can be off.
    pub fn size_bounds(&self, enough: f64) -> Vector {
        Vector::from_fn(|axis, _| {
            let growth = self.basis.row(axis).transpose() * self.model.bounds().extents()[axis];
            if growth.max() == 0.0 {
                0.0
            } else {
                self.bound(&change(&Vector::zeros(), &Vector::zeros(), &growth), &|_| true, enough)
            }
        })
    }

    /// Each reading that touches the part with the ball, and the error that is added because its place on a
    /// curved surface is uncertain.
    pub fn bends(&self) -> impl Iterator<Item = (usize, f64)> {
        self.positions().map(|(reading, row)| (reading, row.bend))
    }

    pub fn sizes(&self) -> Vector {
        self.model.bounds().extents().component_mul(&self.factors)
    }

    fn positions(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.rows.iter().filter_map(|row| match row.source {
            Source::Position(reading) => Some((reading, row)),
            _ => None,
        })
    }

    /// How far a change moves a point of the drawing along a unit vector.
    fn rate(&self, point: &Point, along: &Vector) -> Change {
        let turn = point.coords.component_mul(&self.factors).cross(along);
        change(along, &turn, &self.basis.tr_mul(&along.component_mul(&point.coords)))
    }

    /// The corners of the drawing's bounds.
    fn corners(&self) -> [Point; 8] {
        self.model.bounds().corners().map(|corner| corner - self.model.bounds().centre().coords)
    }

    /// The most that a point of the drawing can be off along an axis, but for a round part's spin.
    fn bound_at(&self, point: &Point, axis: usize, among: Among, enough: f64) -> f64 {
        self.bound(&self.without_spin(self.rate(point, &Vector::ith(axis, 1.0))), among, enough)
    }

    /// A round part's spin moves no side. [`gap_of_spin`](Self::gap_of_spin) has what it does move.
    fn without_spin(&self, rate: Change) -> Change {
        let hide = |rate: Change, axis: &Vector| {
            rate - change(&Vector::zeros(), axis, &Vector::zeros()) * rate.dot(&self.spin(axis))
        };
        self.model.symmetries().round.iter().flat_map(Round::axes).fold(rate, |rate, axis| hide(rate, &axis))
    }

    /// A turn of one radian about an axis through the centroid.
    fn spin(&self, axis: &Vector) -> Change {
        change(&self.model.moments().0.coords.cross(axis), axis, &Vector::zeros())
    }

    /// The most that the spins which the contacts leave open can move a round part's surface.
    fn gap_of_spin(&self, among: Among) -> f64 {
        let Some(round) = self.model.symmetries().round else { return 0.0 };
        let Some(axis) = round.axis else { return round.gap };
        let mut telling = self.clone();
        for row in telling.rows.iter_mut().filter(|row| matches!(row.source, Source::Position(_))) {
            if row.rate.dot(&self.spin(&axis)).abs() < TELLING_LEVER * round.lever {
                row.rate = self.without_spin(row.rate);
            }
        }
        let angle = telling.bound(&change(&Vector::zeros(), &axis, &Vector::zeros()), among, 0.0);
        // Beyond this, only the rows that keep the fit steady hold the spin.
        let is_measured = angle < 0.9 * round.half_flat().min(2.0 * rows::EXTENT);
        self.gap_after_spin(&round, if is_measured { angle } else { f64::INFINITY })
    }

    /// The most that a spin by this angle moves the surface, which the sizes may have made oval.
    fn gap_after_spin(&self, round: &Round, angle: f64) -> f64 {
        let across_axis = (0..3).filter(|&k| round.axis.is_none_or(|axis| axis[k].abs() < 1.0 - 1e-6));
        let factors: Vec<f64> = across_axis.map(|k| self.factors[k]).collect();
        let differences = factors.iter().flat_map(|a| factors.iter().map(move |b| a - b));
        round.gap_after(angle) + round.reach * differences.fold(0.0, f64::max) * angle.min(1.0)
    }

    /// The most that `rate · change` can be. Any way to write the rate as a sum of the rows' gives
    /// a bound, and weighting each row by its share of the last sum leads to the least.
    fn bound(&self, rate: &Change, among: Among, enough: f64) -> f64 {
        let rows: Vec<&Row> = self.rows.iter().filter(|row| row.is_among(among)).collect();
        let (mut weights, mut least): (Vec<f64>, _) =
            (rows.iter().map(|row| row.weight()).collect(), f64::MAX);
        for _ in 0..ROUNDS {
            let Some(factor) = information(rows.iter().copied().zip(weights.iter().copied())).cholesky()
            else {
                break;
            };
            let pull = factor.solve(rate);
            let shares: Vec<f64> =
                rows.iter().zip(&weights).map(|(row, weight)| weight * row.rate.dot(&pull)).collect();
            let sum = |term: &dyn Fn(&Row, f64) -> f64| {
                rows.iter().zip(&shares).map(|(row, &share)| term(row, share)).sum::<f64>()
            };
            let spread = sum(&|row, share| share.abs() * row.bound);
            least = least.min(sum(&|row, share| share * row.gap).abs() + spread);
            if least <= enough {
                break;
            }
            weights = rows
                .iter()
                .zip(&shares)
                .map(|(row, share)| (share.abs() * row.bound / spread + 1e-4) * row.weight())
                .collect();
        }
        least
    }
}

/// Nine numbers from a slide, a turn and three stretches.
pub(crate) fn change(slide: &Vector, turn: &Vector, stretch: &Vector) -> Change {
    Change::from_iterator(slide.iter().chain(turn).chain(stretch).copied())
}

fn information<'a>(rows: impl Iterator<Item = (&'a Row, f64)>) -> ChangeCovariance {
    rows.map(|(row, weight)| row.rate * weight * row.rate.transpose()).sum()
}

fn inverse<'a>(rows: impl Iterator<Item = (&'a Row, f64)>) -> ChangeCovariance {
    information(rows).cholesky().map_or(ChangeCovariance::zeros(), |factor| factor.inverse())
}

/// The share of a row's own error that goes into the fit: one if no other row checks it.
fn leverage(row: &Row, inverse: &ChangeCovariance) -> f64 {
    row.weight() * row.rate.dot(&(inverse * row.rate))
}
