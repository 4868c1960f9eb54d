//! Stored samples of the free parameters' prior (Mekhnacha, section 4.1.2).

use rand_chacha::ChaCha8Rng;

use super::genetic::SAMPLES_NEEDED;
use crate::Result;
use crate::bayes::continuous::gaussian;

use crate::calibrate::mechanism::{Closure, Cycle, Kinematics, Mechanism};

/// Rejection gives up once fewer than one candidate in this many is accepted.
const RAREST: usize = 500;

pub(super) struct Bank {
    /// Free variables that are independent, with a formula from a Gaussian score to their value.
    pub guided: Vec<usize>,
    /// The other free variables: those with a custom density or under a local constraint.
    pub drawn: Vec<usize>,
    scores: Vec<f64>,
    draws: Vec<f64>,
    pub len: usize,
}

impl Bank {
    pub fn new(mechanism: &Mechanism, rng: &mut ChaCha8Rng) -> Result<Self> {
        let local: Vec<(&Cycle, &[usize])> =
            mechanism.cycles.iter().filter_map(|cycle| Some((cycle, cycle.local.as_deref()?))).collect();
        let confined = |index: &usize| local.iter().any(|(_, involved)| involved.contains(index));
        let free = (0..mechanism.variables.len()).filter(|&index| !mechanism.variables[index].unknown);
        let (drawn, guided): (Vec<usize>, Vec<usize>) =
            free.partition(|index| confined(index) || mechanism.variables[*index].prior.is_custom());
        let len = if drawn.is_empty() { SAMPLES_NEEDED } else { 8 * SAMPLES_NEEDED };

        // Opposite pairs cancel the part of the noise that is linear in the scores.
        let mut scores = Vec::with_capacity(len * guided.len());
        for _ in 0..len / 2 {
            let sample: Vec<f64> = guided.iter().map(|_| gaussian(rng)).collect();
            scores.extend(sample.iter().copied().chain(sample.iter().map(|score| -score)));
        }

        let mut values: Vec<f64> =
            mechanism.variables.iter().map(|variable| variable.prior.at_score(0.0)).collect();
        let (mut kinematics, mut draws) = (Kinematics::new(&mechanism.nodes), Vec::new());
        let mut tries_left = vec![20 * RAREST; local.len()];
        let alone: Vec<usize> = drawn.iter().copied().filter(|index| !confined(index)).collect();
        for sweep in 0..len {
            redraw(mechanism, &alone, &mut values, rng);
            // One link at a time is redrawn until its inequalities hold, with the others kept.
            for (number, (cycle, involved)) in local.iter().enumerate() {
                let settled = if sweep == 0 { &local[..=number] } else { &local[..] };
                loop {
                    let refuse = || mechanism.impossible(cycle, "it almost never lies within the outline");
                    tries_left[number] = tries_left[number].checked_sub(1).ok_or_else(refuse)?;
                    redraw(mechanism, involved, &mut values, rng);
                    kinematics.update(&values);
                    let holds = |cycle| {
                        Closure::new(cycle, &kinematics, &values).excesses().all(|e| e.distance <= 0.0)
                    };
                    if settled.iter().all(|(cycle, _)| holds(cycle)) {
                        break;
                    }
                }
                tries_left[number] += RAREST;
            }
            draws.extend(drawn.iter().map(|&index| values[index]));
        }
        Ok(Self { guided, drawn, scores, draws, len })
    }

    pub fn scores(&self, sample: usize) -> &[f64] {
        &self.scores[sample * self.guided.len()..][..self.guided.len()]
    }

    /// Sets the free variables from a stored sample and these scores.
    pub fn fill(&self, mechanism: &Mechanism, sample: usize, scores: &[f64], values: &mut [f64]) {
        for (&index, &score) in self.guided.iter().zip(scores) {
            values[index] = mechanism.variables[index].prior.at_score(score);
        }
        for (&index, &value) in self.drawn.iter().zip(&self.draws[sample * self.drawn.len()..]) {
            values[index] = value;
        }
    }
}

fn redraw(mechanism: &Mechanism, indices: &[usize], values: &mut [f64], rng: &mut ChaCha8Rng) {
    for &index in indices {
        values[index] = mechanism.variables[index].prior.draw_after(values[index], rng);
    }
}
