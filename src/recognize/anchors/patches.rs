//! The places where a contact can be, in a hierarchy of compact patches that does not depend on
//! how the surface was divided into triangles.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use crate::geometry::{Angle, Cone, Point, Vector, across};
use crate::model::{Facet, Model, Shape};

/// The smallest patches collect the samples in one voxel; this many span the diagonal.
const VOXELS: f64 = 80.0;
const SAMPLES: f64 = 110.0;

/// A piece of surface, moved out by the stylus radius.
pub(super) struct Patch {
    pub centre: Point,
    pub half_sides: Vector,
    pub radius: f64,
    pub normal: Cone,
    /// Its first child follows it and this is its second; zero for a leaf.
    pub second: u32,
}

/// The first is the root.
pub(in crate::recognize) struct Patches(pub(super) Vec<Patch>);

/// Boxes around positions and around normals.
#[derive(Clone, Copy)]
struct Extent {
    min: [f64; 6],
    max: [f64; 6],
}

impl Extent {
    fn new([min, max]: [Vector; 2], normal: &Cone) -> Self {
        let six = |place: Vector, sign: f64| {
            std::array::from_fn(|k| {
                if k < 3 { place[k] } else { normal.axis[k - 3] + sign * normal.spread.chord() }
            })
        };
        Self { min: six(min, -1.0), max: six(max, 1.0) }
    }

    fn join(self, other: Self) -> Self {
        Self {
            min: std::array::from_fn(|k| if self.min[k] < other.min[k] { self.min[k] } else { other.min[k] }),
            max: std::array::from_fn(|k| if self.max[k] > other.max[k] { self.max[k] } else { other.max[k] }),
        }
    }

    fn middle(&self, k: usize) -> f64 {
        (self.min[k] + self.max[k]) / 2.0
    }

    fn patch(&self) -> Patch {
        let [centre, axis] = [0, 3].map(|from| Vector::from_fn(|k, _| self.middle(from + k)));
        let [half_sides, half_normal] =
            [0, 3].map(|from| Vector::from_fn(|k, _| (self.max[from + k] - self.min[from + k]) / 2.0));
        // Unit vectors within the ball around the box of normals.
        let (length, reach) = (axis.norm(), half_normal.norm() + 1e-7);
        let spread = Angle::from_cos((1.0 + length * length - reach * reach) / (2.0 * length));
        let normal = if length > 1e-9 { Cone { axis: axis / length, spread } } else { Cone::EVERYWHERE };
        Patch { centre: centre.into(), half_sides, radius: half_sides.norm(), normal, second: 0 }
    }
}

impl Patches {
    /// A difference of one between normals divides patches as a distance of `normal_weight` does.
    pub fn new(model: &Model, stylus: f64, normal_weight: f64) -> Self {
        let size = model.diagonal() + 2.0 * stylus;
        let (mut numbers, mut leaves) = (FxHashMap::default(), Vec::<Extent>::new());
        let mut last = (u64::MAX, 0);
        for facet in &model.felt_by(stylus).facets {
            for normal in narrow_cones(&facet.normal, size / SAMPLES / stylus) {
                let (shift, margin) = (normal.axis * stylus, normal.spread.chord() * stylus);
                let side = 2 * normal.axis.iamax() as u64 + u64::from(normal.axis[normal.axis.iamax()] < 0.0);
                tile(facet, size / SAMPLES, |[min, max]| {
                    let extent = Extent::new(
                        [min.add_scalar(-margin) + shift, max.add_scalar(margin) + shift],
                        &normal,
                    );
                    let key = (0..3)
                        .fold(side, |key, k| key << 10 | (extent.middle(k) * VOXELS / size + 512.37) as u64);
                    if key != last.0 {
                        last = (key, *numbers.entry(key).or_insert(leaves.len()));
                    }
                    match leaves.get_mut(last.1) {
                        Some(leaf) => *leaf = leaf.join(extent),
                        None => leaves.push(extent),
                    }
                });
            }
        }
        let weighted = |(number, leaf): (usize, &Extent)| {
            (
                std::array::from_fn(|k| (leaf.middle(k) * if k < 3 { 1.0 } else { normal_weight }) as f32),
                number as u32,
            )
        };
        let mut items: Vec<([f32; 6], u32)> = leaves.iter().enumerate().map(weighted).collect();
        let mut patches = Self(Vec::with_capacity(2 * leaves.len()));
        patches.divide(&mut items, &leaves);
        patches
    }

    fn divide(&mut self, items: &mut [([f32; 6], u32)], leaves: &[Extent]) -> Extent {
        if let [(_, only)] = items {
            self.0.push(leaves[*only as usize].patch());
            return leaves[*only as usize];
        }
        let (mut min, mut max) = ([f32::MAX; 6], [f32::MIN; 6]);
        for (place, _) in items.iter() {
            min = std::array::from_fn(|k| if place[k] < min[k] { place[k] } else { min[k] });
            max = std::array::from_fn(|k| if place[k] > max[k] { place[k] } else { max[k] });
        }
        let axis = (0..6).max_by(|&a, &b| (max[a] - min[a]).total_cmp(&(max[b] - min[b]))).unwrap_or(0);
        let mut middle = 0;
        for next in 0..items.len() {
            let below = items[next].0[axis] < (min[axis] + max[axis]) / 2.0;
            items.swap(middle, next);
            middle += usize::from(below);
        }
        let (low, high) = items.split_at_mut(middle.clamp(1, items.len() - 1));
        let own = self.0.len();
        self.0.push(Patch {
            centre: Point::origin(),
            half_sides: Vector::zeros(),
            radius: 0.0,
            normal: Cone::EVERYWHERE,
            second: 0,
        });
        let first = self.divide(low, leaves);
        let second = self.0.len() as u32;
        let extent = first.join(self.divide(high, leaves));
        self.0[own] = Patch { second, ..extent.patch() };
        extent
    }
}

/// Cones of at most about `angle` that cover `cone`.
fn narrow_cones(cone: &Cone, angle: f64) -> impl Iterator<Item = Cone> + use<> {
    let (cone, whole) = (*cone, cone.spread.chord() <= angle);
    let rings = if whole { 0 } else { (cone.spread.radians() / (1.4 * angle)).ceil() as usize };
    let ring = move |ring: usize| {
        let ([u, v], width) = (across(&cone.axis), cone.spread.radians() / rings as f64);
        let (tilt, outer) = (Angle::new(width * (ring as f64 + 0.5)), (width * (ring + 1) as f64).min(1.0));
        let count = (2.0 * PI * outer / width).ceil();
        let spread = Angle::new((width / 2.0).hypot(PI * outer / count));
        (0..count as usize).map(move |step| {
            let (sin, cos) = (2.0 * PI * step as f64 / count).sin_cos();
            Cone { axis: cone.axis * tilt.cos + (u * cos + v * sin) * tilt.sin, spread }
        })
    };
    whole.then_some(cone).into_iter().chain((0..rings).flat_map(ring))
}

/// Covers a facet with boxes around rectangles whose sides are at most `step`.
fn tile(facet: &Facet, step: f64, mut visit: impl FnMut([Vector; 2])) {
    let corners = facet.corners.map(|corner| corner.coords);
    let (min, max) =
        (corners[0].inf(&corners[1]).inf(&corners[2]), corners[0].sup(&corners[1]).sup(&corners[2]));
    if (max - min).max() <= step {
        return visit([min, max]);
    }
    let length = |k: usize| (corners[(k + 1) % 3] - corners[k]).norm_squared();
    let longest = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
    let [from, to, apex] = [0, 1, 2].map(|k| corners[(longest + k) % 3]);
    let (base, foot) =
        (to - from, ((apex - from).dot(&(to - from)) / length(longest)).clamp(1e-12, 1.0 - 1e-12));
    let up = if facet.shape == Shape::Triangle { apex - from - base * foot } else { Vector::zeros() };
    let (columns, altitude) = ((base.norm() / step).ceil(), up.norm());
    for column in 0..columns as usize {
        let (left, right) = (column as f64 / columns, (column + 1) as f64 / columns);
        let height = (right / foot).min((1.0 - left) / (1.0 - foot)).min(1.0);
        let rows = (height * altitude / step).ceil().max(1.0);
        let half = (base.abs() / columns + up.abs() * (height / rows)) / 2.0;
        for row in 0..rows as usize {
            let centre = from + base * (left + right) / 2.0 + up * (height * (row as f64 + 0.5) / rows);
            visit([(centre - half).sup(&min).inf(&max), (centre + half).inf(&max).sup(&min)]);
        }
    }
}
