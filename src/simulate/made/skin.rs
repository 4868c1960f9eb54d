//! A mesh's triangles, recut so that they can follow its features as those move.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use super::errors::from_axis;
use crate::geometry::Point;
use crate::model::{Drawn, Feature, Model};

/// A made cylinder has flats that are about this share of the diagonal deep.
const FORM: f64 = 1e-6;
/// In radians. Rounding cannot make both diagonals of a quadrilateral seem this much worse than each other.
const CLEARLY: f64 = 1e-6;
/// Sides are flipped at most so many times for each triangle.
const MOST_FLIPS: usize = 200;

/// From one vertex to the next, counter-clockwise round a triangle.
pub(super) type Side = [u32; 2];

pub(super) struct Skin {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    /// The number of each triangle's feature.
    pub features: Vec<Option<usize>>,
    /// The triangle of each side.
    pub owners: FxHashMap<Side, usize>,
}

impl Skin {
    pub fn new(model: &Model) -> Self {
        let (mesh, features) = (model.mesh(), model.feature_of_each_triangle());
        let mut skin = Self {
            vertices: mesh.vertices.clone(),
            triangles: Vec::new(),
            features: Vec::new(),
            owners: FxHashMap::default(),
        };
        let cuts = skin.cut_rims(model, &features);
        for (&triangle, &feature) in mesh.triangles.iter().zip(&features) {
            skin.add(triangle, feature, &cuts);
        }
        skin.flip_slivers(model);
        skin
    }

    /// Puts vertices along the outline of each cylinder, and gives those of each side from end to end.
    fn cut_rims(&mut self, model: &Model, features: &[Option<usize>]) -> FxHashMap<Side, Vec<u32>> {
        let mut cuts: FxHashMap<Side, Vec<u32>> = FxHashMap::default();
        for (triangle, &corners) in model.mesh().triangles.iter().enumerate() {
            for ([from, to], other) in sides(corners).into_iter().zip(model.mesh().neighbours[triangle]) {
                let both = [features[triangle], features.get(other as usize).copied().flatten()];
                let ends = [from, to].map(|vertex| self.vertices[vertex as usize]);
                let flats = |number: usize| flats_between(model, &model.drawn_features()[number], ends);
                let pieces =
                    both.into_iter().flatten().filter_map(flats).map(f64::abs).fold(0.0, f64::max).ceil();
                if both[0] == both[1] || pieces <= 1.0 || cuts.contains_key(&[from, to]) {
                    continue;
                }
                let first = self.vertices.len() as u32;
                self.vertices
                    .extend((1..pieces as u32).map(|k| ends[0].lerp(&ends[1], f64::from(k) / pieces)));
                let chain: Vec<u32> =
                    [from].into_iter().chain(first..self.vertices.len() as u32).chain([to]).collect();
                cuts.insert([to, from], chain.iter().rev().copied().collect());
                cuts.insert([from, to], chain);
            }
        }
        cuts
    }

    /// A triangle with a side that is cut becomes a fan.
    fn add(&mut self, [a, b, c]: [u32; 3], feature: Option<usize>, cuts: &FxHashMap<Side, Vec<u32>>) {
        for [from, to, apex] in [[a, b, c], [b, c, a], [c, a, b]] {
            if let Some(chain) = cuts.get(&[from, to]) {
                return chain.windows(2).for_each(|ends| self.add([ends[0], ends[1], apex], feature, cuts));
            }
        }
        self.owners.extend(sides([a, b, c]).map(|side| (side, self.triangles.len())));
        self.triangles.push([a, b, c]);
        self.features.push(feature);
    }

    /// Lawson's flips make each feature's triangles Delaunay. On a plane that leaves few slivers to fold over as their
    /// corners move. A cylinder is unrolled so that one flat is as wide as it is long, and no triangle then spans two.
    fn flip_slivers(&mut self, model: &Model) {
        let mut waiting: Vec<Side> = self.triangles.iter().flat_map(|&triangle| sides(triangle)).collect();
        let mut flips_left = MOST_FLIPS * self.triangles.len();
        while let Some([a, b]) = waiting.pop().filter(|_| flips_left > 0) {
            let Some(([own, other], [c, d])) = self.flippable([a, b], model) else { continue };
            self.owners.remove(&[a, b]);
            self.owners.remove(&[b, a]);
            for (number, triangle) in [(own, [a, d, c]), (other, [b, c, d])] {
                self.triangles[number] = triangle;
                self.owners.extend(sides(triangle).map(|side| (side, number)));
            }
            waiting.extend([[a, d], [d, b], [b, c], [c, a]]);
            flips_left -= 1;
        }
    }

    /// The triangles on both sides of a side that should be flipped, and their far corners.
    fn flippable(&self, [a, b]: Side, model: &Model) -> Option<([usize; 2], [u32; 2])> {
        let [own, other] = [*self.owners.get(&[a, b])?, *self.owners.get(&[b, a])?];
        let drawn =
            &model.drawn_features()[self.features[own].filter(|&one| Some(one) == self.features[other])?];
        let apex = |triangle: usize| self.triangles[triangle].into_iter().find(|&one| one != a && one != b);
        let [c, d] = [apex(own)?, apex(other)?];
        let start = self.vertices[a as usize];
        let [to_b, to_c, to_d] = [b, c, d].map(|vertex| {
            let place = self.vertices[vertex as usize];
            match flats_between(model, drawn, [start, place]).zip(drawn.wall) {
                Some((flats, wall)) => {
                    [flats, drawn.direction.dot(&(place - start)) / wall.length, 0.0].into()
                }
                None => place - start,
            }
        });
        let facing = to_c.angle(&(to_c - to_b)) + to_d.angle(&(to_d - to_b));
        let is_new = c != d && !self.owners.contains_key(&[c, d]);
        (facing > PI + CLEARLY && is_new).then_some(([own, other], [c, d]))
    }

    /// The most that a made cylinder's triangles, which begin with the skin's own, are from it.
    pub fn form(&self, made: &[Feature], vertices: &[Point], triangles: &[[u32; 3]]) -> f64 {
        let deepest = |(&triangle, feature): (&[u32; 3], &Option<usize>)| {
            let cylinder = &made[(*feature)?];
            let span = |side: Side| {
                let [from, to] = side.map(|vertex| from_axis(cylinder, &vertices[vertex as usize]));
                from.angle(&to)
            };
            let widest = sides(triangle).map(span).into_iter().fold(0.0, f64::max);
            Some(cylinder.diameter? / 2.0 * (1.0 - (widest / 2.0).cos()))
        };
        triangles.iter().zip(&self.features).filter_map(deepest).fold(0.0, f64::max)
    }
}

pub(super) fn sides([a, b, c]: [u32; 3]) -> [Side; 3] {
    [[a, b], [b, c], [c, a]]
}

/// How far it is round a cylinder from one point to another, in flats of the made part. `None` for a plane.
fn flats_between(model: &Model, drawn: &Drawn, ends: [Point; 2]) -> Option<f64> {
    let flat = (8.0 * FORM * model.diagonal() / drawn.wall?.radius).sqrt();
    let [from, to] = ends.map(|end| from_axis(&drawn.shape(), &end));
    Some(drawn.direction.dot(&from.cross(&to)).atan2(from.dot(&to)) / flat)
}
