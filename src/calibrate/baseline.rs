//! What the experiments compare the solvers with: least squares, and plain simulation.

use rand_chacha::ChaCha8Rng;

use super::fast::{Descent, Treatment};
use super::graph::Motion;
use super::mechanism::{Anchor, Kinematics, Mechanism};
use super::{Frame, Graph, Method, Solution, sampling};
use crate::{Point, Pose, Result, Vector};

impl Graph {
    /// A draw of the unknowns from their priors.
    pub(crate) fn random_unknowns(&self, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let unknowns = self.variables.iter().filter(|variable| variable.unknown);
        unknowns.map(|variable| variable.prior.draw(rng)).collect()
    }

    /// The poses of some frames at these unknowns, for each of `count` independent draws of the
    /// free parameters.
    pub(crate) fn simulate<const N: usize>(
        &self,
        unknowns: &[f64],
        frames: [Frame; N],
        count: usize,
        rng: &mut ChaCha8Rng,
    ) -> Result<Vec<[Pose; N]>> {
        let mechanism = Mechanism::new(self)?;
        let (mut values, mut kinematics) =
            (mechanism.with_unknowns(unknowns), Kinematics::new(&mechanism.nodes));
        let sample = |_| {
            let free = mechanism.variables.iter().zip(&mut values).filter(|(variable, _)| !variable.unknown);
            free.for_each(|(variable, value)| *value = variable.prior.draw(rng));
            kinematics.update(&values);
            frames.map(|frame| kinematics.pose(&mechanism.anchors[frame.0]))
        };
        Ok((0..count).map(sample).collect())
    }

    /// The nominal pose of `frame`, and a point and direction of each commanded joint axis that
    /// carries it, base first.
    pub(crate) fn axes_under(&self, unknowns: &[f64], frame: Frame) -> Result<(Pose, Vec<(Point, Vector)>)> {
        let mechanism = Mechanism::new(self)?;
        let kinematics = Kinematics::at(&mechanism.nodes, &mechanism.with_unknowns(unknowns));
        let anchor = &mechanism.anchors[frame.0];
        let commanded = |node: &usize| {
            mechanism.nodes[*node].amount.terms.iter().any(|term| mechanism.variables[term.0].unknown)
        };
        let axis = |node: usize| {
            let (Motion::Turn(axis) | Motion::Slide(axis)) = mechanism.nodes[node].motion;
            let pose = kinematics.pose(&Anchor::on(node));
            (pose * Point::origin(), pose * axis.into_inner())
        };
        let mut axes: Vec<_> = mechanism.chain(anchor).filter(commanded).map(axis).collect();
        axes.reverse();
        Ok((kinematics.pose(anchor), axes))
    }

    /// Plain least squares from these unknowns, blind to the free parameters: the unknowns that it
    /// ends at, and the sum of the squared, whitened residuals.
    pub(crate) fn least_squares(&self, unknowns: &[f64]) -> Result<(Vec<f64>, f64)> {
        let mechanism = Mechanism::new(self)?;
        let descent = Descent::new(&mechanism, mechanism.with_unknowns(unknowns), Treatment::Nominal);
        Ok((mechanism.unknowns_in(&descent.values), 2.0 * descent.cost()))
    }

    /// What follows from commanding these unknowns, which came from least squares.
    pub(crate) fn command(&self, unknowns: &[f64], seed: u64) -> Result<Solution> {
        let mechanism = Mechanism::new(self)?;
        let posterior =
            sampling::commanded(&mechanism, &mechanism.with_unknowns(unknowns), Vec::new(), seed)?;
        Ok(Solution {
            mechanism,
            posterior,
            method: Method::GaussNewton,
            reason: String::new(),
            warnings: Vec::new(),
        })
    }
}
