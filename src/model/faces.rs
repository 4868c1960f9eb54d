//! Coplanar neighbours merged into faces: polygons with holes, convex or not.

use rustc_hash::FxHashMap;

use super::mesh::{Mesh, NO_NEIGHBOUR};
use crate::geometry::{Cone, Point, Vector};

/// The face of a triangle that has no area.
pub(crate) const NO_FACE: u32 = u32::MAX;

/// A triangle joins a face if its corners are this near the plane, as a share of the diagonal.
const FLATNESS: f64 = 1e-5;
/// ... and the normals agree to about 1°. Rounding tilts the normals of slivers that much.
const LEAST_COS: f64 = 0.9998;

/// A connected planar piece of the surface.
#[derive(Clone, Debug)]
pub(crate) struct Face {
    /// Holds the normal of each of its triangles.
    pub normal: Cone,
    /// The centroid of its largest triangle.
    pub inside: Point,
    pub area: f64,
}

pub(crate) struct Faces {
    /// Roughly the largest first.
    pub list: Vec<Face>,
    pub of_triangle: Vec<u32>,
}

impl Faces {
    pub fn new(mesh: &Mesh, diagonal: f64) -> Self {
        let areas: Vec<Vector> =
            (0..mesh.triangles.len()).map(|triangle| mesh.area_vector(triangle)).collect();
        let has_area =
            |triangle: usize| areas[triangle].norm_squared() > (1e-15 * diagonal * diagonal).powi(2);
        // Large triangles fix their planes best, so faces grow from them. Positive floats sort as their bits.
        let rank =
            |t: usize| u64::from(!((areas[t].norm() / diagonal.powi(2)) as f32).to_bits()) << 32 | t as u64;
        let mut seeds: Vec<u64> = (0..areas.len()).filter(|&t| has_area(t)).map(rank).collect();
        seeds.sort_unstable();
        let mut faces = Self { list: Vec::new(), of_triangle: vec![NO_FACE; areas.len()] };
        let mut members = Vec::new();
        for seed in seeds.into_iter().map(|rank| rank as u32 as usize) {
            if faces.of_triangle[seed] != NO_FACE {
                continue;
            }
            let (number, normal) = (faces.list.len() as u32, areas[seed].normalize());
            let inside = crate::geometry::mean(&mesh.corners(seed));
            let in_plane = |t: usize| {
                normal.dot(&areas[t]) >= LEAST_COS * areas[t].norm()
                    && mesh
                        .corners(t)
                        .iter()
                        .all(|corner| normal.dot(&(corner - inside)).abs() <= FLATNESS * diagonal)
            };
            faces.of_triangle[seed] = number;
            members.clear();
            members.push(seed);
            let mut next = 0;
            while let Some(&triangle) = members.get(next) {
                next += 1;
                for other in mesh.neighbours[triangle].into_iter().filter(|&other| other != NO_NEIGHBOUR) {
                    let other = other as usize;
                    if faces.of_triangle[other] == NO_FACE && has_area(other) && in_plane(other) {
                        faces.of_triangle[other] = number;
                        members.push(other);
                    }
                }
            }
            faces.list.push(Face {
                normal: Cone::around(normal, members.iter().map(|&t| Cone::only(areas[t].normalize()))),
                inside,
                area: members.iter().map(|&t| areas[t].norm() / 2.0).sum(),
            });
        }
        faces
    }

    /// For each face, its loops of corners: counter-clockwise around the outside, clockwise around holes.
    pub fn outlines(&self, mesh: &Mesh) -> Vec<Vec<Vec<Point>>> {
        let mut sides = vec![Vec::new(); self.list.len()];
        for (triangle, &face) in self.of_triangle.iter().enumerate().filter(|&(_, &face)| face != NO_FACE) {
            for (k, other) in mesh.neighbours[triangle].into_iter().enumerate() {
                if other == NO_NEIGHBOUR || self.of_triangle[other as usize] != face {
                    sides[face as usize]
                        .push((mesh.triangles[triangle][k], mesh.triangles[triangle][(k + 1) % 3]));
                }
            }
        }
        let placed = |ring: Vec<u32>| ring.into_iter().map(|vertex| mesh.vertices[vertex as usize]).collect();
        sides.iter().map(|sides| chain(sides).into_iter().map(placed).collect()).collect()
    }
}

/// Joins directed edges end to start.
fn chain(sides: &[(u32, u32)]) -> Vec<Vec<u32>> {
    let mut onward: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for &(from, to) in sides {
        onward.entry(from).or_default().push(to);
    }
    let mut rings = Vec::new();
    for &(start, _) in sides {
        let (mut ring, mut at) = (Vec::new(), start);
        while let Some(next) = onward.get_mut(&at).and_then(Vec::pop) {
            ring.push(at);
            at = next;
            if at == start {
                break;
            }
        }
        if !ring.is_empty() {
            rings.push(ring);
        }
    }
    rings
}
