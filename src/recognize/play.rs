//! How far each place of a part can move, and each direction turn, over the poses that a hypothesis stands for.
//!
//! Its error bound is that of the place that moves most, and its rotation bound that of the direction that turns
//! most. A loose pose is mostly loose in one turn, so much of the part moves far less.

use rayon::prelude::*;

use super::cell::{Cell, Reach};
use super::gauge::Gauge;
use super::matching::Matching;
use super::{Hypothesis, Recognition, Recognizer};
use crate::geometry::{Point, Pose, Vector};

/// A lattice has so many nodes along each side.
const NODES: usize = 5;
/// The bound at a node is brought within this share of the least possible.
const PRECISION: f64 = 0.1;
/// The work for that: about 2 ms.
const WORK: u64 = 25_000;
/// With more hypotheses, or more cells in one, a single touch seldom decides, and the bounds are not worth their time.
const MOST_HYPOTHESES: usize = 8;
const MOST_CELLS: usize = 2000;

/// Bounds on the travel of any point and any direction that is fixed to the part.
#[derive(Clone, Debug)]
pub(crate) struct Play {
    body_from_world: Pose,
    half_extents: Vector,
    /// Over the part's box.
    of_points: Lattice,
    /// Over the surface of the cube.
    of_directions: Lattice,
}

impl Play {
    /// The most that a world point can travel.
    pub fn at(&self, point: &Point) -> f64 {
        let in_body = (self.body_from_world * point).coords;
        let in_cube =
            in_body.zip_map(&self.half_extents, |c, half| (c / half.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0));
        let beyond_box = in_body - in_cube.component_mul(&self.half_extents);
        self.of_points.at(&in_cube) + self.of_vector(&beyond_box)
    }

    /// The most radians by which a unit vector of the body can turn.
    pub fn turn_of(&self, direction: &Vector) -> f64 {
        2.0 * (self.of_vector(direction) / 2.0).min(1.0).asin()
    }

    fn of_vector(&self, vector: &Vector) -> f64 {
        match vector.amax() {
            0.0 => 0.0,
            size => size * self.of_directions.at(&(vector / size)),
        }
    }
}

/// Bounds on a travel at the nodes of a lattice over the cube from −1 to 1. Travel is the length of an affine
/// function, and so is convex: between the nodes, it is at most what their bounds interpolate to.
#[derive(Clone, Debug)]
struct Lattice(Vec<(Vector, f64)>);

impl Lattice {
    const SPACING: f64 = 2.0 / (NODES - 1) as f64;

    fn nodes() -> impl ParallelIterator<Item = Vector> {
        let steps = |node: usize| [node % NODES, node / NODES % NODES, node / NODES / NODES];
        (0..NODES.pow(3))
            .into_par_iter()
            .map(move |node| steps(node).map(|k| k as f64 * Self::SPACING - 1.0).into())
    }

    fn within_cube(bound: impl Fn(&Vector) -> f64 + Sync) -> Self {
        Self(Self::nodes().map(|node| (node, bound(&node))).collect())
    }

    fn on_cube(bound: impl Fn(&Vector) -> f64 + Sync) -> Self {
        Self(Self::nodes().filter(|node| node.amax() == 1.0).map(|node| (node, bound(&node))).collect())
    }

    fn at(&self, place: &Vector) -> f64 {
        let weight = |node: &Vector| {
            (place - node).map(|apart| (1.0 - apart.abs() / Self::SPACING).max(0.0)).product()
        };
        self.0.iter().map(|(node, bound)| weight(node) * bound).sum()
    }
}

impl Recognizer {
    /// The play of each hypothesis of a recognition. A lone hypothesis has none, as there is nothing to tell it from.
    /// Nor has one whose poses only look alike, as a round part's do, since any place may then be anywhere.
    pub fn plays(&self, recognition: &Recognition) -> Vec<Option<Play>> {
        let hypotheses = recognition.report.hypotheses();
        if !(2..=MOST_HYPOTHESES).contains(&hypotheses.len()) {
            return Vec::new();
        }
        let matchings = Matching::for_each(&self.parts, &recognition.evidence);
        let play = |(hypothesis, members): (&Hypothesis, &Vec<usize>)| {
            if !(1..=MOST_CELLS).contains(&members.len()) {
                return None;
            }
            let cells: Vec<&Cell> = members.iter().map(|&cell| &recognition.cells[cell]).collect();
            let matching = &matchings[cells[0].part];
            play_of(hypothesis, &cells, matching, &Gauge::new(matching.model, self.tolerance()))
        };
        hypotheses.iter().zip(&recognition.members).map(play).collect()
    }
}

fn play_of(hypothesis: &Hypothesis, cells: &[&Cell], matching: &Matching, gauge: &Gauge) -> Option<Play> {
    let (body_from_world, half_extents) =
        (hypothesis.world_from_body().inverse(), matching.model.half_extents());
    let body_from_probe = body_from_world * Pose::from(matching.evidence.pivot);
    // A cell may hold a symmetric copy of the pose, and its travel is then measured from that copy.
    let (mut copies, mut widest_gap) = (Vec::new(), 0f64);
    for &cell in cells {
        let (copy, gap, is_exact) = gauge.copy_near(&body_from_probe, &cell.view().pose);
        if !is_exact {
            return None;
        }
        copies.push((cell, copy));
        widest_gap = widest_gap.max(gap);
    }
    let of_point = |node: &Vector| {
        let point = body_from_probe.inverse_transform_point(&node.component_mul(&half_extents).into());
        let travel = |reach: &mut Reach, copy: &Pose, enough| {
            reach.of_points(copy, &[copy * point], enough, PRECISION)
        };
        greatest(&copies, travel) + widest_gap + matching.slack
    };
    let of_direction = |node: &Vector| {
        let unit = body_from_probe.inverse_transform_vector(&node.normalize());
        let travel = |reach: &mut Reach, copy: &Pose, enough| {
            reach.of_direction(copy, &(copy * unit), enough, PRECISION)
        };
        greatest(&copies, travel) * node.norm()
    };
    Some(Play {
        body_from_world,
        half_extents,
        of_points: Lattice::within_cube(of_point),
        of_directions: Lattice::on_cube(of_direction),
    })
}

/// The greatest of the cells' bounds on a travel. Each is tightened only until it is no more than the greatest so far.
fn greatest(copies: &[(&Cell, Pose)], travel: impl Fn(&mut Reach, &Pose, f64) -> f64) -> f64 {
    let (mut most, mut work) = (0f64, 0);
    for (cell, copy) in copies {
        let mut reach = Reach::new(cell, f64::INFINITY);
        most = most.max(travel(&mut reach, copy, if work < WORK { most } else { f64::INFINITY }));
        work += reach.work();
    }
    most
}
