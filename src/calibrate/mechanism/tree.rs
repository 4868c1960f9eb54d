//! Choosing a spanning tree, and placing every frame along it.

use std::f64::consts::PI;

use super::closing::flip;
use super::{Anchor, Mechanism, Node};
use crate::bayes::Distribution;
use crate::calibrate::graph::{
    Axis, Edge, Graph, Link, Play, Relation, Shape, Step, Tie, Value, Variable, at_line,
};
use crate::model::root;
use crate::{Error, Result};

/// How reluctantly an edge joins the tree, if it can. Cycles are best closed by the edges with the
/// most errors, because a closing edge's errors need not be integrated over (the paper's Oᵢ).
fn reluctance(graph: &Graph, edge: &Edge) -> Option<usize> {
    let bounded =
        |frame: usize| matches!(&graph.frames[frame].shape, Shape::Face { outline } if !outline.is_empty());
    match &edge.tie {
        Tie::Steps { .. } => Some(0),
        Tie::Link(link) if link.play.iter().any(|play| matches!(play, Play::Open)) => None,
        Tie::Link(link) => Some(1 + link.play.iter().filter(|play| matches!(play, Play::Error(_))).count()),
        Tie::Contact(_) => (bounded(edge.parent.0) && bounded(edge.child.0)).then_some(8),
    }
}

/// Kruskal's algorithm: for each edge, whether it is in the tree.
fn choose_tree(graph: &Graph) -> Result<Vec<bool>> {
    let mut order: Vec<(usize, usize)> =
        graph.edges.iter().enumerate().filter_map(|(i, edge)| Some((reluctance(graph, edge)?, i))).collect();
    order.sort_unstable();
    let mut leaders: Vec<usize> = (0..graph.frames.len()).collect();
    let mut in_tree = vec![false; graph.edges.len()];
    for (_, i) in order {
        let [a, b] = [graph.edges[i].parent, graph.edges[i].child].map(|frame| root(&mut leaders, frame.0));
        leaders[a.max(b)] = a.min(b);
        in_tree[i] = a != b;
    }
    match (0..graph.frames.len()).find(|&frame| root(&mut leaders, frame) != 0) {
        None => Ok(in_tree),
        Some(frame) => {
            let frame = &graph.frames[frame];
            let message =
                format!("the graph is disconnected: no chain of links places `{}` in the world", frame.name);
            Err(at_line(Error::Unsolvable(message), frame.line))
        }
    }
}

impl Mechanism {
    /// Places every frame, and returns the edges that close cycles.
    pub(super) fn grow_tree<'g>(&mut self, graph: &'g Graph) -> Result<Vec<&'g Edge>> {
        let in_tree = choose_tree(graph)?;
        let branches = (0..graph.edges.len()).filter(|&i| in_tree[i]);
        let mut ends: Vec<(usize, usize)> =
            branches.flat_map(|i| [(graph.edges[i].parent.0, i), (graph.edges[i].child.0, i)]).collect();
        ends.sort_unstable();
        let mut pending = vec![(0, usize::MAX)];
        while let Some((frame, came_by)) = pending.pop() {
            let here =
                ends[ends.partition_point(|end| end.0 < frame)..].iter().take_while(|end| end.0 == frame);
            for &(_, i) in here.filter(|end| end.1 != came_by) {
                let edge = &graph.edges[i];
                let placed = self.follow(graph, edge, frame).map_err(|error| at_line(error, edge.line))?;
                pending.push((placed, i));
            }
        }
        Ok(graph.edges.iter().zip(in_tree).filter(|(_, in_tree)| !in_tree).map(|(edge, _)| edge).collect())
    }

    /// Places the far end of `edge`, and returns it.
    fn follow(&mut self, graph: &Graph, edge: &Edge, from: usize) -> Result<usize> {
        let first_made = self.variables.len();
        let steps = match &edge.tie {
            Tie::Steps { steps, is_arm } => {
                self.postures.extend(is_arm.then_some([edge.parent.0, edge.child.0]));
                steps.clone()
            }
            Tie::Link(link) => self.link_steps(edge, link),
            Tie::Contact(relation) => {
                [self.link_steps(edge, &resting_link(graph, edge, relation)?), vec![Step::Fixed(flip())]]
                    .concat()
            }
        };
        let to = edge.parent.0 + edge.child.0 - from;
        self.anchors[to] = if from == edge.parent.0 {
            self.extend(self.anchors[from], steps.into_iter())
        } else {
            self.extend(self.anchors[from], steps.iter().rev().map(Step::reversed))
        };
        if let Tie::Contact(relation) = &edge.tie {
            self.confine_resting(edge, relation, first_made);
        }
        Ok(to)
    }

    /// A link in the tree: each of its errors becomes a free variable.
    fn link_steps(&mut self, edge: &Edge, link: &Link) -> Vec<Step> {
        let mut errors = Link::new();
        for axis in Axis::ALL {
            if let Play::Error(prior) = &link.play[axis as usize] {
                let [parent, child] = [edge.parent, edge.child].map(|frame| &self.frames[frame.0].name);
                let name = format!("error in {} of {child} on {parent}", axis.name());
                errors = errors.with(axis, Value { constant: 0.0, terms: vec![(self.variables.len(), 1.0)] });
                self.variables.push(Variable { name, prior: prior.clone(), unknown: false, start: None });
            }
        }
        let slides = link.steps(Axis::SLIDES).chain(errors.steps(Axis::SLIDES));
        slides.chain(link.steps(Axis::TURNS)).chain(errors.steps(Axis::TURNS)).collect()
    }

    /// Adds a node for each step that can move; the others are folded into fixed poses.
    pub(super) fn extend(&mut self, mut anchor: Anchor, steps: impl Iterator<Item = Step>) -> Anchor {
        for step in steps {
            match step {
                Step::Fixed(pose) => anchor.offset *= pose,
                Step::Move(motion, amount) => match amount.fixed() {
                    Some(0.0) => {}
                    Some(amount) => anchor.offset *= motion.by(amount),
                    None => {
                        self.nodes.push(Node::new(anchor, motion, amount));
                        anchor = Anchor::on(self.nodes.len() - 1);
                    }
                },
            }
        }
        anchor
    }
}

/// A face that rests on another may lie anywhere on it, at any heading.
fn resting_link(graph: &Graph, edge: &Edge, relation: &Relation) -> Result<Link> {
    let outline = graph.frames[edge.parent.0].shape.corners();
    let mut link = Link::new().with_error(Axis::Z, relation.gap.clone());
    for axis in [Axis::X, Axis::Y] {
        let coordinates = outline.iter().map(|corner| graph.first_value(&corner[axis as usize]));
        let (low, high) = coordinates.fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
        link = link.with_error(axis, Distribution::uniform(low, high)?);
    }
    if let Some(tilt) = &relation.tilt {
        link = link.with_error(Axis::Rx, tilt.clone()).with_error(Axis::Ry, tilt.clone());
    }
    Ok(link.with_error(Axis::Rz, Distribution::uniform(-PI, PI)?))
}
