//! A mesh's faces, each with its corners and the neighbours that it meets at a gentle angle.

use rustc_hash::FxHashMap;

use super::runs;
use crate::geometry::Point;
use crate::model::faces::Face;
use crate::model::{Mesh, Model, NO_FACE};

/// In radians. A coarse export turns by 30° from one facet to the next. A chamfer or an octagon turns by 45°.
pub(super) const WIDEST_FACET: f64 = 0.7;
/// A face with this many times its neighbour's area is no facet of the same curve.
pub(super) const LARGER: f64 = 4.0;
/// A file's digits may move a vertex by this share of the diagonal, or of its coordinates if that is more.
const ROUNDING: [f64; 2] = [1e-5, 2e-7];
/// A face that is not this many roundings wide is a flaw of the mesh.
const NARROWEST: f64 = 20.0;

pub(super) struct Net<'a> {
    mesh: &'a Mesh,
    pub faces: &'a [Face],
    /// For each face, those beside it whose normals are within [`WIDEST_FACET`] of its own.
    pub gentle: Vec<Vec<usize>>,
    triangles: Vec<Vec<usize>>,
    /// For each vertex that only divides a straight edge, the ends of that.
    ends: FxHashMap<u32, [u32; 2]>,
    /// How far a vertex may be from the true surface.
    pub rounding: f64,
}

impl<'a> Net<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (mesh, faces, of_triangle) = (model.mesh(), &model.faces().list, &model.faces().of_triangle);
        let face_of = |triangle: usize| {
            of_triangle.get(triangle).filter(|&&face| face != NO_FACE).map(|&face| face as usize)
        };
        let (mut gentle, mut triangles) = (vec![Vec::new(); faces.len()], vec![Vec::new(); faces.len()]);
        for triangle in 0..of_triangle.len() {
            let Some(face) = face_of(triangle) else { continue };
            let is_gentle = |&other: &usize| {
                other != face && faces[face].normal.axis.dot(&faces[other].normal.axis) > WIDEST_FACET.cos()
            };
            let beside = mesh.neighbours[triangle].into_iter().filter_map(|other| face_of(other as usize));
            gentle[face].extend(beside.filter(is_gentle));
            triangles[face].push(triangle);
        }
        for beside in &mut gentle {
            beside.sort_unstable();
            beside.dedup();
        }
        let farthest = model.bounds().centre().coords.amax() + model.diagonal() / 2.0;
        let rounding = f64::max(ROUNDING[0] * model.diagonal(), ROUNDING[1] * farthest);
        Self { mesh, faces, gentle, triangles, ends: runs::ends(mesh, of_triangle), rounding }
    }

    pub fn triangles(&self, face: usize) -> impl ExactSizeIterator<Item = [Point; 3]> {
        self.triangles[face].iter().map(|&triangle| self.mesh.corners(triangle))
    }

    /// Those of each triangle, so with repeats.
    pub fn corners(&self, face: usize) -> impl Iterator<Item = Point> {
        self.triangles(face).flatten()
    }

    /// The points of the true surface that a face's corners stand for, with repeats. One that divides a straight edge
    /// stands for the edge's ends, unless it `is_true` itself.
    pub fn samples(&self, face: usize, is_true: impl Fn(&Point) -> bool) -> impl Iterator<Item = Point> {
        let place = |vertex: u32| self.mesh.vertices[vertex as usize];
        let corners = self.triangles[face].iter().flat_map(|&triangle| self.mesh.triangles[triangle]);
        let stood_for = move |corner| {
            self.ends.get(&corner).copied().filter(|_| !is_true(&place(corner))).unwrap_or([corner; 2])
        };
        corners.flat_map(stood_for).map(place)
    }

    /// Those of several faces, each once.
    pub fn vertices(&self, faces: &[usize], is_true: impl Fn(&Point) -> bool) -> Vec<Point> {
        let mut points: Vec<Point> = faces.iter().flat_map(|&face| self.samples(face, &is_true)).collect();
        points.sort_unstable_by_key(|point| <[f64; 3]>::from(*point).map(f64::to_bits));
        points.dedup();
        points
    }

    /// The larger one's area over the smaller one's.
    pub fn unevenness(&self, a: usize, b: usize) -> f64 {
        let ratio = self.faces[a].area / self.faces[b].area;
        ratio.max(ratio.recip())
    }

    pub fn is_sliver(&self, face: usize) -> bool {
        let Face { inside, area, .. } = self.faces[face];
        let reach = self.corners(face).map(|corner| (corner - inside).norm()).fold(0.0, f64::max);
        area < NARROWEST * self.rounding * reach
    }
}
