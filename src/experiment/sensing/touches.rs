//! The paper's Table 1: how many points it takes until one interpretation is left.

use serde::Serialize;

use super::Definition;
use super::draw::{Checked, Draw, Method};
use crate::Result;
use crate::experiment::Run;
use crate::experiment::statistics::{Pair, interval, paired, pairs};

const METHODS: [(&str, Method); 3] =
    [("random", Method::Random), ("paper", Method::Paper), ("best", Method::Best)];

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
    /// Each two methods. One succeeds in a trial if it needs fewer points than the other.
    pub paired: Vec<Pair>,
}

/// Trials by the number of points that they took.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Histogram {
    /// Those that took 0, 1, 2, … points after the first ones.
    pub trials: Vec<usize>,
    /// Those that took more than that list covers, or ran out of rays.
    pub more: usize,
    /// The 95% interval of the share of each of `trials`, and then of `more`.
    pub intervals: Vec<Option<[f64; 2]>>,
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
        let case = Draw::new(definition, number, definition.usual_noise, rng)?;
        let (mut line, mut trial) = (case.line(case.localizer()?.report()?.hypotheses()), Vec::new());
        for (name, method) in METHODS {
            let probing = case.clone().resolve(method, case.localizer()?, most, rng)?;
            line[name] = probing.line();
            let added = if probing.resolution.is_some() { probing.probes.len() } else { most + 1 };
            trial.push((added, probing.resolution));
        }
        Ok((trial, line))
    })?;
    let [random, paper, best] = [0, 1, 2].map(|method| {
        let count = |added: usize| trials.iter().filter(|trial| trial[method].0 == added).count();
        let mut checked = Checked::default();
        trials.iter().filter_map(|trial| trial[method].1.as_ref()).for_each(|one| checked.add(one));
        Histogram {
            trials: (0..=most).map(count).collect(),
            more: count(most + 1),
            intervals: (0..=most + 1).map(|added| interval(count(added), trials.len())).collect(),
            checked,
        }
    });
    let paired = pairs(&METHODS.map(|(name, _)| name), |a, b| {
        paired(trials.iter().map(|trial| [trial[a].0 < trial[b].0, trial[b].0 < trial[a].0]))
    });
    Ok(TouchesStudy { cases: trials.len(), first_points: definition.contacts, random, paper, best, paired })
}
