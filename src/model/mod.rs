//! A part: its planar faces, spatial index, symmetries and resting poses.
//!
//! Inside the crate, geometry is held in the *body* frame: the model's own, moved so that the
//! middle of its bounds is the origin. Results then do not depend on where the file put the part.

mod casing;
mod faces;
mod facet;
mod features;
mod hausdorff;
pub(crate) mod index;
mod landmarks;
mod mesh;
mod outline;
mod query;
mod resting;
mod rod;
mod rounded;
mod sheet;
mod stem;
mod stock;
mod stretch;
mod summits;
mod symmetry;
#[cfg(test)]
mod tests;
mod undercut;

use std::fmt;
use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Matrix6, Translation3};

pub(crate) use casing::Casing;
pub(crate) use faces::{Faces, NO_FACE};
pub(crate) use facet::{Facet, Shape};
pub(crate) use features::Drawn;
use features::Features;
pub use features::{Feature, FeatureKind};
pub(crate) use hausdorff::Overlay;
use index::Index;
pub(crate) use mesh::{Mesh, root};
pub(crate) use outline::Touches;
use resting::Base;
pub use resting::RestingPose;
pub(crate) use rod::{Among, Rod};
pub(crate) use stem::Stem;
pub(crate) use stretch::Tangent;
pub use symmetry::Symmetry;
pub(crate) use symmetry::{Round, Symmetries, Turn};
pub(crate) use undercut::Stylus;

use crate::error::within_limit;
use crate::geometry::{Bounds, Point, Pose, Vector, finite_point, require};
use crate::{Error, Result};

const MOST_TRIANGLES: u64 = 100_000_000;

/// The shape of a known part. Clones share their data.
///
/// ```
/// use palpate::{Model, Point};
///
/// let corners = [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
/// let tip = Model::new("tip", &corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
/// assert!(tip.is_watertight() && tip.face_count() == 4);
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone)]
pub struct Model {
    data: Arc<Data>,
    /// A near-symmetry counts only if it holds well within this; see [`held_to`](Self::held_to).
    pub(crate) tolerance: f64,
}

struct Data {
    name: String,
    bounds: Bounds,
    mesh: Mesh,
    faces: Faces,
    surface: Index,
    area: f64,
    derived: Derived,
}

/// What is worked out when first needed.
#[derive(Default)]
struct Derived {
    moments: Lazy<(Point, Matrix3<f64>)>,
    radius: Lazy<f64>,
    gap_under_any_turn: Lazy<f64>,
    marks: Lazy<Vec<Point>>,
    envelope: Lazy<Vec<Point>>,
    symmetries: Lazy<Symmetries>,
    rounded: Lazy<Index>,
    vertices: Lazy<Index>,
    outlines: Lazy<Vec<Vec<Vec<Point>>>>,
    bases: Lazy<Vec<Base>>,
    casings: Lazy<Vec<Casing>>,
    features: Lazy<Features>,
}

/// A value made on first use. Threads that race each make their own and one is kept: waiting
/// instead could deadlock, as a maker that uses the thread pool may be handed the waiter's task.
pub(crate) struct Lazy<T>(OnceLock<T>);

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Lazy<T> {
    pub fn get(&self, make: impl FnOnce() -> T) -> &T {
        self.0.get().unwrap_or_else(|| {
            let made = make();
            self.0.get_or_init(|| made)
        })
    }

    /// The value, if it has been made.
    #[cfg(test)]
    pub fn known(&self) -> Option<&T> {
        self.0.get()
    }

    pub fn take(&mut self) -> Option<T> {
        self.0.take()
    }

    pub fn try_get(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        match self.0.get() {
            Some(known) => Ok(known),
            None => make().map(|made| self.get(|| made)),
        }
    }
}

impl Model {
    /// Builds a part from triangles, which index `vertices`.
    ///
    /// Equal vertices are welded, winding is repaired, closed bodies are turned right side out, and
    /// coplanar neighbours become one face. Open sheets can be touched from both sides.
    ///
    /// # Errors
    /// If an index is out of range, a vertex is not finite, or no triangle has any area.
    pub fn new(name: impl Into<String>, vertices: &[Point], triangles: &[[u32; 3]]) -> Result<Self> {
        within_limit("triangles", triangles.len() as u64, MOST_TRIANGLES)?;
        for (number, triangle) in triangles.iter().enumerate() {
            for &index in triangle {
                let expected = || format!("below {}, the number of vertices", vertices.len());
                let missing =
                    || Error::invalid(&format!("a vertex of triangle {number}"), index, &expected());
                finite_point("a vertex", *vertices.get(index as usize).ok_or_else(missing)?)?;
            }
        }
        let bounds = Bounds::around(triangles.as_flattened().iter().map(|&index| vertices[index as usize]));
        let bounds = bounds.filter(|bounds| bounds.diagonal() > 0.0).ok_or_else(no_area)?;
        let diagonal = bounds.diagonal();
        let is_usable = (1e-12..=1e12).contains(&diagonal);
        require(is_usable, "the mesh's diagonal", format_args!("{diagonal:e}"), "between 1e-12 and 1e12")?;
        Self::of_mesh(name.into(), bounds, Mesh::new(vertices, triangles, &bounds))
    }

    pub(crate) fn of_mesh(name: String, bounds: Bounds, mesh: Mesh) -> Result<Self> {
        let diagonal = bounds.diagonal();
        let faces = Faces::new(&mesh, diagonal);
        if faces.list.is_empty() {
            return Err(no_area());
        }
        let live = faces.of_triangle.iter().enumerate().filter(|&(_, &face)| face != NO_FACE);
        let mut facets = Vec::with_capacity(mesh.triangles.len());
        facets.extend(live.flat_map(|(triangle, _)| sides(&mesh, &faces.of_triangle, triangle)));
        let surface = Index::new(facets, diagonal);
        let area = faces.list.iter().map(|face| face.area).sum();
        let data = Data { name, bounds, mesh, faces, surface, area, derived: Derived::default() };
        Ok(Self { data: Arc::new(data), tolerance: f64::INFINITY })
    }

    /// The name that reports use: for a file, its stem.
    pub fn name(&self) -> &str {
        &self.data.name
    }

    /// The box around the part, in model coordinates.
    pub fn bounds(&self) -> Bounds {
        self.data.bounds
    }

    /// The number of triangles that have three different corners.
    pub fn triangle_count(&self) -> usize {
        self.mesh().triangles.len()
    }

    /// The number of planar faces.
    pub fn face_count(&self) -> usize {
        self.faces().list.len()
    }

    /// The area of the surface.
    pub fn area(&self) -> f64 {
        self.data.area
    }

    /// Whether every triangle belongs to a closed body.
    pub fn is_watertight(&self) -> bool {
        !self.mesh().solid.contains(&false)
    }

    /// The turns that move the surface by less than about a thousandth of its diagonal. The model of a
    /// [`Report`](crate::Report) has only those that also hold well within the tolerance.
    pub fn symmetry(&self) -> Symmetry {
        self.symmetries().within(self.tolerance).describe(self.moments().0 + self.bounds().centre().coords)
    }

    /// The same part, for answers that must be right to `tolerance`. A disc with a deeper flat is then not round.
    pub(crate) fn held_to(&self, tolerance: f64) -> Self {
        Self { data: self.data.clone(), tolerance }
    }

    /// Its roundness, if no spin moves the surface by enough to matter at its tolerance.
    pub(crate) fn hidden_spin(&self) -> Option<Round> {
        self.symmetries().round.filter(|round| round.holds_within(self.tolerance))
    }

    /// The axes of that spin: none, one, or three for a sphere.
    pub(crate) fn hidden_axes(&self) -> Vec<Vector> {
        self.hidden_spin().map_or(Vec::new(), |round| round.axes())
    }

    /// Notes that the true surface may be this much farther from a mesh that has just been made.
    pub(crate) fn off_by(mut self, distance: f64) -> Self {
        if let Some(data) = Arc::get_mut(&mut self.data) {
            data.mesh.moved += distance;
        }
        self
    }

    /// Whether the two are clones of one model.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.data, &other.data)
    }

    /// `x_from_body`, given `x_from_model`.
    pub(crate) fn body_pose(&self, from_model: &Pose) -> Pose {
        from_model * Translation3::from(self.bounds().centre())
    }

    /// `x_from_model`, given `x_from_body`.
    pub(crate) fn model_pose(&self, from_body: &Pose) -> Pose {
        from_body * Translation3::from(-self.bounds().centre())
    }

    pub(crate) fn diagonal(&self) -> f64 {
        self.bounds().diagonal()
    }

    pub(crate) fn half_extents(&self) -> Vector {
        self.bounds().extents() / 2.0
    }

    pub(crate) fn mesh(&self) -> &Mesh {
        &self.data.mesh
    }

    pub(crate) fn faces(&self) -> &Faces {
        &self.data.faces
    }

    /// The triangles, with those of open sheets once for each side.
    pub(crate) fn surface(&self) -> &Index {
        &self.data.surface
    }

    /// The facets that a stylus of this radius can touch.
    pub(crate) fn felt_by(&self, radius: f64) -> &Index {
        if radius == 0.0 {
            return self.surface();
        }
        self.data.derived.rounded.get(|| Index::new(rounded::facets(self), self.diagonal()))
    }

    /// For each face, its loops of corners.
    pub(crate) fn outlines(&self) -> &[Vec<Vec<Point>>] {
        self.data.derived.outlines.get(|| self.faces().outlines(self.mesh()))
    }

    /// The centroid of the surface, and its covariance about that point.
    pub(crate) fn moments(&self) -> &(Point, Matrix3<f64>) {
        self.data.derived.moments.get(|| landmarks::moments(self))
    }

    /// The quadratic form that gives the mean squared travel of the surface under a small slide
    /// and turn about `pivot`.
    pub(crate) fn travel_metric(&self, pivot: &Point) -> Matrix6<f64> {
        let (centroid, spread) = self.moments();
        let arm = (centroid - pivot).cross_matrix();
        let mut metric = Matrix6::identity();
        metric.fixed_view_mut::<3, 3>(0, 3).copy_from(&-arm);
        metric.fixed_view_mut::<3, 3>(3, 0).copy_from(&arm);
        // The extra hundredth keeps a needle's spin about itself from weighing nothing.
        let inertia = Matrix3::identity() * spread.trace() * 1.01 - spread - arm * arm;
        metric.fixed_view_mut::<3, 3>(3, 3).copy_from(&inertia);
        metric
    }

    /// The greatest distance of the surface from its centroid.
    pub(crate) fn radius(&self) -> f64 {
        let distances = || self.mesh().vertices.iter().map(|vertex| (vertex - self.moments().0).norm());
        *self.data.derived.radius.get(|| distances().fold(0.0, f64::max))
    }

    /// A few hundred points of the surface. They can show that two surfaces differ, but never that they are alike.
    pub(crate) fn marks(&self) -> &[Point] {
        self.data.derived.marks.get(|| landmarks::marks(self))
    }

    /// A few dozen points whose convex hull holds the part.
    pub(crate) fn envelope(&self) -> &[Point] {
        self.data.derived.envelope.get(|| landmarks::envelope(self))
    }

    pub(crate) fn symmetries(&self) -> &Symmetries {
        self.data.derived.symmetries.get(|| Symmetries::of(self))
    }

    /// Sets of boxes that each hold the surface, the finest first.
    pub(crate) fn casings(&self) -> &[Casing] {
        self.data.derived.casings.get(|| casing::casings(self))
    }

    /// The faces of the convex hull.
    pub(crate) fn bases(&self) -> &[Base] {
        self.data.derived.bases.get(|| resting::bases(self))
    }
}

fn no_area() -> Error {
    Error::Malformed("the mesh has no triangle with any area".into())
}

/// A triangle's front, and its back too if it is part of a sheet.
fn sides(mesh: &Mesh, faces: &[u32], triangle: usize) -> impl Iterator<Item = Facet> + use<> {
    let ([a, b, c], normal) = (mesh.corners(triangle), mesh.area_vector(triangle).normalize());
    let (face, solid) = (faces[triangle], mesh.solid[triangle]);
    let [ab, bc, ca] =
        mesh.neighbours[triangle].map(|other| u8::from(faces.get(other as usize) != Some(&face)));
    let front = Facet { rim: ab | bc << 1 | ca << 2, ..Facet::triangle([a, b, c], normal, 2 * face, solid) };
    let back =
        || Facet { rim: ca | bc << 1 | ab << 2, ..Facet::triangle([a, c, b], -normal, 2 * face + 1, false) };
    std::iter::once(front).chain((!solid).then(back))
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.name())
            .field("faces", &self.face_count())
            .finish_non_exhaustive()
    }
}
