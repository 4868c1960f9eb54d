//! Tables of log-probabilities, and variable elimination.

use std::borrow::Cow;

use crate::Result;
use crate::error::within_limit;

/// Keeps one table within 128 MiB.
const MOST_ENTRIES: u64 = 1 << 24;

/// The number of entries in a table over variables of these sizes.
pub(super) fn entries(sizes: impl IntoIterator<Item = usize>) -> Result<usize> {
    let count = sizes.into_iter().fold(1u64, |count, size| count.saturating_mul(size as u64));
    within_limit("entries in a probability table", count, MOST_ENTRIES)?;
    Ok(count as usize)
}

pub(super) fn log_sum(logs: &[f64]) -> f64 {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if largest == f64::NEG_INFINITY {
        return largest;
    }
    largest + libm::log(logs.iter().map(|log| libm::exp(log - largest)).sum())
}

/// A table whose last variable changes fastest.
#[derive(Clone, Debug)]
pub(super) struct Factor {
    pub(super) variables: Vec<usize>,
    pub(super) logs: Vec<f64>,
}

/// The size of each variable, and its value's index if that is known.
pub(super) struct Evidence {
    pub(super) sizes: Vec<usize>,
    pub(super) known: Vec<Option<usize>>,
}

impl Evidence {
    /// The product of `factors` as a table over `over`, which holds all their variables but the known.
    fn product<'a>(&self, factors: impl Iterator<Item = &'a Factor>, over: &[usize]) -> Result<Vec<f64>> {
        let mut total = vec![0.0; entries(over.iter().map(|&v| self.sizes[v]))?];
        for factor in factors {
            let stride = |variable: usize| {
                let place = factor.variables.iter().position(|&v| v == variable);
                place
                    .map_or(0, |place| factor.variables[place + 1..].iter().map(|&v| self.sizes[v]).product())
            };
            let mut places =
                vec![factor.variables.iter().map(|&v| self.known[v].unwrap_or(0) * stride(v)).sum()];
            for &variable in over {
                let (size, stride) = (self.sizes[variable], stride(variable));
                places = places
                    .iter()
                    .flat_map(|&place: &usize| (0..size).map(move |i| place + i * stride))
                    .collect();
            }
            total.iter_mut().zip(places).for_each(|(log, place)| *log += factor.logs[place]);
        }
        Ok(total)
    }

    /// The variables, other than known ones, that share a factor with `variable`.
    fn neighbours(&self, factors: &[Cow<'_, Factor>], variable: usize) -> Vec<usize> {
        let sharing = factors.iter().filter(|factor| factor.variables.contains(&variable));
        let mut found: Vec<usize> = sharing.flat_map(|factor| factor.variables.iter().copied()).collect();
        found.retain(|&v| v != variable && self.known[v].is_none());
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The joint log-probability of `searched` and the known values. Unknown variables are summed
    /// out one at a time, always the one that leaves the smallest table.
    pub(super) fn marginal(&self, terms: &[Factor], searched: &[usize]) -> Result<Vec<f64>> {
        let mut factors: Vec<Cow<'_, Factor>> = terms.iter().map(Cow::Borrowed).collect();
        let unknown = (0..self.sizes.len()).filter(|v| self.known[*v].is_none() && !searched.contains(v));
        let mut unknown: Vec<usize> = unknown.collect();
        let size = |over: &[usize]| over.iter().fold(1usize, |size, &v| size.saturating_mul(self.sizes[v]));
        while let Some((next, variables)) =
            unknown.iter().map(|&v| (v, self.neighbours(&factors, v))).min_by_key(|(_, left)| size(left))
        {
            let (used, rest): (Vec<_>, Vec<_>) =
                factors.into_iter().partition(|f| f.variables.contains(&next));
            let joint = self.product(used.iter().map(AsRef::as_ref), &[&variables[..], &[next]].concat())?;
            factors = rest;
            factors.push(Cow::Owned(Factor {
                variables,
                logs: joint.chunks(self.sizes[next]).map(log_sum).collect(),
            }));
            unknown.retain(|&v| v != next);
        }
        self.product(factors.iter().map(AsRef::as_ref), searched)
    }
}
