//! Where a made part's features meet.
//!
//! Each feature has a copy of each of its vertices, which lies exactly on it. A strip joins its outline to a ridge,
//! where the edge was. The ridge of a chamfer is sunk, that of a burr stands out, and a sharp edge has no strips.

use std::collections::BTreeMap;

use nalgebra::Matrix3;
use rand::{Rng, RngExt};

use super::errors::normal_and_height;
use super::frame::least_step;
use super::skin::{Side, Skin, sides};
use crate::geometry::{Point, Vector, mean};
use crate::model::{Drawn, Feature, Model};
use crate::simulate::AT_EDGE;

/// Points that are within this share of the diagonal are one.
pub(super) const ROUNDING: f64 = 1e-9;
/// An edge is broken if it turns outward by more than 30°.
const SHARP_COS: f64 = 0.866;
/// Planes that meet at under 26° are not followed to where they cross, which may be far off. A step joins them.
const GENTLE: f64 = 0.1;
/// Newton's steps to where features meet.
const STEPS: usize = 3;
const CHANCE_OF_BURR: f64 = 0.3;
/// A break has between this share of the reach and all of it, where there is room.
const LEAST_BREAK: f64 = 0.5;
/// Where there is no room for this share of a break, the edge stays sharp.
const NARROWEST: f64 = 0.05;

pub(super) struct Joints<'a> {
    skin: &'a Skin,
    /// One for each of the skin's vertices.
    list: Vec<Joint>,
    /// The sides at which a feature ends, each with its triangle.
    outlines: Vec<(Side, usize)>,
    rounding: f64,
}

struct Joint {
    drawn: Point,
    /// The features that have it, each with the way into it. `None` stands for all other surface.
    inward: BTreeMap<Option<usize>, Vector>,
    can_break: bool,
}

#[derive(Clone, Copy, Default)]
struct Break {
    reach: f64,
    burr: f64,
}

impl<'a> Joints<'a> {
    pub fn new(skin: &'a Skin, model: &Model) -> Self {
        let can_break = model.is_watertight();
        let joint = |&drawn: &Point| Joint { drawn, inward: BTreeMap::new(), can_break };
        let (mut list, mut outlines): (Vec<Joint>, _) =
            (skin.vertices.iter().map(joint).collect(), Vec::new());
        for (corners, &feature) in skin.triangles.iter().zip(&skin.features) {
            for &corner in corners {
                list[corner as usize].inward.insert(feature, Vector::zeros());
            }
        }
        // On the flats of a coarse rim, the way inward would jump at each corner.
        let drawn: Vec<Feature> = model.drawn_features().iter().map(Drawn::shape).collect();
        let on_true_shape: Vec<Point> = list.iter().map(|joint| joint.meeting(&drawn)).collect();
        let place = |vertex: u32| on_true_shape[vertex as usize];
        let normal = |triangle: usize| unit(area(skin.triangles[triangle].map(place)));
        for (triangle, &corners) in skin.triangles.iter().enumerate() {
            let feature = skin.features[triangle];
            for [from, to] in sides(corners) {
                let beyond = skin.owners.get(&[to, from]).filter(|&&other| skin.features[other] != feature);
                let Some(&other) = beyond else { continue };
                let inward = unit(normal(triangle).cross(&(place(to) - place(from))));
                let is_sharp =
                    normal(other).dot(&normal(triangle)) < SHARP_COS && normal(other).dot(&inward) < 0.0;
                for end in [from, to] {
                    let joint = &mut list[end as usize];
                    *joint.inward.entry(feature).or_default() += inward;
                    joint.can_break &= is_sharp && feature.is_some();
                }
                outlines.push(([from, to], triangle));
            }
        }
        Self { skin, list, outlines, rounding: ROUNDING * model.diagonal() }
    }

    /// For each feature, the farthest that one of its vertices moves, before edges are broken.
    pub fn farthest_moves(&self, made: &[Feature]) -> Vec<f64> {
        let mut moves = vec![0.0; made.len()];
        for joint in &self.list {
            let meeting = joint.meeting(made);
            let places = joint.copies(made, &meeting, 0.0).into_iter().chain([meeting]);
            let moved = places.map(|place| (place - joint.drawn).norm()).fold(0.0, f64::max);
            joint.features().for_each(|number| moves[number] = moved.max(moves[number]));
        }
        moves
    }

    /// The skin's triangles in their order, and then the strips.
    pub fn mesh(
        &self,
        made: &[Feature],
        [reach, burr]: [f64; 2],
        is_at_edge: bool,
        rng: &mut impl Rng,
    ) -> (Vec<Point>, Vec<[u32; 3]>) {
        let mut draw = || {
            let share = if is_at_edge { AT_EDGE } else { rng.random_range(LEAST_BREAK..AT_EDGE) };
            let has_burr = reach > 0.0 && rng.random_bool(CHANCE_OF_BURR);
            Break { reach: share * reach, burr: if has_burr { share * burr } else { 0.0 } }
        };
        // All vertices at which the same features meet are broken alike.
        let mut kinds: BTreeMap<Vec<usize>, Break> = BTreeMap::new();
        let mut breaks = vec![Break::default(); self.list.len()];
        let meetings: Vec<Point> = self.list.iter().map(|joint| joint.meeting(made)).collect();
        let (sharp, _) = self.vertices(made, &meetings, &breaks);
        for (joint, own) in self.list.iter().zip(&mut breaks) {
            if joint.can_break && joint.inward.len() > 1 {
                *own = *kinds.entry(joint.features().collect()).or_insert_with(&mut draw);
            }
        }
        loop {
            let (vertices, ridges) = self.vertices(made, &meetings, &breaks);
            let mut triangles = self.triangles(&ridges);
            let facing =
                |all: &[Point], triangle: [u32; 3]| area(triangle.map(|vertex| all[vertex as usize]));
            let mut is_tight = vec![false; breaks.len()];
            for (&triangle, joints) in triangles.iter().zip(&self.skin.triangles) {
                if facing(&vertices, triangle).dot(&facing(&sharp, triangle)) < 0.0 {
                    joints.iter().for_each(|&joint| is_tight[joint as usize] = true);
                }
            }
            if !is_tight.contains(&true) {
                triangles.extend(self.strips(&ridges));
                return (vertices, triangles);
            }
            for (own, _) in breaks.iter_mut().zip(is_tight).filter(|&(_, is_tight)| is_tight) {
                let share = if own.reach > NARROWEST * reach { 0.5 } else { 0.0 };
                *own = Break { reach: share * own.reach, burr: share * own.burr };
            }
        }
    }

    /// Each joint's ridge followed by its copies, and the number of each ridge.
    fn vertices(&self, made: &[Feature], meetings: &[Point], breaks: &[Break]) -> (Vec<Point>, Vec<u32>) {
        let (mut vertices, mut ridges) = (Vec::new(), Vec::new());
        for ((joint, &meeting), &Break { reach, burr }) in self.list.iter().zip(meetings).zip(breaks) {
            let copies = joint.copies(made, &meeting, reach);
            let outward = joint.features().map(|number| normal_and_height(&made[number], &meeting).0);
            let is_chamfer = reach > 0.0 && burr == 0.0;
            let ridge = if is_chamfer { mean(&copies) } else { meeting + unit(outward.sum()) * burr };
            ridges.push(vertices.len() as u32);
            vertices.push(ridge);
            let welded = |copy: Point| if (copy - ridge).norm() < self.rounding { ridge } else { copy };
            vertices.extend(copies.into_iter().map(welded));
        }
        (vertices, ridges)
    }

    fn triangles(&self, ridges: &[u32]) -> Vec<[u32; 3]> {
        let of_skin = self.skin.triangles.iter().enumerate();
        of_skin.map(|(number, corners)| corners.map(|vertex| self.copy(vertex, number, ridges))).collect()
    }

    fn strips(&self, ridges: &[u32]) -> impl Iterator<Item = [u32; 3]> {
        self.outlines.iter().flat_map(move |&(side, triangle)| {
            let [from, to] = side.map(|vertex| ridges[vertex as usize]);
            let [inner_from, inner_to] = side.map(|vertex| self.copy(vertex, triangle, ridges));
            [[from, to, inner_to], [from, inner_to, inner_from]]
        })
    }

    /// The number of the copy of a vertex that a triangle has.
    fn copy(&self, vertex: u32, triangle: usize, ridges: &[u32]) -> u32 {
        let before = self.list[vertex as usize].inward.range(..self.skin.features[triangle]).count();
        ridges[vertex as usize] + 1 + before as u32
    }
}

impl Joint {
    fn features(&self) -> impl Iterator<Item = usize> {
        self.inward.keys().flatten().copied()
    }

    /// The place near its drawn one that is most nearly on all its features.
    fn meeting(&self, made: &[Feature]) -> Point {
        let mut place = self.drawn;
        for _ in 0..STEPS {
            let (mut squares, mut pull) = (Matrix3::zeros(), Vector::zeros());
            for (normal, height) in self.features().map(|number| normal_and_height(&made[number], &place)) {
                squares += normal * normal.transpose();
                pull -= normal * height;
            }
            place += least_step(squares, GENTLE) * pull;
        }
        place
    }

    fn copies(&self, made: &[Feature], meeting: &Point, reach: f64) -> Vec<Point> {
        let copy = |(feature, &inward): (&Option<usize>, &Vector)| {
            let Some(number) = *feature else { return *meeting };
            let place = meeting + unit(inward) * reach;
            let (normal, height) = normal_and_height(&made[number], &place);
            place - normal * height
        };
        self.inward.iter().map(copy).collect()
    }
}

fn area([a, b, c]: [Point; 3]) -> Vector {
    (b - a).cross(&(c - a))
}

fn unit(vector: Vector) -> Vector {
    vector.try_normalize(0.0).unwrap_or_default()
}
