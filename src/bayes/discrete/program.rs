use std::sync::Arc;

use super::answer::Variable;
use super::factor::{Evidence, Factor, entries, log_sum};
use super::{Answer, Form};
use crate::{Error, Result};

/// A joint distribution over discrete variables, written as a product of terms P(left | given).
///
/// ```
/// use palpate::bayes::discrete::{Form, Program};
///
/// let program = Program::new()
///     .variable("clamp", [0.0, 1.0])?
///     .variable("echo", [0.0, 1.0])?
///     .term(&["clamp"], &[], Form::table([0.9, 0.1]))?
///     .term(&["echo"], &["clamp"], Form::table([0.9, 0.1, 0.1, 0.9]))?;
///
/// let answer = program.ask(&["clamp"], &[("echo", 1.0)])?;
/// assert!(answer.is_some_and(|answer| (answer.probability(&[1.0]) - 0.5).abs() < 1e-12));
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Program {
    variables: Vec<Arc<Variable>>,
    /// Whether each variable is on the left of a term yet.
    described: Vec<bool>,
    terms: Vec<Factor>,
}

impl Program {
    /// A program without variables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable with its possible values.
    ///
    /// # Errors
    /// If the name is taken, or the values are none, not finite, not distinct or more than 2²⁴.
    pub fn variable(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Result<Self> {
        if self.index(name).is_ok() {
            return Err(Error::Unsolvable(format!("there are two variables named `{name}`")));
        }
        let values: Vec<f64> = values.into_iter().collect();
        entries([values.len()])?;
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        if values.is_empty() || !values.iter().all(|v| v.is_finite()) || !sorted.is_sorted_by(|a, b| a < b) {
            return Err(Error::Unsolvable(format!("`{name}` needs one or more finite, distinct values")));
        }
        self.variables.push(Arc::new(Variable { name: name.to_owned(), values }));
        self.described.push(false);
        Ok(self)
    }

    /// Multiplies the decomposition by P(`left` | `given`). As the conjunction rule demands, each
    /// variable is on the left once, and before any term that is given it.
    ///
    /// # Errors
    /// If that rule is broken, a name is unknown, the form does not fit the variables or gives a
    /// negative weight, or the table would have more than 2²⁴ entries.
    pub fn term(mut self, left: &[&str], given: &[&str], form: Form<'_>) -> Result<Self> {
        let variables = self.indices(given.iter().chain(left))?;
        let (given, left) = variables.split_at(given.len());
        if left.is_empty() {
            return Err(Error::Unsolvable("a term needs a variable on its left".into()));
        }
        self.refuse(left.iter().find(|&&v| self.described[v]), "is on the left of two terms")?;
        self.refuse(given.iter().find(|&&v| !self.described[v]), "is given before it has a term of its own")?;
        let logs = form.tabulate(&self.shared(left), &self.shared(given))?;
        for &variable in left {
            self.described[variable] = true;
        }
        self.terms.push(Factor { variables, logs });
        Ok(self)
    }

    /// P(`searched` | `known`), with all other variables unknown and summed out. There is no
    /// answer if the known values are impossible together.
    ///
    /// # Errors
    /// If a name is unknown or used twice, a known value is not one of its variable's, a variable has
    /// no term, or the inference needs a table of more than 2²⁴ entries.
    pub fn ask(&self, searched: &[&str], known: &[(&str, f64)]) -> Result<Option<Answer>> {
        self.refuse(self.described.iter().position(|done| !done).as_ref(), "has no term")?;
        let named = self.indices(searched.iter().chain(known.iter().map(|(name, _)| name)))?;
        let (searched, fixed) = named.split_at(searched.len());
        let sizes: Vec<usize> = self.variables.iter().map(|variable| variable.values.len()).collect();
        let mut evidence = Evidence { known: vec![None; sizes.len()], sizes };
        for (&variable, (name, value)) in fixed.iter().zip(known) {
            let index = self.variables[variable].values.iter().position(|v| v == value);
            let refusal = || Error::invalid(&format!("`{name}`"), value, "one of that variable's values");
            evidence.known[variable] = Some(index.ok_or_else(refusal)?);
        }
        let logs = evidence.marginal(&self.terms, searched)?;
        let sum = log_sum(&logs);
        let logs = logs.into_iter().map(|log| log - sum).collect();
        Ok(sum.is_finite().then(|| Answer { searched: self.shared(searched), logs }))
    }

    pub(super) fn variable_named(&self, name: &str) -> Result<&Arc<Variable>> {
        Ok(&self.variables[self.index(name)?])
    }

    fn index(&self, name: &str) -> Result<usize> {
        self.variables.iter().position(|v| v.name == name).ok_or_else(|| Error::unknown("variable", name))
    }

    fn indices<'a>(&self, names: impl Iterator<Item = &'a &'a str>) -> Result<Vec<usize>> {
        let mut indices = Vec::new();
        for name in names {
            let index = self.index(name)?;
            self.refuse(indices.iter().find(|&&seen| seen == index), "is named twice")?;
            indices.push(index);
        }
        Ok(indices)
    }

    fn shared(&self, indices: &[usize]) -> Vec<Arc<Variable>> {
        indices.iter().map(|&index| Arc::clone(&self.variables[index])).collect()
    }

    fn refuse(&self, culprit: Option<&usize>, fault: &str) -> Result<()> {
        culprit.map_or(Ok(()), |&index| {
            Err(Error::Unsolvable(format!("`{}` {fault}", self.variables[index].name)))
        })
    }
}
