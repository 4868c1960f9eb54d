//! The places where a contact can be, in a hierarchy of compact patches that does not depend on
//! how the surface was divided into triangles.

use rustc_hash::FxHashMap;

use super::pieces::{normals, offsets, tile};
use crate::geometry::{Angle, Bounds, Cone, Point, Vector};
use crate::model::{Model, Shape};

/// The smallest patches collect the samples in one voxel; this many span the diagonal.
const VOXELS: f64 = 80.0;
const SAMPLES: f64 = 110.0;
/// Where faces are kept whole, a ball's normals on edges and corners are cut into cones of this many radians.
const ROUNDED: f64 = 0.13;
/// ... and a difference of one between normals divides patches as this share of the diagonal does.
const FACE_NORMAL_WEIGHT: f64 = 0.5;

/// A piece of surface, moved out by the stylus radius.
pub(in crate::recognize) struct Patch {
    pub centre: Point,
    pub half_sides: Vector,
    pub radius: f64,
    pub normal: Cone,
    /// Its first child follows it and this is its second; zero for a leaf.
    pub second: u32,
}

impl Patch {
    pub fn bounds(&self) -> Bounds {
        Bounds::between(self.centre - self.half_sides, self.centre + self.half_sides)
    }
}

/// The first is the root.
pub(in crate::recognize) struct Patches(pub Vec<Patch>);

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
            for normal in normals(facet, size / SAMPLES / stylus) {
                let [low, high] = offsets(&normal, stylus);
                let side = 2 * normal.axis.iamax() as u64 + u64::from(normal.axis[normal.axis.iamax()] < 0.0);
                tile(facet, size / SAMPLES, |[min, max]| {
                    let extent = Extent::new([min + low, max + high], &normal);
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
        Self::over(&leaves, normal_weight)
    }

    /// With each flat face whole, however large, and a leaf for each narrow cone of an edge's or a corner's normals.
    pub fn of_faces(model: &Model, stylus: f64) -> Self {
        let (mut faces, mut leaves) = (vec![None::<Extent>; 2 * model.face_count()], Vec::new());
        for facet in &model.felt_by(stylus).facets {
            let [a, b, c] = facet.corners.map(|corner| corner.coords);
            let is_flat = facet.shape == Shape::Triangle;
            for normal in normals(facet, if is_flat { f64::INFINITY } else { ROUNDED }) {
                let [low, high] = offsets(&normal, stylus);
                let extent = Extent::new([a.inf(&b).inf(&c) + low, a.sup(&b).sup(&c) + high], &normal);
                if is_flat {
                    let face = &mut faces[facet.side as usize];
                    *face = Some(face.map_or(extent, |face| face.join(extent)));
                } else {
                    leaves.push(extent);
                }
            }
        }
        leaves.extend(faces.into_iter().flatten());
        Self::over(&leaves, FACE_NORMAL_WEIGHT * model.diagonal())
    }

    fn over(leaves: &[Extent], normal_weight: f64) -> Self {
        let weighted = |(number, leaf): (usize, &Extent)| {
            (
                std::array::from_fn(|k| (leaf.middle(k) * if k < 3 { 1.0 } else { normal_weight }) as f32),
                number as u32,
            )
        };
        let mut items: Vec<([f32; 6], u32)> = leaves.iter().enumerate().map(weighted).collect();
        let mut patches = Self(Vec::with_capacity(2 * leaves.len()));
        patches.divide(&mut items, leaves);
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
        // It holds the place until its children are known.
        self.0.push(leaves[0].patch());
        let first = self.divide(low, leaves);
        let second = self.0.len() as u32;
        let extent = first.join(self.divide(high, leaves));
        self.0[own] = Patch { second, ..extent.patch() };
        extent
    }
}
