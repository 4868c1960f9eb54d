//! A graph made ready for solving: a tree of one-axis motions, and the cycles that it leaves over.

mod closing;
mod cycle;
mod kinematics;
mod region;
mod tree;

use std::f64::consts::TAU;

pub(super) use cycle::{Closure, Cycle};
pub(super) use kinematics::{Anchor, Kinematics, Node, Wrench};

use rand_chacha::ChaCha8Rng;

use super::graph::{FrameEntry, Goal, Graph, MOST_PARAMETERS, Motion, Variable, at_line};
use crate::error::within_limit;
use crate::{Error, Result};

/// About a second's work for each step of the fast solver.
const MOST_WORK: u64 = 1_000_000_000;

/// A [`Graph`] in the form that both solvers work on.
#[derive(Debug, Default)]
pub(super) struct Mechanism {
    /// The graph's own, then the errors of the links in the tree.
    pub variables: Vec<Variable>,
    pub unknowns: Vec<usize>,
    /// Which variables turn something.
    pub angular: Vec<bool>,
    /// Which are unknown angles that range over one whole turn, and so have no bounds.
    pub periodic: Vec<bool>,
    /// Parents come before their children; the first is the world.
    pub nodes: Vec<Node>,
    pub frames: Vec<FrameEntry>,
    /// Where each frame is.
    pub anchors: Vec<Anchor>,
    /// The base and tool frame of each posture of an arm.
    pub postures: Vec<[usize; 2]>,
    pub cycles: Vec<Cycle>,
    /// Links and contacts beyond a spanning tree: the paper's m - n + 1.
    pub cycle_count: usize,
    pub goal: Goal,
}

impl Mechanism {
    pub fn new(graph: &Graph) -> Result<Self> {
        let mut mechanism = Self {
            variables: graph.variables.clone(),
            unknowns: (0..graph.variables.len()).filter(|&i| graph.variables[i].unknown).collect(),
            nodes: vec![Node::world()],
            frames: graph.frames.clone(),
            anchors: vec![Anchor::on(0); graph.frames.len()],
            goal: graph.goal,
            ..Self::default()
        };
        let closing = mechanism.grow_tree(graph)?;
        within_limit("parameters", mechanism.variables.len() as u64, MOST_PARAMETERS)?;
        mechanism.cycle_count = closing.len();
        for edge in closing {
            mechanism.close(edge);
        }
        mechanism.classify_angles();
        mechanism.tighten_exact_rows();
        within_limit("operations in one step of the solver", mechanism.work(), MOST_WORK)?;
        Ok(mechanism)
    }

    fn classify_angles(&mut self) {
        let whole_turn = |variable: &Variable| {
            let (low, high) = variable.prior.support();
            variable.unknown && variable.prior.is_uniform() && (high - low - TAU).abs() < 1e-3
        };
        self.periodic = self.variables.iter().map(whole_turn).collect();
        self.angular = vec![false; self.variables.len()];
        for node in &self.nodes {
            let turns = matches!(node.motion, Motion::Turn(_));
            for &(index, factor) in &node.amount.terms {
                self.angular[index] |= turns;
                self.periodic[index] &= turns && factor.fract() == 0.0;
            }
        }
        self.periodic.iter_mut().zip(&self.angular).for_each(|(periodic, angular)| *periodic &= angular);
    }

    fn work(&self) -> u64 {
        let mut depths = vec![0; self.nodes.len()];
        for (i, node) in self.nodes.iter().enumerate().skip(1) {
            depths[i] = depths[node.parent] + node.amount.terms.len() as u64;
        }
        let count = self.variables.len() as u64;
        let work = |cycle: &Cycle| {
            let depth = depths[cycle.base.node] + depths[cycle.mover.node];
            let (corners, terms) = cycle.region.as_ref().map_or((0, 0), region::Region::size);
            (cycle.rows.len() as u64 + corners)
                * (20 * depth + (depth + terms).min(count).pow(2) + count + 10 * terms)
        };
        self.cycles.iter().map(work).sum()
    }

    /// The nodes from an anchor's own down to the world.
    pub fn chain(&self, anchor: &Anchor) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(anchor.node), |&node| (node > 0).then(|| self.nodes[node].parent))
    }

    pub fn first_values(&self) -> Vec<f64> {
        self.variables.iter().map(Variable::first_value).collect()
    }

    /// Every variable at its mean, but for the unknowns.
    pub fn with_unknowns(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> = self.variables.iter().map(|variable| variable.prior.mean()).collect();
        self.set_unknowns(&mut values, unknowns);
        values
    }

    pub fn set_unknowns(&self, values: &mut [f64], unknowns: &[f64]) {
        self.unknowns.iter().zip(unknowns).for_each(|(&index, &value)| values[index] = value);
    }

    /// A draw of the unknowns from their priors.
    pub fn random_unknowns(&self, rng: &mut ChaCha8Rng) -> Vec<f64> {
        self.unknowns.iter().map(|&index| self.variables[index].prior.draw(rng)).collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = &cycle::Row> {
        self.cycles.iter().flat_map(|cycle| &cycle.rows)
    }

    pub fn regions(&self) -> impl Iterator<Item = &region::Region> {
        self.cycles.iter().filter_map(|cycle| cycle.region.as_ref())
    }

    pub fn unknowns_in(&self, values: &[f64]) -> Vec<f64> {
        self.unknowns.iter().map(|&index| values[index]).collect()
    }

    /// The nearest value that the variable may take; for a periodic one, the same angle.
    pub fn confined(&self, index: usize, value: f64) -> f64 {
        let prior = &self.variables[index].prior;
        let same_angle = || prior.mean() + self.difference(index, value, prior.mean());
        prior.nearest(if self.periodic[index] { same_angle() } else { value })
    }

    /// `to - from`, the short way round for a periodic variable.
    pub fn difference(&self, index: usize, to: f64, from: f64) -> f64 {
        let difference = to - from;
        if self.periodic[index] { difference - TAU * (difference / TAU).round() } else { difference }
    }

    pub fn describe(&self, cycle: &Cycle) -> String {
        let [parent, child] = cycle.frames.map(|frame| &self.frames[frame].name);
        if cycle.is_contact {
            format!("contact of `{child}` on `{parent}`")
        } else {
            format!("link from `{parent}` to `{child}`")
        }
    }

    pub fn impossible(&self, cycle: &Cycle, why: &str) -> Error {
        at_line(Error::Unsolvable(format!("the {} cannot be met: {why}", self.describe(cycle))), cycle.line)
    }
}

#[cfg(test)]
mod tests;
