//! Choosing and running a solver.

use std::fmt;

use super::fast::{Optimum, near_a_limit, optima};
use super::graph::{Goal, Graph};
use super::mechanism::Mechanism;
use super::{Solution, sampling};
use crate::{Error, Result};

/// Random starts tried when some unknown has no start of its own.
const STARTS: usize = 16;

/// One of the two solvers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Method {
    /// Gauss-Newton with the free parameters marginalised. It is quick, and treats each
    /// distribution as the Gaussian of the same mean and σ.
    GaussNewton,
    /// Monte Carlo marginalisation under an annealed genetic search. It takes seconds, and
    /// respects every distribution and inequality.
    Sampling,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::GaussNewton => "gauss-newton",
            Self::Sampling => "sampling",
        })
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let named = [Self::GaussNewton, Self::Sampling].into_iter().find(|method| method.to_string() == name);
        named.ok_or_else(|| Error::invalid("the solver", name, "gauss-newton or sampling"))
    }
}

/// How to solve a [`Graph`]. By default the method is chosen to suit the problem.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Solver {
    method: Option<Method>,
    seed: u64,
}

impl Solver {
    /// The default choice of method, and seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Insists on one method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Seeds every random choice. The result does not depend on the number of threads.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Solves the graph.
    ///
    /// # Errors
    /// If the graph is disconnected, a constraint cannot be met (the best fit misses it by 10 σ, or
    /// hard limits leave no room), or the problem is too large for the method.
    pub fn solve(&self, graph: &Graph) -> Result<Solution> {
        let mechanism = Mechanism::new(graph)?;
        let choosing = self.method.is_none() && sampling::check_size(&mechanism).is_ok();
        let mut reason = match self.method {
            None if !choosing => "the problem is too large for sampling".to_owned(),
            None => "every error is Gaussian, and no limit or rival solution is near".to_owned(),
            Some(_) => "it was asked for".to_owned(),
        };
        if self.method == Some(Method::Sampling) {
            return self.sample(mechanism, reason);
        }
        if let Some(shape) = choosing.then(|| not_gaussian(&mechanism)).flatten() {
            return self.sample(mechanism, shape);
        }
        let (optimum, mut doubts) = match self.descend(&mechanism) {
            Err(_) if choosing => return self.sample(mechanism, "Gauss-Newton found no fit".to_owned()),
            descent => descent?,
        };
        if choosing && !doubts.is_empty() {
            reason = doubts.swap_remove(0);
            return self.sample(mechanism, reason);
        }
        doubts.extend(optimum.poor_fit);
        let found = optimum.posterior;
        let posterior = match mechanism.goal {
            Goal::Estimate => found,
            Goal::Command => sampling::commanded(&mechanism, &found.values, found.undetermined, self.seed)?,
        };
        Ok(Solution { mechanism, posterior, method: Method::GaussNewton, reason, warnings: doubts })
    }

    /// The best Gaussian fit, and what speaks against trusting it.
    fn descend(&self, mechanism: &Mechanism) -> Result<(Optimum, Vec<String>)> {
        let mut doubts = Vec::new();
        let optimum = if mechanism.unknowns.iter().all(|&index| mechanism.variables[index].start.is_some()) {
            Optimum::near(mechanism, mechanism.first_values())?
        } else {
            // Each start of a large problem costs seconds and megabytes.
            let starts =
                if mechanism.variables.len() <= 200 && mechanism.nodes.len() <= 20_000 { STARTS } else { 1 };
            let mut found = optima(mechanism, &[mechanism.first_values()], starts, self.seed)?.into_iter();
            let best = found.next().ok_or_else(|| Error::Unsolvable("no solution was found".into()))?;
            doubts.extend(found.next().map(|_| "more than one solution fits".to_owned()));
            best
        };
        doubts.extend((!optimum.converged).then(|| "Gauss-Newton did not settle".to_owned()));
        doubts.extend(
            near_a_limit(mechanism, &optimum.posterior).map(|limit| format!("the solution is near {limit}")),
        );
        Ok((optimum, doubts))
    }

    fn sample(&self, mechanism: Mechanism, reason: String) -> Result<Solution> {
        let mut warnings = Vec::new();
        let posterior = sampling::solve(&mechanism, self.seed, &mut warnings)?;
        Ok(Solution { mechanism, posterior, method: Method::Sampling, reason, warnings })
    }
}

/// What, if anything, Gauss-Newton could only approximate.
fn not_gaussian(mechanism: &Mechanism) -> Option<String> {
    if mechanism.goal == Goal::Command {
        return Some(
            "the best command depends on how errors spread, which Gauss-Newton does not weigh".into(),
        );
    }
    if let Some(cycle) =
        mechanism.cycles.iter().find(|cycle| cycle.rows.iter().any(|row| !row.error.is_normal()))
    {
        return Some(format!("the error of the {} is not Gaussian", mechanism.describe(cycle)));
    }
    let mut variables = mechanism.variables.iter();
    let other = variables
        .find(|variable| !(variable.prior.is_normal() || variable.unknown && variable.prior.is_uniform()));
    other.map(|variable| format!("`{}` is not Gaussian", variable.name))
}

impl Graph {
    /// Solves the graph by the method that suits it.
    ///
    /// # Errors
    /// As for [`Solver::solve`].
    pub fn solve(&self) -> Result<Solution> {
        Solver::new().solve(self)
    }

    /// Finds what solving would refuse at once.
    pub(crate) fn check(&self) -> Result<()> {
        Mechanism::new(self).map(drop)
    }
}
