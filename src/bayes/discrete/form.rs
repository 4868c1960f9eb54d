use std::fmt;
use std::sync::Arc;

use super::answer::{Variable, values_at};
use super::factor::{entries, log_sum};
use super::{Program, Shape};
use crate::error::non_negative;
use crate::geometry::require;
use crate::{Error, Result};

type Weights<'a> = Box<dyn Fn(&[f64], &[f64]) -> f64 + 'a>;
type Shapes<'a> = Box<dyn Fn(&[f64]) -> Shape + 'a>;

enum Kind<'a> {
    Table(Vec<f64>),
    Weights(Weights<'a>),
    Shape(Shapes<'a>),
    Question(&'a Program),
}

/// How a term P(left | given) gets its numbers.
///
/// Weights are scaled to sum to one for each combination of given values. Where they are all zero,
/// those given values are impossible.
pub struct Form<'a>(Kind<'a>);

impl fmt::Debug for Form<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Form").finish_non_exhaustive()
    }
}

impl<'a> Form<'a> {
    /// All values are equally likely.
    pub fn uniform() -> Self {
        Self::weights(|_, _| 1.0)
    }

    /// Weights in a row for each combination of given values. The last variable changes fastest.
    pub fn table(weights: impl IntoIterator<Item = f64>) -> Self {
        Self(Kind::Table(weights.into_iter().collect()))
    }

    /// A weight from the left variables' values and the given ones'.
    pub fn weights(weight: impl Fn(&[f64], &[f64]) -> f64 + 'a) -> Self {
        Self(Kind::Weights(Box::new(weight)))
    }

    /// A parametric form over one variable, whose parameters come from the given values.
    pub fn shape(shape: impl Fn(&[f64]) -> Shape + 'a) -> Self {
        Self(Kind::Shape(Box::new(shape)))
    }

    /// The answer of a sub-program that has the term's variables, with the same names and values.
    pub fn question(program: &'a Program) -> Self {
        Self(Kind::Question(program))
    }

    /// Log-probabilities, over the given variables and then the left ones.
    pub(super) fn tabulate(&self, left: &[Arc<Variable>], given: &[Arc<Variable>]) -> Result<Vec<f64>> {
        let size = |variable: &Arc<Variable>| variable.values.len();
        let (total, width) = (entries(left.iter().chain(given).map(size))?, entries(left.iter().map(size))?);
        self.check(left, given, total)?;
        let log = |weight| non_negative("a weight", weight).map(libm::log);
        let mut logs = Vec::with_capacity(total);
        for index in 0..total / width {
            let known = values_at(given, index);
            let row: Vec<f64> = match &self.0 {
                Kind::Table(table) => table[index * width..][..width].iter().copied().map(log).collect(),
                Kind::Weights(weight) => {
                    (0..width).map(|i| log(weight(&values_at(left, i), &known))).collect()
                }
                Kind::Shape(shape) => {
                    let shape = shape(&known);
                    Ok(left[0].values.iter().map(|&value| shape.log_weight(value)).collect())
                }
                Kind::Question(program) => {
                    let searched: Vec<&str> = left.iter().map(|v| v.name.as_str()).collect();
                    let known: Vec<(&str, f64)> = given.iter().map(|v| v.name.as_str()).zip(known).collect();
                    let answer = program.ask(&searched, &known)?;
                    Ok(answer.map_or_else(|| vec![f64::NEG_INFINITY; width], |answer| answer.logs))
                }
            }?;
            let sum = log_sum(&row);
            logs.extend(row.iter().map(|&log| if sum.is_finite() { log - sum } else { log }));
        }
        Ok(logs)
    }

    fn check(&self, left: &[Arc<Variable>], given: &[Arc<Variable>], total: usize) -> Result<()> {
        match &self.0 {
            Kind::Table(table) => {
                require(table.len() == total, "the length of a table", table.len(), &total.to_string())
            }
            Kind::Shape(_) => require(left.len() == 1, "a shape's number of variables", left.len(), "1"),
            Kind::Question(program) => left.iter().chain(given).try_for_each(|variable| {
                if program.variable_named(&variable.name)? == variable {
                    return Ok(());
                }
                Err(Error::Unsolvable(format!("`{}` has other values in the sub-program", variable.name)))
            }),
            Kind::Weights(_) => Ok(()),
        }
    }
}
