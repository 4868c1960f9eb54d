//! Vertices that only divide a straight edge. An exporter adds them to close the cracks between two surfaces, and puts
//! them on the chord and not on the true curve.

use rustc_hash::FxHashMap;

use crate::model::Mesh;

/// In radians: two edges that turn by less are one straight edge.
const STRAIGHT: f64 = 2e-4;
/// A vertex where more faces meet is the tip of a cone.
const MOST_CREASES: usize = 16;
/// A straight edge is followed through so many vertices each way.
const LONGEST: usize = 8;

/// For each such vertex, the two ends of its edge. `of_triangle` gives each triangle's face.
pub(super) fn ends(mesh: &Mesh, of_triangle: &[u32]) -> FxHashMap<u32, [u32; 2]> {
    let mut creases = Vec::new();
    for (triangle, corners) in mesh.triangles.iter().enumerate() {
        for (k, other) in mesh.neighbours[triangle].into_iter().enumerate() {
            if of_triangle.get(other as usize) != Some(&of_triangle[triangle]) {
                creases.push([corners[k], corners[(k + 1) % 3]]);
            }
        }
    }
    creases.sort_unstable();
    let way = |[from, to]: [u32; 2]| (mesh.vertices[to as usize] - mesh.vertices[from as usize]).normalize();
    let between = |own: &[[u32; 2]]| {
        let mut pairs = own.iter().enumerate().flat_map(|(k, a)| own[..k].iter().map(move |b| (*a, *b)));
        pairs.find(|&(a, b)| (way(a) + way(b)).norm() < STRAIGHT).map(|(a, b)| (a[0], [a[1], b[1]]))
    };
    let at_vertices = creases.chunk_by(|a, b| a[0] == b[0]).filter(|own| own.len() <= MOST_CREASES);
    let beside: FxHashMap<u32, [u32; 2]> = at_vertices.filter_map(between).collect();
    let end = |mut from: u32, mut at: u32| {
        for _ in 0..LONGEST {
            let Some(&[a, b]) = beside.get(&at).filter(|pair| pair.contains(&from)) else { break };
            (from, at) = (at, if a == from { b } else { a });
        }
        at
    };
    beside.iter().map(|(&vertex, pair)| (vertex, pair.map(|next| end(vertex, next)))).collect()
}
