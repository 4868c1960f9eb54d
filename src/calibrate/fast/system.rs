//! The normal equations.

use nalgebra::{DMatrix, DVector};

use crate::calibrate::graph::Variable;
use crate::calibrate::mechanism::{Closure, Kinematics, Mechanism};

/// How much stiffer than its σ the wall at the edge of a distribution is.
pub(super) const WALL: f64 = 100.0;

/// How a descent treats the distributions of the parameters and errors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Treatment {
    /// Each as the Gaussian of its mean and σ.
    Moments,
    /// Only by what they rule out, to learn whether anything is left.
    Supports,
    /// As `Moments`, with the free parameters held: plain least squares.
    Nominal,
}

/// A uniform prior on an unknown is a range to search, and pulls nowhere.
pub(super) fn is_flat(variable: &Variable) -> bool {
    variable.unknown && variable.prior.is_uniform()
}

pub(super) struct System<'a> {
    pub mechanism: &'a Mechanism,
    treatment: Treatment,
    pub kinematics: Kinematics<'a>,
    pub cost: f64,
    /// JᵀJ, lower triangle only.
    pub information: DMatrix<f64>,
    /// Jᵀr.
    pub slope: DVector<f64>,
    /// Whether an inequality is broken, and so has a term.
    pub pressed: bool,
}

/// One row of the Jacobian, which is sparse in a large graph.
struct Gradient {
    dense: Vec<f64>,
    entries: Vec<(usize, f64)>,
}

impl Gradient {
    fn add_to(
        &mut self,
        mechanism: &Mechanism,
        residual: f64,
        sigma: f64,
        information: &mut [f64],
        slope: &mut [f64],
    ) {
        self.entries.clear();
        for (index, entry) in self.dense.iter_mut().enumerate().filter(|(_, entry)| **entry != 0.0) {
            self.entries
                .push((index, std::mem::take(entry) * mechanism.variables[index].prior.sigma() / sigma));
        }
        for (at, &(column, factor)) in self.entries.iter().enumerate() {
            slope[column] += factor * residual / sigma;
            let column = &mut information[column * slope.len()..][..slope.len()];
            self.entries[at..].iter().for_each(|&(row, other)| column[row] += factor * other);
        }
    }
}

impl<'a> System<'a> {
    pub fn new(mechanism: &'a Mechanism, treatment: Treatment) -> Self {
        let (count, kinematics) = (mechanism.variables.len(), Kinematics::new(&mechanism.nodes));
        let (information, slope) = (DMatrix::zeros(count, count), DVector::zeros(count));
        Self { mechanism, treatment, kinematics, cost: 0.0, information, slope, pressed: false }
    }

    pub fn is_bounded(&self, index: usize) -> bool {
        self.mechanism.variables[index].unknown || self.treatment == Treatment::Supports
    }

    pub fn linearise(&mut self, values: &[f64], with_inequalities: bool) {
        let mechanism = self.mechanism;
        self.kinematics.update(values);
        let (information, slope) = (self.information.as_mut_slice(), self.slope.as_mut_slice());
        information.fill(0.0);
        slope.fill(0.0);
        let mut gradient =
            Gradient { dense: vec![0.0; values.len()], entries: Vec::with_capacity(values.len()) };
        let (mut squares, walls) = (0.0, self.treatment == Treatment::Supports);
        self.pressed = false;
        for cycle in &mechanism.cycles {
            let closure = Closure::new(cycle, &self.kinematics, values);
            for row in &cycle.rows {
                let (error, sigma) = (closure.error(row), row.error.sigma());
                let (residual, sigma) = match walls && !row.error.is_normal() {
                    true if row.error.nearest(error) == error => continue,
                    true => (error - row.error.nearest(error), sigma / WALL),
                    false => (error - row.error.mean(), sigma),
                };
                closure.differentiate_error(row, &mut gradient.dense);
                gradient.add_to(mechanism, residual, sigma, information, slope);
                squares += (residual / sigma).powi(2);
            }
            for excess in closure.excesses().filter(|excess| with_inequalities && excess.distance > 0.0) {
                let sigma = if walls { excess.scale / WALL } else { excess.scale };
                closure.differentiate_excess(&excess, &mut gradient.dense);
                gradient.add_to(mechanism, excess.distance, sigma, information, slope);
                squares += (excess.distance / sigma).powi(2);
                self.pressed = true;
            }
        }
        for (index, variable) in
            mechanism.variables.iter().enumerate().filter(|(_, variable)| !is_flat(variable))
        {
            let residual = (values[index] - variable.prior.mean()) / variable.prior.sigma();
            information[index * (values.len() + 1)] += 1.0;
            slope[index] += residual;
            squares += residual * residual;
        }
        self.cost = if squares.is_nan() { f64::INFINITY } else { squares / 2.0 };
    }

    /// The damped step, in prior σ; none if rounding has left the matrix indefinite.
    pub fn step(&self, values: &[f64], damping: f64) -> Option<DVector<f64>> {
        let (mut matrix, mut step) = (self.information.clone(), -&self.slope);
        let stiffest = matrix.diagonal().iter().fold(0.0, |most: f64, entry| most.max(*entry));
        for (index, variable) in self.mechanism.variables.iter().enumerate() {
            let (low, high) = variable.prior.support();
            let at_limit = if step[index] > 0.0 { values[index] >= high } else { values[index] <= low };
            let blocked = at_limit && self.is_bounded(index) && !self.mechanism.periodic[index];
            if blocked || (self.treatment == Treatment::Nominal && !variable.unknown) {
                matrix.row_mut(index).fill(0.0);
                matrix.column_mut(index).fill(0.0);
                (matrix[(index, index)], step[index]) = (1.0, 0.0);
            } else {
                // The little that a flat unknown is given keeps it still where the data are silent.
                matrix[(index, index)] += damping * stiffest + if is_flat(variable) { 1e-2 } else { 0.0 };
            }
        }
        matrix.cholesky()?.solve_mut(&mut step);
        step.iter().all(|entry| entry.is_finite()).then_some(step)
    }
}
