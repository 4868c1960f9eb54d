//! Welding and orienting the triangles that a user hands over.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::geometry::{Bounds, Point, Vector};

/// Marks an edge that has no single triangle on its other side.
pub(crate) const NO_NEIGHBOUR: u32 = u32::MAX;

/// Vertices along a crack are joined if they are this close, as a share of the diagonal.
const WELD: f64 = 1e-6;

/// Triangles that share their vertices and wind counter-clockwise seen from outside.
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Mesh {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    /// The triangle across the edge from corner k to corner k + 1.
    pub neighbours: Vec<[u32; 3]>,
    /// Whether each triangle belongs to a closed body. The others can be touched from both sides.
    pub solid: Vec<bool>,
    /// The farthest that it can be from the true surface, as when welding moved a vertex.
    pub moved: f64,
    /// For a part of uniform density; `None` if it encloses nothing.
    pub centre_of_mass: Option<Point>,
}

/// One side of an edge: its two vertices as a key, and 3 × triangle + corner.
type HalfEdge = (u64, u32);

impl Mesh {
    pub fn new(vertices: &[Point], triangles: &[[u32; 3]], bounds: &Bounds) -> Self {
        let (mut vertices, mut triangles) = join_equal_vertices(vertices, triangles);
        vertices.iter_mut().for_each(|vertex| *vertex -= bounds.centre().coords);
        let mut edges = half_edges(&triangles);
        let moved = close_cracks(&vertices, &mut triangles, &edges, WELD * bounds.diagonal());
        if moved > 0.0 {
            edges = half_edges(&triangles);
        }
        let neighbours = neighbours(&edges, triangles.len());
        let mut mesh =
            Self { vertices, triangles, neighbours, solid: Vec::new(), moved, centre_of_mass: None };
        let (patches, flipped) = mesh.wind_consistently();
        if flipped {
            edges = half_edges(&mesh.triangles);
        }
        mesh.face_outward(&patches, &edges);
        mesh
    }

    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|vertex| self.vertices[vertex as usize])
    }

    /// The normal, with twice the area as its length.
    pub fn area_vector(&self, triangle: usize) -> Vector {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(&(c - a))
    }

    fn flip(&mut self, triangle: usize) {
        self.triangles[triangle].swap(1, 2);
        self.neighbours[triangle].swap(0, 2);
    }

    /// Makes neighbours agree, each connected patch following most of its own triangles.
    /// Returns each triangle's patch, and whether any was flipped.
    fn wind_consistently(&mut self) -> (Vec<u32>, bool) {
        let mut patches = vec![u32::MAX; self.triangles.len()];
        let mut against = vec![false; self.triangles.len()];
        let (mut count, mut flipped, mut members) = (0, false, Vec::new());
        for start in 0..patches.len() {
            if patches[start] != u32::MAX {
                continue;
            }
            patches[start] = count;
            members.clear();
            members.push(start);
            let mut next = 0;
            while let Some(&triangle) = members.get(next) {
                next += 1;
                for (k, other) in self.neighbours[triangle].into_iter().enumerate() {
                    if other != NO_NEIGHBOUR && patches[other as usize] == u32::MAX {
                        let (own, theirs) = (self.triangles[triangle], self.triangles[other as usize]);
                        let same_way =
                            (0..3).any(|j| theirs[j] == own[k] && theirs[(j + 1) % 3] == own[(k + 1) % 3]);
                        against[other as usize] = against[triangle] != same_way;
                        patches[other as usize] = count;
                        members.push(other as usize);
                    }
                }
            }
            let minority = 2 * members.iter().filter(|&&member| against[member]).count() <= members.len();
            for &member in members.iter().filter(|&&member| against[member] == minority) {
                self.flip(member);
                flipped = true;
            }
            count += 1;
        }
        (patches, flipped)
    }

    /// Finds the closed bodies and turns each one right side out. A sealed cavity is turned too:
    /// no probe can reach it, so only the centre of mass needs to know of it.
    fn face_outward(&mut self, patches: &[u32], edges: &[HalfEdge]) {
        let (bodies, closed) = self.bodies(patches, edges);
        let mut masses = vec![Mass::EMPTY; closed.len()];
        for (triangle, &body) in bodies.iter().enumerate().filter(|&(_, &body)| closed[body]) {
            masses[body].add(self.corners(triangle));
        }
        let is_solid: Vec<bool> = masses.iter().map(Mass::encloses_something).collect();
        self.solid = bodies.iter().map(|&body| is_solid[body]).collect();
        for (triangle, &body) in bodies.iter().enumerate() {
            if is_solid[body] && masses[body].volume < 0.0 {
                self.flip(triangle);
            }
        }
        masses.retain(Mass::encloses_something);
        let Some(largest) = masses.iter().max_by(|a, b| a.volume.abs().total_cmp(&b.volume.abs())) else {
            return;
        };
        let (mut volume, mut moment) = (0.0, Vector::zeros());
        for mass in &masses {
            let cavity =
                mass.volume * largest.volume < 0.0 && mass.min > largest.min && mass.max < largest.max;
            let sign = if cavity { -mass.volume.signum() } else { mass.volume.signum() };
            volume += sign * mass.volume;
            moment += sign * mass.moment;
        }
        self.centre_of_mass = (volume > 0.0).then(|| (moment / volume).into());
    }

    /// Each triangle's body, and whether each body is closed. Patches that are open alone are
    /// joined along the edges where they meet, as when two solids share a face.
    fn bodies(&self, patches: &[u32], edges: &[HalfEdge]) -> (Vec<usize>, Vec<bool>) {
        let count = patches.iter().max().map_or(0, |&last| last as usize + 1);
        let patch = |edge: &HalfEdge| patches[edge.1 as usize / 3] as usize;
        let start = |edge: &HalfEdge| self.triangles.as_flattened()[edge.1 as usize];
        let sense = |edge: &HalfEdge| if u64::from(start(edge)) == edge.0 >> 32 { 1 } else { -1 };
        let closed_under = |body: &[usize]| {
            let (mut closed, mut balance) = (vec![true; count], vec![0; count]);
            for sides in edges.chunk_by(|a, b| a.0 == b.0) {
                sides.iter().for_each(|side| balance[body[patch(side)]] += sense(side));
                for owner in sides.iter().map(|side| body[patch(side)]) {
                    closed[owner] &= std::mem::take(&mut balance[owner]) == 0;
                }
            }
            closed
        };
        let mut body: Vec<usize> = (0..count).collect();
        let mut closed = closed_under(&body);
        if closed.contains(&false) {
            for sides in edges.chunk_by(|a, b| a.0 == b.0).filter(|sides| sides.len() > 2) {
                let open: Vec<usize> = sides.iter().map(patch).filter(|&patch| !closed[patch]).collect();
                for pair in open.windows(2) {
                    let (a, b) = (root(&mut body, pair[0]), root(&mut body, pair[1]));
                    body[a] = b;
                }
            }
            body = (0..count).map(|patch| root(&mut body, patch)).collect();
            closed = closed_under(&body);
        }
        (patches.iter().map(|&patch| body[patch as usize]).collect(), closed)
    }
}

/// The leader of a member's set, in a forest of disjoint sets.
pub(crate) fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

/// The signed volume of a closed body, its first moment and its box.
#[derive(Clone)]
struct Mass {
    volume: f64,
    moment: Vector,
    min: Vector,
    max: Vector,
}

impl Mass {
    const EMPTY: Self = Self {
        volume: 0.0,
        moment: Vector::new(0.0, 0.0, 0.0),
        min: Vector::new(f64::MAX, f64::MAX, f64::MAX),
        max: Vector::new(f64::MIN, f64::MIN, f64::MIN),
    };

    fn add(&mut self, corners: [Point; 3]) {
        let [a, b, c] = corners.map(|corner| corner.coords);
        let volume = a.dot(&b.cross(&c)) / 6.0;
        self.volume += volume;
        self.moment += (a + b + c) * volume / 4.0;
        self.min = self.min.inf(&a).inf(&b).inf(&c);
        self.max = self.max.sup(&a).sup(&b).sup(&c);
    }

    /// A sheet stored once for each side is closed, but has no inside.
    fn encloses_something(&self) -> bool {
        self.volume.abs() > 1e-12 * (self.max - self.min).norm().powi(3)
    }
}

fn is_proper(&[a, b, c]: &[u32; 3]) -> bool {
    a != b && b != c && c != a
}

/// Keeps one copy of each vertex that a triangle uses.
fn join_equal_vertices(vertices: &[Point], triangles: &[[u32; 3]]) -> (Vec<Point>, Vec<[u32; 3]>) {
    let mut numbers = FxHashMap::with_capacity_and_hasher(triangles.len() / 2 + 2, rustc_hash::FxBuildHasher);
    let mut joined = Vec::new();
    let mut number = |index: u32| {
        let vertex = vertices[index as usize];
        // Adding zero turns -0 into +0. The low bits of widened `f32` values are all zero, so
        // they are mixed with the high ones for the hash.
        let key: [u64; 3] = vertex.coords.map(|c| (c + 0.0).to_bits()).map(|bits| bits ^ bits >> 32).into();
        *numbers.entry((key[0], key[1], key[2])).or_insert_with(|| {
            joined.push(vertex);
            joined.len() as u32 - 1
        })
    };
    let triangles = triangles.iter().map(|triangle| triangle.map(&mut number)).filter(is_proper).collect();
    (joined, triangles)
}

/// Sorted so that the sides of each edge are together.
fn half_edges(triangles: &[[u32; 3]]) -> Vec<HalfEdge> {
    let side = |index: usize| {
        let triangle = triangles[index / 3];
        let (from, to) = (triangle[index % 3], triangle[(index + 1) % 3]);
        (u64::from(from.min(to)) << 32 | u64::from(from.max(to)), index as u32)
    };
    let mut edges: Vec<HalfEdge> = (0..3 * triangles.len()).map(side).collect();
    edges.par_sort_unstable();
    edges
}

fn neighbours(edges: &[HalfEdge], triangles: usize) -> Vec<[u32; 3]> {
    let mut neighbours = vec![[NO_NEIGHBOUR; 3]; triangles];
    for sides in edges.chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, a), (_, b)] = sides {
            neighbours[a as usize / 3][a as usize % 3] = b / 3;
            neighbours[b as usize / 3][b as usize % 3] = a / 3;
        }
    }
    neighbours
}

/// Joins the vertices of open edges that are within `reach`, and returns the farthest move.
fn close_cracks(vertices: &[Point], triangles: &mut Vec<[u32; 3]>, edges: &[HalfEdge], reach: f64) -> f64 {
    let open = edges.chunk_by(|a, b| a.0 == b.0).filter(|sides| sides.len() == 1);
    let mut loose: Vec<u32> = open.flat_map(|sides| [(sides[0].0 >> 32) as u32, sides[0].0 as u32]).collect();
    loose.sort_unstable();
    loose.dedup();
    let cell =
        |point: Point| -> [i32; 3] { (point.coords / (16.0 * reach)).map(|c| c.floor() as i32).into() };
    let mut kept: FxHashMap<[i32; 3], Vec<u32>> = FxHashMap::default();
    let (mut replaced, mut moved) = (FxHashMap::default(), 0f64);
    for vertex in loose {
        let point = vertices[vertex as usize];
        let (low, high) = (cell(point - Vector::repeat(reach)), cell(point + Vector::repeat(reach)));
        let cells = (low[0]..=high[0])
            .flat_map(|x| (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z])));
        let gap = |other: u32| (vertices[other as usize] - point).norm();
        match cells.filter_map(|key| kept.get(&key)).flatten().copied().find(|&other| gap(other) <= reach) {
            Some(other) => {
                replaced.insert(vertex, other);
                moved = moved.max(gap(other));
            }
            None => kept.entry(cell(point)).or_default().push(vertex),
        }
    }
    if moved > 0.0 {
        for vertex in triangles.as_flattened_mut() {
            *vertex = *replaced.get(vertex).unwrap_or(vertex);
        }
        triangles.retain(is_proper);
    }
    moved
}
