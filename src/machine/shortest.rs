//! The shortest way through some places, each leg and turn of which is proved clear.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Room, Waypoint};
use crate::geometry::{Direction, Point, Pose, Vector, across};

/// A stop at a waypoint costs as much as this share of the diagonal of travel.
pub(super) const STOP: f64 = 0.05;
/// A place that is sure to be refused costs as much as this many diagonals.
const REFUSAL: f64 = 20.0;

/// A place from which a path may begin, with the tool's pose there and the cost of getting there.
pub(super) struct Source {
    pub at: Waypoint,
    pub pose: Pose,
    pub cost: f64,
}

impl Room {
    /// The axes that the probe may have on the way.
    fn axes(&self, sources: &[Source], goal: &Waypoint) -> Vec<Direction> {
        let mut wanted = vec![goal.axis, self.machine.axis];
        wanted.extend(sources.iter().map(|source| source.at.axis));
        if self.machine.follows_ray && wanted.iter().any(|axis| axis.dot(&goal.axis) < -1e-9) {
            let [first, last] = [sources[0].at.axis, goal.axis];
            let halfway = (*first + *last).try_normalize(1e-6).unwrap_or(across(&last)[0]);
            wanted.push(Direction::new_unchecked(halfway + Vector::zeros()));
        }
        let mut axes = Vec::new();
        for axis in wanted {
            if !axes.contains(&axis) {
                axes.push(axis);
            }
        }
        axes
    }

    /// A* from any source, which tests a leg only when it is the best one left. Gives the source's
    /// number, and the waypoints between it and the goal.
    pub(super) fn shortest(
        &self,
        sources: &[Source],
        places: &[Point],
        goal: &Waypoint,
    ) -> Option<(usize, Vec<Waypoint>)> {
        let axes = self.axes(sources, goal);
        let mut nodes: Vec<Waypoint> = sources.iter().map(|source| source.at).collect();
        nodes.extend(
            places.iter().flat_map(|&position| axes.iter().map(move |&axis| Waypoint { position, axis })),
        );
        nodes.push(*goal);
        let (last, stop) = (nodes.len() - 1, STOP * self.part.size());
        let mut reached: Vec<Option<usize>> = vec![None; nodes.len()];
        let mut poses: Vec<Pose> = sources.iter().map(|source| source.pose).collect();
        poses.resize(nodes.len(), Pose::identity());
        let mut is_out_of_reach = vec![false; nodes.len()];
        let risks: Vec<f64> = nodes
            .iter()
            .map(|node| REFUSAL * self.part.size() * (1.0 - self.odds.of_places(&[*node])).max(0.0))
            .collect();
        // Lengths are not negative, and such floats sort as their bits.
        let entry = |cost: f64, from: usize, to: usize| {
            Reverse((
                (cost + (nodes[to].position - goal.position).norm()).to_bits(),
                cost.to_bits(),
                from,
                to,
            ))
        };
        let mut queue: BinaryHeap<_> =
            sources.iter().enumerate().map(|(k, source)| entry(source.cost, k, k)).collect();
        while reached[last].is_none() {
            let Reverse((_, cost, from, to)) = queue.pop()?;
            let (a, b) = (&nodes[from], &nodes[to]);
            let is_passable =
                || if a.axis == b.axis { self.is_clear(a, &b.position) } else { self.can_turn(a, &b.axis) };
            if reached[to].is_some() || is_out_of_reach[to] || (from != to && !is_passable()) {
                continue;
            }
            if from != to && self.machine.reach.is_some() {
                // A bare ball keeps the machine's axis on its paths.
                let held =
                    if self.probe.has_stem() { *b } else { Waypoint { axis: self.machine.axis, ..*b } };
                poses[to] = held.pose_after(&poses[from]);
                is_out_of_reach[to] = !self.can_be_at(&poses[to]);
                if is_out_of_reach[last] {
                    return None;
                }
                if is_out_of_reach[to] || !self.can_pass(&poses[from], &poses[to]) {
                    continue;
                }
            }
            reached[to] = Some(from);
            for (next, c) in
                nodes.iter().enumerate().skip(sources.len()).filter(|&(next, _)| reached[next].is_none())
            {
                let may_turn = next != last
                    && c.position == b.position
                    && (!self.probe.has_stem() || c.axis.dot(&b.axis) >= -1e-9);
                if c.axis == b.axis || may_turn {
                    queue.push(entry(
                        f64::from_bits(cost)
                            + (c.position - b.position).norm()
                            + stop
                            + if next == last { 0.0 } else { risks[next] },
                        to,
                        next,
                    ));
                }
            }
        }
        let (mut path, mut node) = (Vec::new(), reached[last]?);
        while node >= sources.len() {
            path.push(nodes[node]);
            node = reached[node]?;
        }
        path.reverse();
        Some((node, path))
    }
}
