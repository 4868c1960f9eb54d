//! Sheet metal that is drawn as one surface, made into a solid.

use nalgebra::Matrix3;
use rustc_hash::FxHashSet;

use super::mesh::{Mesh, NO_NEIGHBOUR, root};
use super::{Model, NO_FACE};
use crate::error::non_negative;
use crate::geometry::{Point, Vector, require};
use crate::{Error, Result};

/// The two leaves of a fold that is sharper than this (about 155°) are thickened each on its own.
const HEM_COS: f64 = -0.9;
/// Keeps a mitre square to a surface that is nearly flat.
const SQUARENESS: f64 = 1e-4;

impl Model {
    /// The part with material added to its open sheets: `front` on the side from which their
    /// triangles run anticlockwise, and `back` on the other. Folds are mitred and rims are square.
    ///
    /// ```
    /// use palpate::{Model, Point};
    ///
    /// let corners = [[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [0.0, 30.0, 0.0]].map(Point::from);
    /// let gusset = Model::new("gusset", &corners, &[[0, 1, 2]])?.thickened(1.0, 1.0)?;
    /// assert!(gusset.is_watertight() && (gusset.bounds().extents().z - 2.0).abs() < 1e-9);
    /// # Ok::<(), palpate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the thickness is not above zero or a bend is too tight for it; [`Error::Conflict`] if the part has no open sheet.
    pub fn thickened(&self, front: f64, back: f64) -> Result<Self> {
        let thickness = non_negative("a thickness", front)? + non_negative("a thickness", back)?;
        require(thickness > 0.0, "the thickness", thickness, "above zero")?;
        if self.is_watertight() {
            let cause = "is a closed body, and only an open sheet can be given a thickness";
            return Err(Error::Conflict(format!("`{}` {cause}", self.name())));
        }
        // Welding and winding are done again, since a sheet may be stored once for each side.
        let (mesh, mut seen) = (self.mesh(), FxHashSet::default());
        let is_first_copy = |&triangle: &usize| {
            let mut corners = mesh.triangles[triangle];
            corners.sort_unstable();
            self.faces().of_triangle[triangle] != NO_FACE && (mesh.solid[triangle] || seen.insert(corners))
        };
        let once: Vec<_> =
            (0..mesh.triangles.len()).filter(is_first_copy).map(|k| mesh.triangles[k]).collect();
        let single = Self::new(self.name(), &mesh.vertices, &once)?;
        let shift = self.bounds().centre().coords + single.bounds().centre().coords;
        let (corners, unevenness) = Sheet::new(single.mesh()).solid(front, back).ok_or_else(|| {
            let expected = format!("less than the tightest bend of `{}` allows", self.name());
            Error::invalid("the thickness", thickness, &expected)
        })?;
        let vertices: Vec<Point> = corners.as_flattened().iter().map(|corner| corner + shift).collect();
        let triangles: Vec<[u32; 3]> =
            (0..corners.len() as u32).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]).collect();
        Ok(Self::new(self.name(), &vertices, &triangles)?.off_by(mesh.moved + unevenness))
    }
}

struct Sheet<'a> {
    mesh: &'a Mesh,
    normals: Vec<Vector>,
}

impl<'a> Sheet<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, normals: (0..mesh.triangles.len()).map(|k| mesh.area_vector(k).normalize()).collect() }
    }

    /// The triangles of the solid, and the most that a face is off its thickness. `None` if one is
    /// turned over.
    fn solid(&self, front: f64, back: f64) -> Option<(Vec<[Point; 3]>, f64)> {
        let (mitres, mut solid, mut unevenness) = (self.mitres(), Vec::new(), 0f64);
        for (triangle, normal) in self.normals.iter().enumerate() {
            let corners = self.mesh.corners(triangle);
            if self.mesh.solid[triangle] {
                solid.push(corners);
                continue;
            }
            let mitres = &mitres[3 * triangle..][..3];
            unevenness =
                mitres.iter().fold(unevenness, |most, mitre| most.max((mitre.dot(normal) - 1.0).abs()));
            let [top, bottom] =
                [front, -back].map(|height| [0, 1, 2].map(|k| corners[k] + mitres[k] * height));
            if [top, bottom].iter().any(|[a, b, c]| (b - a).cross(&(c - a)).dot(normal) <= 0.0) {
                return None;
            }
            solid.extend([top, [bottom[0], bottom[2], bottom[1]]]);
            for from in (0..3).filter(|&corner| self.across(triangle, corner).is_none()) {
                let to = (from + 1) % 3;
                solid.extend([[bottom[from], bottom[to], top[to]], [bottom[from], top[to], top[from]]]);
            }
        }
        Some((solid, unevenness * front.max(back)))
    }

    /// Where the sheet goes on over the edge from a corner: the same corner in the next triangle,
    /// numbered as 3 × triangle + corner.
    fn across(&self, triangle: usize, corner: usize) -> Option<usize> {
        let other =
            Some(self.mesh.neighbours[triangle][corner]).filter(|&other| other != NO_NEIGHBOUR)? as usize;
        let [own, theirs] = [triangle, other].map(|k| self.mesh.triangles[k]);
        let same =
            (0..3).find(|&k| theirs[k] == own[corner] && theirs[(k + 2) % 3] == own[(corner + 1) % 3])?;
        (self.normals[triangle].dot(&self.normals[other]) > HEM_COS).then_some(3 * other + same)
    }

    /// For each corner, the move that lifts all the triangles that meet there by one.
    fn mitres(&self) -> Vec<Vector> {
        let count = 3 * self.normals.len();
        let mut fans: Vec<usize> = (0..count).collect();
        for corner in 0..count {
            if let Some(same) = self.across(corner / 3, corner % 3) {
                let (own, theirs) = (root(&mut fans, corner), root(&mut fans, same));
                fans[own] = theirs;
            }
        }
        let mut sums = vec![(Matrix3::zeros(), Vector::zeros()); count];
        for corner in 0..count {
            let (normal, (squares, sum)) = (self.normals[corner / 3], &mut sums[root(&mut fans, corner)]);
            *squares += normal * normal.transpose();
            *sum += normal;
        }
        let mitre = |corner: usize| {
            let (squares, sum) = sums[root(&mut fans, corner)];
            let mean = sum.try_normalize(1e-9).unwrap_or_default();
            let factor = (squares + Matrix3::identity() * SQUARENESS).cholesky();
            factor.map_or(mean, |factor| factor.solve(&(sum + mean * SQUARENESS)))
        };
        (0..count).map(mitre).collect()
    }
}
