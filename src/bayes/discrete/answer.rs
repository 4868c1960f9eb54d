use std::sync::Arc;

/// A variable's name and values.
#[derive(Debug, PartialEq)]
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) values: Vec<f64>,
}

/// The values in row `row` of a table over `variables`, the last of which changes fastest.
pub(super) fn values_at(variables: &[Arc<Variable>], mut row: usize) -> Vec<f64> {
    let mut values = vec![0.0; variables.len()];
    for (value, variable) in values.iter_mut().zip(variables).rev() {
        *value = variable.values[row % variable.values.len()];
        row /= variable.values.len();
    }
    values
}

/// The answer to a question: a distribution over the searched variables, in the order they were named.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub(super) searched: Vec<Arc<Variable>>,
    pub(super) logs: Vec<f64>,
}

impl Answer {
    /// The probability that the searched variables have exactly these values.
    pub fn probability(&self, values: &[f64]) -> f64 {
        let row = self.searched.iter().zip(values).try_fold(0, |row, (variable, value)| {
            Some(row * variable.values.len() + variable.values.iter().position(|v| v == value)?)
        });
        row.filter(|_| values.len() == self.searched.len()).map_or(0.0, |row| libm::exp(self.logs[row]))
    }

    /// The most probable values; of equals, the first.
    pub fn most_probable(&self) -> Vec<f64> {
        let best = (0..self.logs.len()).min_by(|&a, &b| self.logs[b].total_cmp(&self.logs[a]));
        values_at(&self.searched, best.unwrap_or(0))
    }

    /// Each combination of values with its probability. The last variable changes fastest.
    pub fn outcomes(&self) -> impl Iterator<Item = (Vec<f64>, f64)> + '_ {
        self.logs.iter().enumerate().map(|(row, &log)| (values_at(&self.searched, row), libm::exp(log)))
    }

    pub(crate) fn log_probabilities(&self) -> &[f64] {
        &self.logs
    }
}
