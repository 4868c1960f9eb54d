//! Telling apart a fixed set of poses, as in a feeder or on a pallet, with rays planned beforehand.

use std::f64::consts::TAU;

use super::{Prediction, Rivals};
use crate::error::within_limit;
use crate::geometry::{Pose, Ray, Vector};
use crate::model::Model;
use crate::recognize::Hypothesis;
use crate::sensor::Reading;
use crate::{Error, Result};

const MOST_STEPS: u64 = 5000;
const MOST_TURNS: u64 = 360;

/// Which ray to probe after each outcome of the one before. Each ray is the one that leaves the fewest poses,
/// so the tree is shallow, though not proved to be the shallowest.
///
/// Use it where a part comes in one of a few known poses, and the machine is to run without planning.
/// If the pose can be any, use [`Localizer::next_move`](crate::Localizer::next_move).
#[derive(Clone, Debug)]
pub struct DecisionTree {
    steps: Vec<Step>,
}

/// One state of a [`DecisionTree`].
#[derive(Clone, Debug)]
pub struct Step {
    hypotheses: Vec<usize>,
    ray: Option<Ray>,
    predictions: Vec<Prediction>,
    next: Vec<usize>,
}

impl Step {
    /// The numbers of the hypotheses that remain.
    pub fn hypotheses(&self) -> &[usize] {
        &self.hypotheses
    }

    /// The ray to probe; `None` when one hypothesis remains, or no ray tells the rest apart.
    pub fn ray(&self) -> Option<Ray> {
        self.ray
    }

    /// What each of the remaining hypotheses predicts for that ray.
    pub fn predictions(&self) -> &[Prediction] {
        &self.predictions
    }

    /// The numbers of the steps that can follow.
    pub fn next(&self) -> &[usize] {
        &self.next
    }
}

impl DecisionTree {
    /// Plans every step. Each ray starts outside all the poses, also those that are ruled out by then.
    ///
    /// # Errors
    /// If the poses overlap so much that it would take more than 5000 steps.
    pub fn new(rivals: &Rivals) -> Result<Self> {
        let unplanned =
            |hypotheses| Step { hypotheses, ray: None, predictions: Vec::new(), next: Vec::new() };
        let (mut steps, mut planned) = (vec![unplanned((0..rivals.hypotheses.len()).collect())], 0);
        while let Some(hypotheses) = steps.get(planned).map(|step| step.hypotheses.clone()) {
            let rest = rivals.among(&hypotheses);
            if let Some(ray) = if hypotheses.len() > 1 { rest.best_ray()? } else { None } {
                let (predictions, mut next) = (rest.predict(&ray), Vec::new());
                for outcome in outcomes(&predictions, rivals.normals)? {
                    let remaining: Vec<usize> = outcome.into_iter().map(|k| hypotheses[k]).collect();
                    let known = steps.iter().position(|step| step.hypotheses == remaining);
                    next.push(known.unwrap_or(steps.len()));
                    steps.extend(known.is_none().then(|| unplanned(remaining)));
                }
                within_limit("steps in a decision tree", steps.len() as u64, MOST_STEPS)?;
                steps[planned] = Step { hypotheses, ray: Some(ray), predictions, next };
            }
            planned += 1;
        }
        Ok(Self { steps })
    }

    /// All steps; the first is the start.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The step that these readings lead to from the start, each taken on the ray of the step before.
    ///
    /// # Errors
    /// If a reading fits no pose that remains, is less precise than the sensor that the tree was
    /// planned for, or comes after the last step.
    pub fn follow(&self, readings: &[Reading]) -> Result<&Step> {
        readings.iter().zip(1..).try_fold(&self.steps[0], |step, (reading, number)| {
            let refuse = |why: &str| Error::Unsolvable(format!("reading {number} {why}"));
            let admitting =
                step.hypotheses.iter().zip(&step.predictions).filter(|(_, one)| one.admits(reading));
            let admitting: Vec<usize> = admitting.map(|(&hypothesis, _)| hypothesis).collect();
            if admitting.is_empty() {
                return Err(refuse(if step.ray.is_some() {
                    "fits none of the poses"
                } else {
                    "comes after the last step"
                }));
            }
            let next = step.next.iter().map(|&next| &self.steps[next]);
            let fitting = next.filter(|next| admitting.iter().all(|one| next.hypotheses.contains(one)));
            fitting.min_by_key(|next| next.hypotheses.len()).ok_or_else(|| {
                refuse("tells less than the tree was planned for: it lacks a normal, or has wider bounds")
            })
        })
    }

    /// The most touches that any pose can take.
    pub fn most_touches(&self) -> usize {
        let mut order: Vec<usize> = (0..self.steps.len()).collect();
        order.sort_by_key(|&step| self.steps[step].hypotheses.len());
        let mut touches = vec![0; order.len()];
        for step in order {
            touches[step] = self.steps[step].next.iter().map(|&next| touches[next] + 1).max().unwrap_or(0);
        }
        touches[0]
    }
}

/// The largest sets of predictions that can all admit one reading: the maximal cliques of their
/// overlaps (Bron and Kerbosch, with a pivot).
fn outcomes(predictions: &[Prediction], normals: bool) -> Result<Vec<Vec<usize>>> {
    let overlap = |a: usize, b: usize| a != b && predictions[a].overlaps(&predictions[b], normals);
    let mut cliques = Vec::new();
    let mut open = vec![(Vec::new(), (0..predictions.len()).collect::<Vec<_>>(), Vec::new())];
    while let Some((mut clique, mut candidates, mut excluded)) = open.pop() {
        let Some(&pivot) = excluded.first().or(candidates.first()) else {
            clique.sort_unstable();
            cliques.push(clique);
            within_limit("steps in a decision tree", cliques.len() as u64, MOST_STEPS)?;
            continue;
        };
        for member in candidates.clone().into_iter().filter(|&member| !overlap(pivot, member)) {
            let near =
                |others: &[usize]| others.iter().copied().filter(|&other| overlap(member, other)).collect();
            open.push(([clique.as_slice(), &[member]].concat(), near(&candidates), near(&excluded)));
            candidates.retain(|&other| other != member);
            excluded.push(member);
        }
    }
    cliques.sort();
    Ok(cliques)
}

/// The part in each of its [resting poses](Model::resting_poses) on the plane z = 0, at `turns`
/// equal turns about the z axis, with its centre of mass on that axis. Each is weighted by its
/// chance, and poses that a symmetry makes alike are listed once.
///
/// # Errors
/// If `turns` is not from 1 to 360, or the bound is negative or not finite.
pub fn resting_hypotheses(model: &Model, turns: usize, error_bound: f64) -> Result<Vec<Hypothesis>> {
    if turns == 0 {
        return Err(Error::invalid("the number of turns", turns, "at least 1"));
    }
    within_limit("turns", turns as u64, MOST_TURNS)?;
    let (alike, mut hypotheses) = (1e-3 * model.diagonal(), Vec::new());
    for resting in model.resting_poses() {
        let turned = |turn: usize| {
            Pose::rotation(Vector::z() * TAU * turn as f64 / turns as f64) * resting.table_from_model()
        };
        let first = model.body_pose(&turned(0));
        let repeats = |&turn: &usize| {
            model
                .moved_by(&first.inv_mul(&model.body_pose(&turned(turn))))
                .gap_at_most(alike / 4.0, alike)
                .is_some()
        };
        let distinct = (1..turns).find(repeats).unwrap_or(turns);
        for turn in 0..distinct {
            let hypothesis = Hypothesis::new(model.clone(), turned(turn), error_bound)?;
            hypotheses.push(hypothesis.with_probability(resting.share() / distinct as f64)?);
        }
    }
    Ok(hypotheses)
}
