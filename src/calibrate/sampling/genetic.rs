//! The annealed genetic search of Mekhnacha, section 4.2.4.
//!
//! Genes are real numbers rather than bit strings. Beside the paper's crossover and mutation,
//! a child moves along the difference of two individuals (as in differential evolution), which
//! lets the population follow the narrow, slanted ridges that closed cycles make.

use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::marginal::{Marginal, Scratch};
use crate::bayes::continuous::gaussian;

const POPULATION: usize = 100;
const MUTATION_CHANCE: f64 = 0.2;
const CROSSOVER_CHANCE: f64 = 0.15;
const REPAIR_CHANCE: f64 = 0.75;
/// Each stage multiplies the temperature by `COOLING` (the paper's α), down to the last one (its Tε).
const COOLING: f64 = 0.8;
const LAST_TEMPERATURE: f64 = 0.2;
const HOTTEST: f64 = 1e9;
/// The samples behind an estimate start at the first number (the paper's N₀), and double up to the last (its Nmax).
const FIRST_SAMPLES: usize = 4;
const LAST_SAMPLES: usize = 256;
/// How many stored samples the objective must offer.
pub(super) const SAMPLES_NEEDED: usize = 4 * LAST_SAMPLES;
/// The logarithm of the smallest `f64`: the paper heats until no value is zero.
const LN_ZERO: f64 = -708.0;

#[derive(Clone)]
struct Individual {
    genes: Vec<f64>,
    ln_value: f64,
}

struct Population<'a> {
    objective: &'a Marginal<'a>,
    /// Best first.
    members: Vec<Individual>,
    temperature: f64,
    /// All candidates of a stage see the same samples, so that noise cancels between them.
    samples: Range<usize>,
}

/// The best point that the search finds.
pub(super) fn search(objective: &Marginal, rng: &mut ChaCha8Rng) -> Vec<f64> {
    let mut population = Population::heated(objective, rng);
    let genes = population.members[0].genes.len();
    if genes == 0 {
        return Vec::new();
    }
    let generations = (2 + genes).min(16);
    while population.temperature > LAST_TEMPERATURE {
        population.run_stage(FIRST_SAMPLES, generations, rng);
        population.temperature *= COOLING;
    }
    population.temperature = 0.0;
    let mut samples = FIRST_SAMPLES;
    while samples < LAST_SAMPLES {
        samples *= 2;
        population.run_stage(samples, (generations * 16 / samples).clamp(1, generations), rng);
    }
    population.members.swap_remove(0).genes
}

impl<'a> Population<'a> {
    /// Random individuals, at the first temperature that gives each of them a value above zero.
    fn heated(objective: &'a Marginal<'a>, rng: &mut ChaCha8Rng) -> Self {
        let (mut temperature, mut scratch) = (1.0, objective.scratch());
        let mut members = Vec::with_capacity(POPULATION);
        while members.len() < POPULATION {
            let genes = objective.mechanism.random_unknowns(rng);
            let ln_value = objective.ln_value(&genes, temperature, 0..FIRST_SAMPLES, &mut scratch);
            if ln_value > LN_ZERO || temperature > HOTTEST {
                members.push(Individual { genes, ln_value });
            } else {
                temperature /= COOLING;
            }
        }
        Self { objective, members, temperature, samples: 0..0 }
    }

    /// Each stage takes fresh samples, so that the population cannot fit itself to a few.
    fn run_stage(&mut self, samples: usize, generations: usize, rng: &mut ChaCha8Rng) {
        let first = if self.samples.end + samples > SAMPLES_NEEDED { 0 } else { self.samples.end };
        self.samples = first..first + samples;
        let genes = std::mem::take(&mut self.members).into_iter().map(|member| member.genes);
        self.members = self.evaluate(genes.map(|genes| (genes, false)).collect());
        self.rank();
        for _ in 0..generations {
            let bred =
                (0..POPULATION).map(|parent| (self.child_of(parent, rng), rng.random_bool(REPAIR_CHANCE)));
            let children = self.evaluate(bred.collect());
            // A child competes with its own parent alone, which keeps rival peaks populated.
            for (parent, child) in self.members.iter_mut().zip(children) {
                if child.ln_value > parent.ln_value {
                    *parent = child;
                }
            }
            self.rank();
        }
    }

    fn rank(&mut self) {
        self.members.sort_by(|a, b| b.ln_value.total_cmp(&a.ln_value));
    }

    /// Each candidate comes with whether to repair it first.
    fn evaluate(&self, candidates: Vec<(Vec<f64>, bool)>) -> Vec<Individual> {
        let value = |scratch: &mut Scratch<'a>, (mut genes, repair): (Vec<f64>, bool)| {
            if repair {
                self.objective.repair(&mut genes, scratch);
            }
            let ln_value = self.objective.ln_value(&genes, self.temperature, self.samples.clone(), scratch);
            Individual { genes, ln_value: ln_value.max(f64::NEG_INFINITY) }
        };
        candidates.into_par_iter().with_min_len(12).map_init(|| self.objective.scratch(), value).collect()
    }

    fn child_of(&self, parent: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let mut among_best = |count: usize| &self.members[rng.random_range(0..count)].genes;
        let (mate, ahead, behind) =
            (among_best(POPULATION / 6), among_best(POPULATION), among_best(POPULATION));
        let mut genes = self.members[parent].genes.clone();
        if rng.random_bool(CROSSOVER_CHANCE) {
            let cut = rng.random_range(0..genes.len());
            genes[cut..].copy_from_slice(&mate[cut..]);
        } else {
            let stride: f64 = rng.random_range(0.1..0.9);
            for (i, gene) in genes.iter_mut().enumerate() {
                *gene += stride * (mate[i] - *gene + ahead[i] - behind[i]);
            }
        }
        if rng.random_bool(MUTATION_CHANCE) {
            // Like flipping a random bit: one gene, at any scale up to its whole range.
            let i = rng.random_range(0..genes.len());
            let mut anywhere = || self.objective.mechanism.random_unknowns(rng)[i];
            let range = anywhere() - anywhere();
            genes[i] += range * gaussian(rng) * 0.5f64.powi(rng.random_range(0..10));
        }
        self.objective.confine(&mut genes);
        genes
    }
}
