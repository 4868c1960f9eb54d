//! The paper's Table 1: how many points it takes until one interpretation is left.

use serde::Serialize;

use super::case::{Checked, Definition, Method, Resolution};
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
    /// With the rays that Grimson's method chooses; a miss counts as a point.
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
    /// The trials of that list, held against the true pose.
    #[serde(flatten)]
    pub checked: Checked,
}

/// Adds points to a few random contacts until one interpretation is left.
///
/// # Errors
/// If a part's contacts never fix its pose.
pub fn touches(run: &Run, definition: &Definition) -> Result<TouchesStudy> {
    let most = definition.most_points - definition.contacts;
    let trials = run.each(|number, rng| {
        let case = definition.draw(number, definition.usual_noise, rng)?;
        let needed = |method| case.clone().resolve(method, case.localizer()?, most, rng);
        [Method::Random, Method::Paper, Method::Best].into_iter().map(needed).collect::<Result<Vec<_>>>()
    })?;
    let [random, paper, best] = [0, 1, 2].map(|method| {
        let resolved: Vec<&Resolution> = trials.iter().filter_map(|trial| trial[method].as_ref()).collect();
        let count = |probes: usize| resolved.iter().filter(|one| one.probes == probes).count();
        let mut checked = Checked::default();
        resolved.iter().for_each(|one| checked.add(one));
        Histogram { trials: (0..=most).map(count).collect(), more: trials.len() - resolved.len(), checked }
    });
    Ok(TouchesStudy { cases: trials.len(), first_points: definition.contacts, random, paper, best })
}
