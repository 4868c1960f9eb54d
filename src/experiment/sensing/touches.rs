//! The paper's Table 1: how many points it takes until one interpretation is left.

use serde::Serialize;

use super::case::{Definition, Method};
use crate::Result;
use crate::experiment::Run;

/// The points needed with random and with planned rays, from the same first contacts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TouchesStudy {
    /// The number of trials.
    pub cases: usize,
    /// The number of random contacts that each trial starts from.
    pub first_points: usize,
    /// With random rays, whose misses are neither counted nor used.
    pub random: Histogram,
    /// With the paper's rays; a miss counts as a point.
    pub paper: Histogram,
    /// With the [`Localizer`](crate::Localizer)'s rays; a miss counts as a point.
    pub best: Histogram,
}

/// Trials by the number of points that they took.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Histogram {
    /// Those that took 0, 1, 2, … points after the first ones.
    pub trials: Vec<usize>,
    /// Those that took more than that list covers, or ran out of rays.
    pub more: usize,
}

/// Adds points to a few random contacts until one interpretation is left.
///
/// # Errors
/// If a part's contacts never fix its pose.
pub fn touches(run: &Run, definition: &Definition) -> Result<TouchesStudy> {
    let most = definition.most_points - definition.contacts;
    let trials = run.each(|number, rng| {
        let case = definition.draw(number, definition.usual_noise, rng)?;
        let first = case.localizer()?.report()?;
        let needed = |method| {
            let ending =
                case.clone().resolve(method, first.hypotheses().to_vec(), case.localizer()?, most, rng)?;
            Ok(ending.map(|(probes, _)| probes))
        };
        [Method::Random, Method::Paper, Method::Best].into_iter().map(needed).collect::<Result<Vec<_>>>()
    })?;
    let [random, paper, best] = [0, 1, 2].map(|method| {
        let count = |needed: Option<usize>| trials.iter().filter(|trial| trial[method] == needed).count();
        Histogram { trials: (0..=most).map(Some).map(count).collect(), more: count(None) }
    });
    Ok(TouchesStudy { cases: trials.len(), first_points: definition.contacts, random, paper, best })
}
