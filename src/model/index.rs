//! A four-way hierarchy over facets that bounds both their positions and their normals.
//!
//! General collision libraries bound positions alone; the searches ask for surface that is both
//! near a point and turned a given way, and prune most on the second.

use std::ops::Range;

use wide::f32x4;

use super::facet::Facet;
use crate::geometry::Vector;

const LEAF: usize = 4;
const BINS: usize = 12;
/// Covers the rounding of `f32`, as a share of the lengths involved.
const ROUNDING: f32 = 2e-6;
/// Below this depth splits go by count, so that no mesh can make the recursion deep.
const DEEPEST_BY_AREA: usize = 24;

/// Four boxes, one in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Boxes {
    min: [f32x4; 3],
    max: [f32x4; 3],
}

/// A vector, repeated in each lane.
pub(crate) type Lanes = [f32x4; 3];

pub(crate) fn lanes(vector: &Vector) -> Lanes {
    std::array::from_fn(|axis| f32x4::splat(vector[axis] as f32))
}

/// One over each component of a direction, kept finite.
pub(super) fn inverse_lanes(direction: &Vector) -> Lanes {
    lanes(&direction.map(|c| (1.0 / c).clamp(-1e18, 1e18)))
}

impl Boxes {
    fn gather(boxes: [Extent; 4], margin: f32) -> Self {
        let [min, max] = [boxes.map(|b| b.min - margin), boxes.map(|b| b.max + margin)].map(f32x4::transpose);
        Self { min: [min[0], min[1], min[2]], max: [max[0], max[1], max[2]] }
    }

    fn gap(&self, point: &Lanes, axis: usize) -> f32x4 {
        (self.min[axis] - point[axis]).fast_max(point[axis] - self.max[axis]).fast_max(f32x4::ZERO)
    }

    pub fn distance_squared(&self, point: &Lanes) -> f32x4 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.gap(point, axis));
        x * x + y * y + z * z
    }

    /// Which lanes miss the box with this centre and these half-sides.
    pub fn apart(&self, centre: &Lanes, half: &Lanes) -> f32x4 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.gap(centre, axis).simd_gt(half[axis]));
        x | y | z
    }

    /// The greatest coordinate along `direction`.
    pub fn support(&self, direction: &Lanes) -> f32x4 {
        let [x, y, z] = [0, 1, 2].map(|k| (self.min[k] * direction[k]).fast_max(self.max[k] * direction[k]));
        x + y + z
    }

    /// The boxes moved by `length` along any unit vector in `directions`.
    pub(super) fn moved_by(&self, directions: &Self, length: f32x4) -> Self {
        Self {
            min: std::array::from_fn(|k| self.min[k] + directions.min[k].fast_max(-f32x4::ONE) * length),
            max: std::array::from_fn(|k| self.max[k] + directions.max[k].fast_min(f32x4::ONE) * length),
        }
    }

    /// Their parts inside the box with this centre and these half-sides.
    pub(super) fn clipped(&self, centre: &Lanes, half: &Lanes) -> Self {
        Self {
            min: std::array::from_fn(|k| self.min[k].fast_max(centre[k] - half[k])),
            max: std::array::from_fn(|k| self.max[k].fast_min(centre[k] + half[k])),
        }
    }

    pub(super) fn longest_side(&self) -> f32x4 {
        (0..3).fold(f32x4::ZERO, |longest, k| longest.fast_max(self.max[k] - self.min[k]))
    }

    /// The travel at which a ray enters each box grown by `radius`; infinite if it never does.
    pub fn entry(&self, origin: &Lanes, inverse: &Lanes, radius: f32x4) -> f32x4 {
        self.entry_of_box(origin, inverse, &[radius; 3])
    }

    /// The same for a moving box with these half sides.
    pub fn entry_of_box(&self, origin: &Lanes, inverse: &Lanes, half: &Lanes) -> f32x4 {
        let (mut enter, mut leave) = (f32x4::ZERO, f32x4::splat(f32::INFINITY));
        for axis in 0..3 {
            let low = (self.min[axis] - half[axis] - origin[axis]) * inverse[axis];
            let high = (self.max[axis] + half[axis] - origin[axis]) * inverse[axis];
            enter = enter.fast_max(low.fast_min(high));
            leave = leave.fast_min(low.fast_max(high));
        }
        skip(enter.simd_gt(leave), enter)
    }
}

/// `keys`, with the lanes of `mask` made too large to be visited.
pub(crate) fn skip(mask: f32x4, keys: f32x4) -> f32x4 {
    (mask & f32x4::splat(f32::INFINITY)) + keys
}

pub(crate) struct Node {
    pub places: Boxes,
    pub normals: Boxes,
    children: [Child; 4],
}

impl Node {
    /// `None` if that lane's box holds facets.
    pub(super) fn child(&self, lane: usize) -> Option<&Self> {
        match &self.children[lane] {
            Child::Node(child) => Some(child),
            Child::Facets(_) => None,
        }
    }
}

enum Child {
    Node(Box<Node>),
    Facets(Range<u32>),
}

/// Facets in a hierarchy.
pub(crate) struct Index {
    pub facets: Vec<Facet>,
    pub(super) root: Node,
}

impl Index {
    /// `size` is the largest length in play; the facets lie around the origin.
    pub fn new(mut facets: Vec<Facet>, size: f64) -> Self {
        let item = |(number, facet): (usize, &Facet)| {
            let [a, b, c] = facet.corners.map(|corner| Extent::ball(&corner.coords, 0.0));
            Item { place: a.join(b).join(c), number: number as u32 }
        };
        let mut items: Vec<Item> = facets.iter().enumerate().map(item).collect();
        let builder = Builder { facets: &facets, margin: ROUNDING * size as f32 };
        let (root, _) = builder.node(&mut items, 0, 0);
        facets = items.iter().map(|item| facets[item.number as usize].clone()).collect();
        Self { facets, root }
    }

    /// Visits, lowest key first, the facets of each box whose key is at most `limit`. The visitor
    /// may lower the limit, and ends the search by making it negative. Keys are never negative.
    pub fn visit<'a>(
        &'a self,
        mut limit: f64,
        keys: impl Fn(&Node) -> f32x4,
        mut visitor: impl FnMut(&'a Facet, &mut f64),
    ) {
        self.descend(&self.root, &mut limit, &keys, &mut visitor);
    }

    fn descend<'a>(
        &'a self,
        node: &Node,
        limit: &mut f64,
        keys: &impl Fn(&Node) -> f32x4,
        visitor: &mut impl FnMut(&'a Facet, &mut f64),
    ) {
        let bar = |limit: f64| (limit as f32 * (1.0 + ROUNDING)).min(f32::MAX);
        // Such floats sort as their bits, and the lowest two bits can carry the lane.
        let key = keys(node).to_array();
        let [a, b, c, d] = [0, 1, 2, 3].map(|lane| key[lane].to_bits() & 0x7fff_fffc | lane as u32);
        let (a, b, c, d) = (a.min(b), a.max(b), c.min(d), c.max(d));
        let (a, c, b, d) = (a.min(c), a.max(c), b.min(d), b.max(d));
        for entry in [a, b.min(c), b.max(c), d] {
            if f32::from_bits(entry & !3) > bar(*limit) {
                return;
            }
            match &node.children[entry as usize & 3] {
                Child::Node(child) => self.descend(child, limit, keys, visitor),
                Child::Facets(range) => {
                    for facet in &self.facets[range.start as usize..range.end as usize] {
                        visitor(facet, limit);
                        if *limit < 0.0 {
                            return;
                        }
                    }
                }
            }
        }
    }
}

/// One box; the fourth lane is unused.
#[derive(Clone, Copy)]
struct Extent {
    min: f32x4,
    max: f32x4,
}

impl Extent {
    const EMPTY: Self = Self { min: f32x4::from_array([f32::MAX; 4]), max: f32x4::from_array([f32::MIN; 4]) };

    fn ball(centre: &Vector, radius: f64) -> Self {
        let centre = f32x4::from_array([centre.x as f32, centre.y as f32, centre.z as f32, 0.0]);
        Self { min: centre - radius as f32, max: centre + radius as f32 }
    }

    fn join(self, other: Self) -> Self {
        Self { min: self.min.fast_min(other.min), max: self.max.fast_max(other.max) }
    }

    fn doubled_centre(self) -> f32x4 {
        self.min + self.max
    }

    fn half_area(self) -> f32 {
        let [x, y, z, _] = (self.max - self.min).fast_max(f32x4::ZERO).to_array();
        x * y + y * z + z * x
    }
}

struct Item {
    place: Extent,
    number: u32,
}

/// The box of some facets and the box of their normals.
type Summary = [Extent; 2];

fn join([a, b]: Summary, [c, d]: Summary) -> Summary {
    [a.join(c), b.join(d)]
}

struct Builder<'a> {
    facets: &'a [Facet],
    margin: f32,
}

impl Builder<'_> {
    fn node(&self, items: &mut [Item], first: usize, depth: usize) -> (Node, Summary) {
        let large = items.len() > 2048;
        let two = |items: &mut [Item], first: usize| {
            let (left, right) = split(items, depth);
            let middle = first + left.len();
            [self.child(left, first, depth), self.child(right, middle, depth)]
        };
        let (left, right) = split(items, depth);
        let middle = first + left.len();
        let ([a, b], [c, d]) = if large {
            rayon::join(|| two(left, first), || two(right, middle))
        } else {
            (two(left, first), two(right, middle))
        };
        let summaries = [a.1, b.1, c.1, d.1];
        let node = Node {
            places: Boxes::gather(summaries.map(|summary| summary[0]), self.margin),
            normals: Boxes::gather(summaries.map(|summary| summary[1]), ROUNDING),
            children: [a.0, b.0, c.0, d.0],
        };
        (node, summaries.into_iter().fold([Extent::EMPTY; 2], join))
    }

    fn child(&self, items: &mut [Item], first: usize, depth: usize) -> (Child, Summary) {
        if items.len() > LEAF {
            let (node, summary) = self.node(items, first, depth + 1);
            return (Child::Node(Box::new(node)), summary);
        }
        let summary = |item: &Item| {
            let normal = &self.facets[item.number as usize].normal;
            [item.place, Extent::ball(&normal.axis, normal.spread.chord())]
        };
        let facets = Child::Facets(first as u32..(first + items.len()) as u32);
        (facets, items.iter().map(summary).fold([Extent::EMPTY; 2], join))
    }
}

/// Splits where the two boxes' areas, weighted by their contents, are least.
fn split(items: &mut [Item], depth: usize) -> (&mut [Item], &mut [Item]) {
    let point = |item: &Item| Extent { min: item.place.doubled_centre(), max: item.place.doubled_centre() };
    let centres = items.iter().map(point).fold(Extent::EMPTY, Extent::join);
    let sides = (centres.max - centres.min).to_array();
    if items.len() <= 2 * LEAF || depth > DEEPEST_BY_AREA {
        let axis = (0..3).max_by(|&a, &b| sides[a].total_cmp(&sides[b])).unwrap_or(0);
        let along = |item: &Item| item.place.doubled_centre().as_array()[axis];
        let middle = items.len() / 2;
        if middle > 0 {
            items.select_nth_unstable_by(middle, |a, b| along(a).total_cmp(&along(b)));
        }
        return items.split_at_mut(middle);
    }
    let scale = f32x4::from_array(sides.map(|side| (BINS as f32 / side).min(f32::MAX)));
    let bins_of = |item: &Item| {
        let place = (item.place.doubled_centre() - centres.min) * scale;
        place.fast_min(f32x4::splat(BINS as f32 - 1.0)).fast_trunc_int().to_array()
    };
    let mut bins = [[(Extent::EMPTY, 0f32); BINS]; 3];
    let add = |a: (Extent, f32), b: &(Extent, f32)| (a.0.join(b.0), a.1 + b.1);
    for item in items.iter().step_by(1 + items.len() / 256) {
        for (row, bin) in bins.iter_mut().zip(bins_of(item)) {
            row[bin as usize] = add(row[bin as usize], &(item.place, 1.0));
        }
    }
    let mut best = (f32::INFINITY, 0, 0);
    for (axis, row) in bins.iter().enumerate() {
        let mut below = *row;
        (1..BINS).for_each(|bin| below[bin] = add(below[bin - 1], &row[bin]));
        let mut above = (Extent::EMPTY, 0.0);
        for bin in (1..BINS).rev() {
            above = add(above, &row[bin]);
            let below = below[bin - 1];
            let cost = below.0.half_area() * below.1 + above.0.half_area() * above.1;
            if below.1 > 0.0 && above.1 > 0.0 && cost < best.0 {
                best = (cost, axis, bin as i32);
            }
        }
    }
    let mut middle = 0;
    for next in 0..items.len() {
        let below = bins_of(&items[next])[best.1] < best.2;
        items.swap(middle, next);
        middle += usize::from(below);
    }
    if middle == 0 {
        return split(items, usize::MAX);
    }
    items.split_at_mut(middle)
}
