use nalgebra::{DMatrix, Matrix6};

use super::Method;
use super::fast::{Posterior, spread_along};
use super::graph::{Frame, Goal, Parameter, foreign};
use super::mechanism::{Anchor, Closure, Kinematics, Mechanism, Wrench};
use crate::{Pose, PoseCovariance, Result, Vector};

/// What a [`Solver`](super::Solver) found, and how sure it is.
///
/// Under [`Goal::Estimate`] the values are the posterior mean, or the most probable solution when
/// several fit, and covariances are expected squared errors about them. Under [`Goal::Command`]
/// the unknowns are the best command and have no error; covariances say how far the free
/// parameters will then move each frame and constraint.
#[derive(Debug)]
pub struct Solution {
    pub(super) mechanism: Mechanism,
    pub(super) posterior: Posterior,
    pub(super) method: Method,
    pub(super) reason: String,
    pub(super) warnings: Vec<String>,
}

/// One number of a [`Solution`]: a parameter, or the error left in a constraint.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Estimate {
    name: String,
    value: f64,
    sigma: f64,
    is_angle: bool,
}

impl Estimate {
    /// What the number is.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The root of its expected squared error.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// Whether it is in radians, rather than a length.
    pub fn is_angle(&self) -> bool {
        self.is_angle
    }

    pub(crate) fn plus(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl Solution {
    /// The solver that was used.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Why that one, as a clause to follow "because".
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// What the unknowns stand for.
    pub fn goal(&self) -> Goal {
        self.mechanism.goal
    }

    /// Anything that makes the result less trustworthy than it looks.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The logarithm of the probability density of the constraints, with every parameter
    /// integrated out. It ranks rival explanations of the same measurements. Under
    /// [`Goal::Command`] it is that density for the chosen command.
    pub fn ln_evidence(&self) -> f64 {
        self.posterior.ln_evidence
    }

    /// The number of independent cycles in the graph.
    pub fn cycles(&self) -> usize {
        self.mechanism.cycle_count
    }

    /// The number of inequality constraints: one for each corner against each side of an outline.
    pub fn inequalities(&self) -> usize {
        self.mechanism.regions().map(|region| region.inequalities()).sum()
    }

    /// The unknowns, in the order in which they were added.
    pub fn unknowns(&self) -> impl Iterator<Item = Parameter> {
        self.mechanism.unknowns.iter().map(|&index| Parameter(index))
    }

    /// The free parameters, followed by the errors of the links that close no cycle.
    pub fn free(&self) -> impl Iterator<Item = Parameter> {
        (0..self.mechanism.variables.len())
            .filter(|&index| !self.mechanism.variables[index].unknown)
            .map(Parameter)
    }

    /// The unknowns that the data cannot fix: most of their variance lies along directions in which
    /// the constraints say less than the prior did.
    pub fn undetermined(&self) -> impl Iterator<Item = Parameter> {
        self.posterior.undetermined.iter().map(|&index| Parameter(index))
    }

    /// The value and σ of an unknown or free parameter.
    ///
    /// # Errors
    /// If the graph does not have it.
    pub fn estimate(&self, Parameter(index): Parameter) -> Result<Estimate> {
        let name = self.mechanism.variables.get(index).ok_or_else(|| foreign("parameter"))?.name.clone();
        let (value, sigma) = (self.posterior.values[index], self.posterior.covariance[(index, index)].sqrt());
        Ok(Estimate { name, value, sigma, is_angle: self.mechanism.angular[index] })
    }

    /// The joint covariance of these parameters, with all others integrated out.
    ///
    /// # Errors
    /// If the graph does not have one of them.
    pub fn covariance(&self, parameters: impl IntoIterator<Item = Parameter>) -> Result<DMatrix<f64>> {
        let indices: Vec<usize> = parameters.into_iter().map(|parameter| parameter.0).collect();
        if indices.iter().any(|&index| index >= self.mechanism.variables.len()) {
            return Err(foreign("parameter"));
        }
        Ok(self.posterior.covariance.select_rows(&indices).select_columns(&indices))
    }

    /// The pose of a frame in the world.
    ///
    /// # Errors
    /// If the graph does not have it.
    pub fn pose(&self, frame: Frame) -> Result<Pose> {
        Ok(self.kinematics().pose(self.anchor(frame)?))
    }

    /// The covariance of a frame's pose. An undetermined motion has about the variance of its prior.
    ///
    /// # Errors
    /// If the graph does not have the frame.
    pub fn pose_covariance(&self, frame: Frame) -> Result<PoseCovariance> {
        let (anchor, mut kinematics) = (self.anchor(frame)?, self.kinematics());
        let (pose, Posterior { covariance, draws, .. }) = (kinematics.pose(anchor), &self.posterior);
        if !draws.is_empty() {
            let squares = draws.iter().map(|draw| {
                kinematics.update(draw);
                let error = PoseCovariance::error(&pose, &kinematics.pose(anchor));
                error * error.transpose()
            });
            return Ok(PoseCovariance::symmetrised(squares.sum::<Matrix6<f64>>() / draws.len() as f64));
        }
        let mut gradients = DMatrix::zeros(covariance.nrows(), 6);
        for (i, gradient) in gradients.as_mut_slice().chunks_exact_mut(covariance.nrows().max(1)).enumerate()
        {
            let (unit, none) = (Vector::ith(i % 3, 1.0), Vector::zeros());
            let (force, torque) = if i < 3 { (unit, none) } else { (none, unit) };
            let wrench = Wrench { at: pose.translation.vector, force, torque };
            kinematics.differentiate(anchor.node, 0, &wrench, gradient);
        }
        let product = gradients.tr_mul(&(covariance * &gradients));
        Ok(PoseCovariance::symmetrised(Matrix6::from_column_slice(product.as_slice())))
    }

    /// The error left in each equality constraint, such as a contact's gap, in the order in which
    /// the links and contacts were added.
    pub fn residuals(&self) -> Vec<Estimate> {
        let (values, kinematics) = (&self.posterior.values, self.kinematics());
        let mut residuals = Vec::new();
        for cycle in &self.mechanism.cycles {
            let closure = Closure::new(cycle, &kinematics, values);
            residuals.extend(cycle.rows.iter().map(|row| {
                let mut gradient = vec![0.0; values.len()];
                closure.differentiate_error(row, &mut gradient);
                Estimate {
                    name: format!("{} in the {}", row.label, self.mechanism.describe(cycle)),
                    value: closure.error(row),
                    sigma: spread_along(&self.posterior.covariance, &gradient),
                    is_angle: row.is_angle(),
                }
            }));
        }
        residuals
    }

    fn kinematics(&self) -> Kinematics<'_> {
        Kinematics::at(&self.mechanism.nodes, &self.posterior.values)
    }

    fn anchor(&self, frame: Frame) -> Result<&Anchor> {
        self.mechanism.anchors.get(frame.0).ok_or_else(|| foreign("frame"))
    }
}
