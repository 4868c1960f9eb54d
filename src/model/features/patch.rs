//! Faces whose corners all lie on one cylinder. A patch grows from three faces in a row.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::cylinder::Cylinder;
use super::net::{LARGER, Net, WIDEST_FACET};
use crate::geometry::Point;

/// Any five points lie on some cylinder. Three strips have eight.
const FEWEST_VERTICES: usize = 8;
/// A face of more triangles is costly to start from, and seldom a facet.
const MOST_TRIANGLES_IN_SEED: usize = 16;
/// The cosine of the most that a facet's normal leans from the radius.
const FACING: f64 = 0.7;
/// A face is a flat that was cut on the cylinder if it spans this many times the usual facet's angle. That is the
/// angle which no facet passes over the share `USUAL` of the area.
const FLAT: f64 = 2.2;
const USUAL: f64 = 0.7;
/// Two patches are tried as one if their radii and axes agree to this share of the radius.
const ALIKE: f64 = 1e-3;

pub(super) struct Patch {
    pub cylinder: Cylinder,
    /// Whether its faces look toward the axis.
    pub is_hollow: bool,
    pub faces: Vec<usize>,
}

impl Patch {
    pub fn all(net: &Net) -> Vec<Self> {
        let mut seeds: Vec<(f64, Self)> =
            (0..net.faces.len()).into_par_iter().filter_map(|face| Self::seed(net, face)).collect();
        // A plane and the facets of its two rounded edges lie on a cylinder too, but a true arc is cut more evenly.
        seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut patches, mut is_taken) = (Vec::new(), vec![false; net.faces.len()]);
        for (_, seed) in seeds {
            if seed.faces.iter().any(|&face| is_taken[face]) {
                continue;
            }
            let patch = seed.grown(net, &is_taken);
            if patch.vertices(net).len() >= FEWEST_VERTICES {
                patch.faces.iter().for_each(|&face| is_taken[face] = true);
                patches.push(patch);
            }
        }
        joined(net, patches).into_iter().map(|patch| patch.without_flats(net)).collect()
    }

    /// A face, the neighbour that is most like it in size, and the one that carries their bend on; with how
    /// uneven they are.
    fn seed(net: &Net, face: usize) -> Option<(f64, Self)> {
        let (own, beside) = (&net.faces[face], || net.gentle[face].iter().copied());
        let normal = |face: usize| net.faces[face].normal.axis;
        let unevenness = |other: usize| net.unevenness(face, other);
        let before = beside().min_by(|&a, &b| unevenness(a).total_cmp(&unevenness(b)))?;
        let onward =
            |other: usize| (normal(other) - normal(face)).normalize().dot(&(normal(face) - normal(before)));
        let after =
            beside().filter(|&other| onward(other) > 0.0).max_by(|&a, &b| onward(a).total_cmp(&onward(b)))?;
        let (faces, unevenness) = (vec![before, face, after], unevenness(after));
        if unevenness > LARGER || faces.iter().any(|&face| net.triangles(face).len() > MOST_TRIANGLES_IN_SEED)
        {
            return None;
        }
        let (axis, points) =
            (normal(before).cross(&normal(after)).try_normalize(0.0)?, net.vertices(&faces, |_| false));
        let cylinder = Cylinder::along(axis, &points)?.refitted(&points, net.rounding)?;
        let is_hollow = cylinder.radial(&own.inside).dot(&own.normal.axis) < 0.0;
        let seed = Self { cylinder, is_hollow, faces };
        seed.faces.iter().all(|&face| seed.suits(net, face)).then_some((unevenness, seed))
    }

    fn suits(&self, net: &Net, face: usize) -> bool {
        let own = &net.faces[face];
        let outward = self.cylinder.radial(&own.inside).normalize().dot(&own.normal.axis);
        let is_on = |point: &Point| self.holds(net, point);
        let is_facing = if self.is_hollow { -outward > FACING } else { outward > FACING };
        is_facing
            && net.samples(face, is_on).all(|point| is_on(&point))
            && self.span(net, face) < WIDEST_FACET
    }

    /// A short arc places its circle poorly, so the cylinder is fitted again whenever growth stops.
    fn grown(mut self, net: &Net, is_taken: &[bool]) -> Self {
        let mut members: FxHashSet<usize> = self.faces.iter().copied().collect();
        loop {
            let (count, mut next) = (self.faces.len(), 0);
            while let Some(&face) = self.faces.get(next) {
                next += 1;
                for &other in &net.gentle[face] {
                    if !is_taken[other] && !members.contains(&other) && self.suits(net, other) {
                        members.insert(other);
                        self.faces.push(other);
                    }
                }
            }
            if self.faces.len() == count {
                return self;
            }
            self.cylinder =
                self.cylinder.refitted(&self.vertices(net), net.rounding).unwrap_or(self.cylinder);
        }
    }

    fn holds(&self, net: &Net, point: &Point) -> bool {
        self.cylinder.gap(point).abs() <= net.rounding
    }

    fn vertices(&self, net: &Net) -> Vec<Point> {
        net.vertices(&self.faces, |point| self.holds(net, point))
    }

    fn without_flats(mut self, net: &Net) -> Self {
        let mut spans: Vec<(f64, usize)> =
            self.faces.iter().map(|&face| (self.span(net, face), face)).collect();
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = USUAL * self.faces.iter().map(|&face| net.faces[face].area).sum::<f64>();
        let usual = spans.iter().find_map(|&(span, face)| {
            left -= net.faces[face].area;
            (left <= 0.0).then_some(span)
        });
        let widest = FLAT * usual.unwrap_or(WIDEST_FACET);
        self.faces = spans.into_iter().filter(|&(span, _)| span <= widest).map(|(_, face)| face).collect();
        self
    }

    fn arc(&self, net: &Net, face: usize) -> [f64; 2] {
        self.cylinder.arc(&net.faces[face].inside, net.corners(face))
    }

    fn span(&self, net: &Net, face: usize) -> f64 {
        let [low, high] = self.arc(net, face);
        high - low
    }

    /// How much of a whole turn its faces cover between them, in radians.
    pub fn sweep(&self, net: &Net) -> f64 {
        let arcs = self.faces.iter().map(|&face| self.arc(net, face));
        let mut arcs: Vec<[f64; 2]> =
            arcs.flat_map(|arc| [-TAU, 0.0, TAU].map(|turn| arc.map(|end| end + turn))).collect();
        arcs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (mut sweep, mut reached) = (0.0, 0.0);
        for [low, high] in arcs {
            let high = high.clamp(reached, TAU);
            (sweep, reached) = (sweep + high - low.clamp(reached, high), high);
        }
        sweep
    }

    /// The least and greatest coordinate along the axis.
    pub fn ends(&self, net: &Net) -> [f64; 2] {
        self.ends_along(net, &self.cylinder)
    }

    fn ends_along(&self, net: &Net, cylinder: &Cylinder) -> [f64; 2] {
        let heights =
            self.faces.iter().flat_map(|&face| net.corners(face)).map(|corner| cylinder.height(&corner));
        heights.fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)])
    }

    /// Takes in another patch if the two are side by side on one cylinder, as a slit or two flats leave them.
    fn absorbs(&mut self, net: &Net, other: &Self) -> bool {
        let off_axis = self.cylinder.radial(&other.cylinder.through).norm();
        if self.is_hollow != other.is_hollow || off_axis > ALIKE * self.cylinder.radius {
            return false;
        }
        let ([low, high], [other_low, other_high]) = (self.ends(net), other.ends_along(net, &self.cylinder));
        if low.max(other_low) + net.rounding >= high.min(other_high) {
            return false;
        }
        let points = [self.vertices(net), other.vertices(net)].concat();
        let Some(cylinder) = self.cylinder.refitted(&points, net.rounding) else { return false };
        self.cylinder = cylinder;
        self.faces.extend(&other.faces);
        true
    }
}

fn joined(net: &Net, mut patches: Vec<Patch>) -> Vec<Patch> {
    patches.sort_by(|a, b| a.cylinder.radius.total_cmp(&b.cylinder.radius));
    let mut joined: Vec<Patch> = Vec::new();
    for patch in patches {
        let least = (1.0 - ALIKE) * patch.cylinder.radius;
        let mut alike = joined.iter_mut().rev().take_while(|known| known.cylinder.radius >= least);
        if !alike.any(|known| known.absorbs(net, &patch)) {
            joined.push(patch);
        }
    }
    joined
}
