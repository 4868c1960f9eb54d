//! Constraints as linear equations in all of a workpiece's unknowns, and the worst cases that they leave.

use nalgebra::{DMatrix, DVector};

use super::{Constraint, Deviation, Doubt, Row, Source, Workpiece};
use crate::geometry::{Point, Vector, twist};

/// A bound is tightened by this many rounds of weighting.
const ROUNDS: usize = 5;

/// Says which readings count.
pub(crate) type Among<'a> = &'a (dyn Fn(usize) -> bool + Sync);

/// Of no more contacts than this, each is left out by itself. More are dealt into so many groups.
const MOST_SINGLY: usize = 64;
const GROUPS: usize = 16;

/// Sorted groups of these readings to leave out in turn. A bound that holds without each group holds without any one reading.
pub(crate) fn left_out_in_turn(mut readings: Vec<usize>) -> Vec<Vec<usize>> {
    readings.sort_unstable();
    let groups = if readings.len() <= MOST_SINGLY { readings.len() } else { GROUPS };
    (0..groups).map(|first| readings.iter().copied().skip(first).step_by(groups).collect()).collect()
}

/// The step to the truth makes `rate · step` differ from `gap` by at most `bound`.
#[derive(Clone)]
pub(crate) struct Equation {
    pub source: Source,
    pub rate: DVector<f64>,
    pub gap: f64,
    pub bound: f64,
    /// How much of that bound allows for the surface not being flat.
    pub bend: f64,
}

impl Equation {
    pub fn weight(&self) -> f64 {
        self.bound.powi(-2)
    }

    /// The share of its own error that goes into a fit with this inverse information: one if no other checks it.
    pub fn leverage(&self, inverse: &DMatrix<f64>) -> f64 {
        self.weight() * self.rate.dot(&(inverse * &self.rate))
    }

    /// Its weight, or none if it is of a reading that does not count.
    pub fn weight_among(&self, among: Among) -> f64 {
        match self.source {
            Source::Position(reading) | Source::Normal(reading) if !among(reading) => 0.0,
            _ => self.weight(),
        }
    }
}

impl Workpiece {
    pub fn equations(&self, constraint: Constraint) -> impl Iterator<Item = Equation> {
        let Constraint { point, normal, .. } = constraint;
        let (arm, slope) = (self.place(&point).coords, normal.component_div(&self.factors()));
        // A deviation slides and turns the constraint's own plane, as the pose does the whole part.
        let twist_of = move |deviation: &Deviation| {
            let turn = deviation.shares().component_mul(&slope).cross(&normal);
            twist(&(deviation.moves(&point) - turn.cross(&arm)), &turn)
        };
        constraint.rows(arm).map(move |(row, Doubt { source, bound, .. })| {
            let rate = self.rate(&row, |deviation| row.rate.dot(&twist_of(deviation)));
            Equation { source, rate, gap: row.gap, bound, bend: 0.0 }
        })
    }

    /// How far each unknown moves a point of the drawing along a unit vector.
    pub fn rate_at(&self, point: &Point, along: &Vector) -> DVector<f64> {
        let row = Row::along(&self.place(point).coords, along, 0.0);
        self.rate(&row, |deviation| along.dot(&deviation.moves(point)))
    }

    /// A row's rates for the pose, and then one for each deviation.
    pub fn rate(&self, row: &Row, of_deviation: impl Fn(&Deviation) -> f64) -> DVector<f64> {
        let rates = row.rate.iter().copied().chain(self.deviations.iter().map(of_deviation));
        DVector::from_iterator(6 + self.deviations.len(), rates)
    }
}

/// The equations of one workpiece, of which there must be at least one.
#[derive(Clone)]
pub(crate) struct Equations(pub Vec<Equation>);

impl Equations {
    /// The contacts' positions, each with the number of its reading.
    pub fn positions(&self) -> impl Iterator<Item = (usize, &Equation)> {
        self.0.iter().filter_map(|equation| match equation.source {
            Source::Position(reading) => Some((reading, equation)),
            _ => None,
        })
    }

    /// The least-squares step, with `damping` added to the information of each unknown.
    pub fn step(&self, damping: &DVector<f64>) -> Option<DVector<f64>> {
        let pull = self.0.iter().map(|equation| &equation.rate * (equation.gap * equation.weight()));
        let information =
            self.information(self.0.iter().map(Equation::weight)) + DMatrix::from_diagonal(damping);
        Some(information.cholesky()?.solve(&pull.sum::<DVector<f64>>()))
    }

    /// The inverse of the information, or zero if it has none.
    pub fn inverse(&self, weight: impl Fn(&Equation) -> f64) -> DMatrix<f64> {
        let unknowns = self.0[0].rate.len();
        let factor = self.information(self.0.iter().map(weight)).cholesky();
        factor.map_or_else(|| DMatrix::zeros(unknowns, unknowns), |factor| factor.inverse())
    }

    /// The most that `rate · step` can be; no effort goes into bringing it below `enough`. Any way to write the rate
    /// as a sum of the equations' gives a bound, and weighting each by its share of the last sum leads to the least.
    pub fn bound(&self, rate: &DVector<f64>, among: Among, enough: f64) -> f64 {
        let own: Vec<f64> = self.0.iter().map(|equation| equation.weight_among(among)).collect();
        let (mut weights, mut least) = (own.clone(), f64::MAX);
        for _ in 0..ROUNDS {
            let Some(factor) = self.information(weights.iter().copied()).cholesky() else { break };
            let (pull, mut offset, mut spread) = (factor.solve(rate), 0.0, 0.0);
            for (equation, weight) in self.0.iter().zip(&mut weights) {
                let share = *weight * equation.rate.dot(&pull);
                *weight = share.abs() * equation.bound;
                (offset, spread) = (offset + share * equation.gap, spread + *weight);
            }
            least = least.min(offset.abs() + spread);
            if least <= enough {
                break;
            }
            weights.iter_mut().zip(&own).for_each(|(weight, own)| *weight = (*weight / spread + 1e-4) * own);
        }
        least
    }

    /// Only its lower triangle is filled.
    fn information(&self, weights: impl Iterator<Item = f64>) -> DMatrix<f64> {
        let unknowns = self.0[0].rate.len();
        let mut information = DMatrix::zeros(unknowns, unknowns);
        for (equation, weight) in self.0.iter().zip(weights) {
            information.syger(weight, &equation.rate, &equation.rate, 1.0);
        }
        information
    }
}
